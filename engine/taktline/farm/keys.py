"""CURVE keys: the broker's, one for each worker and client, and the list of those that are allowed in.

STATE/keys/broker.key            the broker's own; it stays there
STATE/keys/allowed/NAME.ROLE     a public key; removing the file revokes it
STATE/keys/hand-out/NAME.key     what a worker or a client needs; move it to that computer
"""

import json
import os
import re
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Literal

import zmq

from taktline.errors import InputError
from taktline.messages import choices, shown

Role = Literal["worker", "client"]

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}")
_KEY = re.compile(r"[0-9A-Za-z.\-:+=^!/*?&<>()\[\]{}@%$#]{40}")
_MOST_BYTES = 4096


@dataclass(frozen=True)
class KeyFile:
    public: str
    secret: str = field(repr=False)
    broker: str
    """The broker's public key."""

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "KeyFile":
        """No message repeats anything from the file."""
        try:
            with Path(path).open("rb") as stream:
                data = json.loads(stream.read(_MOST_BYTES))
            keys = [data[name] for name in ("public", "secret", "broker")]
            if data["version"] == 1 and all(_KEY.fullmatch(key) for key in keys):
                return cls(*keys)
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
        except (ValueError, LookupError, TypeError, RecursionError):
            pass
        raise InputError(f"{path}: it is no key file; use one from the folder hand-out that `taktline farm keys` makes")

    def save(self, path: Path) -> None:
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w", encoding="ascii") as stream:
            json.dump({"version": 1, **asdict(self)}, stream, indent=2)


@dataclass(frozen=True)
class Holder:
    name: str
    role: Role


class KeyRing:
    """The keys in a broker's state folder."""

    def __init__(self, state: Path) -> None:
        self.folder = state / "keys"
        self._own, self._allowed, self._hand_out = (
            self.folder / name for name in ("broker.key", "allowed", "hand-out")
        )

    @property
    def exists(self) -> bool:
        return self._own.exists()

    def own(self) -> KeyFile:
        return KeyFile.load(self._own)

    def allowed(self) -> dict[str, Holder]:
        """By public key. A file that cannot be read allows no one."""
        holders = {}
        roles: tuple[Role, ...] = ("worker", "client")
        for role in roles:
            for path in sorted(self._allowed.glob(f"*.{role}")):
                try:
                    holders[path.read_text(encoding="utf-8-sig").strip()] = Holder(path.stem, role)
                except (OSError, ValueError):
                    continue
        return holders

    def make(self, name: str, role: Role) -> Path:
        if not _NAME.fullmatch(name):
            raise InputError(f"{shown(name)} is no name for a key; use letters, digits, '-', '_' and '.'")
        if any(holder.name.lower() == name.lower() for holder in self.allowed().values()):
            raise InputError(f"a key named {name!r} exists; choose another name, or revoke that one first")
        try:
            for folder in (self.folder, self._allowed, self._hand_out):
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not self.exists:
                public, secret = _new_pair()
                KeyFile(public, secret, public).save(self._own)
            public, secret = _new_pair()
            KeyFile(public, secret, self.own().public).save(self._hand_out / f"{name}.key")
            (self._allowed / f"{name}.{role}").write_text(public + "\n", encoding="ascii")
        except OSError as error:
            raise InputError(f"{self.folder}: cannot be written ({error.strerror}); choose another --state") from None
        return self._hand_out / f"{name}.key"

    def revoke(self, name: str) -> None:
        holders = {holder.name: holder for holder in self.allowed().values()}
        if name not in holders:
            raise InputError(f"no key is named {shown(name)}; {choices(name, holders)}")
        try:
            (self._allowed / f"{name}.{holders[name].role}").unlink()
            (self._hand_out / f"{name}.key").unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"{self.folder}: cannot be changed ({error.strerror}); run this as its owner") from None


def _new_pair() -> tuple[str, str]:
    public, secret = zmq.curve_keypair()
    return public.decode(), secret.decode()

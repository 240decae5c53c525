"""Reading a problem from a file, in any format that a plugin provides."""

import codecs
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from taktline.errors import InputError
from taktline.problem.document import Problem
from taktline.registry import Plugins, blamed_on

MOST_BYTES = 256 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class InputFile:
    """A file's content, for a format to recognise and read."""

    name: str
    data: bytes

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "InputFile":
        path = Path(path)
        try:
            if path.stat().st_size <= MOST_BYTES:
                with path.open("rb") as stream:
                    data = stream.read(MOST_BYTES + 1)
                if len(data) <= MOST_BYTES:
                    return cls(path.name, data)
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror}); check the path") from None
        raise InputError(f"is larger than the limit of {MOST_BYTES >> 20} MiB; split the problem")

    @cached_property
    def text(self) -> str:
        """The content in the encoding that it marks, else UTF-8, with any line end turned into a newline."""
        try:
            text = self.data.decode(self._encoding())
        except UnicodeDecodeError as error:
            line = self.data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"line {line}: the byte {self.data[error.start]:#04x} is not {error.encoding.upper()}; "
                "save the file as UTF-8"
            ) from None
        return text.replace("\r\n", "\n").replace("\r", "\n")

    def _encoding(self) -> str:
        for mark, encoding in _MARKS:
            if self.data.startswith(mark):
                return encoding
        if b"\0" in self.data[:2]:
            return "utf-16-be" if self.data[0] == 0 else "utf-16-le"
        return "utf-8-sig"


@dataclass(frozen=True)
class Format:
    """A file format that problems are read from."""

    name: str
    recognises: Callable[[InputFile], bool]
    """Whether a file looks like this format. It is asked when the user names none."""
    read: Callable[[InputFile], Mapping[str, Any] | Problem]
    """The problem document. For a fault it raises `InputError`, naming the line; the engine adds the file."""


@contextmanager
def errors_in(path: str | os.PathLike[str]) -> Iterator[None]:
    """Put a file's name before each line of an input error."""
    try:
        yield
    except InputError as error:
        raise InputError("\n".join(f"{path}: {line}" for line in str(error).splitlines())) from None


def read(path: str | os.PathLike[str], format: str | None = None, *, plugins: Plugins | None = None) -> Problem:
    """Read a problem. The format is guessed from the content unless it is named."""
    plugins = plugins or Plugins()
    reader = plugins.format(format) if format else None
    with errors_in(path):
        file = InputFile.open(path)
        if not file.data.strip():
            raise InputError("the file is empty")
        reader = reader or _guess(file, plugins)
        with blamed_on(f"format {reader.name!r}"):
            document = reader.read(file)
        return document if isinstance(document, Problem) else Problem.from_data(document)


def _guess(file: InputFile, plugins: Plugins) -> Format:
    undecodable = None
    for reader in plugins.formats.values():
        try:
            with blamed_on(f"format {reader.name!r}"):
                if reader.recognises(file):
                    return reader
        except InputError as error:
            undecodable = error
    cure = f"name it with --format, one of: {', '.join(sorted(plugins.formats))}"
    raise undecodable or InputError("\n".join([f"the format is not recognised; {cure}", *plugins.failures]))

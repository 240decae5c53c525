"""The broker's loop. It is the name server and the project server of the FlowShop program, in one process."""

import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from taktline.errors import ServiceError
from taktline.farm import wire
from taktline.farm.address import Address
from taktline.farm.desk import Desk
from taktline.farm.dispatch import Dispatcher
from taktline.farm.gate import Gate, Peer
from taktline.farm.journal import Journal
from taktline.farm.shelf import Shelf
from taktline.farm.timing import AwakeClock
from taktline.logs import Logger, SparingLogger
from taktline.registry import Plugins, describe
from taktline.solving.watching import Cancel

log, sparing_log = Logger(__name__), SparingLogger(__name__)

_TEND_SECONDS, _IDLE_SECONDS = 0.02, 0.25
_SAVE_SECONDS = 0.5
_HOUSEKEEPING_SECONDS = 2
_LONGEST_WARMING_SECONDS = 120


def run_broker(
    bind: str,
    state: Path,
    plugins: Plugins,
    stop: Cancel,
    *,
    lease_seconds: float,
    keep_days: float,
    on_listening: Callable[[str], None],
) -> None:
    with closing(Gate(Address.parse(bind, to_bind=True), state)) as gate, closing(Journal(state)) as journal:
        broker = _Broker(gate, Shelf(journal, plugins, keep_days * 86400), lease_seconds)
        log.info("broker_started", address=gate.address, keys=gate.has_keys, searches=len(broker.shelf.running))
        on_listening(gate.address)
        while not stop.is_set():
            broker.turn()
        broker.shelf.save()
        log.info("broker_stopped")


class _Broker:
    def __init__(self, gate: Gate, shelf: Shelf, lease_seconds: float) -> None:
        self.gate, self.shelf, self.clock = gate, shelf, AwakeClock()
        self.dispatcher = Dispatcher(shelf, gate.send, self.clock, lease_seconds)
        self.desk = Desk(self.dispatcher, self._key_name)
        self.tended = self.saved = self.kept_house = 0.0

    def turn(self) -> None:
        for peer, frame in self.gate.receive(_TEND_SECONDS if self.shelf.running else _IDLE_SECONDS):
            try:
                self._handle(peer, wire.decode(frame))
            except Exception as error:
                sparing_log.warning("message_dropped", key=self._key_name(peer), reason=describe(error)[:300])
                if frame.startswith(wire.PROTOCOL) and not frame.startswith(wire.HEADER):
                    self.gate.send(peer, wire.encode(wire.Refusal(reason=f"the broker cannot read this: {error}")))
        now = self.clock()
        if now - self.tended >= _TEND_SECONDS:
            self._keep_time_limits(now - self.tended)
            self.dispatcher.tend()
            self.tended = now
        self.dispatcher.assign()
        if now - self.saved >= _SAVE_SECONDS:
            self.saved = now
            self._write_down(now)

    def _handle(self, peer: Peer, message: wire.Message) -> None:
        role = self.gate.allowed[peer.key].role if peer.key else None
        if isinstance(message, wire.FromWorker) and role != "client":
            self.dispatcher.hear(peer, message)
        elif isinstance(message, wire.FromClient) and role != "worker":
            self.gate.send(peer, wire.encode(self.desk.answer(message)))
        elif isinstance(message, wire.FromWorker | wire.FromClient):
            other = "worker" if role == "client" else "client"
            reason = f"the key {self._key_name(peer)!r} is a {role}'s; this needs a {other}'s key"
            sparing_log.warning("message_refused", reason=reason)
            self.gate.send(peer, wire.encode(wire.Refusal(request=getattr(message, "request", 0), reason=reason)))
        else:
            raise wire.MalformedError(f"a broker takes no message of the type {message.type!r}")

    def _keep_time_limits(self, elapsed: float) -> None:
        now = time.time()
        for search in self.shelf.running.values():
            record = search.record
            if now - record.started_at < _LONGEST_WARMING_SECONDS and self.dispatcher.is_warming(search):
                record.deadline += elapsed
            if now >= record.deadline:
                search.end("stopped")

    def _write_down(self, now: float) -> None:
        """With a full disk the searches go on in memory, and are saved once there is room."""
        is_due = now - self.kept_house >= _HOUSEKEEPING_SECONDS
        if is_due:
            self.kept_house = now
            self.gate.reread_keys()
        try:
            if is_due:
                self.shelf.expire()
            self.shelf.save()
        except ServiceError as error:
            sparing_log.warning("journal_not_written", error=str(error))

    def _key_name(self, peer: Peer) -> str | None:
        holder = self.gate.allowed.get(peer.key or "")
        return holder.name if holder else None

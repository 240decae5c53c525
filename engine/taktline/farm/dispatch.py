"""The broker's dealings with workers: who is there, who gets which batch, and what becomes of the answers."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

from taktline.farm import wire
from taktline.farm.gate import Peer
from taktline.farm.search import HeldSearch
from taktline.farm.shelf import Shelf
from taktline.farm.timing import Rate
from taktline.logs import Logger, SparingLogger

log, sparing_log = Logger(__name__), SparingLogger(__name__)

SLICE_SECONDS = 1.0
_SHORTEST_SLICE = 0.02
_SHARED_RUN_SECONDS, _LONGEST_RUN_SECONDS = 10, 600
_PROBE_SECONDS = 1.3
_FORGET_SECONDS = 30
_BRIEF_AGAIN_SECONDS = 20
_LONGEST_BENCH_SECONDS = 600
_PUSHED_BYTES_PER_SECOND = 5e6
MOST_WORKERS = 5000


@dataclass(eq=False)
class Member:
    """A worker, for as long as its connection lasts."""

    peer: Peer
    hello: wire.Hello
    heard: float
    probed: float = 0
    paused: str | None = None
    warming: frozenset[str] = frozenset()
    nodes: Rate = field(default_factory=Rate)
    briefed: dict[str, float] = field(default_factory=dict)
    """By search: when it was last sent the task."""
    benched: dict[str, tuple[int, float]] = field(default_factory=dict)
    """By search: its failures in a row, and until when it gets no batch."""

    def can_run(self, search: HeldSearch) -> bool:
        hello, task = self.hello, search.task
        has_code = hello.kinds.get(task.kind) == task.kind_version if task.kind else task.solver in hello.solvers
        return has_code and hello.search in (None, search.record.name)


class Dispatcher:
    def __init__(
        self,
        shelf: Shelf,
        send: Callable[[Peer, bytes], bool],
        clock: Callable[[], float],
        lease_seconds: float,
    ) -> None:
        self.shelf, self.clock = shelf, clock
        self._send_frame, self._lease_seconds = send, lease_seconds
        self.members: dict[Peer, Member] = {}
        self._wants: dict[tuple[Member, int], frozenset[str]] = {}
        """Slots without work, in the order of their asking, with the searches that each is ready for."""
        self._gone: set[Member] = set()
        self._pushed: dict[str, tuple[int | None, float]] = {}
        self._briefs: dict[str, tuple[float, bytes]] = {}

    def able(self, search: HeldSearch) -> list[Member]:
        return [member for member in self.members.values() if not member.paused and member.can_run(search)]

    def is_warming(self, search: HeldSearch) -> bool:
        """Nothing has been searched yet, because the workers are loading or compiling its kernels."""
        return not search.has_begun and any(search.record.key in member.warming for member in self.members.values())

    def hear(self, peer: Peer, message: wire.FromWorker) -> None:
        if isinstance(message, wire.Hello):
            self._admit(peer, message)
        elif (member := self.members.get(peer)) is None:
            self._send_frame(peer, wire.encode(wire.Who()))
        else:
            member.heard = self.clock()
            self._act_on(member, message)

    def _admit(self, peer: Peer, hello: wire.Hello) -> None:
        if peer not in self.members and len(self.members) < MOST_WORKERS:
            self.members[peer] = Member(peer, hello, self.clock())
            log.info("worker_joined", worker=hello.name, version=hello.version, threads=hello.threads)

    def _act_on(self, member: Member, message: wire.FromWorker) -> None:
        if isinstance(message, wire.Want):
            self._wants[member, message.slot] = message.ready
        elif isinstance(message, wire.Pulse):
            self._take_pulse(member, message)
        elif isinstance(message, wire.Bye | wire.Hello):
            self._drop(member, "it left", is_lost=False)
        elif (search := self.shelf.running.get(message.search)) and search.is_running:
            number = None if isinstance(message, wire.Found) else message.batch
            try:
                self._take_report(member, search, message)
            except wire.MalformedError as error:
                self._blame(member, search, number, str(error))

    def _take_pulse(self, member: Member, pulse: wire.Pulse) -> None:
        member.paused, member.warming, running = pulse.paused, pulse.warming, self.shelf.running
        wants = {want.slot: want.ready for want in pulse.wants}
        for slot in range(member.hello.threads):
            if slot in wants:
                self._wants[member, slot] = wants[slot]
            else:
                self._wants.pop((member, slot), None)
        for key, number in pulse.leases:
            if key not in running or not running[key].ledger.renew(number, member, member.heard):
                self._send(member, wire.Hurry(search=key, batch=number))
        member.briefed = {key: at for key, at in member.briefed.items() if key in running}
        member.benched = {key: bench for key, bench in member.benched.items() if key in running}
        self._send(member, wire.Heard(running=frozenset(running)))

    def _take_report(
        self, member: Member, search: HeldSearch, report: wire.Found | wire.Answer | wire.Release | wire.Failure
    ) -> None:
        if isinstance(report, wire.Release):
            search.ledger.release(report.batch, member)
        elif isinstance(report, wire.Failure):
            self._blame(member, search, report.batch, report.reason)
        else:
            if report.best is not None:
                self.offer(search, report.best)
            if isinstance(report, wire.Answer):
                search.settle(report, member.heard)
                member.nodes.add(report.counts.get("nodes", 0), member.heard)
                member.benched.pop(report.search, None)

    def offer(self, search: HeldSearch, best: wire.PackedSchedule) -> None:
        holders = {lease.holder for lease in search.ledger.leases.values()}
        if search.offer(best):
            self._send_all(holders, wire.Better(search=search.record.key, cost=best.cost))

    def _blame(self, member: Member, search: HeldSearch, number: int | None, reason: str) -> None:
        """The worker sits out for ever longer, so that others get the batch."""
        key, name = search.record.key, member.hello.name
        sparing_log.warning("batch_failed", search=search.record.name, worker=name, reason=reason)
        if number is not None:
            search.ledger.release(number, member)
        failures = member.benched.get(key, (0, 0))[0] + 1
        member.benched[key] = failures, self.clock() + min(0.2 * 2 ** min(failures, 20), _LONGEST_BENCH_SECONDS)
        member.briefed.pop(key, None)
        capable = {each.peer for each in self.members.values() if each.can_run(search)}
        search.strike(number, member.peer, capable, f"on worker {name!r}: {reason}")

    def assign(self) -> None:
        """Each idle slot goes to the search that has the fewest, and among equals has had the least time lately."""
        while self._gone:
            self._drop(self._gone.pop(), "its connection is closed", is_lost=True)
        now, searches = self.clock(), [search for search in self.shelf.running.values() if search.is_running]
        if not searches:
            return
        for (member, slot), ready in list(self._wants.items()):
            if len(searches) > 1:
                searches.sort(key=lambda each: (not each.has_work, len(each.ledger.leases), each.served.recent(now)))
            for search in searches:
                key = search.record.key
                if not member.can_run(search) or member.benched.get(key, (0, 0))[1] > now:
                    continue
                if key not in ready:
                    self._brief(search, member, now)
                elif search.has_work:
                    del self._wants[member, slot]
                    self._send(member, self._grant(search, member, slot))
                    break

    def _brief(self, search: HeldSearch, member: Member, now: float) -> None:
        """A worker keeps the task for all its slots. All workers are sent one frame, which is not copied."""
        key = search.record.key
        made, frame = self._briefs.get(key, (-_BRIEF_AGAIN_SECONDS, b""))
        wait = _BRIEF_AGAIN_SECONDS + len(frame) * len(self.members) / _PUSHED_BYTES_PER_SECOND
        if key in member.briefed and now < member.briefed[key] + wait:
            return
        if not frame or now - made > _BRIEF_AGAIN_SECONDS:
            sample = next(iter(search.ledger.open.values()), None) if search.is_proof else None
            try:
                frame = wire.encode(wire.Brief(search=key, task=search.task, sample=sample, cutoff=search.cutoff))
            except wire.MalformedError as error:
                search.end("failed", f"it cannot be sent to a worker: {error}")
                return
            self._briefs[key] = now, frame
        member.briefed[key], member.warming = now, member.warming | {key}
        if not self._send_frame(member.peer, frame):
            self._gone.add(member)

    def _grant(self, search: HeldSearch, member: Member, slot: int) -> wire.Grant:
        key, number, seconds = search.record.key, search.take(member, self.clock()), SLICE_SECONDS
        if not search.is_proof:
            left = max(0.0, search.record.deadline - time.time())
            longest = _LONGEST_RUN_SECONDS if len(self.shelf.running) == 1 else _SHARED_RUN_SECONDS
            seconds = max(SLICE_SECONDS, min(0.95 * left, max(_SHARED_RUN_SECONDS, left / 3), longest))
        return wire.Grant(
            slot=slot,
            search=key,
            batch=number,
            content=search.ledger.open[number],
            cutoff=search.cutoff,
            seconds=seconds,
            may_split=search.may_split,
            best=None if search.is_proof else search.best,
        )

    def tend(self) -> None:
        """All that time brings about. Call it many times a second."""
        now = self.clock()
        for member in list(self.members.values()):
            if now - member.heard > max(_FORGET_SECONDS, self._lease_seconds):
                self._drop(member, "it fell silent", is_lost=True)
            elif now - max(member.heard, member.probed) > _PROBE_SECONDS:
                # A send fails at once if the process is dead, long before its leases would run out.
                member.probed = now
                self._send(member, wire.Heard(running=frozenset(self.shelf.running)))
        searches = list(self.shelf.running.values())
        is_anyone_starved = any(each.has_work and not each.ledger.leases and self.able(each) for each in searches)
        for search in searches:
            for number, lease in list(search.ledger.leases.items()):
                if now - lease.renewed > self._lease_seconds:
                    sparing_log.warning("lease_expired", search=search.record.name)
                    search.lose(number, lease.holder)
            self._hurry(search, now, is_anyone_starved)
            if not search.is_proof:
                self._push_schedule(search, now)
        self._pushed = {key: push for key, push in self._pushed.items() if key in self.shelf.running}
        self._briefs = {key: brief for key, brief in self._briefs.items() if key in self.shelf.running}

    def _hurry(self, search: HeldSearch, now: float, is_anyone_starved: bool) -> None:
        """Ask for batches back early: to split them for idle slots, to share the workers, or because it is over."""
        key, leases = search.record.key, search.ledger.leases
        if not search.is_running:
            wanted, least_age = len(leases), 0.0
        elif search.is_proof:
            idle = 0 if search.has_work else sum(key in ready for ready in self._wants.values())
            wanted, least_age = idle - sum(lease.is_hurried for lease in leases.values()), _SHORTEST_SLICE
        else:
            wanted, least_age = len(leases) * is_anyone_starved, _SHARED_RUN_SECONDS
        for number, lease in leases.items():
            if wanted > 0 and not lease.is_hurried and now - lease.since >= least_age:
                lease.is_hurried, wanted = True, wanted - 1
                self._send_all({lease.holder}, wire.Hurry(search=key, batch=number))

    def _push_schedule(self, search: HeldSearch, now: float) -> None:
        """Runs go on from the best schedule. Its cost reaches them at once; its bytes as fast as a plant's network."""
        key, best = search.record.key, search.best
        cost, not_before = self._pushed.get(key, (None, 0))
        if best is not None and best.cost != cost and now >= not_before:
            holders = {lease.holder for lease in search.ledger.leases.values()}
            self._send_all(holders, wire.Better(search=key, cost=best.cost, best=best))
            size = sum(map(len, best.arrays.values())) * len(holders)
            self._pushed[key] = best.cost, now + size / _PUSHED_BYTES_PER_SECOND

    def _drop(self, member: Member, why: str, is_lost: bool) -> None:
        if self.members.pop(member.peer, None) is None:
            return
        log.info("worker_left", worker=member.hello.name, reason=why)
        self._wants = {place: ready for place, ready in self._wants.items() if place[0] is not member}
        for search in self.shelf.running.values():
            for number in list(search.ledger.leases):
                (search.lose if is_lost else search.ledger.release)(number, member)

    def _send(self, member: Member, message: wire.Message) -> None:
        self._send_all({member}, message)

    def _send_all(self, members: "set[object] | set[Member]", message: wire.Message) -> None:
        frame = wire.encode(message)
        for member in members:
            assert isinstance(member, Member)
            if not self._send_frame(member.peer, frame):
                self._gone.add(member)

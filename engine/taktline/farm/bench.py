"""Running a granted batch. A worker's slot and a Dask worker both do it here."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence

from taktline.errors import PluginError
from taktline.farm import wire
from taktline.farm.packing import pack_batch, pack_schedule, shop_of, unpack_batch, unpack_schedule
from taktline.registry import Plugins
from taktline.shop.schedule import Schedule
from taktline.shop.shop import Shop
from taktline.shop.tables import Array
from taktline.solving.answers import as_schedule
from taktline.solving.batches import Batch, BatchRunner
from taktline.solving.board import Board
from taktline.solving.context import Context
from taktline.solving.solver import parse_options, require_support
from taktline.solving.stopwatch import Stopwatch
from taktline.solving.watching import Watch

# The broker checks each schedule that it is sent, so a large one is sent less often.
_FOUND_SECONDS, _FOUND_SECONDS_PER_OPERATION = 0.01, 200e-6


class Shift:
    """One slice of work. Another thread may lower its cutoff, and hurry it."""

    def __init__(self, grant: wire.Grant, stopwatch: Stopwatch, tell: Callable[[wire.Found], None]) -> None:
        self.grant, self.may_split = grant, grant.may_split
        self.known_cost, self.incoming = grant.cutoff, grant.best
        self.own_best: wire.PackedSchedule | None = None
        self.counts: Counter[str] = Counter()
        self.hurried = threading.Event()
        self.shop: Shop
        self._stopwatch, self._tell = stopwatch, tell
        self._began = self.asked = stopwatch.seconds()
        self._untold: wire.PackedSchedule | None = None
        self._quiet_until = 0.0

    def hear(self, better: wire.Better) -> None:
        self.known_cost = better.cost if self.known_cost is None else min(self.known_cost, better.cost)
        self.incoming = better.best or self.incoming

    @property
    def best_cost(self) -> int | None:
        known, own = self.known_cost, self.own_best
        return known if own is None else own.cost if known is None else min(known, own.cost)

    def should_stop(self) -> bool:
        return self.is_set() or self.asked - self._began >= self.grant.seconds

    def is_set(self) -> bool:
        """Whether it is hurried. Asking is also its sign of life."""
        self.asked = self._stopwatch.seconds()
        if self._untold is not None and self.asked >= self._quiet_until:
            self._tell(wire.Found(search=self.grant.search, best=self._untold))
            self._untold = None
            self._quiet_until = self.asked + _FOUND_SECONDS + _FOUND_SECONDS_PER_OPERATION * len(self.shop.operations)
        return self.hurried.is_set()

    def report(self, answer: Schedule | Sequence[int] | Array) -> bool:
        schedule, best = as_schedule(self.shop, answer, "the batch"), self.best_cost
        if schedule is None or schedule.pieces:
            return False
        cost = int(self.shop.cost(schedule))
        if best is not None and cost >= best:
            return False
        self.own_best = self._untold = pack_schedule(schedule, cost)
        return True

    def count(self, name: str, amount: int) -> None:
        self.counts[name] += int(amount)


class Bench:
    """All that one thread keeps for one search."""

    def __init__(self, task: wire.Task, plugins: Plugins) -> None:
        self.task, self.plugins, self.shop = task, plugins, shop_of(task)
        if task.kind and (installed := plugins.batch_kind(task.kind).version) != task.kind_version:
            raise PluginError(f"{task.kind!r} has version {installed} here, and {task.kind_version} on the client")
        self._runner: BatchRunner | None = None
        self._lowest_cutoff: int | None = None

    def work(self, shift: Shift) -> wire.Answer:
        shift.shop = self.shop
        rest = self._search(shift) if self.task.kind else self._run_solver(shift)
        own, cutoff = shift.own_best, shift.best_cost
        self._lowest_cutoff = cutoff
        return wire.Answer(
            search=shift.grant.search,
            batch=shift.grant.batch,
            rest=[pack_batch(part) for part in rest],
            cutoff=cutoff,
            best=own if own is not None and own.cost == cutoff != shift.known_cost else None,
            counts=shift.counts,
        )

    def _search(self, shift: Shift) -> list[Batch]:
        kind, lowest, cutoff = self.plugins.batch_kind(self.task.kind or ""), self._lowest_cutoff, shift.best_cost
        # A runner may rely on costs only falling. They rise if the broker lost a schedule in a crash.
        if self._runner is None or (lowest is not None and (cutoff is None or cutoff > lowest)):
            self._runner = kind.prepare(self.shop)
        batch = unpack_batch(shift.grant.content, self.shop, kind)
        rest = list(self._runner(batch, shift))
        if not all(isinstance(part, Batch) for part in rest):
            raise PluginError("a batch runner returned something that is no taktline.Batch")
        # Shares serve progress alone, so a kind that does not divide them is put right.
        if sum(part.share for part in rest) > batch.share:
            rest = [Batch(part.data, part.bound, batch.share // len(rest)) for part in rest]
        return rest

    def _run_solver(self, shift: Shift) -> list[Batch]:
        shop, solver, seconds = self.shop, self.plugins.solver(self.task.solver), shift.grant.seconds
        require_support(solver, shop)
        board, began = Board(Stopwatch()), time.monotonic()
        context = Context(
            shop,
            solver,
            parse_options(solver, self.task.options),
            board=board,
            plugins=self.plugins,
            deadline=seconds,
            threads=1,
            seed=(self.task.seed + 1 + shift.grant.batch) % 2**64,
            previous=None,
            executor=self.plugins.executor("threads"),
        )

        def exchange(_: object = None) -> None:
            incoming, shift.incoming = shift.incoming, None
            if incoming is not None:
                context.report(unpack_schedule(incoming, shop))
            if (entry := board.best) and (shift.best_cost is None or entry.cost < shift.best_cost):
                shift.report(entry.schedule)

        exchange()
        Watch(shop.costs.value, board, seconds, seconds, exchange, shift).run(context)
        shift.counts.update({**board.statistics, "runs": 1})
        # A method that ends at once would otherwise be asked again a thousand times a second.
        shift.hurried.wait(min(1.0, seconds) - (time.monotonic() - began))
        return []

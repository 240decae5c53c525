"""Local search: it starts from the best dispatch rule, or an earlier plan, and anneals in rounds.

Each thread runs its own rounds, each longer than the last, and starts each from the best schedule of them all.
"""

from collections.abc import Iterator

import numpy as np
from pydantic import PositiveInt

from taktline import Context, Feature, Options, Schedule, Shop, Solver
from taktline.kernels import random_state
from taktline_plugins.general.dispatch.rules import Rules
from taktline_plugins.general.dispatch.solver import drafts
from taktline_plugins.general.drafts import EVERY_RULE, WHOLE_JOB_RULES, Draft, ListPlacer
from taktline_plugins.general.local_search.graph_search import GraphSearch
from taktline_plugins.general.local_search.list_search import ListSearch

_FIRST_ROUND_PER_NODE = 100
_GROWTH = 3
_SHARE_FOR_DISPATCH = 0.15


class LocalSearchOptions(Options):
    iterations: PositiveInt | None = None
    """Stop each thread after about this many moves."""


def _run(shop: Shop, context: Context) -> None:
    start = _first_schedule(shop, context)
    context.in_threads(lambda number: _Annealer(shop, context, number).run(start))


def _first_schedule(shop: Shop, context: Context) -> Schedule:
    best: Draft | None = Draft.of(shop, context.best, 0) if context.best else None
    enough = context.seconds_left * (1 - _SHARE_FOR_DISPATCH) if not context.options.iterations else 0
    for draft in _drafts(shop, context):
        draft.report_to(context)
        best = draft if best is None or draft.merit < best.merit else best
        if context.should_stop() or context.seconds_left < enough:
            break
    if best is not None:
        return best.schedule
    # No order could be placed at all. The list search needs only an order to start from.
    places = np.arange(len(shop.operations))
    return Schedule(shop.modes["machine"][shop.operations["first_mode"]], places, places)


def _drafts(shop: Shop, context: Context) -> Iterator[Draft]:
    if previous := context.previous:
        if previous.schedule:
            yield Draft.of(shop, previous.schedule, 0)
        place = np.where(previous.known, previous.start, 2 * shop.span)
        if shop.features & WHOLE_JOB_RULES:
            place = np.argsort(previous.job_order)[shop.operations["job"]]
        if repaired := ListPlacer(shop).draft(np.argsort(place, kind="stable"), previous.mode):
            yield repaired
    rules = Rules(shop)
    yield from drafts(shop, rules, rules.every())


class _Annealer:
    def __init__(self, shop: Shop, context: Context, number: int) -> None:
        self.shop, self.context = shop, context
        self.random = random_state(context.seed, number)
        self.tried = self.tried_at_last_gain = 0
        self.seconds_at_start = context.seconds_left
        self.size = len(shop.operations) + len(shop.jobs)

    def run(self, start: Schedule) -> None:
        context, features = self.context, self.shop.features
        graph = None if features & WHOLE_JOB_RULES else GraphSearch(self.shop, self.random)
        lists = None
        length = _FIRST_ROUND_PER_NODE * self.size
        while not context.should_stop() and self._moves_left() > 0 and not self._exhausted():
            schedule = context.best or start
            # The graph cannot change who may go first, so a draft that it has failed to mend goes to the list.
            stuck = context.best is None and self.tried and features & {Feature.RUSH, Feature.MACHINE_SEQUENCES}
            if graph and not stuck and graph.restart(schedule):
                self._round(graph, length)
            else:
                lists = lists or ListSearch(self.shop, self.random)
                lists.restart(schedule)
                self._round(lists, length, until_valid=graph is not None and context.best is None)
            length = min(length * _GROWTH, max(length, self._patience() // 4))
        context.count("moves", self.tried)

    def _round(self, search: GraphSearch | ListSearch, length: float, until_valid: bool = False) -> None:
        """Cool from hot to cold over `length` moves, or over all that is left if little would be."""
        context, first, seconds = self.context, self.tried, self.context.seconds_left
        last = length * (1 + _GROWTH) > self._moves_left()
        if last and context.options.iterations:
            length = self._moves_left()
        done, merit = 0.0, search.merit
        self._report(search)
        while done < 1 and not context.should_stop() and not (until_valid and context.best):
            self.tried += search.step(1 - done, context.should_stop)
            if search.merit < merit:
                merit = search.merit
                self._report(search)
            done = (self.tried - first) / length
            if not context.options.iterations:
                by_time = 1 - context.seconds_left / seconds if seconds else 1
                done = by_time if last else max(done, by_time)

    def _report(self, search: GraphSearch | ListSearch) -> None:
        breaches, cost = search.merit
        best = self.context.best_cost
        # Totals are kept in floats, so what is nearly as good is given its exact value too.
        if breaches < 0.5 and (best is None or cost <= best + abs(best) * 1e-9):
            schedule = search.best_schedule()
            if schedule is not None and self.context.report(schedule):
                self.tried_at_last_gain = self.tried

    def _moves_left(self) -> float:
        context = self.context
        if context.options.iterations:
            return float(context.options.iterations - self.tried)
        used = self.seconds_at_start - context.seconds_left
        return self.tried / used * context.seconds_left if self.tried and used > 0 else np.inf

    def _patience(self) -> int:
        return max(60_000, 20 * self.size**3)

    def _exhausted(self) -> bool:
        """A small shop is searched through long before the time is up."""
        return self.tried - self.tried_at_last_gain > self._patience()


LOCAL_SEARCH = Solver(
    name="local-search",
    summary="Anytime annealing for any shop and any objective, from the best dispatch rule",
    run=_run,
    handles=EVERY_RULE,
    options=LocalSearchOptions,
)

"""Prove a bound, then run the solvers that suit the shop until the time is up or the bound is met."""

from itertools import islice

from pydantic import PositiveInt

from taktline import Context, Feature, Options, Shop, Solver
from taktline_plugins.auto.bounds import Earliest, lower_bound
from taktline_plugins.auto.clashes import clashes
from taktline_plugins.auto.lines import solve_line

_MOST_REASONS = 50


class AutoOptions(Options):
    iterations: PositiveInt | None = None
    """Bound each search by this many of its iterations, and not by shares of the time."""


def _run(shop: Shop, context: Context) -> None:
    earliest = Earliest.of(shop)
    if reasons := list(islice(clashes(shop, earliest), _MOST_REASONS)):
        context.report_infeasible(*reasons)
        return
    if (bound := lower_bound(shop, earliest)) is not None:
        context.report_bound(bound)
    iterations = context.options.iterations
    if shop.line is None and context.can_delegate("tour-search"):
        context.delegate("tour-search", iterations=iterations)
        return
    if shop.line is not None and context.can_delegate("iterated-greedy"):
        if shop.line.common_order_suffices:
            solve_line(shop, context)
            if context.best or context.should_stop():
                return
        else:
            context.delegate(
                "iterated-greedy", seconds=None if iterations else context.seconds_left / 3, iterations=iterations
            )
    if not context.should_stop() or context.best is None:
        context.delegate("local-search", iterations=iterations)


AUTO = Solver(
    name="auto",
    summary="Chooses the solvers that suit the shop, and proves a lower bound",
    run=_run,
    handles=frozenset(Feature),
    options=AutoOptions,
)

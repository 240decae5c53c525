"""Iterated greedy: take a few jobs out, put each back at its best place, search, and accept as annealing does.

Source: Ruiz and Stützle (2007), with a search of the partial order too (Dubois-Lacoste, Pagnozzi and Stützle
2017). Moves of equal value are taken, which crosses the wide plateaus of makespan. It starts from NEH or an earlier
order, and each thread searches on its own. It is not exact.
"""

import os
from typing import Any

import numpy as np
from pydantic import NonNegativeFloat, PositiveInt

from taktline import Context, Line, Options, Shop, Solver
from taktline.kernels import Array, random_state
from taktline_plugins.flow_shop.kernels.greedy_loop import Loop, iterate, value_of
from taktline_plugins.flow_shop.kernels.models import Models
from taktline_plugins.flow_shop.kernels.stages import line_of, too_many_setups
from taktline_plugins.flow_shop.neh import neh_order


def P(name, default):
    return float(os.environ.get(name, default))


class IteratedGreedyOptions(Options):
    iterations: PositiveInt | None = None
    """Stop each thread after this many rounds."""
    removed: PositiveInt | None = None
    """Jobs taken out in each round. By default the number varies."""
    temperature: NonNegativeFloat = 1.0
    """A factor on the default, for how readily a worse order is accepted."""


def _run(shop: Shop, context: Context) -> None:
    models, start = Models.of(shop, context), _starting_order(shop, context)
    if len(start) > 1:
        context.in_threads(lambda number: _search(models, context, start, number))


def _starting_order(shop: Shop, context: Context) -> Array:
    if context.previous:
        context.report(context.previous.job_order)
    if context.best is None or context.previous:
        order = neh_order(shop, context)
        context.report(order)
    best = context.best
    return order if best is None or best.sequence is None else best.sequence


def _search(models: Models, context: Context, start: Array, number: int) -> None:
    options, jobs = context.options, len(start)
    random, loop = random_state(context.seed, number), Loop.of(jobs, **_settings(models, context.options))
    model = models.new(random)
    loop.begin_with(model, start)
    if models.span:
        model = models.new(random, longest=int(value_of(model) * 1.03))
        loop.begin_with(model, start)
    # A few jobs have few orders, and all have been seen long before the time is up.
    patience = 2 * jobs**4 if jobs <= 12 else 2**61
    reported, last_gain = np.inf, 0
    while not context.should_stop() and loop.rounds < (most := min(options.iterations or 2**62, last_gain + patience)):
        iterate(model, loop, most)
        if loop.best_value < reported:
            reported, last_gain = loop.best_value, loop.rounds
            context.report(loop.best)
    context.count("rounds", loop.rounds)


def _settings(models: Models, options: IteratedGreedyOptions) -> dict[str, Any]:
    costs, times = models.shop.costs, line_of(models.shop).times
    mean_time = max(float(times.mean()), float(models.shop.tables.setups.mean()))
    if models.span:
        fewest, most, temperature = P("D0", 2), P("D1", 4), P("T", 0.05) * mean_time
    else:
        weight = float(
            costs.completion.sum() + costs.tardiness.sum() + costs.makespan + costs.max_tardiness + costs.setup
        )
        weight += float(np.abs(costs.penalty).sum()) / max(mean_time, 1)
        fewest, most, temperature = P("D0", 4), P("D1", 8), P("T", 0.02) * mean_time * weight
    return {
        "fewest_removed": options.removed or fewest,
        "most_removed": options.removed or most,
        "temperature": temperature * options.temperature,
        "searches_part": bool(P("PART", models.span is not None)),
        "patience": P("PAT", 1),
    }


ITERATED_GREEDY = Solver(
    name="iterated-greedy",
    summary="Anytime search for flow lines: take jobs out and put them back, on vector kernels",
    run=_run,
    handles=Line.FEATURES,
    refuses=too_many_setups,
    options=IteratedGreedyOptions,
)

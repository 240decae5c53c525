"""A paint line's plugin. The hooks are here, and each part has a file of its own."""

from collections.abc import Iterator

import taktline
from paint_line.booth_export import BoothExport
from paint_line.colour_orders import COLOUR_BATCHES, COLOUR_ORDERS
from paint_line.light_to_dark import LIGHT_TO_DARK
from paint_line.no_white_after_black import breaches
from taktline.nightly import Section


@taktline.hookimpl
def provide_solvers() -> list[taktline.Solver]:
    return [LIGHT_TO_DARK, COLOUR_ORDERS]


@taktline.hookimpl
def provide_batch_kinds() -> list[taktline.BatchKind]:
    return [COLOUR_BATCHES]


@taktline.hookimpl
def check_schedule(problem: taktline.Problem, result: taktline.Result) -> Iterator[str]:
    return breaches(problem, result)


@taktline.hookimpl
def open_source(section: Section) -> BoothExport | None:
    return BoothExport(section) if section.type == "booth-export" else None

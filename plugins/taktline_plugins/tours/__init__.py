"""Solvers for shops that are a travelling salesman problem: changeovers on one machine, and no-wait lines."""

from taktline import hookimpl


@hookimpl
def provide_solvers() -> list[object]:
    from taktline_plugins.tours.tour_search import TOUR_SEARCH

    return [TOUR_SEARCH]

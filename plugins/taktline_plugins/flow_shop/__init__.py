"""Solvers for the permutation flow shop."""

from taktline import hookimpl


@hookimpl
def provide_solvers() -> list[object]:
    from taktline_plugins.flow_shop.iterated_greedy import ITERATED_GREEDY
    from taktline_plugins.flow_shop.neh import NEH

    return [NEH, ITERATED_GREEDY]

"""Solvers for job shops, flexible job shops and open shops."""

from taktline import hookimpl


@hookimpl
def provide_solvers() -> list[object]:
    from taktline_plugins.job_shop.tabu.solver import TABU

    return [TABU]

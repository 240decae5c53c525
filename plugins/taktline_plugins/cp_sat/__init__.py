"""`cp-sat`: any shop on OR-Tools. OR-Tools is imported only when the solver runs."""

from taktline import hookimpl


@hookimpl
def provide_solvers() -> list[object]:
    from taktline_plugins.cp_sat.solver import CP_SAT

    return [CP_SAT]

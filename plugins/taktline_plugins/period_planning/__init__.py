"""Period planning: how much of each product to make in each period. It is a kind of problem of its own."""

from taktline import hookimpl


@hookimpl
def provide_problem_kinds() -> list[object]:
    from taktline import ProblemKind
    from taktline_plugins.period_planning.checker import check
    from taktline_plugins.period_planning.documents import KIND, PlanResult, ProductionPlan
    from taktline_plugins.period_planning.report import tables

    solvers = ["bowman-transport", "vazsonyi"]
    return [
        ProblemKind(name=KIND, problem=ProductionPlan, result=PlanResult, check=check, tables=tables, solvers=solvers)
    ]


@hookimpl
def provide_solvers() -> list[object]:
    from taktline_plugins.period_planning.bowman_transport import BOWMAN_TRANSPORT
    from taktline_plugins.period_planning.vazsonyi import VAZSONYI

    return [BOWMAN_TRANSPORT, VAZSONYI]

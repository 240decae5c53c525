"""Solvers for any shop."""

from taktline import hookimpl


@hookimpl
def provide_solvers() -> list[object]:
    from taktline_plugins.general.dispatch.solver import DISPATCH
    from taktline_plugins.general.local_search.solver import LOCAL_SEARCH
    from taktline_plugins.general.veto_repair import VETO_REPAIR

    return [DISPATCH, LOCAL_SEARCH, VETO_REPAIR]

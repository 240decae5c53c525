"""Solvers for any shop."""

from taktline import hookimpl


@hookimpl
def provide_solvers() -> list[object]:
    from taktline_plugins.general.dispatch.solver import DISPATCH
    from taktline_plugins.general.local_search.solver import LOCAL_SEARCH

    return [DISPATCH, LOCAL_SEARCH]

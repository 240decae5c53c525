"""`auto`: chooses among the installed solvers by name, and proves a bound."""

from taktline import hookimpl


@hookimpl
def provide_solvers() -> list[object]:
    from taktline_plugins.auto.solver import AUTO

    return [AUTO]

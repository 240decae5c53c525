"""Problems that are no shops, such as a production plan by periods. A plugin brings the document and its checker."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from taktline.documents import Document
from taktline.registry import Plugins, blamed_on
from taktline.result import Result

if TYPE_CHECKING:
    from taktline.checker import Verdict


@dataclass(frozen=True)
class Table:
    """A part of a report. The engine prints it or makes HTML of it, and its cells stay text."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[object]]


@dataclass(frozen=True, kw_only=True)
class ProblemKind:
    name: str
    """What its documents have under the key `kind`."""
    problem: type[Document]
    result: type[Result] = Result
    check: Callable[[Any, Any], "Verdict"]
    """Holds a result against its problem, and works out the objective."""
    tables: Callable[[Any, Any], Iterable[Table]]
    """Shows a problem's result."""
    solvers: Sequence[str]
    """`auto` runs the first of these that takes the problem."""


def kind_of(problem: Document) -> str:
    return str(getattr(problem, "kind", "shop"))


def result_class(problem: Document, plugins: Plugins) -> type[Result]:
    return Result if kind_of(problem) == "shop" else plugins.problem_kind(kind_of(problem)).result


def tables_of(problem: Document, result: Result, plugins: Plugins) -> list[Table]:
    with blamed_on(f"the report of {kind_of(problem)!r}"):
        return list(plugins.problem_kind(kind_of(problem)).tables(problem, result)) if result.has_schedule else []

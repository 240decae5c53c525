"""A result as a page that a planner can open anywhere."""

import os
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from taktline.files import write_whole
from taktline.problem.document import Problem
from taktline.report.chart import Chart
from taktline.report.figures import Figures
from taktline.report.wording import Wording
from taktline.result import Result
from taktline.staffing import Staffing

_TEMPLATES = Environment(
    loader=PackageLoader("taktline.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def write_report(path: str | os.PathLike[str], problem: Problem, result: Result) -> None:
    page = _TEMPLATES.get_template("report.html").render(
        problem=problem,
        result=result,
        figures=Figures.of(problem, result),
        say=Wording(problem),
        chart=Chart(problem, result),
    )
    write_whole(Path(path), page)


def write_staffing(path: Path, problem: Problem, rows: list[Staffing]) -> None:
    largest = max([1, *(row.result.objective or 0 for row in rows)])
    page = _TEMPLATES.get_template("staffing.html").render(
        problem=problem, rows=rows, largest=largest, say=Wording(problem)
    )
    write_whole(path, page)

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

"""The command staffing."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from taktline.cli import arguments as shared
from taktline.cli.console import LiveProgress, plugins_kept_off_stdout, say, table
from taktline.errors import InputError

_DEFAULT_ROWS = 6
_MOST_ROWS = 100
_BAR_WIDTH = 30


def staffing(
    file: shared.ProblemFile,
    operators: Annotated[
        int | None, Option(metavar="N", help="The most operators. By default the file's, or one a machine.")
    ] = None,
    fewest: Annotated[
        int | None, Option(metavar="N", help="The fewest operators. By default five fewer than the most.")
    ] = None,
    solver: Annotated[str, Option(metavar="NAME")] = "auto",
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each number of operators.")] = 10,
    threads: shared.Threads = None,
    seed: shared.Seed = 0,
    objective: shared.ObjectiveName = None,
    format: shared.FormatName = None,
    as_json: shared.AsJson = False,
    report: Annotated[
        Path | None, Option(metavar="FILE.html", help="Write a page with the table and a chart.", readable=False)
    ] = None,
) -> None:
    """What does one operator fewer cost?"""
    import simplejson

    import taktline
    from taktline.files import require_writable
    from taktline.report import write_staffing
    from taktline.report.wording import Wording
    from taktline.staffing import study

    if report:
        require_writable(report)
    with plugins_kept_off_stdout():
        plugins = taktline.Plugins()
        problem = shared.load_problem(file, format, plugins, objective, None, operators)
    most = problem.operators.count if problem.operators else max(1, len(problem.machines))
    fewest = max(1, most - _DEFAULT_ROWS + 1) if fewest is None else fewest
    if not max(1, most - _MOST_ROWS) <= fewest <= most:
        raise InputError(f"--fewest: {fewest} is out of range; use {max(1, most - _MOST_ROWS)} to {most}")
    with LiveProgress().shown() as live:
        solve = partial(
            taktline.solve,
            time_limit=time_limit,
            threads=threads,
            seed=seed,
            progress=live,
            cancel=live.cancel,
            plugins=plugins,
        )
        rows = study(
            problem, range(fewest, most + 1), lambda staffed, previous: solve(staffed, solver, previous=previous)
        )
    if as_json:
        fields = ("status", "objective", "lower_bound")
        entries = [
            {"operators": row.operators, **{key: getattr(row.result, key) for key in fields}, "extra": row.extra}
            for row in rows
        ]
        print(simplejson.dumps(entries))
    else:
        largest = max([1, *(row.result.objective or 0 for row in rows)])
        lines = [
            (
                row.operators,
                row.result.objective if row.result.has_schedule else row.result.status,
                "" if row.result.lower_bound is None else row.result.lower_bound,
                "" if row.extra is None else f"{row.extra:+f}",
                "" if row.growth is None else f"{row.growth:+.1%}",
                "#" * int(_BAR_WIDTH * (row.result.objective or 0) / largest),
            )
            for row in rows
        ]
        say(
            *table(
                [
                    ("operators", Wording(problem).objective, "proved bound", "above one more", "above the most", ""),
                    *lines,
                ]
            )
        )
    if report:
        write_staffing(report, problem, rows)
    raise Exit(0 if any(row.result.has_schedule for row in rows) else 1)

"""The commands solve, check and solvers."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from taktline.cli import arguments as shared
from taktline.cli.console import LiveProgress, plugins_kept_off_stdout, say, table


def solve(
    file: shared.ProblemFile,
    solver: Annotated[str, Option(metavar="NAME", help="One of `taktline solvers`.")] = "auto",
    time_limit: shared.TimeLimit = 10,
    threads: shared.Threads = None,
    seed: shared.Seed = 0,
    objective: shared.ObjectiveName = None,
    buffers: shared.BuffersKind = None,
    operators: shared.OperatorCount = None,
    format: shared.FormatName = None,
    previous: Annotated[
        Path | None, Option(metavar="RESULT", help="An earlier result to start from.", readable=False)
    ] = None,
    move_cost: Annotated[float, Option(metavar="COST", help="With --previous: for each operation that moves.")] = 0,
    shift_cost: Annotated[float, Option(metavar="COST", help="With --previous: for each unit of time moved.")] = 0,
    option: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help="See `taktline solvers NAME`. Repeatable.")
    ] = None,
    as_json: shared.AsJson = False,
    report: Annotated[
        Path | None, Option(metavar="FILE.html", help="Write a page with a Gantt chart.", readable=False)
    ] = None,
) -> None:
    """Schedule a problem. Ctrl-C returns the best schedule so far."""
    import taktline
    from taktline.files import require_writable

    if report:
        require_writable(report)
    with plugins_kept_off_stdout():
        plugins = taktline.Plugins()
        problem = shared.load_problem(file, format, plugins, objective, buffers, operators)
    start = shared.load_result(previous) if previous else None
    with LiveProgress().shown() as live:
        result = taktline.solve(
            problem,
            solver,
            time_limit=time_limit,
            threads=threads,
            seed=seed,
            options=shared.parse_pairs(option),
            previous=start,
            move_cost=move_cost,
            shift_cost=shift_cost,
            progress=live,
            cancel=live.cancel,
            plugins=plugins,
        )
    if as_json:
        print(result.to_json())
    else:
        from taktline.cli.summaries import describe_result

        say(*describe_result(problem, result))
    if report:
        from taktline.report import write_report

        write_report(report, problem, result)
    raise Exit(0 if result.has_schedule else 1)


def check(
    problem: Annotated[Path, Argument(metavar="PROBLEM", readable=False)],
    result: Annotated[Path, Argument(metavar="RESULT", help="A result document, from any program.", readable=False)],
    objective: shared.ObjectiveName = None,
    buffers: shared.BuffersKind = None,
    operators: shared.OperatorCount = None,
    format: shared.FormatName = None,
    as_json: shared.AsJson = False,
) -> None:
    """Verify anyone's schedule against every rule of its problem."""
    import simplejson

    import taktline

    with plugins_kept_off_stdout():
        plugins = taktline.Plugins()
        document = shared.load_problem(problem, format, plugins, objective, buffers, operators)
        verdict = taktline.check(document, shared.load_result(result), plugins=plugins)
    if as_json:
        violations = [vars(violation) for violation in verdict.violations]
        print(simplejson.dumps({"valid": verdict.valid, **vars(verdict), "violations": violations}))
    else:
        say(f"valid: objective {verdict.objective:f}" if verdict.valid else "not valid:")
        say(
            *(f"  {violation}" for violation in verdict.violations),
            *(f"warning: {note}" for note in verdict.warnings),
        )
    raise Exit(0 if verdict.valid else 1)


def solvers(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="Show this one in full, with its options.")] = None,
    as_json: shared.AsJson = False,
) -> None:
    """List the installed solvers."""
    from taktline import Plugins
    from taktline.catalogue import entry

    with plugins_kept_off_stdout():
        plugins = Plugins()
        entries = [entry(plugins, each) for each in ([name] if name else sorted(plugins.solvers))]
    if as_json:
        print(json.dumps(entries, indent=2))
    elif name:
        (only,) = entries
        say(
            f"{name}: {only['summary']}",
            f"exact: {'yes' if only['exact'] else 'no'}",
            f"package: {only['package']}",
        )
        say(f"handles: {', '.join(only['handles'])}")
        say(
            *table(
                (
                    f"--option {each['name']}={each['default'] if each['default'] is not None else '...'}",
                    each["help"],
                )
                for each in only["options"]
            )
        )
    else:
        rows = [(each["name"], "exact" if each["exact"] else "", each["package"], each["summary"]) for each in entries]
        say(*table([("name", "exact", "package", "summary"), *rows]))

"""The commands reschedule and demo."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

from typer import Option

from taktline.cli import arguments as shared
from taktline.cli.console import LiveProgress, say
from taktline.errors import InputError, NoPlanError, PluginError

Now = Annotated[
    str | None,
    Option(
        metavar="TIMESTAMP",
        help="Plan from this moment, such as 2027-03-04T02:00. Without an offset it is plant time.",
    ),
]


def reschedule(
    config: shared.PlantPath,
    now: Now = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Plan, but write nothing.")] = False,
    as_json: shared.AsJson = False,
) -> None:
    """The nightly job: read the plant, schedule it, and publish the plan."""
    import taktline
    from taktline.cli.summaries import describe_run

    try:
        with LiveProgress().shown() as live:
            run = taktline.reschedule(config, now=_moment(now), dry_run=dry_run, progress=live, cancel=live.cancel)
    except NoPlanError as error:
        if as_json and error.result is not None:
            print(error.result.to_json())
        raise
    if as_json and run.result is not None:
        print(run.result.to_json())
    else:
        say(*describe_run(run))


def demo(
    folder: Annotated[
        Path, Option("--dir", metavar="FOLDER", help="Where the sample plant lives.", readable=False)
    ] = Path("taktline-demo"),
    now: Now = None,
) -> None:
    """The nightly job, on a sample plant in SQLite. Run it again to reschedule."""
    from taktline.registry import Plugins, first_answer

    plugins, moment = Plugins(), _moment(now) or datetime.now(UTC)
    config = first_answer(plugins, "prepare_demo", folder=folder, now=moment)
    if config is None:
        raise PluginError("\n".join(["no plugin provides a sample plant; reinstall taktline", *plugins.failures]))
    reschedule(config, moment.isoformat())
    say(
        "",
        f"The plan is in the table taktline_plan, beside the plant's own in {folder}. Run this again to reschedule.",
        f"For a real database: copy {config}, set its url and its queries, and run",
        "  taktline reschedule --config plant.toml --dry-run",
    )


def _moment(text: str | None) -> datetime | None:
    try:
        moment = None if text is None else datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"--now: {text!r} is not a date and time; write it as 2027-03-04T02:00") from None
    if moment is not None and not 1971 <= moment.year <= 2980:
        raise InputError(f"--now: {text!r} is outside the years 1971 to 2980; correct it")
    return moment

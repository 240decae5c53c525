"""The arguments that several commands share, and their reading."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from taktline.errors import InputError

if TYPE_CHECKING:
    from taktline import Plugins, Problem, Result

ProblemFile = Annotated[Path, Argument(metavar="FILE", help="The problem.", readable=False)]
FormatName = Annotated[
    str | None, Option("--format", metavar="NAME", help="The file's format. By default it is guessed.")
]
ObjectiveName = Annotated[str | None, Option(metavar="NAME", help="In place of the file's objective.")]
BuffersKind = Annotated[
    str | None, Option(metavar="KIND", help="unlimited, blocking or no_wait, in place of the file's.")
]
OperatorCount = Annotated[int | None, Option(metavar="N", help="The number of operators, in place of the file's.")]
TimeLimit = Annotated[float, Option(metavar="SECONDS", help="Loading and compiling kernels does not count.")]
Threads = Annotated[int | None, Option(metavar="N", help="By default the cores at hand, up to 8.")]
Seed = Annotated[int, Option(metavar="N", help="Fixes the result of a one-thread run that iterations bound.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON alone on standard output.")]
PlantPath = Annotated[Path, Option(metavar="plant.toml", help="The plant file.", readable=False)]


def load_problem(
    path: Path,
    format: str | None,
    plugins: "Plugins",
    objective: str | None,
    buffers: str | None,
    operators: int | None,
) -> "Problem":
    from taktline import read

    problem = read(path, format, plugins=plugins)
    crew = (
        None if operators is None else {"count": operators, "walk": problem.operators.walk if problem.operators else ()}
    )
    changes = {
        key: value
        for key, value in (("objective", objective), ("buffers", buffers), ("operators", crew))
        if value is not None
    }
    try:
        return problem.replace(**changes) if changes else problem
    except InputError as error:
        raise InputError(f"with {' and '.join('--' + key for key in changes)}: {error}") from None


def load_result(path: Path) -> "Result":
    from taktline import InputFile, Result
    from taktline.reading import errors_in

    with errors_in(path):
        return Result.from_json(InputFile.open(path).text)


def parse_pairs(pairs: list[str] | None) -> dict[str, str]:
    for pair in pairs or ():
        if "=" not in pair:
            raise InputError(f"--option: {pair!r} has no value; write KEY=VALUE")
    return {key.strip().replace("-", "_"): value for key, _, value in (pair.partition("=") for pair in pairs or ())}

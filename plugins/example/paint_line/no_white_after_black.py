"""No flush gets the booth clean enough for white straight after black."""

from collections.abc import Iterator
from itertools import pairwise

import taktline
from paint_line.colours import BOOTH


def breaches(problem: taktline.Problem, result: taktline.Result) -> Iterator[str]:
    colour = {job.id: job.family for job in problem.jobs}
    sprayed = sorted((row for row in result.operations if row.machine == BOOTH), key=lambda row: row.start)
    for before, after in pairwise(sprayed):
        if (colour[before.job], colour[after.job]) == ("black", "white"):
            yield f"white {after.job} comes straight after black {before.job}"

"""Rules that cannot all hold, found without a search, in a planner's words."""

from collections.abc import Iterator

import numpy as np

from taktline import Shop
from taktline_plugins.auto.bounds import Earliest


def clashes(shop: Shop, earliest: Earliest) -> Iterator[str]:
    problem, operations = shop.problem, shop.operations
    for number in np.flatnonzero(earliest.completions > shop.jobs["deadline"]).tolist():
        job, limit = problem.jobs[number], shop.time(shop.jobs["deadline"][number])
        rule = "its deadline" if job.deadline == limit else "the horizon"
        machines = ", ".join(dict.fromkeys(repr(op.options[0][0]) for op in job.operations[:5]))
        work = sum(min(time for _, time in op.options) for op in job.operations)
        end = shop.time(earliest.completions[number])
        yield f"job {job.id!r} needs {work} on {machines} and cannot end before {end}; {rule} is {limit}"
    for number in np.flatnonzero(
        (operations["fixed_start"] >= 0) & (earliest.starts > operations["fixed_start"])
    ).tolist():
        yield (
            f"{_name(shop, number)} is fixed at {shop.time(operations['fixed_start'][number])}, "
            f"and cannot start before {shop.time(earliest.starts[number])}"
        )
    needs = shop.tables.needs
    user = shop.operation_of_need
    takes_time = shop.per_operation(np.minimum, shop.modes["duration"])[user] > 0
    for row in np.flatnonzero(
        (needs["units"] > shop.tables.resource_capacity[needs["resource"]]) & takes_time
    ).tolist():
        resource = problem.resources[needs["resource"][row]]
        yield f"{_name(shop, user[row])} needs {needs['units'][row]} of {resource.id!r}, and {resource.capacity} exist"


def _name(shop: Shop, operation: int) -> str:
    job = shop.operations["job"][operation]
    return f"job {shop.problem.jobs[job].id!r} operation {operation - shop.jobs['first_operation'][job]}"

"""An earlier result, matched to the problem as it is now."""

from dataclasses import dataclass

import numpy as np

from taktline.checker import verify
from taktline.documents import exact_arithmetic
from taktline.result import Result
from taktline.shop.schedule import Schedule
from taktline.shop.shop import Shop
from taktline.shop.tables import Array
from taktline.solving.results import schedule_rows


@dataclass(frozen=True)
class Previous:
    """Arrays have an entry for each operation of the present problem."""

    mode: Array
    """Its earlier mode, or -1 if it is new, or its machine can no longer do it."""
    start: Array
    """Its earlier start in ticks, where `known`. It is negative for work that should have begun."""
    known: Array
    job_order: Array
    """The jobs in their earlier order, new ones last."""
    schedule: Schedule | None
    """The earlier schedule itself, if it still keeps every rule."""


def match_previous(shop: Shop, result: Result) -> Previous | None:
    """Rows are matched by operation id where both sides have one, and by job and index otherwise."""
    problem = shop.problem
    machine_number = {machine.id: number for number, machine in enumerate(problem.machines)}
    by_id = {row.id: (line, row) for line, row in enumerate(result.operations) if row.id}
    by_place = {(row.job, row.index): (line, row) for line, row in enumerate(result.operations)}
    columns = np.full((len(shop.operations), 5), -1, np.int64)
    operations = ((job, index, op) for job in problem.jobs for index, op in enumerate(job.operations))
    with exact_arithmetic():
        for number, (job, index, operation) in enumerate(operations):
            match = by_id.get(operation.id) if operation.id and by_id else by_place.get((job.id, index))
            if match is not None:
                line, row = match
                start, end = (
                    max(-shop.span, min(int(time // shop.tick), 2 * shop.span)) for time in (row.start, row.end)
                )
                operator = min(max(row.operator or 0, 0), 2**31)
                columns[number] = line, machine_number.get(row.machine, -1), start, end, operator
    line_of, machine, start_of, end_of, operator_of = columns.T.copy()
    known = line_of >= 0
    if not known.any():
        return None
    mode = shop.modes_on(machine)
    place = {job: position for position, job in enumerate(result.sequence or ())}
    listed = np.array([place.get(job.id, len(place)) for job in problem.jobs])
    first_start = shop.per_job(np.minimum, np.where(known, start_of, 3 * shop.span + 1))
    job_order = np.lexsort((first_start, listed))
    whole = Schedule(
        machine,
        start_of,
        end_of,
        operator=operator_of if problem.operators else None,
        rank=line_of,
        sequence=job_order if place else None,
    )
    stands = bool((mode >= 0).all()) and verify(problem, schedule_rows(shop, whole)).valid
    return Previous(mode, start_of, known, job_order, whole if stands else None)

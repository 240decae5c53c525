"""The schedule in columns, for the page's script."""

import json
from decimal import Decimal

from taktline.checker.closures import Closures
from taktline.problem.document import Problem
from taktline.problem.parts import SECONDS_PER
from taktline.report.figures import Figures
from taktline.report.loads import leaving_times
from taktline.report.moves import Moves
from taktline.result import Result

_CENTURY_SECONDS = 100 * 365 * 86400


def _number(value: Decimal) -> int | float:
    return whole if (whole := int(value)) == value else float(value)


def chart_json(problem: Problem, result: Result, figures: Figures, moves: Moves | None) -> str:
    """It has no `<`, so no name can end the script element that holds it."""
    rows, clock, jobs = result.operations, problem.clock, problem.jobs
    machine_of = {machine.id: number for number, machine in enumerate(problem.machines)}
    job_of = {job.id: number for number, job in enumerate(jobs)}
    calendars = {
        periods: number for number, periods in enumerate(dict.fromkeys(each.unavailable for each in problem.machines))
    }
    seconds = SECONDS_PER[clock.unit] if clock else 0
    data = {
        "clock": {"origin": 1000 * clock.origin.timestamp(), "seconds": seconds, "zone": clock.time_zone}
        if clock and figures.makespan * seconds < _CENTURY_SECONDS
        else None,
        "calendars": [
            [period for period in Closures(periods).periods if period[0] <= 2 * figures.makespan]
            for periods in calendars
        ],
        "machines": [{"id": each.id, "calendar": calendars[each.unavailable]} for each in problem.machines],
        "jobs": {
            "id": [job.id for job in jobs],
            "family": [job.family for job in jobs],
            "due": [None if job.due is None else job.due - job.overdue for job in jobs],
            "deadline": [job.deadline for job in jobs],
            "end": [figures.completions[job.id] for job in jobs],
        },
        "operations": {
            "job": [job_of[row.job] for row in rows],
            "index": [row.index for row in rows],
            "id": [row.id for row in rows],
            "machine": [machine_of[row.machine] for row in rows],
            "start": [row.start for row in rows],
            "end": [row.end for row in rows],
            "operator": [row.operator for row in rows] if problem.operators else None,
        },
        "frozen": [
            number
            for number, row in enumerate(rows)
            if jobs[job_of[row.job]].operations[row.index].fixed_start is not None
        ],
        "leaves": leaving_times(problem, result),
        "earlier": {number: [row.machine, row.start] for number, row in moves.earlier.items()} if moves else {},
        "setups": [[machine_of[row.machine], row.start, row.end, row.from_, row.to] for row in result.setups],
    }
    return json.dumps(data, default=_number, separators=(",", ":")).replace("<", "\\u003c")

"""What a planner asks of a schedule first."""

from dataclasses import dataclass
from decimal import Decimal

from taktline.checker.closures import Closures
from taktline.problem.document import Problem
from taktline.result import JobOutcome, Result


@dataclass(frozen=True)
class Figures:
    late: list[JobOutcome]
    """The latest first."""
    makespan: Decimal
    setup_time: Decimal
    gap: Decimal | None
    """The most by which the value can be above the optimum, as a share of the value."""

    @classmethod
    def of(cls, problem: Problem, result: Result) -> "Figures":
        closures = {machine.id: Closures(machine.unavailable) for machine in problem.machines}
        value, bound = result.objective, result.lower_bound
        return cls(
            late=sorted((job for job in result.jobs if job.tardiness), key=lambda job: -job.tardiness),
            makespan=max((row.end for row in result.operations), default=Decimal(0)),
            setup_time=sum((closures[row.machine].open_time(row.start, row.end) for row in result.setups), Decimal(0)),
            gap=None if value is None or bound is None else (value - bound) / abs(value) if value else Decimal(0),
        )

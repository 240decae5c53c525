"""The result document."""

from typing import Annotated, Literal

from pydantic import Field

from taktline.documents import Amount, Document, Part

Status = Literal["optimal", "feasible", "infeasible", "unknown"]

# Wide enough for any schedule; it keeps a hostile 1e999999 away from the checker's arithmetic.
Moment = Annotated[Amount, Field(ge=-(10**40), le=10**40)]


class ScheduledOperation(Part):
    """Where and when an operation runs. A preemptive one has a row per piece."""

    job: str
    index: int
    """The operation's place in its job, from 0."""
    id: str | None = None
    """The operation's id, if the problem gave one."""
    machine: str
    start: Moment
    end: Moment
    operator: int | None = None
    """From 0, when the problem has operators."""
    blocks: list[tuple[Moment, Moment]] | None = None
    """The working periods of an operation that pauses."""


class ScheduledSetup(Part):
    machine: str
    from_: str = Field(alias="from")
    to: str
    start: Moment
    end: Moment


class JobOutcome(Part):
    job: str
    completion: Moment
    tardiness: Moment


class Improvement(Part):
    """The best value and the proved bound at one moment of the search."""

    seconds: float
    objective: Amount | None = None
    lower_bound: Amount | None = None


class Result(Document):
    """What a solver found. `solve` returns a schedule only after the checker has passed it."""

    version: Literal[1] = 1
    status: Status = "feasible"
    """optimal and infeasible are proved."""
    objective: Amount | None = None
    lower_bound: Amount | None = None
    """Proved, never estimated."""
    solver: str | None = None
    seconds: float | None = None
    """Time in the solver, without start-up, reading and checking."""
    sequence: list[str] | None = None
    """The job order, where the schedule has a single one."""
    operations: list[ScheduledOperation] = Field(default_factory=list)
    """In order of start."""
    setups: list[ScheduledSetup] = Field(default_factory=list)
    jobs: list[JobOutcome] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)
    reasons: list[str] = Field(default_factory=list)
    """For infeasible: the jobs and rules that clash."""
    history: list[Improvement] = Field(default_factory=list)
    """How the value and the bound moved during the search."""
    statistics: dict[str, int] = Field(default_factory=dict)
    """Counts that the solver kept, such as nodes. They differ from solver to solver."""

    @property
    def has_schedule(self) -> bool:
        return self.status in ("optimal", "feasible")

"""Times and amounts as a planner reads them: in plant time where the problem has a clock."""

from decimal import Decimal

from taktline.problem.document import Problem
from taktline.problem.parts import SECONDS_PER


class Wording:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.clock = problem, problem.clock

    def moment(self, time: Decimal) -> str:
        try:
            return f"{self.clock.moment(time):%a %d %b %H:%M}" if self.clock else self.number(time)
        except OverflowError:
            return self.number(time)

    def length(self, time: Decimal) -> str:
        if self.clock is None:
            return self.number(time)
        seconds = float(time) * SECONDS_PER[self.clock.unit]
        if seconds >= 3600 or not seconds:
            return f"{seconds / 3600:,.1f} h"
        return f"{seconds / 60:.0f} min" if seconds >= 60 else f"{seconds:.0f} s"

    @staticmethod
    def number(value: Decimal) -> str:
        return format(value, "f")

    @property
    def objective(self) -> str:
        terms = self.problem.objective_terms.items()
        return (
            " + ".join(("" if weight == 1 else f"{weight} × ") + name.replace("_", " ") for name, weight in terms)
            or "0"
        )

"""Framing tonight's problem so that it has a schedule: a long enough horizon, and pins that can all hold."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal

from taktline.errors import PluginError
from taktline.nightly.availability import LONGEST_HORIZON_DAYS, Availability, is_stranded, likely_horizon
from taktline.nightly.cells import Cells
from taktline.nightly.freezing import Pins
from taktline.nightly.modelling import as_result, build_problem
from taktline.nightly.plant import Plant
from taktline.nightly.plant_file import PlantFile
from taktline.nightly.ports import PlannedOperation
from taktline.problem.document import Problem
from taktline.result import Result

_SHARES_FOR_TRIALS = 0.05, 0.25
_QUICK_SECONDS = 60


@dataclass(frozen=True)
class Frame:
    problem: Problem
    pins: Pins
    previous: Result | None
    baseline: Result | None


@dataclass
class Framer:
    plant: Plant
    cells: Cells
    config: PlantFile
    last_plan: list[PlannedOperation]
    solve: Callable[..., Result]
    """`taktline.solve`, with the night's plugins, progress and cancellation."""
    solve_unadjusted: Callable[..., Result] | None
    """The same without `adjust_problem`, if any plugin has that hook."""

    def frame(self) -> Frame:
        """Gives up the frozen work, and then the starts of running work, only if no schedule keeps them."""
        horizon, longest = (
            likely_horizon(self.plant, self.cells),
            LONGEST_HORIZON_DAYS * 86400 // self.cells.step_seconds,
        )
        losses = (
            None,
            "the frozen work no longer fits together, so all of it is planned anew",
            "the running work does not fit the line's rules; it keeps its machines but not its starts, "
            "and nothing is frozen",
        )
        for level, loss in enumerate(losses):
            if level == 2:
                self._require_no_plugin_at_fault(horizon)
            while True:
                frame, ends = self._attempt(horizon, running=level < 2, frozen=level < 1)
                beyond = [name for name, end in (ends or {}).items() if end > (frame.problem.horizon or end)]
                if horizon < longest and beyond:
                    horizon = min(4 * horizon, longest)
                elif set(beyond) - set(self.plant.set_aside):
                    # Others may only be queued behind those that can never end.
                    late = [self.plant.orders[name] for name in beyond if name not in self.plant.set_aside]
                    stranded = [order.id for order in late if is_stranded(frame.pins.availability, order)]
                    reason = "its machines are not open for long enough; check the shifts and downtime"
                    self.plant.leave_out(dict.fromkeys(stranded or beyond, reason))
                else:
                    break
            frame.pins.notes += [loss] if loss else []
            if ends is not None:
                break
        return frame

    def _require_no_plugin_at_fault(self, horizon: int) -> None:
        """Running work is a fact, which no plugin's rule may move."""
        if (
            self.solve_unadjusted
            and replace(self, solve=self.solve_unadjusted)._attempt(horizon, True, False)[1] is not None
        ):
            raise PluginError(
                "a plugin's adjust_problem leaves no schedule in which the running work goes on, so nothing was "
                "published; let it pass over jobs that have an operation with a fixed_start"
            )

    def _attempt(self, horizon: int, running: bool, frozen: bool) -> tuple[Frame, dict[str, Decimal] | None]:
        """A frame, and when each order ends in a quick plan. Deadlines are left to the real solve."""
        schedule = self.config.schedule
        pins = Pins(self.plant, Availability(self.plant, self.cells, horizon), self.config.plant.operators)
        if running:
            pins.pin_running()
        if frozen and schedule.freeze_hours:
            pins.freeze(self.last_plan, round(schedule.freeze_hours * 3600 / self.cells.step_seconds), self.cells)
        problem = build_problem(self.plant, pins, self.cells, self.config)
        previous = as_result(self.last_plan, problem, self.cells)
        jobs = tuple(job.model_copy(update={"deadline": None}) for job in problem.jobs)
        relaxed = problem.model_copy(update={"horizon": None, "jobs": jobs})
        trial = baseline = self.solve(relaxed, "dispatch", options={"rule": "edd"}, time_limit=_QUICK_SECONDS)
        for share in _SHARES_FOR_TRIALS:
            if trial.status == "unknown":
                trial = self.solve(relaxed, time_limit=max(1.0, schedule.time_limit * share), previous=previous)
        ends = {job.job: job.completion for job in trial.jobs} if trial.has_schedule else None
        return Frame(problem, pins, previous, baseline if baseline.has_schedule else None), ends

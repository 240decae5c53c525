"""`taktline.reschedule`: the wiring of one night."""

import os
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any, Literal
from zoneinfo import ZoneInfo

from taktline.errors import InputError, NoPlanError, TaktlineError
from taktline.logs import Logger
from taktline.messages import listed
from taktline.nightly.availability import drop_impossible_work
from taktline.nightly.cells import Cells
from taktline.nightly.deadlines import meetable_deadlines
from taktline.nightly.framing import Frame, Framer
from taktline.nightly.modelling import as_plan
from taktline.nightly.orders import OrderReader
from taktline.nightly.plant import Plant
from taktline.nightly.plant_file import PlantFile
from taktline.nightly.ports import Run, Sink, Snapshot, Source
from taktline.nightly.rows import check_tables
from taktline.nightly.stations import read_stations
from taktline.problem.parts import SECONDS_PER
from taktline.registry import Plugins, announce, blamed_on, describe, first_answer
from taktline.report import write_report
from taktline.result import Result
from taktline.solving.progress import Progress
from taktline.solving.solve import solve
from taktline.solving.solver import parse_options
from taktline.solving.watching import Cancel

log = Logger(__name__)

_SHARE_FOR_DEADLINES = 0.2


def reschedule(
    config: str | os.PathLike[str],
    *,
    now: datetime | None = None,
    dry_run: bool = False,
    progress: Callable[[Progress], None] | None = None,
    cancel: Cancel | None = None,
    plugins: Plugins | None = None,
) -> Run:
    """Read the plant that a plant file describes, schedule it from `now` on, and publish the plan.

    If it raises, the plan that was published before stands whole. A `now` without a zone is in the plant's.
    `dry_run` writes nothing. A cancelled run publishes nothing.
    """
    return _Night(Path(config), now, plugins or Plugins()).run(dry_run, progress, cancel)


class _Night:
    def __init__(self, path: Path, now: datetime | None, plugins: Plugins) -> None:
        self.path, self.plugins = path, plugins
        self.config = config = PlantFile.load(path)
        parse_options(plugins.solver(config.schedule.solver), config.schedule.options)
        self.source: Source = self._open("source")
        self.sink: Sink = self._open("sink")
        started = datetime.now(UTC)
        self.record = Run(
            id=uuid.uuid4().hex, plant=config.plant.name, now=self._origin(now or started), started_at=started
        )

    def run(self, dry_run: bool, progress: Callable[[Progress], None] | None, cancel: Cancel | None) -> Run:
        record = self.record
        announce(self.plugins, "run_started", run=record)
        try:
            self._plan(progress, cancel)
            if not dry_run:
                with self._stage("publish", "the sink"):
                    self.sink.publish(replace(record, status="published"))
            record.status = "dry_run" if dry_run else "published"
        except Exception as error:
            record.error = describe(error)
            if not dry_run:
                self._record_failure()
            raise
        finally:
            log.info("run_finished", run=record.id, status=record.status, **record.counts, **record.timings)
            announce(self.plugins, "run_finished", run=record)
        if self.config.report.path and not dry_run:
            self._write_report(self.path.parent / self.config.report.path)
        return record

    def _plan(self, progress: Callable[[Progress], None] | None, cancel: Cancel | None) -> None:
        record, config, schedule = self.record, self.config, self.config.schedule
        solver = partial(solve, progress=progress, cancel=cancel, plugins=self.plugins)
        with self._stage("read", "the source"):
            snapshot = self.source.read()
        with self._stage("read", "the sink"):
            last_plan = self.sink.last_plan()
        with self._stage("prepare"):
            cells = Cells(snapshot, config.plant.time_zone, record.now, config.plant.resolution)
            plant = self._plant(snapshot, cells)
            frame = Framer(plant, cells, config, last_plan, solver).frame()
        self._account_for(plant, has_no_orders=bool(last_plan) and not snapshot.tables["orders"])
        record.warnings += frame.pins.notes
        record.baseline = frame.baseline
        with self._stage("solve"):
            result = self._solve(frame, partial(solver, threads=schedule.threads, seed=schedule.seed))
        record.warnings += result.warnings
        record.result = result = result.model_copy(update={"warnings": record.warnings})
        if cancel is not None and cancel.is_set():
            raise NoPlanError("the run was cancelled, so nothing was published")
        if not result.has_schedule:
            why = result.reasons or ["none was found in time; raise schedule.time_limit"]
            raise NoPlanError(listed(["there is no schedule, so nothing was published:", *why]), result)
        record.plan = as_plan(result, plant, frame.pins, cells)
        states = [row.state for row in record.plan]
        record.counts |= {
            "operations": len(states),
            "running": states.count("running"),
            "frozen": states.count("frozen"),
        }
        record.counts["late_orders"] = sum(job.tardiness > 0 for job in result.jobs)

    def _plant(self, snapshot: Snapshot, cells: Cells) -> Plant:
        plant = Plant()
        check_tables(snapshot.tables)
        read_stations(plant, snapshot, cells)
        OrderReader(plant, snapshot, cells, self.config).read()
        drop_impossible_work(plant, cells)
        for order in plant.orders.values():
            if order.deadline is not None and order.deadline < 0:
                plant.warnings.append(f"the deadline of order {order.id!r} has passed; it is planned late")
                order.due, order.deadline = min(order.deadline, order.due or 0), None
        plant.spread_rush()
        return plant

    def _account_for(self, plant: Plant, has_no_orders: bool) -> None:
        """List what was mended or set aside, and stop if that is too much to trust the data."""
        record, safety, planned = self.record, self.config.safety, len(plant.orders.keys() - plant.set_aside.keys())
        record.set_aside = plant.set_aside
        aside = [f"order {name!r} is set aside: {reason}" for name, reason in plant.set_aside.items()]
        record.warnings += [*aside, *plant.warnings]
        record.counts |= {"orders": planned, "set_aside": len(aside)}
        if has_no_orders and not safety.allow_no_orders:
            raise InputError(
                "the orders query returns nothing; if the plan is to be emptied, set safety.allow_no_orders"
            )
        # In a small plant one order is a large share, and still no reason to lose the plan.
        if len(aside) > max(safety.most_set_aside * (len(aside) + planned), bool(planned and safety.most_set_aside)):
            summary = f"{len(aside)} of {len(aside) + planned} orders cannot be planned, so nothing was published"
            cure = f"mend these, or raise safety.most_set_aside above {safety.most_set_aside:g}"
            raise InputError(listed([f"{summary}; {cure}:", *aside]))

    def _solve(self, frame: Frame, solver: Callable[..., Result]) -> Result:
        record, schedule, began = self.record, self.config.schedule, time.monotonic()
        brief = partial(solver, time_limit=_SHARE_FOR_DEADLINES * schedule.time_limit)
        record.problem, witness, late = meetable_deadlines(frame.problem, partial(brief, previous=frame.previous))
        record.warnings += [
            f"no plan was found that meets the deadline of order {name!r}; it is planned late" for name in late
        ]
        result = solver(
            record.problem,
            schedule.solver,
            time_limit=max(schedule.time_limit - (time.monotonic() - began), schedule.time_limit / 2),
            options=schedule.options,
            previous=frame.previous,
            move_cost=schedule.move_cost,
            shift_cost=schedule.shift_cost,
        )
        if result.has_schedule or witness is None:
            return result
        return brief(record.problem, previous=witness).model_copy(update={"changes": None})

    def _open(self, name: Literal["source", "sink"]) -> Any:
        section = self.config.section(name, self.path)
        if (opened := first_answer(self.plugins, f"open_{name}", section=section)) is None:
            cure = "use 'sql', or install the plugin that provides it"
            raise InputError(
                "\n".join(
                    [
                        f"{self.path}: {name}.type: unknown type {section.type!r}; {cure}",
                        *self.plugins.failures,
                    ]
                )
            )
        return opened

    def _origin(self, now: datetime) -> datetime:
        """The next whole step, in UTC."""
        if not 1971 <= now.year <= 2980:
            raise InputError(f"now: {now} is outside the years 1971 to 2980; correct it")
        moment = now.replace(tzinfo=now.tzinfo or ZoneInfo(self.config.plant.time_zone)).astimezone(UTC)
        step = timedelta(seconds=SECONDS_PER[self.config.plant.resolution])
        return moment + (datetime.min.replace(tzinfo=UTC) - moment) % step

    @contextmanager
    def _stage(self, name: str, culprit: str | None = None) -> Iterator[None]:
        began, timings, key = time.perf_counter(), self.record.timings, f"{name}_seconds"
        try:
            if culprit:
                with blamed_on(culprit):
                    yield
            else:
                yield
        finally:
            timings[key] = round(timings.get(key, 0) + time.perf_counter() - began, 3)

    def _record_failure(self) -> None:
        try:
            self.sink.record_failure(self.record)
        except Exception as error:
            log.warning("failure_not_recorded", error=describe(error))

    def _write_report(self, path: Path) -> None:
        """The plan is published by now, so a report that cannot be written is only a warning."""
        record = self.record
        assert record.problem is not None and record.result is not None
        try:
            write_report(path, record.problem, record.result)
            record.report = path
        except TaktlineError as error:
            record.warnings.append(str(error))

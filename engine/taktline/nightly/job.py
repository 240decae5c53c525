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
from taktline.logs import logger
from taktline.messages import listed
from taktline.nightly.availability import drop_impossible_work
from taktline.nightly.cells import Cells
from taktline.nightly.framing import Framer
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
from taktline.solving.progress import Progress
from taktline.solving.solve import solve
from taktline.solving.solver import parse_options
from taktline.solving.watching import Cancel

log = logger(__name__)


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
        record.problem, record.baseline = frame.problem, frame.baseline
        record.warnings += frame.pins.notes
        with self._stage("solve"):
            result = solver(
                frame.problem,
                schedule.solver,
                time_limit=schedule.time_limit,
                threads=schedule.threads,
                seed=schedule.seed,
                options=schedule.options,
                previous=frame.previous,
            )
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
        plant, record = Plant(), self.record
        check_tables(snapshot.tables)
        read_stations(plant, snapshot, cells)
        OrderReader(plant, snapshot, cells, self.config).read()
        drop_impossible_work(plant, cells)
        for order in plant.orders.values():
            if order.deadline is not None and order.deadline < 0:
                plant.warnings.append(f"the deadline of order {order.id!r} has passed; it is planned late")
                order.due, order.deadline = min(order.deadline, order.due or 0), None
        record.set_aside = plant.set_aside
        aside = [f"order {name!r} is set aside: {reason}" for name, reason in plant.set_aside.items()]
        record.warnings += [*aside, *plant.warnings]
        record.counts |= {"orders": len(plant.orders), "set_aside": len(aside)}
        allowed = self.config.safety.most_set_aside
        if len(aside) > allowed * (len(aside) + len(plant.orders)):
            summary = f"{len(aside)} of {len(aside) + len(plant.orders)} orders cannot be planned"
            raise InputError(listed([f"{summary}, which is above safety.most_set_aside = {allowed:g}:", *aside]))
        return plant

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

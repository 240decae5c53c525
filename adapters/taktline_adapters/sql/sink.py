"""Publishing a plan: the old rows go, the new rows and the run's record come, in one transaction."""

import json
from datetime import UTC, datetime, tzinfo
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from pydantic import Field
from sqlalchemy import select

from taktline import ServiceError
from taktline.nightly import PlannedOperation, Run, Section
from taktline_adapters.sql.database import ConnectionSettings, Database
from taktline_adapters.sql.tables import FORMAT_VERSION, PlanTables


class SinkSettings(ConnectionSettings):
    table_prefix: Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,19}$")] = "taktline_"
    database_schema: str | None = Field(None, alias="schema")


class SqlSink:
    def __init__(self, section: Section) -> None:
        settings = section.parse(SinkSettings)
        self._database = Database(section, settings)
        self._tables = PlanTables(settings.table_prefix, settings.database_schema)
        self._zone = ZoneInfo(section.time_zone)
        self._run_read: str | None = None

    def last_plan(self) -> list[PlannedOperation]:
        if self._database.is_missing_file:
            return []
        plan = self._tables.plan
        with self._database.reading() as connection:
            rows = (
                connection.execute(select(plan).order_by(plan.c.line)).all() if self._tables.exist(connection) else []
            )
        self._run_read = rows[0].run_id if rows else None
        return [
            PlannedOperation(
                row.operation_id,
                row.order_id,
                row.machine_id,
                row.start_utc.replace(tzinfo=UTC),
                row.end_utc.replace(tzinfo=UTC),
                row.setup_start_utc and row.setup_start_utc.replace(tzinfo=UTC),
                row.state,
                row.operator_number,
            )
            for row in rows
        ]

    def publish(self, run: Run) -> None:
        rows = [self._plan_row(run.id, line, row) for line, row in enumerate(run.plan, start=1)]
        self._create_tables()
        with self._database.writing() as connection:
            # Updating the one format row makes publishers take turns, on every database.
            connection.execute(self._tables.format.update().values(version=FORMAT_VERSION))
            if connection.scalar(select(self._tables.plan.c.run_id).limit(1)) != self._run_read:
                raise ServiceError("another run has published a plan since this one began; that plan stands")
            connection.execute(self._tables.plan.delete())
            if rows:
                connection.execute(self._tables.plan.insert(), rows)
            connection.execute(self._tables.runs.insert(), _run_row(run))

    def record_failure(self, run: Run) -> None:
        if self._database.is_missing_file:
            return
        self._create_tables()
        with self._database.writing() as connection:
            connection.execute(self._tables.runs.insert(), _run_row(run))

    def _create_tables(self) -> None:
        """In a transaction of its own: MariaDB and Oracle commit at each CREATE TABLE."""
        with self._database.writing() as connection:
            self._tables.create(connection)

    def _plan_row(self, run_id: str, line: int, row: PlannedOperation) -> dict[str, Any]:
        return {
            "line": line,
            "run_id": run_id,
            "operation_id": row.operation_id,
            "order_id": row.order_id,
            "machine_id": row.machine_id,
            "state": row.state,
            "operator_number": row.operator,
            **{
                f"{event}_{clock}": moment and _naive(moment, zone)
                for event, moment in (
                    ("setup_start", row.setup_start),
                    ("start", row.start),
                    ("end", row.end),
                )
                for clock, zone in (("utc", UTC), ("local", self._zone))
            },
        }


def _naive(moment: datetime, zone: tzinfo) -> datetime:
    """Not every database keeps an offset, so each column's name says its clock."""
    return moment.astimezone(zone).replace(tzinfo=None)


def _run_row(run: Run) -> dict[str, Any]:
    result = run.result
    details = {
        "counts": run.counts,
        "timings": run.timings,
        "warnings": run.warnings,
        "set_aside": run.set_aside,
    }
    return {
        "id": run.id,
        "started_utc": _naive(run.started_at, UTC),
        "plan_from_utc": _naive(run.now, UTC),
        "status": run.status,
        "solver": result and result.solver,
        "objective": None if result is None or result.objective is None else format(result.objective, "f"),
        "lower_bound": None if result is None or result.lower_bound is None else format(result.lower_bound, "f"),
        "error": run.error,
        "details": json.dumps(details),
    }

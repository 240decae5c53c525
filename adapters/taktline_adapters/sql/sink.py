"""Publishing a plan: the new rows, the write-back and the run's record, in one transaction."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from datetime import UTC, datetime
from functools import cache
from typing import Annotated, Any, TypeVar
from zoneinfo import ZoneInfo

from pydantic import Field
from sqlalchemy import Connection, select

from taktline import InputError, ServiceError
from taktline.nightly import Finding, PlannedOperation, Run, Section
from taktline_adapters.sql.archive import RunArchive, packed_documents
from taktline_adapters.sql.database import ConnectionSettings, Database
from taktline_adapters.sql.failures import PassingError
from taktline_adapters.sql.lease import Lease
from taktline_adapters.sql.tables import PlanTables
from taktline_adapters.sql.write_back import WriteBack

Found = TypeVar("Found")


class SinkSettings(ConnectionSettings):
    table_prefix: Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,19}$")] = "taktline_"
    database_schema: str | None = Field(None, alias="schema")
    write_back: str | list[str] = Field(default_factory=list)
    keep_runs: Annotated[int, Field(ge=1, le=10_000)] = 30
    lock_seconds: Annotated[float, Field(ge=2, le=86400)] = 60


class SqlSink:
    def __init__(self, section: Section) -> None:
        settings = section.parse(SinkSettings)
        self._database = Database(section, settings)
        self._tables = tables = PlanTables(settings.table_prefix, settings.database_schema)
        self._zone, self._plant = ZoneInfo(section.time_zone), section.plant
        self._write_back = WriteBack(section, settings.write_back, tables.plan, self._database.backend)
        self._archive = RunArchive(tables, settings.keep_runs)
        self._lease = Lease(self._database, tables, settings.lock_seconds)

    def locked(self, run: Run) -> AbstractContextManager[None]:
        self._database.with_retries(self._create_tables)
        return self._lease.held_by(run)

    def last_plan(self) -> list[PlannedOperation]:
        plan = self._tables.plan
        columns = "operation_id order_id machine_id start_utc end_utc setup_start_utc state operator_number"
        statement = select(*(plan.c[name] for name in columns.split())).order_by(plan.c.line)
        aware = cache(lambda moment: moment and moment.replace(tzinfo=UTC))
        return [
            PlannedOperation(operation, order, machine, aware(start), aware(end), aware(setup), state, operator)
            for operation, order, machine, start, end, setup, state, operator in self._read(
                lambda link: link.execute(statement).all()
            )
            or ()
        ]

    def runs(self) -> list[Run]:
        return self._read(lambda connection: self._archive.all(connection, self._plant)) or []

    def load(self, run_id: str) -> Run:
        if run := self._read(lambda connection: self._archive.load(connection, run_id, self._plant)):
            return run
        raise InputError("no run is recorded yet")

    def publish(self, run: Run) -> None:
        rows, documents = self._plan_rows(run), packed_documents(run)
        self._database.with_retries(lambda: self._publish_once(run, rows, documents))

    def _publish_once(self, run: Run, rows: list[dict[str, Any]], documents: list[dict[str, Any]]) -> None:
        database, tables = self._database, self._tables
        with database.writing() as connection:
            holder = tables.take_turn(connection).run_id
            if self._archive.has(connection, run):
                return  # An earlier try was committed, and only its reply was lost.
            if holder != run.id:
                raise ServiceError(
                    "this run stalled until its lock expired, and another run has taken over; that one's plan stands"
                )
            # SQLite holds the whole file by now, and could not be read once this transaction has grown.
            if self._write_back and database.backend == "sqlite":
                run.confirm()
            connection.execute(tables.plan.delete())
            database.insert(connection, tables.plan, rows)
            with database.failures("running sink.write_back"):
                notes = self._write_back.run(connection, rows)
            # The rows that were written are locked. So any change to them is either seen now, or comes after this plan.
            if self._write_back and database.backend != "sqlite":
                run.confirm()
            run.warnings += [note for note in notes if note not in run.warnings]
            self._archive.add(connection, run, documents)

    def record_failure(self, run: Run) -> None:
        """It is tried once: the database may be the very reason."""
        if self._database.is_missing_file:
            return
        self._create_tables()
        documents = packed_documents(run)
        with self._database.writing() as connection:
            self._tables.take_turn(connection)
            if not self._archive.has(connection, run):
                self._archive.add(connection, run, documents)

    def inspect(self) -> Iterator[Finding]:
        lock = self._read(lambda connection: connection.execute(select(self._tables.lock)).first())
        if lock is None:
            yield Finding(
                "ok", "sink", f"the first run makes the plan tables in {self._database.name}, which needs that right"
            )
        elif lock.run_id:
            yield Finding(
                "warning",
                "sink",
                f"run {lock.run_id[:8]} holds the lock, until {lock.expires_utc:%H:%M:%S} UTC at least",
            )
        if self._write_back:
            yield Finding("ok", "sink", "write_back has known parameters; it is not run here")

    def _read(self, query: Callable[[Connection], Found]) -> Found | None:
        def attempt() -> Found | None:
            with self._database.reading() as connection:
                return query(connection) if self._tables.exist(connection) else None

        return None if self._database.is_missing_file else self._database.with_retries(attempt)

    def _create_tables(self) -> None:
        """In a transaction of its own: MariaDB and Oracle commit at each CREATE TABLE."""
        for pause in (0.5, 1, None):
            try:
                with self._database.writing() as connection:
                    self._tables.create(connection)
                return
            except ServiceError as error:
                # Two first runs at once trip over each other's tables.
                if pause is None or isinstance(error, PassingError):
                    raise
                time.sleep(pause)

    def _plan_rows(self, run: Run) -> list[dict[str, Any]]:
        """Not every database keeps an offset, so each column's name says its clock."""

        @cache
        def clocks(moment: datetime | None) -> list[datetime | None]:
            return [moment and moment.astimezone(zone).replace(tzinfo=None) for zone in (UTC, self._zone)]

        rows = []
        for line, row in enumerate(run.plan, start=1):
            values = {"line": line, "run_id": run.id, "operation_id": row.operation_id, "order_id": row.order_id}
            values |= {"machine_id": row.machine_id, "state": row.state, "operator_number": row.operator}
            values["setup_start_utc"], values["setup_start_local"] = clocks(row.setup_start)
            values["start_utc"], values["start_local"] = clocks(row.start)
            values["end_utc"], values["end_local"] = clocks(row.end)
            rows.append(values)
        return rows

"""Taktline's own tables in the plant's database."""

from typing import Any

from sqlalchemy import (
    Column,
    Connection,
    DateTime,
    Integer,
    MetaData,
    String,
    Table,
    Unicode,
    UnicodeText,
    inspect,
    select,
)
from sqlalchemy.dialects import mysql

from taktline import ServiceError

FORMAT_VERSION = 1

# MyISAM has no transactions, and a server's default character set may not hold every name.
_OPTIONS: dict[str, Any] = {
    f"{server}_{key}": value
    for server in ("mysql", "mariadb")
    for key, value in (("engine", "InnoDB"), ("charset", "utf8mb4"))
}
_LONG_TEXT = UnicodeText().with_variant(mysql.LONGTEXT(), "mysql", "mariadb")


class PlanTables:
    def __init__(self, prefix: str, schema: str | None) -> None:
        self.metadata = metadata = MetaData(schema=schema)
        self.format = Table(
            f"{prefix}format",
            metadata,
            Column("version", Integer, primary_key=True, autoincrement=False),
            **_OPTIONS,
        )
        self.runs = Table(
            f"{prefix}runs",
            metadata,
            Column("id", String(32), primary_key=True),
            Column("started_utc", DateTime, nullable=False),
            Column("plan_from_utc", DateTime, nullable=False),
            Column("status", String(16), nullable=False),
            Column("solver", Unicode(200)),
            Column("objective", String(200)),
            Column("lower_bound", String(200)),
            Column("error", _LONG_TEXT),
            Column("details", _LONG_TEXT, nullable=False),
            **_OPTIONS,
        )
        self.plan = Table(
            f"{prefix}plan",
            metadata,
            # Not the operation's id: a collation could take two ids that differ in case for one.
            Column("line", Integer, primary_key=True, autoincrement=False),
            Column("run_id", String(32), nullable=False),
            Column("operation_id", Unicode(200), nullable=False),
            Column("order_id", Unicode(200), nullable=False),
            Column("machine_id", Unicode(200), nullable=False),
            Column("state", String(16), nullable=False),
            Column("operator_number", Integer),
            *(
                Column(f"{event}_{clock}", DateTime, nullable=event == "setup_start")
                for clock in ("utc", "local")
                for event in ("setup_start", "start", "end")
            ),
            **_OPTIONS,
        )

    def exist(self, connection: Connection) -> bool:
        """Whether they are there, in a format that this release can read."""
        if not inspect(connection).has_table(self.format.name, self.format.schema):
            return False
        version = connection.scalar(select(self.format.c.version))
        if version is not None and version > FORMAT_VERSION:
            raise ServiceError(
                f"table {self.format.name}: the plan tables have format {version}, and this release "
                f"knows {FORMAT_VERSION}; upgrade taktline"
            )
        return version is not None

    def create(self, connection: Connection) -> None:
        """The version goes in last, so that a creation that was cut short is finished by the next run."""
        if not self.exist(connection):
            self.metadata.create_all(connection)
            connection.execute(self.format.insert().values(version=FORMAT_VERSION))

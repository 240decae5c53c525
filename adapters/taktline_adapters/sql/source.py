"""Reading the plant through its own SELECT statements, all in one snapshot."""

from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, field_validator

from taktline import InputError, ServiceError
from taktline.nightly import Section, Snapshot, column_faults
from taktline_adapters.sql.database import ConnectionSettings, Database

MOST_ROWS = 5_000_000


class Queries(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    machines: str
    orders: str
    operations: str
    shifts: str | None = None
    downtime: str | None = None
    setups: str | None = None
    precedence: str | None = None
    resources: str | None = None
    needs: str | None = None


class SourceSettings(ConnectionSettings):
    time_zone: str | None = None
    duration_unit: Literal["second", "minute", "hour"] = "minute"
    queries: Queries

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{name!r} is not a time zone; use a name such as 'UTC'") from None
        return name


class SqlSource:
    def __init__(self, section: Section) -> None:
        self._file = section.file
        self._settings = section.parse(SourceSettings)
        self._database = Database(section, self._settings)

    def read(self) -> Snapshot:
        database, tables, faults = self._database, {}, []
        if database.is_missing_file:
            raise ServiceError(f"database {database.name}: there is no such file; correct source.url in {self._file}")
        with database.reading() as connection:
            for name, query in self._settings.queries.model_dump(exclude_none=True).items():
                with database.failures(f"running source.queries.{name} of {self._file}"):
                    # Passed as it is written: no % and no : in it is taken for a parameter.
                    cursor = connection.exec_driver_sql(query, execution_options={"no_parameters": True})
                    if not cursor.returns_rows:
                        raise InputError(f"{self._file}: source.queries.{name}: it returns no table; write a SELECT")
                    columns, rows = list(cursor.keys()), cursor.fetchmany(MOST_ROWS + 1)
                    cursor.close()
                if len(rows) > MOST_ROWS:
                    faults.append(f"{name}: it returns over {MOST_ROWS} rows; select the open orders alone")
                faults += column_faults(name, columns)
                tables[name] = [dict(zip(columns, row, strict=True)) for row in rows]
        if faults:
            raise InputError("\n".join(f"{self._file}: source.queries.{fault}" for fault in faults))
        return Snapshot(tables, self._settings.time_zone, self._settings.duration_unit)

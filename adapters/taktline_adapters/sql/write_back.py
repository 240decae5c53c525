"""The plant's own UPDATE statements, run for each planned operation with bound parameters."""

import re
from typing import Any

from sqlalchemy import Connection, DateTime, Table, bindparam, text

from taktline import InputError, ServiceError
from taktline.nightly import Section


class WriteBack:
    def __init__(self, section: Section, given: str | list[str], plan: Table) -> None:
        self._statements = []
        place, known = f"{section.file}: sink.write_back", [column.name for column in plan.columns]
        for source in [given] if isinstance(given, str) else given:
            names = list(text(source).compile().params)
            if section.type != "sql":
                raise InputError(
                    f"{place}: writing into {section.type}'s tables behind its back corrupts them; remove it"
                )
            if not re.match(r"(?is)\s*(--[^\n]*\n\s*|/\*.*?\*/\s*)*(update|merge|with)\b", source):
                raise InputError(f"{place}: it is no UPDATE statement; write UPDATE ... WHERE id = :operation_id")
            for name in set(names) - set(known):
                raise InputError(
                    f"{place}: unknown parameter :{name}; use any of: {', '.join(':' + each for each in known)}"
                )
            if "operation_id" not in names:
                raise InputError(f"{place}: it would set every row alike; add WHERE id = :operation_id")
            moments = (bindparam(name, type_=DateTime()) for name in names if isinstance(plan.c[name].type, DateTime))
            self._statements.append((text(source).bindparams(*moments), names))

    def __bool__(self) -> bool:
        return bool(self._statements)

    def run(self, connection: Connection, rows: list[dict[str, Any]]) -> list[str]:
        """Running work is the floor's to book, and is left alone. Returns warnings."""
        waiting, notes = [row for row in rows if row["state"] != "running"], []
        for statement, names in self._statements if waiting else ():
            matched = connection.execute(statement, [{name: row[name] for name in names} for row in waiting]).rowcount
            if connection.dialect.supports_sane_multi_rowcount and 0 <= matched < len(waiting):
                if not matched:
                    raise ServiceError(
                        f"sink.write_back matched none of {len(waiting)} operations, so nothing was published; "
                        "check its WHERE clause"
                    )
                notes.append(f"sink.write_back matched {matched} of {len(waiting)} operations")
        return notes

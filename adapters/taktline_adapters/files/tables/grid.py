"""A sheet of cells, whichever kind of file it came from."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from taktline import InputError

MOST_ROWS = 2_100_000
MOST_CELLS = 20_000_000

FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r", "'")
"""A spreadsheet would take text that starts so for a formula. An apostrophe before it keeps it text."""

Row = tuple[int, list[Any]]
"""Its number in the file, and its cells: text without spaces around it, a number, a date, a time, or None."""


def cleaned(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip().strip("\ufeff\u200b") or None
    return value


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[Row]
    """Without the empty ones."""
    is_turned: bool = False
    """Its rows were the file's columns. Then `lines` holds the file's row for each column."""
    lines: tuple[int, ...] = ()

    @classmethod
    def of(cls, name: str, rows: Iterable[Row]) -> "Sheet":
        kept = []
        for number, raw in rows:
            cells = [cleaned(value) for value in raw]
            while cells and cells[-1] is None:
                cells.pop()
            if cells:
                kept.append((number, cells))
        return cls(name, kept)

    def turned(self, first_row: int) -> "Sheet":
        rows = self.rows[first_row:]
        width = max(len(cells) for _, cells in rows)
        if width * len(rows) > MOST_CELLS:
            raise InputError(f"the matrix has over {MOST_CELLS} cells; split the problem")
        columns = (
            (column + 1, [cells[column] if column < len(cells) else None for _, cells in rows])
            for column in range(width)
        )
        return Sheet(self.name, Sheet.of(self.name, columns).rows, True, tuple(number for number, _ in rows))

    def place(self, row: int, column: int | None = None) -> str:
        """As a spreadsheet names it, such as: sheet 'jobs', cell B3."""
        sheet = f"sheet {self.name!r}, " if self.name else ""
        if column is None:
            return f"{sheet}column {_letters(row - 1)}" if self.is_turned else f"{sheet}row {row}"
        if self.is_turned:
            row, column = self.lines[column], row - 1
        return f"{sheet}cell {_letters(column)}{row}"


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)

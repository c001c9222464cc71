"""A sheet, a CSV file or a frame as one thing: a grid of typed cells that knows where it came from."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from ilsp.errors import InputError
from ilsp.problem import limits

from . import text


@dataclass
class Grid:
    """Rows count from 1, as a spreadsheet shows them. Columns count from 0."""

    name: str
    label: str
    rows: dict[int, list[Any]] = field(default_factory=dict)  # empty rows are left out
    delimiter: str = ""
    unread: bool = False  # is there more than `rows` holds?
    hidden: bool = False
    blind: str = ""  # what the file's format does not tell
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    formulas: set[tuple[int, int]] = field(default_factory=set)
    merged: set[tuple[int, int]] = field(default_factory=set)  # cells that repeat the one above

    @classmethod
    def of_sheet(cls, name: str, **facts: Any) -> Grid:
        return cls(name, f"sheet {name!r}", **facts)

    def fill(self, rows: Iterable[Iterable[Any]]) -> Grid:
        for number, row in enumerate(rows, 1):
            for column, cell in enumerate(row):
                self.put(number, column, cell)
        return self

    def put(self, row: int, column: int, cell: Any) -> None:
        if isinstance(cell, str):
            cell = text.trim(cell) or None
        if cell is None:
            return
        if column >= limits.COLUMNS:
            self.unread = True
            return
        cells = self.rows.setdefault(row, [])
        if column < len(cells):
            cells[column] = cell
        else:
            cells += [None] * (column - len(cells)) + [cell]
        if len(self.rows) > limits.ROWS:
            raise too_many_rows(self.label)

    def merge_down(self, column: int, top: int, bottom: int) -> None:
        """A merged cell, such as a job's name beside its steps, holds for each of its rows."""
        for row in range(top + 1, min(bottom, top + limits.ROWS) + 1):
            if row in self.rows and self.at(top, column) is not None:
                self.put(row, column, self.at(top, column))
                self.merged.add((row, column))

    def at(self, row: int, column: int) -> Any:
        cells = self.rows.get(row, ())
        return cells[column] if 0 <= column < len(cells) else None


def too_many_rows(label: str) -> InputError:
    return InputError(f"{label} has more than the limit of {limits.ROWS:,} rows")


def column_letter(column: int) -> str:
    """0 -> A, 26 -> AA."""
    return (column_letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)

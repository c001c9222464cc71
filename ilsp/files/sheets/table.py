"""One tidy table in a grid: find its header, and read its cells as names and numbers."""

from __future__ import annotations

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from ...errors import suggestion
from ...problem.records import STEP_FIELDS
from .. import text
from . import dates
from .grids import Grid, Percent, column_letter
from .headings import columns_in, misspelt, period_in
from .layout import AMOUNTS, COLUMNS, NAME_COLUMNS

_GUARDED = ("max_overtime", "learning_index", "capacity", "period")
"""Optional columns whose misspelling is an error. That of the others is mentioned as unused."""


@dataclass
class Findings:
    """Errors are keyed by place, so that each cell is reported once. The rest become warnings."""

    errors: dict[str, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)


class Table:
    """A column is known by its name. In demands with a column for each period, those are in `wide`."""

    def __init__(self, name: str, grid: Grid, findings: Findings) -> None:
        self.kind, self.grid, self.findings, self.errors = name, grid, findings, findings.errors
        self.top = self._header_row()
        self.header = grid.rows.get(self.top, [])
        self.columns: dict[str, int] = {}
        self.wide: dict[str, Any] = {}
        self.assumed: set[str] = set()
        self._orders: dict[str, set[str]] = {}
        count = len(self.errors)
        for c, column in columns_in(name, self.header).items():
            if self.columns.setdefault(column, c) != c:
                self.errors[self.cell(self.top, c)] = f"a second column named {column}"
        for column in [column for column in STEP_FIELDS if name == "routes" and self._holds_words(column)]:
            del self.columns[column]  # the user's own, such as "setup: jig 4"
        if name == "demands" and self.columns and not {"quantity", "period"} & self.columns.keys():
            self._find_periods()
        self._require_columns()
        self.usable = len(self.errors) == count
        used = list(self.columns.values())
        self.rows = [
            row
            for row, cells in grid.rows.items()
            if self.usable
            and row > self.top
            and cells != self.header
            and any(grid.at(row, c) is not None for c in used)
        ]
        for row in self.rows if grid.delimiter == "," else ():
            if len(grid.rows[row]) > len(self.header) and str(grid.rows[row][len(self.header)]).isdigit():
                self.errors[f"{grid.label}, row {row}"] = (
                    "has more cells than the header; does a number hold a decimal comma?"
                )
        numeric = [c for column, c in self.columns.items() if column not in NAME_COLUMNS]
        self.marks = text.decimal_marks(grid.at(row, c) for row in self.rows for c in numeric)

    def _header_row(self) -> int:
        """Of the first rows, that with the most known headings."""
        best, most = next(iter(self.grid.rows), 1), 0
        for row in list(self.grid.rows)[:50]:
            cells = self.grid.rows[row]
            if sum(isinstance(cell, str) for cell in cells) > most:
                best, most = (row, n) if (n := len(columns_in(self.kind, cells))) > most else (best, most)
        return best

    def _holds_words(self, column: str) -> bool:
        cells = [self.raw(row, column) for row in self.grid.rows if row > self.top and column in self.columns]
        filled = [cell for cell in cells if cell is not None and cell != self.heading(column)]
        return bool(filled) and all(isinstance(cell, str) and cell[0].isalpha() for cell in filled)

    def _find_periods(self) -> None:
        for c, cell in enumerate(self.header):
            if c not in self.columns.values() and (period_in(cell) is not None or dates.looks_like_one(cell)):
                self.wide[key := f"quantity, {column_letter(c)}"] = cell
                self.columns[key] = c
        for column in ("due", "id") if self.wide else ():
            self.columns.pop(column, None)

    def _require_columns(self) -> None:
        (required, optional), label = COLUMNS[self.kind], self.grid.label
        if not self.columns:
            if self.grid.rows or self.kind != "capacity":
                self.errors[label] = f"no header row with the columns {', '.join(required)}"
            return
        others = [c for i, c in enumerate(self.header) if c is not None and i not in self.columns.values()]
        for column in (*required, *(column for column in optional if column in _GUARDED)):
            if column in self.columns or (self.wide and column in ("quantity", "due", "period")):
                continue
            if (near := misspelt(column, others)) is not None:
                place = self.cell(self.top, self.header.index(near))
                self.errors[place] = f"unknown heading {near!r} (did you mean {column!r}?)"
            elif column in required:
                self.errors[f"{label}, row {self.top}, column {column}"] = (
                    f"is missing{suggestion(column, map(str, others)).replace('did you mean', 'is it')}"
                )

    def settle_marks(self, elsewhere: Iterable[Table]) -> None:
        """With no telling number of its own, a table follows its siblings, and then its separator."""
        delimiter = self.grid.delimiter
        siblings = {mark for table in elsewhere if table.grid.delimiter == delimiter for mark in table.marks}
        self.assumed = self.marks or siblings

    def raw(self, row: int, column: str) -> Any:
        return self.grid.at(row, self.columns.get(column, -1))

    def heading(self, column: str) -> Any:
        return self.raw(self.top, column) or ""

    def cell(self, row: int, c: int) -> str:
        return f"{self.grid.label}, row {row}, column {column_letter(c)}"

    def place(self, row: int, column: str) -> str:
        if column not in self.columns:
            return f"{self.grid.label}, row {row}, column {column}"
        return f"{self.cell(row, self.columns[column])} ({column.partition(',')[0]})"

    def fail(self, row: int, column: str, cause: str) -> None:
        self.errors.setdefault(self.place(row, column), cause)

    def remark(self, row: int, column: str, message: str) -> None:
        self.findings.remarks.append(f"{self.place(row, column)}: {message}")

    def name(self, row: int, column: str) -> str | None:
        cell = self.raw(row, column)
        if isinstance(cell, str):
            return text.unprotect(cell)
        if isinstance(cell, int | float):
            return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
        cause = "is missing" if cell is None else getattr(cell, "cause", "is a date; format the cell as text")
        self.fail(row, column, cause)
        return None

    def date(self, row: int, column: str, cell: Any = None) -> datetime.date | None:
        """The date in a cell, or in a part of it. The column settles whether days or months come first."""
        if column not in self._orders:
            cells = self.wide.values() if column in self.wide else (self.raw(r, column) for r in self.rows)
            self._orders[column] = dates.orders(cells)
        try:
            return dates.read(self.raw(row, column) if cell is None else cell, self._orders[column])
        except ValueError as error:
            self.fail(row, column, str(error))
            return None

    def from_text(self, row: int, column: str, cell: str) -> float | None:
        usual = "," if self.grid.delimiter == ";" else "."
        marks = self.assumed or ({usual} if usual in cell else set())
        try:
            return text.number(cell, marks, self.place(row, column))
        except ValueError as error:
            self.fail(row, column, str(error))
            return None

    def number(self, row: int, column: str, default: float | None = None) -> Any:
        """The cell's number, `default` if it is empty, and None after an error."""
        cell = self.raw(row, column)
        if cell is None:
            return default
        if (row, self.columns[column]) in self.grid.merged and column.startswith(AMOUNTS):
            self.fail(row, column, "is merged with the cell above, so it would count twice; unmerge them")
        elif type(cell) in (int, float):
            return cell
        elif isinstance(cell, Percent) or (isinstance(cell, str) and cell.endswith("%")):
            share = self.from_text(row, column, cell[:-1]) if isinstance(cell, str) else 100 * cell
            if share is not None and column == "learning_index":
                return float(cell) if isinstance(cell, Percent) else share / 100
            self.fail(
                row, column, f"is {share or 0:g}%, but of what? Give the number itself, not a percentage"
            )
        elif isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
            self.fail(row, column, "is a date or a clock time, and must be a plain number; check its format")
        elif hasattr(cell, "cause"):
            self.fail(row, column, cell.cause)
        else:
            return self.from_text(row, column, cell) if isinstance(cell, str) else cell
        return None

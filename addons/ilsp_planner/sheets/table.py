"""One tidy table in a grid: find its header, and read its cells as names and numbers."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ilsp.errors import Field, suggestion
from ilsp.problem.records import STEP_FIELDS

from ..cells import kinds, text
from ..cells.grid import Grid, column_letter
from . import dates, units
from .headings import columns_in, misspelt, period_in, settings_in, words_in
from .layout import AMOUNTS, CHANGEOVER_TABLES, COLUMNS, NUMBER_SETTINGS, TEXT_COLUMNS

_GUARDED = ("max_overtime", "learning_index", "capacity", "period", "tardiness_cost")
"""Optional columns whose misspelling is an error. That of the others is mentioned as unused."""

_NUMBER_AND_WORDS = re.compile(r"(.*\d)\s*([^\W\d_][^\d]*|[€£$¥]?\s*/[^\d]+)")


@dataclass
class Findings:
    """Errors are keyed by place, so that each cell is reported once. The rest become warnings."""

    errors: dict[str, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    repeated: dict[tuple[str, ...], list[Any]] = field(default_factory=dict)  # a remark, and its count
    money: tuple[str, str] | None = None  # the first currency that is named, and its place

    def warnings(self) -> list[str]:
        remarks = [
            first + (f" (and {count - 1} more in this column)" if count > 1 else "")
            for first, count in self.repeated.values()
        ]
        lists = (("filled in, but not used", self.unused), ("skipped", self.skipped))
        return [*self.remarks, *remarks, *(f"{what}: {'; '.join(items)}" for what, items in lists if items)]


class Table:
    """A column is known by its name. In demands with a column for each period, those are in `wide`.

    So are the families at the top of a matrix of changeovers.
    """

    def __init__(self, name: str, grid: Grid, findings: Findings) -> None:
        self.kind = name
        self.grid = grid
        self.findings = findings
        self.errors = findings.errors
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
        if name in CHANGEOVER_TABLES and "to" not in self.columns:
            self._find_families()
        self._require_columns()
        self.usable = len(self.errors) == count
        self.own: dict[int, str] = {}  # the user's own columns, with their headings
        self.filled_in: set[tuple[int, int]] = set()  # empty names, which mean the one above
        self.settings: dict[int, str] = {}  # in the settings, the field that each row sets
        self.stated = {key: self._stated(key) for key in self.columns if key not in self.wide}
        if name in CHANGEOVER_TABLES:  # a matrix has its unit in its corner, or in the name of its sheet
            said = units.stated(words_in(self.heading("from")) or words_in(grid.name))
            self.stated |= {"from": units.NOTHING} | dict.fromkeys(self.wide, said)
            if self.stated.get(CHANGEOVER_TABLES[name]) == units.NOTHING:
                self.stated[CHANGEOVER_TABLES[name]] = said
        used = list(self.columns.values())
        below = [row for row, cells in grid.rows.items() if row > self.top and cells != self.header]
        self.rows = [row for row in below if self.usable and any(grid.at(row, c) is not None for c in used)]
        for row in self.rows if grid.delimiter == "," else ():
            if str(grid.at(row, len(self.header))).isdigit():
                cause = "has more cells than the header; does a number hold a decimal comma?"
                self.errors[f"{grid.label}, row {row}"] = cause
        if self.rows and all(units.is_bare(self.raw(self.rows[0], key)) for key in self.columns):
            cause = "holds units, and no data. Delete it, and write each unit like 'unit_time (min)'"
            self.errors[f"{grid.label}, row {self.rows.pop(0)}"] = cause
        for column, said in self.stated.items() if self.rows else ():
            self.vet(self.top, column, said, self.heading(column))
        self.marks = text.decimal_marks(self._number_cells())

    def _stated(self, column: str) -> units.Stated:
        """A unit may stand in a heading, or alone in the cell above it."""
        words = words_in(self.heading(column))
        above = self.raw(self.top - 1, column)
        if not words and column in units.MEANINGS and above and units.is_bare(above):
            return units.stated(above)
        return units.stated(words)

    @cached_property
    def units_in_title(self) -> list[str]:
        """Such as "All times in minutes". It does not say for which columns it holds."""
        cells = [cell for row, cells in self.grid.rows.items() if row < self.top for cell in cells]
        said = [
            units.stated(cell).unit for cell in cells if isinstance(cell, str) and not units.is_bare(cell)
        ]
        return [unit for unit in said if unit == "minutes"]

    def _number_cells(self) -> list[Any]:
        """A name such as '1,5' says nothing about the decimal mark, so it is left out."""
        rows = self.rows
        texts = TEXT_COLUMNS[self.kind]
        if self.kind == "settings":
            rows = [r for r in rows if {*settings_in(str(self.raw(r, "setting")))} & {*NUMBER_SETTINGS}]
        return [self.raw(row, column) for row in rows for column in self.columns if column not in texts]

    def _header_row(self) -> int:
        """Of the first rows, that with the most known headings."""
        best = next(iter(self.grid.rows), 1)
        most = 0
        if self.kind in CHANGEOVER_TABLES:  # a matrix may have no known heading, and a title above it
            best = next(
                (row for row, cells in self.grid.rows.items() if len(cells) - cells.count(None) > 1), best
            )
        for row in list(self.grid.rows)[:50]:
            cells = self.grid.rows[row]
            if sum(isinstance(cell, str) for cell in cells) > most:
                n = len(columns_in(self.kind, cells))
                best, most = (row, n) if n > most else (best, most)
        return best

    def _holds_words(self, column: str) -> bool:
        cells = [self.raw(row, column) for row in self.grid.rows if row > self.top and column in self.columns]
        filled = [cell for cell in cells if cell is not None and cell != self.heading(column)]
        return bool(filled) and all(isinstance(cell, str) and cell[0].isalpha() for cell in filled)

    def _find_periods(self) -> None:
        for c, cell in enumerate(self.header):
            if c not in self.columns.values() and (period_in(cell) is not None or dates.looks_like_one(cell)):
                key = f"quantity, {column_letter(c)}"
                self.wide[key] = cell
                self.columns[key] = c
        for column in ("due", "id") if self.wide else ():
            self.columns.pop(column, None)

    def _find_families(self) -> None:
        width = max(map(len, self.grid.rows.values()), default=0)
        filled = [c for c in range(width) if any(self.grid.at(row, c) is not None for row in self.grid.rows)]
        free = [c for c in filled if c not in self.columns.values()]
        if {"time", "cost"} & self.columns.keys():
            self.errors[f"{self.grid.label}, row {self.top}, column to"] = "is missing"
        elif free:
            self.columns.setdefault("from", free[0])
            for c in free:
                if c != self.columns["from"] and self.grid.at(self.top, c) is not None:
                    key = f"{CHANGEOVER_TABLES[self.kind]}, {column_letter(c)}"
                    self.wide[key] = self.header[c]
                    self.columns[key] = c

    def _require_columns(self) -> None:
        required, optional = COLUMNS[self.kind]
        label = self.grid.label
        if not self.columns:
            if self.grid.rows or self.kind != "capacity":
                self.errors[label] = f"no header row with the columns {', '.join(required)}"
            return
        others = [c for i, c in enumerate(self.header) if c is not None and i not in self.columns.values()]
        for column in (*required, *(column for column in optional if column in _GUARDED)):
            if column in self.columns or (self.wide and column in ("quantity", "due", "period")):
                continue
            near = misspelt(column, others)
            if near is not None:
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

    def cells(self, column: str) -> list[Any]:
        return [self.raw(row, column) for row in self.rows]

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

    def remark_once(self, kind: str, row: int, column: str, message: str) -> None:
        """Of the remarks of one kind in a column, the first is shown, and the others are counted."""
        key = self.grid.label, self.settings.get(row, column), kind
        entry = self.findings.repeated.setdefault(key, [f"{self.place(row, column)}: {message}", 0])
        if row != self.top or not entry[1]:
            entry[1] += 1

    def said(self, row: int, column: str) -> units.Stated:
        """What the heading states for this cell. A setting's heading is its name."""
        if row in self.settings:
            return units.stated(words_in(self.raw(row, "setting")))
        return self.stated.get(column, units.NOTHING)

    def heading_row(self, row: int) -> int:
        return row if row in self.settings else self.top

    def vet(self, row: int, column: str, said: units.Stated, source: Any) -> None:
        """Refuse the words that would make the column misread, and mention those that it does not use."""
        key = self.settings.get(row, column.partition(",")[0])
        cause = units.objection(key, said)
        words = units.unused(key, said)
        if cause:
            self.fail(row, column, f"{str(source)[:60]!r} {cause}")
        elif words:
            self.remark_once("words", row, column, f"{str(source)[:60]!r} says {words!r}, which is not used")
        elif said.money:
            currency, first = self.findings.money = self.findings.money or (
                said.money,
                self.place(row, column),
            )
            if currency != said.money:
                self.fail(
                    row, column, f"is in {said.money}, but {first} is in {currency}; convert one of them"
                )

    def own_cells(self, row: int) -> list[tuple[str, Any]]:
        found: list[tuple[str, Any]] = []
        for c, heading in self.own.items():
            cell = self.grid.at(row, c)
            if isinstance(cell, datetime.date):
                found.append((heading, dates.read(cell, set())))
            elif type(cell) in (int, float) and abs(cell) < 1e300:
                found.append((heading, cell))
            elif cell is not None and not isinstance(cell, kinds.Unusable):
                words = f"{100 * cell:g}%" if isinstance(cell, kinds.Percent) else str(cell)
                found.append((heading, text.unprotect(words)))
        return found

    def name(self, row: int, column: str) -> str | None:
        cell = self.raw(row, column)
        if isinstance(cell, kinds.Measured):
            self.remark_once("words", row, column, f"its format adds {cell.words!r}, which is not used")
            cell = cell.value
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
            cells = [*self.wide.values()] if column in self.wide else self.cells(column)
            real = dates.swapped(cells)
            if real:
                both = f"{real:%Y-%m-%d} may have been typed as {real:%Y-%d-%m}"
                cause = f"mixes real dates with text, so {both}; type the whole column again like 2027-01-31"
                self.fail(
                    [*self.rows, row][cells.index(real) if column not in self.wide else -1], column, cause
                )
            self._orders[column] = dates.orders(cells) or {self.said(row, column).first} - {""}
        try:
            return dates.read(self.raw(row, column) if cell is None else cell, self._orders[column])
        except ValueError as error:
            self.fail(row, column, str(error))
            return None

    def from_text(self, row: int, column: str, cell: str) -> float | None:
        """A count such as 1.200 is seldom a fraction, so only its own column can show that it is one."""
        usual = {"": "", ";": ","}.get(self.grid.delimiter, ".")
        marks = self.assumed or {usual} & set(cell)
        if column.startswith(AMOUNTS) and re.search(r"[.,]\d\d0$", cell) and cell[-4] in marks:
            marks = text.decimal_marks(self.cells(column))
        try:
            return text.number(cell, marks)
        except ValueError as error:
            self.fail(row, column, str(error))
            return None

    def _with_words(self, row: int, column: str, cell: Any) -> tuple[Any, units.Stated]:
        """A cell such as "30 min". Its own unit counts before that of its heading."""
        heading = self.said(row, column)
        value: Any
        if isinstance(cell, kinds.Measured):
            value = cell.value
            said = units.stated(cell.words)
        else:
            found = _NUMBER_AND_WORDS.fullmatch(cell)
            if not found:
                return self.from_text(row, column, cell), heading
            said = units.stated(found[2])
            if said.rest:
                return self.from_text(row, column, cell), heading
            value = self.from_text(row, column, found[1])
        self.vet(row, column, said, cell)
        if isinstance(cell, kinds.Measured) and said.unit and heading.unit not in ("", said.unit):
            self.fail(row, column, f"is shown in {said.unit}, but its heading says {heading.unit}; mend one")
        return value, replace(heading, unit=said.unit or heading.unit, per=said.per or heading.per)

    def measure(self, row: int, column: str, default: float | None = None) -> tuple[Any, units.Stated]:
        """The cell's number, `default` if it is empty, or None after an error. And what is said of it."""
        cell = self.raw(row, column)
        said = self.said(row, column)
        if cell is None:
            return default, said
        if (row, self.columns[column]) in self.grid.merged and column.startswith(AMOUNTS):
            self.fail(row, column, "is merged with the cell above, so it would count twice; unmerge them")
        elif type(cell) in (int, float):
            return cell, said
        elif isinstance(cell, kinds.Percent) or (isinstance(cell, str) and cell.endswith("%")):
            share = self.from_text(row, column, cell[:-1]) if isinstance(cell, str) else 100 * cell
            if share is not None and column == "learning_index":
                return float(cell) if isinstance(cell, kinds.Percent) else share / 100, said
            self.fail(row, column, f"is {share or 0:g}%, but of what? Give the number, not a percentage")
        elif kinds.clock(cell) or dates.looks_like_one(cell):
            self.fail(row, column, "is a date or a clock time, and must be a plain number; check its format")
        elif isinstance(cell, kinds.Unusable) or (isinstance(cell, str) and cell.startswith("=")):
            self.fail(row, column, getattr(cell, "cause", kinds.UNCALCULATED.cause))
        elif isinstance(cell, str | kinds.Measured):
            return self._with_words(row, column, cell)
        else:
            return cell, said
        return None, said

    def number(self, row: int, column: str, default: float | None = None) -> Any:
        return self.measure(row, column, default)[0]


Cells = dict[Field, tuple[Table, int, str]]
"""A field of the instance -> the table, the row and the column that it came from."""

"""Times in cells: in the unit that their heading states, as h:mm, or as dates of a calendar."""

from __future__ import annotations

import datetime
import re
from collections.abc import Mapping
from typing import Any

from ...errors import InputError
from ...problem.calendar import Calendar
from . import dates
from .headings import UNITS, per_unit, unit_of
from .table import Findings, Table

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600}
_SCALES = ("period_length", "capacity", "max_overtime", "due", "release")
"""Columns whose unit is that of the whole instance, the first that states one."""
_WORK = ("unit_time", "setup_time")
_SERIALS = (36_526, 73_051)  # the years 2000 to 2099, as a spreadsheet counts days
NO_CALENDAR = (
    "is a date, but there is no calendar. In 'settings', add start (a date), open hours for monday to "
    "sunday (such as 08:00-16:00), and set period_length to day, week or month. Or give a number"
)


def _span(cell: Any) -> float | None:
    """The seconds in a cell such as 0:30."""
    if isinstance(cell, datetime.datetime) and cell.year < 1901:  # 30:00 under the format h:mm
        cell -= datetime.datetime(1899, 12, 31 if cell < datetime.datetime(1900, 3, 1) else 30)
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
    if isinstance(cell, datetime.timedelta):
        return round(cell.total_seconds(), 3)
    if isinstance(cell, str) and (
        m := re.fullmatch(r"(-?)(\d{1,6}):([0-5]\d)(?::([0-5]\d))?", cell, re.ASCII)
    ):
        return (-1 if m[1] else 1) * (3600 * int(m[2]) + 60 * int(m[3]) + int(m[4] or 0))
    return None


class Times:
    """Everything is converted to `unit`. Where nothing states one, numbers stay as they are."""

    def __init__(
        self, tables: Mapping[str, Table], findings: Findings, length_unit: str, dated: bool
    ) -> None:
        self.findings, self.dated, self.said = findings, dated, set[str]()
        self.calendar: Calendar | None = None
        self.horizon = 0.0
        self.stated = {
            (table.kind, column): unit_of(table.heading(column))
            for table in tables.values()
            for column in table.columns
        }
        self.per = {
            (table.kind, column): per_unit(table.heading(column))
            for table in tables.values()
            for column in table.columns
        }
        scales, work = (
            [unit for key in keys for (_, column), unit in self.stated.items() if column == key and unit]
            for keys in (_SCALES, _WORK)
        )
        self.unit = "hours" if dated else next(filter(None, [length_unit, *scales]), "")
        if not self.unit and work:
            self.unit = "hours" if "hours" in work else work[0]
            if self.unit != "hours":
                findings.remarks.append(
                    f"only the routes state a unit, so all times are taken as {self.unit}. "
                    "If the others are hours, write 'capacity (h)' as a heading"
                )

    def _once(self, kind: str, table: Table, row: int, column: str, message: str) -> None:
        if kind not in self.said:
            self.said.add(kind)
            table.remark(row, column, message)

    def _converted(
        self, value: Any, unit: str, table: Table, row: int, column: str, rate: bool = False
    ) -> Any:
        base = self.unit or "hours"
        if not unit or unit == base or not isinstance(value, int | float):
            return value
        if unit not in SECONDS or base not in SECONDS:
            cause = (
                f"is in {unit}, but other times are in {base}, and working days differ in length; use {base}"
            )
            table.fail(row, column, cause)
            return 0
        up, down = (SECONDS[base], SECONDS[unit]) if rate else (SECONDS[unit], SECONDS[base])
        return value * up / down

    def duration(self, table: Table, row: int, column: str, default: Any = None, unit: str = "") -> Any:
        cell, stated = table.raw(row, column), self.stated.get((table.kind, column), "")
        if cell is None:
            return default
        if (per := self.per.get((table.kind, column))) or stated:
            heading = str(table.heading(column))
            if column in _WORK and (per or re.search(r"\d\d", heading)):
                table.fail(table.top, column, f"{heading!r} is not the time for one unit; convert the column")
            elif per and not (self.calendar and per == f"{self.calendar.period}s"):
                self._once(
                    f"per {column}", table, table.top, column, f"{heading!r} is taken as for each period"
                )
        if type(cell) not in (int, float):
            typed = re.fullmatch(r"(.*\d)\s*([a-z]+)\.?", cell.lower()) if isinstance(cell, str) else None
            value, own = _span(cell), "seconds"
            if value is None and typed and typed[2] in UNITS:
                value, own = table.from_text(row, column, typed[1]), UNITS[typed[2]]
            if value is not None:
                value = self._converted(value, own, table, row, column)
                if not self.unit or not typed:
                    took = self.unit or "hours, and all other times as hours too"
                    self._once("span", table, row, column, f"this time was read as {value:g} {took}")
                return value
        value = table.number(row, column)
        return self._converted(value, unit or stated, table, row if unit else table.top, column)

    def rate(self, table: Table, row: int, column: str) -> Any:
        """Money for each unit of time."""
        value, unit = table.number(row, column), self.per.get((table.kind, column), "")
        if not unit:
            return value
        if not self.unit:
            if unit != "hours":
                message = f"is for each of the {unit}, so all times are taken as {unit}"
                self._once("rate", table, table.top, column, message)
            return value
        return self._converted(value, unit, table, table.top, column, rate=True)

    def moment(self, table: Table, row: int, column: str, closing: bool, cell: Any = None) -> Any:
        """A time from 0. A date without a time of day is that day's opening, or its `closing`."""
        cell = table.raw(row, column) if cell is None else cell
        if type(cell) in (int, float) or _span(cell) is not None or not dates.looks_like_one(cell):
            value = self.duration(table, row, column)
            serial = isinstance(value, int | float) and (
                _SERIALS[0] <= value < _SERIALS[1] or 2e7 < value < 21e6
            )
            if serial and value > 2 * self.horizon > 0:
                cure = "Format the column as dates" + (
                    "" if self.dated else ", and add a calendar to 'settings'"
                )
                message = (
                    f"{value:,g} lies far beyond the horizon of {self.horizon:,g}, and looks like a date"
                )
                self._once(f"serial {column}", table, row, column, f"{message}. {cure}")
            return value
        if not self.dated:
            table.fail(row, column, NO_CALENDAR)
        elif (when := table.date(row, column, cell)) and self.calendar:
            if isinstance(when, datetime.datetime) and when.tzinfo:
                table.fail(row, column, "has a time zone; give the time that the shop's clocks show")
                return 0
            try:
                return self.calendar.hours_at(when, closing)
            except InputError as error:
                table.fail(row, column, str(error))
        return 0  # its error, or the calendar's, is on record

"""Times and rates in cells: in the unit that is stated for them, as h:mm, or as dates of a calendar."""

import datetime
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from ilsp.errors import LARGEST, InputError, number_problem
from ilsp.problem.kinds import iso

from ..cells import kinds
from ..dates.calendar import Calendar, shifts
from . import dates, units
from .layout import CHANGEOVER_TABLES
from .table import Table

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600}
PERIODS_IN = {("years", "week"): 52, ("years", "month"): 12}
"""How many periods a unit holds, where everyone counts it alike."""

_SCALES = ("period_length", "capacity", "max_overtime", "due", "release")
"""Columns whose unit is that of the whole instance, the first that states one."""
_WORK = ("unit_time", "setup_time")
_KIN = (_WORK, ("capacity", "max_overtime"))
"""Columns that people give in the same unit, so a bare one beside the other is suspect."""

_STAMPS = ((36_526, 73_051), (2e7, 2.1e7), (1.1e9, 4.1e9))
"""Dates of this century as numbers: a spreadsheet's count of days, 20270131, and seconds since 1970."""

NO_CALENDAR = (
    "is a date, but there is no calendar. In 'settings', add start (a date), open hours for monday to "
    "sunday (such as 08:00-16:00), and set period_length to day, week or month. Or give a number"
)


def _times(value: Any, factor: Fraction) -> Any:
    return value if factor == 1 or value is None else value * factor.numerator / factor.denominator


class Times:
    """Everything is converted to `unit`. Where nothing states one, numbers stay as they are."""

    def __init__(self, tables: Mapping[str, Table], length: units.Stated, dated: bool) -> None:
        """`length` is what the setting period_length says of its unit."""
        self.dated = dated
        self.calendar: Calendar | None = None
        self.horizon = 0.0
        self.period = length.per or "weeks"  # without a calendar, an amount per this is one per period
        self.stated = [
            (column, said.unit)
            for table in tables.values()
            for column, said in table.stated.items()
            if said.unit and table.rows
        ]
        scales = [unit for key in _SCALES for column, unit in self.stated if column == key]
        work = ["hours" for column, unit in self.stated if column in _WORK and unit == "hours"]
        self.unit = "hours" if dated else next(filter(None, [length.unit, *scales, *work]), "")

    def factor(self, unit: str, table: Table, row: int, column: str) -> Fraction:
        """What turns a time in `unit` into one of the instance."""
        if not unit or unit == (self.unit or "hours"):
            return Fraction(1)
        if unit in SECONDS and self.unit in SECONDS:
            return Fraction(SECONDS[unit], SECONDS[self.unit])
        cause = f"is in {unit}, but other times are in {self.unit}, and working days differ; use {self.unit}"
        if not self.unit:
            cause = f"is in {unit}, but the capacities may be in hours or in {unit}; write 'capacity (h)'"
        table.fail(row, column, cause)
        return Fraction(1)

    def _per_period(self, value: Any, per: str, table: Table, row: int, column: str) -> Any:
        """An amount for each day, week, month or year, as one for each period."""
        period = self.calendar.period if self.calendar else ""
        if not isinstance(value, int | float) or per == (f"{period}s" if period else self.period):
            return value
        if column == "holding_cost" and (per, period) in PERIODS_IN:
            return value / PERIODS_IN[per, period]
        table.fail(row, column, f"is per {per[:-1]}, but it must be for one {period or 'period'}; convert it")
        return value

    def _clock(self, clock: kinds.Clock, table: Table, row: int, column: str) -> Any:
        """Under a heading in minutes or seconds, 1:30 is a minute and a half. Elsewhere it is 90 minutes."""
        short = table.said(row, column).unit in ("minutes", "seconds")
        seconds = clock.seconds
        if short and clock.fields == 2:
            seconds /= 60
        elif short and seconds >= kinds.DAY:  # a spreadsheet turns a typed 60:00 into 60:00:00
            table.fail(row, column, f"shows {clock}, which is hours, but its heading says minutes; mend one")
        value = _times(seconds, self.factor("hours", table, row, column) / 3600)
        table.remark_once("clock", row, column, f"this time was read as {value:g} {self.unit or 'hours'}")
        return value

    def _require_unit(self, table: Table, row: int, column: str) -> None:
        """A number without a unit has two readings if its kin or a title have an unusual unit."""
        key = "setup_time" if table.kind in CHANGEOVER_TABLES else column
        kin = next((group for group in _KIN if key in group), ())
        near = [unit for key, unit in self.stated if key in kin] + (table.units_in_title if kin else [])
        other = next((unit for unit in near if unit != self.unit), "")
        if other:
            cause = f"has no unit, so it may be in {self.unit or 'hours'} or in {other}"
            table.fail(table.heading_row(row), column, f"{cause}; add one to its heading, such as '(min)'")

    def duration(self, table: Table, row: int, column: str, default: Any = None) -> Any:
        cell = table.raw(row, column)
        if cell is None:
            return default
        said = table.said(row, column)
        clock = kinds.clock(cell)
        if clock:
            value = self._clock(clock, table, row, column)
        else:
            value, said = table.measure(row, column)
            if value and not said.unit:
                self._require_unit(table, row, column)
            at = table.heading_row(row) if said.unit == table.said(row, column).unit else row
            value = _times(value, self.factor(said.unit, table, at, column))
        return self._per_period(value, said.per, table, table.heading_row(row), column) if said.per else value

    def wait(self, table: Table, row: int, column: str) -> Any:
        """With a calendar, a day is a working day of mean length, and a week has all its open hours."""
        cell = table.raw(row, column)
        value, said = (None, units.NOTHING) if kinds.clock(cell) else table.measure(row, column)
        if not (self.calendar and value and said.unit in ("days", "weeks")):
            return self.duration(table, row, column, 0)
        days = [
            sum(end - start for start, end in shifts(hours)) / 60 for hours in self.calendar.hours if hours
        ]
        return value * sum(days) / (len(days) if said.unit == "days" else 1)

    def rate(self, table: Table, row: int, column: str, default: Any = None) -> Any:
        """Money for each unit of time."""
        value, said = table.measure(row, column, default)
        if not said.per or table.raw(row, column) is None:
            return value
        at = table.heading_row(row) if said.per == table.said(row, column).per else row
        if column == "holding_cost":
            return self._per_period(value, said.per, table, at, column)
        return _times(value, 1 / self.factor(said.per, table, at, column))

    def _undated(self, table: Table, row: int, column: str, closing: bool) -> Any:
        """Stored workbooks give a plain number where no date can stand for the time, so that is no doubt."""
        cell = table.raw(row, column)
        if self.dated and isinstance(cell, str) and not any(map(str.isdigit, cell)):
            table.fail(row, column, f"must be a date such as 2027-01-31, not {cell[:40]!r}")
            return 0
        value = self.duration(table, row, column)
        if (
            not value
            or number_problem(value, -LARGEST)
            or kinds.clock(cell)
            or table.measure(row, column)[1].unit
        ):
            return value
        is_round = value == float(f"{value:.2g}")  # such as 50000, for "never"
        is_stamp = value > 2 * self.horizon and not is_round and any(a <= value < b for a, b in _STAMPS)
        if self.calendar:
            when = self.calendar.moment(value, closing)
            if is_stamp or (
                when and when.time() != datetime.time() and self.calendar.hours_at(when) == value
            ):
                cure = f"write a date like 2027-01-31, or '{cell} h'"
                table.fail(row, column, f"{cell} may be a date, or open hours from the start; {cure}")
        elif is_stamp:
            cure = f"add a calendar to 'settings' and type a date, or write '{cell} h'"
            table.fail(row, column, f"{cell} may be a date, or a time far beyond the horizon; {cure}")
        return value

    def moment(self, table: Table, row: int, column: str, closing: bool) -> tuple[Any, str | None]:
        """A time from 0, and its date as typed. A plain date is that day's opening, or its `closing`."""
        cell = table.raw(row, column)
        if kinds.clock(cell) or not dates.looks_like_one(cell):
            return self._undated(table, row, column, closing), None
        if not self.dated:
            table.fail(row, column, NO_CALENDAR)
        when = table.date(row, column) if self.dated else None
        if when and self.calendar:
            if isinstance(when, datetime.datetime) and when.tzinfo:
                table.fail(row, column, "has a time zone; give the time that the shop's clocks show")
                return 0, None
            try:
                return self.calendar.hours_at(when, closing), iso(when)
            except InputError as error:
                table.fail(row, column, str(error))
        return 0, None  # its error, or the calendar's, is on record

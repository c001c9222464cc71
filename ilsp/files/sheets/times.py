"""Times and rates in cells: in the unit that is stated for them, as h:mm, or as dates of a calendar."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import Any

from ...errors import InputError
from ...problem import dating
from ...problem.calendar import Calendar
from ..cells import kinds
from . import dates
from .layout import CHANGEOVER_TABLES
from .table import Findings, Table

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600}
PERIODS_IN = {("years", "week"): 52, ("years", "month"): 12, ("years", "quarter"): 4}
"""How many periods a unit holds, where everyone counts it alike."""

_SCALES = ("period_length", "capacity", "max_overtime", "due", "release")
"""Columns whose unit is that of the whole instance, the first that states one."""
_WORK = ("unit_time", "setup_time")
_KIN = (_WORK, ("capacity", "max_overtime"))
"""Columns that people give in the same unit, so a bare one beside the other is suspect."""

_SERIALS = (36_526, 73_051)  # the years 2000 to 2099, as a spreadsheet counts days
LONG_OVERDUE = 90
"""A due date this many days before the start is more likely a wrong month or year."""

NO_CALENDAR = (
    "is a date, but there is no calendar. In 'settings', add start (a date), open hours for monday to "
    "sunday (such as 08:00-16:00), and set period_length to day, week or month. Or give a number"
)


class Times:
    """Everything is converted to `unit`. Where nothing states one, numbers stay as they are."""

    def __init__(
        self, tables: Mapping[str, Table], findings: Findings, length_unit: str, dated: bool
    ) -> None:
        self.findings, self.dated = findings, dated
        self.calendar: Calendar | None = None
        self.horizon, self.clocks_said = 0.0, set[bool]()
        self.units = [
            (column, said.unit)
            for table in tables.values()
            for column, said in table.stated.items()
            if said.unit and table.rows
        ]
        scales, work = (
            [unit for key in keys for column, unit in self.units if column == key]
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

    def _per_period(self, value: Any, per: str, table: Table, row: int, column: str) -> Any:
        """An amount for each day, week, month or year, as one for each period."""
        period = self.calendar.period if self.calendar else ""
        if not isinstance(value, int | float) or per == f"{period}s":
            return value
        if (per, period) in PERIODS_IN:
            count = PERIODS_IN[per, period]
            table.remark_once("per", row, column, f"is per year, so it was divided by {count} {period}s")
            return value / count
        if period or per not in ("days", "weeks", "months"):
            cause = f"is per {per[:-1]}, but it must be for one {period or 'period'}; convert it"
            table.fail(row, column, cause)
        else:
            table.remark_once("per", row, column, f"is per {per[:-1]}, and is taken as for each period")
        return value

    def _clock(self, clock: kinds.Clock, table: Table, row: int, column: str) -> Any:
        """Under a heading in minutes or seconds, 1:30 is a minute and a half. Elsewhere it is 90 minutes."""
        short, seconds = table.said(row, column).unit in ("minutes", "seconds"), clock.seconds
        if short and clock.fields == 2:
            seconds /= 60
        elif short and seconds >= kinds.DAY:  # a spreadsheet turns a typed 60:00 into 60:00:00
            table.fail(
                row, column, f"shows {clock}, which is hours, under a heading in minutes; give a plain number"
            )
        value = self._converted(seconds, "seconds", table, row, column)
        took = self.unit or "hours, and all other times as hours too"
        if short not in self.clocks_said:
            self.clocks_said.add(short)
            table.remark(row, column, f"this time was read as {value:g} {took}")
        return value

    def _bare(self, table: Table, row: int, column: str) -> None:
        """Mention a number without a unit, if its kin are in another unit than it is taken in."""
        key = "setup_time" if table.kind in CHANGEOVER_TABLES else column
        kin = next((group for group in _KIN if key in group), ())
        if other := next((unit for key, unit in self.units if key in kin and unit != self.unit), ""):
            message = f"has no unit, so it is taken as {self.unit}, though other times are in {other}"
            table.remark_once("bare", row, column, f"{message}. Add the unit to its heading")

    def duration(self, table: Table, row: int, column: str, default: Any = None) -> Any:
        cell = table.raw(row, column)
        if cell is None:
            return default
        said = heading = table.said(row, column)
        if type(cell) in (int, float) and not (said.unit or said.per):
            if cell and self.units:
                self._bare(table, row, column)
            return cell
        if clock := kinds.clock(cell):
            value = self._clock(clock, table, row, column)
        else:
            value, said = table.measure(row, column)
            if not said.unit and value:
                self._bare(table, row, column)
            at = table.heading_row(row, column) if said.unit == heading.unit else row
            value = self._converted(value, said.unit, table, at, column)
            if said.unit and not self.unit and value is not None:
                message = f"this time was read as {value:g} hours, and all other times as hours too"
                table.remark_once("unit", row, column, message)
        if said.per == "years":
            table.fail(table.heading_row(row, column), column, "is per year, but it must be for one period")
        return (
            self._per_period(value, said.per, table, table.heading_row(row, column), column)
            if said.per
            else value
        )

    def rate(self, table: Table, row: int, column: str, default: Any = None) -> Any:
        """Money for each unit of time."""
        value, said = table.measure(row, column, default)
        if not said.per or table.raw(row, column) is None:
            return value
        at = table.heading_row(row, column) if said.per == table.said(row, column).per else row
        if column == "holding_cost":
            return self._per_period(value, said.per, table, at, column)
        if self.unit:
            return self._converted(value, said.per, table, at, column, rate=True)
        if said.per != "hours":
            table.remark_once(
                "per", at, column, f"is for each of the {said.per}, so all times are taken as {said.per}"
            )
        return value

    def is_serial(self, value: Any) -> bool:
        """Is this number more likely a date that has lost its format?"""
        number = isinstance(value, int | float) and value > 2 * self.horizon > 0
        return number and (_SERIALS[0] <= value < _SERIALS[1] or 2e7 < value < 21e6)

    def _undated(self, table: Table, row: int, column: str) -> Any:
        cell = table.raw(row, column)
        if self.dated and isinstance(cell, str) and not any(map(str.isdigit, cell)):
            table.fail(row, column, f"must be a date such as 2027-01-31, not {cell[:40]!r}")
            return 0
        value = self.duration(table, row, column)
        if self.is_serial(value):
            cure = "Format the column as dates" + ("" if self.dated else ", and add a calendar to 'settings'")
            message = f"{value:,g} lies far beyond the horizon of {self.horizon:,g}, and looks like a date"
            table.remark_once("serial", row, column, f"{message}. {cure}")
        elif self.calendar and value and not kinds.clock(cell) and not table.measure(row, column)[1].unit:
            message = f"{cell} is a number and no date, so it is read as open hours from the start"
            when = dating.spoken_time(self.calendar, value)
            table.remark_once("number", row, column, f"{message}: {when}. Write a date like 2027-01-31")
        return value

    def moment(self, table: Table, row: int, column: str, closing: bool) -> tuple[Any, str | None]:
        """A time from 0, and its date as typed. A plain date is that day's opening, or its `closing`."""
        cell = table.raw(row, column)
        if kinds.clock(cell) or not dates.looks_like_one(cell):
            return self._undated(table, row, column), None
        if not self.dated:
            table.fail(row, column, NO_CALENDAR)
        elif (when := table.date(row, column)) and self.calendar:
            if isinstance(when, datetime.datetime) and when.tzinfo:
                table.fail(row, column, "has a time zone; give the time that the shop's clocks show")
                return 0, None
            days = self.calendar.first_day.toordinal() - when.toordinal()
            if column == "due" and days > LONG_OVERDUE:
                table.remark(
                    row, column, f"{dating.spoken(when)} is {days} days before the start; is the year right?"
                )
            try:
                return self.calendar.hours_at(when, closing), dating.iso(when)
            except InputError as error:
                table.fail(row, column, str(error))
        return 0, None  # its error, or the calendar's, is on record

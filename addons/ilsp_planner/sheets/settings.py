"""The sheet of settings: the horizon, and the calendar."""

import datetime
import re
from collections.abc import Mapping
from typing import Any

from ilsp.errors import Field, InputError, number_problem, suggestion
from ilsp.problem import limits

from ..cells import text
from ..dates.calendar import NEXT_DAY, PERIODS, WEEKDAYS, Calendar, doubt_about
from . import dates, units
from .headings import settings_in, words_in
from .layout import NUMBER_SETTINGS, SETTINGS
from .table import Table
from .times import Times

_RANGE = r"\s+(?:to|until|-|\u2013)\s+|\s*\.\.+\s*"
LONG_PAST = 300
"""A date this many days before the start is more likely one of this year's, with the wrong year."""


def open_hours(table: Table, row: int, column: str) -> str:
    """A day's hours as a calendar takes them."""
    typed = "" if table.raw(row, column) is None else table.name(row, column) or ""
    if text.fold(typed) in ("closed", "-", "none", "off", "0"):
        return ""
    readings = doubt_about(typed)
    if readings:
        table.fail(row, column, f"{typed!r} may mean {readings}, or add '{NEXT_DAY.strip()}' at its end")
    return typed.removesuffix(NEXT_DAY)


class Settings:
    def __init__(self, tables: Mapping[str, Table], places: dict[Field, str], name: str) -> None:
        self.table = table = tables["settings"]
        self.places = places
        self.rows = dict[str, int]()
        self.holidays = list[int]()
        self._find_rows()
        length = self.rows.get("period_length", 0)
        dated = "start" in self.rows and bool(self.rows.keys() & set(WEEKDAYS))
        self.times = Times(tables, table.said(length, "value"), dated)
        for key in ("name", *NUMBER_SETTINGS):
            absent = f"{table.grid.label}, setting {key}" if table.usable else ""
            places[key,] = table.place(self.rows[key], "value") if key in self.rows else absent
        self.name: Any = table.name(self.rows["name"], "value") if "name" in self.rows else name
        self.periods = table.number(self.rows.get("periods", 0), "value")
        self.experience = table.number(self.rows.get("experience", 0), "value", 0)
        self.rolled = table.number(self.rows.get("rolled", 0), "value", 0)
        self.count = 0 if number_problem(self.periods, 1, limits.PERIODS, whole=True) else int(self.periods)
        word = text.fold(str(table.raw(length, "value")))
        word = re.sub(r"^(1|one|a) |s$|ly$", "", word.replace("daily", "day"))
        self.calendar = self.times.calendar = self._calendar(word if word in PERIODS else "")
        self.tardiness_cost = self.times.rate(table, self.rows.get("tardiness_cost", 0), "value")
        self.lengths: Any = 1  # until the calendar's errors are mended
        if word not in PERIODS:
            self.lengths = self.times.duration(table, length, "value")
        elif not self.times.dated:
            table.fail(length, "value", f"a {word} needs a calendar: add start, and the weekdays' open hours")
        elif self.calendar and self.count:
            try:
                self.lengths = list(self.calendar.lengths(self.count))
            except InputError as error:
                table.fail(length, "value", f"the last period {error}")

    def _find_rows(self) -> None:
        table = self.table
        for row in table.rows:
            if table.raw(row, "setting") is None and self.holidays and self.holidays[-1] == row - 1:
                self.holidays.append(row)
                continue
            typed = table.name(row, "setting")
            keys = settings_in(typed or "")
            if not keys and typed is not None:
                table.remark(row, "setting", f"unknown setting {typed!r}{suggestion(typed, SETTINGS)}")
            if keys and table.raw(row, "value") is not None:
                table.settings[row] = keys[0]
                table.vet(row, "value", units.stated(words_in(typed)), typed)
            for key in keys if table.raw(row, "value") is not None else ():
                if key == "closed":
                    self.holidays.append(row)
                elif self.rows.setdefault(key, row) != row:
                    table.fail(row, "setting", f"{key} is set twice")

    def _date(self, row: int, cell: Any) -> datetime.date | None:
        if dates.looks_like_one(cell):
            return self.table.date(row, "value", cell)
        self.table.fail(row, "value", f"must be a date such as 2027-01-04, not {str(cell)[:40]!r}")
        return None

    def _closed(self) -> list[str]:
        days = []
        for row in self.holidays:
            cell = self.table.raw(row, "value")
            for entry in dates.listed(cell) if isinstance(cell, str) else [cell]:
                parts = re.split(_RANGE, entry) if isinstance(entry, str) else [entry]
                ends = [self._date(row, part) for part in parts]
                if any(isinstance(end, datetime.datetime) for end in ends):
                    self.table.fail(row, "value", "a closed day is closed all day; leave out the time")
                elif ends[0] and ends[-1]:
                    span = (ends[-1] - ends[0]).days
                    if not 0 <= span <= 366:
                        self.table.fail(row, "value", "a closed stretch runs forwards, for at most a year")
                    days += [(ends[0] + datetime.timedelta(d)).isoformat() for d in range(min(span, 366) + 1)]
        return days

    def _calendar(self, period: str) -> Calendar | None:
        table = self.table
        rows = self.rows
        others = [rows[key] for key in (*WEEKDAYS, "time_zone") if key in rows] + self.holidays
        if "start" not in rows:
            if others:
                table.remark(min(others), "setting", "open hours and closed days are ignored without a start")
            return None
        if not rows.keys() & set(WEEKDAYS):
            table.remark(rows["start"], "value", "is ignored without open hours, such as monday: 08:00-16:00")
            return None
        count = len(table.errors)
        start = self._date(rows["start"], table.raw(rows["start"], "value"))
        calendar = Calendar(
            start.isoformat(timespec="minutes") if isinstance(start, datetime.datetime) else str(start),
            [open_hours(table, rows.get(day, 0), "value") for day in WEEKDAYS],
            self._closed(),
            period,
            str(table.raw(rows.get("time_zone", 0), "value") or ""),
        )
        for field, cause in calendar.problems():
            key = WEEKDAYS[int(field[1])] if field[0] == "hours" and len(field) > 1 else str(field[0])
            table.fail(rows.get(key, rows["start"]), "value", cause)
        if len(table.errors) > count:
            return None
        earliest = (calendar.first_day - datetime.timedelta(LONG_PAST)).isoformat()
        old = [day for day in calendar.closed if day < earliest]
        if old:
            message = f"the closed day {old[0]} is long before the start; is the year right?"
            table.findings.remarks.append(f"{table.grid.label}: {message}")
        return calendar

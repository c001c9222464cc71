"""Dates and clock times, to and from open hours. Only reading and writing use this; no model does."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import cached_property
from itertools import islice

from ilsp.errors import Field, InputError
from ilsp.problem.fields import Record

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
PERIODS = ("day", "week", "month")
FURTHEST = 36_500
"""Days from the start, in either direction, that can be translated."""

_CLOCK = r"(\d{1,2})(?:[:.h]([0-5]\d))?(?::00)?\s*(am|pm)?"
_MINUTE = timedelta(minutes=1)


LONGEST_NIGHT_BREAK = 240
"""A shift after midnight is of the same night if it begins within so many minutes of the last one's end."""

NEXT_DAY = " next day"
"""In a workbook, these words after some hours say that they really end on the next day."""


def shifts(hours: str) -> list[tuple[int, int]]:
    """'8:00-12:00, 1-5pm' as minutes from midnight. A shift that ends before it starts runs overnight."""

    def minutes(hour: str, minute: str | None, half: str | None) -> int:
        return 60 * (int(hour) % 12 + 12 * (half == "pm") if half else int(hour)) + int(minute or 0)

    found: list[tuple[int, int]] = []
    for part in filter(str.strip, re.split(r"[,;&+]|\band\b", hours.lower())):
        match = re.fullmatch(rf"\s*{_CLOCK}\s*(?:[-\u2013\u2014]|to)\s*{_CLOCK}\s*", part)
        opens, closes = (minutes(*match.groups()[:3]), minutes(*match.groups()[3:])) if match else (0, 9999)
        if not match or opens >= 1440 or closes > 1440:
            raise ValueError(f"must be open hours such as 08:00-12:00, 13:00-17:00, not {hours[:40]!r}")
        if match[6] and not match[3] and match[1][0] != "0" and 0 < (closes - opens - 720) % 1440 < 720:
            opens += 720 if opens < 720 else 0  # as in 1-5pm and 10-6am
        length = (closes - opens) % 1440 or 1440
        if found and 0 <= opens + 1440 - found[-1][1] <= LONGEST_NIGHT_BREAK:
            opens += 1440
        if found and opens < found[-1][1]:
            raise ValueError(f"the shifts {hours[:60]!r} overlap, or are out of order; use a 24-hour clock")
        found.append((opens, opens + length))
    return found


def doubt_about(hours: str) -> str:
    """The two readings of hours such as 8:00-4:00 or 00:00-00:00, and the cure. Empty if they have one."""
    if re.search("[ap]m", hours.lower()):
        return ""
    try:
        spans = shifts(hours)
    except ValueError:  # the calendar reports it
        return ""
    for opens, closes in spans:
        if (opens, closes) == (0, 1440) and "24" not in hours:
            return "closed, or open all day; write 'closed' or 00:00-24:00"
        if 720 < closes - opens < 1440 < closes and opens <= 720:
            afternoon = "{}:{:02}".format(*divmod(closes - 720, 60))
            return f"{(closes - opens - 720) / 60:g} or {(closes - opens) / 60:g} hours; write {afternoon}"
    return ""


@dataclass(frozen=True)
class Calendar(Record):
    """`start` is the ISO date, or date and time, of 0. `hours` has the open hours of Monday to Sunday.

    A night shift belongs to the day on which it begins. With a `time_zone`, a shift during which the
    clocks change is that much longer or shorter. `period` is what the instance's periods were made from.
    """

    start: str
    hours: Sequence[str]
    closed: Sequence[str] = ()
    period: str = ""
    time_zone: str = ""

    def problems(self) -> Iterator[tuple[Field, str]]:
        days: list[tuple[Field, str]] = [(("closed", i), day) for i, day in enumerate(self.closed)]
        for field, value in [(("start",), self.start), *days]:
            try:
                parsed = datetime.fromisoformat(value)
                if parsed.tzinfo or not 1905 <= parsed.year < 9000 or (len(field) > 1 and len(value) != 10):
                    raise ValueError
            except (TypeError, ValueError):
                yield field, f"must be a date such as 2027-01-04, not {str(value)[:40]!r}"
        if self.period not in ("", *PERIODS):
            yield ("period",), f"must be one of {', '.join(PERIODS)}"
        try:
            _ = self._zone
        except (KeyError, ValueError, TypeError, OSError):
            yield ("time_zone",), f"{str(self.time_zone)[:40]!r} is not a time zone such as Europe/Berlin"
        if len(self.hours) != 7 or not any(self.hours):
            yield ("hours",), "needs the open hours of Monday to Sunday, and at least one open day"
            return
        week: list[list[tuple[int, int]]] = [[] for _ in WEEKDAYS]
        for d, hours in enumerate(self.hours):
            try:
                week[d] = shifts(str(hours))
            except ValueError as error:
                yield ("hours", d), str(error)
        for d, today in enumerate(week):
            if today and week[d - 1] and week[d - 1][-1][1] - 1440 > today[0][0]:
                yield ("hours", d), "begins before the night shift of the day before has ended"

    @cached_property
    def _zone(self) -> tzinfo | None:
        from zoneinfo import ZoneInfo  # here, so that `import ilsp` stays quick

        return ZoneInfo(self.time_zone) if self.time_zone != "" else None

    @cached_property
    def _week(self) -> list[list[tuple[int, int]]]:
        return [shifts(hours) for hours in self.hours]

    @cached_property
    def first_day(self) -> date:
        return datetime.fromisoformat(self.start).date()

    def _utc(self, moment: datetime) -> datetime:
        return moment.replace(tzinfo=self._zone or UTC).astimezone(UTC)

    @cached_property
    def _days(self) -> dict[int, list[tuple[datetime, int]]]:
        return {}

    def _shifts(self, day: int) -> list[tuple[datetime, int]]:
        """When each shift of a day begins, and its minutes. Days count from the start."""
        if day not in self._days:
            today = self.first_day + timedelta(day)
            midnight = datetime.combine(today, time())
            usual = () if today.isoformat() in self.closed else self._week[today.weekday()]
            ends = [[self._utc(midnight + _MINUTE * m) for m in shift] for shift in usual]
            self._days[day] = [(opens, max((closes - opens) // _MINUTE, 0)) for opens, closes in ends]
        return self._days[day]

    @cached_property
    def _sums(self) -> tuple[list[int], list[int]]:
        return [0], [0]

    def _before(self, day: int) -> int:
        """Open minutes from the first day up to this one, and negative for an earlier day."""
        if abs(day) > FURTHEST:
            raise InputError("is more than a hundred years from the calendar's start")
        sums = self._sums[day < 0]
        while len(sums) <= abs(day):
            sums.append(sums[-1] + sum(m for _, m in self._shifts(-len(sums) if day < 0 else len(sums) - 1)))
        return -sums[-day] if day < 0 else sums[day]

    def _minutes(self, moment: datetime) -> float:
        day = (moment.date() - self.first_day).days
        utc = self._utc(moment)
        self._before(day)
        running = [*self._shifts(day - 1), *self._shifts(day)]
        return self._before(day - 1) + sum(min(max((utc - at) / _MINUTE, 0), m) for at, m in running)

    @cached_property
    def _zero(self) -> float:
        return self._minutes(datetime.fromisoformat(self.start)) if len(self.start) > 10 else 0

    def hours_at(self, when: date, closing: bool = False) -> float:
        """Open hours since 0. A date without a time is its opening, or its `closing`."""
        if isinstance(when, datetime):
            minutes = self._minutes(when)
        else:
            minutes = self._before((when - self.first_day).days + closing)
        hours = (minutes - self._zero) / 60
        return int(hours) if hours % 1 == 0 else hours

    def _day(self, hours: float, closing: bool) -> int | None:
        minutes = round(60 * hours + self._zero)
        reach = 32
        while not self._before(-reach) < minutes < self._before(reach):
            if reach == FURTHEST:
                return None
            reach = min(4 * reach, FURTHEST)
        find = bisect_left if closing else bisect_right
        return find(range(-reach, reach + 1), minutes, key=self._before) - reach - 1

    def working_day(self, hours: float) -> date:
        """The day on whose shifts the work goes on from this time. A night shift has the day of its start."""
        return self.first_day + timedelta(self._day(hours, closing=False) or 0)

    def moment(self, hours: float, closing: bool = False) -> datetime | None:
        """The date and time, to the minute, or None if that is too far off.

        Where the shop shuts in between, it is the next opening, or else the last `closing`.
        """
        closing = closing and round(60 * hours) != 0
        day = self._day(hours, closing)
        if day is None:
            return None
        minutes: float = round(60 * hours + self._zero)
        minutes -= self._before(day)
        for opens, length in self._shifts(day):
            if minutes < length + closing:
                return self._local(opens + _MINUTE * minutes)
            minutes -= length
        return None

    def closing(self, day: date) -> datetime | None:
        """When that day's last shift ends, or None on a closed day."""
        ends = [opens + _MINUTE * length for opens, length in self._shifts((day - self.first_day).days)]
        return self._local(ends[-1]) if ends else None

    def _local(self, utc: datetime) -> datetime:
        return utc.astimezone(self._zone or UTC).replace(tzinfo=None)

    def _periods(self) -> Iterator[tuple[int, int, float]]:
        """Each period's first day, the day after its last, and its open hours.

        A day, week or month that is all closed is no period.
        """
        day = 0
        while True:
            today = self.first_day + timedelta(day)
            next_month = (today.replace(day=28) + timedelta(4)).replace(day=1)
            end = day + {"day": 1, "week": 7, "month": (next_month - today).days}[self.period]
            hours = (self._before(end) - max(self._before(day), self._zero)) / 60
            if hours > 0:
                yield day, end, int(hours) if hours % 1 == 0 else hours
            day = end

    def lengths(self, periods: int) -> tuple[float, ...]:
        """Weeks count from the start, and months are those of the calendar."""
        return tuple(hours for *_, hours in islice(self._periods(), periods))

    def spans(self, periods: int) -> list[tuple[date, date]]:
        """Each period's first day, and the day after its last."""
        days = islice(self._periods(), periods)
        return [
            (self.first_day + timedelta(first), self.first_day + timedelta(end)) for first, end, _ in days
        ]

    def last_day_from(self, day: date) -> date | None:
        """The last day of the week or the month that begins on this day, or None if none does."""
        if self.period == "month":
            return (
                (day.replace(day=28) + timedelta(4)).replace(day=1) - timedelta(1) if day.day == 1 else None
            )
        return (
            day + timedelta(6) if self.period != "day" and day.weekday() == self.first_day.weekday() else None
        )

    def makes(self, lengths: Sequence[float]) -> bool:
        """Are these the lengths of its own periods?"""
        return bool(self.period) and self.lengths(len(lengths)) == tuple(lengths)

    def after(self, lengths: Sequence[float]) -> Calendar:
        """The same calendar, with 0 at the end of periods of these lengths."""
        if self.makes(lengths):
            day, *_ = next(islice(self._periods(), len(lengths), None))
            return replace(self, start=(self.first_day + timedelta(day)).isoformat())
        start = self.moment(sum(lengths))
        if start is None:
            raise InputError("calendar: the new start is more than a hundred years from the old one")
        return replace(self, start=start.isoformat(timespec="minutes"), period="")

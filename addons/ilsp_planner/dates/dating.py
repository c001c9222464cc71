"""The dates of an instance and of a plan, as the user typed them.

Open hours cannot tell Friday's closing from Monday's opening, or a closed day from the day before it.
So a record keeps the typed date beside its number. The number is what counts: a date that does not lead
to it is out of date, and the calendar's own is shown in its place.
"""

import re
from bisect import bisect_left
from collections.abc import Sequence
from datetime import date, datetime, time

from ilsp.errors import InputError, require_number
from ilsp.problem.kinds import date_problem, iso, parsed
from ilsp.problem.leaving import leaving_period, on_border
from ilsp.problem.plan import Delivery
from ilsp.problem.records import Demand

from .calendar import Calendar

MINUTE = 1 / 60
"""Dates are exact to the minute. This is that much in open hours."""

LOOK_AHEAD = 1
"""An order that is due up to this many periods after the horizon is planned. A later one is left."""


def typed_date(
    calendar: Calendar | None, hours: float | None, text: str | None, closing: bool
) -> date | None:
    """The date that the user typed, if it still means these open hours."""
    try:
        if calendar and text and hours is not None:
            is_right = abs(calendar.hours_at(parsed(text), closing) - hours) <= MINUTE
            return parsed(text) if is_right else None
    except InputError:  # it is too far from the start
        pass
    return None


def shown_date(calendar: Calendar, hours: float | None, text: str | None, closing: bool) -> date | None:
    """The typed date, or else the calendar's. None if there is no time, or if it is too far off."""
    if hours is None:
        return None
    return typed_date(calendar, hours, text, closing) or calendar.moment(hours, closing)


def exact_date(
    calendar: Calendar | None, hours: float | None, text: str | None, closing: bool
) -> date | None:
    """A date from which a reader gets just these open hours back, or None."""
    when = calendar and shown_date(calendar, hours, text, closing)
    if hours is None or not (calendar and when) or (isinstance(when, datetime) and when.time() == time()):
        return None  # a spreadsheet cannot tell midnight from a plain date
    return when if abs(calendar.hours_at(when, closing) - hours) < 1e-9 else None


def hours_of_now(calendar: Calendar | None, now: float | str | date) -> float:
    """The option `now` in open hours. A plain date is that day's opening."""
    if isinstance(now, str) and re.fullmatch(r"\d{1,7}(\.\d*)?", now.strip()):
        now = float(now)
    if isinstance(now, str):
        now = re.sub(r"(?<=[ T])(?=\d:\d\d$)", "0", now.strip())  # 8:00 is 08:00
        if date_problem(now):
            raise InputError(f"now: must be a time such as '2027-03-04 08:00', not {now[:40]!r}")
        now = parsed(now)
    if not isinstance(now, date):
        require_number("now", now)
        return now
    if calendar is None:
        raise InputError("now: is a date, but the shop has no calendar; give a number")
    if calendar.hours_at(now) < 0:
        raise InputError(f"now: {spoken(now)} is before the shop's start, {spoken(parsed(calendar.start))}")
    return calendar.hours_at(now)


def with_time(calendar: Calendar, when: date | None) -> datetime | None:
    """A plain date as that day's closing, or as its last minute if the shop stays closed."""
    if when is None or isinstance(when, datetime):
        return when
    return calendar.closing(when) or datetime.combine(when, time(23, 59))


def spoken(when: date, year: bool = True) -> str:
    """Such as "Fri 5 Mar 2027" or "Fri 5 Mar 2027 15:00"."""
    text = f"{when:%a} {when.day} {when:%b}"
    if year:
        text += f" {when:%Y}"
    if isinstance(when, datetime):
        text += f" {when:%H:%M}"
    return text


def spoken_time(
    calendar: Calendar | None, hours: float, text: str | None = None, closing: bool = True
) -> str:
    """A time for a message: "on Fri 5 Mar 2027 15:00", or "at 39" without a calendar."""
    when = calendar and shown_date(calendar, hours, text, closing)
    return f"on {spoken(when)}" if when else f"at {hours:g}"


def days_of(calendar: Calendar | None, opens: float, closes: float) -> list[date]:
    """The first and the last day of a span of open hours, or only one if they are the same."""
    ends = (calendar.moment(opens), calendar.moment(closes, closing=True)) if calendar else ()
    return list(dict.fromkeys(end.date() for end in ends if end))


def spoken_span(calendar: Calendar | None, opens: float, closes: float, year: bool = True) -> str:
    """Such as "Mon 4 Jan 2027 to Fri 8 Jan 2027", or an empty string without a calendar."""
    return " to ".join(spoken(day, year) for day in days_of(calendar, opens, closes))


def placement(borders: Sequence[float], due: float | None) -> tuple[int, bool]:
    """The period of an order whose user gave none, and whether a plan in periods leaves it for later."""
    if due is None:
        return 1, False
    reach = borders[-1] + LOOK_AHEAD * max(b - a for a, b in zip(borders, borders[1:], strict=False))
    return min(max(bisect_left(borders, due), 1), len(borders) - 1), due > reach


def leaving_date(
    calendar: Calendar, borders: Sequence[float], delivery: Delivery, own_period: int
) -> date | None:
    opening = on_border(borders, leaving_period(borders, delivery, own_period) - 1, delivery.time)
    typed = typed_date(calendar, delivery.time, delivery.date, True)
    return typed or calendar.moment(delivery.time, closing=not opening)


def is_opening(calendar: Calendar, hours: float, when: date | None) -> bool:
    """One day's closing and the next day's opening have the same open hours. Is this date the later one?"""
    if when is None or (round(60 * hours) and when == calendar.moment(hours, closing=True)):
        return False
    return (when.date() if isinstance(when, datetime) else when) >= calendar.working_day(hours)


def is_after_due(calendar: Calendar, leaves: date | None, demand: Demand) -> bool:
    """An order can be late by the calendar though no open hour has passed, as over a weekend."""
    due = shown_date(calendar, demand.due, demand.due_date, True)
    limit = with_time(calendar, due)
    moment = with_time(calendar, leaves)
    if not (due and limit and moment):
        return False
    return moment > limit and (isinstance(due, datetime) or moment.date() > due)


def due_text(calendar: Calendar, demand: Demand) -> str:
    """A day's closing and its plain date are one due date, even if the hours change."""
    when = shown_date(calendar, demand.due, demand.due_date, True)
    if isinstance(when, datetime) and calendar.closing(when.date()) == when:
        when = when.date()
    return iso(when) if when else ""

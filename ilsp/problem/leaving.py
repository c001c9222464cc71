"""When a delivery leaves: in which period, on which date, and whether that is late."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime

from . import dating
from .calendar import Calendar
from .plan import Delivery
from .records import Demand

BORDER = 1e-9
"""A time is on the border of two periods if it is this close to it, as a share of the horizon."""


def _at(borders: Sequence[float], t: int, time: float) -> bool:
    return t < len(borders) and abs(time - borders[t]) <= BORDER * borders[-1]


def leaving_period(borders: Sequence[float], delivery: Delivery, own_period: int) -> int:
    """On a border, it is the earlier period, unless the order's own period or the delivery says otherwise."""
    t = max(bisect_left(borders, delivery.time - BORDER * borders[-1]), 1)
    return t + (_at(borders, t, delivery.time) and (delivery.period or own_period) > t)


def placed_in(borders: Sequence[float], delivery: Delivery, own_period: int, period: int) -> Delivery:
    """The delivery, marked as one of this period if its time alone does not tell."""
    plain = replace(delivery, period=None)
    return plain if leaving_period(borders, plain, own_period) == period else replace(plain, period=period)


def leaving_date(
    calendar: Calendar, borders: Sequence[float], delivery: Delivery, own_period: int
) -> date | None:
    opening = _at(borders, leaving_period(borders, delivery, own_period) - 1, delivery.time)
    typed = dating.typed_date(calendar, delivery.time, delivery.date, True)
    return typed or calendar.moment(delivery.time, closing=not opening)


def is_after_due(calendar: Calendar, leaves: date | None, demand: Demand) -> bool:
    """An order can be late by the calendar though no open hour has passed, as over a weekend."""
    due = dating.shown_date(calendar, demand.due, demand.due_date, True)
    limit, moment = dating.with_time(calendar, due), dating.with_time(calendar, leaves)
    if not (due and limit and moment):
        return False
    return moment > limit and (isinstance(due, datetime) or moment.date() > due)

"""The hours of a continuous plan: each machine's regular hours, its other hours, and the end of each day."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from ilsp.problem.instance import Instance
from ilsp.problem.kinds import Span
from ilsp.problem.records import Demand, Machine
from ilsp.problem.tabular import usual

from . import dating
from .calendar import Calendar
from .hours import day_spans, days_until
from .pauses import merged, outside


class Hours(NamedTuple):
    regular: Sequence[Span]
    spare: Sequence[Span]  # overtime may be booked in these


def _capacities(machine: Machine, lengths: Sequence[float]) -> list[float]:
    """Infinity means all open hours. A capacity that only fills a short week does not mean that."""
    pairs = list(zip(machine.capacity, lengths, strict=True))
    is_always_open = any(capacity >= length == max(lengths) for capacity, length in pairs)
    return [math.inf if is_always_open and capacity >= length else capacity for capacity, length in pairs]


def usual_periods(instance: Instance, extra: int) -> tuple[list[float], list[Machine]]:
    """A longer horizon. Its new periods are the calendar's own, and have each machine's usual capacity."""
    calendar = instance.calendar
    lengths = [*instance.lengths, *[usual(sorted(instance.lengths, reverse=True))] * extra]
    if calendar and calendar.makes(instance.lengths):
        lengths = list(calendar.lengths(len(lengths)))
    machines = []
    for machine in instance.machines:
        pairs = zip(_capacities(machine, instance.lengths), machine.max_overtime, strict=True)
        regular, overtime = usual(sorted(pairs, reverse=True))
        added = [length if regular == math.inf else regular for length in lengths[instance.periods :]]
        most = [*machine.max_overtime, *[overtime] * extra]
        machines.append(replace(machine, capacity=[*machine.capacity, *added], max_overtime=most))
    return lengths, machines


def _length(spans: Iterable[Span]) -> float:
    return sum(end - start for start, end in spans)


def _first_hours(spans: Sequence[Span], hours: float) -> Iterator[Span]:
    for start, end in spans:
        yield start, min(end, start + hours)
        hours = max(hours - (end - start), 0)


class _Day(NamedTuple):
    spans: list[Span]
    period: int  # from 0
    working_days: float  # in an ordinary period, which has no closed days
    working_hours: float  # of those days


@lru_cache(maxsize=64)
def _days(calendar: Calendar, hours: tuple[str, ...], lengths: tuple[float, ...]) -> list[_Day]:
    ordinary = replace(calendar, closed=(), time_zone="")
    week = [calendar.first_day + timedelta(day) for day in range(7)]
    own = {day.weekday(): _length(day_spans(ordinary, hours, day)) for day in week}
    open_ = sum(_length(day_spans(ordinary, (), day)) for day in week)
    borders = [0, *accumulate(lengths)]
    dates = calendar.spans(len(lengths)) if calendar.makes(lengths) else []
    found = []
    for day in days_until(calendar, borders[-1]):
        if dates:
            t = max(bisect_right(dates, (day, date.max)) - 1, 0)
            first, end = dates[t]
            times = [own[(first.weekday() + d) % 7] for d in range((end - first).days)]
            scale = 1.0
        else:  # the period is a number of open hours, and so a share of a week
            t = min(max(bisect_right(borders, calendar.hours_at(day)), 1), len(lengths)) - 1
            times = list(own.values())
            scale = lengths[t] / open_
        found.append(
            _Day(day_spans(calendar, hours, day), t, scale * sum(map(bool, times)), scale * sum(times))
        )
    return found


def hours_of(machine: Machine, calendar: Calendar | None, lengths: Sequence[float]) -> Hours:
    """A period's capacity is shared equally among its working days, and is the first hours of each.

    Without a calendar, each period counts as one day.
    """
    borders = [0, *accumulate(lengths)]
    capacities = _capacities(machine, lengths)
    if calendar:
        days = _days(calendar, tuple(machine.hours), tuple(lengths))
    else:
        days = [_Day([(borders[t], borders[t + 1])], t, 1, length) for t, length in enumerate(lengths)]
    first: list[Span] = []
    for day in days:
        capacity = capacities[day.period]
        share = math.inf if capacity >= day.working_hours else capacity / day.working_days
        first += _first_hours(day.spans, share)

    def while_up(spans: Iterable[Span]) -> list[Span]:
        return [part for a, b in merged(spans) for part in outside(machine.down, a, min(b, borders[-1]))]

    regular = while_up(first)
    every = while_up(span for day in days for span in day.spans)
    return Hours(regular, [part for span in every for part in outside(regular, *span)])


class Days:
    """The rule that an order which leaves on a later day than it is due is late until that day's closing."""

    def __init__(self, calendar: Calendar, horizon: float, slack: float) -> None:
        self.calendar = calendar
        self.slack = slack
        self.closings = sorted(
            {calendar.hours_at(day, closing=True) for day in days_until(calendar, horizon)}
        )

    def closing(self, hours: float, when: date | None) -> float:
        """The end of the day on which a time lies. Between two days, its date `when` decides."""
        i = bisect_left(self.closings, hours - self.slack)
        is_between = i < len(self.closings) and abs(self.closings[i] - hours) <= self.slack
        i += is_between and dating.is_opening(self.calendar, hours, when)
        return self.closings[i] if i < len(self.closings) else hours

    def due_closing(self, demand: Demand) -> float:
        if demand.due is None:
            return math.inf
        return self.closing(demand.due, dating.shown_date(self.calendar, demand.due, demand.due_date, True))

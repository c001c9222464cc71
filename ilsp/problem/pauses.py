"""The spans of time in which a machine is down, and how its own hours and its stoppages become such spans."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from functools import lru_cache
from itertools import count

from . import dating
from .calendar import Calendar, shifts
from .records import Machine, Span, Stoppage


def merged(spans: Iterable[Span]) -> tuple[Span, ...]:
    """The same time, from 0 on, as sorted spans that do not touch."""
    found: list[Span] = []
    for start, end in sorted(spans):
        if found and start <= found[-1][1]:
            found[-1] = found[-1][0], max(end, found[-1][1])
        elif end > max(start, 0):
            found.append((max(start, 0), end))
    return tuple(found)


def within(spans: Sequence[Span], start: float, end: float) -> list[Span]:
    """The parts of some merged spans that lie between two times."""
    found = []
    for i in range(bisect_right(spans, start, key=lambda span: span[1]), len(spans)):
        if max(spans[i][0], start) >= end:
            break
        found.append((max(spans[i][0], start), min(spans[i][1], end)))
    return found


def outside(spans: Sequence[Span], start: float, end: float) -> list[Span]:
    """The parts of the time from `start` to `end` that these merged spans leave free."""
    edges = [start, *(edge for span in within(spans, start, end) for edge in span), end]
    return [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if b > a]


def time_within(spans: Sequence[Span], start: float, end: float) -> float:
    return sum(b - a for a, b in within(spans, start, end))


def own_shifts(calendar: Calendar, hours: Sequence[str], horizon: float) -> Iterator[Span]:
    """A machine's shifts in the shop's open hours. A night shift may have begun on the day before 0."""
    week = [shifts(text) for text in hours]
    for day in (calendar.first_day + timedelta(days) for days in count(-1)):
        if calendar.hours_at(midnight := datetime.combine(day, time())) >= horizon:
            return
        for shift in week[day.weekday()]:
            opens, closes = (calendar.hours_at(midnight + timedelta(minutes=minutes)) for minutes in shift)
            yield opens, closes


@lru_cache(maxsize=256)
def _off_hours(calendar: Calendar, hours: tuple[str, ...], horizon: float) -> list[Span]:
    return outside(merged(own_shifts(calendar, hours, horizon)), 0, horizon)


def span_of(calendar: Calendar, stoppage: Stoppage) -> Span:
    start, end = dating.parsed(stoppage.start), dating.parsed(stoppage.end)
    return calendar.hours_at(start), calendar.hours_at(end, closing=True)


def _dated(machine: Machine, calendar: Calendar | None, horizon: float) -> tuple[Span, ...]:
    if calendar is None:
        return ()
    off = _off_hours(calendar, tuple(machine.hours), horizon) if machine.hours else []
    return merged([*off, *(span_of(calendar, stoppage) for stoppage in machine.stoppages)])


def with_all_spans(machine: Machine, calendar: Calendar | None, horizon: float) -> Machine:
    """The machine, with its hours and its stoppages added to `down`, and with `down` merged."""
    if not (machine.down or machine.hours or machine.stoppages):
        return machine
    return replace(machine, down=merged([*machine.down, *_dated(machine, calendar, horizon)]))


def undated_spans(machine: Machine, calendar: Calendar | None, horizon: float) -> list[Span]:
    """The part of `down` that does not follow from the machine's hours and stoppages."""
    dated = _dated(machine, calendar, horizon)
    return [part for span in machine.down for part in outside(dated, *span)]

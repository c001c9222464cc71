"""Work on a machine that pauses: when it starts, and when it ends."""

import math
from typing import Any

from .tables import NONE, Choices, Shift, Shop, Station


def count_below(times: Any, time: float) -> int:
    low = 0
    high = len(times)
    while low < high:
        middle = (low + high) // 2
        if times[middle] < time:
            low = middle + 1
        else:
            high = middle
    return low


def ends_before(s: Shop, time: float) -> int:
    """How many periods have ended before a time."""
    return max(count_below(s.borders, time) - 1, 0)


def _allowed(shift: Shift, period: int, allowed: float) -> float:
    """How long a shift can be used, if so much is left of the overtime of `period`."""
    if shift.period == NONE:
        return math.inf
    return allowed if shift.period == period else shift.allowed


def first_working(s: Shop, c: Choices, station: Station, time: float) -> float:
    """The first moment from `time` on at which the machine can work. Its last shift has no end."""
    i = station.span
    while True:
        start = max(s.shifts[i].start, time)
        if min(c.until[i] - start, _allowed(s.shifts[i], station.period, station.allowed)) > s.terms[0].tiny:
            return start
        i += 1


def earlier_by(s: Shop, c: Choices, station: Station, time: float, work: float) -> float:
    """The time from which the machine can do that much work by `time`, or else when it became free."""
    i = station.span
    while s.shifts[i].end < time:
        i += 1
    while i >= station.span:
        end = min(c.until[i], time)
        hours = max(end - s.shifts[i].start, 0.0)
        if hours >= work:
            return end - work
        work -= hours
        i -= 1
    return station.free


def worked(
    s: Shop, c: Choices, station: Station, start: float, setup: float, run: float, book: bool
) -> tuple[float, float, float]:
    """When the run begins, when it ends, and its overtime. With `book`, the machine really does the work."""
    tiny = s.terms[0].tiny
    begin = math.inf
    done = 0.0
    overtime = 0.0
    period = station.period
    allowed = station.allowed
    i = station.span
    while True:
        shift = s.shifts[i]
        opens = max(shift.start, start)
        most = _allowed(shift, period, allowed)
        hours = min(c.until[i] - opens, most)
        if hours > tiny:
            if begin == math.inf and done + hours > setup + tiny:
                begin = opens + setup - done
            is_last = done + hours >= setup + run - tiny
            if is_last:
                hours = min(hours, setup + run - done)
            done += hours
            if shift.period != NONE:
                period = shift.period
                allowed = most - hours
                overtime += hours
                shift.reach = opens + hours if book else shift.reach
            if is_last:
                if book:
                    station.span = i
                    station.period = period
                    station.allowed = allowed
                return min(begin, opens + hours), opens + hours, overtime
        i += 1

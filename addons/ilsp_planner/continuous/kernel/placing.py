"""The times and the cost of one slot. It is placed as early as its input, its machine and its floor allow."""

import math

from .shifts import count_below, earlier_by, ends_before, first_working, worked
from .tables import LOT, NONE, ORDER, PINNED, RUNNING, Choices, Shop, Station, Step, Timed
from .tuning import PARTS

Times = list[Timed]

SAME_START = 1000
"""A lot has not moved if its start differs by less than this many times `tiny`."""


def _pace(s: Shop, c: Choices, e: int, start: float) -> float:
    """The period in which a lot starts sets its time for one unit."""
    way = s.ways[c.way[e]]
    if s.slots[e].kind == RUNNING:
        return s.slots[e].pace
    if way.learning_index == 0:
        return way.unit_time
    period = ends_before(s, start + s.terms[0].tiny) + 1
    return way.unit_time * float(s.terms[0].experience + period) ** way.learning_index


def part_of(units: float, is_whole: bool) -> float:
    return math.ceil(units / PARTS) if is_whole else units / PARTS


def _streamed(s: Shop, c: Choices, times: Times, e: int, maker: int, low: float, size: float) -> float:
    """When lot `e` may begin, as far as the running lot `maker` goes. Its input starts at the unit `low`.

    A pause of either lot can only help. We take the maker's units as late, and the taker's as early, as
    they would be without pauses.
    """
    made = times[maker]
    pace = _pace(s, c, e, made.finish)
    first = max(low, made.total - c.quantity[maker])
    behind = max(made.total - first - size, 0.0)  # the units after the first transfer
    units = min(behind, low + c.quantity[e] - first)
    time = made.finish - behind * made.pace + max(units * (made.pace - pace), 0.0)
    done = max(c.quantity[e] * s.slots[e].pace - s.slots[e].left, 0.0)  # if it is running already
    return min(time - (first - low) * pace + done, made.finish)


def _take_input(s: Shop, c: Choices, times: Times, e: int, source: Step, low: float, k: int) -> float:
    """Take the units from `low` on, first in, first out, beginning at the source's lot `k`.

    Return when the run may begin.
    """
    timed = times[e]
    ready = -math.inf
    high = low + c.quantity[e] - source.crumb
    streams = s.terms[0].streams and s.slots[e].kind != ORDER and source.wait == 0
    while high > 0:
        maker = s.made[source.first + k]
        made = times[maker]
        if made.total > low + source.crumb:
            time = made.finish + source.wait
            if streams:
                # It never begins before its makers. So at any moment, all its input is under way.
                time = max(_streamed(s, c, times, e, maker, low, s.terms[0].transfer_size), made.begin)
            elif source.overlaps and s.slots[e].kind == s.slots[maker].kind == LOT:
                time = _streamed(s, c, times, e, maker, low, part_of(c.quantity[maker], source.multiple > 0))
            if time > ready:
                ready = time
                timed.cause = maker
        if made.total >= high:
            break
        k += 1
    timed.maker = k
    return ready


def occupy(s: Shop, c: Choices, times: Times, e: int, station: Station) -> None:
    """Note that a machine has run this lot."""
    station.free = times[e].finish
    station.last = e
    station.step = s.slots[e].step
    station.family = s.ways[c.way[e]].family
    station.span = times[e].span
    station.period = times[e].period
    station.allowed = times[e].allowed


def _run(s: Shop, c: Choices, times: Times, e: int, station: Station, ready: float, book: bool) -> float:
    """Time a lot as the next one on its machine, and return its cost. Its set-up may precede its input."""
    slot = s.slots[e]
    way = s.ways[c.way[e]]
    timed = times[e]
    switch = s.switches[station.first_changeover + station.family * station.families + way.family]
    setup = switch.time
    cost = switch.cost
    if slot.kind == RUNNING:
        setup = max(slot.left - c.quantity[e] * slot.pace, 0.0)
        cost = 0.0
    elif station.step != slot.step:
        setup += way.setup_time
        cost += way.setup_cost
    start = max(slot.release, station.free)
    if slot.kind != PINNED:
        start = max(start, c.floor[e])
        if ready > start:
            start = max(start, earlier_by(s, c, station, ready, setup))
    if start <= station.free:
        timed.cause = station.last
    if slot.kind != PINNED:
        start = first_working(s, c, station, start)
    timed.start = start
    timed.pace = _pace(s, c, e, start)
    run = slot.left - setup if slot.kind == RUNNING else c.quantity[e] * timed.pace
    timed.begin, timed.finish, overtime = worked(s, c, station, start, setup, run, book)
    if run == 0 and slot.kind != PINNED:
        timed.begin = timed.finish = max(timed.finish, ready)
    if book:
        timed.before = station.last
        timed.span = station.span
        timed.period = station.period
        timed.allowed = station.allowed
        timed.rank = timed.begin if station.last == NONE else max(timed.begin, times[station.last].rank)
        occupy(s, c, times, e, station)
    return cost + station.price * overtime


def _on_machine(s: Shop, c: Choices, times: Times, e: int, station: Station, ready: float) -> float:
    """A machine runs its pins when their time has come, wherever they stand in the list."""
    kind = s.slots[e].kind
    cost = 0.0
    while station.pin != NONE and kind != RUNNING:
        pin = station.pin
        if kind == PINNED and s.slots[pin].release > s.slots[e].release:
            break
        if kind == LOT:
            _run(s, c, times, e, station, ready, False)
            if times[e].finish <= s.slots[pin].release + s.terms[0].tiny:
                break
        cost += _run(s, c, times, pin, station, -math.inf, True)
        station.pin = s.slots[pin].next_pin
    return cost if kind == PINNED else cost + _run(s, c, times, e, station, ready, True)


def _leave(s: Shop, times: Times, e: int, ready: float) -> tuple[float, float]:
    """An order's cost, and a time just beside its own that tells the day and the period of its leaving."""
    slot = s.slots[e]
    timed = times[e]
    tiny = s.terms[0].tiny
    time = max(ready, slot.release)
    timed.start = timed.begin = timed.finish = time
    timed.rank = ready
    beside = time + tiny if time <= slot.release + tiny else time - tiny
    counted = time
    if beside > slot.due_closing and beside < s.closings[-1]:
        counted = s.closings[count_below(s.closings, beside)]
    late = max(counted - slot.due, 0.0)
    timed.excess = max(time - slot.limit - tiny, 0.0)
    timed.late = late + timed.excess
    return slot.weight * late, beside


def machine_of(s: Shop, c: Choices, e: int) -> int:
    """A lot that is only waiting for its units to be free needs no machine."""
    return NONE if s.slots[e].kind == RUNNING and s.slots[e].left == 0 else s.ways[c.way[e]].machine


def _make(s: Shop, c: Choices, times: Times, e: int, ready: float) -> float:
    terms = s.terms[0]
    slot = s.slots[e]
    timed = times[e]
    machine = machine_of(s, c, e)
    if machine == NONE:
        time = max(slot.release, c.floor[e], ready) if slot.kind == LOT else slot.release
        timed.start = timed.begin = timed.finish = timed.rank = time
        timed.pace = 0.0
        timed.before = NONE
        cost = 0.0 if slot.kind == RUNNING else s.ways[c.way[e]].setup_cost
    else:
        cost = _on_machine(s, c, times, e, s.stations[machine], ready)
    if slot.kind == PINNED:
        timed.excess = max(timed.start - slot.release - terms.tiny, ready - timed.begin - terms.tiny, 0.0)
        timed.late = timed.excess
    elif slot.kind == LOT and terms.change_cost > 0:
        is_same = c.quantity[e] == slot.old_quantity and c.way[e] == slot.old_way
        is_same = is_same and abs(timed.start - slot.old_start) < SAME_START * terms.tiny
        cost += 0.0 if is_same else terms.change_cost
    return cost


def total_of(times: Times, step: Step) -> float:
    return 0.0 if step.last == NONE else times[step.last].total


def place(s: Shop, c: Choices, times: Times, e: int, step: Step) -> None:
    """Work out the times and the cost of a slot whose input has been placed."""
    timed = times[e]
    ready = rank = -math.inf
    timed.cause = NONE
    timed.total = total_of(times, step) + c.quantity[e]
    if step.source != NONE:
        source = s.steps[step.source]
        used_up = 0 if step.last == NONE else times[step.last].maker
        ready = _take_input(s, c, times, e, source, total_of(times, step) - source.opening, used_up)
        if timed.total - source.opening > source.crumb:
            rank = times[s.made[source.first + timed.maker]].rank
    if s.slots[e].kind == ORDER:
        timed.cost, beside = _leave(s, times, e, ready)
    else:
        timed.cost = _make(s, c, times, e, ready)
        beside = timed.finish - s.terms[0].tiny
    if s.terms[0].holds:
        timed.saved = step.holding * c.quantity[e] * ends_before(s, beside)
    timed.rank = max(timed.rank, rank if step.last == NONE else max(rank, times[step.last].rank))

"""The cost of a whole list. After a move, only the part from its first change on is placed again."""

import math

from .placing import Times, machine_of, occupy, place, total_of
from .shifts import ends_before
from .tables import NONE, ORDER, Choices, Link, Shop, Step

Links = list[Link]


def _note(s: Shop, e: int, step: Step) -> None:
    s.made[step.first + step.count] = e
    step.count += 1
    step.last = e
    s.placed[s.terms[0].count] = e
    s.terms[0].count += 1


def _resume(s: Shop, c: Choices, times: Times, first: int) -> None:
    """Set all notes as they were after the slots before the place `first`."""
    s.terms[0].count = 0
    for step in s.steps:
        step.count = 0
        step.last = NONE
        step.first_waiting = NONE
    for station in s.stations:
        station.last = NONE
    for i in range(first):
        e = c.order[i]
        _note(s, e, s.steps[s.slots[e].step])
        if machine_of(s, c, e) != NONE:
            s.stations[machine_of(s, c, e)].last = e
    for station in s.stations:
        station.span = station.first_span
        station.free = s.terms[0].now
        station.step = station.first_step
        station.family = station.first_family
        station.pin = station.first_pin
        station.period = NONE
        if station.last != NONE:
            occupy(s, c, times, station.last, station)


def _admit(s: Shop, c: Choices, times: Times, listed: int) -> None:
    """A slot waits until its input has been placed. So every list gives a plan."""
    own = s.slots[listed].step
    step = s.steps[own]
    s.slots[listed].next_waiting = NONE
    if step.first_waiting == NONE:
        step.first_waiting = listed
    else:
        s.slots[step.last_waiting].next_waiting = listed
    step.last_waiting = listed
    at = own
    while True:  # go down the route as long as a slot can be placed, and then come back
        step = s.steps[at]
        e = step.first_waiting
        has_input = e != NONE
        if has_input and step.source != NONE:
            source = s.steps[step.source]
            needed = total_of(times, step) - source.opening + c.quantity[e] - source.crumb
            has_input = needed <= total_of(times, source)
        if has_input:
            step.first_waiting = s.slots[e].next_waiting
            place(s, c, times, e, step)
            _note(s, e, step)
            if step.taker != NONE and s.steps[step.taker].first_waiting != NONE:
                at = step.taker
        elif at == own:
            return
        else:
            at = step.source


def late_weight(s: Shop, times: Times, e: int) -> float:
    return s.slots[e].weight if times[e].late > 0 else 0.0


def _rise(s: Shop, kept: Times, tried: Times, links: Links, e: int) -> float:
    """How much dearer a slot has become. Its delay counts for the late orders that waited for it.

    Once their chain has reached this slot, the delay of the slot before it counts no longer.
    """
    rise = tried[e].cost - tried[e].saved - kept[e].cost + kept[e].saved
    rise += links[e].price * (tried[e].finish - kept[e].finish)
    cause = kept[e].cause
    if cause != NONE:
        rise -= (links[e].price + late_weight(s, kept, e)) * (tried[cause].finish - kept[cause].finish)
    return rise


def _total(s: Shop, c: Choices, times: Times) -> float:
    terms = s.terms[0]
    cost = terms.change_cost * terms.old_lots
    rate = terms.opening_rate
    end = terms.now - terms.tiny
    excess = 0.0
    for i in range(terms.count):
        e = s.placed[i]
        slot = s.slots[e]
        timed = times[e]
        cost += timed.cost - timed.saved - terms.change_cost * (slot.old_quantity > 0)
        rate += s.steps[slot.step].holding * c.quantity[e]
        excess += timed.excess
        opens = slot.kind == ORDER and timed.finish <= slot.release + terms.tiny
        end = max(end, timed.finish + (terms.tiny if opens else -terms.tiny))
    terms.excess = excess + max(end - s.borders[-1], 0.0)
    cost += rate * max(terms.periods, ends_before(s, end) + 1)
    return cost + terms.penalty * (terms.excess + s.borders[1] * (terms.excess > 0))


def cost_of(
    s: Shop, c: Choices, kept: Times, tried: Times, links: Links, changed: tuple[int, int], allowed: float
) -> float:
    """The cost of some choices, which differ from the kept ones only between the two places `changed`.

    Behind them, we give up as soon as the cost seems to rise by more than is `allowed`.
    """
    first, last = changed
    _resume(s, c, tried, first)
    rise = 0.0
    counted = first
    for i in range(first, len(c.order)):
        if c.order[i] == NONE:
            break
        if c.quantity[c.order[i]] > 0:
            _admit(s, c, tried, c.order[i])
        if i >= last and s.terms[0].count > i:
            while counted <= i:
                rise += _rise(s, kept, tried, links, s.placed[counted])
                counted += 1
            if rise > allowed:
                return math.inf
    return _total(s, c, tried)

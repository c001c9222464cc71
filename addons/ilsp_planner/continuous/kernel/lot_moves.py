"""The moves that change a lot's machine, its earliest start, its overtime or its size."""

import math

from .listing import Move, below, drawn, place_of_time, put, uniform
from .sequence_moves import ALONE, carry, choose, delaying, sibling, twin
from .shifts import earlier_by, ends_before
from .tables import LOT, NONE, Shop, Step
from .tuning import EVEN, SELDOM

JUST_AFTER = 1 / 2400
"""A lot that is to end after a period's end does so by this share of the period: a minute in 40 hours."""

FINEST = 0.01
"""The smallest share of a shift, or of a lot, that one move changes."""


def _chosen(s: Shop, m: Move, e: int) -> int:
    """Half of the moves go to the lots that make an order late."""
    other = delaying(s, m, e, False) if uniform(s, m) < EVEN else NONE
    return e if other == NONE else other


def change_way(s: Shop, m: Move, e: int) -> bool:
    e = _chosen(s, m, e)
    at = s.slots[e].step
    step = s.steps[at]
    if step.ways == 1:
        return False
    way = step.first_way + (m.kept.way[e] - step.first_way + 1 + below(s, m, step.ways - 1)) % step.ways
    whole_run = uniform(s, m) < EVEN
    while e != NONE and s.slots[e].step == at and s.slots[e].kind == LOT:
        m.trial.way[e] = way
        if uniform(s, m) < EVEN:
            m.trial.floor[e] = 0.0
        e = m.links[e].after if whole_run else NONE
    return True


def change_floor(s: Shop, m: Move, e: int) -> bool:
    """A lot starts as a period opens, or ends just after that. So it waits in stock for one period less."""
    step = s.steps[s.slots[e].step]
    period = ends_before(s, m.times[e].finish - s.terms[0].tiny) + below(s, m, 3) - 1
    if period >= len(s.borders) - 1:
        return False
    border = s.borders[max(period, 0)]
    straddles = period > 0 and uniform(s, m) < EVEN
    whole_route = uniform(s, m) < EVEN
    for other in range(step.job_first if whole_route else e, step.job_end if whole_route else e + 1):
        if s.slots[other].tag == s.slots[e].tag and s.slots[other].kind == LOT and m.kept.quantity[other] > 0:
            m.trial.floor[other] = border
            machine = s.ways[m.kept.way[other]].machine
            if straddles:
                end = border + JUST_AFTER * s.borders[1]
                m.trial.floor[other] = end
            if straddles and machine != NONE:
                station = s.stations[machine]
                station.span = station.first_span
                station.free = 0.0
                way = s.ways[m.kept.way[other]]
                work = m.kept.quantity[other] * m.times[other].pace
                work += way.setup_time if uniform(s, m) < EVEN else 0.0
                m.trial.floor[other] = earlier_by(s, m.kept, station, end, work)
            if border > m.times[other].finish and uniform(s, m) > SELDOM:
                put(s, m, other, place_of_time(m, border))
    if m.keys[e] < math.inf:
        choose(s, m, e, ALONE)
        carry(s, m, s.slots[e].step, place_of_time(m, border), False, 0.0)
    return True


def restore(s: Shop, m: Move, e: int) -> bool:
    step = s.steps[s.slots[e].step]
    whole_route = uniform(s, m) < EVEN
    for other in range(step.job_first if whole_route else e, step.job_end if whole_route else e + 1):
        slot = s.slots[other]
        if slot.tag == s.slots[e].tag and slot.old_quantity > 0 and m.kept.quantity[other] > 0:
            m.trial.floor[other] = slot.old_start
            m.trial.way[other] = slot.old_way
            begin = slot.old_start + m.times[other].begin - m.times[other].start
            put(s, m, other, place_of_time(m, begin))
    return True


def change_overtime(s: Shop, m: Move, e: int) -> bool:
    """Open or close the overtime around a lot, or change one shift of it."""
    e = _chosen(s, m, e)
    machine = s.ways[m.kept.way[e]].machine
    if machine == NONE:
        return False
    station = s.stations[machine]
    low = station.first_span
    while s.shifts[low].end < m.times[e].start:
        low += 1
    high = low
    while s.shifts[high].end <= m.times[e].finish:
        high += 1
    while low > station.first_span and uniform(s, m) < EVEN:
        low -= 1
    opens = uniform(s, m) < EVEN
    is_single = uniform(s, m) > SELDOM
    first = below(s, m, high + 1 - low)
    is_changed = False
    for k in range(high + 1 - low):
        i = low + (first + k) % (high + 1 - low)
        shift = s.shifts[i]
        change = shift.end - shift.start
        if is_single and uniform(s, m) < EVEN:
            change *= drawn(s, m, FINEST, 1.0)
        until = min(max(m.kept.until[i] + (change if opens else -change), shift.start), shift.end)
        if shift.period != NONE and until != m.kept.until[i]:
            m.trial.until[i] = until
            is_changed = True
            if is_single:
                break
    return is_changed


def lot_for(step: Step, units: float) -> float:
    """The smallest lot that has these units, or 0 if there are none."""
    if units <= step.crumb:
        return 0.0
    units = max(units, step.min_lot)
    return step.multiple * math.ceil((units - step.crumb) / step.multiple) if step.multiple else units


def rebalance(s: Shop, m: Move, at: int) -> bool:
    """From this step back to the first, fit the last lots to what is needed. Say whether that worked."""
    c = m.trial
    while at != NONE:
        step = s.steps[at]
        short = -step.opening
        for e in range(s.steps[step.taker].first, s.steps[step.taker].end):
            short += c.quantity[e]
        for e in range(step.first, step.end):
            short -= c.quantity[e]
        while abs(short) > step.crumb:
            last = NONE
            for e in range(step.first, step.end):
                is_free = s.slots[e].kind == LOT and c.quantity[e] > 0
                if is_free and (last == NONE or m.links[e].place > m.links[last].place):
                    last = e
            if last == NONE:
                break
            units = lot_for(step, c.quantity[last] + short)
            short -= units - c.quantity[last]
            c.quantity[last] = units
            if units > 0:
                break
        if short > step.crumb:
            return False
        at = step.source
    return True


def _empty_slot(s: Shop, m: Move, step: Step) -> int:
    for e in range(step.end - 1, step.first - 1, -1):
        if m.kept.quantity[e] == 0:
            return e
    return NONE


def change_size(s: Shop, m: Move, e: int) -> bool:
    """A lot gives units to another lot of its step, or to a new one. Its order's other lots may do so too."""
    e = _chosen(s, m, e)
    slot = s.slots[e]
    own = s.steps[slot.step]
    splits = uniform(s, m) < EVEN
    target = _empty_slot(s, m, own) if splits else sibling(s, m, e)
    if slot.kind != LOT or target == NONE:
        return False
    share = drawn(s, m, FINEST, 1.0) if uniform(s, m) < EVEN else uniform(s, m)
    units = m.kept.quantity[e] * (share if uniform(s, m) < EVEN else 1 - share)
    # Elsewhere a run of two lots does all that one lot can, so each order keeps its own.
    may_merge = slot.is_spare or own.min_lot > 0 or own.multiple > 1 or s.ways[m.kept.way[e]].machine == NONE
    if not splits and may_merge and uniform(s, m) < EVEN:
        units = math.inf
    low = s.slots[own.job_first].step if uniform(s, m) < EVEN else slot.step
    high = s.slots[own.job_end - 1].step - 1 if uniform(s, m) < EVEN else slot.step
    tag = len(s.slots) + target if splits else s.slots[target].tag
    lead = drawn(s, m, 1.0, len(s.slots)) if uniform(s, m) < EVEN else 0.0
    is_changed = False
    for at in range(low, high + 1):
        step = s.steps[at]
        giver = twin(s, m, at, slot.tag)
        taker = _empty_slot(s, m, step) if splits else twin(s, m, at, tag)
        if (
            giver == NONE
            or taker in (NONE, giver)
            or s.slots[giver].kind != LOT
            or s.slots[taker].kind != LOT
        ):
            continue
        rest = lot_for(step, m.kept.quantity[giver] - units)
        if rest >= m.kept.quantity[giver]:
            continue
        is_changed = True
        m.trial.quantity[giver] = rest
        m.trial.quantity[taker] = lot_for(step, m.kept.quantity[taker] + m.kept.quantity[giver] - rest)
        if splits:
            s.slots[taker].tag = tag
            m.trial.way[taker] = step.first_way + below(s, m, step.ways)
            m.trial.floor[taker] = m.kept.floor[giver] if uniform(s, m) < EVEN else 0.0
            m.links[taker].place = m.links[giver].place
            put(s, m, taker, m.links[giver].place - 0.5 - math.floor(lead))
            if uniform(s, m) < SELDOM:  # the rest waits for the next period
                period = min(ends_before(s, m.times[giver].start + s.terms[0].tiny) + 1, len(s.borders) - 1)
                m.trial.floor[giver] = s.borders[period]
    return is_changed and rebalance(s, m, high)

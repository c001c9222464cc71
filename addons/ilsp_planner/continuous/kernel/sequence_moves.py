"""The moves that change the sequence of the lots. A run is a row of lots of one step on one machine."""

import math

from .listing import Move, below, drawn, put, uniform
from .tables import LOT, NONE, ORDER, Shop
from .tuning import EVEN, SELDOM

ALONE, RUN, JOB = range(3)
"""A move concerns the lots of one order, those of all orders in a run, or those of the whole job."""


def _next(m: Move, e: int, forward: bool) -> int:
    return m.times[e].before if forward else m.links[e].after


def _end_of_run(s: Shop, m: Move, e: int, forward: bool) -> int:
    other = _next(m, e, forward)
    while other != NONE and s.slots[other].step == s.slots[e].step:
        e = other
        other = _next(m, e, forward)
    return e


def _beside(m: Move, e: int, in_front: bool) -> float:
    return m.links[e].place + (-0.5 if in_front else 0.5)


def sibling(s: Shop, m: Move, e: int) -> int:
    """Another slot of the same step that is in use, or NONE."""
    step = s.steps[s.slots[e].step]
    count = step.end - step.first
    first = below(s, m, count)
    for i in range(count):
        other = step.first + (first + i) % count
        if other != e and m.kept.quantity[other] > 0:
            return other
    return NONE


def twin(s: Shop, m: Move, at: int, tag: int) -> int:
    """The slot of a step that has this tag, or NONE."""
    for e in range(s.steps[at].first, s.steps[at].end):
        if s.slots[e].tag == tag and m.kept.quantity[e] > 0:
            return e
    return NONE


def any_scope(s: Shop, m: Move) -> int:
    if uniform(s, m) < SELDOM:
        return JOB
    return RUN if uniform(s, m) < EVEN else ALONE


def choose(s: Shop, m: Move, e: int, scope: int) -> None:
    """Mark the slots of the job that a move around `e` concerns."""
    step = s.steps[s.slots[e].step]
    for other in range(step.job_first, step.job_end):
        s.slots[other].is_chosen = scope == JOB and m.kept.quantity[other] > 0
    last = _end_of_run(s, m, e, False) if scope == RUN else e
    e = _end_of_run(s, m, e, True) if scope == RUN else e
    while scope != JOB:
        for other in range(step.job_first, step.job_end):
            if s.slots[other].tag == s.slots[e].tag and m.kept.quantity[other] > 0:
                s.slots[other].is_chosen = True
        if e == last:
            break
        e = m.links[e].after


def _between_runs(s: Shop, m: Move, e: int, key: float) -> float:
    """The nearest place from `key` on, in the direction of the move, that cuts no other step's run in two."""
    forward = key < m.links[e].place
    passed = NONE
    other = _next(m, e, forward)
    while other != NONE and (m.links[other].place > key) == forward:
        passed = other
        other = _next(m, other, forward)
    if passed == NONE or other == NONE or s.slots[passed].step != s.slots[other].step:
        return key
    return _beside(m, _end_of_run(s, m, other, forward), forward)


def carry(s: Shop, m: Move, at: int, key: float, forward: bool, floor: float) -> None:
    """After lots of the step `at` have moved to `key`, move the chosen lots that would be in their way.

    A lot that moves forward may start from `floor`. It takes its order along, which would otherwise wait
    behind other orders of the job.
    """
    step = s.steps[at]
    for e in range(
        s.steps[step.taker].first, s.steps[step.taker].end if forward and step.taker != NONE else 0
    ):
        if s.slots[e].is_chosen and s.slots[e].kind == ORDER and m.links[e].place > key:
            put(s, m, e, key)
    at = step.source if forward else step.taker
    while at != NONE:
        step = s.steps[at]
        for e in range(step.first, step.end):
            if s.slots[e].is_chosen and (m.links[e].place > key) == forward:
                key = _between_runs(s, m, e, key)
                put(s, m, e, key)
                m.trial.floor[e] = min(m.trial.floor[e], floor if forward else math.inf)
        at = step.source if forward else step.taker


def _pass(s: Shop, m: Move, e: int, target: int, forward: bool, scope: int) -> None:
    """Move a lot past another. If more go along, they are those of its run, and they pass a whole run."""
    choose(s, m, e, scope)
    at = s.slots[e].step
    last = e
    if scope != ALONE:
        target = _end_of_run(s, m, target, forward)
        last = _end_of_run(s, m, e, not forward)
    floor = m.times[target].start if uniform(s, m) < EVEN else 0.0
    key = _beside(m, target, forward)
    while e != NONE:
        put(s, m, e, key)
        m.trial.floor[e] = min(m.trial.floor[e], floor if forward else math.inf)
        e = NONE if e == last else _next(m, e, not forward)
    carry(s, m, at, key, forward, floor)


def shift(s: Shop, m: Move, e: int) -> bool:
    """A lot passes some others on its machine, or goes to the next lot of its family."""
    forward = uniform(s, m) < EVEN
    scope = any_scope(s, m)
    if scope != ALONE:
        e = _end_of_run(s, m, e, forward)
    way = s.ways[m.kept.way[e]]
    target = _next(m, e, forward)
    if way.machine == NONE or (s.steps[s.slots[e].step].ways > 1 and uniform(s, m) < SELDOM):
        target = sibling(s, m, e)
        forward = target != NONE and m.links[target].place < m.links[e].place
    if target == NONE:
        return False
    seeks_family = way.family > 0 and uniform(s, m) < EVEN
    while _next(m, target, forward) != NONE:
        if s.ways[m.kept.way[target]].family == way.family if seeks_family else uniform(s, m) < EVEN:
            break
        target = _next(m, target, forward)
    _pass(s, m, e, target, forward, scope)
    return True


def delaying(s: Shop, m: Move, e: int, queued: bool) -> int:
    """A slot on the chain that makes some order late, or NONE. With `queued`, it waited for its machine."""
    count = len(s.slots)
    tried = 0
    while not (m.kept.quantity[e] > 0 and m.times[e].late > 0):
        e = e + 1 if e + 1 < count else 0
        tried += 1
        if tried == count:
            return NONE
    chosen = NONE
    seen = 0
    luck = uniform(s, m)
    while e != NONE and seen < count:
        cause = m.times[e].cause
        if not queued or (cause != NONE and cause == m.times[e].before):
            seen += 1
            luck *= seen  # one random number serves the whole chain
            chosen = e if luck < 1 else chosen
            luck -= int(luck)
        e = cause
    return chosen


def unblock(s: Shop, m: Move, e: int) -> bool:
    e = delaying(s, m, e, True)
    if e == NONE:
        return False
    first = m.times[e].before
    while m.times[first].cause == m.times[first].before != NONE and uniform(s, m) < EVEN:
        first = m.times[first].before
    if uniform(s, m) < EVEN:
        _pass(s, m, e, first, True, any_scope(s, m))
    else:
        _pass(s, m, first, e, False, any_scope(s, m))
    return True


def join(s: Shop, m: Move, e: int) -> bool:
    """The lots of one order, or of a run's orders, go beside those of another. That saves their set-ups."""
    target = sibling(s, m, e)
    if target == NONE:
        return False
    choose(s, m, e, RUN if uniform(s, m) < EVEN else ALONE)
    own = s.steps[s.slots[e].step]
    low = s.slots[own.job_first].step if uniform(s, m) < EVEN else s.slots[e].step
    high = s.slots[own.job_end - 1].step if uniform(s, m) < EVEN else s.slots[e].step
    forward = m.links[target].place < m.links[e].place
    in_front = forward == (uniform(s, m) < SELDOM)
    edge = NONE
    edge_key = 0.0
    for at in range(low, high + 1):
        host = twin(s, m, at, s.slots[target].tag)
        if host == NONE or s.slots[host].is_chosen:
            continue
        key = _beside(m, _end_of_run(s, m, host, in_front), in_front)
        for mover in range(s.steps[at].first, s.steps[at].end):
            if s.slots[mover].is_chosen and s.slots[mover].kind in (LOT, ORDER):
                put(s, m, mover, key)
                m.trial.way[mover] = m.kept.way[host]
                m.trial.floor[mover] = 0.0
        if edge == NONE or not forward:
            edge = at
            edge_key = key
    if edge != NONE:
        carry(s, m, edge, edge_key, forward, 0.0)
    return edge != NONE


def chain(s: Shop, m: Move, e: int) -> bool:
    """All chosen lots move the same way."""
    distance = math.floor(drawn(s, m, len(s.stations), len(s.stations) + len(s.slots) / 2)) + 0.5
    forward = uniform(s, m) < EVEN
    choose(s, m, e, any_scope(s, m))
    step = s.steps[s.slots[e].step]
    key = 0.0
    for other in range(step.job_first, step.job_end):
        if s.slots[other].is_chosen:
            before = m.times[other].before
            follows = (
                before != NONE and s.slots[before].step == s.slots[other].step and m.keys[before] < math.inf
            )
            if not follows:
                key = _between_runs(s, m, other, m.links[other].place + (-distance if forward else distance))
            put(s, m, other, math.floor(m.keys[before]) + 0.5 if follows else key)
            m.trial.floor[other] = 0.0 if forward else m.kept.floor[other]
    return True

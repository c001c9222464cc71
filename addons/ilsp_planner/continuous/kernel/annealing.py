"""The loop that tries moves."""

import math
from dataclasses import replace
from typing import Any

from .costing import cost_of
from .listing import Move, below, copy, relist, settle, uniform
from .lot_moves import change_floor, change_overtime, change_size, change_way, restore
from .placing import Times
from .sequence_moves import chain, join, shift, unblock
from .tables import NONE, Choices, Shop

SHIFT, UNBLOCK, JOIN, CHAIN, WAY, RESTORE, FLOOR, OVERTIME, SIZE = range(9)
"""The kinds of move, in the sequence of `tuning.Odds`."""

SAME_COST = 1e-10


def duplicate(record: Any) -> Any:
    """A record array copies a record when it takes it. A list needs this."""
    return replace(record)


def _propose(s: Shop, m: Move, kind: int, e: int) -> bool:
    if kind == SHIFT:
        return shift(s, m, e)
    if kind == UNBLOCK:
        return unblock(s, m, e)
    if kind == JOIN:
        return join(s, m, e)
    if kind == CHAIN:
        return chain(s, m, e)
    if kind == WAY:
        return change_way(s, m, e)
    if kind == FLOOR:
        return change_floor(s, m, e)
    if kind == OVERTIME:
        return change_overtime(s, m, e)
    if kind == SIZE:
        return change_size(s, m, e)
    return restore(s, m, e)


def _changed(s: Shop, m: Move, kind: int) -> tuple[int, int]:
    """The first place of the list that a move changes, and the last that it touches directly."""
    end = len(m.kept.order)
    if kind >= OVERTIME or s.terms[0].has_pins:
        return 0, end
    first = end
    last = NONE
    for i in range(end):
        e = m.kept.order[i]
        if e == NONE:
            break
        if m.trial.order[i] != e or m.trial.way[e] != m.kept.way[e] or m.trial.floor[e] != m.kept.floor[e]:
            first = min(first, i)
            last = max(last, m.links[e].reach)
    return first, last


def _is_no_more_cluttered(m: Move) -> bool:
    more = 0
    for e in range(len(m.kept.quantity)):
        more += int(m.trial.quantity[e] > 0) - int(m.kept.quantity[e] > 0)
        more += int(m.trial.floor[e] > m.kept.floor[e])
    for i in range(len(m.kept.until)):
        more += int(m.trial.until[i] > m.kept.until[i])
    return more <= 0


def _align(s: Shop, source: Times, target: Times, first: int) -> None:
    for i in range(first, s.terms[0].count):
        target[s.placed[i]] = duplicate(source[s.placed[i]])


def anneal(s: Shop, m: Move, best: Choices, tried: Times, odds: Any, moves: int, temperature: float) -> None:
    """Try some moves on `m.kept`. With none, this only places it. `odds` are cumulative, and end with 1.

    More lots, later floors and more overtime are accepted only if they change the cost.
    """
    terms = s.terms[0]
    terms.cost = cost_of(s, m.kept, m.times, m.times, m.links, (0, len(m.kept.order)), math.inf)
    if terms.cost < terms.best:
        terms.best = terms.cost
        copy(m.kept, best)
    if moves == 0 or terms.count == 0:
        return
    _align(s, m.times, tried, 0)
    settle(s, m)
    count = terms.count
    for _ in range(moves):
        luck = uniform(s, m)
        kind = 0
        while odds[kind] <= luck:
            kind += 1
        copy(m.kept, m.trial)
        is_move = _propose(s, m, kind, m.kept.order[below(s, m, count)])
        relist(s, m)
        first, last = _changed(s, m, kind)
        if not is_move or last == NONE:
            continue
        noise = SAME_COST * (1 + terms.cost)
        allowed = noise - temperature * math.log(1 - uniform(s, m))
        last = len(m.kept.order) if terms.cost >= terms.penalty else last
        cost = cost_of(s, m.trial, m.times, tried, m.links, (first, last), allowed)
        is_idle = kind >= FLOOR and abs(cost - terms.cost) <= noise and not _is_no_more_cluttered(m)
        if cost > terms.cost + allowed or is_idle:
            _align(s, m.times, tried, first)
            continue
        if cost < terms.best - noise:
            terms.best = cost
            copy(m.trial, best)
        terms.cost = cost
        count = terms.count
        copy(m.trial, m.kept)
        _align(s, tried, m.times, first)
        settle(s, m)

"""Start times and costs after a move.

A period's nodes are kept in an order that respects every route and machine, so one pass times them.
In a small shop that pass has no branches. In a large one it visits only the nodes that are disturbed.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ..state import State
from .anchors import count_changes
from .jit import compiled
from .machines import span

ONE = np.uint64(1)
SIX = np.uint64(6)
BITS = np.uint64(63)


@compiled
def ready(s: State, node: int) -> float:
    """When the route lets a node start."""
    return s.node[s.node[node].previous].finish + s.node[node].lag


@compiled
def time_node(s: State, index: int, count: int, pauses: bool) -> bool:
    node = s.node[index]
    finish = span(s, index, pauses)[1]
    node.finish = finish
    s.timed[count] = index
    return finish != node.kept


@compiled
def run_clock(s: State, first: int, end: int) -> None:
    count = np.uint64(s.g[0].timed)
    pauses = s.g[0].pauses > 0
    for at in range(np.uint64(first), np.uint64(end)):
        count += np.uint64(time_node(s, s.order[at], count, pauses))  # type: ignore[arg-type]
    s.g[0].timed = count


@compiled
def flag(s: State, node: int, really: bool) -> None:
    at = np.uint64(s.position[node])
    s.dirty[at >> SIX] |= np.uint64(really) << (at & BITS)


@compiled
def follow_changes(s: State, first: int, end: int) -> None:
    count = np.uint64(s.g[0].timed)
    pauses = s.g[0].pauses > 0
    for word in range(np.uint64(first >> 6), np.uint64((end + 63) >> 6)):
        while s.dirty[word]:
            bits = s.dirty[word]
            s.dirty[word] = bits & (bits - ONE)
            index = s.order[(np.uint64(word) << SIX) + trailing_zeros(bits)]
            changed = time_node(s, index, count, pauses)  # type: ignore[arg-type]
            count += np.uint64(changed)
            flag(s, s.node[index].after, changed)
            flag(s, np.uint32(index + 1), changed & (s.node[np.uint32(index + 1)].previous == index))  # type: ignore[arg-type]
    s.g[0].timed = count


@compiled
def retime(s: State, t: int) -> float:
    """Time a period from its first soiled node on, and return the change in its penalised cost."""
    g = s.g[0]
    period = s.period[t]
    first = end = period.base + g.operations
    for j in range(g.soiled):
        index = s.log[j].soiled
        if s.lot[index].period == t:
            first = min(first, s.position[index])
            flag(s, index, g.sparse != 0)
    begun = g.timed
    if g.sparse:
        follow_changes(s, first, end)
    else:
        run_clock(s, first, end)
    cost = overrun = 0.0
    for i in range(np.uint64(begun), np.uint64(g.timed)):
        node = s.node[s.timed[i]]
        if max(node.finish, node.kept) > node.watch:
            overrun += max(node.finish, period.length) - max(node.kept, period.length)
            k = s.lot[s.timed[i]].waiting
            while k >= 0:
                due = s.demand[k].due - period.opens
                cost += s.demand[k].cost * (max(node.finish, due) - max(node.kept, due))
                k = s.demand[k].next
    if g.change_cost:
        period.recount = count_changes(s, t)
        cost += g.change_cost * (period.recount - period.changes)
    g.change += cost
    g.overrun += overrun
    period.stale += 1
    return cost + period.price * overrun


@compiled
def acceptable(s: State, allowed: float) -> bool:
    """Time the periods that a move touched, for as long as the lower bounds leave it a chance."""
    g = s.g[0]
    low = g.first_period
    high = min(g.last_period, g.periods - 1)
    change = g.change + g.overload_price * g.overload
    for t in range(low, high + 1):
        change += s.period[t].least
    # The period that gains work goes first: that is where the lower bound is most often too low.
    t, direction = (low, 1) if low > high or s.period[low].least > s.period[high].least else (high, -1)
    while low <= t <= high:
        if change > allowed and not (g.loose or g.overlap or g.change_cost or g.pauses):
            return False
        change += retime(s, t) - s.period[t].least
        t += direction
    return change <= allowed

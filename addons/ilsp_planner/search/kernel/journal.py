"""Every change to a schedule goes through here, so that a move can be kept or taken back."""

import numpy as np

from ..state import State
from .jit import compiled


@compiled
def save(s: State, node: int) -> None:
    g = s.g[0]
    s.log[g.saved].saved = node
    s.saved[g.saved] = s.node[node]
    g.saved += 1


@compiled
def soil(s: State, node: int) -> None:
    """Save a node that must also be timed again."""
    g = s.g[0]
    save(s, node)
    s.log[g.soiled].soiled = node
    g.soiled += node < g.size


@compiled
def book(s: State, index: int, time: float) -> None:
    """Add working time to a slot."""
    g = s.g[0]
    slot = s.slot[index]
    s.log[g.loads].slot = index
    s.log[g.loads].load = slot.load
    g.loads += 1
    was = slot.load
    now = slot.load + time
    slot.load = now
    g.change += slot.overtime_cost * (max(now, slot.capacity) - max(was, slot.capacity))
    g.overload += max(now, slot.max_load) - max(was, slot.max_load)


@compiled
def set_level(s: State, border: int, operation: int, value: float) -> None:
    g = s.g[0]
    index = np.uint32(border * g.operations + operation)
    if value != s.level[index]:
        s.log[g.levels].level_at = index
        s.log[g.levels].level = s.level[index]
        g.levels += 1
        g.change += s.lot[index - g.operations].holding * (value - s.level[index])
        s.level[index] = value
        g.first_step = min(g.first_step, operation)
        g.last_step = max(g.last_step, operation)
        g.first_period = min(g.first_period, border - 1)
        g.last_period = max(g.last_period, border)


@compiled
def demand_cost(s: State, k: int) -> float:
    """Its lateness as last kept, less the holding cost that its leaving ends."""
    g = s.g[0]
    d = s.demand[k]
    period = max(d.when, d.period)
    leaves = s.period[period].opens + s.node[period * g.operations + d.last].kept * (d.when == period)
    return d.cost * max(leaves - d.due, 0.0) - d.holding * (g.periods - period)


@compiled
def list_waiting(s: State, job: int, period: int) -> None:
    """Chain the demands that wait for a job's last lot of a period."""
    node = period * s.g[0].operations + s.job[job].last
    head = -1
    watch = s.period[period].length
    for k in range(s.job[job].demands, s.job[job].demands_end):
        d = s.demand[k]
        if d.when == period >= d.period and d.cost > 0:
            d.next = head
            head = k
            watch = min(watch, d.due - s.period[period].opens)
    s.lot[node].waiting = head
    s.node[node].watch = watch


@compiled
def rehang(s: State, k: int, when: int) -> None:
    d = s.demand[k]
    old = d.when
    d.when = when
    for period in (old, when):
        if period >= d.period:
            list_waiting(s, d.job, period)


@compiled
def set_when(s: State, k: int, when: int) -> None:
    g = s.g[0]
    s.log[g.moved].demand = k
    s.log[g.moved].when = s.demand[k].when
    g.moved += 1
    g.change -= demand_cost(s, k)
    rehang(s, k, when)
    g.change += demand_cost(s, k)
    g.loose = 1


@compiled
def forget(s: State) -> None:
    g = s.g[0]
    g.saved = g.soiled = g.timed = g.levels = g.loads = g.moved = g.loose = 0
    g.change = g.overload = g.overrun = 0.0
    g.first_period = g.first_step = 1 << 30
    g.last_period = g.last_step = g.held = -1


@compiled
def close(s: State, keep: bool) -> None:
    """Keep the move, or take it back."""
    g = s.g[0]
    if keep:
        g.cost += g.change
        g.excess += g.overload + g.overrun
        for i in range(np.uint64(g.timed)):
            node = s.node[s.timed[i]]
            node.kept = node.finish
    else:
        for i in range(np.uint64(g.timed)):
            node = s.node[s.timed[i]]
            node.finish = node.kept
        for j in range(g.saved - 1, -1, -1):
            s.node[s.log[j].saved] = s.saved[j]
        for j in range(g.levels - 1, -1, -1):
            s.level[s.log[j].level_at] = s.log[j].level
        for j in range(g.loads - 1, -1, -1):
            s.slot[s.log[j].slot].load = s.log[j].load
        for j in range(g.moved - 1, -1, -1):
            rehang(s, s.log[j].demand, s.log[j].when)
    for t in range(g.first_period, min(g.last_period + 1, g.periods)):
        period = s.period[t]
        if period.low <= period.high:
            for at in range(np.uint64(period.low), np.uint64(period.high + 1)):
                if keep:
                    s.kept_order[at] = s.order[at]
                else:
                    s.order[at] = s.kept_order[at]
                    s.position[s.order[at]] = at
        period.low = 1 << 30
        period.high = -1
        period.least = 0.0
        period.changes = period.recount = period.recount if keep else period.changes
    forget(s)

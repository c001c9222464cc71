"""Critical paths and slack, which guide the moves. They are traced again only now and then.

For a fixed order the cost is convex in the durations, so the cost rates on the critical paths bound a
move's effect from below. Most bad moves fail that test before any timing is done.
"""

import numpy as np

from ..state import State
from .jit import compiled
from .timing import ready


@compiled
def sort_period(s: State, t: int) -> None:
    """Sort a period's order by start time. Insertion sort, since it is nearly sorted already."""
    g = s.g[0]
    low = s.period[t].base
    latest = 0.0
    for at in range(low, low + g.operations):
        index = s.order[np.uint64(at)]
        to = at
        node = s.node[index]
        start = node.finish - node.duration + g.tiny
        while start < latest and to > low:
            other = s.order[np.uint64(to - 1)]
            waits = (other == node.previous) | (other == node.before)
            if waits or s.node[other].finish - s.node[other].duration <= start:
                break
            s.order[np.uint64(to)] = s.kept_order[np.uint64(to)] = other
            s.position[other] = to
            to -= 1
        s.order[np.uint64(to)] = s.kept_order[np.uint64(to)] = index
        s.position[index] = to
        latest = max(latest, start - g.tiny)


@compiled
def trace(s: State, t: int) -> None:
    """Pass each late demand's cost rate back along whatever holds it up, and each deadline too."""
    g = s.g[0]
    period = s.period[t]
    sort_period(s, t)
    period.stale = 0
    for index in range(np.uint64(t * g.operations), np.uint64((t + 1) * g.operations)):
        lot = s.lot[index]
        lot.via_job = lot.via_machine = 0.0
        lot.latest = max(s.node[index].watch, s.node[index].finish)
    for at in range(period.base + g.operations - 1, period.base - 1, -1):
        index = s.order[np.uint64(at)]
        node = s.node[index]
        lot = s.lot[index]
        if node.finish > node.watch:
            lot.via_job += period.price * (node.finish > period.length + g.tiny)
            k = lot.waiting
            while k >= 0:
                lot.via_job += s.demand[k].cost * (period.opens + node.finish > s.demand[k].due)
                k = s.demand[k].next
        rate = lot.via_job + lot.via_machine
        start = lot.latest - node.duration
        waits = rate * (s.node[node.before].finish > ready(s, index))
        before = s.lot[node.before]
        previous = s.lot[node.previous]
        before.via_machine = waits
        previous.via_job = rate - waits
        before.latest = min(before.latest, start)
        previous.latest = min(previous.latest, start - node.lag)

"""Moves on a machine's order."""

from __future__ import annotations

import numpy as np

from ..state import HELD, State
from .anchors import hold
from .jit import allowance, below, compiled, uniform
from .journal import soil
from .placing import link, unlink
from .timing import ready

FAR = 0.25  # the share of swaps that jump over several lots
OFF_PATH = 0.1  # the chance that a move off the critical paths is tried


@compiled
def reorder(s: State, u: int, v: int) -> bool:
    """The machine now runs v before u. Move u and all that waits for it behind v, unless v does."""
    low, end = np.uint64(s.position[u]), np.uint64(s.position[v] + 1)
    s.lot[u].mark, waiting = 1, np.uint64(0)
    for at in range(low, end):
        index = s.order[at]
        mark = s.lot[index].mark | s.lot[s.node[index].before].mark | s.lot[s.node[index].previous].mark
        s.lot[index].mark = mark
        waiting += np.uint64(mark)
    possible = not s.lot[v].mark
    ahead, behind = low, end - waiting
    for at in range(low, end):
        index = s.kept_order[at]
        waits = np.uint64(s.lot[index].mark)
        s.lot[index].mark = 0
        to = behind if waits else ahead
        s.order[to], s.position[index] = index, to
        ahead, behind = ahead + np.uint64(1) - waits, behind + waits
    period = s.period[s.lot[u].period]
    period.low, period.high = low, end - np.uint64(1)
    return possible


@compiled
def swap_bound(s: State, u: int, v: int, forward: bool) -> float:
    """The cost of moving u behind v, or v in front of u: a bound for neighbours, else an estimate."""
    node, last = (s.node[u].after, u) if forward else (v, s.node[v].before)
    free, cost = s.node[s.node[u].before].finish, 0.0
    while True:
        free = max(free, ready(s, node)) + s.node[node].duration
        cost += s.lot[node].via_job * (free - s.node[node].finish)
        if node == last:
            return cost + s.lot[v].via_machine * (free - s.node[v].finish)
        node = u if node == v else s.node[node].after


@compiled
def swap(s: State, u: int, temperature: float) -> float:
    """Swap u with the lot that it holds up, or move one of the two a few places further.

    Returns the rise in cost that is allowed, and a negative number if the move is off.
    """
    g, v = s.g[0], s.node[u].after
    if g.change_cost and uniform(s) < 0.1:
        hold(s, u, s.node[u].present != HELD)
        return allowance(s, temperature)
    if v >= g.size or (s.lot[u].via_machine == 0 and not g.change_cost and uniform(s) > OFF_PATH):
        return -1.0
    if s.node[v].finish < g.tiny and uniform(s) > OFF_PATH:  # Model-II's empty lots at time 0
        return -1.0
    forward = True
    if uniform(s) < FAR:
        forward = uniform(s) < 0.5
        for _ in range(1 + below(s, 3)):
            if forward and s.node[v].after < g.size:
                v = s.node[v].after
            elif not forward and s.node[u].before < g.size:
                u = s.node[u].before
    allowed = allowance(s, temperature)
    if swap_bound(s, u, v, forward) > allowed + 3 * g.change_cost:
        return -1.0
    moved = u if forward else v
    g.first_period = g.last_period = s.lot[u].period
    if g.change_cost and uniform(s) < 0.5:
        hold(s, v, uniform(s) < 0.4)
    soil(s, moved)
    unlink(s, moved)
    link(s, moved, v if forward else s.node[u].before)
    return allowed if reorder(s, u, v) else -1.0

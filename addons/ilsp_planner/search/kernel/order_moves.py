"""Moves on a machine's sequence."""

import numpy as np

from ..state import HELD, State
from ..tuning import EVEN, MOVES, OFTEN, SELDOM
from .anchors import hold
from .jit import allowance, compiled, uniform
from .journal import soil
from .machines import extra_changeover, family_after, next_lot
from .placing import link, unlink
from .timing import ready

FORWARD, BACKWARD, EXCHANGE = range(3)  # u goes behind v, v goes in front of u, or both


@compiled
def reorder(s: State, u: int, v: int) -> bool:
    """The machine now runs v before u. Move u and all that waits for it behind v, unless v does."""
    low = np.uint64(s.position[u])
    end = np.uint64(s.position[v] + 1)
    s.lot[u].mark = 1
    waiting = np.uint64(0)
    for at in range(low, end):
        index = s.order[at]
        mark = s.lot[index].mark | s.lot[s.node[index].before].mark | s.lot[s.node[index].previous].mark
        s.lot[index].mark = mark
        waiting += np.uint64(mark)
    possible = not s.lot[v].mark
    ahead = low
    behind = end - waiting
    for at in range(low, end):
        index = s.kept_order[at]
        waits = np.uint64(s.lot[index].mark)
        s.lot[index].mark = 0
        to = behind if waits else ahead
        s.order[to] = index
        s.position[index] = to
        ahead = ahead + np.uint64(1) - waits
        behind = behind + waits
    period = s.period[s.lot[u].period]
    period.low = low
    period.high = end - np.uint64(1)
    return possible


@compiled
def exchange(s: State, u: int, v: int) -> bool:
    """Let u and v trade places, unless a lot of their own routes stands between them."""
    low = s.position[u]
    high = s.position[v]
    before = s.node[u].before
    feeder = s.node[v].previous
    if (s.node[u + 1].previous == u and s.position[u + 1] <= high) or (
        feeder < s.g[0].size and s.position[feeder] >= low
    ):
        return False
    for moved, behind in ((u, v), (v, before)):
        soil(s, moved)
        unlink(s, moved)
        link(s, moved, behind)
    s.order[low] = v
    s.order[high] = u
    s.position[u] = high
    s.position[v] = low
    period = s.period[s.lot[u].period]
    period.low = low
    period.high = high
    return True


@compiled
def swap_bound(s: State, u: int, v: int, kind: int) -> float:
    """An estimate of what the move of that kind costs. It is rather too low than too high."""
    node = s.node[u].after if kind == FORWARD else v
    last = s.node[v].before if kind == BACKWARD else u
    leads_to_u = s.node[v].before if kind == EXCHANGE else v
    g = s.g[0]
    free = s.node[s.node[u].before].finish
    cost = 0.0
    slot = s.slot[s.node[u].slot]
    family = family_after(s, s.node[u].before) if g.changeovers else 0
    load_rate = slot.overtime_cost * (slot.load > slot.capacity) + g.overload_price * (
        slot.load > slot.max_load
    )
    while True:
        free = max(free, ready(s, node)) + s.node[node].duration
        if g.changeovers:
            more_time, more_cost = extra_changeover(s, node, family)
            free = free + more_time
            cost = cost + more_cost + load_rate * more_time
            family = s.way[s.node[node].way].family
        cost += s.lot[node].via_job * (free - s.node[node].finish)
        if node == last:
            if g.changeovers:
                more_time, more_cost = extra_changeover(s, s.node[v].after, family)
                behind = next_lot(s, s.node[v].after)
                rate = s.lot[behind].via_job + s.lot[behind].via_machine if behind >= 0 else 0.0
                cost += more_cost + (load_rate + rate) * more_time
            return cost + s.lot[v].via_machine * (free - s.node[v].finish)
        node = u if node == leads_to_u else s.node[u if node == v else node].after


@compiled
def swap(s: State, u: int, temperature: float) -> float:
    """Swap u with the lot that it holds up, move one of the two further, or exchange two distant lots.

    Returns the rise in cost that is allowed, and a negative number if the move is off.
    """
    g = s.g[0]
    v = s.node[u].after
    if g.change_cost and uniform(s) < SELDOM:
        hold(s, u, s.node[u].present != HELD)
        return allowance(s, temperature)
    if v >= g.size or (s.lot[u].via_machine == 0 and not g.change_cost and uniform(s) > SELDOM):
        return -1.0
    if s.node[v].finish < g.tiny and uniform(s) > SELDOM:  # Model-II's empty lots at time 0
        return -1.0
    kind = FORWARD
    if uniform(s) < SELDOM + (OFTEN - SELDOM) * g.freedom:
        kind = FORWARD if uniform(s) < EVEN else BACKWARD
        for _ in range(1 + int(g.reach * uniform(s) ** 2)):
            if kind == FORWARD and s.node[v].after < g.size:
                v = s.node[v].after
            elif kind == BACKWARD and s.node[u].before < g.size:
                u = s.node[u].before
        if uniform(s) < EVEN * g.freedom and s.node[u].after != v:
            kind = EXCHANGE
    allowed = allowance(s, temperature)
    if swap_bound(s, u, v, kind) > allowed + MOVES.changes_saved * g.change_cost:
        return -1.0
    g.first_period = g.last_period = s.lot[u].period
    if g.change_cost and uniform(s) < EVEN:
        hold(s, v, uniform(s) < EVEN)
    if kind == EXCHANGE:
        return allowed if exchange(s, u, v) else -1.0
    moved = u if kind == FORWARD else v
    soil(s, moved)
    unlink(s, moved)
    link(s, moved, v if kind == FORWARD else s.node[u].before)
    return allowed if reorder(s, u, v) else -1.0

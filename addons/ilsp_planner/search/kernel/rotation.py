"""A move for short periods, which hold about one lot each: two blocks of a machine's periods trade places.

There, a lot can only enter a period if another one leaves it. So the moves of a single job are stuck.
"""

import numpy as np

from ..state import MOST_CARRIED, State
from ..tuning import EVEN, RARELY
from .jit import allowance, below, compiled, uniform
from .journal import set_level
from .lot_moves import serve
from .machines import extra_changeover, family_after
from .placing import changeover, take_out, units


@compiled
def _block(s: State, machine: int, period: int, direction: int) -> int:
    """A number of periods from this one on. Often it is those in which the machine keeps its family."""
    g = s.g[0]
    if uniform(s) < EVEN:
        return 1 + int(g.block * uniform(s) ** 3)
    length = 0
    family = -1
    while g.low <= period <= g.high:
        last = s.node[g.size + 1 + period * g.machines + machine].before
        if last < g.size:
            if family >= 0 and family != s.way[s.node[last].way].family:
                break
            family = s.way[s.node[last].way].family
        length = length + 1
        period = period + direction
    return length


@compiled
def _list_lots(s: State, machine: int, first: int, early: int, middle: int, late: int) -> tuple[int, float]:
    """Log the lots in their new sequence. Return their number, and the change in changeovers and stock."""
    g = s.g[0]
    count = 0
    cost = 0.0
    closing = g.size + 1 + machine
    end = first + early + middle + late
    family = family_after(s, closing + first * g.machines)
    for target in range(first, end):
        shift = early + middle if target < first + late else early - late
        shift = -late - middle if target >= end - early else shift
        index = s.node[closing + (target + shift) * g.machines].after
        while index < g.size:
            if count == MOST_CARRIED:
                return 0, 0.0
            entry = s.log[count]
            way = s.way[s.node[index].way]
            entry.carried = index
            entry.target = target
            entry.units = units(s, index)
            cost += s.changeover[way.column + family].cost - changeover(s, index).cost
            cost += shift * entry.units * s.lot[index].holding
            family = way.family
            count = count + 1
            index = s.node[index].after
    return count, cost + extra_changeover(s, closing + (end - 1) * g.machines, family)[1]


@compiled
def _carry(s: State, count: int) -> bool:
    """Set the levels for the lots that are listed. Return whether every step still has its input."""
    g = s.g[0]
    fits = True
    for i in range(count):
        entry = s.log[i]
        lot = s.lot[entry.carried]
        o = entry.carried - lot.period * g.operations
        job = s.job[lot.job]
        low = min(entry.target, lot.period)
        high = max(entry.target, lot.period)
        change = entry.units if entry.target < lot.period else -entry.units
        for border in range(low + 1, high + 1):
            set_level(s, border, o, s.level[border * g.operations + o] + change)
        if low < high:
            job.low = min(job.low, low)
            job.high = max(job.high, high)
    for i in range(count):
        job = s.job[s.lot[s.log[i].carried].job]
        for border in range(job.low + 1, job.high + 1 if job.first < job.last else 0):
            for at in range(border * g.operations + job.first, border * g.operations + job.last):
                fits &= s.level[at + 1] <= s.level[at] + job.noise
    return fits


@compiled
def rotate(s: State, node: int, temperature: float, move_deliveries: bool) -> tuple[float, int]:
    """Return what `swap` returns, and the number of lots that are listed. Their jobs are not yet fitted."""
    g = s.g[0]
    t = np.int64(s.lot[node].period)
    machine = np.int64(s.way[s.node[node].way].machine)
    direction = 1 if uniform(s) < EVEN else -1
    own = _block(s, machine, t, direction)
    middle = 0
    if uniform(s) < EVEN:
        middle = 1 + below(s, int(g.block))
        other = _block(s, machine, t + direction * (own + middle), direction)
    else:
        other = 1 + int(g.block * uniform(s) ** 2)
    length = own + middle + other
    allowed = allowance(s, temperature)
    first, early, late = (t, own, other) if direction > 0 else (t + 1 - length, other, own)
    if other == 0 or length > MOST_CARRIED or first < g.low or first + length - 1 > g.high:
        return -1.0, 0
    count, cost = _list_lots(s, machine, first, early, middle, late)
    if count == 0 or (cost > allowed and uniform(s) > RARELY):
        return -1.0, 0
    fits = _carry(s, count)
    g.yields = move_deliveries and uniform(s) < RARELY
    for i in range(count):
        j = np.int64(s.lot[s.log[i].carried].job)
        seen = False
        for k in range(i):
            seen |= s.lot[s.log[k].carried].job == j
        fits = fits and (seen or s.job[j].low > s.job[j].high or serve(s, j, s.job[j].low + 1, s.job[j].high))
    for i in range(count if fits else 0):
        index = s.log[i].carried
        if units(s, index) <= s.job[s.lot[index].job].noise:
            take_out(s, index)
    return (allowed if fits and g.last_period >= 0 else -1.0), count

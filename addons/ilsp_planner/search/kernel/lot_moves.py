"""Moves on a job's levels and deliveries. `placing.fit_job` then turns them into lots."""

import numpy as np

from ..state import State
from ..tuning import EVEN, MOVES, OFTEN, SELDOM
from .jit import below, compiled, uniform
from .journal import set_level, set_when
from .placing import pace


@compiled
def needed(s: State, job: int, border: int, in_stock: bool) -> float:
    """Units that must be finished by a border. Orders that leave just after it count if `in_stock`."""
    total = 0.0
    for k in range(np.uint64(s.job[job].demands), np.uint64(s.job[job].demands_end)):
        d = s.demand[k]
        total += d.quantity * ((d.when < border) & (in_stock | (d.period < border) | (k == s.g[0].held)))
    return total


@compiled
def advance(s: State, job: int, border: int, low: int, high: int, units: float) -> None:
    """Make `units` more of operations low..high before the border, and what they need upstream."""
    row = border * s.g[0].operations
    least = 0.0
    for o in range(high, s.job[job].first - 1, -1):
        level = s.level[np.uint32(row + o)]
        if o < low and level >= least:
            break
        wanted = max(level + (units if o >= low else 0.0), least)
        least = min(wanted, s.level[np.uint32(row + o + s.g[0].operations)])
        set_level(s, border, o, least)


@compiled
def postpone(s: State, job: int, border: int, low: int, high: int, units: float, in_stock: bool) -> None:
    """Make `units` fewer of operations low..high before the border, and of what needs them."""
    row = border * s.g[0].operations
    floor = needed(s, job, border, in_stock) * (not s.g[0].yields)
    most = np.inf
    for o in range(low, s.job[job].last + 1):
        level = s.level[np.uint32(row + o)]
        if o > high and level <= most:
            break
        wanted = min(level - (units if o <= high else 0.0), most)
        most = min(max(wanted, s.level[np.uint32(row + o - s.g[0].operations)], floor), level)
        set_level(s, border, o, most)


@compiled
def lift(s: State, job: int, border: int, high: int, value: float) -> None:
    """From a border on, no level of the operations up to `high` is below `value`."""
    g = s.g[0]
    for b in range(border, g.high + 1):
        logged = g.levels
        for o in range(s.job[job].first, high + 1):
            ceiling = s.level[(g.high + 1) * g.operations + o]
            set_level(s, b, o, max(s.level[b * g.operations + o], min(value, ceiling)))
        if logged == g.levels:
            break


@compiled
def drop(s: State, job: int, border: int, low: int, value: float) -> None:
    """Up to a border, no level of the operations from `low` on is above `value`."""
    g = s.g[0]
    for b in range(border, g.low, -1):
        logged = g.levels
        for o in range(low, s.job[job].last + 1):
            floor = s.level[g.low * g.operations + o]
            set_level(s, b, o, min(s.level[b * g.operations + o], max(value, floor)))
        if logged == g.levels:
            break


@compiled
def serve(s: State, job: int, low: int, high: int) -> bool:
    """At borders low..high, let orders wait whose stock is gone, and serve those that are now covered.

    An order waits for a later period than its own only if the move `yields`.
    Returns whether every delivery has its units.
    """
    g = s.g[0]
    j = s.job[job]
    count = j.demands_end - j.demands
    border = min(high, g.high)
    lowest = g.low + (g.low > 0)
    offset = below(s, count)
    while border >= lowest:
        spare = s.level[border * g.operations + j.last] + j.noise - needed(s, job, border, True)
        served = False
        for i in range(offset, offset + 2 * count):  # first those that give way, then those that gain
            k = j.demands + i % count
            d = s.demand[k]
            when = -2
            if k == g.held:
                continue
            if i < offset + count:
                if (
                    spare < 0
                    and d.when < border
                    and (border == d.period or (g.yields and d.when == border - 1))
                ):
                    when = border
                    spare = spare + d.quantity
            elif d.earliest < border == d.when and d.quantity <= spare:
                when = border - 1
                spare = spare - d.quantity
                served = True
            if when > -2:
                set_when(s, k, when)
        if spare < 0:
            return False
        if border <= low and not served:
            break
        border -= 1
    return True


@compiled
def serve_after(s: State, job: int) -> bool:
    """Serve the demands at the borders at which the present move has changed the job's finished units."""
    g = s.g[0]
    first_border = g.first_period + (g.first_period < g.last_period)
    if g.held >= 0 and s.demand[g.held].when < 0:  # it is to leave from the opening stock
        first_border = 0
    return g.last_step != s.job[job].last or serve(s, job, first_border, g.last_period)


@compiled
def near(s: State, period: int, top: int) -> int:
    """One of a period's two borders, up to `top`."""
    return max(min(np.int64(period) + below(s, 2), top), s.g[0].low + 1)


@compiled
def shift_units(s: State, node: int, size: float) -> None:
    """Shift `size` average lots of a stretch of one route across a border, or across several.

    Now and then it shifts a whole lot instead, or just what fills a machine.
    """
    g = s.g[0]
    job = s.lot[node].job
    o = node - s.lot[node].period * g.operations
    first = s.job[job].first
    last = s.job[job].last
    top = g.high + (s.job[job].spare and g.high == g.periods - 1)
    if top == g.low:
        return
    border = last_border = near(s, s.lot[node].period, top)
    while last_border < top and uniform(s) < SELDOM + EVEN * g.exact:
        last_border += 1
    kind = uniform(s)
    earlier = uniform(s) < EVEN
    other = first + below(s, last - first + 1)
    if kind < EVEN:
        other = o
    elif kind < OFTEN:
        other = first if uniform(s) < EVEN else last
    units = size * s.level[(g.periods + 1) * g.operations + o] / g.periods
    if uniform(s) < g.exact:
        gains = uniform(s) < EVEN  # look at the period that gains the units, or at the one that loses them
        index = (border - 1 if gains == earlier else min(last_border, g.periods - 1)) * g.operations + o
        slot = s.slot[s.node[index].slot]
        time = pace(s, index, s.node[index].way)
        limit = (
            min(slot.max_load, s.period[s.lot[index].period].length) if uniform(s) < EVEN else slot.capacity
        )
        room = (limit - slot.load) * (1 if gains else -1)
        units = room / time if s.node[index].present and room > g.tiny and time > 0 else 1e30
        units = np.floor(units + 1e-9) if g.whole and gains else units
    elif g.change_cost and uniform(s) < OFTEN:  # just what gives the lot its old size back
        surplus = s.level[node + g.operations] - s.level[node] - s.old[node].units
        units = abs(surplus)
        earlier = (surplus > 0) == (border <= s.lot[node].period)
    elif g.whole:
        units /= 2
    size = s.step[o].multiple
    units = np.ceil(units / size) * size if size else units
    low = min(o, other)
    high = max(o, other)
    if g.change_cost and uniform(s) < EVEN:  # a calm re-plan keeps the steps of a route in line
        low = first
        high = last
    in_stock = uniform(s) < OFTEN
    for b in range(last_border - border + 1):
        if earlier:
            advance(s, job, last_border - b, low, high, units)
        else:
            postpone(s, job, border + b, low, high, units, in_stock)


@compiled
def shift_boldly(s: State, job: int, period: int) -> None:
    """Shift all, or much, of the start of a route to before a border, or of its end to after it."""
    g = s.g[0]
    first = s.job[job].first
    last = s.job[job].last
    border = near(s, period, g.high)
    cut = first + below(s, last - first + 1)
    whole = uniform(s) < EVEN
    units = MOVES.shift[1] * s.level[(g.periods + 1) * g.operations + last] / g.periods * uniform(s)
    units = 1e30 if uniform(s) < EVEN else np.ceil(units) if g.whole else units
    if uniform(s) < EVEN:
        advance(s, job, border, first, last if whole else cut, units)
    else:
        postpone(s, job, border, first if whole else cut, last, units, True)


@compiled
def change_pattern(s: State, job: int, period: int) -> None:
    """Over some borders, let a job work one period ahead, or just in time, or in one lot."""
    g = s.g[0]
    first = s.job[job].first
    last = s.job[job].last
    border = last_border = near(s, period, g.high)
    kind = uniform(s)
    cut = first + below(s, last - first + 1)
    whole = uniform(s) < EVEN
    merge = kind < g.exact
    while last_border < g.high and uniform(s) < (EVEN if merge else OFTEN):
        last_border += 1
    ahead = merge or uniform(s) < EVEN
    behind = not ahead or (merge and uniform(s) < OFTEN)
    if merge and uniform(s) < SELDOM:
        ahead = False
        behind = True
    for b in range(last_border if merge else border, last_border + 1):
        value = needed(s, job, b + (ahead and not merge), False)
        if merge and not behind:
            value = s.level[(b + 1) * g.operations + cut]
        if ahead:
            lift(s, job, border if merge else b, last if whole or behind else cut, value)
        if behind:
            drop(s, job, b, first if whole else cut, value)


@compiled
def move_delivery(s: State, k: int) -> None:
    """Let a demand leave one period earlier or later, sometimes in exchange for another."""
    g = s.g[0]
    d = s.demand[k]
    job = s.job[d.job]
    old = d.when
    new = old + (1 if uniform(s) < EVEN else -1)
    border = max(old, new)
    if new < d.earliest or border < g.low + (g.low > 0) or border > g.high:
        return
    partner = job.demands + below(s, job.demands_end - job.demands)
    if s.demand[partner].when == new and old >= s.demand[partner].earliest and uniform(s) < OFTEN:
        set_when(s, partner, old)
    set_when(s, k, new)
    g.held = k
    if border:
        lift(s, d.job, border, job.last, needed(s, d.job, border, uniform(s) < EVEN))
        if uniform(s) < (OFTEN if new > old else SELDOM):
            cut = job.first + below(s, job.last - job.first + 1) * (uniform(s) < EVEN)
            postpone(s, d.job, border, cut, job.last, d.quantity, True)
    g.first_period = min(g.first_period, max(border - 1, 0))
    g.last_period = max(g.last_period, border)
    g.first_step = min(g.first_step, job.last)
    g.last_step = job.last

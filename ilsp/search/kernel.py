"""Simulated annealing over lots, machine orders and delivery periods, compiled by Numba.

All compiled code is in this one file because Numba's cache notices changes file by file.

A period's nodes are kept in an order that respects every route and machine, so one pass without
branches times them, from the first node that a move touches.
For a fixed order the cost is convex in the durations, so the cost rates on the critical paths
(`via_job`, `via_machine`) bound a move's effect from below. Most bad moves fail that test
before any timing is done.
"""

from __future__ import annotations

import math

import numpy as np
from numba import njit

from .state import Data, State

# Nothing here allocates, and without reference counting the small functions cost nothing to call.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "fastmath": {"nnan", "nsz"}, "no_cfunc_wrapper": True}
compiled = njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)  # callable from compiled code only

COST, EXCESS, BEST = 0, 1, 2  # State.totals
TINY = 1e-9

DELIVERIES = 0.01  # their share of all moves
FAR = 0.25  # the share of swaps that jump over several lots
OFF_PATH = 0.1  # the chance that a swap off the critical paths is tried
FINEST = -4.3  # log of the smallest shift over the largest


@compiled
def uniform(s: State) -> float:
    """SplitMix64, kept in the state so that each thread is repeatable on its own."""
    s.random[0] += np.uint64(0x9E3779B97F4A7C15)
    z = s.random[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z >> np.uint64(11)) * 2.0**-53  # type: ignore[return-value]


@compiled
def below(s: State, limit: int) -> int:
    return int(uniform(s) * limit)


# ---- Timing


@compiled
def duration(d: Data, s: State, node: int) -> float:
    return (s.level[node + d.operations] - s.level[node]) * d.unit[node]


@compiled
def stream_lag(d: Data, s: State, node: int) -> float:
    """(50) and (51), measured from the previous step's finish."""
    if d.previous[node] != node - 1:
        return 0.0
    stock, fresh = s.level[node - 1] - s.level[node], s.level[node + d.operations] - s.level[node - 1]
    return max(-stock * d.unit[node], fresh * d.unit[node - 1] - duration(d, s, node)) - duration(
        d, s, node - 1
    )


@compiled
def ready(d: Data, s: State, node: int) -> float:
    """When the route lets a node start."""
    return s.finish[d.previous[node]] + s.lag[node]


@compiled
def link(d: Data, s: State, period: int, skip: int) -> None:
    """Chain each machine's nodes in the period's order, leaving out job `skip`."""
    none, machines = len(s.order), len(s.load) // d.periods
    for slot in range(period * machines, (period + 1) * machines):
        s.newest[slot] = none
    for at in range(np.uint64(period * d.operations), np.uint64((period + 1) * d.operations)):
        node = s.order[at]
        s.position[node] = at
        s.before[node] = previous = s.newest[d.slot[node]]
        if d.job[node] != skip:
            s.after[node] = none
            s.after[previous] = s.newest[d.slot[node]] = node


@compiled
def run_clock(d: Data, s: State, period: int, first: int) -> None:
    for at in range(np.uint64(first), np.uint64((period + 1) * d.operations)):
        node = s.order[at]
        s.finish[node] = (
            max(s.finish[s.before[node]], s.finish[d.previous[node]] + s.lag[node]) + s.duration[node]
        )


@compiled
def retime(d: Data, s: State, period: int, first: int) -> float:
    """Time a period from position `first` on, and return the change in its penalised cost."""
    run_clock(d, s, period, first)
    base, opens = np.uint32(period * d.operations), period * d.length
    cost = excess = 0.0
    for i in range(np.uint64(s.leaving_first[period]), np.uint64(s.leaving_first[period + 1])):
        k = s.leaving[i]
        cost += d.d_cost[k] * max(opens + s.finish[base + d.d_last[k]] - d.d_due[k], 0.0)
    machines = len(s.load) // d.periods
    for slot in range(np.uint64(period * machines), np.uint64((period + 1) * machines)):
        excess += max(s.finish[s.newest[slot]] - d.length, 0.0)
    s.period_cost[period, 2], s.period_cost[period, 3] = cost, excess
    return cost - s.period_cost[period, 0] + s.penalty[period] * (excess - s.period_cost[period, 1])


@compiled
def keep(d: Data, s: State, period: int) -> None:
    for node in range(np.uint64(period * d.operations), np.uint64((period + 1) * d.operations)):
        s.kept[node] = s.finish[node]
    for total in (COST, EXCESS):
        s.totals[total] += s.period_cost[period, total + 2] - s.period_cost[period, total]
        s.period_cost[period, total] = s.period_cost[period, total + 2]


@compiled
def discard(d: Data, s: State, period: int) -> None:
    for node in range(np.uint64(period * d.operations), np.uint64((period + 1) * d.operations)):
        s.finish[node] = s.kept[node]


@compiled
def group_deliveries(d: Data, s: State) -> None:
    """A counting sort of the demands by the period in which they leave."""
    for period in range(d.periods + 2):
        s.leaving_first[period] = 0
    for period in s.when:
        s.leaving_first[period + 2] += 1
    for period in range(d.periods):
        s.leaving_first[period + 2] += s.leaving_first[period + 1]
    for k in range(len(s.when)):
        s.leaving[s.leaving_first[s.when[k] + 1]] = k
        s.leaving_first[s.when[k] + 1] += 1


@compiled
def trace_critical_paths(d: Data, s: State, period: int) -> None:
    """Pass each late demand's cost rate back along whatever holds it up."""
    base, machines = period * d.operations, len(s.load) // d.periods
    for node in range(np.uint64(base), np.uint64(base + d.operations)):
        s.via_job[node] = s.via_machine[node] = 0.0
    for i in range(s.leaving_first[period], s.leaving_first[period + 1]):
        k = s.leaving[i]
        if period * d.length + s.finish[base + d.d_last[k]] > d.d_due[k]:
            s.via_job[base + d.d_last[k]] += d.d_cost[k]
    for slot in range(period * machines, (period + 1) * machines):
        if s.finish[s.newest[slot]] > d.length + TINY:
            s.via_machine[s.newest[slot]] = s.penalty[period]
    for at in range(base + d.operations - 1, base - 1, -1):
        node = s.order[np.uint64(at)]
        rate = s.via_job[node] + s.via_machine[node]
        waits = rate * (s.finish[s.before[node]] > ready(d, s, node))
        s.via_machine[s.before[node]], s.via_job[d.previous[node]] = waits, rate - waits


@compiled
def rebuild(d: Data, s: State) -> None:
    """Compute everything from `level`, `order` and `when`."""
    for slot in range(len(s.load)):
        s.load[slot] = 0.0
    for node in range(len(s.order)):
        s.duration[node], s.lag[node] = duration(d, s, node), stream_lag(d, s, node) if d.stream else 0.0
        s.load[d.slot[node]] += s.duration[node]
    s.totals[COST] = s.totals[EXCESS] = 0.0
    for slot in range(len(s.load)):
        s.totals[COST] += d.overtime_cost[slot] * max(s.load[slot] - d.capacity[slot], 0.0)
        s.totals[EXCESS] += max(s.load[slot] - d.max_load[slot], 0.0)
    group_deliveries(d, s)
    for period in range(d.periods):
        s.period_cost[period, 0] = s.period_cost[period, 1] = 0.0
        link(d, s, period, -1)
        retime(d, s, period, period * d.operations)
        keep(d, s, period)


# ---- Moves on a machine's order


@compiled
def relink(d: Data, s: State, node: int, before: int, after: int) -> None:
    none = len(s.order)
    if s.after[node] == none:
        s.newest[d.slot[node]] = s.before[node]
    if after == none:
        s.newest[d.slot[node]] = node
    s.after[s.before[node]], s.before[s.after[node]] = s.after[node], s.before[node]
    s.before[node], s.after[node] = before, after
    s.after[before] = s.before[after] = node


@compiled
def reorder(d: Data, s: State, u: int, v: int) -> bool:
    """The machine now runs v before u. Move u and all that waits for it behind v, unless v does."""
    low, high = np.uint64(s.position[u]), np.uint64(s.position[v])
    s.mark[u] = 1
    for at in range(low, high + np.uint64(1)):
        node = s.window[at] = s.order[at]
        s.mark[node] |= s.mark[s.before[node]] | s.mark[d.previous[node]]
    possible = not s.mark[v]
    waiting = np.uint64(0)
    for at in range(low, high + np.uint64(1)):
        waiting += s.mark[s.window[at]]
    ahead, behind = low, high + np.uint64(1) - waiting
    for at in range(low, high + np.uint64(1)):
        node = s.window[at]
        waits = np.uint64(s.mark[node])
        s.mark[node] = 0
        if possible:
            to = behind if waits else ahead
            s.order[to], s.position[node] = node, to
            ahead, behind = ahead + np.uint64(1) - waits, behind + waits
    return possible


@compiled
def swap_bound(d: Data, s: State, u: int, v: int, forward: bool) -> float:
    """What it costs at least to move u behind v on their machine, or if not `forward`, v in front of u."""
    node, last = (s.after[u], np.uint32(u)) if forward else (np.uint32(v), s.before[v])
    free, cost = s.finish[s.before[u]], 0.0
    while True:
        free = max(free, ready(d, s, node)) + s.duration[node]
        cost += s.via_job[node] * (free - s.finish[node])
        if node == last:
            return cost + s.via_machine[v] * (free - s.finish[v])
        node = np.uint32(u) if node == v else s.after[node]


@compiled
def move_order(d: Data, s: State, u: int, allowed: float) -> int:
    """Swap u with the lot that it holds up, or move one of the two a few places further."""
    none = len(s.order)
    v = np.int64(s.after[u])
    if v == none or (s.via_machine[u] == 0 and uniform(s) > OFF_PATH):
        return 0
    if s.finish[v] < TINY and uniform(s) > OFF_PATH:  # empty lots at time 0, whose order seldom matters
        return 0
    forward = True
    if uniform(s) < FAR:
        forward = uniform(s) < 0.5
        for _ in range(1 + below(s, 3)):
            if forward and s.after[v] != none:
                v = np.int64(s.after[v])
            elif not forward and s.before[u] != none:
                u = np.int64(s.before[u])  # type: ignore[assignment]
    if swap_bound(d, s, u, v, forward) > allowed:
        return 0
    moved = u if forward else v
    before, after, low, high = s.before[moved], s.after[moved], s.position[u], s.position[v]
    if forward:
        relink(d, s, u, v, s.after[v])
    else:
        relink(d, s, v, s.before[u], u)
    if reorder(d, s, u, v):
        if retime(d, s, d.period[u], low) <= allowed:
            keep(d, s, d.period[u])
            return 1
        discard(d, s, d.period[u])
        for at in range(low, high + 1):
            s.order[at] = s.window[at]
            s.position[s.window[at]] = at
    relink(d, s, moved, before, after)
    return 1


# ---- Moves on lots and deliveries. Border b lies between periods b - 1 and b.


@compiled
def set_level(s: State, index: int, value: float) -> None:
    if value != s.level[index]:
        s.level_nodes[s.logged[0]], s.level_log[s.logged[0]] = index, s.level[index]
        s.logged[0] += 1
        s.level[index] = value


@compiled
def delivered(d: Data, s: State, job: int, border: int) -> float:
    units = 0.0
    for k in range(d.d_first[job], d.d_first[job + 1]):
        if s.when[k] < border:
            units += d.d_quantity[k]
    return units


@compiled
def advance(
    d: Data, s: State, job: int, border: int, low: int, high: int, units: float, least: float
) -> None:
    """Make `units` more of operations low..high before the border, and what they need upstream."""
    for o in range(high, d.first[job] - 1, -1):
        index = border * d.operations + o
        if o < low and s.level[index] >= least:
            break
        wanted = max(s.level[index] + (units if o >= low else 0.0), least)
        least = min(wanted, s.level[index + d.operations])
        set_level(s, index, least)


@compiled
def postpone(d: Data, s: State, job: int, border: int, low: int, high: int, units: float) -> None:
    """Make `units` fewer of operations low..high before the border, and of what needs them."""
    needed, most = delivered(d, s, job, border), np.inf
    for o in range(low, d.first[job + 1]):
        index = border * d.operations + o
        if o > high and s.level[index] <= most:
            break
        wanted = min(s.level[index] - (units if o <= high else 0.0), most)
        most = max(wanted, s.level[index - d.operations], needed)
        set_level(s, index, most)


@compiled
def refresh(d: Data, s: State, node: int) -> tuple[float, float]:
    """Bring a node up to date with its levels. Return the change in overtime cost and in overload."""
    slot, old = d.slot[node], s.duration[node]
    s.duration[node] = duration(d, s, node)
    if d.stream:
        s.lag[node] = stream_lag(d, s, node)
        if not d.is_last[node]:
            s.lag[node + 1] = stream_lag(d, s, node + 1)
    was = s.load[slot]
    now = s.load[slot] = was + s.duration[node] - old
    overtime = max(now, d.capacity[slot]) - max(was, d.capacity[slot])
    return d.overtime_cost[slot] * overtime, max(now, d.max_load[slot]) - max(was, d.max_load[slot])


@compiled
def refresh_logged(d: Data, s: State) -> tuple[float, float]:
    """Refresh every node whose level is in the log, and add to `least` and `first_changed`."""
    cost = excess = 0.0
    for i in range(s.logged[0]):
        for node in (s.level_nodes[i] - d.operations, s.level_nodes[i]):
            old, period = s.duration[node], d.period[node]
            overtime, overload = refresh(d, s, node)
            cost, excess = cost + overtime, excess + overload
            s.least[period] += (s.via_job[node] + s.via_machine[node]) * (s.duration[node] - old)
            s.first_changed[period] = min(s.first_changed[period], s.position[node])
    return cost, excess


@compiled
def undo_levels(d: Data, s: State) -> None:
    for i in range(s.logged[0] - 1, -1, -1):
        s.level[s.level_nodes[i]] = s.level_log[i]
    refresh_logged(d, s)


@compiled
def settle_levels(d: Data, s: State, low: int, high: int, allowed: float, screen: bool) -> int:
    """Judge the logged changes of level. Return 0 if screened out, 1 if refused and 2 if kept."""
    for period in range(low, high + 1):
        s.least[period], s.first_changed[period] = 0.0, (period + 1) * d.operations
    cost, excess = refresh_logged(d, s)
    change = cost + s.penalty[d.periods] * excess
    for period in range(low, high + 1):
        change += s.least[period]
    # The period that gains work goes first: that is where the lower bound is most often too low.
    period, direction = (low, 1) if s.least[low] > s.least[high] else (high, -1)
    begin, screen = period, screen and not d.stream
    while low <= period <= high and not (screen and change > allowed):
        change += retime(d, s, period, s.first_changed[period]) - s.least[period]
        period += direction
    for timed in range(begin, period, direction):
        if change <= allowed:
            keep(d, s, timed)
        else:
            discard(d, s, timed)
    if change <= allowed:
        s.totals[COST] += cost
        s.totals[EXCESS] += excess
        return 2
    undo_levels(d, s)
    return int(period != begin)


@compiled
def move_lots(d: Data, s: State, node: int, low: int, high: int, allowed: float) -> int:
    """Shift some units of a stretch of one route across a border, or across two."""
    job, o = d.job[node], node - d.period[node] * d.operations
    border = last_border = low + 1 + below(s, high - low)
    if border < high and uniform(s) < 0.15:
        last_border += 1
    first, last, kind = d.first[job], d.first[job + 1] - 1, uniform(s)
    other = (
        o
        if kind < 0.5
        else first
        if kind < 0.65
        else last
        if kind < 0.8
        else first + below(s, last - first + 1)
    )
    if d.mix.whole_route and uniform(s) < d.mix.whole_route:
        o, other = first, last
    units = d.mix.largest * s.level[d.periods * d.operations + o] / d.periods * math.exp(FINEST * uniform(s))
    if d.whole:
        units = math.ceil(units / 2)
    s.logged[0] = 0
    if uniform(s) < 0.5:
        for b in range(last_border, border - 1, -1):
            advance(d, s, job, b, min(o, other), max(o, other), units, 0.0)
    else:
        for b in range(border, last_border + 1):
            postpone(d, s, job, b, min(o, other), max(o, other), units)
    return min(settle_levels(d, s, border - 1, last_border, allowed, True), 1) if s.logged[0] else 0


@compiled
def move_delivery(d: Data, s: State, low: int, high: int, allowed: float) -> int:
    """Let a demand leave one period earlier or later, sometimes in exchange for another."""
    k = below(s, len(s.when))
    job, old = d.d_job[k], s.when[k]
    new = old + (1 if uniform(s) < 0.5 else -1)
    early, border = min(old, new), max(old, new)
    if new < d.d_period[k] or early < low or border > high:
        return 0
    partner = d.d_first[job] + below(s, d.d_first[job + 1] - d.d_first[job])
    if s.when[partner] != new or old < d.d_period[partner]:
        partner = k
    s.when[partner] = old
    s.when[k] = new
    first, last = d.first[job], d.first[job + 1] - 1
    s.logged[0] = 0
    advance(d, s, job, border, first, last, 0.0, delivered(d, s, job, border))
    if uniform(s) < 0.7:
        postpone(
            d,
            s,
            job,
            border,
            first + below(s, last - first + 1),
            last,
            d.d_quantity[k if new > old else partner],
        )
    group_deliveries(d, s)
    if settle_levels(d, s, early, border, allowed, False) < 2:
        s.when[partner] = new
        s.when[k] = old
        group_deliveries(d, s)
    return 1


# ---- Moves of a whole job


@compiled
def sort_period(d: Data, s: State, period: int) -> None:
    """Sort a period's order by start time. Insertion sort, since it is nearly sorted already."""
    low, latest = period * d.operations, 0.0
    for at in range(low, low + d.operations):
        node, to = s.order[np.uint64(at)], at
        start = s.finish[node] - s.duration[node] + TINY
        while start < latest and to > low:
            other = s.order[to - 1]
            if s.finish[other] - s.duration[other] <= start or other == d.previous[node]:
                break
            s.order[to] = other
            to -= 1
        s.order[to], latest = node, max(latest, start - TINY)


@compiled
def reinsert(d: Data, s: State, job: int, period: int, haste: float) -> None:
    """Take a job out of a period and put it back step by step, where it waits and delays the least.

    `haste` scales the cost of its own waiting, against that of delaying the lot behind it.
    """
    none, low = len(s.order), period * d.operations
    link(d, s, period, job)
    run_clock(d, s, period, low)
    first, last = low + d.first[job], low + d.first[job + 1] - 1
    own = 0.0
    for k in range(d.d_first[job], d.d_first[job + 1]):
        own += d.d_cost[k] * (s.when[k] == period)
    haste *= own + 0.05 * d.rate
    behind = low - 1  # the job's next step goes after this position
    for node in range(first, last + 1):
        earliest = max(ready(d, s, node), 0.0)
        best, best_behind, following, previous = 1e300, behind, np.uint32(none), s.newest[d.slot[node]]
        while True:
            start = max(earliest, s.finish[previous])
            price = haste * (start - earliest)
            if following != none:
                rate = 0.3 * d.rate + 0.5 * (s.via_job[following] + s.via_machine[following])
                price += rate * max(
                    start + s.duration[node] - s.finish[following] + s.duration[following], 0.0
                )
            at = -1 if previous == none else np.int64(s.position[previous])
            if price <= best:
                best, best_behind, s.finish[node] = price, max(at, behind), start + s.duration[node]  # type: ignore[assignment]
            if at <= behind or s.finish[previous] <= earliest:
                break
            following, previous = previous, s.before[previous]
        behind = best_behind
        s.position[node] = behind + 1
    free, node = np.uint64(low), first
    for at in range(low, low + d.operations + 1):
        while node <= last and s.position[node] == at:
            s.order[free] = node
            free, node = free + np.uint64(1), node + 1
        if at < low + d.operations and d.job[s.window[np.uint64(at)]] != job:
            s.order[free] = s.window[np.uint64(at)]
            free += np.uint64(1)
    link(d, s, period, -1)


@compiled
def move_job(d: Data, s: State, node: int, low: int, high: int, allowed: float, move_deliveries: bool) -> int:
    """Place a job anew in one period, or move much of its work across a border and place it anew in both."""
    job, early = d.job[node], d.period[node]
    late, first, last = early, d.first[job], d.first[job + 1] - 1
    k, old = -1, 0
    s.logged[0] = 0
    if low < high and uniform(s) < 0.5:
        late = low + 1 + below(s, high - low)
        early, kind, cut = late - 1, uniform(s), first + below(s, last - first + 1)
        units = (
            np.inf
            if uniform(s) < 0.5
            else 2 * s.level[d.periods * d.operations + last] / d.periods * uniform(s)
        )
        units = np.ceil(units) if d.whole else units
        if kind < 0.2 and move_deliveries and d.d_first[job] < d.d_first[job + 1]:
            k = d.d_first[job] + below(s, d.d_first[job + 1] - d.d_first[job])
            old = s.when[k]
            new = old + (1 if uniform(s) < 0.5 else -1)
            early, late = min(old, new), max(old, new)
            if new < d.d_period[k] or early < low or late > high:
                return 0
            s.when[k] = new
            advance(d, s, job, late, first, last, 0.0, delivered(d, s, job, late))
            if new > old:
                postpone(d, s, job, late, cut if uniform(s) < 0.5 else first, last, d.d_quantity[k])
        elif kind < 0.6:
            advance(d, s, job, late, first, cut if uniform(s) < 0.5 else last, units, 0.0)
        else:
            postpone(d, s, job, late, cut if uniform(s) < 0.5 else first, last, units)
        if k < 0 and not s.logged[0]:
            return 0
    for period in range(early, late + 1):
        sort_period(d, s, period)
    cost, excess = refresh_logged(d, s)
    change = cost + s.penalty[d.periods] * excess
    if k >= 0:
        group_deliveries(d, s)
    for at in range(np.uint64(early * d.operations), np.uint64((late + 1) * d.operations)):
        s.window[at] = s.order[at]
    for period in range(early, late + 1):
        reinsert(d, s, job, period, math.exp(4 * uniform(s) - 3))
        change += retime(d, s, period, period * d.operations)
    if change <= allowed:
        s.totals[COST] += cost
        s.totals[EXCESS] += excess
        for period in range(early, late + 1):
            keep(d, s, period)
            trace_critical_paths(d, s, period)
        return 0
    if k >= 0:
        s.when[k] = old
        group_deliveries(d, s)
    undo_levels(d, s)
    for at in range(np.uint64(early * d.operations), np.uint64((late + 1) * d.operations)):
        s.order[at] = s.window[at]
    for period in range(early, late + 1):
        link(d, s, period, -1)
        discard(d, s, period)
    return 0


@compiled
def keep_if_best(s: State) -> None:
    if s.totals[COST] < s.totals[BEST] - TINY and s.totals[EXCESS] < 100 * TINY:
        s.totals[BEST] = s.totals[COST]
        for i in range(len(s.order)):
            s.best_order[i] = s.order[i]
        for i in range(len(s.when)):
            s.best_when[i] = s.when[i]
        for i in range(len(s.level)):
            s.best_level[i] = s.level[i]


@njit(cache=True, nogil=True, **_OPTIONS)
def anneal(
    d: Data, s: State, moves: int, temperature: float, low: int, high: int, move_deliveries: bool
) -> None:
    """Try `moves` moves in periods low..high, at one temperature and at the prices in `s.penalty`."""
    rebuild(d, s)
    nodes = (high - low + 1) * d.operations
    stale = 1 << 30
    for _ in range(moves):
        if stale > (high - low + 1) * d.mix.retrace:
            for period in range(low, high + 1):
                trace_critical_paths(d, s, period)
            stale = 0
        allowed = -temperature * math.log(1.0 - uniform(s))
        node, kind = low * d.operations + below(s, nodes), uniform(s)
        if kind > 1 - d.mix.reinsertions:
            stale += move_job(d, s, node, low, high, allowed, move_deliveries)
        elif low == high or kind > d.mix.shifts + DELIVERIES:
            stale += move_order(d, s, node, allowed)
        elif kind > DELIVERIES or not move_deliveries:
            stale += move_lots(d, s, node, low, high, allowed * d.mix.shift_heat)
        else:
            stale += move_delivery(d, s, low, high, allowed)
        if d.periods == 1:
            keep_if_best(s)
    keep_if_best(s)

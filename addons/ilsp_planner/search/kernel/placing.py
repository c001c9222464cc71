"""Taking lots out of a period's schedule, and putting them in."""

from typing import Any

import numpy as np

from ilsp.schedules import rules

from ..state import HELD, State
from ..tuning import MOVES, OFTEN, RARELY
from .jit import compiled, uniform
from .journal import book, save, soil
from .machines import around_pauses, extra_changeover, family_after, next_lot

NEVER = -1e30  # the lag of a lot that does not wait for the previous step

before_last_transfer = compiled(rules.before_last_transfer)
waits = compiled(rules.waits)


@compiled
def units(s: State, node: int) -> float:
    return s.level[np.uint32(node + s.g[0].operations)] - s.level[node]


@compiled
def pace(s: State, node: int, way: int) -> float:
    return s.unit[np.uint32(s.lot[node].period * len(s.way) + way)]


@compiled
def duration(s: State, node: int, way: int) -> float:
    """Without a changeover."""
    return s.way[way].setup_time + units(s, node) * pace(s, node, way)


@compiled
def changeover(s: State, index: int) -> Any:
    """The one that a lot has at present."""
    return s.changeover[np.uint32(s.way[s.node[index].way].column + s.node[index].came)]


@compiled
def lag(s: State, node: int) -> float:
    """The release of a first step. For a later one, what `schedules.schedule.lags` gives."""
    g = s.g[0]
    if not g.overlap or s.node[node].previous == g.size:
        return s.lot[node].release
    way = s.node[node].way
    stock = s.level[node - 1] - s.level[node]
    noise = s.job[s.lot[node].job].noise
    fresh = units(s, node) - stock
    if not g.model2 and fresh <= noise:
        return NEVER
    feeder_pace = pace(s, node - 1, s.node[node - 1].way)
    earlier = before_last_transfer(fresh, g.transfer, noise)
    wait = max(waits(stock, fresh, earlier, g.transfer, pace(s, node, way) * g.stream, feeder_pace))
    if g.stream:
        wait -= s.way[way].setup_time + changeover(s, node).time
    return wait - units(s, node - 1) * feeder_pace


@compiled
def unlink(s: State, index: int) -> None:
    node = s.node[index]
    save(s, node.before)
    soil(s, node.after)
    s.node[node.before].after = node.after
    s.node[node.after].before = node.before


@compiled
def link(s: State, index: int, before: int) -> None:
    after = s.node[before].after
    save(s, before)
    soil(s, after)
    s.node[index].before = before
    s.node[index].after = after
    s.node[before].after = s.node[after].before = index


@compiled
def take_out(s: State, index: int) -> None:
    g = s.g[0]
    node = s.node[index]
    lot = s.lot[index]
    soil(s, index)
    unlink(s, index)
    book(s, node.slot, -node.duration)
    g.change -= s.way[node.way].setup_cost + changeover(s, index).cost
    s.period[lot.period].least -= (lot.via_job + lot.via_machine) * node.duration
    node.before = node.after = node.previous = g.size
    node.finish = node.duration = node.lag = 0.0
    node.present = 0
    node.came = 0
    g.loose = 1
    if s.node[index + 1].previous == index:
        soil(s, index + 1)
        s.node[index + 1].previous = g.size
        s.node[index + 1].lag = 0.0


@compiled
def shift(s: State, index: int, behind: int) -> None:
    """Move a node in its period's order, to just behind the position `behind`."""
    old = np.int64(s.position[index])
    period = s.period[s.lot[index].period]
    new = behind if behind >= old else behind + 1
    step = 1 if new > old else -1
    for at in range(old, new, step):
        other = s.order[np.uint64(at)] = s.order[np.uint64(at + step)]
        s.position[other] = at
    s.order[new] = index
    s.position[index] = new
    period.low = min(period.low, old, new)
    period.high = max(period.high, old, new)


@compiled
def best_spot(
    s: State, index: int, way: int, behind: int, haste: float, rival: int
) -> tuple[float, int, float]:
    """The price of the best place in a way's queue, the node in front of it, and the start there.

    `haste` is the cost rate of the lot's own waiting. A place just ahead of the job `rival` wins.
    """
    g = s.g[0]
    lot = s.lot[index]
    time = duration(s, index, way)
    s.node[index].way = way
    earliest = max(s.node[s.node[index].previous].finish + lag(s, index), 0.0)
    if s.node[index].present == HELD:
        earliest = max(earliest, s.old[index].start)
    if time == 0 and not g.model2:
        return haste * earliest, g.size, earliest
    slot = lot.period * g.machines + s.way[way].machine
    work = time
    after = np.uint32(g.size + 1 + slot)
    best = 1e300
    best_before = after
    best_start = 0.0
    while True:
        before = s.node[after].before
        start = max(earliest, s.node[before].finish)
        price = 0.0
        if g.changeovers:
            own = s.changeover[s.way[way].column + family_after(s, before)]
            more_time, more_cost = extra_changeover(s, after, s.way[way].family)  # type: ignore[arg-type]
            time = work + own.time
            price = own.cost + more_cost + (own.time + more_time) * MOVES.delay * g.rate
        finish = around_pauses(s, slot, start, time)[1] if g.pauses else start + time
        price += haste * finish
        if after < g.size:
            pushed = s.lot[after]
            end = finish + s.node[after].duration
            price += (
                MOVES.delay * (g.rate + pushed.via_job + pushed.via_machine) * max(end - pushed.latest, 0.0)
            )
            price += RARELY * g.rate * max(end - s.node[after].finish, 0.0)
            if g.change_cost:
                price += g.change_cost * (end > s.node[after].finish + g.play)
            if pushed.job == rival:
                return price, before, start
        if price <= best:
            best = price
            best_before = before
            best_start = start
        if (
            before >= g.size
            or s.position[before] <= behind
            or (s.node[before].finish <= earliest and rival < 0)
        ):
            return best, best_before, best_start  # type: ignore[return-value]
        after = before


@compiled
def place(s: State, index: int, only: int, haste: float, rival: int) -> None:
    """Put a lot where it waits and delays the least: on the way `only`, or on any if that is negative."""
    g = s.g[0]
    node = s.node[index]
    lot = s.lot[index]
    soil(s, index)
    node.present = HELD if g.change_cost and s.old[index].units > 0 and uniform(s) < OFTEN else 1
    behind = s.period[lot.period].base - 1
    if not lot.is_first and s.node[index - 1].present:
        node.previous = index - 1
        behind = np.int64(s.position[index - 1])
    low, end = (only, only + 1) if only >= 0 else (np.int64(lot.ways), np.int64(lot.ways_end))
    best = 1e300
    way = low
    before = g.size
    start = 0.0
    for w in range(low, end):
        price, spot, begins = best_spot(s, index, w, behind, haste, rival)
        if end > low + 1:
            slot = s.slot[lot.period * g.machines + s.way[w].machine]
            time = duration(s, index, w)
            price += s.way[w].setup_cost + MOVES.delay * g.rate * time
            price += slot.overtime_cost * min(max(slot.load + time - slot.capacity, 0.0), time)
            price += g.overload_price * max(slot.load + time - slot.max_load, 0.0)
        if price < best:
            best = price
            way = w
            before = spot
            start = begins
    node.way = way
    node.slot = lot.period * g.machines + s.way[way].machine
    node.duration = duration(s, index, way)
    node.lag = lag(s, index)
    node.finish = around_pauses(s, node.slot, start, node.duration)[1] if g.pauses else start + node.duration
    book(s, node.slot, node.duration)
    g.change += s.way[way].setup_cost
    if before != g.size:
        link(s, index, before)
    shift(s, index, max(behind, np.int64(s.position[before]) if before < g.size else behind))
    if index < lot.period * g.operations + s.job[lot.job].last and s.node[index + 1].present:
        soil(s, index + 1)
        s.node[index + 1].previous = index


@compiled
def resize(s: State, index: int) -> None:
    node = s.node[index]
    lot = s.lot[index]
    time = duration(s, index, node.way) + changeover(s, index).time
    wait = lag(s, index)
    if time != node.duration or wait != node.lag:
        soil(s, index)
        book(s, node.slot, time - node.duration)
        s.period[lot.period].least += (lot.via_job + lot.via_machine) * (time - node.duration)
        node.duration = time
        node.lag = wait


@compiled
def change_over(s: State) -> None:
    """Give each lot that may now follow another family the right changeover. It may be in a later period."""
    g = s.g[0]
    for i in range(g.saved):
        index = next_lot(s, s.log[i].saved) if s.log[i].saved != g.size else -1
        if index < 0 or s.node[index].before == g.size:
            continue
        node = s.node[index]
        family = family_after(s, s.node[index].before)
        if family != node.came:
            soil(s, index)
            g.change -= changeover(s, index).cost
            node.came = family
            g.change += changeover(s, index).cost
            resize(s, index)
            g.last_period = max(g.last_period, s.lot[index].period)
            g.loose = 1


@compiled
def fit_job(s: State, job: int, anew: bool, only: int, haste: float, rival: int) -> None:
    """Bring a job's lots into line with its levels, in the periods and steps that the move has touched.

    With `anew` the lots of those steps are all placed again, the first of them on the way `only`.
    """
    g = s.g[0]
    for t in range(g.first_period, min(g.last_period + 1, g.periods)):
        low = t * g.operations + g.first_step
        high = t * g.operations + g.last_step
        last = s.job[job].last
        for index in range(low, t * g.operations + last + 1):
            node = s.node[index]
            wanted = g.model2 or units(s, index) > s.job[job].noise
            ahead = node.previous != g.size and s.position[index] < s.position[node.previous]
            if node.present and (ahead or not wanted or (anew and index <= high)):
                take_out(s, index)
            if wanted and not node.present:
                way = only if index == low else -1
                place(s, index, np.int64(node.way) if ahead and index > high else way, haste, rival)
            elif node.present:
                resize(s, index)
                if index > high:
                    break

"""Deriving a whole state from its levels, ways, order and deliveries, and keeping the best one."""

import numpy as np

from ..state import HELD, State
from .anchors import count_changes
from .jit import compiled
from .journal import demand_cost, forget, list_waiting
from .machines import family_after
from .placing import changeover, duration, lag, units
from .timing import run_clock


@compiled
def rebuild(s: State) -> None:
    g = s.g[0]
    for index in range(g.size, len(s.node)):
        s.node[index].before = s.node[index].after = index
        s.node[index].previous = g.size
    for slot in s.slot:
        slot.load = 0.0
    g.cost = g.excess = 0.0
    for t in range(g.periods):
        period = s.period[t]
        period.low = 1 << 30
        period.high = -1
        period.least = 0.0
        period.stale = 1 << 30
        for at in range(period.base, period.base + g.operations):
            index = s.kept_order[at] = s.order[at]
            node = s.node[index]
            lot = s.lot[index]
            noise = s.job[s.lot[index].job].noise
            s.position[index] = at
            lot.waiting = -1
            node.watch = period.length
            node.before = node.after = node.previous = g.size
            node.duration = node.lag = 0.0
            node.came = 0
            node.present = max(node.present, 1) if g.model2 or units(s, index) > noise else 0
            node.slot = t * g.machines + s.way[node.way].machine
            g.cost += lot.holding * s.level[index + g.operations]
            if node.present:
                if not lot.is_first and (g.model2 or units(s, index - 1) > noise):
                    node.previous = index - 1
                node.duration = duration(s, index, node.way)
                if g.changeovers and node.duration > 0:
                    node.came = family_after(s, s.node[g.size + 1 + node.slot].before)
                node.duration = node.duration + changeover(s, index).time
                node.lag = lag(s, index)
                s.slot[node.slot].load += node.duration
                g.cost += s.way[node.way].setup_cost + changeover(s, index).cost
            if g.model2 or node.duration > 0:
                node.after = g.size + 1 + node.slot
                node.before = s.node[node.after].before
                s.node[node.before].after = s.node[node.after].before = index
        g.timed = 0
        run_clock(s, period.base, period.base + g.operations)
        if g.change_cost:
            period.changes = period.recount = count_changes(s, t)
            g.cost += g.change_cost * period.changes
        for job in range(len(s.job)):
            list_waiting(s, job, t)
    for index in range(g.size):
        s.node[index].kept = s.node[index].finish
        g.excess += max(s.node[index].finish - s.period[s.lot[index].period].length, 0.0)
    for slot in s.slot:
        g.cost += slot.overtime_cost * max(slot.load - slot.capacity, 0.0)
        g.excess += max(slot.load - slot.max_load, 0.0)
    for k in range(len(s.demand)):
        g.cost += demand_cost(s, k)
    forget(s)


@compiled
def measure_overruns(s: State) -> None:
    g = s.g[0]
    for t in range(g.periods):
        period = s.period[t]
        period.excess = 0.0
        for index in range(np.uint64(t * g.operations), np.uint64((t + 1) * g.operations)):
            period.excess = max(s.node[index].finish - period.length, period.excess)


@compiled
def keep_if_best(s: State) -> None:
    g = s.g[0]
    if g.cost < g.best - 1e-3 * g.tiny * g.rate and g.excess < 100 * g.tiny:
        g.best = g.cost
        for t in range(g.periods):
            for o in range(g.operations):
                index = t * g.operations + o
                s.best_choices[index] = s.order[s.period[t].base + o]
                s.best_choices[g.size + index] = 2 * s.node[index].way + (s.node[index].present == HELD)
        for k in range(len(s.demand)):
            s.best_choices[2 * g.size + k] = s.demand[k].when
        for index in range(len(s.best_level)):
            s.best_level[index] = s.level[index]

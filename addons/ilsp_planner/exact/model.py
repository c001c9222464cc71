"""One MILP whose optimum is the cheapest of all valid `batch` plans, with every field of an instance.

Indices count from 1: job j, step h, machine k, period t, and d for a job's d-th demand. Times count from
the start of their own period. `rho[j, d, t]` says that a demand waits for the last step's lot of period t.
For the period before its own, it says that the demand is in stock, and leaves as its period opens.
"""

from collections import Counter
from itertools import combinations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ilsp.models.common import Model, require_size
from ilsp.problem.instance import Instance

from ..schedules.arrays import ShopArrays
from ..schedules.lot_rules import rounded
from . import changeovers, cuts


def relaxation(arrays: ShopArrays, ceiling: float) -> Model:
    """The model as if lots on one machine could run side by side. Under streaming, all steps can too.

    A pause lowers a machine's capacity, and delays no lot.

    `ceiling` is the cost of a known plan. A delay that alone costs more is left out. Under the rules of
    Model-II, no order leaves from stock, and an empty lot keeps its place in the route.
    """
    require_size("exact", lot_rows(arrays.instance), "search")
    m = pyo.ConcreteModel("exact")
    add_shop(m, arrays)
    add_orders(m, ceiling)
    changeovers.add_changeovers(m, arrays)
    add_lots(m, arrays)
    add_lot_rules(m, arrays)
    add_stock(m)
    add_times(m)
    if arrays.flow == "batch":
        add_routes(m)
        leaves = {(j, d): m.demand[j, d].due + m.tardiness[j, d] for j, d, t in m.URGENT if t == 1}
        cuts.add_first_period_queues(m, arrays, leaves)
    add_cost(m)
    cuts.add_missing_work(m, arrays.flow)
    cuts.add_facility_location(m)
    if m.stops and changeovers.arcs(arrays.instance) <= changeovers.MOST_ARCS:
        changeovers.add_paths(m)
    return m


def add_shop(m: Model, arrays: ShopArrays) -> None:
    instance = arrays.instance
    m.instance = instance
    m.T = instance.periods
    m.rules = arrays.rules
    m.machine = dict(enumerate(instance.machines, 1))
    m.job = dict(enumerate(instance.jobs, 1))
    number = {machine.name: k for k, machine in m.machine.items()}
    m.step = {(j, h): op for j, job in m.job.items() for h, op in enumerate(job.operations, 1)}
    m.way = {(j, h, number[way.machine]): way for (j, h), op in m.step.items() for way in op.ways}
    m.machines_of = {key: [number[way.machine] for way in op.ways] for key, op in m.step.items()}
    m.on_machine = {k: [(j, h) for j, h, on in m.way if on == k] for k in m.machine}
    m.last = {j: len(job.operations) for j, job in m.job.items()}
    m.PERIODS = pyo.RangeSet(m.T)
    m.MACHINES = pyo.RangeSet(len(m.machine))
    m.OPERATIONS = pyo.Set(dimen=2, initialize=list(m.step))
    m.WAYS = pyo.Set(dimen=3, initialize=list(m.way))
    m.opens = dict(enumerate(instance.borders, 1))
    m.L = dict(enumerate(instance.lengths, 1))
    paces = arrays.w_unit.tolist()
    waits = arrays.earliest[:, arrays.first[:-1]].tolist()
    m.p = {(*key, t): paces[t - 1][w] for w, key in enumerate(m.way) for t in m.PERIODS}
    m.most = dict(zip(m.step, (arrays.ceiling - arrays.made).tolist(), strict=True))
    m.least = dict(zip(m.step, (arrays.least_lot * (arrays.least_lot > arrays.slack)).tolist(), strict=True))
    m.pauses = {(k + 1, t + 1): spans for (t, k), spans in arrays.pauses.items()}
    m.release = {(j, t): waits[t - 1][j - 1] for j in m.job for t in m.PERIODS}
    # Two times in one period are at most G apart. That is L, unless the period dwarfs all the work there is.
    work = sum(way.setup_time + m.most[j, h] * way.unit_time for (j, h, _), way in m.way.items())
    work += len(m.way) * float(arrays.changeovers.time.max())
    latest = {t: max(m.release[j, t] * (m.release[j, t] <= m.L[t]) for j in m.job) for t in m.PERIODS}
    for (_, t), spans in m.pauses.items():
        latest[t] = max(latest[t], spans[-1][1])
    m.G = {t: min(m.L[t], latest[t] + 10 * work or m.L[t]) for t in m.PERIODS}
    m.room = {
        (k + 1, t + 1): min(float(most), m.G[t + 1]) for (t, k), most in np.ndenumerate(arrays.max_load)
    }


def add_orders(m: Model, ceiling: float) -> None:
    m.demand = {(j, d): D for j in m.job for d, D in enumerate(m.job[j].demands, 1) if D.quantity > 0}
    m.demands_of = {j: [d for d, D in enumerate(m.job[j].demands, 1) if D.quantity > 0] for j in m.job}
    m.behind = {}
    m.grace = {}
    m.options = {}
    for (j, d), D in m.demand.items():
        urgent = D.tardiness_cost > 0 and D.due < m.opens[D.period] + m.G[D.period]
        setup = min(way.setup_time for way in m.step[j, m.last[j]].ways)  # if put off, it waits for a lot
        for t in range(D.period - (urgent and m.rules == "all"), m.T + 1):
            behind = m.opens[max(t, D.period)] - D.due
            if t <= D.period or D.tardiness_cost * (behind + setup) <= ceiling * (1 + 1e-6):
                m.behind[j, d, t] = max(behind, 0)
                m.grace[j, d, t] = max(-behind, 0)
                m.options.setdefault((j, d), []).append(t)
    m.DEMANDS = pyo.Set(dimen=2, initialize=list(m.demand))
    m.OPTIONS = pyo.Set(dimen=3, initialize=list(m.behind))
    m.URGENT = pyo.Set(  # the options in which it matters when the lot finishes
        dimen=3,
        initialize=[
            (j, d, t)
            for j, d, t in m.OPTIONS
            if t >= m.demand[j, d].period and m.demand[j, d].tardiness_cost and m.grace[j, d, t] < m.G[t]
        ],
    )
    m.rho = pyo.Var(m.OPTIONS, domain=pyo.Binary)

    @m.Constraint(m.DEMANDS)
    def leaves_once(m: Model, j: int, d: int) -> Any:
        return sum(m.rho[j, d, t] for t in m.options[j, d]) == 1


def _largest_lots(m: Model, arrays: ShopArrays) -> dict[tuple[int, int, int], float]:
    """(j, h, t) -> the most units that are worth making. Mostly, that is what later demands can take."""
    wanted = np.zeros((m.T, len(m.job)))
    for (j, d), options in m.options.items():
        wanted[: options[-1], j - 1] += m.demand[j, d].quantity
    wanted = wanted[:, arrays.job]
    every = np.arange(len(arrays.job))
    is_last = (every == arrays.last[arrays.job]) & (arrays.added_holding >= 0)
    for_demands = np.maximum(
        rounded(arrays, wanted, every), arrays.least_lot * (arrays.least_lot > arrays.slack)
    )
    plain = np.where((arrays.top > arrays.total)[arrays.last[arrays.job]], np.inf, wanted)
    most = np.where(arrays.has_surplus, np.where(is_last, for_demands, np.inf), plain).tolist()
    return {(*key, t): min(m.most[key], most[t - 1][o]) for o, key in enumerate(m.step) for t in m.PERIODS}


def add_lots(m: Model, arrays: ShopArrays) -> None:
    """x is a lot's size, and y says that it is set up. X and Y add up a step's machines."""
    units = pyo.NonNegativeIntegers if arrays.whole_units else pyo.NonNegativeReals
    largest = _largest_lots(m, arrays)
    m.x = pyo.Var(m.WAYS, m.PERIODS, domain=units)
    m.y = pyo.Var(m.WAYS, m.PERIODS, domain=pyo.Binary)
    m.o = pyo.Var(m.MACHINES, m.PERIODS, bounds=lambda m, k, t: (0, m.machine[k].max_overtime[t - 1]))
    m.X, m.Y = (
        {(j, h, t): sum(v[j, h, k, t] for k in m.machines_of[j, h]) for j, h in m.step for t in m.PERIODS}
        for v in (m.x, m.y)
    )
    m.work = {key: m.way[key[:3]].setup_time * m.y[key] + m.p[key] * m.x[key] for key in m.x}
    for j, h, k, t in m.STOPS:
        m.work[j, h, k, t] += m.change_time[j, h, k, t]
        if m.p[j, h, k, t] and m.room[k, t] <= m.way[j, h, k].setup_time:  # not even a token fits
            m.y[j, h, k, t].setub(0)

    @m.Constraint(m.WAYS, m.PERIODS)
    def needs_a_setup(m: Model, j: int, h: int, k: int, t: int) -> Any:
        most = largest[j, h, t]
        if m.p[j, h, k, t]:
            most = min(most, max(m.room[k, t] - m.way[j, h, k].setup_time, 0) / m.p[j, h, k, t])
        return m.x[j, h, k, t] <= most * m.y[j, h, k, t]

    @m.Constraint(m.OPERATIONS, m.PERIODS)
    def one_lot(m: Model, j: int, h: int, t: int) -> Any:
        return m.Y[j, h, t] <= 1 if len(m.machines_of[j, h]) > 1 else pyo.Constraint.Skip

    @m.Constraint(m.MACHINES, m.PERIODS, ["regular", "all"])
    def capacity(m: Model, k: int, t: int, hours: str) -> Any:
        if not m.on_machine[k]:
            return pyo.Constraint.Skip
        limit = m.room[k, t] if hours == "all" else min(m.machine[k].capacity[t - 1], m.G[t]) + m.o[k, t]
        return sum(m.work[j, h, k, t] for j, h in m.on_machine[k]) <= limit


def add_lot_rules(m: Model, arrays: ShopArrays) -> None:
    """A token has no units here. So the optimum is the cost that plans with ever smaller tokens come to."""
    size = dict(zip(m.step, (arrays.multiple * (arrays.lot_multiple > 0)).tolist(), strict=True))
    m.multiples = pyo.Var([key for key in m.x if size[key[:2]]], domain=pyo.NonNegativeIntegers)
    limited = dict(zip(m.step, arrays.has_surplus.tolist(), strict=True))

    @m.Constraint([key for key in m.x if limited[key[:2]] and m.least[key[:2]]])
    def large_enough(m: Model, j: int, h: int, k: int, t: int) -> Any:
        return m.x[j, h, k, t] >= m.least[j, h] * m.y[j, h, k, t]

    @m.Constraint(list(m.multiples))
    def in_multiples(m: Model, j: int, h: int, k: int, t: int) -> Any:
        return m.x[j, h, k, t] == size[j, h] * m.multiples[j, h, k, t]


def add_stock(m: Model) -> None:
    """I is the stock behind a step as a period ends."""
    m.I = pyo.Var(m.OPERATIONS, range(m.T + 1), domain=pyo.NonNegativeReals)
    for (j, h), step in m.step.items():
        m.I[j, h, 0].fix(step.opening_stock)

    def leaving(j: int, t: int, option: int) -> list[Any]:
        keys = ((j, d, option) for d in m.demands_of[j] if max(option, m.demand[j, d].period) == t)
        return [m.demand[key[:2]].quantity * m.rho[key] for key in keys if key in m.behind]

    @m.Constraint(m.OPERATIONS, m.PERIODS)
    def balance(m: Model, j: int, h: int, t: int) -> Any:
        used = m.X[j, h + 1, t] if h < m.last[j] else sum(leaving(j, t, t) + leaving(j, t, t - 1))
        return m.I[j, h, t] == m.I[j, h, t - 1] + m.X[j, h, t] - used

    @m.Constraint(list(m.job), m.PERIODS)
    def from_stock(m: Model, j: int, t: int) -> Any:
        early = leaving(j, t, t - 1)
        return sum(early) <= m.I[j, m.last[j], t - 1] if early else pyo.Constraint.Skip


def add_times(m: Model) -> None:
    """A lot starts at s and finishes at f. An empty one may stay at 0, where it holds nothing up."""
    m.s = pyo.Var(m.OPERATIONS, m.PERIODS, domain=pyo.NonNegativeReals)
    m.f = pyo.Var(m.OPERATIONS, m.PERIODS, bounds=lambda m, j, h, t: (0, m.G[t]))
    m.late = pyo.Var(m.URGENT, domain=pyo.NonNegativeReals)  # on top of `behind`
    m.may_pause = [key for key in m.x if key[2:] in m.pauses and m.way[key[:3]].needs_machine]
    m.paused = pyo.Var(m.may_pause, domain=pyo.NonNegativeReals)

    @m.Constraint(m.OPERATIONS, m.PERIODS)
    def duration(m: Model, j: int, h: int, t: int) -> Any:
        ways = [(j, h, k, t) for k in m.machines_of[j, h]]
        paused = sum(m.paused[key] for key in ways if key in m.paused)
        return m.f[j, h, t] == m.s[j, h, t] + sum(m.work[key] for key in ways) + paused

    @m.Constraint([key for key, wait in m.release.items() if wait])
    def released(m: Model, j: int, t: int) -> Any:
        return m.s[j, 1, t] >= min(m.release[j, t], 2 * m.G[t]) * m.Y[j, 1, t]

    @m.Constraint(m.URGENT)
    def lateness(m: Model, j: int, d: int, t: int) -> Any:
        allowed = m.grace[j, d, t] * m.rho[j, d, t] + m.G[t] * (1 - m.rho[j, d, t])
        return m.late[j, d, t] >= m.f[j, m.last[j], t] - allowed

    m.tardiness = {
        (j, d): sum(m.behind[j, d, t] * m.rho[j, d, t] for t in options)
        + sum(m.late[j, d, t] for t in options if (j, d, t) in m.URGENT)
        for (j, d), options in m.options.items()
    }


def add_routes(m: Model) -> None:
    @m.Constraint([(j, h) for j, h in m.step if h > 1], m.PERIODS)
    def route_order(m: Model, j: int, h: int, t: int) -> Any:
        excused = m.G[t] * (1 - m.Y[j, h, t]) if m.rules == "all" else 0
        return m.s[j, h, t] >= m.f[j, h - 1, t] - excused


def add_cost(m: Model) -> None:
    @m.Objective(sense=pyo.minimize)
    def cost(m: Model) -> Any:
        return (
            sum(D.tardiness_cost * m.tardiness[key] for key, D in m.demand.items())
            + sum(m.machine[k].overtime_cost * m.o[k, t] for k, t in m.o)
            + sum(m.way[j, h, k].setup_cost * m.y[j, h, k, t] for j, h, k, t in m.y)
            + sum(m.change_cost.values())
            + sum(m.step[j, h].holding_cost * m.I[j, h, t] for j, h in m.step for t in m.PERIODS)
        )


def queues(m: Model) -> dict[tuple[int, int], list[tuple[int, int]]]:
    """(machine, period) -> the steps that take time there, if their order can matter.

    It cannot where all are jobs of one step, released, and with no order that is urgent.
    On a machine with changeovers, the machine's path gives the order.
    """
    urgent = {(j, t) for j, _, t in m.URGENT}
    found = {}
    for k, t in m.o:
        steps = [(j, h) for j, h in m.on_machine[k] if m.way[j, h, k].needs_machine]
        if k not in m.stops and any(m.last[j] > 1 or m.release[j, t] or (j, t) in urgent for j, _ in steps):
            found[k, t] = steps
    return found


def add_pauses(m: Model) -> None:
    """A lot starts and finishes either `beyond` a pause or before it. If these differ, it waits for it."""
    m.SPANS = pyo.Set(
        dimen=5, initialize=[(*key, i) for key in m.may_pause for i in range(len(m.pauses[key[2:]]))]
    )
    m.beyond = pyo.Var(m.SPANS, ["start", "finish"], domain=pyo.Binary)
    m.pausing = rows = pyo.ConstraintList()
    for j, h, k, t in m.may_pause:
        waits = []
        for i, (down, up) in enumerate(m.pauses[k, t]):
            starts, finishes = (m.beyond[j, h, k, t, i, end] for end in ("start", "finish"))
            finishes.setub(int(up < m.L[t] * (1 - 1e-12)))
            rows.add(starts <= finishes)
            rows.add(m.s[j, h, t] >= up * starts)
            rows.add(m.f[j, h, t] <= down + (m.G[t] - down) * (finishes + 1 - m.y[j, h, k, t]))
            waits.append((up - down) * (finishes - starts))
        rows.add(m.paused[j, h, k, t] == sum(waits))


def add_conflicts(m: Model) -> None:
    """Of two lots on one machine, one goes first. For neighbours in a route, `route_order` says which."""
    add_pauses(m)
    if m.stops:
        changeovers.add_waiting(m)
    pairs = [
        (j, h, i, g, k, t)
        for (k, t), steps in queues(m).items()
        for (j, h), (i, g) in combinations(steps, 2)
        if (i, g) != (j, h + 1)
    ]
    m.RIVALS = pyo.Set(dimen=6, initialize=pairs)
    m.z = pyo.Var(list(dict.fromkeys((j, h, i, g, t) for j, h, i, g, _, t in pairs)), domain=pyo.Binary)

    @m.Constraint(m.RIVALS)
    def goes_first(m: Model, j: int, h: int, i: int, g: int, k: int, t: int) -> Any:
        apart = 2 - m.y[j, h, k, t] - m.y[i, g, k, t]
        return m.f[j, h, t] <= m.s[i, g, t] + m.G[t] * (1 - m.z[j, h, i, g, t] + apart)

    @m.Constraint(m.RIVALS)
    def goes_second(m: Model, j: int, h: int, i: int, g: int, k: int, t: int) -> Any:
        apart = 2 - m.y[j, h, k, t] - m.y[i, g, k, t]
        return m.f[i, g, t] <= m.s[j, h, t] + m.G[t] * (m.z[j, h, i, g, t] + apart)


def lot_rows(instance: Instance) -> int:
    """About how many constraints the relaxation has, counting long ones extra."""
    ways = Counter(len(op.ways) for job in instance.jobs for op in job.operations)
    demands = sum(len(job.demands) for job in instance.jobs)
    T = instance.periods
    steps = sum((5 + 2 * count) * number for count, number in ways.items())
    arcs = changeovers.arcs(instance)
    rows = cuts.facility_rows(instance) + arcs * (arcs <= changeovers.MOST_ARCS)
    return (steps + 2 * len(instance.machines) + demands) * T + rows


def conflict_rows(m: Model) -> int:
    paths = 2 * changeovers.arcs(m.instance) if m.pairs is None else len(m.pairs)
    pauses = 3 * sum(len(m.pauses[key[2:]]) for key in m.may_pause)
    return sum(len(steps) * (len(steps) - 1) for steps in queues(m).values()) + paths + pauses


def most_rivals(arrays: ShopArrays) -> int:
    """The ordered pairs of lots that share a machine and a period. It is known before any model is built."""
    steps = np.bincount(arrays.w_machine)
    return int(steps @ (steps - 1)) * arrays.periods

"""Constraints that leave the optimum of the exact model as it is, and raise the bound of its relaxations."""

from collections import defaultdict
from collections.abc import Container, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from ilsp.models.common import Model
from ilsp.problem.instance import Instance

from ..schedules.arrays import ShopArrays
from ..schedules.lot_rules import rounded

MOST_SHARES = 60_000
"""Beyond this many variables, the facility location formulation costs more time than it saves."""

MOST_CUTS = 25
"""About this many queue cuts for each machine and ranking. More are long, and add little."""


def ahead(m: Model, j: int, h: int, t: int) -> Any:
    """Units that have passed step h, and are still in the shop as period t ends."""
    return sum(m.I[j, g, t] for g in range(h, m.last[j] + 1))


def _with_setups(instance: Instance) -> list[tuple[int, int]]:
    """The steps (j, h) that may need a set-up or a changeover."""
    changing = {machine.name for machine in instance.machines if machine.changeovers}
    return [
        (j, h)
        for j, job in enumerate(instance.jobs, 1)
        for h, step in enumerate(job.operations, 1)
        if any(way.setup_time or way.setup_cost or way.machine in changing for way in step.ways)
    ]


def facility_rows(instance: Instance) -> int:
    pairs = sum(len(instance.jobs[j - 1].demands) for j, _ in _with_setups(instance))
    rows = pairs * instance.periods // 2
    return rows if rows <= MOST_SHARES else 0


def add_facility_location(m: Model) -> None:
    """Krarup and Bilde (1977): w is what a lot makes for one demand, which needs the whole set-up.

    Period 0 stands for the opening stock. For one item without capacity, the LP is then exact.
    """
    steps = _with_setups(m.instance) if facility_rows(m.instance) else []
    pairs = [(j, h, d) for j, h in steps for d in m.demands_of[j]]
    m.SHARES = pyo.Set(
        dimen=4, initialize=[(j, h, d, t) for j, h, d in pairs for t in range(m.options[j, d][-1] + 1)]
    )
    m.w = pyo.Var(m.SHARES, domain=pyo.NonNegativeReals)
    m.facility_location = rows = pyo.ConstraintList()
    for j, h, d in pairs:
        units = m.demand[j, d].quantity
        options = m.options[j, d]
        rows.add(sum(m.w[j, h, d, t] for t in range(options[-1] + 1)) == units)
        for t in range(1, options[-1] + 1):
            rows.add(m.w[j, h, d, t] <= units * m.Y[j, h, t])
        for t in options[1:]:
            later = range(t, options[-1] + 1)
            rows.add(sum(m.w[j, h, d, u] for u in later) <= units * sum(m.rho[j, d, u] for u in later))
    for j, h in steps:
        for t in range(m.T + 1):
            shares = [m.w[j, h, d, t] for d in m.demands_of[j] if t <= m.options[j, d][-1]]
            if shares:
                rows.add(sum(shares) <= (m.X[j, h, t] if t else ahead(m, j, h, 0)))


def add_missing_work(m: Model, flow: str) -> None:
    """A demand that waits in its own period waits at least for the work that its own units still need."""
    keys = [(j, d, t) for j, d, t in m.URGENT if t == m.demand[j, d].period]
    m.missing = pyo.Var(
        [(j, d, h) for j, d, _ in keys for h in range(1, m.last[j] + 1)], domain=pyo.NonNegativeReals
    )
    m.missing_work = rows = pyo.ConstraintList()
    for j, d, t in keys:
        units = m.demand[j, d].quantity
        times = []
        for h in range(1, m.last[j] + 1):
            rows.add(m.missing[j, d, h] >= units * m.rho[j, d, t] - ahead(m, j, h, t - 1))
            ways = [(j, h, k) for k in m.machines_of[j, h]]
            times.append(m.missing[j, d, h] * min(m.way[w].setup_time / units + m.p[*w, t] for w in ways))
        for time in [sum(times)] if flow == "batch" else times:
            rows.add(m.late[j, d, t] >= time - m.grace[j, d, t] * m.rho[j, d, t])
    # Putting a demand off pays only if it then waits for a lot, and so for a set-up.
    for j, d, t in m.URGENT:
        setup = min(way.setup_time for way in m.step[j, m.last[j]].ways)
        if t > m.demand[j, d].period and setup > m.grace[j, d, t]:
            rows.add(m.late[j, d, t] >= (setup - m.grace[j, d, t]) * m.rho[j, d, t])


class Visit(NamedTuple):
    """A demand's work on one machine, with its work before and after."""

    work: float
    head: float
    tail: float
    cost: float
    leaves: Any
    in_period: Any  # 1 unless it is put off


def queue_cuts(visits: list[Visit], length: float) -> Iterator[Any]:
    """On a single machine, the sum of work * finish over any set is at least ((sum work)^2 + sum work^2) / 2.

    A demand that is put off leaves at `length` or later; `spare` makes up the difference if it is more.
    """
    by_value = sorted(visits, key=lambda v: v.work / (v.cost + 1e-9))
    by_release = sorted(visits, key=lambda v: -v.head)
    sizes = range(2, len(visits) + 1, 1 + len(visits) // MOST_CUTS)
    for group in [ranking[:size] for ranking in (by_value, by_release) for size in sizes]:
        total = sum(v.work for v in group)
        release = min(v.head for v in group)
        finishes = 0
        for v in group:
            spare = max(release + total + v.tail - length, 0)
            finishes += v.work / total * (v.leaves - v.tail + spare * (1 - v.in_period))
        yield finishes >= release + (total + sum(v.work**2 for v in group) / total) / 2


class Route(NamedTuple):
    """The lots that a demand needs at least, if it is to leave in period 1."""

    key: tuple[int, int]  # the demand (j, d)
    cost: float
    release: float
    steps: np.ndarray  # the operations; those that the opening stock covers are left out
    times: np.ndarray
    machines: np.ndarray  # -1 if the step takes no time, or has several machines


def first_period_routes(arrays: ShopArrays, among: Container[tuple[int, int]]) -> list[Route]:
    """Nothing is made ahead of period 1. Of each job's demands there, the dearest one counts."""
    dearest: dict[int, int] = {}
    for d in np.lexsort((-arrays.d_cost, arrays.d_job)).tolist():
        if arrays.d_period[d] == 0 and arrays.d_keys[d] in among:
            dearest.setdefault(arrays.d_job[d], d)
    units = np.zeros(len(arrays.last))
    units[list(dearest)] = arrays.d_quantity[list(dearest.values())]
    short = units[arrays.job] - arrays.made
    lots = np.where(arrays.has_rules, rounded(arrays, short, slice(None)), short)
    times = arrays.least(arrays.w_setup_time + lots[arrays.w_operation] * arrays.w_unit[0])
    routes = []
    ways = np.diff(arrays.w_first)
    for j, d in dearest.items():
        route = np.arange(arrays.first[j], arrays.first[j + 1])
        steps = route[short[route] > arrays.slack[route]]
        if len(steps):
            machines = np.where((ways == 1) & (times > 0), arrays.machine, -1)[steps]
            release = float(arrays.earliest[0, steps[0]])
            routes.append(Route(arrays.d_keys[d], arrays.d_cost[d], release, steps, times[steps], machines))
    return routes


def add_first_period_queues(m: Model, arrays: ShopArrays, leaves: dict[tuple[int, int], Any]) -> None:
    """The demands of period 1 queue on each machine like jobs on a single one.

    `leaves` gives, for the demands (j, d) that take part, a time by which each has left.
    The cuts fit Model-II and the exact model alike. They pass over steps that have several machines.
    """
    visits: dict[int, list[Visit]] = defaultdict(list)
    for key, cost, _, _, times, machines in first_period_routes(arrays, leaves):
        for k in sorted(set(machines.tolist()) - {-1}):
            here = np.flatnonzero(machines == k)
            work, head, tail = (
                float(part.sum()) for part in (times[here], times[: here[0]], times[here[-1] + 1 :])
            )
            visits[k].append(Visit(work, head, tail, float(cost), leaves[key], m.rho[*key, 1]))
    m.first_period_queues = pyo.ConstraintList()
    for _, queue in sorted(visits.items()):
        for cut in queue_cuts(queue, float(arrays.lengths[0])):
            m.first_period_queues.add(cut)

"""Constraints that leave the optimum of the exact model as it is, and raise the bound of its relaxations."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo

from ..models.bounds import Visit, queue_cuts
from ..models.common import Model
from ..problem.instance import Instance
from ..problem.records import Operation

MOST_SHARES = 60_000
"""Beyond this many variables, the facility location formulation costs more time than it saves."""


def ahead(m: Model, j: int, h: int, t: int) -> Any:
    """Units that have passed step h, and are still in the shop as period t ends."""
    return sum(m.I[j, g, t] for g in range(h, m.last[j] + 1))


def _has_setup(step: Operation) -> bool:
    return any(way.setup_time or way.setup_cost for way in step.ways)


def facility_rows(instance: Instance) -> int:
    pairs = sum(len(job.demands) * sum(map(_has_setup, job.operations)) for job in instance.jobs)
    rows = pairs * instance.periods // 2
    return rows if rows <= MOST_SHARES else 0


def add_facility_location(m: Model) -> None:
    """Krarup and Bilde (1977): w is what a lot makes for one demand, which needs the whole set-up.

    Period 0 stands for the opening stock. For one item without capacity, the LP is then exact.
    """
    steps = [key for key, step in m.step.items() if _has_setup(step)] if facility_rows(m.instance) else []
    pairs = [(j, h, d) for j, h in steps for d in m.demands_of[j]]
    m.SHARES = pyo.Set(
        dimen=4, initialize=[(j, h, d, t) for j, h, d in pairs for t in range(m.options[j, d][-1] + 1)]
    )
    m.w = pyo.Var(m.SHARES, domain=pyo.NonNegativeReals)
    m.facility_location = rows = pyo.ConstraintList()
    for j, h, d in pairs:
        units, options = m.demand[j, d].quantity, m.options[j, d]
        rows.add(sum(m.w[j, h, d, t] for t in range(options[-1] + 1)) == units)
        for t in range(1, options[-1] + 1):
            rows.add(m.w[j, h, d, t] <= units * m.Y[j, h, t])
        for t in options[1:]:
            later = range(t, options[-1] + 1)
            rows.add(sum(m.w[j, h, d, u] for u in later) <= units * sum(m.rho[j, d, u] for u in later))
    for j, h in steps:
        for t in range(m.T + 1):
            if shares := [m.w[j, h, d, t] for d in m.demands_of[j] if t <= m.options[j, d][-1]]:
                rows.add(sum(shares) <= (m.X[j, h, t] if t else ahead(m, j, h, 0)))


def add_missing_work(m: Model, flow: str) -> None:
    """A demand that waits in its own period waits at least for the work that its own units still need."""
    keys = [(j, d, t) for j, d, t in m.URGENT if t == m.demand[j, d].period]
    m.missing = pyo.Var(
        [(j, d, h) for j, d, _ in keys for h in range(1, m.last[j] + 1)], domain=pyo.NonNegativeReals
    )
    m.missing_work = rows = pyo.ConstraintList()
    for j, d, t in keys:
        units, times = m.demand[j, d].quantity, []
        for h in range(1, m.last[j] + 1):
            rows.add(m.missing[j, d, h] >= units * m.rho[j, d, t] - ahead(m, j, h, t - 1))
            ways = [(j, h, k) for k in m.machines_of[j, h]]
            times.append(m.missing[j, d, h] * min(m.way[w].setup_time / units + m.p[*w, t] for w in ways))
        for time in [sum(times)] if flow == "batch" else times:
            rows.add(m.late[j, d, t] >= time - m.grace[j, d, t] * m.rho[j, d, t])
    for (
        j,
        d,
        t,
    ) in m.URGENT:  # Putting a demand off pays only if it then waits for a lot, and so for a set-up.
        setup = min(way.setup_time for way in m.step[j, m.last[j]].ways)
        if t > m.demand[j, d].period and setup > m.grace[j, d, t]:
            rows.add(m.late[j, d, t] >= (setup - m.grace[j, d, t]) * m.rho[j, d, t])


def add_first_period_queues(m: Model) -> None:
    """The cuts of `ilsp.models.bounds.add_first_period_queues`, for the steps that have one machine."""
    m.first_period_queues = pyo.ConstraintList()
    visits: dict[int, list[Visit]] = {k: [] for k in m.machine}
    for j in m.job:
        if first := [d for d in m.demands_of[j] if (j, d, 1) in m.URGENT and m.demand[j, d].period == 1]:
            d = max(first, key=lambda d: m.demand[j, d].tardiness_cost)
            D, steps = m.demand[j, d], range(1, m.last[j] + 1)
            short = [D.quantity - pyo.value(ahead(m, j, h, 0)) for h in steps]
            times = [
                min(way.setup_time + units * way.unit_time for way in m.step[j, h].ways) * (units > 0)
                for h, units in zip(steps, short, strict=True)
            ]
            for k in m.machine:
                if here := [h - 1 for h in steps if m.machines_of[j, h] == [k] and times[h - 1]]:
                    work = sum(times[h] for h in here), sum(times[: here[0]]), sum(times[here[-1] + 1 :])
                    visits[k].append(
                        Visit(*work, D.tardiness_cost, D.due + m.tardiness[j, d], m.rho[j, d, 1])
                    )
    for queue in visits.values():
        for cut in queue_cuts(queue, m.L[1]):
            m.first_period_queues.add(cut)

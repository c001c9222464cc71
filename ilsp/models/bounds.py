"""Relaxations of Model-II. None has the machine conflicts (33) and (34)."""

from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo

from ..problem.instance import Instance
from .common import Model
from .precedence import made, without_conflicts

Demands = Iterable[tuple[int, int]]


def no_conflicts(instance: Instance, *, whole_units: bool = False) -> Model:
    """Model-II as if lots on one machine could run side by side. Capacity still holds."""
    return without_conflicts(instance, "no-conflicts", whole_units)


def lower_bound_1(instance: Instance) -> Model:
    """Lemma 2: (40) and (41) in place of (21)."""
    m = without_conflicts(instance, "lower bound 1", False)
    add_own_work(m, m.DEMANDS)
    return m


def lower_bound_2(instance: Instance, *, variant: bool = False) -> Model:
    """Lemma 3: (42) in place of (21). With `variant`, (53), which is an estimate and no bound."""
    m = without_conflicts(instance, "lower bound 2", False)
    add_remaining_work(m, m.DEMANDS, variant)
    return m


def add_put_off(m: Model, demands: Demands) -> None:
    """Not in the paper: a demand that leaves in a later period is late at least until that period opens."""

    @m.Constraint(list(demands))
    def put_off(m: Model, j: int, d: int) -> Any:
        periods = range(m.period[j, d], m.T + 1)
        return m.Tr[j, d] >= sum(max(m.L * (t - 1) - m.due[j, d], 0) * m.rho[j, d, t] for t in periods)


def _drop_eq21(m: Model, demands: Demands) -> list[tuple[int, int]]:
    demands = list(demands)
    for key in demands:
        m.eq21_tardiness[key].deactivate()
    return demands


def add_own_work(m: Model, demands: Demands) -> None:
    """A demand is late by at least what its job's own work in that period makes it.

    That holds for an idle job too, so u is fixed at 1. `m.u.unfix()` gives the weaker, switched form.
    """
    m.u = pyo.Var(m.JOBS, m.PERIODS, domain=pyo.Binary)
    m.u.fix(1)

    @m.Constraint(_drop_eq21(m, demands))
    def eq40_own_work(m: Model, j: int, d: int) -> Any:
        t = m.period[j, d]
        work = sum(m.x[j, h, t] * m.p[j, h, t] for h in range(1, m.last[j] + 1))
        G = max(m.L * (t - 1) - m.due[j, d], 0)  # with u = 0 there is no work
        return m.Tr[j, d] >= m.L * (t - 1) + work - m.due[j, d] - G * (1 - m.u[j, t])

    @m.Constraint(m.JOBS, m.PERIODS)
    def eq41_job_is_active(m: Model, j: int, t: int) -> Any:
        G = m.last[j] * m.total[j]
        return sum(m.x[j, h, t] for h in range(1, m.last[j] + 1)) <= G * m.u[j, t]


def ordered(m: Model, j: int, t: int) -> float:
    """The demand for job j in periods 1 to t."""
    return sum(m.D[j, d] for d in m.demands_of[j] if m.period[j, d] <= t)


def work_left(m: Model, j: int, units: float, after: int, pace: int) -> Any:
    """The time to bring `units` through the route after period `after`, at the speed of period `pace`."""
    return sum((units - made(m, j, h, after)) * m.p[j, h, pace] for h in range(1, m.last[j] + 1))


def add_remaining_work(m: Model, demands: Demands, variant: bool = False) -> None:
    """A demand is late by at least the work left, less the time left."""

    @m.Constraint(_drop_eq21(m, demands))
    def eq42_remaining_work(m: Model, j: int, d: int) -> Any:
        t = m.period[j, d]
        work = work_left(m, j, ordered(m, j, t), t - 1, pace=t if variant else m.T)  # the variant is (53)
        return m.Tr[j, d] >= work - (m.due[j, d] - m.L * (t - 1))


def add_backlog(m: Model, overdue: Demands, t: int, k: float) -> None:
    """In iteration t of RH2, charge demands of earlier periods for the work that period t leaves undone."""
    m.OVERDUE = pyo.Set(dimen=2, initialize=list(overdue))
    m.fr = pyo.Var(m.OVERDUE, domain=pyo.NonNegativeReals)

    @m.Constraint(m.OVERDUE)
    def eq43_backlog(m: Model, j: int, d: int) -> Any:
        work = work_left(m, j, ordered(m, j, m.period[j, d]), t, pace=m.T)
        return m.Tr[j, d] >= work - (m.due[j, d] - m.L * (t - 1)) * m.fr[j, d] / (k * t)

    @m.Constraint(m.OVERDUE)
    def eq44_remaining_lot(m: Model, j: int, d: int) -> Any:
        units = ordered(m, j, m.period[j, d])
        return m.fr[j, d] >= sum(units - made(m, j, h, t) for h in range(1, m.last[j] + 1))

"""Lot-streaming: Model-II with (35) replaced by the start delays (50) and (51)."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..problem.instance import Instance
from ..problem.plan import Plan
from ..schedules.arrays import Arrays, Schedule
from ..schedules.plans import from_plan
from .common import Model
from .precedence import add_fixed_order, made, without_conflicts
from .solutions import neighbours


def streaming(instance: Instance, plan: Plan, transfer_size: float = 0) -> Model:
    """The post-processing model of section 6: machine orders stay, and things only move earlier."""
    instance.require_papers_fields("lot-streaming")
    flow = "batch" if plan.flow == "batch" else "stream"
    arrays = Arrays.of(plan.horizon(instance), flow, plan.whole_units)
    before = from_plan(arrays, plan)
    m = without_conflicts(arrays.instance, "lot-streaming", plan.whole_units)
    m.before = before
    m.transfer_size = transfer_size
    m.transfer = _transfer_sizes(arrays, before, transfer_size)
    add_fixed_order(m, neighbours(arrays, before, range(arrays.periods)))
    add_overlap(
        m,
        {
            (j, h - 1, t + 1): m.transfer[t, o]
            for o, (j, h) in enumerate(arrays.keys)
            for t in range(arrays.periods)
        },
    )
    level = before.lots.cumsum(axis=0)
    add_only_earlier(
        m,
        {
            (j, h, t + 1): min(float(level[t, o]), m.total[j])
            for o, (j, h) in enumerate(arrays.keys)
            for t in range(arrays.periods)
        },
        dict(zip(m.DEMANDS, (before.when + 1).tolist(), strict=True)),
    )
    return m


def _transfer_sizes(arrays: Arrays, before: Schedule, size: float) -> np.ndarray:
    """Lots smaller than one transfer move whole. That keeps the plan we start from feasible."""
    smaller = np.minimum(before.lots, np.roll(before.lots, 1, axis=1))
    return np.where(smaller >= size, float(size), np.inf)


def add_overlap(m: Model, transfer: dict[tuple[int, int, int], float] | None = None) -> None:
    """Step h + 1 may overlap step h if it never runs dry. Units move in transfers of b, or continuously."""
    b = {(j, h, t): float(transfer[j, h, t]) if transfer else 0.0 for j, h in m.HANDOVERS for t in m.PERIODS}
    m.STREAMED = pyo.Set(dimen=3, initialize=[key for key, size in b.items() if size < np.inf])
    for key in m.STREAMED:
        m.eq35_route_order[key].deactivate()

    @m.Expression(m.STREAMED)
    def eq48_opening_stock(m: Model, j: int, h: int, t: int) -> Any:
        return made(m, j, h, t - 1) - made(m, j, h + 1, t - 1)

    @m.Constraint(m.STREAMED)
    def eq50_first_transfer(m: Model, j: int, h: int, t: int) -> Any:
        stock_runs_out = m.s[j, h + 1, t] + m.eq48_opening_stock[j, h, t] * m.p[j, h + 1, t]
        return stock_runs_out >= m.s[j, h, t] + b[j, h, t] * m.p[j, h, t]

    @m.Constraint(m.STREAMED)
    def eq51_last_transfer(m: Model, j: int, h: int, t: int) -> Any:
        last_is_needed = m.f[j, h + 1, t] - b[j, h, t] * m.p[j, h + 1, t]
        fresh = m.x[j, h + 1, t] - m.eq48_opening_stock[j, h, t]
        return last_is_needed >= m.s[j, h, t] + fresh * m.p[j, h, t]


def add_only_earlier(
    m: Model, level: dict[tuple[int, int, int], float], leaves: dict[tuple[int, int], int]
) -> None:
    """`level` and `leaves` come from the first plan. Transfers theta exist exactly when no level falls."""

    @m.Constraint(m.OPERATIONS, m.PERIODS)
    def eq45_46_work_moves_earlier(m: Model, j: int, h: int, t: int) -> Any:
        return made(m, j, h, t) >= level[j, h, t]

    @m.Constraint([(j, d, t) for j, d, t in m.OPTIONS if t > leaves[j, d]])
    def eq49_no_later_delivery(m: Model, j: int, d: int, t: int) -> Any:
        return m.rho[j, d, t] == 0

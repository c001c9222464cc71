"""Lot-streaming: Model-II with (35) replaced by the start delays (50) and (51)."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..problem.instance import Instance
from ..problem.plan import Plan
from ..schedules.arrays import Arrays
from ..schedules.plans import from_plan
from ..schedules.schedule import Schedule, score
from .common import Model
from .precedence import add_fixed_order, made, without_conflicts
from .solutions import neighbours

SAME_COST = 1e-6
"""A plan's cost may change by this share when its times are worked out anew, as a solver rounds them."""


def _in_model2(instance: Instance, plan: Plan) -> tuple[Arrays, Schedule]:
    flow = plan.flow if plan.flow == "batch" else "stream"
    arrays = Arrays.of(instance.extended(plan.extra_periods), flow, plan.whole_units)
    return arrays, from_plan(arrays, plan)


def can_start_from(instance: Instance, plan: Plan) -> bool:
    """Does the plan keep its cost under Model-II's rules? If not, `streaming` may have no solution."""
    arrays, schedule = _in_model2(instance, plan)
    cost, overrun = score(arrays, schedule)
    wider = replace(arrays, rules="all")
    own = score(wider, from_plan(wider, plan))[0]
    return not overrun and cost <= own + SAME_COST * max(own, 1)


def streaming(instance: Instance, plan: Plan, transfer_size: float = 0) -> Model:
    """The post-processing model of section 6: machine orders stay, and things only move earlier."""
    arrays, before = _in_model2(instance, plan)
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

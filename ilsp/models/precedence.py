"""Model-II, equations (29) to (39). The bounds, the rolling horizon and streaming reuse its parts."""

from collections.abc import Iterable
from itertools import combinations
from typing import Any

import pyomo.environ as pyo

from ..problem.instance import Instance
from .common import Model, add_costs, add_delivery_floor, delivered, new_model, require_size
from .sizes import lot_rows, model2_rows

Pair = tuple[int, int, int, int, int]  # (j, h, j2, h2, t): two operations in period t


def model2(instance: Instance, *, whole_units: bool = False) -> Model:
    """The precedence-based model: within a period, each step waits for the one before it."""
    require_size("model2", model2_rows(instance))
    m = without_conflicts(instance, "Model-II", whole_units)
    add_conflicts(m, rivals(m, m.PERIODS))
    return m


def without_conflicts(instance: Instance, name: str, whole_units: bool) -> Model:
    """All of Model-II but (33) and (34)."""
    require_size(name, lot_rows(instance))
    m = new_model(instance, name)
    add_costs(m)
    add_lots(m, whole_units)
    add_times(m)
    add_delivery_floor(m)
    return m


def made(m: Model, j: int, h: int, t: int) -> Any:
    """Units that have passed step h of job j by the end of period t."""
    return sum(m.x[j, h, u] for u in range(1, t + 1))


def add_lots(m: Model, whole_units: bool) -> None:
    m.x = pyo.Var(
        m.OPERATIONS, m.PERIODS, domain=pyo.NonNegativeIntegers if whole_units else pyo.NonNegativeReals
    )

    @m.Constraint(m.HANDOVERS, m.PERIODS)
    def eq29_input_is_made(m: Model, j: int, h: int, t: int) -> Any:
        return m.x[j, h + 1, t] <= made(m, j, h, t) - made(m, j, h + 1, t - 1)

    @m.Constraint(m.OPERATIONS)
    def eq30_all_demand_is_made(m: Model, j: int, h: int) -> Any:
        return made(m, j, h, m.T) == m.total[j]

    @m.Constraint(m.JOBS, m.PERIODS)
    def eq31_deliver_what_is_made(m: Model, j: int, t: int) -> Any:
        return made(m, j, m.last[j], t) >= delivered(m, j, t)

    @m.Constraint(m.MACHINES, m.PERIODS)
    def eq32_capacity(m: Model, k: int, t: int) -> Any:
        return sum(m.x[j, h, t] * m.p[j, h, t] for j, h in m.on_machine[k]) <= m.C[k, t] + m.o[k, t]


def add_times(m: Model) -> None:
    m.s = pyo.Var(m.OPERATIONS, m.PERIODS, domain=pyo.NonNegativeReals)
    m.f = pyo.Var(m.OPERATIONS, m.PERIODS, domain=pyo.NonNegativeReals)

    @m.Constraint(m.HANDOVERS, m.PERIODS)
    def eq35_route_order(m: Model, j: int, h: int, t: int) -> Any:
        return m.s[j, h + 1, t] >= m.f[j, h, t]

    @m.Constraint(m.OPERATIONS, m.PERIODS)
    def eq36_duration(m: Model, j: int, h: int, t: int) -> Any:
        return m.f[j, h, t] == m.s[j, h, t] + m.x[j, h, t] * m.p[j, h, t]

    @m.Constraint(m.OPERATIONS, m.PERIODS)
    def eq37_starts_in_period(m: Model, j: int, h: int, t: int) -> Any:
        return m.s[j, h, t] >= m.L * (t - 1)

    @m.Constraint(m.OPERATIONS, m.PERIODS)
    def eq38_ends_in_period(m: Model, j: int, h: int, t: int) -> Any:
        return m.f[j, h, t] <= m.L * (t - 1) + m.G

    @m.Constraint(m.OPTIONS)
    def eq39_delivery_time(m: Model, j: int, d: int, t: int) -> Any:
        # A demand never leaves before its own period's lot ends, so there G can be 0.
        G = m.L * (t - m.period[j, d]) + m.G if t > m.period[j, d] else 0
        return m.F[j, d] >= m.f[j, m.last[j], t] - (1 - m.rho[j, d, t]) * G


def rivals(m: Model, periods: Iterable[int]) -> list[Pair]:
    """Operations of different jobs that share a machine. Within one job, (35) sets the sequence."""
    pairs = [(*a, *b) for k in m.MACHINES for a, b in combinations(m.on_machine[k], 2) if a[0] != b[0]]
    return [(*pair, t) for t in periods for pair in pairs]  # type: ignore[misc]


def add_conflicts(m: Model, pairs: list[Pair]) -> None:
    """(33) and (34). Each pair has one z, and by (33) its mirror image is 1 - z."""
    m.PAIRS = pyo.Set(dimen=5, initialize=pairs)
    m.z = pyo.Var(m.PAIRS, domain=pyo.Binary)

    @m.Constraint(m.PAIRS)
    def eq34_goes_first(m: Model, j: int, h: int, j2: int, h2: int, t: int) -> Any:
        return m.f[j, h, t] <= m.s[j2, h2, t] + (1 - m.z[j, h, j2, h2, t]) * m.G

    @m.Constraint(m.PAIRS)
    def eq33_34_goes_second(m: Model, j: int, h: int, j2: int, h2: int, t: int) -> Any:
        return m.f[j2, h2, t] <= m.s[j, h, t] + m.z[j, h, j2, h2, t] * m.G


def add_fixed_order(m: Model, neighbours: list[Pair]) -> None:
    """(34) with z fixed at 1. Only neighbours on a machine need it."""
    m.NEIGHBOURS = pyo.Set(dimen=5, initialize=neighbours)

    @m.Constraint(m.NEIGHBOURS)
    def eq34_fixed_order(m: Model, j: int, h: int, j2: int, h2: int, t: int) -> Any:
        return m.f[j, h, t] <= m.s[j2, h2, t]

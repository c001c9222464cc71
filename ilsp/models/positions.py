"""Model-I, equations (2) to (20) and (22), and the cutting plane (25)."""

from typing import Any

import pyomo.environ as pyo

from ..errors import require_number
from ..problem.instance import Instance
from .common import Model, add_costs, add_delivery_floor, delivered, new_model, require_size
from .sizes import position_rows


def model1(
    instance: Instance,
    *,
    printed: bool = False,
    cut: bool = False,
    positions: int | None = None,
    whole_units: bool = False,
) -> Model:
    """The position-based model: a lot may start once its input is on hand.

    `printed` keeps the loophole in (20), and `cut` adds relation (25). By default a machine has
    one position for each of its operations, which is always enough.
    """
    require_model1_size(instance, positions)
    m = new_model(instance, "Model-I")
    add_costs(m)
    if printed:
        m.F.setlb(0)
    add_positions(m, positions, whole_units)
    add_balances(m)
    add_position_times(m)
    add_stock_within_period(m)
    if not printed:
        add_delivery_floor(m)
    if cut:
        add_cutting_plane(m)
    return m


def require_model1_size(instance: Instance, positions: int | None = None) -> None:
    if positions is not None:
        require_number("positions", positions, 1, whole=True)
    require_size("model1", position_rows(instance, positions), "rh1")


def lot(m: Model, j: int, h: int, t: int) -> Any:
    """The lot of an operation in period t, whichever position holds it."""
    return sum(m.X[j, h, t, r] for r in m.places[j, h])


def add_positions(m: Model, positions: int | None, whole_units: bool) -> None:
    m.R = {k: int(positions or len(m.on_machine[k])) if m.on_machine[k] else 0 for k in m.MACHINES}
    m.places = {key: range(1, m.R[k] + 1) for key, k in m.machine.items()}
    m.POSITIONS = pyo.Set(dimen=3, initialize=[(k, t, r + 1) for k, t in m.C for r in range(m.R[k])])
    m.SETUPS = pyo.Set(dimen=4, initialize=[(j, h, t, r) for j, h, t in m.p for r in m.places[j, h]])
    m.X = pyo.Var(m.SETUPS, domain=pyo.NonNegativeIntegers if whole_units else pyo.NonNegativeReals)
    m.y = pyo.Var(m.SETUPS, domain=pyo.Binary)
    # The largest useful lot: all of the demand, or what fits into the period.
    m.most = {(j, h, t): min(m.total[j], m.L / p) if p else m.total[j] for (j, h, t), p in m.p.items()}

    @m.Constraint(m.MACHINES, m.PERIODS)
    def eq4_capacity(m: Model, k: int, t: int) -> Any:
        return sum(lot(m, j, h, t) * m.p[j, h, t] for j, h in m.on_machine[k]) <= m.C[k, t] + m.o[k, t]

    @m.Constraint(m.SETUPS)
    def eq5_lot_needs_setup(m: Model, j: int, h: int, t: int, r: int) -> Any:
        return m.X[j, h, t, r] <= m.most[j, h, t] * m.y[j, h, t, r]

    @m.Constraint(m.POSITIONS)
    def eq6_one_lot_per_position(m: Model, k: int, t: int, r: int) -> Any:
        return sum(m.y[j, h, t, r] for j, h in m.on_machine[k]) <= 1

    @m.Constraint(m.OPERATIONS, m.PERIODS)
    def eq22_one_lot_per_period(m: Model, j: int, h: int, t: int) -> Any:
        return sum(m.y[j, h, t, r] for r in m.places[j, h]) <= 1


def add_balances(m: Model) -> None:
    m.I = pyo.Var(m.OPERATIONS, m.PERIODS, domain=pyo.NonNegativeReals)
    m.phi = pyo.Var(m.JOBS, m.PERIODS, bounds=lambda m, j, t: (0, m.total[j] if t < m.T else 0))

    @m.Constraint(m.JOBS, m.PERIODS)
    def eq2_final_balance(m: Model, j: int, t: int) -> Any:
        h = m.last[j]
        opening = m.I[j, h, t - 1] - m.phi[j, t - 1] if t > 1 else 0
        demand = sum(m.D[j, d] for d in m.demands_of[j] if m.period[j, d] == t)
        return opening + lot(m, j, h, t) - m.I[j, h, t] + m.phi[j, t] == demand

    @m.Constraint(m.HANDOVERS, m.PERIODS)
    def eq3_step_balance(m: Model, j: int, h: int, t: int) -> Any:
        opening = m.I[j, h, t - 1] if t > 1 else 0
        return opening + lot(m, j, h, t) - m.I[j, h, t] == lot(m, j, h + 1, t)

    @m.Constraint(m.JOBS, m.PERIODS)
    def eq7_deliver_what_is_made(m: Model, j: int, t: int) -> Any:
        return sum(lot(m, j, m.last[j], u) for u in range(1, t + 1)) >= delivered(m, j, t)


def add_position_times(m: Model) -> None:
    m.s = pyo.Var(m.POSITIONS, domain=pyo.NonNegativeReals)
    m.f = pyo.Var(m.POSITIONS, domain=pyo.NonNegativeReals)

    @m.Constraint(m.POSITIONS)
    def eq16_duration(m: Model, k: int, t: int, r: int) -> Any:
        return m.f[k, t, r] == m.s[k, t, r] + sum(m.X[j, h, t, r] * m.p[j, h, t] for j, h in m.on_machine[k])

    @m.Constraint([(k, t, r) for k, t, r in m.POSITIONS if r < m.R[k]])
    def eq17_positions_in_order(m: Model, k: int, t: int, r: int) -> Any:
        return m.s[k, t, r + 1] >= m.f[k, t, r]

    @m.Constraint(m.POSITIONS)
    def eq18_ends_in_period(m: Model, k: int, t: int, r: int) -> Any:
        return m.f[k, t, r] <= m.L * (t - 1) + m.G

    @m.Constraint(m.POSITIONS)
    def eq19_starts_in_period(m: Model, k: int, t: int, r: int) -> Any:
        return m.s[k, t, r] >= m.L * (t - 1)

    @m.Constraint([(j, d, t, r) for j, d, t in m.OPTIONS for r in m.places[j, m.last[j]]])
    def eq20_delivery_time(m: Model, j: int, d: int, t: int, r: int) -> Any:
        h = m.last[j]
        G = m.L * (t - 1) + m.G - m.F[j, d].lb
        return m.F[j, d] >= m.f[m.machine[j, h], t, r] - (2 - m.rho[j, d, t] - m.y[j, h, t, r]) * G


def add_stock_within_period(m: Model) -> None:
    """Step h + 1 sits in position r of its machine, and step h, which feeds it, in position v."""
    m.TAKERS = pyo.Set(dimen=4, initialize=[(j, h - 1, t, r) for j, h, t, r in m.SETUPS if h > 1])
    m.FEEDS = pyo.Set(
        dimen=5, initialize=[(j, h, t, r, v) for j, h, t, r in m.TAKERS for v in m.places[j, h]]
    )
    race = {(j, h, t, r, v): (t, m.machine[j, h + 1], r, m.machine[j, h], v) for j, h, t, r, v in m.FEEDS}
    m.RACES = pyo.Set(dimen=5, initialize=sorted(set(race.values())))
    m.q = pyo.Var(m.RACES, domain=pyo.Binary)  # 1 if the feeder's position starts later
    m.eta = pyo.Var(m.FEEDS, domain=pyo.NonNegativeReals)  # the feeder's lot, if it has not started
    m.omega = pyo.Var(m.FEEDS, domain=pyo.NonNegativeReals)  # its unfinished part, if it has
    m.i = pyo.Var(m.TAKERS, domain=pyo.NonNegativeReals)  # stock on hand as position r starts

    @m.Constraint(m.TAKERS)
    def eq8_stock_at_start(m: Model, j: int, h: int, t: int, r: int) -> Any:
        still_to_come = sum(m.eta[j, h, t, r, v] + m.omega[j, h, t, r, v] for v in m.places[j, h])
        still_to_use = sum(m.X[j, h + 1, t, u] for u in m.places[j, h + 1] if u >= r)
        return still_to_come - still_to_use == m.I[j, h, t] - m.i[j, h, t, r]

    @m.Constraint(m.TAKERS)
    def eq9_input_on_hand(m: Model, j: int, h: int, t: int, r: int) -> Any:
        return m.i[j, h, t, r] >= m.X[j, h + 1, t, r]

    @m.Constraint(m.FEEDS)
    def eq10_feeder_not_started(m: Model, j: int, h: int, t: int, r: int, v: int) -> Any:
        off = 3 - m.q[race[j, h, t, r, v]] - m.y[j, h, t, v] - m.y[j, h + 1, t, r]
        return m.X[j, h, t, v] <= m.eta[j, h, t, r, v] + off * m.most[j, h, t]

    @m.Constraint(m.FEEDS)
    def eq11_feeder_running(m: Model, j: int, h: int, t: int, r: int, v: int) -> Any:
        # Multiplied by p, which may be 0. The left side is then f' - s, which is at most G.
        p = m.p[j, h, t]
        head_start = m.s[m.machine[j, h + 1], t, r] - m.s[m.machine[j, h], t, v]
        off = 2 + m.q[race[j, h, t, r, v]] - m.y[j, h, t, v] - m.y[j, h + 1, t, r]
        return p * m.X[j, h, t, v] - head_start <= p * m.omega[j, h, t, r, v] + off * m.G

    @m.Constraint(m.RACES)
    def eq12_feeder_is_later(m: Model, t: int, k: int, r: int, n: int, v: int) -> Any:
        return m.s[k, t, r] - m.s[n, t, v] <= (1 - m.q[t, k, r, n, v]) * m.G

    @m.Constraint(m.RACES)
    def eq13_feeder_is_earlier(m: Model, t: int, k: int, r: int, n: int, v: int) -> Any:
        return m.s[n, t, v] - m.s[k, t, r] <= m.q[t, k, r, n, v] * m.G

    @m.Constraint(m.FEEDS)
    def eq14_eta_if_later(m: Model, j: int, h: int, t: int, r: int, v: int) -> Any:
        return m.eta[j, h, t, r, v] <= m.q[race[j, h, t, r, v]] * m.most[j, h, t]

    @m.Constraint(m.FEEDS)
    def eq15_omega_if_earlier(m: Model, j: int, h: int, t: int, r: int, v: int) -> Any:
        return m.omega[j, h, t, r, v] <= (1 - m.q[race[j, h, t, r, v]]) * m.most[j, h, t]


def add_cutting_plane(m: Model) -> None:
    @m.Constraint(m.FEEDS)
    def eq25_cutting_plane(m: Model, j: int, h: int, t: int, r: int, v: int) -> Any:
        both = m.y[j, h, t, v] + m.y[j, h + 1, t, r]
        return m.s[m.machine[j, h + 1], t, r] >= m.f[m.machine[j, h], t, v] + (both - 2) * m.G

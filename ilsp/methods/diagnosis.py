"""When there is no plan: say why, and what would help."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .. import limits
from ..clock import Clock
from ..errors import NoPlanError
from ..schedule import score
from ..shop import Shop
from .dispatch import dispatch
from .run import Run

MOST_NAMED = 5


def _overloaded_machines(shop: Shop) -> list[str]:
    need = np.bincount(
        shop.machine, (shop.total - shop.made) * shop.unit.min(axis=0), len(shop.overtime_cost)
    )
    have = np.minimum(shop.max_load, shop.length).sum(axis=0)
    reasons = []
    for m in np.flatnonzero(need > have * (1 + 1e-6) + 1e-9).tolist():
        reason = (
            f"Machine {shop.instance.machines[m].name!r} needs "
            f"at least {need[m]:,.1f} time units, even at its "
            f"fastest, and has {have[m]:,.1f} with overtime: {need[m] - have[m]:,.1f} too few."
        )
        if need[m] <= shop.periods * shop.length:
            reason += (
                f" Allow it at least {(need[m] - have[m]) / shop.periods:,.1f} more overtime in each period."
            )
        reasons.append(reason)
    return reasons


def _long_routes(shop: Shop) -> list[str]:
    need = np.bincount(shop.job, (shop.total - shop.made) * shop.unit.min(axis=0))
    have = shop.periods * shop.length
    return [
        f"Job {shop.instance.jobs[j].name!r} needs at least "
        f"{need[j]:,.1f} time units for its steps one after "
        f"another, and the horizon has {have:,.1f}: "
        f"{need[j] - have:,.1f} too few. Lot-streaming (--method search "
        "--flow stream) lets the steps overlap; overtime does not help."
        for j in np.flatnonzero(need > have * (1 + 1e-6)).tolist()
    ]


def _shortages(run: Run, routes: bool) -> list[str]:
    """An LP that spreads the work over the periods as well as possible, and measures what is still short."""
    import pyomo.environ as pyo

    from ..models import common, precedence, sizes

    shop = run.shop
    rows = sizes.lot_rows(shop.instance)
    if shop.done or not run.has_time_for(rows, min(run.clock.left / 4, 3)):
        return []
    m = common.new_model(shop.instance, "shortages")
    common.add_costs(m)
    precedence.add_lots(m, whole_units=False)
    m.rho.domain = pyo.UnitInterval
    for part in (m.eq1_cost, m.eq23_overtime_limit, m.eq21_tardiness):
        part.deactivate()
    m.machine_short = pyo.Var(m.MACHINES, m.PERIODS, domain=pyo.NonNegativeReals)
    m.job_short = pyo.Var(m.JOBS, m.PERIODS, domain=pyo.NonNegativeReals)
    m.fits = pyo.ConstraintList()
    for k, t in m.machine_short:
        m.fits.add(
            m.C[k, t] + m.o[k, t] <= max(min(m.C[k, t] + m.O[k, t], m.L), m.C[k, t]) + m.machine_short[k, t]
        )
        work = sum(m.x[j, h, t] * m.p[j, h, t] for j, h in m.on_machine[k])
        m.fits.add(work <= m.L + m.machine_short[k, t])
    for j, t in m.job_short if routes else ():
        m.fits.add(
            sum(m.x[j, h, t] * m.p[j, h, t] for h in range(1, m.last[j] + 1)) <= m.L + m.job_short[j, t]
        )
    m.short = pyo.Objective(expr=pyo.quicksum(m.machine_short.values()) + pyo.quicksum(m.job_short.values()))
    if run.solve(m, min(run.clock.left / 2, 4)).status != "optimal":
        return []
    reasons = []
    for kind, items, short, remedy in (
        (
            "Machine",
            shop.instance.machines,
            m.machine_short,
            "More overtime helps while a period has room for it.",
        ),
        (
            "Job",
            shop.instance.jobs,
            m.job_short,
            "Lot-streaming (--method search --flow stream) shortens a route.",
        ),
    ):
        for number, name in enumerate((item.name for item in items), 1):  # type: ignore[attr-defined]
            amount = sum(short[number, t].value or 0 for t in m.PERIODS)
            if amount > 1e-5 * m.L:
                reasons.append(
                    f"{kind} {name!r} is {amount:,.1f} time units short "
                    f"when the work is spread as well as possible. {remedy}"
                )
    return reasons


def _extra_periods(shop: Shop) -> str:
    """Try longer horizons with `dispatch`, so that the advice is known to work."""
    advice = "Extra periods (--extra-periods) give the work more time."
    if shop.done:
        return advice
    clock, extra = Clock(2), 1
    while clock.left and (periods := shop.periods + extra) <= min(
        limits.PERIODS, 20_000 // max(len(shop.job), len(shop.overtime_cost))
    ):
        longer = Shop.of(shop.instance.extended(extra), shop.flow, shop.whole_units)
        if score(longer, dispatch(longer, clock))[1] == 0:
            return f"A plan exists with {extra} more period(s), {periods} in all (--extra-periods)."
        extra = math.ceil(extra * 1.3)
    closed = (shop.max_load[-1, shop.machine] == 0) & (shop.total * shop.unit[-1] > 0)
    return (
        "Extra periods repeat the last one, in which a machine has no capacity." if closed.any() else advice
    )


def none_exists(run: Run, reasons: list[str]) -> NoPlanError:
    more = [f"There are {len(reasons) - MOST_NAMED} more such reasons."] if len(reasons) > MOST_NAMED else []
    lines = ["No plan exists.", *reasons[:MOST_NAMED], *more, _extra_periods(run.shop)]
    return NoPlanError("\n".join(lines), proven=True)


def none_found(run: Run, method: str) -> NoPlanError:
    why = (
        "dispatch tries only a few rules"
        if method == "dispatch"
        else f"{method} found none in the time given"
    )
    remedy = "Try a longer --time-limit, or --flow stream." if method == "search" else "Try --method search."
    return NoPlanError(f"No plan was found, but one may exist: {why}.\n{remedy} {_extra_periods(run.shop)}")


def require_feasible(run: Run, flow: str) -> None:
    """Raise `NoPlanError` if the work provably does not fit. Passing proves nothing."""
    routes = flow == "batch"
    reasons = _overloaded_machines(run.shop) + (_long_routes(run.shop) if routes else [])
    if reasons := reasons or _shortages(replace(run, solver="highs"), routes):
        raise none_exists(run, reasons)

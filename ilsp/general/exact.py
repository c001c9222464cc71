"""Solving the exact model or its relaxation, and the way between its variables and `Choices`."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..methods.bounds import Bound
from ..methods.exact import NO_GAIN
from ..methods.proofs import verdict
from ..models.common import Model
from ..problem import limits
from . import model
from .arrays import ShopArrays
from .choices import Choices, durations, order_by, starts, with_lots
from .dispatch import dispatch
from .floors import simple_bound
from .plans import ShopRun
from .polish import polish


def _demands(arrays: ShopArrays) -> list[tuple[int, int]]:
    return list(zip((arrays.d_job + 1).tolist(), arrays.d_number.tolist(), strict=True))


def set_start(m: Model, arrays: ShopArrays, choices: Choices) -> None:
    """Set the whole-numbered variables. A solver works out the rest."""
    for variable in (m.x, m.o, m.s, m.f, m.late, m.missing, m.w, m.I):
        for entry in variable.values():
            entry.value = entry.value if entry.fixed else None
    for w, key in enumerate(m.way):
        for t, o in ((t, arrays.w_operation[w]) for t in range(arrays.periods)):
            units = choices.lots[t, o] * (choices.ways[t, o] == w)
            m.y[*key, t + 1].value = int(units > 0)
            m.x[*key, t + 1].value = round(units) if arrays.whole_units else None
    for key, when in zip(_demands(arrays), choices.when.tolist(), strict=True):
        for t in m.options[key]:
            m.rho[*key, t].value = int(t == max(when + 1, m.options[key][0]))
    middle = starts(arrays, choices) + durations(arrays, choices) / 2
    index = {key: o for o, key in enumerate(arrays.keys)}
    for (j, h, i, g, t), z in getattr(m, "z", {}).items():
        z.value = int(middle[t - 1, index[j, h]] <= middle[t - 1, index[i, g]])


def to_choices(m: Model, arrays: ShopArrays) -> Choices:
    """The solution as it is, with the solver's rounding errors."""
    lots, ways, middle = np.zeros(arrays.unit.shape), arrays.own_ways.copy(), np.zeros(arrays.unit.shape)
    for w, (j, h, k) in enumerate(m.way):
        for t, o in ((t, arrays.w_operation[w]) for t in m.PERIODS):
            if (m.y[j, h, k, t].value or 0) > 0.5 and (m.x[j, h, k, t].value or 0) > arrays.noise[o]:
                lots[t - 1, o], ways[t - 1, o] = m.x[j, h, k, t].value, w
                middle[t - 1, o] = m.s[j, h, t].value + m.f[j, h, t].value
    when = [max(m.options[key], key=lambda t: m.rho[*key, t].value or 0) - 1 for key in _demands(arrays)]
    return Choices(lots, ways, order_by(arrays, lots, middle), np.array(when, int))


def solve_model(run: ShopRun, m: Model, seconds: float | None = None, take_plan: bool = True) -> float:
    """The proven bound of a model or a relaxation. If its solution is a valid plan, the run gets that."""
    arrays, start = run.arrays, run.choices if take_plan else None
    if start is not None:
        set_start(m, arrays, start)
    result = run.solve(m, seconds, warm_start=start is not None)
    if result.status == "infeasible":
        if run.plan is None:
            raise arrays.no_plan("The lots cannot be fitted into the periods.")
        return math.inf
    if result.found and take_plan:
        found = to_choices(m, arrays)
        run.propose(with_lots(arrays, found, found.lots, found.when))
        if not arrays.whole_units:
            dearest = 1e3 * (arrays.d_cost.sum() + arrays.overtime_cost.sum() + arrays.holding.sum() + 1)
            run.propose(polish(arrays, found, dearest, max(run.clock.left, 0.3)))
    return result.bound or 0.0


def exact(run: ShopRun) -> dict[str, Any]:
    arrays, start = run.arrays, run.cost
    rows = model.lot_rows(arrays.instance)
    if rows <= limits.MODEL_ROWS and not run.has_time_for(rows):
        return {"note": f"{NO_GAIN} The time limit is too short to build the model."}
    m = model.relaxation(arrays.instance, "batch", arrays.whole_units, run.cost)
    model.require_size("exact", rows + model.conflict_rows(m), "search")
    if not run.has_time_for(rows + model.conflict_rows(m)):
        return {"note": f"{NO_GAIN} The time limit is too short to build the model."}
    model.add_conflicts(m)
    bound = solve_model(run, m, run.clock.left - min(0.02 * run.clock.left, 1))
    if run.plan is None:
        return {}
    facts = verdict(arrays.instance, run.cost, [bound, simple_bound(arrays)], arrays.scope)
    return facts | {"note": NO_GAIN if run.cost >= start and facts.get("status") != "optimal" else ""}


def bound(run: ShopRun) -> Bound:
    """The bound of the exact model without its conflicts."""
    arrays, value, status = run.arrays, simple_bound(run.arrays), "time-limit"
    rows = model.lot_rows(arrays.instance)
    if rows > limits.MODEL_ROWS or run.has_time_for(rows):
        run.propose(dispatch(arrays, run.clock))
        result = run.solve(model.relaxation(arrays.instance, "batch", False, run.cost))
        if result.status == "infeasible" and run.plan is None:
            raise arrays.no_plan("Even without waiting for machines, the work does not fit.")
        value = (
            verdict(arrays.instance, run.cost, [result.bound, value], "")["bound"]
            if run.plan
            else max(result.bound or 0.0, value)
        )
        status = "optimal" if result.status == "optimal" else status
    floor = arrays.instance.floor
    return Bound("no-conflicts", value, value, True, status, floor, run.clock.elapsed, arrays.scope)

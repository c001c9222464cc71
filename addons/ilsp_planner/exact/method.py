"""The method `exact`, and the way between the exact model's variables and a `Schedule`."""

import time
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ilsp.methods.whole import Formulation, solve_whole
from ilsp.models.common import Model
from ilsp.schedules.arrays import Schedule
from ilsp.schedules.schedule import order_by, times

from ..lp.polish import polish
from ..lp.pruning import pruned
from ..schedules.arrays import ShopArrays
from ..schedules.plans import with_lots
from ..schedules.run import ShopRun
from . import changeovers, model
from .floors import simple_bound

LEAST_LP_SECONDS = 0.3
"""The LP that removes the solver's rounding gets this long even if the time is up."""


def set_start(m: Model, arrays: ShopArrays, schedule: Schedule) -> None:
    """Set the whole-numbered variables. A solver works out the rest."""
    for variable in m.component_data_objects(pyo.Var):
        variable.value = variable.value if variable.fixed else None
    for w, key in enumerate(m.way):
        for t, o in ((t, arrays.w_operation[w]) for t in range(arrays.periods)):
            units = schedule.lots[t, o] * (schedule.ways[t, o] == w)
            m.y[*key, t + 1].value = int(units > 0)
            m.x[*key, t + 1].value = round(units) if arrays.whole_units else None
            if (*key, t + 1) in m.multiples:
                m.multiples[*key, t + 1].value = round(units / arrays.multiple[o])
    for key, when in zip(arrays.d_keys, schedule.when.tolist(), strict=True):
        for t in m.options[key]:
            m.rho[*key, t].value = int(t == max(when + 1, m.options[key][0]))
    start, finish = times(arrays, schedule)
    index = {key: o for o, key in enumerate(arrays.keys)}
    middle = start + finish
    for (j, h, i, g, t), z in getattr(m, "z", {}).items():
        z.value = int(middle[t - 1, index[j, h]] <= middle[t - 1, index[i, g]])
    for (j, h, k, t, i, end), beyond in getattr(m, "beyond", {}).items():
        moment = (start if end == "start" else finish)[t - 1, index[j, h]]
        beyond.value = min(int(moment >= m.pauses[k, t][i][1]) * m.y[j, h, k, t].value, beyond.ub)
    changeovers.set_start(m, index, schedule.order.argsort(axis=1))


def to_schedule(m: Model, arrays: ShopArrays) -> Schedule:
    """The solution as it is, with the solver's rounding errors."""
    lots = np.zeros(arrays.unit.shape)
    ways = arrays.own_ways.copy()
    middle = np.zeros(arrays.unit.shape)
    for w, (j, h, k) in enumerate(m.way):
        for t, o in ((t, arrays.w_operation[w]) for t in m.PERIODS):
            units = max(m.x[j, h, k, t].value or 0, arrays.least_lot[o] * arrays.has_surplus[o])
            if (m.y[j, h, k, t].value or 0) > 0.5 and units > arrays.noise[o]:
                size = arrays.lot_multiple[o]
                units = round(units / size) * size if size else units
                lots[t - 1, o] = units
                ways[t - 1, o] = w
                middle[t - 1, o] = m.s[j, h, t].value + m.f[j, h, t].value
    changeovers.in_sequence(m, {key: o for o, key in enumerate(arrays.keys)}, middle)
    when = [max(m.options[key], key=lambda t: m.rho[*key, t].value or 0) - 1 for key in arrays.d_keys]
    return Schedule(lots, order_by(arrays, lots, middle), np.array(when, int), ways)


def _take(run: ShopRun, m: Model) -> None:
    arrays = run.arrays
    found = to_schedule(m, run.arrays)
    schedules = [with_lots(arrays, found, found.lots, found.when)]
    if not arrays.whole_units:
        schedules.append(polish(arrays, found, None, max(run.clock.left, LEAST_LP_SECONDS)))
    for schedule in schedules:
        run.offer(pruned(arrays, schedule, time.monotonic() + max(run.clock.left, LEAST_LP_SECONDS)))


EXACT = Formulation(
    model.lot_rows, model.relaxation, set_start, _take, model.conflict_rows, model.add_conflicts, simple_bound
)


def exact(run: ShopRun, starts: list[Schedule]) -> dict[str, Any]:
    return solve_whole(run, EXACT, "exact")

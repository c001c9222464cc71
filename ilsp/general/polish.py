"""The best lot sizes for fixed set-ups, machines, orders and delivery periods: one linear programme.

The numbers in the comments are those of Model-II's constraints. They go to HiGHS as a matrix, since the
search solves hundreds of them and Pyomo would take longer to build each than HiGHS to solve it.
"""

from __future__ import annotations

import time
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .arrays import ShopArrays
from .choices import Choices, lags, paces, present, with_lots

try:
    import highspy
except ImportError:  # as in a browser
    highspy = None

Terms = list[tuple[np.ndarray, Any]]  # (columns, coefficients), one entry of each for every row


class Programme(NamedTuple):
    """Minimise cost @ x, with matrix @ x <= limit and low <= x <= high."""

    cost: np.ndarray
    matrix: Any
    limit: np.ndarray
    low: np.ndarray
    high: np.ndarray


def _programme(arrays: ShopArrays, choices: Choices, penalty: float) -> Programme:
    periods, operations = arrays.unit.shape
    shapes = [(periods + 1, operations), arrays.unit.shape, arrays.capacity.shape, arrays.capacity.shape]
    shapes += [arrays.unit.shape, arrays.d_job.shape]
    ends = np.cumsum([np.prod(shape) for shape in shapes])
    blocks = np.split(np.arange(ends[-1]), ends[:-1])
    level, start, overtime, overload, overrun, late = map(np.reshape, blocks, shapes)

    cost, low, high = np.zeros(ends[-1]), np.zeros(ends[-1]), np.full(ends[-1], np.inf)
    cost[overtime], cost[overload], cost[overrun] = (
        arrays.overtime_cost,
        penalty + arrays.overtime_cost,
        penalty,
    )
    cost[late], cost[level[1:]] = arrays.d_cost, arrays.added_holding
    low[start] = np.maximum(arrays.release - arrays.opens[:, None], 0)
    high[overtime] = arrays.max_load - arrays.capacity
    low[level[1:]] = np.maximum(arrays.cumulative(choices.when)[:, arrays.job], arrays.made)  # (31)
    high[level] = arrays.top
    low[level[0]] = high[level[0]] = arrays.made
    low[level[-1]] = arrays.total  # (30)
    low = np.minimum(low, high)

    entries: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
    limits: list[np.ndarray] = []

    def add(terms: Terms, rows: np.ndarray) -> None:
        entries.extend((rows, columns, np.broadcast_to(factor, len(rows))) for columns, factor in terms)

    def at_most(terms: Terms, limit: Any = 0.0) -> np.ndarray:
        """Add the rows sum(terms) <= limit, and return their numbers."""
        rows = sum(map(len, limits)) + np.arange(len(terms[0][0]))
        add(terms, rows)
        limits.append(np.broadcast_to(limit, len(rows)))
        return rows

    def units(t: np.ndarray, o: np.ndarray, factor: Any) -> Terms:
        return [(level[t + 1, o], factor), (level[t, o], -factor)]

    there, unit, machine = present(arrays, choices), paces(arrays, choices), arrays.w_machine[choices.ways]
    setup = arrays.w_setup_time[choices.ways] * there

    def finish(t: np.ndarray, o: np.ndarray) -> Terms:  # (36), less the set-up
        return [(start[t, o], 1.0), *units(t, o, unit[t, o])]

    for which, sign in ((np.ones_like(there), -1.0), (~there, 1.0)):  # no lot is negative, and none appears
        t, o = np.nonzero(which)
        at_most(units(t, o, sign))
    t, o = np.nonzero(np.tile(arrays.step > 0, (periods, 1)))
    at_most([(level[t + 1, o], 1.0), (level[t + 1, o - 1], -1.0)])  # (29)

    t, o = np.nonzero(there)
    room = arrays.capacity.copy()
    np.subtract.at(room, (t, machine[t, o]), setup[t, o])
    loads = at_most([(overtime.ravel(), -1.0), (overload.ravel(), -1.0)], room.ravel())  # (32)
    add(units(t, o, unit[t, o]), loads.reshape(periods, -1)[t, machine[t, o]])

    fed = there & np.roll(there, 1, axis=1) & (arrays.step > 0)
    t, o = np.nonzero(there & (~np.roll(fed, -1, axis=1) | (arrays.flow == "stream")))
    at_most([*finish(t, o), (overrun[t, o], -1.0)], arrays.lengths[t] - setup[t, o])  # (38)

    if arrays.flow == "batch":
        t, o = np.nonzero(fed)
        at_most([*finish(t, o - 1), (start[t, o], -1.0)], -setup[t, o - 1])  # (35)
    else:
        t, o = np.nonzero(fed & np.isfinite(lags(arrays, choices)))
        p, previous_p, lead = unit[t, o], unit[t, o - 1], setup[t, o] - setup[t, o - 1]
        ahead: Terms = [(start[t, o - 1], 1.0), (start[t, o], -1.0)]
        at_most([*ahead, (level[t, o - 1], -p), (level[t, o], p)], lead)  # (50)
        at_most(
            [*ahead, (level[t + 1, o], previous_p), (level[t, o - 1], -previous_p), *units(t, o, -p)], lead
        )  # (51)
        t, o = np.nonzero(fed & np.isinf(lags(arrays, choices)))  # these lots keep to their stock
        at_most([(level[t + 1, o], 1.0), (level[t, o - 1], -1.0)])

    on = np.where(there & ((unit + setup > 0) | (arrays.rules == "model2")), machine, -1)
    on = np.take_along_axis(on, choices.order, 1)
    queue = np.take_along_axis(choices.order, np.argsort(on, kind="stable"), 1)
    t, k = np.nonzero((np.diff(np.sort(on)) == 0) & (np.sort(on)[:, 1:] >= 0))
    at_most([*finish(t, queue[t, k]), (start[t, queue[t, k + 1]], -1.0)], -setup[t, queue[t, k]])  # (34)

    d = np.flatnonzero(choices.when >= arrays.d_period)
    t, o = choices.when[d], arrays.last[arrays.d_job[d]]
    at_most(
        [*finish(t, o), (late[d], -1.0)], arrays.d_due[d] - arrays.opens[t] - setup[t, o]
    )  # (21) and (39)

    rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
    limit = np.concatenate(limits)
    matrix = sparse.csc_array((values, (rows, columns)), shape=(len(limit), len(cost)))
    return Programme(cost, matrix, limit, low, high)


def _by_highspy(programme: Programme, seconds: float, method: str) -> Any:
    lp, (cost, matrix, limit, low, high) = highspy.HighsLp(), programme
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = cost, low, high
    lp.row_lower_, lp.row_upper_ = np.full(len(limit), -np.inf), limit
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("time_limit", max(seconds, 1e-3))
    highs.setOptionValue("solver", method)
    highs.passModel(lp)
    highs.run()
    return (
        highs.getSolution().col_value if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None
    )


def _by_solvers(programme: Programme, seconds: float) -> Any:
    from ..solvers.compiled import solve_matrix
    from ..solvers.matrix import Matrix
    from ..solvers.request import Request

    cost, rows, limit, low, high = programme
    rows.eliminate_zeros()
    matrix = Matrix(
        cost, 0, rows.tocsr(), np.full(len(limit), -np.inf), limit, low, high, np.zeros(len(cost), bool)
    )
    return solve_matrix("highs", Request(matrix, time.monotonic() + seconds, None, 1, quick=True)).values


def polish(arrays: ShopArrays, choices: Choices, penalty: float, seconds: float) -> Choices:
    """Overruns are allowed at `penalty` a unit. If time runs out, the schedule comes back as it was."""
    programme, method = _programme(arrays, choices, penalty), "ipm" if arrays.unit.size > 500 else "simplex"
    values = _by_highspy(programme, seconds, method) if highspy else _by_solvers(programme, seconds)
    if values is None:
        return choices
    level = np.reshape(values[: arrays.unit.size + len(arrays.job)], (arrays.periods + 1, -1))
    return with_lots(arrays, choices, np.diff(level, axis=0) * present(arrays, choices), choices.when)

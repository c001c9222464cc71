"""The best lots and times for a fixed order and fixed delivery periods: one linear programme.

These are Model-II's constraints with its binaries fixed. They go to HiGHS as a matrix, since the
search solves hundreds of them and Pyomo would take longer to build each than HiGHS to solve it.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from ..schedule import Schedule, clean_lots
from ..shop import Shop

Terms = list[tuple[np.ndarray, Any]]  # (columns, coefficients), one entry of each for every row


def _programme(shop: Shop, schedule: Schedule, penalty: float) -> highspy.HighsLp:
    periods, operations = shop.unit.shape
    shapes = [(periods + 1, operations), shop.unit.shape, shop.capacity.shape, shop.capacity.shape]
    shapes += [shop.unit.shape, shop.d_job.shape]
    ends = np.cumsum([np.prod(shape) for shape in shapes])
    blocks = np.split(np.arange(ends[-1]), ends[:-1])
    level, start, overtime, overload, overrun, late = map(np.reshape, blocks, shapes)

    cost, low, high = np.zeros(ends[-1]), np.zeros(ends[-1]), np.full(ends[-1], np.inf)
    cost[overtime], cost[overload], cost[overrun] = shop.overtime_cost, penalty + shop.overtime_cost, penalty
    cost[late] = shop.d_cost
    high[overtime] = shop.max_load - shop.capacity
    low[level[1:]] = np.maximum(shop.cumulative(schedule.when)[:, shop.job], shop.made)  # (31)
    high[level] = shop.total
    low[level[0]] = high[level[0]] = shop.made
    low[level[-1]] = shop.total  # (30)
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

    def finish(t: np.ndarray, o: np.ndarray) -> Terms:  # (36)
        return [(start[t, o], 1.0), *units(t, o, shop.unit[t, o])]

    t, o = np.indices(shop.unit.shape).reshape(2, -1)
    at_most(units(t, o, -1.0))
    loads = at_most([(overtime.ravel(), -1.0), (overload.ravel(), -1.0)], shop.capacity.ravel())  # (32)
    add(units(t, o, shop.unit[t, o]), loads.reshape(periods, -1)[t, shop.machine[o]])

    watched = np.isin(o, shop.last) | (shop.flow == "stream")
    at_most([*finish(t[watched], o[watched]), (overrun[t[watched], o[watched]], -1.0)], shop.length)  # (38)

    t, o = t[shop.step[o] > 0], o[shop.step[o] > 0]
    at_most([(level[t + 1, o], 1.0), (level[t + 1, o - 1], -1.0)])  # (29)
    if shop.flow == "batch":
        at_most([*finish(t, o - 1), (start[t, o], -1.0)])  # (35)
    else:
        p, previous_p = shop.unit[t, o], shop.unit[t, o - 1]
        ahead: Terms = [(start[t, o - 1], 1.0), (start[t, o], -1.0)]
        at_most([*ahead, (level[t, o - 1], -p), (level[t, o], p)])  # (50)
        at_most(
            [*ahead, (level[t + 1, o], previous_p), (level[t, o - 1], -previous_p), *units(t, o, -p)]
        )  # (51)

    queue = np.take_along_axis(schedule.order, np.argsort(shop.machine[schedule.order], kind="stable"), 1)
    t, k = np.nonzero(np.diff(shop.machine[queue]) == 0)
    at_most([*finish(t, queue[t, k]), (start[t, queue[t, k + 1]], -1.0)])  # (34)

    leaves = finish(schedule.when, shop.last[shop.d_job])
    at_most([*leaves, (late, -1.0)], shop.d_due - schedule.when * shop.length)  # (21) and (39)

    rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
    limit = np.concatenate(limits)
    matrix = sparse.csc_array((values, (rows, columns)), shape=(len(limit), len(cost)))
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = cost, low, high
    lp.row_lower_, lp.row_upper_ = np.full(len(limit), -np.inf), limit
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    return lp


def polish(shop: Shop, schedule: Schedule, penalty: float, seconds: float) -> Schedule:
    """Overruns are allowed at `penalty` a unit. If time runs out, the schedule comes back as it was."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("time_limit", max(seconds, 1e-3))
    highs.setOptionValue("solver", "ipm" if shop.unit.size > 500 else "simplex")
    highs.passModel(_programme(shop, schedule, penalty))
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return schedule
    level = np.reshape(
        highs.getSolution().col_value[: shop.unit.size + len(shop.job)], (shop.periods + 1, -1)
    )
    return replace(schedule, lots=clean_lots(shop, np.diff(level, axis=0), schedule.when))

"""The best lot sizes for fixed set-ups, machines, orders and delivery periods: one linear programme.

The numbers in the comments are those of Model-II's constraints. They go to HiGHS as a matrix, since the
search solves hundreds of them and Pyomo would take longer to build each than HiGHS to solve it.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from ilsp.schedules.arrays import Schedule
from ilsp.schedules.rules import waits
from ilsp.schedules.schedule import Overlap, lags, leaving_times, levels, loads, times
from ilsp.solvers.matrix import Matrix

from ..schedules.arrays import ShopArrays
from ..schedules.plans import with_lots
from .quick import best_values

Terms = list[tuple[np.ndarray, Any]]  # (columns, coefficients), one entry of each for every row

INTERIOR_POINT = 5000
"""From this many lots on, the LP is left to the interior point method, whose time grows more slowly."""


def _between_pauses(
    arrays: ShopArrays, schedule: Schedule, begins: np.ndarray, ends: np.ndarray
) -> np.ndarray:
    """For each lot, a first start and a last finish, and the pauses that it has between the two.

    Within those limits it meets no other pause, so its finish is linear in its size.
    """
    opens, closes, paused = limits = np.zeros((3, *begins.shape))
    closes += arrays.lengths[:, None]
    on = np.where(ends > begins, arrays.w_machine[schedule.ways], -1)
    for (t, m), spans in arrays.pauses.items():
        o = np.flatnonzero(on[t] == m)
        down, up = np.array(spans).T
        first = np.searchsorted(up, begins[t, o], "right")
        last = np.searchsorted(up, ends[t, o], "right")
        so_far = np.append(0, (up - down).cumsum())
        opens[t, o] = np.append(0, up)[first]
        closes[t, o] = np.append(down, arrays.lengths[t])[last]
        paused[t, o] = so_far[last] - so_far[first]
    return limits


@dataclass(frozen=True)
class Programme:
    """The LP of a schedule. The rows for the sequence on the machines are added for each `order`."""

    arrays: ShopArrays
    schedule: Schedule
    unordered: Matrix
    now: np.ndarray  # the values that the variables have in the schedule
    level: np.ndarray  # [border, operation] -> column
    start: np.ndarray  # [period, operation] -> column
    unit: np.ndarray  # [period, operation] -> the time for one unit
    setup: np.ndarray  # [period, operation] -> the time that does not depend on the lot's size
    there: np.ndarray  # [period, operation] -> whether the lot takes part
    machine: np.ndarray  # [period, operation] -> where it queues, or -1

    def neighbours(self, order: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The period, the earlier lot and the later lot of all pairs that are neighbours on a machine."""
        rows = np.arange(len(order))[:, None]
        on = np.sort(self.machine)
        queue = order[rows, self.machine[rows, order].argsort(kind="stable")]
        t, k = np.nonzero((on[:, 1:] == on[:, :-1]) & (on[:, 1:] >= 0))
        return t, queue[t, k], queue[t, k + 1]

    def matrix(self, order: np.ndarray) -> Matrix:
        """The whole LP. Its last rows are (34), one for each of the `neighbours`."""
        t, o, after = self.neighbours(order)
        m = self.unordered
        A = self.unordered.A
        columns = np.column_stack(
            [self.level[t, o], self.level[t + 1, o], self.start[t, o], self.start[t, after]]
        )
        values = np.column_stack([-self.unit[t, o], self.unit[t, o], np.ones(len(t)), -np.ones(len(t))])
        ends = A.nnz + columns.shape[1] * np.arange(1, len(t) + 1)
        parts = np.append(A.data, values), np.append(A.indices, columns), np.append(A.indptr, ends)
        high = np.append(m.row_high, -self.setup[t, o])
        A = sparse.csr_array(parts, shape=(len(high), A.shape[1]))
        return replace(m, A=A, row_low=np.full(len(high), -np.inf), row_high=high)

    def lots(self, values: np.ndarray) -> np.ndarray:
        return np.diff(values[self.level], axis=0) * self.there

    def solved(self, order: np.ndarray, values: np.ndarray) -> Schedule:
        """The schedule with this sequence, and with the lots of a solution."""
        schedule = replace(self.schedule, order=order)
        return with_lots(self.arrays, schedule, self.lots(values), schedule.when)


def programme(arrays: ShopArrays, schedule: Schedule, penalty: float | None) -> Programme:
    """Overruns are allowed at `penalty` a unit, and not at all if that is None."""
    periods, operations = arrays.unit.shape
    shapes = [(periods + 1, operations), arrays.unit.shape, arrays.capacity.shape, arrays.capacity.shape]
    shapes += [arrays.unit.shape, arrays.d_job.shape]
    ends = np.cumsum([np.prod(shape) for shape in shapes])
    blocks = np.split(np.arange(ends[-1]), ends[:-1])
    level, start, overtime, overload, overrun, late = map(np.reshape, blocks, shapes)

    cost = np.zeros(ends[-1])
    low = np.zeros(ends[-1])
    high = np.full(ends[-1], np.inf)
    cost[overtime] = arrays.overtime_cost
    if penalty is None:
        high[overload] = high[overrun] = 0
    else:
        cost[overload] = penalty + arrays.overtime_cost
        cost[overrun] = penalty
    cost[late] = arrays.d_cost
    cost[level[1:]] = arrays.added_holding
    begins, done = times(arrays, schedule)
    present = levels(arrays, schedule.lots)
    opens, closes, paused = _between_pauses(arrays, schedule, begins, done)
    low[start] = np.maximum(arrays.earliest, opens)
    high[overtime] = arrays.max_load - arrays.capacity
    low[level[1:]] = np.maximum(arrays.cumulative(schedule.when)[:, arrays.job], arrays.made)  # (31)
    spare = present[-1, arrays.first[arrays.job]] + arrays.slack  # this leaves input for the tokens
    high[level] = np.maximum(arrays.top, spare * arrays.has_surplus)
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

    there = arrays.present(schedule.lots)
    work = arrays.work(schedule)
    unit = work.pace
    machine = work.machine
    setup = work.setup

    def finish(t: np.ndarray, o: np.ndarray) -> Terms:  # (36), less the set-up
        return [(start[t, o], 1.0), *units(t, o, unit[t, o])]

    for which, sign in ((np.ones_like(there), -1.0), (~there, 1.0)):  # no lot is negative, and none appears
        t, o = np.nonzero(which)
        at_most(units(t, o, sign))
    t, o = np.nonzero(there & arrays.has_surplus)
    at_most(units(t, o, -1.0), -np.minimum(arrays.least_lot[o], schedule.lots[t, o]))
    t, o = np.nonzero(there & (arrays.lot_multiple > 0))  # an LP cannot count multiples, so these lots stay
    for sign in (1.0, -1.0):
        at_most(units(t, o, sign), sign * schedule.lots[t, o])
    t, o = np.nonzero(np.tile(arrays.step > 0, (periods, 1)))
    at_most([(level[t + 1, o], 1.0), (level[t + 1, o - 1], -1.0)])  # (29)

    t, o = np.nonzero(there)
    room = arrays.capacity.copy()
    np.subtract.at(room, (t, machine[t, o]), setup[t, o])
    load_rows = at_most([(overtime.ravel(), -1.0), (overload.ravel(), -1.0)], room.ravel())  # (32)
    add(units(t, o, unit[t, o]), load_rows.reshape(periods, -1)[t, machine[t, o]])

    setup = setup + paused  # a pause is no load, but from here on it delays a lot like a set-up
    fed = there & np.roll(there, 1, axis=1) & (arrays.step > 0)
    t, o = np.nonzero(there & (~np.roll(fed, -1, axis=1) | (arrays.flow != "batch") | bool(arrays.pauses)))
    at_most([*finish(t, o), (overrun[t, o], -1.0)], closes[t, o] - setup[t, o])  # (38)

    now = np.zeros(ends[-1])
    load = loads(arrays, work)
    now[level] = present
    now[start] = begins
    now[overtime] = load - arrays.capacity
    now[overload] = load - arrays.max_load
    now[overrun[t, o]] = done[t, o] - closes[t, o]
    now[late] = (leaving_times(arrays, schedule, done) - arrays.d_due) * (schedule.when >= arrays.d_period)

    if arrays.flow == "batch":
        t, o = np.nonzero(fed)
        at_most([*finish(t, o - 1), (start[t, o], -1.0)], -setup[t, o - 1])  # (35)
    else:
        t, o = np.nonzero(fed & np.isfinite(lags(arrays, schedule)))
        overlap = Overlap.of(arrays, schedule)  # each lot keeps its number of full transfers
        lead = overlap.setup[t, o] - setup[t, o - 1]
        probes = (waits(stock, fresh, *overlap.terms) for stock, fresh in ((0, 0), (1, 0), (0, 1)))
        for plain, with_stock, with_fresh in zip(*probes, strict=True):  # (50) and (51)
            per_stock = (with_stock - plain)[t, o]
            per_fresh = (with_fresh - plain)[t, o]
            ahead: Terms = [(start[t, o - 1], 1.0), (start[t, o], -1.0)]
            wait: Terms = [(level[t, o - 1], per_stock - per_fresh), (level[t, o], -per_stock)]
            at_most([*ahead, *wait, (level[t + 1, o], per_fresh)], lead - plain[t, o])
        t, o = np.nonzero(fed & np.isinf(lags(arrays, schedule)))  # these lots keep to their stock
        at_most([(level[t + 1, o], 1.0), (level[t, o - 1], -1.0)])

    d = np.flatnonzero(schedule.when >= arrays.d_period)
    t = schedule.when[d]
    o = arrays.last[arrays.d_job[d]]
    at_most(
        [*finish(t, o), (late[d], -1.0)], arrays.d_due[d] - arrays.opens[t] - setup[t, o]
    )  # (21) and (39)

    rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
    limit = np.concatenate(limits)
    A = sparse.csr_array((values, (rows, columns)), shape=(len(limit), len(cost)))
    A.sum_duplicates()
    A.eliminate_zeros()
    integer = np.isin(np.arange(len(cost)), level) & arrays.whole_units
    matrix = Matrix(cost, 0, A, np.full(len(limit), -np.inf), limit, low, high, integer)
    on = np.where(there & arrays.present(unit + setup), machine, -1)
    return Programme(arrays, schedule, matrix, now.clip(low, high), level, start, unit, setup, there, on)


def lp_seconds(arrays: ShopArrays) -> float:
    """Roughly how long `polish` takes. The formula fits generated instances of 300 and of 2,000 lots."""
    return 0.005 + 1.5e-7 * arrays.unit.size**2


def polish(
    arrays: ShopArrays,
    schedule: Schedule,
    penalty: float | None,
    seconds: float,
    window: tuple[int, int] | None = None,
) -> Schedule:
    """Solve the schedule's `programme`.

    With a `window`, only the lots from its first to its last period change.
    If the LP has no solution, or time runs out, the lots stay as they were.
    """
    lp = programme(arrays, schedule, penalty)
    first, last = window or (0, arrays.periods - 1)
    matrix = lp.matrix(schedule.order)
    matrix.A.eliminate_zeros()
    free = lp.level[first + 1 : last + 1 + (last == arrays.periods - 1)].ravel()
    fixed = np.setdiff1d(lp.level.ravel(), free, assume_unique=True)
    matrix.low[fixed] = matrix.high[fixed] = lp.now[fixed]
    values = best_values(matrix, seconds, (lp.now, free) if arrays.unit.size < INTERIOR_POINT else None)
    if values is None:
        return with_lots(arrays, schedule, schedule.lots, schedule.when)
    return lp.solved(schedule.order, values)

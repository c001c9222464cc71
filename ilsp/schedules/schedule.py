"""A plan without its times, and the times and the cost that follow from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..problem.tolerances import TOLERANCE
from .arrays import Arrays


@dataclass(frozen=True)
class Schedule:
    """Every lot starts as early as these choices allow.

    A demand leaves when the last step's lot of period `when` is finished. If `when` is the period before
    its own, the demand is in stock, and it leaves as its own period opens.
    """

    lots: np.ndarray  # [period, operation] -> quantity
    ways: np.ndarray  # [period, operation] -> way
    order: np.ndarray  # [period] -> all operations, each lot after the lot that feeds it
    when: np.ndarray  # demand -> period, from -1
    held: np.ndarray | None = None  # [period, operation] -> a time before which it does not start


def paces(arrays: Arrays, schedule: Schedule) -> np.ndarray:
    """[period, operation] -> the time for one unit on the chosen machine."""
    return np.take_along_axis(arrays.w_unit, schedule.ways, axis=1)


def durations(arrays: Arrays, schedule: Schedule) -> np.ndarray:
    return schedule.lots * paces(arrays, schedule) + (schedule.lots > 0) * arrays.w_setup_time[schedule.ways]


def loads(arrays: Arrays, schedule: Schedule) -> np.ndarray:
    """[period, machine] -> working time."""
    rows = zip(arrays.w_machine[schedule.ways], durations(arrays, schedule), strict=True)
    return np.array([np.bincount(machine, work, len(arrays.overtime_cost)) for machine, work in rows])


def waiting_stock(arrays: Arrays, lots: np.ndarray) -> np.ndarray:
    """[period, operation] -> units that wait in front of it as the period opens (later steps only)."""
    before = arrays.made + lots.cumsum(axis=0) - lots
    return np.roll(before, 1, axis=1) - before


def before_last_transfer(arrays: Arrays, fresh: np.ndarray) -> np.ndarray:
    """Of the `fresh` units that a lot takes from its feeder, those that come before the last transfer."""
    size = arrays.transfer_size
    return np.maximum(np.ceil((fresh - arrays.noise) / size) - 1, 0) * size if size else fresh


def lags(arrays: Arrays, schedule: Schedule) -> np.ndarray:
    """[period, operation] -> the least time from the finish of its feeder to its own start.

    The feeder is the previous step's lot of that period. Under streaming this is (50) and (51).
    The kernel of the search has the same rule in compiled form, and a test holds the two together.
    """
    x, p = schedule.lots, paces(arrays, schedule)
    if arrays.flow == "batch":
        return np.zeros_like(x)
    stock, feeder_p = waiting_stock(arrays, schedule.lots), np.roll(p, 1, axis=1)
    fresh = x - stock
    wait = fresh * feeder_p  # from the feeder's first unit until all the input is made
    if arrays.flow == "stream":
        # A transfer must be complete before its first unit is needed. The first one or the last two decide.
        earlier = before_last_transfer(arrays, fresh)
        wait = wait - (stock + earlier) * p
        for handed in (0, np.maximum(earlier - arrays.transfer_size, 0) * (arrays.transfer_size > 0)):
            arrived = np.minimum(handed + arrays.transfer_size, np.maximum(fresh, 0))
            wait = np.maximum(wait, arrived * feeder_p - (stock + handed) * p)
        wait = wait - arrays.w_setup_time[schedule.ways]
    from_stock = (fresh <= arrays.noise) & (arrays.rules == "all")
    return np.where(from_stock, -np.inf, wait - np.roll(x, 1, axis=1) * feeder_p)


def starts(arrays: Arrays, schedule: Schedule) -> np.ndarray:
    """[period, operation] -> earliest start, from the start of the period. An absent lot has 0."""
    there, work, gaps = arrays.present(schedule.lots), durations(arrays, schedule), lags(arrays, schedule)
    fed = np.roll(there, 1, axis=1) & (arrays.step > 0)
    machine = np.where(arrays.queued(work), arrays.w_machine[schedule.ways], -1)
    result = np.maximum(arrays.earliest, 0 if schedule.held is None else schedule.held) * there
    for t, order in enumerate(schedule.order):
        start, duration, lag, waits, on = (row[t].tolist() for row in (result, work, gaps, fed, machine))
        free = [0.0] * len(arrays.overtime_cost)
        for o in order[there[t, order]].tolist():
            if waits[o]:
                start[o] = max(start[o - 1] + duration[o - 1] + lag[o], start[o])
            if on[o] >= 0:
                start[o] = max(start[o], free[on[o]])
                free[on[o]] = start[o] + duration[o]
        result[t] = start
    return result


def finishes(arrays: Arrays, schedule: Schedule) -> np.ndarray:
    return starts(arrays, schedule) + durations(arrays, schedule)


def leaving_times(arrays: Arrays, schedule: Schedule, finish: np.ndarray) -> np.ndarray:
    period = np.maximum(schedule.when, arrays.d_period)
    return arrays.opens[period] + finish[period, arrays.last[arrays.d_job]] * (schedule.when == period)


def tardiness_costs(arrays: Arrays, schedule: Schedule, finish: np.ndarray) -> np.ndarray:
    """Demand -> what its lateness costs."""
    return arrays.d_cost * np.maximum(leaving_times(arrays, schedule, finish) - arrays.d_due, 0)


def stock_levels(arrays: Arrays, schedule: Schedule) -> np.ndarray:
    """[period, operation] -> units in its stock as the period ends."""
    level = arrays.made + schedule.lots.cumsum(axis=0)
    used = np.roll(level, -1, axis=1)
    used[:, arrays.last] = arrays.cumulative(np.maximum(schedule.when, arrays.d_period))
    return level - used


def score(arrays: Arrays, schedule: Schedule) -> tuple[float, float]:
    """The cost, and the time by which periods and machines are overrun: 0 if all fits."""
    work, load = durations(arrays, schedule), loads(arrays, schedule)
    finish = starts(arrays, schedule) + work
    cost = tardiness_costs(arrays, schedule, finish).sum()
    cost += (np.maximum(load - arrays.capacity, 0) @ arrays.overtime_cost).sum()
    cost += arrays.w_setup_cost[schedule.ways[schedule.lots > 0]].sum()
    if arrays.holding.any():
        cost += (stock_levels(arrays, schedule) @ arrays.holding).sum()
    excess = np.column_stack([finish.max(axis=1) - arrays.lengths, load - arrays.max_load])
    noise = np.minimum(TOLERANCE * work.max(axis=1), 1e-6 * arrays.lengths) / 10
    return float(cost), float(excess[excess > noise[:, None]].sum())


def clean(arrays: Arrays, lots: np.ndarray, when: np.ndarray) -> np.ndarray:
    """The nearest lots that meet the deliveries, without a solver's rounding noise."""
    noise = arrays.noise
    level = np.minimum(arrays.made + np.where(lots > noise, lots, 0).cumsum(axis=0), arrays.top)
    level = np.maximum(level.round() if arrays.whole_units else level, arrays.made)
    level = np.where(abs(level - arrays.total) < noise, arrays.total, level)
    need = arrays.cumulative(when)[:, arrays.job]
    level = np.where(level < need + noise, np.maximum(need, arrays.made), level)
    for step in range(arrays.step.max(), 0, -1):
        later = np.flatnonzero(arrays.step == step)
        level[:, later - 1] = np.maximum(level[:, later - 1], level[:, later])
    result = np.diff(np.maximum.accumulate(level), axis=0, prepend=arrays.made[None])
    return np.where(result > noise, result, 0)


def order_by(arrays: Arrays, lots: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Sort each period's operations by `times`, but never a lot ahead of the lot that feeds it."""
    there = arrays.present(lots)
    times = np.where(there, times, -np.inf)
    for step in range(1, arrays.step.max() + 1):
        o = np.flatnonzero(arrays.step == step)
        times[:, o] = np.where(there[:, o], np.maximum(times[:, o], times[:, o - 1]), -np.inf)
    return np.argsort(times, axis=1, kind="stable")


def with_lots(arrays: Arrays, schedule: Schedule, lots: np.ndarray, when: np.ndarray) -> Schedule:
    """Other lots and deliveries, in the same sequence as far as possible."""
    lots = clean(arrays, lots, when)
    return Schedule(lots, schedule.ways, order_by(arrays, lots, schedule.order.argsort(axis=1) * 1.0), when)

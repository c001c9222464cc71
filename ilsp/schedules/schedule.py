"""The times and the cost that follow from a schedule."""

from typing import NamedTuple, Self

import numpy as np

from ..problem.tolerances import TOLERANCE
from .arrays import Arrays, Schedule, Work
from .rules import before_last_transfer, waits


def levels(arrays: Arrays, lots: np.ndarray) -> np.ndarray:
    """[border, operation] -> its level. The first row is that of the outset."""
    return np.vstack([arrays.made, arrays.made + lots.cumsum(axis=0)])


def loads(arrays: Arrays, work: Work) -> np.ndarray:
    """[period, machine] -> working time."""
    rows = zip(work.machine, work.time, strict=True)
    return np.array([np.bincount(machine, time, len(arrays.overtime_cost)) for machine, time in rows])


def waiting_stock(arrays: Arrays, lots: np.ndarray) -> np.ndarray:
    """[period, operation] -> units that wait in front of it as the period opens (later steps only)."""
    before = arrays.made + lots.cumsum(axis=0) - lots
    return np.roll(before, 1, axis=1) - before


class Overlap(NamedTuple):
    """How a lot overlaps its feeder. Under the flow `stock`, it needs all its input before its set-up."""

    terms: tuple[np.ndarray, float, np.ndarray, np.ndarray]  # the last four arguments of `waits`
    setup: np.ndarray  # the time before it needs its first unit

    @classmethod
    def of(cls, arrays: Arrays, schedule: Schedule) -> Self:
        streams = arrays.flow == "stream"
        size = arrays.transfer_size if streams else 0
        work = arrays.work(schedule)
        fresh = schedule.lots - waiting_stock(arrays, schedule.lots)
        earlier = before_last_transfer(fresh, size, arrays.noise)
        terms = earlier, size, work.pace * streams, np.roll(work.pace, 1, axis=1)
        return cls(terms, work.setup * streams)


def lags(arrays: Arrays, schedule: Schedule) -> np.ndarray:
    """[period, operation] -> the least time from the finish of its feeder to its own start.

    The feeder is the previous step's lot of that period.
    """
    x = schedule.lots
    if arrays.flow == "batch":
        return np.zeros_like(x)
    stock = waiting_stock(arrays, x)
    fresh = x - stock
    overlap = Overlap.of(arrays, schedule)
    wait = np.max(waits(stock, fresh, *overlap.terms), axis=0) - overlap.setup
    lag = wait - np.roll(x * arrays.work(schedule).pace, 1, axis=1)
    return np.where(arrays.present(fresh - arrays.noise), lag, -np.inf)  # stock alone waits for no feeder


def times(arrays: Arrays, schedule: Schedule) -> tuple[np.ndarray, np.ndarray]:
    """[period, operation] -> earliest start and finish, from the start of the period. An absent lot has 0."""
    there = arrays.present(schedule.lots)
    work = arrays.work(schedule)
    gaps = lags(arrays, schedule)
    fed = np.roll(there, 1, axis=1) & (arrays.step > 0)
    machine = np.where(arrays.present(work.time), work.machine, -1)
    begins = work.earliest * there
    ends = np.zeros_like(begins)
    for t, order in enumerate(schedule.order):
        start, time, lag, is_fed, on = (row[t].tolist() for row in (begins, work.time, gaps, fed, machine))
        free = [0.0] * len(arrays.overtime_cost)
        finish = [0.0] * len(start)
        for o in order[there[t, order]].tolist():
            if is_fed[o]:
                start[o] = max(finish[o - 1] + lag[o], start[o])
            m = on[o]
            if m < 0:
                finish[o] = start[o] + time[o]
                continue
            start[o] = max(start[o], free[m])
            finish[o] = start[o] + time[o]
            if work.pauses and (t, m) in work.pauses:
                start[o], finish[o] = work.pauses[t, m](start[o], time[o])
            free[m] = finish[o]
        begins[t] = start
        ends[t] = finish
    return begins, ends


def starts(arrays: Arrays, schedule: Schedule) -> np.ndarray:
    return times(arrays, schedule)[0]


def finishes(arrays: Arrays, schedule: Schedule) -> np.ndarray:
    return times(arrays, schedule)[1]


def leaving_times(arrays: Arrays, schedule: Schedule, finish: np.ndarray) -> np.ndarray:
    period = np.maximum(schedule.when, arrays.d_period)
    return arrays.opens[period] + finish[period, arrays.last[arrays.d_job]] * (schedule.when == period)


def tardiness_costs(arrays: Arrays, schedule: Schedule, finish: np.ndarray) -> np.ndarray:
    """Demand -> what its lateness costs."""
    return arrays.d_cost * np.maximum(leaving_times(arrays, schedule, finish) - arrays.d_due, 0)


def score(arrays: Arrays, schedule: Schedule) -> tuple[float, float]:
    """The cost, and the time by which periods and machines are overrun: 0 if all fits."""
    work = arrays.work(schedule)
    load = loads(arrays, work)
    finish = finishes(arrays, schedule)
    cost = tardiness_costs(arrays, schedule, finish).sum()
    cost += (np.maximum(load - arrays.capacity, 0) @ arrays.overtime_cost).sum()
    cost += arrays.further_cost(schedule)
    excess = np.column_stack([finish.max(axis=1) - arrays.lengths, load - arrays.max_load])
    noise = np.minimum(TOLERANCE * work.time.max(axis=1), 1e-6 * arrays.lengths) / 10
    return float(cost), float(excess[excess > noise[:, None]].sum())


def overruns(arrays: Arrays, schedule: Schedule) -> bool:
    return score(arrays, schedule)[1] > 0


def clean(arrays: Arrays, lots: np.ndarray, when: np.ndarray) -> np.ndarray:
    """The nearest lots that meet the deliveries and the lot rules, without a solver's rounding noise."""
    noise = arrays.noise
    level = np.minimum(arrays.made + np.where(lots > noise, lots, 0).cumsum(axis=0), arrays.ceiling)
    level = np.maximum(level.round() if arrays.whole_units else level, arrays.made)
    level = np.where(abs(level - arrays.total) < noise, arrays.total, level)
    need = arrays.cumulative(when)[:, arrays.job]
    level = np.where(level < need + noise, np.maximum(need, arrays.made), level)
    for step in range(arrays.step.max(), 0, -1):
        later = np.flatnonzero(arrays.step == step)
        level[:, later - 1] = np.maximum(level[:, later - 1], level[:, later])
    result = np.diff(np.maximum.accumulate(level), axis=0, prepend=arrays.made[None])
    return arrays.allowed(np.where(result > noise, result, 0))


def order_by(arrays: Arrays, lots: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """Sort each period's operations by `keys`, but never a lot ahead of the lot that feeds it."""
    there = arrays.present(lots)
    keys = np.where(there, keys, -np.inf)
    for step in range(1, arrays.step.max() + 1):
        o = np.flatnonzero(arrays.step == step)
        keys[:, o] = np.where(there[:, o], np.maximum(keys[:, o], keys[:, o - 1]), -np.inf)
    return np.argsort(keys, axis=1, kind="stable")

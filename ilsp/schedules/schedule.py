"""A plan without its times, and the times and the cost that follow from it."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..problem.tolerances import TOLERANCE
from .arrays import Arrays
from .lot_rules import obeying
from .rules import around_pauses, before_last_transfer, waits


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


def levels(arrays: Arrays, lots: np.ndarray) -> np.ndarray:
    """[border, operation] -> its level. The first row is that of the outset."""
    return np.vstack([arrays.made, arrays.made + lots.cumsum(axis=0)])


def setups(arrays: Arrays, schedule: Schedule) -> tuple[np.ndarray, np.ndarray]:
    """[period, operation] -> the time and the cost of a lot's set-up, with its changeover."""
    there = schedule.lots > 0
    ways = schedule.ways
    c = arrays.changeovers
    time = there * arrays.w_setup_time[ways]
    cost = there * arrays.w_setup_cost[ways]
    if c:
        t, place = np.nonzero(np.take_along_axis(there & c.w_takes_part[ways], schedule.order, 1))
        o = schedule.order[t, place]
        by_machine = np.argsort(arrays.w_machine[ways[t, o]], kind="stable")
        t = t[by_machine]
        o = o[by_machine]
        w = ways[t, o]
        machine = arrays.w_machine[ways[t, o]]
        before = np.where(np.diff(machine, prepend=-1), c.first[machine], np.roll(c.w_family[w], 1))
        time[t, o] += c.time[c.w_column[w] + before]
        cost[t, o] += c.cost[c.w_column[w] + before]
    return time, cost


def durations(arrays: Arrays, schedule: Schedule) -> np.ndarray:
    """[period, operation] -> working time. Pauses do not count."""
    return schedule.lots * paces(arrays, schedule) + setups(arrays, schedule)[0]


def loads(arrays: Arrays, schedule: Schedule) -> np.ndarray:
    """[period, machine] -> working time."""
    rows = zip(arrays.w_machine[schedule.ways], durations(arrays, schedule), strict=True)
    return np.array([np.bincount(machine, work, len(arrays.overtime_cost)) for machine, work in rows])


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
        pace = paces(arrays, schedule)
        fresh = schedule.lots - waiting_stock(arrays, schedule.lots)
        earlier = before_last_transfer(fresh, size, arrays.noise)
        terms = earlier, size, pace * streams, np.roll(pace, 1, axis=1)
        return cls(terms, setups(arrays, schedule)[0] * streams)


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
    from_stock = (fresh <= arrays.noise) & (arrays.rules == "all")
    return np.where(from_stock, -np.inf, wait - np.roll(x * paces(arrays, schedule), 1, axis=1))


def times(arrays: Arrays, schedule: Schedule) -> tuple[np.ndarray, np.ndarray]:
    """[period, operation] -> earliest start and finish, from the start of the period. An absent lot has 0."""
    there = arrays.present(schedule.lots)
    work = durations(arrays, schedule)
    gaps = lags(arrays, schedule)
    fed = np.roll(there, 1, axis=1) & (arrays.step > 0)
    pauses = arrays.pauses
    machine = np.where(arrays.queued(work), arrays.w_machine[schedule.ways], -1)
    begins = np.maximum(arrays.earliest, 0 if schedule.held is None else schedule.held) * there
    ends = np.zeros_like(begins)
    for t, order in enumerate(schedule.order):
        start, duration, lag, is_fed, on = (row[t].tolist() for row in (begins, work, gaps, fed, machine))
        free = [0.0] * len(arrays.overtime_cost)
        finish = [0.0] * len(start)
        for o in order[there[t, order]].tolist():
            if is_fed[o]:
                start[o] = max(finish[o - 1] + lag[o], start[o])
            m = on[o]
            if m < 0:
                finish[o] = start[o] + duration[o]
                continue
            start[o] = max(start[o], free[m])
            finish[o] = start[o] + duration[o]
            if pauses and (t, m) in pauses:
                start[o], finish[o] = around_pauses(pauses[t, m], start[o], duration[o], arrays.time_noise)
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


def stock_levels(arrays: Arrays, schedule: Schedule) -> np.ndarray:
    """[period, operation] -> units in its stock as the period ends."""
    level = arrays.made + schedule.lots.cumsum(axis=0)
    used = np.roll(level, -1, axis=1)
    used[:, arrays.last] = arrays.cumulative(np.maximum(schedule.when, arrays.d_period))
    return level - used


def score(arrays: Arrays, schedule: Schedule) -> tuple[float, float]:
    """The cost, and the time by which periods and machines are overrun: 0 if all fits."""
    work = durations(arrays, schedule)
    load = loads(arrays, schedule)
    finish = finishes(arrays, schedule)
    cost = tardiness_costs(arrays, schedule, finish).sum()
    cost += (np.maximum(load - arrays.capacity, 0) @ arrays.overtime_cost).sum()
    cost += setups(arrays, schedule)[1].sum()
    if arrays.holding.any():
        cost += (stock_levels(arrays, schedule) @ arrays.holding).sum()
    excess = np.column_stack([finish.max(axis=1) - arrays.lengths, load - arrays.max_load])
    noise = np.minimum(TOLERANCE * work.max(axis=1), 1e-6 * arrays.lengths) / 10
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
    return obeying(arrays, np.where(result > noise, result, 0), arrays.made)


def order_by(arrays: Arrays, lots: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """Sort each period's operations by `keys`, but never a lot ahead of the lot that feeds it."""
    there = arrays.present(lots)
    keys = np.where(there, keys, -np.inf)
    for step in range(1, arrays.step.max() + 1):
        o = np.flatnonzero(arrays.step == step)
        keys[:, o] = np.where(there[:, o], np.maximum(keys[:, o], keys[:, o - 1]), -np.inf)
    return np.argsort(keys, axis=1, kind="stable")


def with_lots(arrays: Arrays, schedule: Schedule, lots: np.ndarray, when: np.ndarray) -> Schedule:
    """Other lots and deliveries, in the same sequence as far as possible."""
    lots = clean(arrays, lots, when)
    return Schedule(lots, schedule.ways, order_by(arrays, lots, schedule.order.argsort(axis=1) * 1.0), when)

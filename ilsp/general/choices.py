"""A plan without its times, and the times and the cost that follow from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..problem.decisions import Decisions
from ..problem.tolerances import TOLERANCE
from .arrays import ShopArrays


@dataclass(frozen=True)
class Choices:
    """Every start is the earliest that these allow.

    Unlike in `Decisions`, an empty lot holds nothing up, and a lot that takes no time needs no machine.
    A demand leaves when the last step's lot of period `when` is finished. If `when` is the period before
    its own, it is in stock, and leaves as its period opens. Under the rules "model2", none of that applies.
    """

    lots: np.ndarray  # [period, operation] -> quantity
    ways: np.ndarray  # [period, operation] -> way
    order: np.ndarray  # [period] -> all operations, each lot after the lot that feeds it
    when: np.ndarray  # demand -> period, from -1
    held: np.ndarray | None = None  # [period, operation] -> a time before which it does not start

    @classmethod
    def of(cls, arrays: ShopArrays, decisions: Decisions) -> Choices:
        return cls(decisions.lots, arrays.own_ways, decisions.order, decisions.when)


def present(arrays: ShopArrays, choices: Choices) -> np.ndarray:
    """[period, operation] -> does it take part in the schedule?"""
    return (choices.lots > 0) | (arrays.rules == "model2")


def paces(arrays: ShopArrays, choices: Choices) -> np.ndarray:
    """[period, operation] -> the time for one unit on the chosen machine."""
    return np.take_along_axis(arrays.w_unit, choices.ways, axis=1)


def durations(arrays: ShopArrays, choices: Choices) -> np.ndarray:
    return choices.lots * paces(arrays, choices) + (choices.lots > 0) * arrays.w_setup_time[choices.ways]


def loads(arrays: ShopArrays, choices: Choices) -> np.ndarray:
    """[period, machine] -> working time."""
    rows = zip(arrays.w_machine[choices.ways], durations(arrays, choices), strict=True)
    return np.array([np.bincount(machine, work, len(arrays.overtime_cost)) for machine, work in rows])


def lags(arrays: ShopArrays, choices: Choices) -> np.ndarray:
    """[period, operation] -> the least time from the previous step's finish to its start: (50) and (51)."""
    x, p = choices.lots, paces(arrays, choices)
    if arrays.flow == "batch":
        return np.zeros_like(x)
    before = arrays.made + x.cumsum(axis=0) - x
    stock, previous_p = np.roll(before, 1, axis=1) - before, np.roll(p, 1, axis=1)
    lag = np.maximum(-stock * p, (x - stock) * previous_p - x * p) - np.roll(x, 1, axis=1) * previous_p
    from_stock = (x <= stock + arrays.noise) & (arrays.rules == "all")
    return np.where(from_stock, -np.inf, lag - arrays.w_setup_time[choices.ways])


def starts(arrays: ShopArrays, choices: Choices) -> np.ndarray:
    """[period, operation] -> earliest start, from the start of the period. An empty lot has 0."""
    there, work, gaps = present(arrays, choices), durations(arrays, choices), lags(arrays, choices)
    fed = np.roll(there, 1, axis=1) & (arrays.step > 0)
    machine = np.where((work > 0) | (arrays.rules == "model2"), arrays.w_machine[choices.ways], -1)
    held = 0 if choices.held is None else np.maximum(choices.held, 0)
    result = np.maximum(arrays.release - arrays.opens[:, None], held) * there
    for t, order in enumerate(choices.order):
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


def leaving_times(arrays: ShopArrays, choices: Choices, finish: np.ndarray) -> np.ndarray:
    period = np.maximum(choices.when, arrays.d_period)
    return arrays.opens[period] + finish[period, arrays.last[arrays.d_job]] * (choices.when == period)


def stock_levels(arrays: ShopArrays, choices: Choices) -> np.ndarray:
    """[period, operation] -> units in its stock as the period ends."""
    level = arrays.made + choices.lots.cumsum(axis=0)
    used = np.roll(level, -1, axis=1)
    used[:, arrays.last] = arrays.cumulative(np.maximum(choices.when, arrays.d_period))
    return level - used


def score(arrays: ShopArrays, choices: Choices) -> tuple[float, float]:
    """The cost, and the time by which periods and machines are overrun: 0 if all fits."""
    work, load = durations(arrays, choices), loads(arrays, choices)
    finish = starts(arrays, choices) + work
    cost = arrays.d_cost @ np.maximum(leaving_times(arrays, choices, finish) - arrays.d_due, 0)
    cost += (np.maximum(load - arrays.capacity, 0) @ arrays.overtime_cost).sum()
    cost += arrays.w_setup_cost[choices.ways[choices.lots > 0]].sum()
    if arrays.holding.any():
        cost += (stock_levels(arrays, choices) @ arrays.holding).sum()
    excess = np.column_stack([finish.max(axis=1) - arrays.lengths, load - arrays.max_load])
    noise = np.minimum(TOLERANCE * work.max(axis=1), 1e-6 * arrays.lengths) / 10
    return float(cost), float(excess[excess > noise[:, None]].sum())


def clean(arrays: ShopArrays, lots: np.ndarray, when: np.ndarray) -> np.ndarray:
    """The nearest lots that meet the deliveries, without a solver's rounding noise."""
    noise = arrays.noise
    level = np.minimum(arrays.made + np.where(lots > noise, lots, 0).cumsum(axis=0), arrays.top)
    level = np.maximum(level.round() if arrays.whole_units else level, arrays.made)
    need = arrays.cumulative(when)[:, arrays.job]
    level = np.where(level < need + noise, np.maximum(need, arrays.made), level)
    for step in range(arrays.step.max(), 0, -1):
        later = np.flatnonzero(arrays.step == step)
        level[:, later - 1] = np.maximum(level[:, later - 1], level[:, later])
    result = np.diff(np.maximum.accumulate(level), axis=0, prepend=arrays.made[None])
    return np.where(result > noise, result, 0)


def order_by(arrays: ShopArrays, lots: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Sort each period's operations by `times`, but never a lot ahead of the lot that feeds it."""
    there = (lots > 0) | (arrays.rules == "model2")
    times = np.where(there, times, -np.inf)
    for step in range(1, arrays.step.max() + 1):
        o = np.flatnonzero(arrays.step == step)
        times[:, o] = np.where(there[:, o], np.maximum(times[:, o], times[:, o - 1]), -np.inf)
    return np.argsort(times, axis=1, kind="stable")


def with_lots(arrays: ShopArrays, choices: Choices, lots: np.ndarray, when: np.ndarray) -> Choices:
    """Other lots and deliveries, in the same order of work as far as possible."""
    lots = clean(arrays, lots, when)
    return Choices(lots, choices.ways, order_by(arrays, lots, choices.order.argsort(axis=1) * 1.0), when)

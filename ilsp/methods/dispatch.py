"""A quick constructive plan: fill the periods one by one, and carry over what does not fit."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import numpy as np

from ..problem.arrays import Arrays
from ..problem.decisions import Decisions, clean_lots, score
from ..problem.priority_rules import RULES, fill_period, priorities
from .clock import Clock


def targets(arrays: Arrays) -> Iterator[np.ndarray]:
    """[period, job] -> units to have made by then: lot-for-lot first, then ever further ahead."""
    ordered = arrays.cumulative(arrays.d_period)
    yield ordered
    elapsed = np.arange(1, arrays.periods + 1)[:, None]
    for lead in (0.0, 0.5, 1.0, 2.0):
        yield np.maximum(ordered, ordered[-1] * np.minimum(elapsed / max(arrays.periods - lead, 1), 1))
    yield np.tile(ordered[-1], (arrays.periods, 1))


def _by_due_dates(
    arrays: Arrays, t: int, wanted: np.ndarray, stock: np.ndarray | None, open_: np.ndarray
) -> tuple[list[int], list[float], list[float]]:
    """The cheapest filling of a period among some rules that weigh a job's price against its slack."""
    jobs, work = len(arrays.last), wanted * arrays.unit[t] + 1e-9 * arrays.length
    weight = np.bincount(arrays.d_job, arrays.d_cost * open_, jobs) + 1e-9 * arrays.d_cost.max(initial=1)
    due = np.bincount(arrays.d_job, arrays.d_cost * open_ * (arrays.d_due - t * arrays.length), jobs) / weight
    left = -priorities(arrays, work, weight, "most-work")

    def cost(filling: tuple[list[int], list[float], list[float]]) -> float:
        made, finish = (np.array(values)[arrays.last] for values in filling[1:])
        finish = np.where(made < wanted[arrays.last] * (1 - 1e-9), 1.3 * arrays.length, finish)
        return weight @ np.maximum(finish - due, 0) + 10 * weight.sum() * max(
            finish.max() - arrays.length, 0
        ) * (stock is None)

    keys = [-left] + [
        np.log(work**own * left ** (1 - own) / (weight[arrays.job] + 1e-300))
        + np.maximum(due[arrays.job] - waiting * left, 0) / (reach * arrays.length)
        for own, waiting, reach in product((0, 0.5, 1), (1, 1.7), (0.1, 0.25, 0.6))
    ]
    return min((fill_period(arrays, t, wanted, key, stock) for key in keys), key=cost)


def _construct(arrays: Arrays, target: np.ndarray, rule: str) -> Decisions:
    """What is still unmade in the last period is put there, even if it overruns."""
    level, gone = arrays.made.copy(), np.zeros(len(arrays.last))
    when = np.full(len(arrays.d_job), -1)
    urgent_first = np.lexsort((arrays.d_due, arrays.d_cost == 0))
    lots, orders = [], []
    for t in range(arrays.periods):
        open_ = (when < 0) & (arrays.d_period <= t)
        weight = np.bincount(arrays.d_job, arrays.d_cost * open_, len(gone))
        wanted = np.maximum(target[t, arrays.job] - level, 0)
        stock = np.roll(level, 1) - level if t < arrays.periods - 1 else None
        if rule == "due-dates":
            order, made, _ = _by_due_dates(arrays, t, wanted, stock, open_)
        else:
            key = priorities(arrays, wanted * arrays.unit[t], weight, rule)
            order, made, _ = fill_period(arrays, t, wanted, key, stock)
        level += made
        finished = level[arrays.last]
        for d in urgent_first[open_[urgent_first]].tolist():
            j = arrays.d_job[d]
            if gone[j] + arrays.d_quantity[d] <= finished[j] * (1 + 1e-9):
                gone[j] += arrays.d_quantity[d]
                when[d] = t
        lots.append(made)
        orders.append(order)
    return Decisions(clean_lots(arrays, np.array(lots), when), np.array(orders), when)


def dispatch(arrays: Arrays, clock: Clock | None = None, by_due_dates: bool = False) -> Decisions:
    """The best of three priority rules. It works ahead of demand only while nothing fits.

    `by_due_dates` adds a slower fourth, with which fix-and-optimise starts.
    The result may overrun: `score` tells.
    """
    tried: list[tuple[float, float, int, Decisions]] = []
    for target in targets(arrays):
        for rule in (*RULES, *["due-dates"] * by_due_dates):
            decisions = _construct(arrays, target, rule)
            cost, excess = score(arrays, decisions)
            tried.append((excess, cost, len(tried), decisions))
            if clock and not clock.left:
                return min(tried)[-1]
        if min(tried)[0] == 0:
            break
    return min(tried)[-1]

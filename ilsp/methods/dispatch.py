"""A quick constructive plan: fill the periods one by one, and carry over what does not fit."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..clock import Clock
from ..schedule import Schedule, clean_lots, score
from ..sequencing import RULES, list_schedule, priorities
from ..shop import Shop


def _targets(shop: Shop) -> Iterator[np.ndarray]:
    """[period, job] -> units to have made by then: lot-for-lot first, then ever further ahead."""
    ordered = shop.cumulative(shop.d_period)
    yield ordered
    elapsed = np.arange(1, shop.periods + 1)[:, None]
    for lead in (0.0, 0.5, 1.0, 2.0):
        yield np.maximum(ordered, ordered[-1] * np.minimum(elapsed / max(shop.periods - lead, 1), 1))
    yield np.tile(ordered[-1], (shop.periods, 1))


def _construct(shop: Shop, target: np.ndarray, rule: str) -> Schedule:
    """What is still unmade in the last period is put there, even if it overruns."""
    level, gone = shop.made.copy(), np.zeros(len(shop.last))
    when = np.full(len(shop.d_job), -1)
    urgent_first = np.lexsort((shop.d_due, shop.d_cost == 0))
    lots, orders = [], []
    for t in range(shop.periods):
        open_ = (when < 0) & (shop.d_period <= t)
        weight = np.bincount(shop.d_job, shop.d_cost * open_, len(gone))
        wanted = np.maximum(target[t, shop.job] - level, 0)
        stock = np.roll(level, 1) - level if t < shop.periods - 1 else None
        order, made, _ = list_schedule(
            shop, t, wanted, priorities(shop, wanted * shop.unit[t], weight, rule), stock
        )
        level += made
        finished = level[shop.last]
        for d in urgent_first[open_[urgent_first]].tolist():
            j = shop.d_job[d]
            if gone[j] + shop.d_quantity[d] <= finished[j] * (1 + 1e-9):
                gone[j] += shop.d_quantity[d]
                when[d] = t
        lots.append(made)
        orders.append(order)
    return Schedule(clean_lots(shop, np.array(lots), when), np.array(orders), when)


def dispatch(shop: Shop, clock: Clock | None = None) -> Schedule:
    """The best of three priority rules. It works ahead of demand only while nothing fits.

    The result may overrun: `score` tells.
    """
    tried: list[tuple[float, float, int, Schedule]] = []
    for target in _targets(shop):
        for rule in RULES:
            schedule = _construct(shop, target, rule)
            cost, excess = score(shop, schedule)
            tried.append((excess, cost, len(tried), schedule))
            if clock and not clock.left:
                return min(tried)[-1]
        if min(tried)[0] == 0:
            break
    return min(tried)[-1]

"""List scheduling of one period: whenever a machine is free, start the most urgent waiting lot."""

from __future__ import annotations

import heapq
import math

import numpy as np

from .shop import Shop

RULES = ("most-work", "cost-per-work", "cost-per-work-left")


def priorities(shop: Shop, work: np.ndarray, weight: np.ndarray, rule: str) -> np.ndarray:
    """Operation -> a key, lowest first. `weight` is what a job's delay costs per unit of time."""
    so_far = work.cumsum()
    left = so_far[shop.last[shop.job]] - so_far + work
    if rule == "most-work":
        return -left
    if rule == "cost-per-work":
        left = left[shop.first[shop.job]]
    return -weight[shop.job] / (left + 1e-9)


def list_schedule(
    shop: Shop, period: int, wanted: np.ndarray, priority: np.ndarray, stock: np.ndarray | None = None
) -> tuple[list[int], list[float], float]:
    """Return the order of work, the lot sizes and the last finish.

    With `stock` (units that wait in front of each operation), lots shrink to the input, the
    capacity and the time that are left. Without it they keep their size, and may overrun.
    """
    machine, unit, lots = shop.machine.tolist(), shop.unit[period].tolist(), wanted.tolist()
    key = np.where(wanted > 0, priority, -math.inf).tolist()
    first, last = set(shop.first.tolist()), set(shop.last.tolist())
    room, free = shop.max_load[period].tolist(), [0.0] * len(shop.overtime_cost)
    waiting = [(0.0, key[o], o) for o in shop.first[:-1].tolist()]
    heapq.heapify(waiting)
    order = []
    while waiting:
        now, _, o = heapq.heappop(waiting)
        m = machine[o]
        if free[m] > now:
            heapq.heappush(waiting, (free[m], key[o], o))
            continue
        if stock is not None:
            if o not in first:
                lots[o] = min(lots[o], stock[o] + lots[o - 1])
            if unit[o] > 0:
                lots[o] = max(min(lots[o], min(shop.length - now, room[m]) / unit[o]), 0.0)
            if shop.whole_units:
                lots[o] = float(math.floor(lots[o] + 1e-9))
        free[m] = now + lots[o] * unit[o]
        room[m] -= lots[o] * unit[o]
        order.append(o)
        if o not in last:
            heapq.heappush(waiting, (free[m], key[o + 1], o + 1))
    return order, lots, max(free)

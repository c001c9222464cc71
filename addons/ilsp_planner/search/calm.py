"""A search that stays near an old plan: the cost of each changed lot is added to the plan's own."""

from dataclasses import replace

import numpy as np

from ilsp.schedules.arrays import Schedule

from ..schedules.arrays import ShopArrays
from ..schedules.plans import with_lots
from .anchors import Anchors
from .settings import Settings
from .tuning import CALM


def calm_settings(arrays: ShopArrays, anchors: Anchors, price: float) -> Settings:
    usual = Settings.of(arrays)
    overrun = CALM.price * max(usual.rate, price / usual.lot_time)
    settings = usual.for_whole_lots(arrays, CALM.heat * price, overrun)
    return replace(settings, anchors=replace(anchors, price=price))


def first_tries(arrays: ShopArrays, anchors: Anchors, old: Schedule) -> list[Schedule]:
    """The old schedule with its starts held, and what it lacks made just in time, or all in one period."""
    short = np.maximum(arrays.total - arrays.made - anchors.lots.sum(axis=0), 0)
    tries = [old]
    for t in range(min(arrays.periods, CALM.periods_tried)) if (short > arrays.slack).any() else ():
        lots = anchors.lots.copy()
        lots[t] += short
        tries.append(with_lots(arrays, old, lots, old.when))
    return [replace(schedule, held=anchors.starts) for schedule in tries]

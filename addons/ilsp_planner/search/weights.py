"""Reheats in which some demands weigh more than their tardiness cost.

Annealing tends to give up one job, and to let it be very late. A better plan may have a few other jobs a
little late instead, and no small step leads there.
"""

import math

import numpy as np

from ..schedules.arrays import ShopArrays
from .cooling import Weights
from .state import State
from .tuning import EVEN, WEIGHTING


def favouring(arrays: ShopArrays, demand: int) -> Weights:
    """One late demand weighs more in the first half, so that the rest of the schedule makes room for it."""

    def update(s: State, used: float) -> float:
        s.demand["cost"][demand] = arrays.d_cost[demand] * WEIGHTING.favour ** max(1 - used / EVEN, 0)
        return 1.0

    return update


def insisting(arrays: ShopArrays, lot_time: float) -> Weights:
    """Each demand of the single period weighs more for as long as it is late. The heat rises with them."""
    extra = np.zeros(len(arrays.d_cost))

    def update(s: State, used: float) -> float:
        finish = s.node["finish"][s.demand["last"]] * (s.demand["when"] == 0)
        late = np.maximum(arrays.opens[0] + finish - arrays.d_due, 0) / lot_time
        extra[:] += WEIGHTING.learning * (late - extra)
        s.demand["cost"] = arrays.d_cost * (1 + extra)
        return math.sqrt(1 + extra[late > 0].mean()) if late.any() else 1.0

    return update

"""Taking out of a schedule what serves no purpose: units that no one needs, and tokens."""

import time

import numpy as np

from ilsp.methods.run import SAME_COST
from ilsp.schedules.arrays import Schedule
from ilsp.schedules.schedule import levels, score

from ..schedules.arrays import ShopArrays
from ..schedules.plans import with_lots


def pruned(arrays: ShopArrays, schedule: Schedule, ends: float) -> Schedule:
    """A solver makes such lots wherever they cost nothing. They stay only where they save something."""
    if not arrays.has_surplus.any():
        return schedule
    best = schedule
    cost, excess = score(arrays, schedule)

    def keep(lots: np.ndarray) -> None:
        nonlocal best, cost, excess
        if time.monotonic() < ends and (lots != best.lots).any():
            other = with_lots(arrays, best, lots, best.when)
            new_cost, new_excess = score(arrays, other)
            no_more_lots = np.count_nonzero(other.lots) <= np.count_nonzero(best.lots)
            if new_cost <= cost * (1 + SAME_COST) and new_excess <= excess and no_more_lots:
                best = other
                cost = new_cost
                excess = new_excess

    keep(best.lots * (best.lots > arrays.slack))
    for o in np.flatnonzero(levels(arrays, best.lots)[-1] > arrays.total + arrays.noise)[::-1]:
        level = levels(arrays, best.lots)
        needed = max(arrays.total[o], level[-1, o + 1] if o < arrays.last[arrays.job[o]] else 0)
        lots = best.lots.copy()
        lots[:, o] = np.diff(np.minimum(level[:, o], needed))
        keep(lots)
    spare = levels(arrays, best.lots)[-1] - arrays.total + arrays.slack
    for t, o in np.argwhere((best.lots > 0) & (best.lots <= spare))[::-1]:
        lots = best.lots.copy()
        lots[t, o] = 0
        keep(lots)
    return best

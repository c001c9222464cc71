"""Lots that obey a minimum size and a multiple. The `arrays` are the `ShopArrays` of their instance."""

import math
from typing import Any

import numpy as np

from ilsp.problem.records import Operation


def smallest_lot(least: float, multiple: float) -> float:
    """The smallest lot of at least `least` units. A `multiple` of 0 allows any size."""
    return multiple * max(math.ceil(least / multiple - 1e-9), 1) if multiple else least


def lot_for(step: Operation, units: float) -> float:
    """The smallest lot that the step's rules allow, and that has at least these units."""
    return smallest_lot(max(units, step.min_lot), step.lot_multiple)


def rounded(arrays: Any, units: Any, o: Any, up: bool = True) -> Any:
    """The nearest lot that is allowed for the operations `o`: no smaller if `up`, and else no larger."""
    least = arrays.least_lot[o]
    multiple = arrays.multiple[o]
    noise = arrays.noise[o]
    size = np.where(multiple > 0, multiple, 1)
    count = np.ceil((units - noise) / size) if up else np.floor((units + noise) / size)
    lot = np.where(multiple > 0, count * size, units)
    return np.where(units > noise if up else units >= least - noise, np.maximum(lot, least), 0.0)


def obeying(arrays: Any, lots: np.ndarray, before: np.ndarray) -> np.ndarray:
    """Lots that obey their rules, and that start from the levels `before`.

    A lot that is rounded up makes the next one smaller, and needs more from the step in front of it.
    The kernel of the search has the same rule in compiled form.
    """
    if not arrays.has_rules.any():
        return lots
    level = before + lots.cumsum(axis=0)
    lots = lots.copy()
    for step in range(arrays.step.max(), -1, -1):
        o = np.flatnonzero((arrays.step == step) & arrays.has_rules)
        follower = np.minimum(o + 1, arrays.last[arrays.job[o]])
        so_far = before[o]
        for t, wanted in enumerate(np.maximum(level[:, o], level[:, follower]) if len(o) else ()):
            lots[t, o] = rounded(arrays, wanted - so_far, o)
            level[t, o] = so_far = so_far + lots[t, o]
    return lots

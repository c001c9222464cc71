"""Crossover: a child gets some periods, or a part of the sequence, from another member."""

from dataclasses import replace

import numpy as np

from ilsp.schedules.arrays import Schedule
from ilsp.schedules.schedule import levels

from ..schedules.arrays import ShopArrays
from ..schedules.plans import with_lots
from .cooling import Window


def crossed(
    arrays: ShopArrays, parent: Schedule, donor: Schedule, stretch: Window, rng: np.random.Generator
) -> Schedule:
    """Copy the donor's periods of the stretch. If that is the whole horizon, copy a part of each sequence."""
    if stretch == (0, arrays.periods - 1):
        return _with_sequences(arrays, parent, donor, rng)
    low = stretch[0]
    end = stretch[1] + 1
    ours, theirs = (levels(arrays, s.lots) for s in (parent, donor))
    # The periods before and after the stretch make up for what the donor has made more, or less.
    ours[:low] = np.minimum(ours[:low], theirs[low])
    ours[end:] = np.maximum(ours[end:], theirs[end])
    ours[low : end + 1] = theirs[low : end + 1]
    elsewhere = (np.maximum(parent.when, donor.when) < low - 1) | (np.minimum(parent.when, donor.when) >= end)

    def copied(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.vstack([first[:low], second[low:end], first[end:]])

    child = replace(parent, ways=copied(parent.ways, donor.ways), order=copied(parent.order, donor.order))
    child = with_lots(arrays, child, np.diff(ours, axis=0), np.where(elsewhere, parent.when, donor.when))
    if parent.held is None or donor.held is None:
        return child
    return replace(child, held=copied(parent.held, donor.held))


def _with_sequences(
    arrays: ShopArrays, parent: Schedule, donor: Schedule, rng: np.random.Generator
) -> Schedule:
    """The lots between two places of the parent's sequence take the donor's sequence and machines."""
    order = parent.order.copy()
    ways = parent.ways.copy()
    places = donor.order.argsort(axis=1)
    first, last = np.sort(rng.integers(order.shape[1] + 1, size=2))
    for t, part in enumerate(parent.order[:, first:last]):
        order[t, first:last] = part[places[t, part].argsort()]
        ways[t, part] = donor.ways[t, part]
    child = with_lots(arrays, replace(parent, ways=ways, order=order), parent.lots, parent.when)
    return replace(child, held=parent.held)

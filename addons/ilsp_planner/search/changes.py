"""The changes that a child may get before it is reheated. Annealing alone would seldom make them."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ilsp.schedules.arrays import Schedule
from ilsp.schedules.schedule import finishes, leaving_times, levels, order_by, overruns

from ..schedules.arrays import ShopArrays
from ..schedules.plans import with_lots
from .cooling import Window
from .tuning import EVEN, OFTEN, SELDOM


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


def kicked(arrays: ShopArrays, parent: Schedule, stretch: Window, rng: np.random.Generator) -> Schedule:
    """Put off a delivery of the stretch by a period, preferably a cheap one, or bring one forward again."""
    when = parent.when.copy()
    period = np.maximum(parent.when, 0)
    inside = (period >= stretch[0]) & (period <= stretch[1]) & (arrays.d_cost > 0)
    late = np.flatnonzero(inside & (when > arrays.d_period))
    movable = inside & (when < arrays.periods - 1)
    if len(late) and rng.random() < (SELDOM if overruns(arrays, parent) else OFTEN):  # that one needs relief
        back = rng.choice(late)
        when[back] = when[back] - 1
        movable[back] = False
        movable &= rng.random() < EVEN
    if movable.any():
        now = np.maximum(leaving_times(arrays, parent, finishes(arrays, parent)), arrays.d_due)
        delay = np.maximum((arrays.opens + arrays.lengths)[period] - now, 0) + SELDOM * arrays.length
        weight = 1 / (arrays.d_cost * delay)[movable]
        when[rng.choice(np.flatnonzero(movable), p=weight / weight.sum())] += 1
    return replace(with_lots(arrays, parent, parent.lots, when), held=parent.held)


def displaced(arrays: ShopArrays, parent: Schedule, stretch: Window, rng: np.random.Generator) -> Schedule:
    """In each period of the stretch, all lots of one job go the same number of places earlier or later."""
    places = parent.order.argsort(axis=1).astype(float)
    job = rng.integers(len(arrays.last))
    for t in range(stretch[0], stretch[1] + 1):
        places[t, arrays.job == job] += rng.uniform(-1, 1) * len(arrays.job)
    return replace(parent, order=order_by(arrays, parent.lots, places))


Kind = Literal["cross", "kick", "displace"]


@dataclass(frozen=True)
class Change:
    kind: Kind
    stretch: Window
    donor: Schedule  # only a crossover takes something from it

    def of(self, arrays: ShopArrays, parent: Schedule, rng: np.random.Generator) -> Schedule:
        if self.kind == "cross":
            return crossed(arrays, parent, self.donor, self.stretch, rng)
        if self.kind == "kick":
            return kicked(arrays, parent, self.stretch, rng)
        return displaced(arrays, parent, self.stretch, rng)

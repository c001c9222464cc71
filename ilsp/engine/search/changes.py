"""The changes that a child may get before it is reheated. Annealing alone would seldom make them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...schedules.arrays import Arrays
from ...schedules.schedule import Schedule, finishes, leaving_times, levels, order_by, score, with_lots
from .team import Window


@dataclass(frozen=True)
class Kick:
    forward: float = 0.7  # how often a delivery that was put off is brought forward, if the parent is valid
    forward_if_overrun: float = 0.2  # and if it is not; it then mostly needs relief
    exchange: float = 0.5  # how often another delivery is put off in its place
    delay: float = 0.25  # a delivery that is put off is expected this share of a period into the next one


KICK = Kick()


def crossed(
    arrays: Arrays, parent: Schedule, donor: Schedule, stretch: Window, rng: np.random.Generator
) -> Schedule:
    """Copy the donor's periods of the stretch. If that is the whole horizon, copy a part of each sequence."""
    if stretch == (0, arrays.periods - 1):
        return _with_sequences(arrays, parent, donor, rng)
    low, end = stretch[0], stretch[1] + 1
    ours, theirs = (levels(arrays, s.lots) for s in (parent, donor))
    # The periods before and after the stretch make up for what the donor has made more, or less.
    ours[:low], ours[end:] = np.minimum(ours[:low], theirs[low]), np.maximum(ours[end:], theirs[end])
    ours[low : end + 1] = theirs[low : end + 1]
    elsewhere = (np.maximum(parent.when, donor.when) < low - 1) | (np.minimum(parent.when, donor.when) >= end)

    def copied(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.vstack([first[:low], second[low:end], first[end:]])

    child = replace(parent, ways=copied(parent.ways, donor.ways), order=copied(parent.order, donor.order))
    child = with_lots(arrays, child, np.diff(ours, axis=0), np.where(elsewhere, parent.when, donor.when))
    if parent.held is None or donor.held is None:
        return child
    return replace(child, held=copied(parent.held, donor.held))


def _with_sequences(arrays: Arrays, parent: Schedule, donor: Schedule, rng: np.random.Generator) -> Schedule:
    """The lots between two places of the parent's sequence take the donor's sequence and machines."""
    order, ways, places = parent.order.copy(), parent.ways.copy(), donor.order.argsort(axis=1)
    first, last = np.sort(rng.integers(order.shape[1] + 1, size=2))
    for t, part in enumerate(parent.order[:, first:last]):
        order[t, first:last], ways[t, part] = part[places[t, part].argsort()], donor.ways[t, part]
    child = with_lots(arrays, replace(parent, ways=ways, order=order), parent.lots, parent.when)
    return replace(child, held=parent.held)


def kicked(arrays: Arrays, parent: Schedule, stretch: Window, rng: np.random.Generator) -> Schedule:
    """Put off a delivery of the stretch by a period, preferably a cheap one, or bring one forward again."""
    when, period = parent.when.copy(), np.maximum(parent.when, 0)
    inside = (period >= stretch[0]) & (period <= stretch[1]) & (arrays.d_cost > 0)
    late, movable = np.flatnonzero(inside & (when > arrays.d_period)), inside & (when < arrays.periods - 1)
    if len(late) and rng.random() < (KICK.forward_if_overrun if score(arrays, parent)[1] else KICK.forward):
        back = rng.choice(late)
        when[back], movable[back] = when[back] - 1, False
        movable &= rng.random() < KICK.exchange
    if movable.any():
        now = np.maximum(leaving_times(arrays, parent, finishes(arrays, parent)), arrays.d_due)
        delay = np.maximum((arrays.opens + arrays.lengths)[period] - now, 0) + KICK.delay * arrays.length
        weight = 1 / (arrays.d_cost * delay)[movable]
        when[rng.choice(np.flatnonzero(movable), p=weight / weight.sum())] += 1
    return replace(with_lots(arrays, parent, parent.lots, when), held=parent.held)


def displaced(arrays: Arrays, parent: Schedule, stretch: Window, rng: np.random.Generator) -> Schedule:
    """In each period of the stretch, all lots of one job go the same number of places earlier or later."""
    places, job = parent.order.argsort(axis=1) * 1.0, rng.integers(len(arrays.last))
    for t in range(stretch[0], stretch[1] + 1):
        places[t, arrays.job == job] += rng.uniform(-1, 1) * len(arrays.job)
    return replace(parent, order=order_by(arrays, parent.lots, places))


Kind = Literal["cross", "kick", "displace"]


@dataclass(frozen=True)
class Change:
    kind: Kind
    stretch: Window
    donor: Schedule  # only a crossover takes something from it

    def of(self, arrays: Arrays, parent: Schedule, rng: np.random.Generator) -> Schedule:
        if self.kind == "cross":
            return crossed(arrays, parent, self.donor, self.stretch, rng)
        return (kicked if self.kind == "kick" else displaced)(arrays, parent, self.stretch, rng)

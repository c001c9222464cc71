"""A search that stays near an old plan: the cost of each changed lot is added to the plan's own."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...schedules.arrays import Arrays
from ...schedules.schedule import Schedule, with_lots
from .anchors import Anchors
from .settings import Settings


@dataclass(frozen=True)
class Calm:
    heat: float = 0.35  # a heat of 1, in change costs; the hottest reheats can then afford a change
    price: float = 20  # overruns are this much dearer than usual, as no LP removes what is left of them
    patience: int = 80  # children without a gain, after which the search ends
    periods_tried: int = 8  # missing units are tried in each of the first periods; later ones seldom help


CALM = Calm()

MIX = {"reinsertions": 0.08, "shifts": 0.2, "exact": 0.5, "whole_route": 0.5, "shift_heat": 0.7}
"""A swap moves many starts. So a calm search prefers to move one job, by just the units that fit."""


def calm_settings(arrays: Arrays, anchors: Anchors, price: float) -> Settings:
    usual = Settings.of(arrays)
    return replace(
        usual.mixed(**MIX, drift=0, caution=0),
        heat_unit=CALM.heat * price,
        price_unit=CALM.price * max(usual.rate, price / usual.lot_time),
        anchors=replace(anchors, price=price),
    )


def first_tries(arrays: Arrays, anchors: Anchors, old: Schedule) -> list[Schedule]:
    """The old schedule with its starts held, and what it lacks made just in time, or all in one period."""
    short = np.maximum(arrays.total - arrays.made - anchors.lots.sum(axis=0), 0)
    tries = [old]
    for t in range(min(arrays.periods, CALM.periods_tried)) if (short > arrays.slack).any() else ():
        lots = anchors.lots.copy()
        lots[t] += short
        tries.append(with_lots(arrays, old, lots, old.when))
    return [replace(schedule, held=anchors.starts) for schedule in tries]

"""The old plan that a calm re-plan stays near, and what counts as a change of it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ilsp.problem.tolerances import time_slack
from ilsp.schedules.arrays import Schedule
from ilsp.schedules.schedule import starts

from ..schedules.arrays import ShopArrays

TIME_PLAY = 50
"""A start has moved if it is off by this many times the checker's slack."""

UNIT_PLAY = 1e-6
"""A lot has a new size if it is off by this share."""


@dataclass(frozen=True)
class Anchors:
    """The old plan, each as [period, operation], and the cost of a change. A way that is gone is -1."""

    lots: np.ndarray
    ways: np.ndarray
    starts: np.ndarray  # from the start of the period
    unit_play: np.ndarray
    time_play: float
    price: float = 0

    @classmethod
    def of(cls, arrays: ShopArrays, lots: np.ndarray, ways: np.ndarray, begins: np.ndarray) -> Anchors:
        unit_play = UNIT_PLAY * lots + arrays.noise
        return cls(lots, ways, begins, unit_play, TIME_PLAY * time_slack(arrays.instance))

    def same_start(self, arrays: ShopArrays, schedule: Schedule) -> np.ndarray:
        return abs(starts(arrays, schedule) - self.starts) <= self.time_play

    def changes(self, arrays: ShopArrays, schedule: Schedule) -> int:
        moved = (schedule.ways != self.ways) | ~self.same_start(arrays, schedule)
        return int(((abs(schedule.lots - self.lots) > self.unit_play) | (moved & (self.lots > 0))).sum())

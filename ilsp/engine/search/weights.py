"""Reheats in which some demands weigh more than their tardiness cost.

Annealing tends to give up one job, and to let it be very late. A better plan may have a few other jobs a
little late instead, and no small step leads there.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...schedules.arrays import Arrays
from .state import State
from .team import tardiness


@dataclass(frozen=True)
class Favouring:
    """One late demand weighs more at first, so that the rest of the schedule makes room for it."""

    share: float = 0.6  # of the children, if there is one period; with more, it brought no gain
    factors: tuple[float, float] = (2, 8)  # less would not move it, and more would push it too far ahead
    lasts: float = 0.6  # the factor fades during this share of the reheat
    heats: tuple[float, float] = (0.03, 0.2)  # a hotter schedule would forget the room that it has made
    last_heat: float = 0.02


FAVOURING = Favouring()


class Favour:
    steps = 0

    def __init__(self, arrays: Arrays, demand: int, factor: float) -> None:
        self.demand, self.cost, self.factor = demand, arrays.d_cost[demand], factor

    def update(self, s: State, used: float) -> float:
        s.demand["cost"][self.demand] = self.cost * self.factor ** max(1 - used / FAVOURING.lasts, 0)
        return 1.0


@dataclass(frozen=True)
class Insisting:
    """Where nearly all jobs of a single period can be on time, each weighs more for as long as it is late.

    Without these long reheats, the tardiness on Brandimarte's shop mk06 is about 1.5 times as high.
    """

    cost: float = 8  # it is tried below this cost, in heats; above it, many jobs must be late
    share: float = 0.5  # of the children; they are so long that they take nearly all the time
    moves_per_lot: tuple[float, float] = (3000, 25_000)  # the weights need many steps to find their level
    heats: tuple[float, float] = (0.3, 0.8)  # the sequence must stay soft while the weights change
    last_heat: float = 0.12
    step_moves: int = 5000  # the weights change after each step
    learning: float = 0.1  # a weight goes this share of the way to the demand's present tardiness


INSISTING = Insisting()


class Insistence:
    def __init__(self, arrays: Arrays, lot_time: float, moves: int) -> None:
        self.steps = moves // INSISTING.step_moves
        self.costs, self.lot_time, self.extra = arrays.d_cost, lot_time, np.zeros(len(arrays.d_cost))

    def update(self, s: State, used: float) -> float:
        """The heat rises with the weights, so that the schedule stays as soft."""
        late = tardiness(s)[1] / self.lot_time
        self.extra += INSISTING.learning * (late - self.extra)
        s.demand["cost"] = self.costs * (1 + self.extra)
        return math.sqrt(1 + self.extra[late > 0].mean()) if late.any() else 1.0

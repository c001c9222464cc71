"""A long reheat in which a demand weighs more and more for as long as it stays late.

If nearly all jobs of a single period can be on time, annealing gives up one job, and lets it be very late.
The best plan often has a few jobs a little late instead, and no small step leads there. Without these
reheats, the tardiness on Brandimarte's shop mk06 is about twice as high.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...schedules.arrays import Arrays
from .state import State
from .team import tardiness


@dataclass(frozen=True)
class Insisting:
    cost: float = (
        8  # it is tried if the best plan costs less than this many heats; else many jobs must be late
    )
    share: float = 0.15  # of the children; they are so long that they take most of the time
    moves_per_lot: tuple[float, float] = (3000, 25_000)  # the weights need many steps to find their level
    heats: tuple[float, float] = (0.3, 0.8)  # the sequence must stay soft while the weights change
    last_heat: float = 0.12
    step_moves: int = 5000  # the weights change after each step
    learning: float = 0.1  # a weight goes this share of the way to the demand's present tardiness


INSISTING = Insisting()


class Weights:
    def __init__(self, arrays: Arrays, lot_time: float) -> None:
        self.costs, self.lot_time, self.extra = arrays.d_cost, lot_time, np.zeros(len(arrays.d_cost))

    def update(self, s: State) -> float:
        """Reweigh the state's demands. Return the factor on the heat that keeps the schedule as soft."""
        late = tardiness(s)[1] / self.lot_time
        self.extra += INSISTING.learning * (late - self.extra)
        s.demand["cost"] = self.costs * (1 + self.extra)
        return math.sqrt(1 + self.extra[late > 0].mean()) if late.any() else 1.0

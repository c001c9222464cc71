"""Among plans of equal cost, the search ends with one that has fewer lots, and then less stock."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...schedules.arrays import Arrays
from ...schedules.schedule import Schedule
from .budget import Budget
from .cooling import Annealer, Recipe
from .settings import Settings


@dataclass(frozen=True)
class Tidying:
    faint: float = 1e-9  # what a lot costs here, in heats; so the real cost acts as a hard limit
    heats: tuple[float, float] = (0.3, 0.01)  # in that faint cost
    price: float = 1e4  # of overruns, in the dearest tardiness cost; none can then pay
    moves_per_lot: int = 1500  # more find no further lot to merge
    most_moves: int = 2_000_000  # about a second
    share: float = 0.05  # of the search's own moves, at most


TIDYING = Tidying()

MIX = {"shifts": 0.25, "patterns": 0.15, "exact": 0.6, "shift_heat": 1.0, "anew": 0.5, "drift": 0}
"""Only moves that merge or postpone whole lots can gain here."""


def tidied(arrays: Arrays, schedule: Schedule, ends: float, searched: int | None, seed: int) -> Schedule:
    """Anneal with a faint cost for each lot and a fainter one for stock, at a heat of that size."""
    if (
        (arrays.periods == 1 and not arrays.has_surplus.any())
        or arrays.rules == "model2"
        or not len(arrays.d_job)
    ):
        return schedule
    t, usual = TIDYING, Settings.of(arrays)
    cost = t.faint * usual.heat_unit
    faint = replace(
        arrays,
        w_setup_cost=arrays.w_setup_cost + cost,
        holding=arrays.holding + cost / (2 * arrays.periods * arrays.total.max()),
    )
    settings = replace(usual.mixed(**MIX), heat_unit=cost, price_unit=max(usual.rate, arrays.d_cost.max()))
    moves = math.ceil(min(t.moves_per_lot * arrays.unit.size, t.most_moves, t.share * (searched or math.inf)))
    recipe = Recipe(t.heats, (t.price, t.price), (0, arrays.periods - 1), hold=1)
    found = Annealer(faint, settings).cool(schedule, recipe, Budget(ends, moves), np.random.default_rng(seed))
    return found[1] if len(found) > 1 else schedule

"""Among plans of equal cost, the search ends with one that has fewer lots, and then less stock."""

import math
from dataclasses import replace

import numpy as np

from ilsp.methods.proofs import PRECISION
from ilsp.schedules.arrays import Schedule

from ..schedules.arrays import ShopArrays
from .budget import Budget
from .cooling import Annealer, Recipe
from .settings import Settings
from .tuning import BREEDING, TIMING


def tidied(arrays: ShopArrays, schedule: Schedule, ends: float, searched: int | None, seed: int) -> Schedule:
    """A light reheat, with a faint cost for each lot and a fainter one for stock.

    Those are so small that the real cost acts as a hard limit.
    """
    has_choice = arrays.periods > 1 or arrays.has_surplus.any()
    if not (has_choice and arrays.rules == "all" and len(arrays.d_job)):
        return schedule
    usual = Settings.of(arrays)
    cost = PRECISION * usual.heat_unit
    faint = replace(
        arrays,
        w_setup_cost=arrays.w_setup_cost + cost,
        holding=arrays.holding + cost / (2 * arrays.periods * arrays.total.max()),
    )
    settings = usual.for_whole_lots(arrays, cost, max(usual.rate, arrays.d_cost.max()))
    moves = BREEDING.setup_moves * BREEDING.moves_per_lot[1] * arrays.unit.size
    moves = math.ceil(min(moves, TIMING.tidying * (searched or math.inf)))
    heats = BREEDING.heats[0], BREEDING.last_heat
    recipe = Recipe(heats, (BREEDING.strict_price, BREEDING.strict_price), (0, arrays.periods - 1), hold=1)
    found = Annealer(faint, settings).cool(schedule, recipe, Budget(ends, moves), np.random.default_rng(seed))
    return found[1] if len(found) > 1 else schedule

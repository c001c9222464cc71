"""One cooling: anneal a schedule while the heat falls and the price of overruns rises."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ilsp.schedules.arrays import Schedule

from ..schedules.arrays import ShopArrays
from . import kernel, state
from .budget import Budget
from .settings import Settings, between
from .tuning import COOLING

Window = tuple[int, int]
"""The first and the last period that may change."""

Weights = Callable[[state.State, float], float]
"""It sets other tardiness costs for the share of the cooling that is used, and gives a factor on the heat."""


@dataclass(frozen=True)
class Recipe:
    """The heat and the price go from their first value to their second, by equal factors."""

    heats: tuple[float, float]
    prices: tuple[float, float]
    window: Window
    hold: float = 0  # for this share of the cooling, no delivery is put off
    weights: Weights | None = None


def into_last(used: float) -> float:
    """How far the share `used` has come within the last part of a budget, from 0 to 1."""
    return max(1 - (1 - used) / COOLING.last, 0)


def _overruns(s: state.State) -> np.ndarray:
    """For each period whether a lot ends after it, and at last whether any machine has too much load."""
    return np.append(s.period["excess"], (s.slot["load"] - s.slot["max_load"]).max()) > s.g["tiny"]


class Annealer:
    """`report` is told the cost of the best valid schedule of each cooling, as it goes."""

    def __init__(
        self, arrays: ShopArrays, settings: Settings, report: Callable[[float], None] | None = None
    ) -> None:
        self.arrays = arrays
        self.settings = settings
        self.report = report
        self.stop = threading.Event()

    def cool(
        self, start: Schedule, recipe: Recipe, budget: Budget, rng: np.random.Generator
    ) -> list[Schedule]:
        """Return the last schedule, and then the best valid one if there was one."""
        arrays = self.arrays
        settings = self.settings
        s = state.new_state(arrays, settings, int(rng.integers(2**62)))
        state.load(arrays, s, start)
        moves = min((budget.moves or COOLING.step_moves) // COOLING.fewest_steps + 1, COOLING.step_moves)
        seconds = min(budget.seconds / COOLING.fewest_steps**2, COOLING.step_seconds)  # of a timed step
        repair = between(COOLING.repair, settings.crowding)
        surcharge = np.ones(arrays.periods + 1)
        before = 0.0
        while budget.used < 1 and not self.stop.is_set():
            used = budget.used
            heat = settings.heat_unit * between(recipe.heats, used) * COOLING.quench ** into_last(used)
            if recipe.weights:
                heat *= recipe.weights(s, used)
            if into_last(used):
                surcharge *= repair ** ((into_last(used) - into_last(before)) * _overruns(s))
            prices = settings.price_unit * between(recipe.prices, used) * surcharge
            s.period["price"] = prices[:-1]
            s.g["overload_price"] = prices[-1]
            began = time.monotonic()
            kernel.anneal(s, moves, heat, *recipe.window, used >= recipe.hold)
            budget.spent += moves
            if (
                budget.moves is None
            ):  # the next step is as long as wanted, but has at most twice as many moves
                moves = int(moves * seconds / max(time.monotonic() - began, seconds / 2)) + 1
            if self.report and not recipe.weights:
                self.report(s.g["best"][0])
            before = used
        found = [state.unload(arrays, s)]
        if s.g["best"][0] < np.inf:
            found.append(state.unload(arrays, s, best=True))
        return found

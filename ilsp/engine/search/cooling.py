"""One cooling: anneal a schedule while the heat falls and the price of overruns rises.

A heat of 1 is the cost of one typical demand that is late by one typical lot's time. A price of 1 is that
demand's cost for each unit of time. So the numbers suit any units of time and money.
"""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...schedules.arrays import Arrays
from ...schedules.schedule import Schedule
from .budget import Budget
from .settings import Settings
from .state import State
from .team import Step, Team, Window


@dataclass(frozen=True)
class Course:
    """What all coolings have in common. Shares are shares of the cooling's budget."""

    quench: float = 0.12  # in this last share the heat drops quickly, so that the schedule settles
    quench_factor: float = 0.003  # and it drops to this part of what it was
    repair: float = 0.15  # in this last share, a period that still overruns gets dearer and dearer
    repair_factors: tuple[float, float] = (3, 40)  # by this much, without and with a crowd, which has no LP
    drift: float = 0.8  # the drift slows down, and ends after this share, so that the sequences catch up
    steps: tuple[int, int] = (10, 150)  # each costs a call from Python, and with few the heat falls in jumps
    step_moves: int = 10_000  # between those two numbers of steps, a step has this many moves
    longest_step: float = 0.04  # in seconds; threads exchange their periods after each step


COURSE = Course()


class Weights(Protocol):
    """Other tardiness costs for a while. `weights.py` has the two kinds."""

    steps: int  # the fewest that the cooling must have

    def update(self, s: State, used: float) -> float:
        """Set the state's costs for the next step. Return a factor on the heat."""


@dataclass(frozen=True)
class Recipe:
    """The heat and the price go from their first value to their second, by equal factors."""

    heats: tuple[float, float]
    prices: tuple[float, float]
    window: Window
    hold: float = 0  # for this share of the cooling, no delivery is put off
    weights: Weights | None = None


def between(ends: tuple[float, float], share: float) -> float:
    """Go a share of the way from one number to the other, by equal factors."""
    return ends[0] * (ends[1] / ends[0]) ** share


def into_last(last: float, used: float) -> float:
    """How far the share `used` has come within the `last` share, from 0 to 1."""
    return max(1 - (1 - used) / last, 0)


class Annealer:
    """`report` is told the cost of the best valid schedule of each cooling, as it goes."""

    def __init__(
        self, arrays: Arrays, settings: Settings, report: Callable[[float], None] | None = None
    ) -> None:
        self.arrays, self.settings, self.report, self.stop = arrays, settings, report, threading.Event()

    def cool(
        self, start: Schedule, recipe: Recipe, budget: Budget, rng: np.random.Generator, threads: int = 1
    ) -> list[Schedule]:
        """Return the last schedule, and then the best valid one if there was one."""
        c, settings, timed = COURSE, self.settings, budget.moves is None
        steps = np.clip((budget.moves or np.inf) / c.step_moves, *c.steps)
        steps = max(steps, weights.steps) if (weights := recipe.weights) else steps
        moves = int((budget.moves or c.step_moves) / steps / threads) + 1
        tries = settings.mix.drift * math.sqrt(recipe.heats[0])  # cool sequences are slow to follow the drift
        surcharge, was = np.ones(self.arrays.periods + 1), 0.0
        with Team(self.arrays, settings, start, threads, rng) as team:
            while (used := budget.used) < 1 and not self.stop.is_set():
                heat = between(recipe.heats, used) * c.quench_factor ** into_last(c.quench, used)
                heat *= weights.update(team.states[0], used) if weights else 1
                if repair := into_last(c.repair, used) - into_last(c.repair, was):
                    surcharge *= between(c.repair_factors, settings.crowding) ** (repair * team.overruns())
                prices = between(recipe.prices, used) * surcharge
                drift = tries * (used - was) * max(1 - used / c.drift, 0)
                step, began = Step(moves, heat, prices, used >= recipe.hold, drift), time.monotonic()
                budget.spent += team.take(step, recipe.window, timed)
                if timed:  # the next step is as long as wanted, but has at most twice as many moves
                    wanted = min(budget.seconds / steps, c.longest_step)
                    moves = int(moves * wanted / max(time.monotonic() - began, wanted / 2)) + 1
                if self.report and not weights:
                    self.report(team.best)
                was = used
            return team.results()

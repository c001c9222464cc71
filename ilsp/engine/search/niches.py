"""The pool of a small instance: which schedule to reheat next, and how.

Putting off one delivery pays only after the lots around it have been rearranged. So the pool
keeps the best schedule for each choice of delivery periods, and gives young ones a bonus.
"""

from __future__ import annotations

import math
from collections import Counter, deque
from dataclasses import dataclass
from itertools import count

import numpy as np

from ...schedules.schedule import Schedule, finishes, with_lots
from .cycle import Annealer, Recipe


@dataclass(frozen=True)
class Candidate:
    schedule: Schedule
    cost: float
    overrun: float  # its time, at the cost rate of a typical demand

    def at(self, price: float) -> float:
        return self.cost + price * self.overrun


@dataclass(frozen=True)
class Trial:
    family: int
    parent: Candidate
    start: Schedule
    recipe: Recipe
    worth_an_lp: float  # the LP takes as long as the reheat, so it runs only on results below this


class Niches:
    """In a `tight` instance, finding any valid plan is the hard part, and reheats are hotter and bolder."""

    def __init__(
        self, annealer: Annealer, founders: list[Candidate], tight: bool, rng: np.random.Generator
    ) -> None:
        self.arrays, self.tight, self.rng = annealer.arrays, tight, rng
        self.scale = annealer.rate * annealer.lot_time
        self.best: dict[tuple[int, bytes], Candidate] = {}
        self.tries: Counter[tuple[int, bytes]] = Counter()
        self.idle: Counter[tuple[int, bytes]] = Counter()  # tries since the last clear gain
        self.losses, self.lp_gains = deque([self.scale], 50), deque([math.inf], 20)
        self.price = 35.0
        self.families = count()
        for founder in founders:
            self._add(next(self.families), founder)

    def _add(self, family: int, candidate: Candidate) -> None:
        key = (
            family,
            np.maximum(candidate.schedule.when, self.arrays.d_period)[self.arrays.d_cost > 0].tobytes(),
        )
        gain = self.best.get(key, candidate).at(self.price) - candidate.at(self.price)
        if gain > -0.2 * self.scale:
            self.best[key] = candidate
        if gain > 0.5 * self.scale:
            self.idle[key] = 0

    def _between(self, low: float, high: float) -> float:
        return float(np.exp(self.rng.uniform(math.log(low), math.log(high))))

    def _kicked(self, schedule: Schedule, relieve: bool = False) -> Schedule | None:
        """Bring a delivery forward that was put off, or put one off, preferably a cheap one.

        To `relieve` an overrun, it is nearly always one that leaves after its period has ended.
        """
        arrays, rng, when = self.arrays, self.rng, schedule.when.copy()
        late = np.flatnonzero((when > arrays.d_period) & (arrays.d_cost > 0))
        movable = np.flatnonzero((when < arrays.periods - 1) & (arrays.d_cost > 0))
        if len(late) and not relieve and rng.random() < 0.3:
            when[rng.choice(late)] -= 1
        elif len(movable):
            finish = finishes(arrays, schedule)
            period = np.maximum(when, 0)
            spare = arrays.lengths[period] - finish[period, arrays.last[arrays.d_job]]
            delay = np.maximum(spare, 0) + arrays.length / 4
            crowded = (finish.max(axis=1) > 1.001 * arrays.lengths)[period]
            weight = (
                1
                + 3 * crowded
                + 2 * (when > arrays.d_period)
                + 1000 * relieve * (spare < -1e-6 * arrays.length)
            )
            weight = weight[movable] / (arrays.d_cost * delay)[movable]
            pick = rng.choice(movable, p=weight / weight.sum())
            when[pick] = min(when[pick] + 1 + (rng.random() < 0.25), arrays.periods - 1)
        else:
            return None
        return with_lots(arrays, schedule, schedule.lots, when)

    def propose(self, left: float) -> Trial:
        """As the budget that is `left` shrinks, overruns get dearer and the choice gets greedier."""
        rng, periods, operations = self.rng, *self.arrays.unit.shape
        urgency = 15 ** max(1 - left / 0.3, 0)
        self.price, price = urgency * 200 * (35 / 200) ** left, 100 * (30 / 100) ** left
        bonus = 7 * float(np.median(self.losses)) * left
        # A cheap schedule that still overruns a little is often the best way to a cheap valid one.
        lenient = self._between(10 * urgency, self.price)
        if all(c.overrun for c in self.best.values()) and rng.random() < 0.6:  # but first, any valid one
            self.price = lenient = price = 10 * max(self.price, 100)

        def promise(key: tuple[int, bytes]) -> float:
            tired = 0.5 * (0.2 + left) * self.scale * math.sqrt(self.idle[key])
            return self.best[key].at(lenient) - bonus / math.sqrt(1 + self.tries[key]) + tired

        key = min(self.best, key=promise)
        self.tries[key] += 1
        self.idle[key] += 1
        parent = self.best[key]
        price *= urgency if parent.overrun else 1
        # The pool has no valid plan: its deliveries are probably too ambitious.
        stuck = all(c.overrun for c in self.best.values()) and (not self.tight or rng.random() < 0.3)
        if stuck and (kicked := self._kicked(parent.schedule, relieve=True)):
            recipe = Recipe(
                (150 + 850 * self.tight) * periods * operations,
                0.5 + 5 * self.tight,
                (10, 1000),
                (0, periods - 1),
                True,
            )
            return Trial(key[0], parent, kicked, recipe, math.inf)
        if periods == 1 and parent.cost < 8 * self.scale and rng.random() < 0.2:  # nearly all is on time
            moves = int(self._between(3000, 25_000) * operations)
            recipe = Recipe(moves, self._between(0.3, 0.8), (price, price), (0, 0), False, fair=True)
            return Trial(key[0], parent, parent.schedule, recipe, math.inf)
        if rng.random() < left * (0.3 if self.tight else 0.1) and (kicked := self._kicked(parent.schedule)):
            recipe = Recipe(
                1400 * periods * operations,
                self._between(1, 3),
                (self._between(2, 6), price),
                (0, periods - 1),
                False,
            )
            return Trial(key[0], parent, kicked, recipe, math.inf)
        if self.tight and left > 0.2 and self.idle[key] > 10 and rng.random() < 0.15:
            # Melt it, and keep only its deliveries. As a new family, it need not beat its parent at once.
            heat, prices = self._between(2.5, 6), (self._between(3, 15), price)
            recipe = Recipe(4000 * periods * operations, heat, prices, (0, periods - 1), False)
            return Trial(next(self.families), parent, parent.schedule, recipe, math.inf)
        width = min(int(rng.integers(2, 4)), periods) if rng.random() < 0.7 else periods
        low = int(np.clip(rng.integers(-1, periods - width + 2), 0, periods - width))
        heat = self._between(0.4, 4) if self.tight or rng.random() < 0.25 else self._between(0.15, 1.2)
        if parent.overrun and rng.random() < 0.5:  # around a period that overruns, and hotter
            finish = finishes(self.arrays, parent.schedule)
            width, heat = min(int(rng.integers(2, 5)), periods), self._between(1.5, 8)
            low = int(
                np.clip(
                    (finish.max(axis=1) - self.arrays.lengths).argmax() - rng.integers(width),
                    0,
                    periods - width,
                )
            )
        moves = int(self._between(400, 2000) * width * operations)
        recipe = Recipe(
            moves, heat, (self._between(2, price), price), (low, low + width - 1), bool(rng.random() < 0.3)
        )
        return Trial(
            key[0], parent, parent.schedule, recipe, parent.at(price) + 1.5 * float(np.mean(self.lp_gains))
        )

    def learn(self, trial: Trial, found: list[Candidate]) -> None:
        """`found` begins with the annealed schedule, and ends with the LP's if that ran."""
        parent, annealed, last = (c.at(trial.recipe.prices[1]) for c in (trial.parent, found[0], found[-1]))
        self.losses.append(abs(annealed - parent))
        if annealed < trial.worth_an_lp:
            self.lp_gains.append(max(annealed - last, 0))
        children = [child for child in found if not math.isclose(child.cost, trial.parent.cost)]
        self._add(trial.family, min(children, key=lambda child: child.at(self.price), default=found[0]))

"""The search: cool some founders, and then let them have children until the budget is spent."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from dataclasses import dataclass

import numpy as np

from ...schedules.schedule import Schedule, score, with_lots
from ..polish import lp_seconds, polish, programme
from .budget import Budget
from .cooling import Annealer, Recipe, between
from .overtaking import OVERTAKING, overtaken
from .population import BREEDING, Birth, Member, Population, around
from .sketch import Sketch


@dataclass(frozen=True)
class Founding:
    """The thoroughness of a budget is its moves for each lot, divided by the number of operations."""

    # How the budget is divided.
    quick_share: float = 0.01  # a first, short cooling, so that an early interrupt has a good plan
    shares: tuple[float, float] = (0.2, 0.6)  # for the founders; the second where set-ups rule the cost
    counts: tuple[float, float] = (0.025, 0.008)  # founders, times the root of the moves for each lot
    most: int = 64  # founders; with more, few of them would have a child before they drop out
    lone: float = 6  # below this thoroughness for each operation, one long cooling beats a population
    lone_share: float = 0.98  # for that one cooling; its children only remove what is left of overruns
    # A founder's cooling. Of a pair, the first is the usual value, and the second is for a crowd.
    heats: tuple[float, float] = (3, 1.9)  # this melts any schedule; a crowd only loses time if it is hotter
    warm_heat: float = 0.5  # this keeps what is good in a start plan
    melt: float = 0.9  # the highest heat at a thoroughness of 1; a hotter schedule would not set again
    melt_power: float = 0.35  # how that heat grows with the thoroughness
    last_heats: tuple[float, float] = (0.05, 0.13)  # as a share of the first; colder moves only polish
    sketch_heats: tuple[float, float] = (0.8, 1.15)  # factors on both; mild heats keep a sketch's outline
    first_prices: tuple[float, float] = (0.5, 2.8)  # a crowd is slow to get rid of an early overrun
    last_prices: tuple[float, float] = (22, 12)  # what still overruns is left to the repair and the LP
    sketch_prices: tuple[float, float] = (7, 14)  # a sketch overruns far; at lower prices, some of that stays
    hold: float = 0.35  # in a crowd, no delivery is put off for this share, since it would not come back


FOUNDING = Founding()


@dataclass(frozen=True)
class Polishing:
    moves: float = 0.45  # the factor on a reheat's moves if an LP follows it, which does the fine work
    founder_price: float = 1000  # a founder's LP makes it valid if it can
    founder_share: float = 0.12  # the LP runs if it takes less than this share of the cooling
    child_seconds: float = 0.2  # or less than this; a slower one costs more children than it is worth


POLISHING = Polishing()

MOVE_SECONDS = 2e-7, 1e-9
"""A move takes about the first number, plus the second for each operation. They only divide the budget."""

CHILD_SECONDS = 0.004
"""What a child takes in Python. A budget of moves pays for this too, and for the LP, or it would be slow."""

QUEUE = 3
"""Children that wait for each further thread. With a budget of moves they are judged in turn, so that the
run can be repeated. Else each is judged as soon as it is ready, and a slow child holds up no other."""

FEWEST_CHILDREN = 8
"""No child takes more of the budget than allows for this many on each thread."""


class Search:
    """It calls `offer` with each valid schedule that is the best so far."""

    def __init__(
        self,
        annealer: Annealer,
        budget: Budget,
        rng: np.random.Generator,
        threads: int,
        offer: Callable[[Schedule], object],
    ) -> None:
        self.annealer, self.arrays, self.settings = annealer, annealer.arrays, annealer.settings
        self.budget, self.rng, self.threads, self.offer, self.best = budget, rng, threads, offer, math.inf
        self.has_sketch = False  # whether the founders start from one
        self.move_seconds = MOVE_SECONDS[0] + MOVE_SECONDS[1] * len(self.arrays.job)
        has_lp = self.arrays.periods > 1 and not self.settings.anchors  # the LP would change every lot
        has_lp = has_lp and not self.settings.lots_fill_periods  # it would have nothing to choose
        self.lp_seconds = lp_seconds(self.arrays) if has_lp else math.inf
        self.children_use_lp = self.lp_seconds < POLISHING.child_seconds
        self.lp_follows = self.children_use_lp and not self.arrays.whole_units
        # The LP cannot see that another sequence has other changeovers, and it cannot save a set-up.
        self.overtaking = self.settings.urgency * (self.lp_follows and not self.arrays.changeovers)

    def seconds_left(self) -> float:
        return 0 if self.annealer.stop.is_set() else self.budget.ends - time.monotonic()

    @property
    def is_over(self) -> bool:
        return self.annealer.stop.is_set() or self.budget.used >= 1 or self.best <= 0

    @property
    def moves(self) -> float:
        """The whole budget, as far as it can be foreseen."""
        return self.budget.moves or self.budget.seconds * self.threads / self.move_seconds

    def judge(self, schedule: Schedule) -> Member:
        (cost, excess), anchors = score(self.arrays, schedule), self.settings.anchors
        cost += anchors.price * anchors.changes(self.arrays, schedule) if anchors else 0
        return Member(schedule, cost, excess * self.settings.price_unit)

    def note(self, found: list[Member]) -> list[Member]:
        for member in sorted(found, key=lambda member: member.cost):
            if not member.overrun and member.cost < self.best:
                self.best = member.cost
                self.offer(member.schedule)
        return found

    def polished(self, schedule: Schedule, price: float, window: tuple[int, int] | None = None) -> Schedule:
        """In whole units, the LP's lots are rounded, and so they may overrun a little."""
        arrays, seconds = self.arrays, self.seconds_left()
        if seconds <= 0:
            return schedule
        found = polish(arrays.fluid, schedule, price * self.settings.price_unit, seconds, window)
        return with_lots(arrays, found, found.lots, found.when) if arrays.whole_units else found

    def founder(
        self, start: Schedule, heat: float, share: float, team: int, rng: np.random.Generator
    ) -> list[Member]:
        """A cooling by a `team` of threads, which are busy with it for a share of the budget."""
        f, arrays, crowding = FOUNDING, self.arrays, self.settings.crowding
        budget, moves = (
            self.budget.part(share, self.threads // team),
            share * self.moves * team / self.threads,
        )
        heat = min(heat, f.melt * (moves / arrays.unit.size / len(arrays.job)) ** f.melt_power)
        prices = between(f.first_prices, crowding), between(f.last_prices, crowding)
        heats = heat, heat * between(f.last_heats, crowding)
        if self.has_sketch:
            heats, prices = (heats[0] * f.sketch_heats[0], heats[1] * f.sketch_heats[1]), f.sketch_prices
        recipe = Recipe(heats, prices, (0, arrays.periods - 1), f.hold * crowding)
        affordable = max(POLISHING.founder_share * moves * self.move_seconds / team, POLISHING.child_seconds)
        use_lp = self.lp_seconds < affordable and not arrays.whole_units
        if use_lp and not budget.moves:
            budget.ends -= min(self.lp_seconds, budget.seconds / 2)
        found = self.annealer.cool(start, recipe, budget, rng, team)
        found += [self.polished(found[0], POLISHING.founder_price)] if use_lp else []
        return list(map(self.judge, found))

    def founders(self, start: Schedule, heat: float, share: float, count: int, team: int) -> list[Member]:
        """At least `count` founders, and as many more as keep all threads busy."""
        side_by_side = self.threads // team
        rounds = math.ceil(count / side_by_side)

        def one(rng: np.random.Generator) -> list[Member]:
            return [] if self.is_over else self.founder(start, heat, share / rounds, team, rng)

        with ThreadPoolExecutor(side_by_side) as pool:
            results = [self.note(found) for found in pool.map(one, self.rng.spawn(rounds * side_by_side))]
        self.budget.spent += math.ceil(share * (self.budget.moves or 0))
        return [min(found, key=lambda member: member.at(BREEDING.prices[0])) for found in results if found]

    def child(self, birth: Birth, rng: np.random.Generator) -> list[Member]:
        """Change the parent, reheat it, and let the LP set its lots, perhaps with some overtakings.

        In whole units the LP comes before the reheat, which then repairs what the rounding has spoilt.
        """
        arrays, start, price, recipe = self.arrays, birth.parent, birth.price, birth.recipe
        window = around(recipe.window, arrays.periods) if recipe else None
        if birth.change:
            start = birth.change.of(arrays, start, rng)
            if self.children_use_lp and arrays.whole_units:
                start = self.polished(start, price, window)
        budget = Budget(self.budget.ends, birth.moves)
        found = self.annealer.cool(start, recipe, budget, rng) if recipe else [start]
        if birth.overtakes and self.seconds_left() > 0:
            lp = programme(arrays, found[0], price * self.settings.price_unit)
            found[0] = overtaken(lp, OVERTAKING.tries, self.settings.heat_unit, self.seconds_left, rng)
        elif self.lp_follows:
            found[0] = self.polished(found[0], price, window)
        return list(map(self.judge, found))

    def breed(self, founders: list[Member], patience: float = math.inf) -> Member:
        """Return the safest schedule. `patience` children without a gain end the search early."""
        population = Population(self.arrays, self.settings, founders, self.rng, twins=self.lp_follows)
        first = self.budget.used
        most_moves = math.ceil((1 - first) * self.moves / self.threads / FEWEST_CHILDREN)
        lp_seconds = self.lp_seconds if self.children_use_lp else 0
        other_work = int((CHILD_SECONDS + lp_seconds) / self.move_seconds)  # in the moves that it costs
        overtaking_work = int(OVERTAKING.tries * OVERTAKING.lp_share * lp_seconds / self.move_seconds)
        effort = POLISHING.moves if self.lp_follows else 1
        running: dict[Future[list[Member]], Birth] = {}
        with ThreadPoolExecutor(self.threads) as pool:
            while (going := not self.is_over and population.idle < patience) or running:
                if going:
                    population.age(max((self.budget.used - first) / (1 - first), population.idle / patience))
                    birth = population.next_birth(most_moves, effort, self.overtaking)
                    self.budget.spent += birth.moves + other_work + birth.overtakes * overtaking_work
                    running[pool.submit(self.child, birth, *self.rng.spawn(1))] = birth
                if not going or len(running) > QUEUE * (self.threads - 1):
                    future = next(iter(running) if self.budget.moves else as_completed(running))
                    population.admit(running.pop(future), self.note(future.result()))
        return population.safest

    def run(self, starts: Sequence[Schedule], warm: bool) -> None:
        """Search from the best of the `starts`. If they are `warm`, the first is a good plan."""
        f, arrays, judged = FOUNDING, self.arrays, self.note(list(map(self.judge, starts)))
        first = judged[0] if warm else min(judged, key=lambda member: member.at(BREEDING.prices[0]))
        start, heat = first.schedule, f.warm_heat if warm else between(f.heats, self.settings.crowding)
        # A lot that is rounded up reaches into later periods, so threads could not share out the periods.
        team = self.threads if arrays.periods >= 2 * self.threads and not arrays.has_surplus.any() else 1
        if not warm:
            self.founders(start, heat, f.quick_share, 1, team)
        if not warm and not self.settings.lots_fill_periods:
            # The founders begin with no delivery put off, however much that overruns.
            start = with_lots(arrays, start, start.lots, np.minimum(start.when, arrays.d_period))
        moves_per_lot = self.moves / arrays.unit.size
        if moves_per_lot < f.lone * self.settings.crowding * len(arrays.job) ** 2:
            sketch = Sketch(arrays, self.settings, self.moves * self.move_seconds / self.threads)
            if not warm and sketch.pays(start, moves_per_lot / len(arrays.job)):
                start, self.has_sketch = sketch.of(start, self.rng, lambda: self.is_over), True
                self.budget.spent += int(sketch.seconds / self.move_seconds)
            founders = self.founders(start, heat, max(f.lone_share - self.budget.used, 0), 1, team)
        else:
            share, count = (between(ends, 1 - self.settings.urgency) for ends in (f.shares, f.counts))
            count = np.clip(count * math.sqrt(moves_per_lot), 2, f.most)
            founders = self.founders(start, heat, share, int(count), 1)
        if not self.is_over:
            self.breed(founders + [first] * warm)

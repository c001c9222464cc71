"""The search: cool some founders, and then let them have children until the budget is spent."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from dataclasses import replace

import numpy as np

from ilsp.schedules.arrays import Schedule
from ilsp.schedules.schedule import score

from ..lp.polish import lp_seconds, polish, programme
from ..schedules.plans import with_lots
from .budget import Budget
from .cooling import Annealer, Recipe, Window
from .overtaking import overtaken
from .population import Birth, Member, Population, around
from .settings import between
from .tuning import BREEDING, EVEN, FOUNDING, OVERTAKING, TIMING


def _cheapest(members: list[Member]) -> Member:
    return min(members, key=lambda member: member.at(BREEDING.prices[0]))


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
        self.annealer = annealer
        self.arrays = arrays = annealer.arrays
        self.settings = settings = annealer.settings
        self.budget = budget
        self.rng = rng
        self.threads = threads
        self.offer = offer
        self.best = math.inf
        self.move_seconds = TIMING.move[0] + TIMING.move[1] * len(arrays.job)
        # In a calm re-plan the LP would change every lot. Where lots fill their periods, it has no choice.
        has_lp = arrays.periods > 1 and not settings.anchors and not settings.lots_fill_periods
        self.lp_seconds = lp_seconds(arrays) if has_lp else math.inf
        self.children_use_lp = self.lp_seconds < TIMING.slow_lp
        self.lp_follows = self.children_use_lp and not arrays.whole_units
        # The LP cannot see that another sequence has other changeovers, and it cannot save a set-up.
        self.overtaking = settings.urgency if self.lp_follows and not arrays.changeovers else 0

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
        cost, excess = score(self.arrays, schedule)
        anchors = self.settings.anchors
        if anchors:
            cost += anchors.price * anchors.changes(self.arrays, schedule)
        return Member(schedule, cost, excess * self.settings.price_unit)

    def note(self, found: list[Member]) -> list[Member]:
        for member in sorted(found, key=lambda member: member.cost):
            if not member.overrun and member.cost < self.best:
                self.best = member.cost
                self.offer(member.schedule)
        return found

    def polished(self, schedule: Schedule, price: float, window: Window | None = None) -> Schedule:
        """In whole units, the LP's lots are rounded, and so they may overrun a little."""
        seconds = self.seconds_left()
        if seconds <= 0:
            return schedule
        found = polish(self.arrays.fluid, schedule, price * self.settings.price_unit, seconds, window)
        return with_lots(self.arrays, found, found.lots, found.when) if self.arrays.whole_units else found

    def founder(self, start: Schedule, heat: float, share: float, rng: np.random.Generator) -> list[Member]:
        """A cooling that keeps one thread busy for a share of the budget."""
        if self.is_over:
            return []
        arrays = self.arrays
        crowding = self.settings.crowding
        budget = self.budget.part(share, self.threads)
        moves = share * self.moves / self.threads
        heat = min(heat, (moves / arrays.unit.size / len(arrays.job)) ** FOUNDING.melt)
        prices = between(FOUNDING.first_prices, crowding), FOUNDING.last_price
        hold = EVEN * crowding  # in a crowd, a delivery that is put off early would not come back
        recipe = Recipe((heat, heat * FOUNDING.last_heat), prices, (0, arrays.periods - 1), hold)
        affordable = max(TIMING.lp_share * moves * self.move_seconds, TIMING.slow_lp)
        use_lp = self.lp_seconds < affordable and not arrays.whole_units
        if use_lp and not budget.moves:
            budget.ends -= min(self.lp_seconds, budget.seconds / 2)
        found = self.annealer.cool(start, recipe, budget, rng)
        if use_lp:
            found.append(self.polished(found[0], BREEDING.strict_price))
        return list(map(self.judge, found))

    def founders(self, start: Schedule, heat: float, share: float, count: int = 1) -> list[Member]:
        """At least `count` founders, and as many more as keep all threads busy."""
        rounds = math.ceil(count / self.threads)
        generators = self.rng.spawn(rounds * self.threads)
        with ThreadPoolExecutor(self.threads) as pool:
            coolings = pool.map(lambda rng: self.founder(start, heat, share / rounds, rng), generators)
            results = [self.note(found) for found in coolings]
        self.budget.spent += math.ceil(share * (self.budget.moves or 0))
        return [_cheapest(found) for found in results if found]

    def child(self, birth: Birth, rng: np.random.Generator) -> list[Member]:
        """Change the parent, reheat it, and let the LP set its lots, perhaps with some overtakings.

        In whole units the LP comes before the reheat, which then repairs what the rounding has spoilt.
        """
        arrays = self.arrays
        start = birth.parent
        window = around(birth.recipe.window, arrays.periods) if birth.recipe else None
        if birth.change:
            start = birth.change.of(arrays, start, rng)
            if self.children_use_lp and arrays.whole_units:
                start = self.polished(start, birth.price, window)
        found = [start]
        if birth.recipe:
            found = self.annealer.cool(start, birth.recipe, Budget(self.budget.ends, birth.moves), rng)
        if birth.overtakes and self.seconds_left() > 0:
            lp = programme(arrays, found[0], birth.price * self.settings.price_unit)
            found[0] = overtaken(lp, OVERTAKING.tries, self.settings.heat_unit, self.seconds_left, rng)
        elif self.lp_follows:
            found[0] = self.polished(found[0], birth.price, window)
        return list(map(self.judge, found))

    def _work(self, birth: Birth) -> int:
        """A budget of moves also pays for a child's time in Python and in the LP, or it would be slow."""
        lps = 1 + OVERTAKING.tries * TIMING.warm_lp if birth.overtakes else 1
        seconds = TIMING.child + (lps * self.lp_seconds if self.children_use_lp else 0)
        return birth.moves + int(seconds / self.move_seconds)

    def breed(self, founders: list[Member], patience: float = math.inf) -> Member:
        """Return the safest schedule. `patience` children without a gain end the search early.

        With a budget of moves, the children are judged in turn, so that the run can be repeated.
        """
        population = Population(self.arrays, self.settings, founders, self.rng, self.lp_follows)
        first = self.budget.used
        most_moves = math.ceil((1 - first) * self.moves / self.threads / BREEDING.fewest_children)
        running: dict[Future[list[Member]], Birth] = {}

        def admit_one() -> None:
            future = next(iter(running) if self.budget.moves else as_completed(running))
            population.admit(running.pop(future), self.note(future.result()))

        with ThreadPoolExecutor(self.threads) as pool:
            while not self.is_over and population.idle < patience:
                population.age(max((self.budget.used - first) / (1 - first), population.idle / patience))
                birth = population.next_birth(self.overtaking)
                birth = replace(birth, moves=min(birth.moves, most_moves))
                self.budget.spent += self._work(birth)
                running[pool.submit(self.child, birth, *self.rng.spawn(1))] = birth
                if len(running) > BREEDING.queue * (self.threads - 1):
                    admit_one()
            while running:
                admit_one()
        return population.safest

    def run(self, starts: Sequence[Schedule], warm: bool) -> None:
        """Search from the best of the `starts`. If they are `warm`, the first is a good plan."""
        arrays = self.arrays
        judged = self.note(list(map(self.judge, starts)))
        members = judged[:1] if warm else []
        start = starts[0] if warm else _cheapest(judged).schedule
        heat = FOUNDING.warm_heat if warm else FOUNDING.heat
        if not warm:
            self.founders(start, heat, FOUNDING.brief)
        if not warm and not self.settings.lots_fill_periods:
            # The founders begin with no delivery put off, however much that overruns.
            start = with_lots(arrays, start, start.lots, np.minimum(start.when, arrays.d_period))
        moves_per_lot = self.moves / arrays.unit.size
        share = between(FOUNDING.shares, 1 - self.settings.urgency)
        count = int(np.clip(FOUNDING.length / share * math.sqrt(moves_per_lot), 2, FOUNDING.most))
        if moves_per_lot < FOUNDING.lone * self.settings.crowding * len(arrays.job) ** 2:
            share = max(1 - 2 * FOUNDING.brief - self.budget.used, 0)  # its children only remove overruns
            count = 1
        members += self.founders(start, heat, share, count)
        if not self.is_over:
            self.breed(members)

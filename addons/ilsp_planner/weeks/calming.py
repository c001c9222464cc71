"""A re-plan that weighs each change of the old plan against what it saves."""

import math
import time
from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from ilsp.problem.plan import Plan
from ilsp.schedules.arrays import Schedule
from ilsp.schedules.plans import lot_tables, unchecked_plan
from ilsp.schedules.schedule import score

from ..exact.diagnosis import require_feasible
from ..exact.floors import simple_bound
from ..schedules.dispatch import dispatch
from ..schedules.plans import schedule_of, ways_of
from ..schedules.run import ShopRun
from ..search.anchors import Anchors
from ..search.budget import THREADS, Budget
from ..search.calm import calm_settings, first_tries
from ..search.cooling import Annealer
from ..search.driver import Search
from ..search.population import Member
from ..search.running import check_seconds, improve, in_background
from ..search.tuning import CALM
from .differences import Entries, lot_changes


@dataclass(frozen=True)
class Stages:
    """The shares are of the time that is left when a stage begins."""

    fewest_price: float = 10  # at this many times the change cost, hardly any change pays for itself
    fewest_share: float = 0.25  # a few changes are found quickly
    paying_share: float = 0.5  # this leaves as much again for a fresh plan
    stake: float = 1 / 3  # a fresh plan is tried if it could save the cost of changing this share of the lots
    fresh_share: float = 0.6  # the rest brings the fresh plan back towards the old one
    more_patience: float = 3  # while no valid plan is known, the search waits this many times as long


STAGES = Stages()


class CalmReplan:
    """Keeps each checked plan that is the cheapest for its number of changes."""

    def __init__(self, run: ShopRun, old: Plan, before: Entries, price: float) -> None:
        assert run.past
        self.run = run
        self.old = old
        self.before = before
        self.past = run.past
        self.price = price
        lots, starts, _ = lot_tables(run.arrays, old)
        self.anchors = Anchors.of(run.arrays, lots, ways_of(run.arrays, old), starts)
        self.by_changes: dict[int, tuple[float, Plan]] = {}
        self.rng = np.random.default_rng(run.seed)

    def consider(self, future: Plan) -> None:
        valid = self.run.checked(self.run.with_past(future))
        if valid and valid.cost is not None:
            cost = valid.cost
            count = sum(lot_changes(self.run.arrays.instance, self.before, valid).values())
            if cost < self.by_changes.get(count, (math.inf,))[0] * (1 - 1e-9):
                self.by_changes[count] = cost, valid
                self.run.clock.record(cost)

    @property
    def best(self) -> int:
        return min(self.by_changes, key=lambda count: (self.by_changes[count][0] + self.price * count, count))

    def _stage(self, tries: list[Schedule], price: float, share: float, iterations: int | None) -> Member:
        """Breed from the `tries` at `price` for each change, and add the best schedule to them."""
        arrays = self.run.arrays
        seconds = self.run.clock.left - 2 * check_seconds(self.run.arrays)
        moves = iterations and math.ceil(share * iterations)
        budget = Budget(time.monotonic() + (1 if moves else share) * seconds, moves)
        annealer = Annealer(arrays, calm_settings(arrays, self.anchors, price))
        found = list[Schedule]()
        search = Search(annealer, budget, self.rng, THREADS, found.append)
        founders = search.note(list(map(search.judge, tries)))
        patience = CALM.patience * (1 if found or self.by_changes else STAGES.more_patience)
        try:
            best = in_background(lambda: search.breed(founders, patience), annealer.stop)
        finally:
            for schedule in found[-2:]:  # the last but one often has fewer changes, which the summary reports
                self.consider(unchecked_plan(arrays, schedule))
        tries.append(best.schedule)
        return best

    def search(self, iterations: int | None) -> None:
        """First the fewest changes that fit, then those that pay, and a fresh plan if much is at stake."""
        run = self.run
        arrays = self.run.arrays
        anchors = self.anchors
        s = STAGES
        tries = first_tries(arrays, anchors, schedule_of(arrays, self.old))
        if 0 not in self.by_changes:
            best = self._stage(tries, s.fewest_price * self.price, s.fewest_share, iterations)
            if not (best.overrun or score(arrays, best.schedule)[0]):
                return
        best = self._stage(tries, self.price, s.paying_share, iterations)
        stake = (best.cost - simple_bound(arrays)) / self.price
        if self.by_changes and stake <= s.stake * np.count_nonzero(anchors.lots):
            return
        fresh = dispatch(arrays, run.clock)
        run.offer(fresh)
        if not self.by_changes and run.plan is None:
            require_feasible(run)
        limit = run.clock.limit
        run.clock.limit = run.clock.limit - (1 - s.fresh_share) * run.clock.left
        moves = iterations and math.ceil(s.fresh_share * iterations)
        try:
            improve(run, [best.schedule, fresh], iterations=moves, warm=True)
        finally:
            run.clock.limit = limit
            if run.schedule:
                self.consider(unchecked_plan(arrays, run.schedule))
        if run.schedule:
            held = replace(run.schedule, held=anchors.starts * anchors.same_start(arrays, run.schedule))
            self._stage([held], self.price, s.fewest_share if iterations else 1, iterations)

    def settled(self, plan: Plan) -> Plan:
        """The same plan, but an order leaves when it used to wherever that costs nothing."""
        instance = self.run.arrays.instance
        before = {(d.job, d.demand): d for d in self.old.deliveries}
        due = {
            job.name: [d.due if d.tardiness_cost else math.inf for d in job.demands] for job in instance.jobs
        }
        deliveries = list(self.past.deliveries)
        for d in plan.deliveries[len(deliveries) :]:
            was = before.get((d.job, d.demand), d).time
            free = d.time < was <= due[d.job][d.demand - 1]
            free = free and bisect_left(instance.borders, was) <= max(
                bisect_left(instance.borders, d.time), d.demand_period or 1
            )
            deliveries.append(before[d.job, d.demand] if free else d)
        calmer = self.run.checked(replace(plan, deliveries=deliveries))
        return calmer if calmer and (calmer.cost or 0) <= (plan.cost or 0) * (1 + 1e-9) else plan

    def summary(self, count: int) -> str:
        fewest = min(self.by_changes)
        saving = self.by_changes[fewest][0] - self.by_changes[count][0]
        if count > fewest:
            return (
                f"The fewest changes found are {fewest}, at a cost of {self.by_changes[fewest][0]:,.2f}; "
                f"the other {count - fewest} save {saving:,.2f}, against "
                f"a change cost of {self.price:,g} each."
            )
        return f"No further change was found that saves its change cost of {self.price:,g}."

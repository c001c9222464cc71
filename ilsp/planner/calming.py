"""A re-plan that weighs each change of the old plan against what it saves."""

from __future__ import annotations

import math
import time
from bisect import bisect_left
from dataclasses import replace

import numpy as np

from ..engine.diagnosis import require_feasible
from ..engine.floors import simple_bound
from ..engine.search.calm import Anchors, CalmSearch, Found, first_tries
from ..engine.search.driver import improve
from ..methods.dispatch import dispatch
from ..methods.run import Run
from ..problem.plan import Plan
from ..schedules.plans import from_plan, lot_tables, unchecked_plan
from ..schedules.schedule import starts
from .differences import Entries, lot_changes


class CalmReplan:
    """Keeps each checked plan that is the cheapest for its number of changes."""

    def __init__(self, run: Run, old: Plan, before: Entries, price: float) -> None:
        assert run.past
        self.run, self.old, self.before, self.past, self.price = run, old, before, run.past, price
        self.anchors = Anchors(*lot_tables(run.arrays, old)[:3])
        self.by_changes: dict[int, tuple[float, Plan]] = {}

    def consider(self, future: Plan) -> None:
        if (valid := self.run.checked(self.run.with_past(future))) and (cost := valid.cost) is not None:
            count = sum(lot_changes(self.run.arrays.instance, self.before, valid, self.past.done).values())
            if cost < self.by_changes.get(count, (math.inf,))[0] * (1 - 1e-9):
                self.by_changes[count] = cost, valid
                self.run.clock.record(cost)

    @property
    def best(self) -> int:
        return min(self.by_changes, key=lambda count: (self.by_changes[count][0] + self.price * count, count))

    def search(self, iterations: int | None) -> None:
        """First the fewest changes that fit, then those that pay, and a fresh plan if much is at stake."""
        run, arrays, anchors = self.run, self.run.arrays, self.anchors
        calm, found = CalmSearch(arrays, anchors, run.seed), list[Found]()
        tries = first_tries(arrays, anchors, from_plan(arrays, self.old))
        reserve = 0.05 + 1e-4 * arrays.unit.size

        def stage(price: float, share: float) -> Found:
            ends = time.monotonic() + (1 if iterations else share) * (run.clock.left - reserve)
            best = calm.run(tries, price, ends, share * (iterations or math.inf), found.append)
            for candidate in found[-2:]:
                self.consider(unchecked_plan(arrays, candidate.schedule))
            found.clear()
            tries.append(best.schedule)
            return best

        best = stage(10 * self.price, 0.25) if 0 not in self.by_changes else None
        if (best is None or best.excess or best.cost > 0) and not calm.stop.is_set():
            best = stage(self.price, 0.5)
        assert best is not None
        stake = best.cost - simple_bound(arrays) + self.price * best.changes
        if not calm.stop.is_set() and (
            not self.by_changes or stake > self.price * np.count_nonzero(anchors.lots) / 3
        ):
            run.offer(fresh := dispatch(arrays, run.clock))
            if not self.by_changes and run.plan is None:
                require_feasible(run)
            limit, run.clock.limit = run.clock.limit, run.clock.limit - 0.4 * run.clock.left
            interrupted = improve(
                run, [best.schedule, fresh], iterations=iterations and iterations // 2 + 1, warm=True
            )
            run.clock.limit = limit
            if run.schedule is not None:
                self.consider(unchecked_plan(arrays, run.schedule))
                same = abs(starts(arrays, run.schedule) - anchors.starts) < calm.play
                tries[:] = [replace(run.schedule, held=anchors.starts * same)]
                if not interrupted:
                    stage(self.price, 1.0 if iterations is None else 0.25)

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

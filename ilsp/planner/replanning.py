"""Plan again after a change: keep the periods that are done, and change the rest only where it pays."""

from __future__ import annotations

import math
import time
from bisect import bisect_left
from dataclasses import replace
from statistics import median
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError, require_number
from ..general.arrays import ShopArrays
from ..general.choices import starts
from ..general.dispatch import dispatch
from ..general.floors import simple_bound
from ..general.plans import ShopRun, from_plan, unchecked_plan
from ..methods.clock import Clock
from ..methods.run import check_request
from ..problem.checker import check
from ..problem.decisions import checked
from ..problem.instance import Instance
from ..problem.plan import Plan
from .diagnosis import advising, none_found, require_feasible
from .differences import lot_changes, renumbered
from .history import history

if TYPE_CHECKING:
    from ..search.calm import Anchors

__all__ = ["renumbered", "replan"]

SHARE = 0.5
"""By default, a change must save what a typical order costs if late by this share of a typical lot's time."""


def _remaining(instance: Instance, past: Plan) -> ShopArrays:
    flow = "stream" if past.flow == "stream" and not past.transfer_size else "batch"
    whole = ShopArrays.of(instance.extended(past.extra_periods), flow, past.whole_units)
    number = {job.name: j for j, job in enumerate(instance.jobs)}
    passed = np.zeros((past.done, len(whole.job)))
    for lot in past.lots:
        first = whole.first[number[lot.job]]
        passed[lot.period - 1, first + lot.step - 1] += lot.quantity
        passed[lot.period - 1, first : first + lot.step - 1] -= lot.scrap
    gone = {(number[d.job], d.demand) for d in past.deliveries}
    return whole.after(
        passed, np.array([key in gone for key in zip(whole.d_job, whole.d_number, strict=True)], bool)
    )


def _default_cost(instance: Instance, plan: Plan) -> float:
    late = [d.tardiness_cost for job in instance.jobs for d in job.demands]
    rates = (
        list(filter(None, late)) or list(filter(None, (m.overtime_cost for m in instance.machines))) or [1.0]
    )
    times = [lot.finish - lot.start for lot in plan.lots if lot.finish > lot.start] or [1.0]
    return float(f"{SHARE * median(rates) * median(times):.2g}")


def _anchors(arrays: ShopArrays, old: Plan) -> Anchors:
    from ..search.calm import Anchors

    jobs, machines = {job.name: j for j, job in enumerate(arrays.instance.jobs)}, arrays.instance.machines
    anchors = Anchors(np.zeros(arrays.unit.shape), arrays.own_ways.copy(), np.zeros(arrays.unit.shape))
    for lot in old.lots:
        j, t = jobs.get(lot.job), lot.period - 1 - arrays.done
        if (
            j is not None
            and 0 <= t < arrays.periods
            and (o := arrays.first[j] + lot.step - 1) < arrays.first[j + 1]
        ):
            ways = range(arrays.w_first[o], arrays.w_first[o + 1])
            anchors.lots[t, o], anchors.starts[t, o] = lot.quantity, lot.start - arrays.opens[t]
            anchors.ways[t, o] = next(
                (w for w in ways if lot.machine in (None, machines[arrays.w_machine[w]].name)), -1
            )
    return anchors


class _Replan:
    """Keeps each checked plan that is the cheapest for its number of changes."""

    def __init__(self, run: ShopRun, old: Plan, past: Plan, price: float) -> None:
        self.run, self.old, self.past, self.price = run, old, past, price
        self.anchors = _anchors(run.arrays, old)
        self.by_changes: dict[int, tuple[float, Plan]] = {}

    def consider(self, future: Plan) -> None:
        if (valid := self.run.checked(future)) and (cost := valid.cost) is not None:
            count = sum(lot_changes(self.run.arrays.instance, self.old, valid, self.past.done).values())
            if cost < self.by_changes.get(count, (math.inf,))[0] * (1 - 1e-9):
                self.by_changes[count] = cost, valid
                self.run.clock.record(cost)

    @property
    def best(self) -> int:
        return min(self.by_changes, key=lambda count: (self.by_changes[count][0] + self.price * count, count))

    def search(self, iterations: int | None) -> None:
        """First the fewest changes that fit, then those that pay, and a fresh plan if much is at stake."""
        from ..search.calm import CalmSearch, Found, first_tries
        from ..search.driver import improve

        run, arrays, anchors = self.run, self.run.arrays, self.anchors
        calm, found = CalmSearch(arrays, anchors, run.seed), list[Found]()
        tries = first_tries(arrays, anchors, from_plan(arrays, self.old))
        reserve = 0.05 + 1e-4 * arrays.unit.size

        def stage(price: float, share: float) -> Found:
            ends = time.monotonic() + (1 if iterations else share) * (run.clock.left - reserve)
            best = calm.run(tries, price, ends, share * (iterations or math.inf), found.append)
            for candidate in found[-2:]:
                self.consider(unchecked_plan(arrays, candidate.choices))
            found.clear()
            tries.append(best.choices)
            return best

        best = stage(10 * self.price, 0.25) if 0 not in self.by_changes else None
        if (best is None or best.excess or best.cost > 0) and not calm.stop.is_set():
            best = stage(self.price, 0.5)
        assert best is not None
        stake = best.cost - simple_bound(arrays) + self.price * best.changes
        if not calm.stop.is_set() and (
            not self.by_changes or stake > self.price * np.count_nonzero(anchors.lots) / 3
        ):
            run.propose(fresh := dispatch(arrays, run.clock))
            if not self.by_changes and run.plan is None:
                require_feasible(run, arrays.scope)
            limit, run.clock.limit = run.clock.limit, run.clock.limit - 0.4 * run.clock.left
            interrupted = improve(
                run, [best.choices, fresh], iterations=iterations and iterations // 2 + 1, warm=True
            )
            run.clock.limit = limit
            if run.choices is not None:
                self.consider(unchecked_plan(arrays, run.choices))
                same = abs(starts(arrays, run.choices) - anchors.starts) < calm.play
                tries[:] = [replace(run.choices, held=anchors.starts * same)]
                if not interrupted:
                    stage(self.price, 1.0 if iterations is None else 0.25)

    def settled(self, plan: Plan) -> Plan:
        """The same plan, but an order leaves when it used to wherever that costs nothing."""
        instance = self.run.arrays.instance
        before = {(d.job, d.demand): d.time for d in self.old.deliveries}
        due = {
            job.name: [d.due if d.tardiness_cost else math.inf for d in job.demands] for job in instance.jobs
        }
        deliveries = list(self.past.deliveries)
        for d in plan.deliveries[len(deliveries) :]:
            was = before.get((d.job, d.demand), d.time)
            free = d.time < was <= due[d.job][d.demand - 1]
            free = free and bisect_left(instance.borders, was) <= max(
                bisect_left(instance.borders, d.time), d.demand_period or 1
            )
            deliveries.append(replace(d, time=was) if free else d)
        calmer = checked(self.run.arrays, replace(plan, deliveries=deliveries))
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


def _what_changed(instance: Instance, old: Plan, new: Plan) -> str:
    counts, total = lot_changes(instance, old, new, new.done), sum(lot.period > new.done for lot in old.lots)
    added = counts.pop("added", 0)
    kinds = f" ({', '.join(f'{n} {kind}' for kind, n in sorted(counts.items()))})" if counts else ""
    return f"Of {total} open lots, {sum(counts.values())} changed{kinds}, and {added} new."


def replan(
    instance: Instance,
    plan: Plan,
    done: int,
    *,
    time_limit: float = 60,
    seed: int = 0,
    extra_periods: int | None = None,
    iterations: int | None = None,
    progress: bool | None = None,
    change_cost: float | None = None,
) -> Plan:
    """Keep the first `done` periods of `plan`, and plan the rest of the changed `instance` by `search`.

    `change_cost` is charged, in the search only, for each lot that is added, removed, resized or moved.
    With 0, anything may change. The flow rule, whole units and, by default, the extra periods are the
    old plan's.
    """
    from .. import search

    check_request(instance, "highs", time_limit, seed, plan.whole_units)
    plan = replace(plan, extra_periods=plan.extra_periods if extra_periods is None else extra_periods)
    require_number("done", done, 0, instance.extended(plan.extra_periods).periods - 1, whole=True)
    if any(lot.scrap and lot.period > done for lot in plan.lots):
        raise InputError(f"done: is {done}, but this plan has actuals of {plan.done} period(s)")
    price = _default_cost(instance, plan) if change_cost is None else change_cost
    require_number("change_cost", price)
    require_number("iterations", 1 if iterations is None else iterations, 1, 1e12, whole=True)
    past = replace(
        history(instance, plan, int(done)), status="feasible", bound=None, proven_for="", history=()
    )
    arrays, gone = _remaining(instance, past), {(d.job, d.demand) for d in past.deliveries}
    waiting = [d for d in renumbered(instance, plan) if d and (d.job, d.demand) not in gone]
    old = replace(plan, lots=[lot for lot in plan.lots if lot.period > done], deliveries=waiting)
    search.compile_once()
    from ..search.driver import improve

    run, remarks = ShopRun(arrays, Clock(time_limit), "highs", int(seed), past=past), []
    with run.clock.bar("replan", progress), advising(run):
        if price:
            calm = _Replan(run, old, past, price)
            needed = (arrays.total - arrays.made + 100 * arrays.noise >= calm.anchors.lots.sum(axis=0)).all()
            if needed and all(d.time >= arrays.opens[0] for d in waiting):
                calm.consider(old)
            calm.search(iterations and int(iterations))
            if calm.by_changes:
                run.plan, remarks = calm.settled(calm.by_changes[calm.best][1]), [calm.summary(calm.best)]
        else:
            first = [from_plan(arrays, old), dispatch(arrays, run.clock)]
            if not sum(map(run.propose, first)):
                require_feasible(run, arrays.scope)
            improve(run, first, iterations=iterations, warm=True)
        if run.plan is None:
            raise none_found(run, "search")
    kept = [f"The first {done} period(s) are history."] * bool(done)
    note = " ".join([*kept, _what_changed(instance, old, run.plan), *remarks])
    new = replace(run.plan, method="search", note=note, seconds=run.clock.elapsed)
    return replace(new, cost=check(instance, new).require().cost)

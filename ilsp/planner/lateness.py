"""Why each late order is late, in a planner's words, and what would help."""

from __future__ import annotations

from collections import defaultdict

import pandas as pd

from ..problem.checker import time_slack
from ..problem.instance import Instance
from ..problem.plan import Lot, Plan
from ..problem.records import Demand, Job, Operation
from ..problem.views import tables

Why = tuple[str, str]
FULL = 0.85
"""A machine whose load is this share of its limit counts as full."""


class _Explainer:
    """It reads the plan as it is. The advice is a lead to try, and no proof."""

    def __init__(self, instance: Instance, plan: Plan, load: pd.DataFrame) -> None:
        self.instance, self.plan, self.slack = instance, plan, 10 * time_slack(instance)
        self.unit = " h" if instance.calendar else ""
        self.lots = {(lot.job, lot.step, lot.period): lot for lot in plan.lots}
        self.jobs = {job.name: job for job in instance.jobs}
        self.loads = {
            (row.machine, row.period): (
                row.load,
                min(row.capacity + row.max_overtime, instance.lengths[row.period - 1]),
            )
            for row in load.itertuples()
        }
        self.queues = defaultdict(list)
        for lot in plan.lots:
            self.queues[self.way(lot).machine, lot.period].append(lot)

    def time(self, value: float) -> str:
        return f"{value:,.1f}".removesuffix(".0") + self.unit if value >= 1 else f"{value:.2g}{self.unit}"

    def way(self, lot: Lot) -> Operation:
        step = self.jobs[lot.job].operations[lot.step - 1]
        return next((way for way in step.ways if way.machine == lot.machine), step) if lot.machine else step

    def put_off(self, job: Job, wanted: int, period: int) -> Why:
        start = f"It is finished only in period {period}"
        if job.release >= self.instance.borders[wanted] - self.instance.lengths[wanted - 1] / 2:
            return f"{start}, because the job is released late.", "Release the job earlier."
        if wanted <= self.plan.done:
            return f"{start}: it was not complete when period {wanted} ended.", "Agree a new date."
        shares = {
            way.machine: (load / limit if limit else 2.0, load, limit)
            for op in job.operations
            for way in op.ways
            for load, limit in [self.loads[way.machine, wanted]]
            if way.unit_time + way.setup_time
        }
        machine = max(shares, key=lambda name: shares[name], default="")
        share, load, limit = shares.get(machine, (0, 0, 0))
        if share >= FULL:
            state = f"full ({self.time(load)} of {self.time(limit)})" if limit else "closed"
            more = "more time" if limit < self.instance.lengths[wanted - 1] else "a second machine"
            return (
                f"{start}: {machine} is {state} in period {wanted}.",
                f"Find {more} for {machine} in period {wanted}.",
            )
        return (
            f"{start}: in period {wanted}, its steps do not fit one after "
            "another, or cost more than the delay.",
            "Let its steps overlap (--flow stream), split the order, or raise its tardiness cost.",
        )

    def within_period(self, job: Job, demand: Demand, last: Lot, late: float) -> Why:
        """Follow the job's lots back to the start of the period, and name what takes the most time."""
        shared, own, released, waits = 0.0, 0.0, 0.0, dict[Lot, float]()
        lot: Lot | None = last
        while lot:
            feeder, duration = self.lots.get((job.name, lot.step - 1, lot.period)), lot.finish - lot.start
            others = max(duration - self.way(lot).setup_time, 0) * max(1 - demand.quantity / lot.quantity, 0)
            shared, own = shared + others, own + duration - others
            ready = feeder.finish if feeder else self.instance.borders[lot.period - 1]
            if lot.step == 1 and job.release > ready:
                released, ready = job.release - ready, job.release
            waits[lot], lot = lot.start - ready, feeder
        held, waiting = max(waits, key=lambda lot: waits[lot]), sum(max(wait, 0) for wait in waits.values())
        removable = max(shared, waiting, released)
        if removable <= self.slack or shared + waiting + released < late / 2:
            room = max(demand.due - self.instance.borders[last.period - 1], 0)
            overlap = "let its steps overlap (--flow stream), " * (
                len(waits) > 1 and self.plan.flow != "stream"
            )
            return (
                f"Its own work takes {self.time(own)}, and it is due "
                f"{self.time(room)} into period {last.period}.",
                f"Agree a later date, {overlap}or split the order.",
            )
        if removable == shared:
            return (
                "It shares a lot with other units, which adds "
                f"{self.time(shared)}: a step makes one lot in a "
                "period, and the order waits for all of it.",
                "Use shorter periods, such as days, so that this order gets a lot of its own.",
            )
        if removable == released:
            return (
                f"The job is released {self.time(released)} into period {last.period}.",
                "Release it earlier.",
            )
        machine = self.way(held).machine
        ahead = [
            o
            for o in self.queues[machine, held.period]
            if held.start - waits[held] < o.finish <= held.start + self.slack
        ]
        names = list(dict.fromkeys(o.job for o in sorted(ahead, key=lambda o: o.start - o.finish)))
        if not names:
            return (
                f"Step {held.step} starts {self.time(waits[held])} later than it could.",
                "Re-plan with a lower --change-cost.",
            )
        return (
            f"It waits {self.time(waits[held])} for {machine}, behind "
            f"{', '.join(names[:3])}{' and others' * (len(names) > 3)}.",
            f"Give step {held.step} a second machine, or raise this order's tardiness cost to put it first.",
        )

    def why(self, job: Job, demand: Demand, leaves: float) -> Why:
        borders, last = self.instance.borders, len(job.operations)
        if self.plan.done and leaves <= borders[self.plan.done] + self.slack:
            return "It has left, in a period that is over.", ""
        opens = borders[max(demand.period - 1, self.plan.done)]
        if opens - demand.due >= (leaves - demand.due) / 2:
            if opens == borders[self.plan.done]:
                return (
                    f"It was {self.time(opens - demand.due)} overdue when the plan began.",
                    "Agree a new date.",
                )
            return (
                f"It is due before its period {demand.period} starts, and may not leave earlier.",
                "Enter an earlier period for it.",
            )
        lots = (self.lots.get((job.name, last, t)) for t in range(self.instance.periods, self.plan.done, -1))
        lot = next((lot for lot in lots if lot and lot.finish <= leaves + self.slack), None)
        if lot is None or lot.finish < leaves - self.slack:
            return "Its units are ready before the plan lets it leave.", "Ship it as soon as they are."
        wanted = next(
            t for t in range(demand.period, lot.period + 1) if t == lot.period or demand.due <= borders[t]
        )
        if wanted < lot.period:
            return self.put_off(job, wanted, lot.period)
        return self.within_period(job, demand, lot, leaves - demand.due)


def explain(instance: Instance, plan: Plan, views: dict[str, pd.DataFrame]) -> pd.DataFrame:
    instance, frame = instance.extended(plan.extra_periods), views["deliveries"]
    late = frame[(frame.lateness > time_slack(instance)) & (frame.cost > 0)]
    late, explainer = (
        late.sort_values("cost", ascending=False, kind="stable"),
        _Explainer(instance, plan, views["load"]),
    )
    whys = [
        explainer.why(job, job.demands[row.demand - 1], row.leaves)
        for row in late.itertuples()
        for job in [explainer.jobs[row.job]]
    ]
    return late.assign(reason=[why[0] for why in whys], advice=[why[1] for why in whys]).reset_index(
        drop=True
    )


def late_orders(instance: Instance, plan: Plan) -> pd.DataFrame:
    """The late deliveries, dearest first, each with its `reason` and some `advice`."""
    return explain(instance, plan, tables(instance, plan))

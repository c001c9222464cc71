"""Why each late order is late, in a planner's words, and what would help.

A reason states only what the plan shows. The advice is a lead to try, and no proof.
"""

from collections import defaultdict

import pandas as pd

from ilsp.advice import option
from ilsp.problem.checker import time_slack, unit_slack
from ilsp.problem.families import changeovers_of
from ilsp.problem.instance import Instance
from ilsp.problem.leaving import leaving_period
from ilsp.problem.pauses import time_within
from ilsp.problem.plan import Delivery, Lot, Plan
from ilsp.problem.records import Demand, Job, Operation

from ..dates import dating
from .views import is_late, tables

Why = tuple[str, str]  # the reason, and the advice
MOST_NAMED = 3


class _Explainer:
    def __init__(self, instance: Instance, plan: Plan, load: pd.DataFrame) -> None:
        self.instance = instance
        self.plan = plan
        self.slack = 10 * time_slack(instance)
        self.borders = instance.borders
        self.unit = " h" if instance.calendar else ""
        self.lots = {(lot.job, lot.step, lot.period): lot for lot in plan.lots}
        self.jobs = {job.name: job for job in instance.jobs}
        self.down = {machine.name: machine.down for machine in instance.machines}
        self.overlap = (
            "" if any(self.down.values()) else f"let its steps overlap ({option('flow', 'stream')}), "
        )
        self.changeovers = changeovers_of(instance, plan.lots)
        self.loads = {
            (row.machine, row.period): (
                row.load,
                min(row.capacity + row.max_overtime, instance.lengths[row.period - 1]),
            )
            for row in load.itertuples()
        }
        self.queues = defaultdict(list)
        self.leaving = defaultdict(list)
        for lot in plan.lots:
            self.queues[self.way(lot).machine, lot.period].append(lot)
        for delivery in sorted(plan.deliveries, key=lambda d: d.time):
            self.leaving[delivery.job].append(delivery)

    def time(self, value: float) -> str:
        return f"{value:,.1f}".removesuffix(".0") + self.unit if value >= 1 else f"{value:.2g}{self.unit}"

    def period(self, t: int) -> str:
        span = dating.spoken_span(self.instance.calendar, self.borders[t - 1], self.borders[t], year=False)
        return f"period {t}" + (f" ({span})" if span else "")

    def way(self, lot: Lot) -> Operation:
        step = self.jobs[lot.job].operations[lot.step - 1]
        return next((way for way in step.ways if way.machine == lot.machine), step) if lot.machine else step

    def paused(self, lot: Lot, start: float, end: float) -> float:
        """For how long the lot's machine is down between two times."""
        way = self.way(lot)
        return time_within(self.down[way.machine], start, end) if way.needs_machine else 0

    def changing(self, lot: Lot) -> float:
        return self.changeovers[lot].time if lot in self.changeovers else 0

    def needed(self, job: Job, delivery: Delivery) -> float:
        """The units that must be finished for this order, with those that leave before it or with it."""
        ahead = {d.demand for d in self.leaving[job.name] if d.time <= delivery.time + self.slack}
        parts = (
            part.quantity or 0
            for part in self.plan.parts
            if part.job == job.name and part.demand not in ahead
        )
        return sum(job.demands[number - 1].quantity for number in ahead) + sum(parts)

    def level(self, job: Job, step: int, period: int) -> float:
        """The good units that have passed a step by the end of a period."""
        lots = (
            self.lots.get((job.name, h, t))
            for h in range(step, len(job.operations) + 1)
            for t in range(1, period + 1)
        )
        made = sum(lot.quantity if lot.step == step else -lot.scrap for lot in lots if lot)
        return made + sum(op.opening_stock for op in job.operations[step - 1 :])

    def state(self, machine: str, period: int) -> str:
        load, limit = self.loads[machine, period]
        if limit - load > self.slack:
            return f"{machine} has only {self.time(limit - load)} free"
        return (
            f"{machine} is full ({self.time(load)} of {self.time(limit)})"
            if limit
            else f"{machine} is closed"
        )

    def held_back(self, job: Job, step: int, short: float, t: int) -> Why | None:
        """Why the `short` units of a step did not fit into period t. None if nothing stood in their way."""
        own = self.lots.get((job.name, step, t))
        feeder = self.lots.get((job.name, step - 1, t))
        ways = [self.way(own)] if own else job.operations[step - 1].ways
        learnt = self.instance.experience + t
        has = own.quantity if own else 0
        units = ways[0].lot_for(has + short) - has
        work = {way.machine: units * way.time_in(learnt) + way.setup_time * (not own) for way in ways}
        need = f"They need {self.time(min(work.values()))}"
        if units > short + unit_slack(job):
            need += f", since its lot rules ask for {units:g} units"
        if all(time > self.loads[m, t][1] - self.loads[m, t][0] + self.slack for m, time in work.items()):
            machine = min(work, key=lambda m: (not self.loads[m, t][1], work[m]))
            more = (
                "more time"
                if self.loads[machine, t][1] < self.instance.lengths[t - 1]
                else "a second machine"
            )
            states = " and ".join(self.state(machine, t) for machine in work)
            return f"{need}, and {states} in period {t}.", f"Find {more} for {machine} in period {t}."
        last = own or feeder
        ready = last.finish if last else job.release * (step == 1)
        down = min(time_within(self.down[machine], ready, self.borders[t]) for machine in work)
        left = max(self.borders[t] - ready - down, 0)
        if ready <= self.borders[t - 1] or left >= min(work.values()) - self.slack:
            return None
        cause = "its lot ends" if own else "its input arrives" if feeder else "the job is released"
        queue, advice = self.longest_queue(job, self.chain(job, last))
        cure = "split the order."
        if step > 1:
            cure = f"{self.overlap}or split it." if self.overlap else "split it."
        cure = cure[0].upper() + cure[1:]
        what = "its machine's hours" if down else "the period"
        reason = f"{need}, and {self.time(left)} of {what} are left when {cause}. {queue}"
        return reason.strip(), advice or (cure if last else "Release the job earlier.")

    def put_off(self, job: Job, needed: float, wanted: int, period: int) -> Why:
        """Name the first step that was held back in the period `wanted`."""
        start = f"It is finished only in {self.period(period)}"
        if wanted <= self.plan.done:
            return f"{start}: it was not complete when period {wanted} ended.", "Agree a new date."
        lacking = {h: needed - self.level(job, h, wanted) for h in range(1, len(job.operations) + 1)}
        for step, short in lacking.items():
            if short > unit_slack(job) and (why := self.held_back(job, step, short, wanted)):
                behind = f"Step {job.number(step)} is {short:.4g} units short at the end of period {wanted}"
                return f"{start}. {behind}. {why[0]}", why[1]
        return (
            f"{start}. Each of its steps would fit into period {wanted} on its own. The plan "
            "puts it off, since "
            "all of them together would take too long, cost more, or change an earlier plan.",
            f"{self.overlap}raise its tardiness cost, or lower {option('change_cost')}.".capitalize(),
        )

    def blockers(self, lot: Lot, ready: float) -> dict[str, float]:
        """Job -> the time for which it holds the lot's machine while the lot is ready."""
        held: dict[str, float] = defaultdict(float)
        for other in self.queues[self.way(lot).machine, lot.period] if lot.finish > lot.start else ():
            start = max(other.start, ready)
            end = min(other.finish, lot.start)
            time = end - start - self.paused(lot, start, end)
            if time > self.slack / 10:
                held[other.job] += time
        return held

    def chain(self, job: Job, last: Lot | None) -> dict[Lot, float]:
        """A lot and those that feed it in its period, each with the time at which it is ready to start."""
        found = {}
        while last:
            lot = last
            last = self.lots.get((job.name, lot.step - 1, lot.period))
            opens = self.borders[lot.period - 1]
            found[lot] = last.finish if last else max(opens, job.release * (lot.step == 1))
        return found

    def longest_queue(self, job: Job, chain: dict[Lot, float]) -> Why:
        """Where the chain waits longest for a machine, or two empty strings."""
        queued = {lot: self.blockers(lot, ready) for lot, ready in chain.items()}
        held = max(queued, key=lambda lot: sum(queued[lot].values()), default=None)
        if held is None or not queued[held]:
            return "", ""
        names = sorted(queued[held], key=lambda name: -queued[held][name])
        return (
            f"It waits {self.time(sum(queued[held].values()))} for {self.way(held).machine}, behind "
            f"{', '.join(names[:MOST_NAMED])}{' and others' if len(names) > MOST_NAMED else ''}.",
            f"Give step {job.number(held.step)} a second machine, "
            "or raise this order's tardiness cost to put it first.",
        )

    def rounded_up(self, job: Job, demand: Demand, lots: dict[Lot, float]) -> Lot | None:
        """A lot that is larger than the order only because of its lot rules."""
        for lot in lots:
            step = job.operations[lot.step - 1]
            if demand.quantity < lot.quantity - unit_slack(job) <= step.lot_for(demand.quantity):
                return lot
        return None

    def within_period(self, job: Job, demand: Demand, last: Lot, late: float) -> Why:
        """Follow the job's lots back to the start of the period, and name what takes the most time."""
        chain = self.chain(job, last)
        opens = self.borders[last.period - 1]
        work = {lot: lot.finish - lot.start - self.paused(lot, lot.start, lot.finish) for lot in chain}
        running = {
            lot: max(time - self.way(lot).setup_time - self.changing(lot), 0) for lot, time in work.items()
        }
        stopped = {lot: self.paused(lot, ready, lot.finish) for lot, ready in chain.items()}
        down = sum(stopped.values())
        changing = sum(map(self.changing, chain))
        shared = sum(time * max(1 - demand.quantity / lot.quantity, 0) for lot, time in running.items())
        own = sum(work.values()) - shared - changing
        queued = {lot: sum(self.blockers(lot, ready).values()) for lot, ready in chain.items()}
        idle = {
            lot: max(lot.finish - at - work[lot] - stopped[lot] - queued[lot], 0) for lot, at in chain.items()
        }
        released = [*chain.values()][-1] - opens
        waiting = sum(queued.values())
        resting = sum(idle.values())
        causes = (shared, waiting, released, resting, down, changing)
        most = max(causes)
        if most <= self.slack or sum(causes) < late / 2:
            overlap = self.overlap * (len(chain) > 1 and self.plan.flow != "stream")
            side = "into" if demand.due >= opens else "before"
            due = f"{self.time(abs(demand.due - opens))} {side} period {last.period}"
            calendar = self.instance.calendar
            if calendar:
                due = dating.spoken_time(calendar, demand.due, demand.due_date)
            return (
                f"Its own work takes {self.time(own)}, and it is due {due}.",
                f"Agree a later date, {overlap}or split the order.",
            )
        if most == down:
            lot = max(stopped, key=lambda lot: stopped[lot])
            machine = self.way(lot).machine
            return (
                f"Step {job.number(lot.step)} loses {self.time(stopped[lot])} in which "
                f"{machine} does not work.",
                f"Give {machine} more hours, or give that step a second machine.",
            )
        if most == changing:
            lot = max(chain, key=self.changing)
            change = self.changeovers[lot]
            return (
                f"{self.way(lot).machine} first changes over from {change.from_} to {change.to}, "
                f"which takes {self.time(change.time)}.",
                "Agree a later date, or shorten that changeover.",
            )
        if most == shared and (large := self.rounded_up(job, demand, running)):
            return (
                f"Step {job.number(large.step)} makes {large.quantity:g} units, which is the smallest lot "
                "that its rules allow for this order. "
                f"The units that the order does not need add {self.time(shared)}.",
                "Lower its min_lot or lot_multiple.",
            )
        if most == shared:
            return (
                f"It shares a lot with other units, which adds {self.time(shared)}: a step "
                "makes one lot in a "
                "period, and the order waits for all of it.",
                "Use shorter periods, such as days, so that this order gets a lot of its own.",
            )
        if most == released:
            return (
                f"The job is released {self.time(released)} into {self.period(last.period)}.",
                "Release it earlier.",
            )
        if most == resting:
            held = max(idle, key=lambda lot: idle[lot])
            return (
                f"Step {job.number(held.step)} is ready for {self.time(idle[held])} "
                f"while {self.way(held).machine} is free.",
                f"Re-plan with a lower {option('change_cost')}.",
            )
        return self.longest_queue(job, chain)

    def why(self, delivery: Delivery) -> Why:
        job = self.jobs[delivery.job]
        done = self.plan.done
        leaves = delivery.time
        demand = job.demands[delivery.demand - 1]
        last = len(job.operations)
        if leaving_period(self.borders, delivery, demand.period) <= done:
            return "It has left, in a period that is over.", ""
        opens = self.borders[max(demand.period - 1, done)]
        if opens - demand.due >= (leaves - demand.due) / 2:
            calendar = self.instance.calendar
            if opens == self.borders[done] and calendar:
                due = dating.spoken_time(calendar, demand.due, demand.due_date)
                return f"It was overdue when the plan began: it was due {due}.", "Agree a new date."
            if opens == self.borders[done]:
                return (
                    f"It was {self.time(opens - demand.due)} overdue when the plan began.",
                    "Agree a new date.",
                )
            return (
                f"It is due before its {self.period(demand.period)} starts, and may not leave earlier.",
                "Enter an earlier period for it.",
            )
        needed = self.needed(job, delivery)
        periods = range(self.instance.periods + 1)
        period = next(
            (t for t in periods if self.level(job, last, t) >= needed - unit_slack(job)), periods[-1]
        )
        lot = self.lots.get((job.name, last, period))
        if lot is None or period <= done or max(lot.finish, opens) < leaves - self.slack:
            return "Its units are ready before the plan lets it leave.", "Ship it as soon as they are."
        wanted = next(
            t
            for t in range(min(demand.period, period), period + 1)
            if t == period or demand.due <= self.borders[t]
        )
        if wanted < period:
            return self.put_off(job, needed, wanted, period)
        return self.within_period(job, demand, lot, leaves - demand.due)


def explain(instance: Instance, plan: Plan, views: dict[str, pd.DataFrame]) -> pd.DataFrame:
    instance = instance.extended(plan.extra_periods)
    frame = views["deliveries"]
    late = frame[is_late(instance, frame)].sort_values("cost", ascending=False, kind="stable")
    explainer = _Explainer(instance, plan, views["load"])
    deliveries = {(d.job, d.demand): d for d in plan.deliveries}
    whys = [explainer.why(deliveries[row.job, row.demand]) for row in late.itertuples()]
    late = late.assign(reason=[why[0] for why in whys], advice=[why[1] for why in whys])
    return late.drop(columns=["late", "part"], errors="ignore").reset_index(drop=True)


def late_orders(instance: Instance, plan: Plan) -> pd.DataFrame:
    """The late deliveries, dearest first, each with its `reason` and some `advice`."""
    return explain(instance, plan, tables(instance, plan))

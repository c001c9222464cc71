"""Why each late order is late. We follow its units back along their route, and account for all their time."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from ilsp.problem.instance import Instance
from ilsp.problem.plan import Delivery, Lot, Plan
from ilsp.problem.records import Demand, Job
from ilsp.problem.tolerances import time_slack, unit_slack

from ..continuous.checker import replay_of
from ..continuous.lots import last_needed, pinned
from ..continuous.task import has_left
from ..dates import dating
from ..dates.pauses import time_within
from ..schedules.lot_rules import lot_for
from .advising import Late, advice, time_text
from .views import is_late, order_names, shares_of_lots, shipments, tables

MOST_NAMED = 3
"""A reason names so many causes, and so many lots that a lot waited for."""


class _Cause(NamedTuple):
    hours: float
    text: str = ""  # it is empty for the order's own work
    machine: str = ""  # more hours of this machine might help
    is_shared: bool = False  # its lot has the units of other orders too


class _Explainer:
    def __init__(self, instance: Instance, plan: Plan, load: pd.DataFrame) -> None:
        self.plan = plan
        self.loads = load.set_index(["machine", "period"]).load
        self.replay = replay_of(instance, plan)
        self.instance = plan.horizon(instance)
        self.jobs = {job.name: job for job in instance.jobs}
        self.slack = 10 * time_slack(instance)
        self.pinned = pinned(instance, plan.lots)
        self.shares = shares_of_lots(instance, plan)
        self.lots: dict[tuple[str, int], list[Lot]] = defaultdict(list)
        self.queues: dict[str, list[Lot]] = defaultdict(list)
        for lot in sorted(plan.lots, key=lambda lot: lot.finish):
            self.lots[lot.job, lot.step].append(lot)
            self.queues[self.machine(lot)].append(lot)
        self.needed: dict[tuple[str, int], float] = {}  # an order -> the units that leave up to it
        gone = Counter[str]()
        for d, units, _ in sorted(shipments(instance, plan), key=lambda shipment: shipment[0].time):
            gone[d.job] += units  # type: ignore[assignment]
            self.needed[d.job, d.demand] = gone[d.job]

    def time(self, hours: float) -> str:
        return time_text(self.instance, hours)

    def machine(self, lot: Lot) -> str:
        way = self.replay.way(lot)
        return way.machine if way and way.needs_machine else ""

    def chain(self, job: Job, needed: float) -> list[Lot]:
        """From the first step to the last, the lot that had to end before the order's units could go on."""
        found: list[Lot] = []
        for step in range(len(job.operations), 0, -1):
            lots = self.lots[job.name, step]
            needed -= job.operations[step - 1].opening_stock
            if needed <= unit_slack(job) or not lots:
                break
            [last] = last_needed(lots, [needed - unit_slack(job)])
            found.insert(0, lots[last])
            needed = sum(lot.quantity + lot.scrap for lot in lots[: last + 1])
        return found

    def units_for(self, demand: Demand, lot: Lot) -> float:
        return sum(share.units for share in self.shares[lot] if share.order is demand)

    def name(self, lot: Lot) -> str:
        orders = order_names(self.shares[lot][:MOST_NAMED])
        return f"{lot.job} ({orders})" if orders else lot.job

    def lack_of_hours(self, name: str, period: int) -> str:
        machine = next((m for m in self.instance.machines if m.name == name), None)
        if not machine or not period:
            return ""
        up = self.instance.lengths[period - 1] - time_within(
            machine.down, *self.instance.borders[period - 1 : period + 1]
        )
        most = min(machine.capacity[period - 1] + machine.max_overtime[period - 1], up)
        is_full = self.loads[name, period] >= most - self.slack
        return f"; {name} has used all its {self.time(most)} of period {period}" if is_full else ""

    def before_its_start(self, lot: Lot, demand: Demand, ready: float, step: str) -> Iterator[_Cause]:
        machine = self.machine(lot)
        queue = self.queues[machine] if machine else []
        free = self.replay.worked(lot, ready, lot.start)
        held: dict[str, float] = defaultdict(float)
        for other in queue[bisect_left(queue, ready, key=lambda other: other.finish) :]:
            if other.start >= lot.start:
                break
            hours = self.replay.worked(lot, max(other.start, ready), min(other.finish, lot.start))
            free -= hours
            if self.units_for(demand, other):
                yield _Cause(hours)
            elif hours > self.slack:
                held[self.name(other)] += hours
        names = sorted(held, key=lambda name: -held[name])
        behind = ", ".join(names[:MOST_NAMED])
        if len(names) > MOST_NAMED:
            behind += " and others"
        hours = sum(held.values())
        yield _Cause(hours, f"{step} waits {self.time(hours)} for {machine}, behind {behind}.", machine)
        why = "although its machine is free"
        if lot in self.pinned:
            why = "because it is pinned"
        elif self.plan.timing == "periods" and ready < self.instance.borders[lot.period - 1] + self.slack:
            why = f"until its lot of period {lot.period} starts{self.lack_of_hours(machine, lot.period - 1)}"
        yield _Cause(free, f"{step} stands idle for {self.time(free)}, {why}.")

    def of_lot(self, lot: Lot, demand: Demand, ready: float, end: float) -> Iterator[_Cause]:
        """All the time from when its input was there until `end`."""
        job = self.jobs[lot.job]
        step = f"Step {job.number(lot.step)}"
        machine = self.machine(lot)
        if lot.start > ready:
            yield from self.before_its_start(lot, demand, ready, step)
        paused = end - ready - self.replay.worked(lot, ready, end)
        yield _Cause(paused, f"{step} loses {self.time(paused)} in which {machine} does not work.", machine)
        work = self.replay.worked(lot, max(lot.start, ready), end)
        unit_time = self.replay.unit_time(lot)
        run = min(lot.quantity * unit_time - self.replay.worked(lot, end, lot.finish), work)
        change = self.replay.changeovers.get(lot)
        changing = min(change.time, work - run) if change else 0
        if change:
            yield _Cause(
                changing,
                f"{machine} changes over from {change.from_} to {change.to}, for {self.time(changing)}.",
            )
        own = self.units_for(demand, lot)
        shared = max(run - own * unit_time, 0)
        units = f"{step} makes {lot.quantity:g} units in one lot, and the order takes {own:g} of them"
        is_smallest = lot.quantity <= lot_for(job.operations[lot.step - 1], own)
        rules = " Its lot rules allow no smaller lot." if is_smallest else ""
        yield _Cause(
            shared, f"{units}; the others add {self.time(shared)}.{rules}", is_shared=not is_smallest
        )
        yield _Cause(work - changing - shared)

    def causes(self, job: Job, delivery: Delivery) -> Iterator[_Cause]:
        """Their hours add up to the time from the start of the plan until the order leaves."""
        demand = job.demands[delivery.demand - 1]
        ready = self.replay.now
        for lot in self.chain(job, self.needed[job.name, delivery.demand]):
            if lot.step == 1 and ready < job.release <= lot.start + self.slack:
                when = dating.spoken_time(self.instance.calendar, job.release, job.release_date, False)
                yield _Cause(job.release - ready, f"The job is released only {when}.")
                ready = job.release
            end = min(lot.finish, delivery.time)  # a streamed lot can go on after the order has left
            if end > ready and not self.plan.is_over(lot):
                yield from self.of_lot(lot, demand, ready, end)
                ready = end
            free = lot.finish + job.operations[lot.step - 1].wait
            wait = max(free - ready, 0) if lot.finish <= ready else 0
            yield _Cause(wait, f"After step {job.number(lot.step)}, its units must wait {self.time(wait)}.")
            ready += wait
        rest = delivery.time - ready
        why = "although they are ready"
        if delivery.time <= self.instance.borders[demand.period - 1] + self.slack:
            why = f"because it may not leave before its period {demand.period}"
        yield _Cause(rest, f"Its units lie in stock for {self.time(rest)}, {why}.")

    def why(self, delivery: Delivery) -> Late:
        job = self.jobs[delivery.job]
        demand = job.demands[delivery.demand - 1]
        if has_left(self.instance, delivery, self.replay.now):
            return Late(delivery, "It has left already.", [], Counter())
        causes = [cause for cause in self.causes(job, delivery) if cause.hours > self.slack]
        own = sum(cause.hours for cause in causes if not cause.text)
        due = dating.spoken_time(self.instance.calendar, demand.due, demand.due_date)
        first = (
            f"It was due {due}, before this plan begins"
            if demand.due <= self.replay.now
            else f"It is due {due}"
        )
        largest = sorted((cause for cause in causes if cause.text), key=lambda cause: -cause.hours)[
            :MOST_NAMED
        ]
        sentences = [f"{first}, and its own work takes {self.time(own)}." if own else f"{first}."]
        sentences += [cause.text for cause in causes if cause in largest]
        if self.plan.timing == "periods" and any(cause.is_shared for cause in largest):
            sentences.append("In periods, a step has only one lot in a period.")
        rest = sum(cause.hours for cause in causes if cause.text and cause not in largest)
        if rest:
            sentences.append(f"Shorter delays add {self.time(rest)}.")
        if self.replay.lateness(delivery, demand) > max(delivery.time - demand.due, 0) + self.slack:
            sentences.append("It leaves on a later day, so it counts as late until that day's closing.")
        lots = (lot for step in range(1, len(job.operations) + 1) for lot in self.lots[job.name, step])
        own_lots = [lot for lot in lots if self.units_for(demand, lot)]
        blame = Counter[str]()
        for cause in causes:
            blame[cause.machine] += cause.hours * demand.tardiness_cost  # type: ignore[assignment]
        return Late(delivery, " ".join(sentences), own_lots, blame)


def explain(instance: Instance, plan: Plan, views: dict[str, pd.DataFrame]) -> pd.DataFrame:
    frame = views["deliveries"]
    late = frame[is_late(instance, frame)].sort_values("cost", ascending=False, kind="stable")
    explainer = _Explainer(instance, plan, views["load"])
    deliveries = {(d.job, d.demand): d for d in plan.deliveries}
    orders = [explainer.why(deliveries[row.job, row.demand]) for row in late.itertuples()]
    late = late.assign(reason=[order.reason for order in orders], advice=advice(instance, plan, orders))
    return late.drop(columns=["late", "part"], errors="ignore").reset_index(drop=True)


def late_orders(instance: Instance, plan: Plan) -> pd.DataFrame:
    """The late deliveries, dearest first, each with its `reason`, and with `advice` that has been tried."""
    return explain(instance, plan, tables(instance, plan))

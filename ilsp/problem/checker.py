"""The judge of a plan. It replays lots and deliveries, and shares no code with the models."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from .. import addons
from .instance import Instance
from .plan import Delivery, Lot, Plan
from .records import Demand, Job, Operation
from .tolerances import ROUNDING, TOLERANCE, order_times, unit_slack
from .verdict import Verdict, Violation


class Shipment(NamedTuple):
    delivery: Delivery
    units: float
    completes: bool = True  # its order has left with it


class Replay:
    """The rules of the paper's problem. The planner adds those of the further fields, and of the past."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance = instance
        self.plan = plan
        self.borders = instance.borders
        self.length = max(instance.lengths)
        self.jobs = {job.name: job for job in instance.jobs}
        self.crumb = {job.name: unit_slack(job) for job in instance.jobs}
        self.order_time = order_times(instance)
        self.longest: dict[int, float] = defaultdict(float)
        for lot in plan.lots:
            self.longest[lot.period] = max(self.longest[lot.period], lot.finish - lot.start)
        self.by_step: dict[tuple[str, int], list[Lot]] = defaultdict(list)
        self.by_machine: dict[str, list[Lot]] = defaultdict(list)
        self.load: dict[tuple[str, int], float] = defaultdict(float)
        self.leaving: dict[str, dict[int, Delivery]] = defaultdict(dict)  # job -> demand -> its delivery
        self.overtime_cost = self.tardiness_cost = 0.0

    def way(self, lot: Lot) -> Operation | None:
        """The lot's step as it runs on the lot's machine."""
        return self.jobs[lot.job].operations[lot.step - 1].on(lot.machine)

    def machine(self, lot: Lot) -> str:
        return lot.machine or self.jobs[lot.job].operations[lot.step - 1].machine

    def unit_time(self, lot: Lot) -> float:
        way = self.way(lot)
        learnt = float(self.instance.experience + lot.period)
        return way.unit_time * learnt**way.learning_index if way else 0

    def first_unit(self, lot: Lot) -> float:
        """When the lot begins to make units."""
        return min(lot.start, lot.finish)

    def worked(self, lot: Lot, start: float, end: float) -> float:
        """The time between two moments in which the lot's machine can work."""
        return end - start

    def after(self, lot: Lot, start: float, work: float) -> float:
        """The latest moment at which the lot's machine has done just that much work since `start`."""
        return start + work

    def breaks(self, lot: Lot, start: float, end: float) -> list[float]:
        """The moments between two others at which the lot's machine stops or goes on."""
        return []

    def slack(self, duration: float, time: float) -> float:
        """How far a time may be off. It follows the lots concerned, since a period may be all but endless."""
        return min(TOLERANCE * duration, 1e-6 * self.length) + ROUNDING * abs(time)

    def slack_of(self, *lots: Lot) -> float:
        """The slack of the shortest of some lots. A lot counts as at least its job's smallest order."""
        return min(
            self.slack(max(lot.finish - lot.start, self.order_time[lot.job, lot.step]), lot.finish)
            for lot in lots
        )

    def share_done(self, lot: Lot, time: float) -> float:
        begins = self.first_unit(lot)
        if time <= begins:
            return 0.0
        whole = self.worked(lot, begins, lot.finish)
        return self.worked(lot, begins, time) / whole if whole > 0 else 1.0

    def done(self, lots: list[Lot], time: float, running: bool = False) -> float:
        """Units from the lots finished by `time`, and on request the share of a running one."""
        total = 0.0
        for lot in lots:
            if lot.finish <= time or lot.finish <= time + self.slack_of(lot):
                total += lot.quantity
            elif running:
                total += lot.quantity * self.share_done(lot, time + self.slack_of(lot))
        return total

    def number(self, lot: Lot, before: int = 0) -> int:
        """The user's number of a lot's step, or of the step `before` it."""
        return self.jobs[lot.job].number(lot.step - before)

    def at(self, lot: Lot, rule: str, detail: str) -> Violation:
        return Violation(rule, detail, lot.job, self.number(lot), self.machine(lot), lot.period)

    def lots(self) -> Iterator[Violation]:
        for lot in sorted(self.plan.lots, key=lambda lot: lot.period):
            job = self.jobs.get(lot.job)
            if job is None or lot.step not in range(1, len(job.operations) + 1):
                yield Violation(
                    "unknown", "the instance has no such operation", lot.job, lot.step, None, lot.period
                )
            elif lot.period not in range(1, self.instance.periods + 1):
                yield self.at(lot, "period", f"the horizon has {self.instance.periods} periods")
            elif self.size_problem(lot):
                yield self.at(lot, "quantity", self.size_problem(lot))
            else:
                yield from self.lot(lot, job)

    def size_problem(self, lot: Lot) -> str:
        return "a lot needs a quantity of 0 or more" if lot.quantity < 0 else ""

    def lot(self, lot: Lot, job: Job) -> Iterator[Violation]:
        yield from self.times(lot)
        if self.plan.whole_units and abs(lot.quantity - round(lot.quantity)) > 1e-9:
            yield self.at(lot, "quantity", f"{lot.quantity:g} is not a whole number of units")
        if lot.quantity + lot.scrap > 0:
            earlier = self.by_step[lot.job, lot.step]
            if earlier and earlier[-1].period == lot.period:
                yield self.at(lot, "one-lot", "a second lot of this operation in one period")
            earlier.append(lot)
            self.occupy(lot)

    def occupy(self, lot: Lot) -> None:
        self.by_machine[self.machine(lot)].append(lot)
        self.load[self.machine(lot), lot.period] += self.needed(lot)

    def needed(self, lot: Lot) -> float:
        """The lot's working time. On a machine that it cannot use, we take the time that it has."""
        return (
            lot.quantity * self.unit_time(lot) if self.way(lot) else self.worked(lot, lot.start, lot.finish)
        )

    def times(self, lot: Lot) -> Iterator[Violation]:
        if self.way(lot) is None:
            yield self.at(lot, "machine", "this step cannot run on that machine")
        yield from self.duration(lot, self.needed(lot) if lot.quantity else 0)
        yield from self.within_period(lot)

    def duration(self, lot: Lot, needed: float) -> Iterator[Violation]:
        worked = self.worked(lot, lot.start, lot.finish)
        if abs(worked - needed) > self.slack_of(lot):
            yield self.at(lot, "duration", f"{lot.quantity:g} units take {needed:g}, not {worked:g}")

    def within_period(self, lot: Lot) -> Iterator[Violation]:
        opens = self.borders[lot.period - 1]
        closes = self.borders[lot.period]
        slack = self.slack_of(lot)
        # The last lot of a period inherits the rounding of all those before it.
        overrun = max(slack, self.slack(self.longest[lot.period], closes))
        if lot.start < opens - slack or lot.finish > closes + overrun:
            yield self.at(
                lot, "period", f"runs {lot.start:g} to {lot.finish:g}, outside {opens:g} to {closes:g}"
            )

    def overlaps(self) -> Iterator[Violation]:
        for machine in self.instance.machines:
            busy: Lot | None = None
            for lot in sorted(self.by_machine[machine.name], key=lambda lot: lot.start):
                if busy and min(busy.finish, lot.finish) - lot.start > self.slack_of(busy, lot):
                    other = f"job {busy.job!r} step {self.number(busy)}"
                    yield self.at(
                        lot, "overlap", f"starts at {lot.start:g}, but {other} runs until {busy.finish:g}"
                    )
                if busy is None or lot.finish > busy.finish:
                    busy = lot

    def overtime(self) -> Iterator[Violation]:
        for machine in self.instance.machines:
            slack: dict[int, float] = defaultdict(float)
            for lot in self.by_machine[machine.name]:
                slack[lot.period] = max(slack[lot.period], self.slack_of(lot))
            for t, (regular, extra) in enumerate(zip(machine.capacity, machine.max_overtime, strict=True), 1):
                load = self.load[machine.name, t]
                self.overtime_cost += machine.overtime_cost * max(0.0, load - regular)
                if load > regular + extra + max(slack[t], self.slack(load, load)):
                    detail = f"load {load:g} exceeds capacity {regular:g} plus overtime {extra:g}"
                    yield Violation("capacity", detail, machine=machine.name, period=t)

    def flow(self) -> Iterator[Violation]:
        for job in self.instance.jobs:
            for step in range(2, len(job.operations) + 1):
                supply = self.by_step[job.name, step - 1]
                used = -job.operations[step - 2].opening_stock
                for lot in self.by_step[job.name, step]:
                    detail = self.waits_for_input(lot, supply, used)
                    if detail:
                        yield self.at(lot, "flow", detail)
                    used += lot.quantity + lot.scrap

    def waits_for_input(self, lot: Lot, supply: list[Lot], used: float) -> str:
        flow = self.plan.flow
        crumb = self.crumb[lot.job]
        feeder = next((other for other in supply if other.period == lot.period), None)
        if flow == "batch" and feeder and feeder.finish > lot.start + self.slack_of(feeder, lot):
            return f"starts at {lot.start:g}, before step {self.number(feeder)} finishes at {feeder.finish:g}"
        # Each pair says: by this time, this many of the lot's units must have been made upstream.
        needs = [(lot.start, lot.quantity)]
        if flow == "stream":
            needs = self.stream_needs(
                lot, feeder, self.done([s for s in supply if s is not feeder], lot.start) - used
            )
        for time, units in needs:
            ready = self.done(supply, time, running=flow != "batch") - used
            if ready < units - crumb:
                return (
                    f"needs {units:g} units from step {self.number(lot, 1)} at time {time:g}, "
                    f"and has {max(ready, 0):g}"
                )
        return ""

    def stream_needs(self, lot: Lot, feeder: Lot | None, stock: float) -> list[tuple[float, float]]:
        """Supply and use are linear between a few moments, so a shortage shows at one of them."""
        fresh = lot.quantity - stock
        size = self.plan.transfer_size
        if fresh <= self.crumb[lot.job] or feeder is None:
            return [(lot.finish, lot.quantity)]
        begins = self.first_unit(lot)
        stock = max(stock, 0.0)
        pace = self.worked(lot, begins, lot.finish) / lot.quantity
        edges = self.breaks(lot, begins, lot.finish) + self.breaks(feeder, begins, lot.finish)

        def used_by(moment: float) -> float:
            return self.worked(lot, begins, moment) / pace if pace else lot.quantity

        if size == 0:
            # The stock must last until the feeder starts, and the feeder must be ahead at the end.
            # `done` looks one slack ahead, so go back by two: a feeder without time has then made nothing.
            moment = min(max(self.first_unit(feeder) - 2 * self.slack_of(feeder), begins), lot.finish)
            return [*((time, used_by(time)) for time in (moment, *edges)), (lot.finish, lot.quantity)]
        # A transfer must be complete before its first unit starts. Try the first, the last two, and those
        # around each pause.
        last = math.ceil((fresh - self.crumb[lot.job]) / size) - 1
        near = {int((used_by(edge) - stock) // size) + k for edge in edges for k in (-1, 0, 1)}
        handed = [k * size for k in {0, last - 1, last, *near} if 0 <= k <= last]
        return [
            (self.after(lot, begins, (stock + units) * pace), stock + min(units + size, fresh))
            for units in handed
        ]

    def deliveries(self) -> Iterator[Violation]:
        for delivery in self.plan.deliveries:
            if not self.is_known(delivery):
                yield Violation("unknown", f"the instance has no demand {delivery.demand}", delivery.job)
            elif delivery.demand in self.leaving[delivery.job]:
                yield Violation("delivery", f"demand {delivery.demand} leaves twice", delivery.job)
            else:
                self.leaving[delivery.job][delivery.demand] = delivery
        for job in self.instance.jobs:
            for number, demand in enumerate(job.demands, 1):
                if demand.quantity and number not in self.leaving[job.name] and not demand.later:
                    yield self.about(job, number, "never leaves")
            yield from self.shipped(job)

    def is_known(self, delivery: Delivery) -> bool:
        return delivery.job in self.jobs and delivery.demand <= len(self.jobs[delivery.job].demands)

    def about(self, job: Job, number: int, detail: str) -> Violation:
        place = job.name, job.numbers[-1], job.operations[-1].machine, job.demands[number - 1].period
        return Violation("delivery", f"demand {number} {detail}", *place)

    def shipments(self, job: Job) -> list[Shipment]:
        found = (
            Shipment(d, job.demands[number - 1].quantity) for number, d in self.leaving[job.name].items()
        )
        return [shipment for shipment in found if shipment.units]

    def lateness(self, delivery: Delivery, demand: Demand) -> float:
        """The time for which an order pays its tardiness cost."""
        return max(0.0, delivery.time - demand.deadline)

    def finished(self, job: Job, delivery: Delivery) -> float:
        """The units that the last step has made by the time of a delivery."""
        return self.done(self.by_step[job.name, len(job.operations)], delivery.time)

    def leaving_slack(self, job: Job, time: float) -> float:
        return self.slack(self.order_time[job.name, len(job.operations)], time)

    def is_early(self, job: Job, shipment: Shipment) -> bool:
        time = shipment.delivery.time
        period = job.demands[shipment.delivery.demand - 1].period
        return time < self.borders[period - 1] - self.leaving_slack(job, time)

    def shipped(self, job: Job) -> Iterator[Violation]:
        gone = -job.operations[-1].opening_stock
        for shipment in sorted(
            self.shipments(job), key=lambda s: (s.delivery.time, s.delivery.demand, s[1:])
        ):
            delivery, units, completes = shipment
            demand = job.demands[delivery.demand - 1]
            if completes:
                self.tardiness_cost += demand.tardiness_cost * self.lateness(delivery, demand)
            ready = self.finished(job, delivery) - gone
            gone += units
            when = f"leaves at {delivery.time:g}"
            if self.is_early(job, shipment):
                yield self.about(job, delivery.demand, f"{when}, before its period starts")
            elif ready < units - self.crumb[job.name]:
                detail = f"{when} with {max(ready, 0):g} of its {units:g} units finished"
                yield self.about(job, delivery.demand, detail)

    def violations(self) -> Iterator[Violation]:
        yield from self.lots()
        yield from self.overlaps()
        yield from self.overtime()
        yield from self.flow()
        yield from self.deliveries()

    def verdict(self) -> Verdict:
        violations = tuple(self.violations())
        return Verdict(violations, self.overtime_cost, self.tardiness_cost)


def check(instance: Instance, plan: Plan) -> Verdict:
    """Replay a plan under its own timing and flow rule, list every violation, and compute its cost."""
    has_past = plan.done or plan.parts or any(lot.scrap for lot in plan.lots)
    if instance.beyond_paper or has_past or plan.timing != "periods":
        return addons.find("replay_of")(instance, plan).verdict()
    return Replay(plan.horizon(instance), plan).verdict()

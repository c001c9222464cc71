"""The checker's rules for the further fields, and for the past. They share no code with the methods."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

from ilsp.problem.checker import Replay, Shipment
from ilsp.problem.instance import Instance
from ilsp.problem.kinds import Span
from ilsp.problem.plan import Delivery, Lot, Plan
from ilsp.problem.records import Job, Operation
from ilsp.problem.tolerances import ROUNDING
from ilsp.problem.verdict import Verdict, Violation

from ..dates.pauses import time_within, within
from .families import changeovers_of

LOT_TOLERANCE = 1e-6
"""The share of a minimum lot, or of one multiple, by which a lot's size may be off."""


def _so_far(periods: range, entries: list[tuple[int, float]]) -> list[float]:
    """For each period, the units of all entries up to that period."""
    units: dict[int, float] = defaultdict(float)
    for period, quantity in entries:
        units[period] += quantity
    return list(accumulate(units[t] for t in periods))


class ShopReplay(Replay):
    """A lot of a finished period is history. Its units count, and its times are not judged."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        super().__init__(instance, plan)
        self.now = instance.borders[min(plan.done, instance.periods)]  # the end of the finished periods
        self.changeovers = changeovers_of(instance, plan.lots)
        self.down = {machine.name: machine.down for machine in instance.machines if machine.down}
        self.parts: dict[str, list[Delivery]] = defaultdict(list)
        self.setup_cost = 0.0

    def pauses(self, lot: Lot) -> Sequence[Span]:
        way = self.way(lot) if self.down else None
        return self.down.get(way.machine, ()) if way and way.needs_machine else ()

    def worked(self, lot: Lot, start: float, end: float) -> float:
        return end - start - (time_within(self.pauses(lot), start, end) if self.down else 0)

    def after(self, lot: Lot, start: float, work: float) -> float:
        for down, up in within(self.pauses(lot), start, lot.finish):
            if start + work < down:
                break
            work = work - (down - start)
            start = up
        return start + work

    def setup_time(self, lot: Lot) -> float:
        way = self.way(lot)
        changeover = self.changeovers.get(lot) if self.changeovers else None
        return (way.setup_time if way else 0) + (changeover.time if changeover else 0)

    def breaks(self, lot: Lot, start: float, end: float) -> list[float]:
        return [edge for span in within(self.pauses(lot), start, end) for edge in span]

    def first_unit(self, lot: Lot) -> float:
        """When the set-up is over."""
        return min(self.after(lot, lot.start, self.setup_time(lot)), lot.finish)

    def done(self, lots: list[Lot], time: float, running: bool = False) -> float:
        past = [lot for lot in lots if self.plan.is_over(lot) and self.borders[lot.period - 1] <= time]
        others = [lot for lot in lots if not self.plan.is_over(lot)]
        return sum(lot.quantity for lot in past) + super().done(others, time, running)

    def size_problem(self, lot: Lot) -> str:
        if lot.scrap and not (lot.scrap > 0 and (self.plan.is_over(lot) or lot.start < self.plan.now)):
            return "scrap is 0 or more, and only a lot of the past has any"
        return super().size_problem(lot)

    def pay_setup(self, lot: Lot) -> None:
        self.setup_cost += (self.way(lot) or self.jobs[lot.job].operations[lot.step - 1]).setup_cost

    def pay_changeover(self, lot: Lot) -> None:
        if self.changeovers and lot in self.changeovers:
            self.setup_cost += self.changeovers[lot].cost

    def occupy(self, lot: Lot) -> None:
        self.pay_setup(lot)
        self.pay_changeover(lot)
        if self.plan.is_over(lot):
            self.load[self.machine(lot), lot.period] += self.worked(lot, lot.start, lot.finish)
        else:
            super().occupy(lot)

    def needed(self, lot: Lot) -> float:
        return super().needed(lot) + (self.setup_time(lot) if self.way(lot) else 0)

    def times(self, lot: Lot) -> Iterator[Violation]:
        if not self.plan.is_over(lot):
            job = self.jobs[lot.job]
            yield from super().times(lot)
            yield from self.release(lot, job)
            yield from self.sizes(lot, job.operations[lot.step - 1])

    def duration(self, lot: Lot, needed: float) -> Iterator[Violation]:
        for violation in super().duration(lot, needed):
            detail = violation.detail
            changeover = self.changeovers.get(lot)
            if changeover:
                detail += f"; the changeover from {changeover.from_!r} takes {changeover.time:g} of that"
            paused = lot.finish - lot.start - self.worked(lot, lot.start, lot.finish)
            if paused:
                detail += f"; the machine is down for {paused:g} between its start and its finish"
            yield replace(violation, detail=detail)

    def release(self, lot: Lot, job: Job) -> Iterator[Violation]:
        if lot.step == 1 and lot.quantity and job.release and lot.start < job.release - self.slack_of(lot):
            yield self.at(
                lot, "release", f"starts at {lot.start:g}, before the job's release at {job.release:g}"
            )

    def sizes(self, lot: Lot, step: Operation) -> Iterator[Violation]:
        if 0 < lot.quantity < step.min_lot * (1 - LOT_TOLERANCE):
            yield self.at(lot, "min_lot", f"has {lot.quantity:g} units, and needs at least {step.min_lot:g}")
        if lot.quantity and step.lot_multiple:
            count = lot.quantity / step.lot_multiple
            if abs(count - max(round(count), 1)) > LOT_TOLERANCE + ROUNDING * count:
                detail = f"{lot.quantity:g} units are no whole multiple of {step.lot_multiple:g}"
                yield self.at(lot, "lot_multiple", detail)

    def overtime(self) -> Iterator[Violation]:
        """In the past, the load beyond today's limit ran under other terms."""
        for machine in self.instance.machines:
            for t in range(min(self.plan.done, self.instance.periods)):
                most = machine.capacity[t] + machine.max_overtime[t]
                self.load[machine.name, t + 1] = min(self.load[machine.name, t + 1], most)
        yield from super().overtime()

    def waits_for_input(self, lot: Lot, supply: list[Lot], used: float) -> str:
        if not self.plan.is_over(lot):
            return super().waits_for_input(lot, supply, used)
        ready = sum(other.quantity for other in supply if other.period <= lot.period) - used
        need = lot.quantity + lot.scrap
        short = f"needs {need:g} units from step {self.number(lot, 1)}, and has {max(ready, 0):g}"
        return short if ready < need - self.crumb[lot.job] else ""

    def deliveries(self) -> Iterator[Violation]:
        for part in self.plan.parts:
            if not self.is_known(part):
                yield Violation("unknown", f"the instance has no demand {part.demand}", part.job)
            elif not (self.now and 0 <= part.time <= self.now and (part.quantity or 0) > 0):
                detail = f"demand {part.demand} leaves in parts, which only the past may record"
                yield Violation("delivery", detail, part.job)
            else:
                self.parts[part.job].append(part)
        for job in self.instance.jobs:
            for number, units in self.in_parts(job).items():
                if units >= job.demands[number - 1].quantity:
                    yield self.about(job, number, "leaves in parts that add up to all of it, or more")
        yield from super().deliveries()

    def in_parts(self, job: Job) -> dict[int, float]:
        """Demand -> the units that have left in parts, if any have."""
        gone: dict[int, float] = defaultdict(float)
        for part in self.parts[job.name]:
            gone[part.demand] += part.quantity or 0
        return gone

    def shipments(self, job: Job) -> list[Shipment]:
        """The delivery of an order takes what its parts have left."""
        gone = self.in_parts(job)
        rests = [Shipment(d, units - gone[d.demand]) for d, units, _ in super().shipments(job)]
        parts = [Shipment(part, part.quantity or 0, completes=False) for part in self.parts[job.name]]
        return parts + [rest for rest in rests if rest.units > 0]

    def is_early(self, job: Job, shipment: Shipment) -> bool:
        is_history = self.now > 0 and (shipment.delivery.time < self.now or not shipment.completes)
        return super().is_early(job, shipment) and not is_history

    def gone(self, job: Job) -> Iterator[tuple[int, int, float]]:
        """For each shipment: the period of its time, the period that it is marked with, and its units."""
        for delivery, units, _ in self.shipments(job):
            period = bisect_left(self.borders, delivery.time - self.leaving_slack(job, delivery.time))
            yield max(period, job.demands[delivery.demand - 1].period), delivery.period or 0, units

    def holding_cost(self, job: Job) -> float:
        """On the border of two periods, units never count as used before the period that makes them."""
        if not any(step.holding_cost for step in job.operations):
            return 0.0
        cost = 0.0
        periods = range(self.instance.periods + 1)
        made = [(lot.period, lot.quantity) for lot in self.by_step[job.name, 1]]
        for h, step in enumerate(job.operations, 1):
            takers = self.by_step[job.name, h + 1]
            uses = [(lot.period, lot.quantity + lot.scrap) for lot in takers]
            if h == len(job.operations):
                uses = [(period, units) for period, _, units in sorted(self.gone(job))]
            supply = _so_far(periods, [(0, step.opening_stock), *made])
            used = -self.crumb[job.name]
            for i, (period, units) in enumerate(uses):
                used += units
                uses[i] = max(period, bisect_left(supply, min(used, supply[-1]))), units
            stock = (have - gone for have, gone in zip(supply, _so_far(periods, uses), strict=True))
            cost += step.holding_cost * sum(max(units, 0.0) for units in list(stock)[1:])
            made = [(period, lot.quantity) for (period, _), lot in zip(uses, takers, strict=False)]
        return cost

    def violations(self) -> Iterator[Violation]:
        yield from super().violations()
        if self.plan.timing == "periods" and self.instance.beyond_periods:
            fields = ", ".join(self.instance.beyond_periods)
            yield Violation("timing", f"a plan in periods cannot honour {fields}")

    def verdict(self) -> Verdict:
        verdict = super().verdict()
        holding_cost = sum(map(self.holding_cost, self.instance.jobs))
        return replace(verdict, setup_cost=self.setup_cost, holding_cost=holding_cost)

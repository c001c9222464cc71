"""The judge of a plan. It replays lots and deliveries, and shares no code with the models."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate

from .. import addons
from .families import changeovers_of
from .instance import Instance
from .kinds import Span
from .pauses import time_within, within
from .plan import Delivery, Lot, Plan
from .records import Demand, Job, Operation
from .tolerances import LOT_TOLERANCE, ROUNDING, TOLERANCE, order_times, time_slack, unit_slack
from .verdict import Verdict, Violation

__all__ = ["TOLERANCE", "Replay", "Verdict", "Violation", "check", "replay_of", "time_slack", "unit_slack"]


def _so_far(periods: range, entries: list[tuple[int, float]]) -> list[float]:
    """For each period, the units of all entries up to that period."""
    units: dict[int, float] = defaultdict(float)
    for period, quantity in entries:
        units[period] += quantity
    return list(accumulate(units[t] for t in periods))


class Replay:
    """The rules of a plan in periods. The planner overrides some of them for continuous plans."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance = instance
        self.plan = plan
        self.borders = instance.borders
        self.length = max(instance.lengths)
        self.now = instance.borders[min(plan.done, instance.periods)]  # the end of the finished periods
        self.jobs = {job.name: job for job in instance.jobs}
        self.crumb = {job.name: unit_slack(job) for job in instance.jobs}
        self.order_time = order_times(instance)
        self.changeovers = changeovers_of(instance, plan.lots)
        self.down = {machine.name: machine.down for machine in instance.machines if machine.down}
        self.longest: dict[int, float] = defaultdict(float)
        for lot in plan.lots:
            self.longest[lot.period] = max(self.longest[lot.period], lot.finish - lot.start)
        self.by_step: dict[tuple[str, int], list[Lot]] = defaultdict(list)
        self.by_machine: dict[str, list[Lot]] = defaultdict(list)
        self.load: dict[tuple[str, int], float] = defaultdict(float)
        self.gone: dict[str, list[tuple[int, int, float]]] = defaultdict(list)  # period, as marked, units
        self.overtime_cost = self.tardiness_cost = self.setup_cost = 0.0

    def way(self, lot: Lot) -> Operation | None:
        """The lot's step as it runs on the lot's machine."""
        return self.jobs[lot.job].operations[lot.step - 1].on(lot.machine)

    def pauses(self, lot: Lot) -> Sequence[Span]:
        way = self.way(lot) if self.down else None
        return self.down.get(way.machine, ()) if way and way.needs_machine else ()

    def worked(self, lot: Lot, start: float, end: float) -> float:
        """The time between two moments in which the lot's machine is not down."""
        return end - start - (time_within(self.pauses(lot), start, end) if self.down else 0)

    def after(self, lot: Lot, start: float, work: float) -> float:
        """The latest moment at which the lot's machine has done just that much work since `start`."""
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

    def unit_time(self, lot: Lot) -> float:
        way = self.way(lot)
        learnt = float(self.instance.experience + lot.period)
        return way.unit_time * learnt**way.learning_index if way else 0

    def first_unit(self, lot: Lot) -> float:
        """When the set-up is over."""
        return min(self.after(lot, lot.start, self.setup_time(lot)), lot.finish)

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
            if lot.period <= self.plan.done:  # history, whose times are not judged
                total += lot.quantity * (self.borders[lot.period - 1] <= time)
            elif lot.finish <= time or lot.finish <= time + self.slack_of(lot):
                total += lot.quantity
            elif running:
                total += lot.quantity * self.share_done(lot, time + self.slack_of(lot))
        return total

    def number(self, lot: Lot, before: int = 0) -> int:
        """The user's number of a lot's step, or of the step `before` it."""
        return self.jobs[lot.job].number(lot.step - before)

    def at(self, lot: Lot, rule: str, detail: str) -> Violation:
        machine = lot.machine or self.jobs[lot.job].operations[lot.step - 1].machine
        return Violation(rule, detail, lot.job, self.number(lot), machine, lot.period)

    def lots(self) -> Iterator[Violation]:
        for lot in sorted(self.plan.lots, key=lambda lot: lot.period):
            job = self.jobs.get(lot.job)
            if job is None or lot.step not in range(1, len(job.operations) + 1):
                yield Violation(
                    "unknown", "the instance has no such operation", lot.job, lot.step, None, lot.period
                )
            elif lot.period not in range(1, self.instance.periods + 1):
                yield self.at(lot, "period", f"the horizon has {self.instance.periods} periods")
            elif lot.scrap and not (lot.scrap > 0 and (self.plan.is_over(lot) or lot.start < self.plan.now)):
                yield self.at(lot, "quantity", "scrap is 0 or more, and only a lot of the past has any")
            elif lot.quantity < 0:
                yield self.at(lot, "quantity", "a lot needs a quantity of 0 or more")
            else:
                yield from self.lot(lot, job)

    def lot(self, lot: Lot, job: Job) -> Iterator[Violation]:
        step = job.operations[lot.step - 1]
        way = self.way(lot)
        machine = lot.machine or step.machine
        needed = self.worked(lot, lot.start, lot.finish)
        if lot.period > self.plan.done:
            if way is None:
                yield self.at(lot, "machine", "this step cannot run on that machine")
            elif lot.quantity:
                needed = self.setup_time(lot) + lot.quantity * self.unit_time(lot)
            yield from self.duration(lot, needed if lot.quantity else 0)
            yield from self.within_period(lot)
            yield from self.release(lot, job)
            yield from self.sizes(lot, step)
        if self.plan.whole_units and abs(lot.quantity - round(lot.quantity)) > 1e-9:
            yield self.at(lot, "quantity", f"{lot.quantity:g} is not a whole number of units")
        if lot.quantity + lot.scrap > 0:
            earlier = self.by_step[lot.job, lot.step]
            if earlier and earlier[-1].period == lot.period:
                yield self.at(lot, "one-lot", "a second lot of this operation in one period")
            earlier.append(lot)
            if lot.period > self.plan.done:
                self.by_machine[machine].append(lot)
            self.load[machine, lot.period] += needed
            self.setup_cost += (way or step).setup_cost
            if self.changeovers and lot in self.changeovers:
                self.setup_cost += self.changeovers[lot].cost

    def sizes(self, lot: Lot, step: Operation) -> Iterator[Violation]:
        if 0 < lot.quantity < step.min_lot * (1 - LOT_TOLERANCE):
            yield self.at(lot, "min_lot", f"has {lot.quantity:g} units, and needs at least {step.min_lot:g}")
        if lot.quantity and step.lot_multiple:
            count = lot.quantity / step.lot_multiple
            if abs(count - max(round(count), 1)) > LOT_TOLERANCE + ROUNDING * count:
                detail = f"{lot.quantity:g} units are no whole multiple of {step.lot_multiple:g}"
                yield self.at(lot, "lot_multiple", detail)

    def duration(self, lot: Lot, needed: float) -> Iterator[Violation]:
        worked = self.worked(lot, lot.start, lot.finish)
        if abs(worked - needed) > self.slack_of(lot):
            detail = f"{lot.quantity:g} units take {needed:g}, not {worked:g}"
            changeover = self.changeovers.get(lot)
            if changeover:
                detail += f"; the changeover from {changeover.from_!r} takes {changeover.time:g} of that"
            paused = lot.finish - lot.start - worked
            if paused:
                detail += f"; the machine is down for {paused:g} between its start and its finish"
            yield self.at(lot, "duration", detail)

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

    def release(self, lot: Lot, job: Job) -> Iterator[Violation]:
        if lot.step == 1 and lot.quantity and job.release and lot.start < job.release - self.slack_of(lot):
            yield self.at(
                lot, "release", f"starts at {lot.start:g}, before the job's release at {job.release:g}"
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
                if t <= self.plan.done:  # what lies beyond today's limit ran under other terms
                    load = min(load, regular + extra)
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
        if lot.period <= self.plan.done:
            ready = sum(other.quantity for other in supply if other.period <= lot.period) - used
            need = lot.quantity + lot.scrap
            short = f"needs {need:g} units from step {self.number(lot, 1)}, and has {max(ready, 0):g}"
            return short if ready < need - crumb else ""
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
        pauses = (span for one in (lot, feeder) for span in within(self.pauses(one), begins, lot.finish))
        edges = [edge for span in pauses for edge in span]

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
        left: dict[str, dict[int, Delivery]] = defaultdict(dict)
        for delivery in self.plan.deliveries:
            job = self.jobs.get(delivery.job)
            if job is None or delivery.demand not in range(1, len(job.demands) + 1):
                yield Violation("unknown", f"the instance has no demand {delivery.demand}", delivery.job)
            elif delivery.demand in left[job.name]:
                yield Violation("delivery", f"demand {delivery.demand} leaves twice", job.name)
            else:
                left[job.name][delivery.demand] = delivery
        parts: dict[str, list[Delivery]] = defaultdict(list)
        for part in self.plan.parts:
            job = self.jobs.get(part.job)
            if job is None or part.demand not in range(1, len(job.demands) + 1):
                yield Violation("unknown", f"the instance has no demand {part.demand}", part.job)
            elif not (self.now and 0 <= part.time <= self.now and (part.quantity or 0) > 0):
                detail = f"demand {part.demand} leaves in parts, which only the past may record"
                yield Violation("delivery", detail, job.name)
            else:
                parts[job.name].append(part)
        for job in self.instance.jobs:
            yield from self.job_deliveries(job, left[job.name], parts[job.name])

    def lateness(self, delivery: Delivery, demand: Demand) -> float:
        """The time for which an order pays its tardiness cost."""
        return max(0.0, delivery.time - demand.deadline)

    def finished(self, job: Job, delivery: Delivery) -> float:
        """The units that the last step has made by the time of a delivery."""
        return self.done(self.by_step[job.name, len(job.operations)], delivery.time)

    def job_deliveries(
        self, job: Job, whole: dict[int, Delivery], parts: list[Delivery]
    ) -> Iterator[Violation]:
        last = len(job.operations)
        gone = -job.operations[-1].opening_stock
        rest = {number: demand.quantity for number, demand in enumerate(job.demands, 1)}
        shipments = [(part.time, part.demand, part.quantity or 0, False, part) for part in parts]
        for part in parts:
            rest[part.demand] -= part.quantity or 0

        def wrong(number: int, detail: str) -> Violation:
            place = job.name, job.number(last), job.operations[-1].machine, job.demands[number - 1].period
            return Violation("delivery", f"demand {number} {detail}", *place)

        for number, demand in enumerate(job.demands, 1):
            if rest[number] < 0 or (rest[number] == 0 < demand.quantity):
                yield wrong(number, "leaves in parts that add up to all of it, or more")
            elif demand.quantity and number in whole:
                shipments.append((whole[number].time, number, rest[number], True, whole[number]))
            elif demand.quantity and not demand.later:
                yield wrong(number, "never leaves")
        for time, number, units, completes, delivery in sorted(shipments, key=lambda row: row[:-1]):
            demand = job.demands[number - 1]
            slack = self.slack(self.order_time[job.name, last], time)
            self.tardiness_cost += demand.tardiness_cost * self.lateness(delivery, demand) * completes
            ready = self.finished(job, delivery) - gone
            gone += units
            period = max(bisect_left(self.borders, time - slack), demand.period)
            self.gone[job.name].append((period, delivery.period or 0, units))
            history = self.now > 0 and (time < self.now or not completes)
            if time < self.borders[demand.period - 1] - slack and not history:
                yield wrong(number, f"leaves at {time:g}, before its period starts")
            elif ready < units - self.crumb[job.name]:
                yield wrong(
                    number, f"leaves at {time:g} with {max(ready, 0):g} of its {units:g} units finished"
                )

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
                uses = [(period, units) for period, _, units in sorted(self.gone[job.name])]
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
        yield from self.lots()
        yield from self.overlaps()
        yield from self.overtime()
        yield from self.flow()
        yield from self.deliveries()
        if self.plan.timing == "periods" and self.instance.beyond_periods:
            fields = ", ".join(self.instance.beyond_periods)
            yield Violation("timing", f"a plan in periods cannot honour {fields}")


def replay_of(instance: Instance, plan: Plan) -> Replay:
    kind = Replay if plan.timing == "periods" else addons.find("ContinuousReplay")
    return kind(plan.horizon(instance), plan)


def check(instance: Instance, plan: Plan) -> Verdict:
    """Replay a plan under its own timing and flow rule, list every violation, and compute its cost."""
    replay = replay_of(instance, plan)
    violations = tuple(replay.violations())
    holding_cost = sum(map(replay.holding_cost, replay.instance.jobs))
    return Verdict(violations, replay.overtime_cost, replay.tardiness_cost, replay.setup_cost, holding_cost)

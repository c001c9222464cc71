"""The judge of a plan. It replays lots and deliveries, and shares no code with the models."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from .errors import InvalidPlanError, require_choice
from .instance import Instance, Job
from .plan import FLOWS, Lot, Plan

TOLERANCE = 1e-6
"""Relative to the period's length for times, and to a job's total demand for quantities."""


@dataclass(frozen=True)
class Violation:
    rule: str
    detail: str
    job: str | None = None
    step: int | None = None
    machine: str | None = None
    period: int | None = None

    def __str__(self) -> str:
        place = {"job": self.job, "step": self.step, "machine": self.machine, "period": self.period}
        where = ", ".join(f"{key} {value!r}" for key, value in place.items() if value is not None)
        return f"{self.rule}: {where}: {self.detail}"


@dataclass(frozen=True, repr=False)
class Verdict:
    """What `check` found. It is true when the plan is valid."""

    violations: tuple[Violation, ...]
    overtime_cost: float
    tardiness_cost: float

    @property
    def valid(self) -> bool:
        return not self.violations

    @property
    def cost(self) -> float:
        return self.overtime_cost + self.tardiness_cost

    def require(self) -> Verdict:
        """Raise `InvalidPlanError` unless the plan is valid."""
        if not self.valid:
            raise InvalidPlanError(str(self))
        return self

    def __bool__(self) -> bool:
        return self.valid

    def __repr__(self) -> str:
        if self.valid:
            return (
                f"valid, cost {self.cost:,.2f} "
                f"(tardiness {self.tardiness_cost:,.2f}, overtime {self.overtime_cost:,.2f})"
            )
        return "\n".join([f"invalid, {len(self.violations)} violation(s)", *map(str, self.violations)])


def _done(lots: list[Lot], time: float, running: bool = False) -> float:
    """Units from the lots finished by `time`, and on request the share of a running one."""
    total = 0.0
    for lot in lots:
        if lot.finish <= time:
            total += lot.quantity
        elif running and lot.start < time:
            total += lot.quantity * (time - lot.start) / (lot.finish - lot.start)
    return total


class _Replay:
    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance, self.plan = instance, plan
        self.length = instance.period_length
        self.slack = TOLERANCE * self.length
        self.jobs = {job.name: job for job in instance.jobs}
        self.crumb = {
            job.name: TOLERANCE * sum(d.quantity for d in job.demands) + 1e-9 for job in instance.jobs
        }
        self.by_step: dict[tuple[str, int], list[Lot]] = defaultdict(list)
        self.by_machine: dict[str, list[Lot]] = defaultdict(list)
        self.load: dict[tuple[str, int], float] = defaultdict(float)
        self.overtime_cost = self.tardiness_cost = 0.0

    def at(self, lot: Lot, rule: str, detail: str) -> Violation:
        machine = self.jobs[lot.job].operations[lot.step - 1].machine
        return Violation(rule, detail, lot.job, lot.step, machine, lot.period)

    def lots(self) -> Iterator[Violation]:
        for lot in sorted(self.plan.lots, key=lambda lot: lot.period):
            job = self.jobs.get(lot.job)
            if job is None or lot.step not in range(1, len(job.operations) + 1):
                yield Violation(
                    "unknown", "the instance has no such operation", lot.job, lot.step, None, lot.period
                )
            elif lot.period not in range(1, self.instance.periods + 1):
                yield self.at(lot, "period", f"the horizon has {self.instance.periods} periods")
            elif not math.isfinite(lot.quantity + lot.start + lot.finish) or lot.quantity < 0:
                yield self.at(lot, "quantity", "a lot needs finite times and a quantity of 0 or more")
            else:
                yield from self.lot(lot, job)

    def lot(self, lot: Lot, job: Job) -> Iterator[Violation]:
        operation = job.operations[lot.step - 1]
        needed = lot.quantity * operation.unit_time * float(lot.period) ** operation.learning_index
        opens, closes = (lot.period - 1) * self.length, lot.period * self.length
        if abs(lot.finish - lot.start - needed) > self.slack:
            yield self.at(
                lot, "duration", f"{lot.quantity:g} units take {needed:g}, not {lot.finish - lot.start:g}"
            )
        if lot.start < opens - self.slack or lot.finish > closes + self.slack:
            yield self.at(
                lot, "period", f"runs {lot.start:g} to {lot.finish:g}, outside {opens:g} to {closes:g}"
            )
        if self.plan.whole_units and abs(lot.quantity - round(lot.quantity)) > 1e-9:
            yield self.at(lot, "quantity", f"{lot.quantity:g} is not a whole number of units")
        if lot.quantity > 0:
            earlier = self.by_step[lot.job, lot.step]
            if earlier and earlier[-1].period == lot.period:
                yield self.at(lot, "one-lot", "a second lot of this operation in one period")
            earlier.append(lot)
            self.by_machine[operation.machine].append(lot)
            self.load[operation.machine, lot.period] += needed

    def machines(self) -> Iterator[Violation]:
        for machine in self.instance.machines:
            busy: Lot | None = None
            for lot in sorted(self.by_machine[machine.name], key=lambda lot: lot.start):
                if busy and min(busy.finish, lot.finish) - lot.start > self.slack:
                    other = f"job {busy.job!r} step {busy.step}"
                    yield self.at(
                        lot, "overlap", f"starts at {lot.start:g}, but {other} runs until {busy.finish:g}"
                    )
                if busy is None or lot.finish > busy.finish:
                    busy = lot
            for t, (regular, extra) in enumerate(zip(machine.capacity, machine.max_overtime, strict=True), 1):
                load = self.load[machine.name, t]
                self.overtime_cost += machine.overtime_cost * max(0.0, load - regular)
                if load > regular + extra + self.slack:
                    detail = f"load {load:g} exceeds capacity {regular:g} plus overtime {extra:g}"
                    yield Violation("capacity", detail, machine=machine.name, period=t)

    def flow(self) -> Iterator[Violation]:
        for job in self.instance.jobs:
            for step in range(2, len(job.operations) + 1):
                supply, used = self.by_step[job.name, step - 1], 0.0
                for lot in self.by_step[job.name, step]:
                    if detail := self.waits_for_input(lot, supply, used):
                        yield self.at(lot, "flow", detail)
                    used += lot.quantity

    def waits_for_input(self, lot: Lot, supply: list[Lot], used: float) -> str:
        flow, crumb = self.plan.flow, self.crumb[lot.job]
        feeder = next((other for other in supply if other.period == lot.period), None)
        if flow == "batch" and feeder and feeder.finish > lot.start + self.slack:
            return f"starts at {lot.start:g}, before step {feeder.step} finishes at {feeder.finish:g}"
        # Each pair says: by this time, this many of the lot's units must have been made upstream.
        needs = [(lot.start, lot.quantity)]
        if flow == "stream":
            needs = self.stream_needs(
                lot, feeder, _done([s for s in supply if s is not feeder], lot.start + self.slack) - used
            )
        for time, units in needs:
            ready = _done(supply, time + self.slack, running=flow != "batch") - used
            if ready < units - crumb:
                return (
                    f"needs {units:g} units from step {lot.step - 1} at time {time:g}, "
                    f"and has {max(ready, 0):g}"
                )
        return ""

    def stream_needs(self, lot: Lot, feeder: Lot | None, stock: float) -> list[tuple[float, float]]:
        """Supply and use are linear between a few moments, so a shortage shows at one of them."""
        fresh, size = lot.quantity - stock, self.plan.transfer_size
        if fresh <= self.crumb[lot.job] or feeder is None:
            return [(lot.finish, lot.quantity)]
        pace = (lot.finish - lot.start) / lot.quantity
        stock = max(stock, 0.0)
        if size == 0:
            # The stock must last until the feeder starts, and the feeder must be ahead at the end.
            moment = min(max(feeder.start - self.slack, lot.start), lot.finish)
            used_by_then = (moment - lot.start) / pace if pace else lot.quantity
            return [(moment, used_by_then), (lot.finish, lot.quantity)]
        # A transfer must be complete before its first unit starts: try the first and the last two.
        last = math.ceil((fresh - self.crumb[lot.job]) / size) - 1
        handed = [k * size for k in {0, max(last - 1, 0), last}]
        return [(lot.start + (stock + units) * pace, stock + min(units + size, fresh)) for units in handed]

    def deliveries(self) -> Iterator[Violation]:
        left: dict[str, dict[int, float]] = defaultdict(dict)
        for delivery in self.plan.deliveries:
            job = self.jobs.get(delivery.job)
            if job is None or delivery.demand not in range(1, len(job.demands) + 1):
                yield Violation("unknown", f"the instance has no demand {delivery.demand}", delivery.job)
            elif delivery.demand in left[job.name]:
                yield Violation("delivery", f"demand {delivery.demand} leaves twice", job.name)
            elif math.isfinite(delivery.time):
                left[job.name][delivery.demand] = delivery.time
        for job in self.instance.jobs:
            yield from self.job_deliveries(job, left[job.name])

    def job_deliveries(self, job: Job, times: dict[int, float]) -> Iterator[Violation]:
        last, gone = len(job.operations), 0.0
        for number, demand in sorted(enumerate(job.demands, 1), key=lambda pair: times.get(pair[0], 0)):
            if demand.quantity == 0:
                continue
            detail, time = "", times.get(number)
            if time is None:
                detail = "never leaves"
            else:
                self.tardiness_cost += demand.tardiness_cost * max(0.0, time - demand.due)
                ready = _done(self.by_step[job.name, last], time + self.slack) - gone
                gone += demand.quantity
                if time < (demand.period - 1) * self.length - self.slack:
                    detail = f"leaves at {time:g}, before its period starts"
                elif ready < demand.quantity - self.crumb[job.name]:
                    detail = (
                        f"leaves at {time:g} with {max(ready, 0):g} of its {demand.quantity:g} units finished"
                    )
            if detail:
                machine = job.operations[-1].machine
                yield Violation(
                    "delivery", f"demand {number} {detail}", job.name, last, machine, demand.period
                )


def check(instance: Instance, plan: Plan) -> Verdict:
    """Replay a plan under its own flow rule, list every violation, and compute its cost."""
    require_choice("flow", plan.flow, FLOWS)
    replay = _Replay(instance.extended(plan.extra_periods), plan)
    violations = (*replay.lots(), *replay.machines(), *replay.flow(), *replay.deliveries())
    return Verdict(violations, replay.overtime_cost, replay.tardiness_cost)

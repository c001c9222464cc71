"""A task as the kernel's tables, and the kernel's times as a plan."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise
from time import monotonic
from typing import Any

import numpy as np

from ilsp.problem.kinds import iso
from ilsp.problem.leaving import placed_in
from ilsp.problem.plan import Delivery, Lot, Plan
from ilsp.problem.records import Job, Machine, Operation
from ilsp.problem.tolerances import time_slack, unit_slack

from ..dates.dating import leaving_date
from ..dates.pauses import merged, time_within, within
from ..dates.working import Days, hours_of
from ..records import Overtime
from ..shops.families import families_after
from .cutting import can_overlap
from .kernel import tables
from .kernel.shifts import ends_before
from .kernel.tables import LOT, NONE, ORDER, PINNED, RUNNING, Choices, Shift, Slot, Step, Way
from .kernel.tuning import DISPATCHING
from .lots import is_whole
from .netting import Netting, Seed
from .task import Key, Task, stocks

PENALTY = 1000
"""A unit of time by which a plan breaks a rule costs this many times all prices of the shop together."""

DIGITS = 12
"""Times are rounded to so many digits of the horizon, which removes the dust of the additions."""


def last_steps(task: Task) -> dict[str, Key]:
    """Machine -> the step of its last lot before `now`."""
    steps = {job.name: job.operations for job in task.instance.jobs}
    found = {m.name: (m.last_job or "", m.last_step or 0) for m in task.instance.machines}
    for lot in sorted(task.past.lots, key=lambda lot: (lot.start, lot.finish)):
        way = steps[lot.job][lot.step - 1].on(lot.machine)
        if way and way.needs_machine and lot.finish > 0:
            found[way.machine] = lot.job, lot.step
    return found


class Layout:
    """The `shop` has `extra` periods after those of the instance. `choices` hold the seeds, unsorted."""

    def __init__(self, task: Task, extra: int) -> None:
        began = monotonic()
        self.task = task
        self.instance = instance = task.instance
        self.lengths, self.machines = instance.periods_with(extra, "continuous")
        self.borders = [0.0, *accumulate(self.lengths)]
        self.tiny = max(time_slack(instance) / 100, 1e-13 * self.borders[-1])
        self.days = instance.calendar and Days(instance.calendar, self.borders[-1], time_slack(instance))
        self.number = {machine.name: m for m, machine in enumerate(instance.machines)}
        self.families = [self._families(machine) for machine in instance.machines]
        closings = np.array(self.days.closings if self.days else [math.inf], float)
        self.shop = tables.Shop([], [], [], [], [], [], [], np.array(self.borders), closings, None, None)
        self.seeds: list[Seed | None] = []
        self.keys: list[Key] = []  # of the steps
        self.ways: list[int] = []  # of the slots
        self.until: list[float] = []
        self.stock = stocks(instance, task.past)
        netting = Netting(task)
        whole = is_whole(instance)
        for job in instance.jobs:
            self._add_job(job, netting, whole[job.name] or task.past.whole_units)
        self._add_stations()
        self._add_terms()
        self.shop = self.shop._replace(
            made=np.zeros(len(self.seeds), int), placed=np.zeros(len(self.seeds), int)
        )
        self.choices = Choices(
            np.full(len(self.seeds) + 1, NONE),
            np.array([seed.quantity if seed else 0 for seed in self.seeds], float),
            np.array(self.ways),
            np.array([slot.old_start for slot in self.shop.slots], float),
            np.array(self.until),
        )
        self.seconds = monotonic() - began

    @staticmethod
    def _families(machine: Machine) -> dict[str | None, int]:
        names = dict.fromkeys(name for change in machine.changeovers for name in (change.from_, change.to))
        return {name: number for number, name in enumerate(names, 1)}

    def _way(self, op: Operation, family: str) -> Way:
        m = self.number[op.machine] if op.needs_machine else NONE
        own = self.families[m].get(family, 0) if op.needs_machine else 0
        return Way(m, op.unit_time, op.learning_index, op.setup_time, op.setup_cost, own)

    def _add_job(self, job: Job, netting: Netting, is_whole: bool) -> None:
        shop = self.shop
        holding = [0.0, *(op.holding_cost for op in job.operations), 0.0]
        steps = [Step(holding=now - was, crumb=unit_slack(job) / 100) for was, now in pairwise(holding)]
        seeds = [netting.orders(job)]
        for h, op in reversed(list(enumerate(job.operations))):
            step = steps[h]
            step.wait = op.wait
            step.opening = self.stock[job.name][h]
            step.min_lot = op.min_lot
            step.multiple = op.lot_multiple
            step.overlaps = self.task.overlaps and can_overlap(job, h + 1)
            if is_whole:
                step.multiple = Fraction(op.lot_multiple or 1).limit_denominator().numerator
            seeds.insert(0, netting.lots(job, h + 1, step, seeds[0]))
        first = len(shop.slots)
        for h, (step, own) in enumerate(zip(steps, seeds, strict=True), 1):
            ways = job.operations[h - 1].ways if h <= len(job.operations) else []
            step.source = len(shop.steps) - 1 if h > 1 else NONE
            step.taker = len(shop.steps) + 1 if ways else NONE
            step.first_way = len(shop.ways)
            step.ways = max(len(ways), 1)
            step.first = len(shop.slots)
            shop.ways.extend([self._way(way, job.family(h)) for way in ways] or [Way()])
            can_split = ways and any(seed.quantity > step.multiple for seed in own)
            can_split = can_split or not (shop.slots or own)  # Numba needs a record in each table
            for seed in [*own, *[None] * (DISPATCHING.spare_slots if can_split else 0)]:
                self._add_slot(job, h, step, seed, ways)
            step.end = len(shop.slots)
            shop.steps.append(step)
            self.keys.append((job.name, h))
        for step in steps:
            step.job_first = first
            step.job_end = len(shop.slots)

    def _add_slot(self, job: Job, h: int, step: Step, seed: Seed | None, ways: list[Operation]) -> None:
        now = self.task.past.now
        slot = Slot(
            len(self.shop.steps), seed.tag if seed else 0, seed.kind if seed else LOT, is_spare=not seed
        )
        slot.release = max(now, job.release if h == 1 else 0)
        lot = seed and seed.lot
        named = [way.machine for way in ways]
        way = named.index(lot.machine) if lot and lot.machine in named else 0
        if seed and seed.kind == ORDER:
            demand = job.demands[seed.demand - 1]
            slot.release = max(now, self.borders[demand.period - 1])
            slot.due = demand.due
            slot.due_closing = self.days.due_closing(demand) if self.days else math.inf
            slot.weight = demand.tardiness_cost
            slot.limit = self.task.limits.get((job.name, seed.demand), math.inf)
        elif lot and slot.kind == RUNNING:
            slot.left = lot.left or 0
            slot.release = max(lot.start, now) if lot.left else lot.finish
            slot.pace = ways[way].time_in(self.instance.experience + lot.period)
        elif lot and slot.kind == PINNED:
            slot.release = lot.start
        elif lot:
            slot.old_quantity = lot.quantity
            slot.old_start = lot.start
            slot.old_way = step.first_way + way
        self.shop.slots.append(slot)
        self.seeds.append(seed)
        self.ways.append(step.first_way + way)

    def _add_shifts(self, machine: Machine) -> None:
        """Overtime is open as far as the old plan has it, and on a machine that has no other hours."""
        shop = self.shop
        hours = hours_of(machine, self.instance.calendar, self.lengths)
        past, old = (
            sorted((one.start, one.finish) for one in plan.overtime if one.machine == machine.name)
            for plan in (self.task.past, self.task.old or self.task.past)
        )
        shifts = [Shift(*span) for span in hours.regular]
        for t, period in enumerate(pairwise(self.borders)):
            allowed = machine.max_overtime[t] - time_within(past, *period)
            shifts += [Shift(*span, t, allowed) for span in within(hours.spare, *period) if allowed > 0]
        shifts.append(Shift(self.borders[-1], math.inf))  # a plan that needs this one breaks a rule
        for shift in sorted(shifts, key=lambda shift: shift.start):
            booked = [end for _, end in within(old, shift.start, shift.end)]
            is_open = shift.period == NONE or not machine.capacity[-1]
            shop.shifts.append(shift)
            self.until.append(shift.end if is_open else max(booked, default=shift.start))

    def _add_stations(self) -> None:
        shop = self.shop
        steps = {key: number for number, key in enumerate(self.keys)}
        last = last_steps(self.task)
        family = families_after(self.instance, [lot for lot in self.task.past.lots if lot.finish > 0])
        for machine, families in zip(self.machines, self.families, strict=True):
            count = len(families) + 1
            station = tables.Station(len(shop.shifts), len(shop.switches), count, machine.overtime_cost)
            station.first_step = steps.get(last[machine.name], NONE)
            station.first_family = families.get(family[machine.name], 0)
            switches = [tables.Switch()] * count**2
            for change in machine.changeovers:
                switches[families[change.from_] * count + families[change.to]] = tables.Switch(
                    change.time, change.cost
                )
            shop.switches.extend(switches)
            shop.stations.append(station)
            self._add_shifts(machine)
        pins = [e for e, slot in enumerate(shop.slots) if slot.kind == PINNED]
        for e in sorted(pins, key=lambda e: -shop.slots[e].release):
            m = shop.ways[self.ways[e]].machine
            if m != NONE:
                shop.slots[e].next_pin = shop.stations[m].first_pin
                shop.stations[m].first_pin = e

    def _add_terms(self) -> None:
        shop = self.shop
        past = self.task.past
        holding = [op.holding_cost for job in self.instance.jobs for op in job.operations]
        stock = [units for job in self.instance.jobs for units in self.stock[job.name]]
        prices = [1, self.task.change_cost, *holding, *(slot.weight for slot in shop.slots)]
        prices += [way.setup_cost for way in shop.ways] + [station.price for station in shop.stations]
        terms = tables.Terms(
            now=past.now,
            tiny=self.tiny,
            periods=self.instance.periods,
            experience=self.instance.experience,
            streams=past.flow == "stream",
            transfer_size=past.transfer_size,
            holds=any(holding),
            opening_rate=float(np.dot(holding, stock)),
            penalty=PENALTY * sum(prices),
            change_cost=self.task.change_cost,
            old_lots=sum(slot.old_quantity > 0 for slot in shop.slots),
            has_pins=any(slot.kind == PINNED for slot in shop.slots),
            running=sum(slot.kind == RUNNING for slot in shop.slots),
        )
        shop.terms.append(terms)

    def _clean(self, time: Any) -> float:
        return round(float(time), DIGITS - round(math.log10(self.borders[-1])))

    def _delivery(self, job: Job, number: int, time: float, release: float) -> Delivery:
        """Between two days or periods, an order that could not leave earlier says that it takes the later."""
        demand = job.demands[number - 1]
        beside = time + self.tiny if time <= release + self.tiny else time - self.tiny
        delivery = Delivery(job.name, number, time, demand.period, demand.quantity, demand.id)
        delivery = placed_in(self.borders, delivery, demand.period, ends_before(self.shop, beside) + 1)
        if self.days:
            calendar = self.days.calendar
            shown = leaving_date(calendar, self.borders, delivery, demand.period)
            opening = calendar.moment(time)
            if opening and opening != shown and self.days.closing(time, shown) < beside:
                return replace(delivery, date=iso(opening))
        return delivery

    def plan(self, c: Choices, placed: Sequence[int], times: Any, shifts: Any) -> Plan:
        """The past, and what the kernel has placed. It is not checked yet.

        The lots keep the sequence of the list, so that a later search can begin with just this plan.
        """
        past = self.task.past
        jobs = {job.name: job for job in self.instance.jobs}
        names = [machine.name for machine in self.instance.machines]
        ends = {}
        lots = []
        deliveries = list(past.deliveries)
        busy = defaultdict(list)
        for e in placed:
            slot = self.shop.slots[e]
            seed = self.seeds[e]
            name, h = self.keys[slot.step]
            start = slot.release if slot.kind == PINNED else self._clean(times[e].start)
            finish = self._clean(times[e].finish)
            busy[self.shop.ways[c.way[e]].machine].append((start, finish))
            if seed and slot.kind == ORDER:
                deliveries.append(self._delivery(jobs[name], seed.demand, finish, slot.release))
            elif seed and slot.kind == RUNNING:
                ends[id(seed.lot)] = finish
            else:
                op = jobs[name].operations[h - 1]
                machine = (
                    op.ways[c.way[e] - self.shop.steps[slot.step].first_way].machine
                    if op.alternatives
                    else None
                )
                period = ends_before(self.shop, start + self.tiny) + 1
                lots.append(
                    Lot(name, h, period, float(f"{c.quantity[e]:.{DIGITS}g}"), start, finish, machine)
                )
        overtime = list(past.overtime)
        firsts = [station.first_span for station in self.shop.stations]
        for m, (first, after) in enumerate(pairwise([*firsts, len(shifts)])):
            spans = sorted(busy[m])
            used = (shifts[i] for i in range(first, after) if self.shop.shifts[i].period != NONE)
            parts = (part for shift in used for part in within(spans, shift.start, self._clean(shift.reach)))
            overtime += [
                Overtime(names[m], float(a), float(b)) for a, b in merged(parts) if b - a > self.tiny
            ]
        begun = [replace(lot, finish=ends[id(lot)]) if id(lot) in ends else lot for lot in past.lots]
        lots = [*begun, *lots]
        end = max([past.now, *(lot.finish for lot in lots), *(d.time for d in deliveries)])
        last = max([ends_before(self.shop, end - self.tiny) + 1, *(lot.period for lot in lots)])
        last = max([last, *(d.period or 0 for d in deliveries)])
        extra = max(last - self.instance.periods, 0)
        return replace(past, lots=lots, deliveries=deliveries, overtime=overtime, extra_periods=extra)

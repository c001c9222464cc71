"""The lots with which a search begins. We go back along each route, and make what the next step lacks."""

import math
from collections import deque
from dataclasses import dataclass
from itertools import count

from ilsp.errors import InputError
from ilsp.problem.plan import Lot
from ilsp.problem.records import Job
from ilsp.problem.tolerances import time_slack

from .kernel.lot_moves import lot_for
from .kernel.tables import LOT, ORDER, PINNED, RUNNING, Step
from .kernel.tuning import DISPATCHING
from .lots import pinned, pinned_lots
from .task import Task, by_job, is_in_stock


@dataclass
class Seed:
    """A lot or an order. `time` is when it is planned, or else when it should begin."""

    kind: int
    quantity: float
    time: float
    tag: int
    lot: Lot | None = None  # the one that is running, pinned, or in the old plan
    demand: int = 0
    feeder: "Seed | None" = None  # the last lot whose units it needs
    feeds_pin: bool = False
    worth: float = 1  # its order's tardiness cost, for each unit of time that the order's work takes


class Netting:
    def __init__(self, task: Task) -> None:
        instance = task.instance
        past = task.past
        old = task.old or past
        slack = time_slack(instance)
        self.past = past
        self.end = instance.borders[-1]
        self.tags = count(-1, -1)
        self.gone = {(d.job, d.demand) for d in past.deliveries}
        self.parts = by_job(past.parts)
        self.left_at = {(d.job, d.demand): d.time for d in old.deliveries}
        self.is_quote = task.is_quote
        self.last = 10 * max([self.end, *self.left_at.values()])  # a quote's lots begin behind all others
        self.begun = by_job(past.lots)
        planned = task.old.lots if task.old else ()
        now_pinned = pinned(instance, planned)
        self.old = by_job(lot for lot in planned if lot not in now_pinned)
        begun = pinned_lots(instance, past.lots, slack)
        ahead = (pin for i, pin in enumerate(instance.pins) if i not in begun and pin.start >= past.now)
        self.pins = by_job(Lot(p.job, p.step, 1, p.quantity, p.start, p.start, p.machine) for p in ahead)

    def orders(self, job: Job) -> list[Seed]:
        seeds = []
        for number, demand in enumerate(job.demands, 1):
            if demand.quantity and (job.name, number) not in self.gone:
                shipped = sum(part.quantity for part in self.parts[job.name] if part.demand == number)
                due = demand.due if demand.tardiness_cost else max(demand.due, self.end)
                time = self.left_at.get((job.name, number), self.last if self.is_quote else due)
                seeds.append(Seed(ORDER, demand.quantity - shipped, time, next(self.tags), demand=number))
                work = sum(op.setup_time + demand.quantity * op.unit_time for op in job.operations)
                seeds[-1].worth = demand.tardiness_cost / work if work and demand.tardiness_cost else 1
        return sorted(seeds, key=lambda seed: seed.time)

    def _given(self, kind: int, lots: list[Lot], number: int) -> list[Seed]:
        own = sorted((lot for lot in lots if lot.step == number and lot.quantity), key=lambda lot: lot.start)
        return [Seed(kind, lot.quantity, lot.start, next(self.tags), lot) for lot in own]

    def lots(self, job: Job, number: int, step: Step, takers: list[Seed]) -> list[Seed]:
        """A step's lots. An old lot or a pin serves a taker if it is early enough, or if none lacks."""
        op = job.operations[number - 1]
        under_way = [lot for lot in self.begun[job.name] if not is_in_stock(job, self.past, lot)]
        running = self._given(RUNNING, under_way, number)
        pins = self._given(PINNED, self.pins[job.name], number)
        old = self._given(LOT, self.old[job.name], number)
        for seed in old:
            seed.quantity = lot_for(step, seed.quantity)
        lacking = sum(seed.quantity for seed in takers) - step.opening
        lacking -= sum(seed.quantity for seed in (*running, *pins, *old))
        for seed in reversed(old):
            if -lacking >= lot_for(step, 2 * step.crumb) - step.crumb:
                units = lot_for(step, seed.quantity + lacking)
                lacking += seed.quantity - units
                seed.quantity = units
        waiting = deque([*running, *sorted([*pins, *old], key=lambda seed: seed.time)])
        used: list[Seed] = []
        have = step.opening
        for taker in takers:
            have -= taker.quantity
            latest = taker.lot.finish if taker.lot else taker.time
            while have < -step.crumb:
                if waiting and (
                    lacking <= step.crumb or waiting[0].kind == RUNNING or waiting[0].time <= latest
                ):
                    seed = waiting.popleft()
                else:
                    units = lot_for(step, min(-have, lacking))
                    work = DISPATCHING.allowance * (op.setup_time + units * op.unit_time)
                    seed = Seed(LOT, units, taker.time - work - op.wait, 0)
                    lacking -= units
                if taker.kind == RUNNING and seed.kind != RUNNING:
                    raise InputError(
                        f"pins: job {job.name!r}, step {job.number(number + 1)}: the running lot lacks "
                        f"{-have:g} units; count its input in the opening_stock of step {job.number(number)}"
                    )
                seed.tag = taker.tag
                seed.worth = taker.worth
                have += seed.quantity
                used.append(seed)
            taker.feeder = used[-1] if used else None
            for seed in used if taker.kind == PINNED or taker.feeds_pin else ():
                seed.feeds_pin = True
        return sorted([*used, *waiting], key=lambda seed: -math.inf if seed.kind == RUNNING else seed.time)

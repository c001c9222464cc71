"""What a continuous method is asked to plan, and what it finds on the shop floor."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ilsp.problem.instance import Instance
from ilsp.problem.kinds import parsed
from ilsp.problem.leaving import BORDER, leaving_period
from ilsp.problem.plan import Delivery, Lot, Plan
from ilsp.problem.records import Demand, Job
from ilsp.problem.tolerances import time_slack

from ..dates.dating import is_opening
from .lots import pinned_lots

Key = tuple[str, int]  # a job, and the place of one of its steps or demands


@dataclass(frozen=True)
class Task:
    """`past` has the lots that have begun, the orders that have left, `now`, and the rules of the flow.

    The search begins with the lots of `old`, and pays `change_cost` for each one that it changes.
    An order in `limits` must not leave later than that. A quote gets its date without more overtime,
    and in one lot at each step.
    """

    instance: Instance
    past: Plan
    old: Plan | None = None
    change_cost: float = 0
    limits: Mapping[Key, float] = field(default_factory=dict)
    is_quote: bool = False
    overlaps: bool = False  # see `cutting`


def by_job(records: Iterable[Any]) -> dict[str, list[Any]]:
    found = defaultdict(list)
    for record in records:
        found[record.job].append(record)
    return found


def with_demands(instance: Instance, change: Callable[[Key, Demand], Demand]) -> Instance:
    jobs = [
        replace(job, demands=[change((job.name, n), d) for n, d in enumerate(job.demands, 1)])
        for job in instance.jobs
    ]
    return replace(instance, jobs=jobs)


def has_left(instance: Instance, delivery: Delivery, now: float) -> bool:
    """An order that leaves just at `now` has left, unless it waits for the next period or the next day."""
    if abs(delivery.time - now) > BORDER * instance.borders[-1]:
        return delivery.time < now
    opens = instance.borders[
        min(leaving_period(instance.borders, delivery, delivery.demand_period or 1) - 1, instance.periods)
    ]
    calendar = instance.calendar
    is_next_day = calendar and delivery.date and is_opening(calendar, now, parsed(delivery.date))
    return opens < now and not is_next_day


def period_at(instance: Instance, time: float) -> int:
    return min(max(bisect_right(instance.borders, time), 1), instance.periods)


def is_in_stock(job: Job, past: Plan, lot: Lot) -> bool:
    """A lot that has begun is under way until it is over, and its wait is over too."""
    wait = job.operations[lot.step - 1].wait
    return past.is_over(lot) and (not wait or lot.finish + wait <= past.now)


def stocks(instance: Instance, past: Plan) -> dict[str, list[float]]:
    """Job -> the units after each step. The input of a lot that is under way still counts as stock."""
    lots = by_job(past.lots)
    whole = {(d.job, d.demand) for d in past.deliveries}
    shipped = by_job(
        [*past.deliveries, *(part for part in past.parts if (part.job, part.demand) not in whole)]
    )
    found = {}
    for job in instance.jobs:
        stock = [0.0, *(op.opening_stock for op in job.operations)]
        for lot in lots[job.name]:
            passed = lot.quantity * is_in_stock(job, past, lot)
            stock[lot.step - 1] -= passed + lot.scrap
            stock[lot.step] += passed
        stock[-1] -= sum(d.quantity or 0 for d in shipped[job.name])
        found[job.name] = stock[1:]
    return found


def with_running_pins(instance: Instance, plan: Plan) -> Plan:
    """The plan with a lot for each pin that is under way. Until that lot has gone on, the pin decides."""
    matched = pinned_lots(instance, plan.lots, time_slack(instance))
    resumed = {}
    for i, pin in enumerate(instance.pins):
        lot = matched.get(i)
        if pin.left is None:
            continue
        if lot is None or max(lot.start, 0) >= plan.now:
            finish = max(pin.start, plan.now) + pin.left if pin.left else pin.start
            if lot and pin.left and math.isclose(lot.left or 0, pin.left):
                finish = lot.finish
            period = period_at(instance, pin.start)
            lot = Lot(pin.job, pin.step, period, pin.quantity, pin.start, finish, pin.machine, left=pin.left)
        resumed[i] = lot
    replaced = {matched.get(i) for i in resumed}
    others = (lot for lot in plan.lots if lot not in replaced and lot.start >= 0)
    others = (replace(lot, left=None) if lot.start >= plan.now else lot for lot in others)
    return replace(plan, lots=[*resumed.values(), *others])

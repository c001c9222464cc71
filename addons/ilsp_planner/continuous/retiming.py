"""The same lots in the same sequences, at other times. Streaming and the advice on late orders use it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ilsp.problem.checker import check
from ilsp.problem.instance import Instance
from ilsp.problem.plan import Delivery, Lot, Plan

from ..shops.later import for_now
from .annealer import Annealer
from .dispatching import as_planned
from .layout import Layout
from .lots import booked_before
from .task import Task, has_left, with_demands


def _parted(instance: Instance, plan: Plan) -> Task:
    """A valid plan of either timing, as its own past and the work that is still to do."""
    horizon = plan.horizon(instance)
    now = plan.now if plan.timing == "continuous" else horizon.borders[plan.done]
    past = replace(
        plan,
        timing="continuous",
        now=now,
        lots=[lot for lot in plan.lots if plan.is_over(lot) or lot.left is not None],
        deliveries=[d for d in plan.deliveries if has_left(horizon, d, now)],
        overtime=booked_before(plan, now),
    )
    ahead = [lot for lot in plan.lots if not plan.is_over(lot) and lot.left is None]
    dated = with_demands(instance, lambda _, d: replace(d, due=0, tardiness_cost=0) if d.due is None else d)
    return Task(dated, past, replace(plan, lots=ahead))


def retimed(instance: Instance, plan: Plan, first: Sequence[Lot | Delivery] = ()) -> Plan | None:
    """A checked continuous plan, in which each lot starts as early as it can, or else only in its own period.

    The lots and deliveries in `first` go before all others.
    """
    instance = for_now(instance, {(d.job, d.demand) for d in plan.deliveries})
    task = _parted(instance, plan)
    old = task.old or plan
    lead = task.past.now + max((d.time for d in plan.deliveries), default=0)
    lots = [
        replace(lot, start=lot.start - lead, finish=lot.finish - lead) if lot in first else lot
        for lot in old.lots
    ]
    deliveries = [replace(d, time=d.time - lead) if d in first else d for d in old.deliveries]
    layout = Layout(
        replace(task, old=replace(old, lots=lots, deliveries=deliveries)), 2 * plan.extra_periods + 2
    )
    annealer = Annealer(layout, is_compiled=False)
    starts = layout.choices.floor.clip(0)
    openings = layout.shop.borders[np.searchsorted(layout.shop.borders, starts, "right") - 1]
    by_list, by_time, *_ = as_planned(layout)
    kept = min([by_time] if first else [by_list, by_time], key=annealer.cost)
    annealer.terms.best = math.inf  # the plan's own times do not count
    for floors in (0 * openings, openings):
        annealer.cost(kept._replace(floor=floors))
    new = annealer.plan(annealer.best)
    verdict = None if annealer.terms.excess else check(instance, new)
    return replace(new, cost=verdict.cost) if verdict else None

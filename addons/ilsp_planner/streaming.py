"""Lot-streaming applied to any finished plan.

Where the paper's model cannot hold the plan, the machines and their sequences stay. An LP then sets the lots,
and orders that were put off leave earlier where that pays.
"""

from dataclasses import replace

import numpy as np

from ilsp.methods.clock import Clock
from ilsp.methods.postprocess import offer_optimum
from ilsp.problem.instance import Instance
from ilsp.problem.leaving import leaving_period
from ilsp.problem.plan import Plan
from ilsp.schedules.arrays import Schedule
from ilsp.schedules.schedule import score

from .continuous.retiming import retimed
from .lp.polish import polish
from .schedules.arrays import ShopArrays
from .schedules.plans import schedule_of, with_lots
from .schedules.run import ShopRun
from .shops.later import for_now
from .shops.timing import require_flow

SAME_COST = 1e-6
"""A plan's cost may change by this share when its times are worked out anew, as a solver rounds them."""


def _fits_model2(instance: Instance, plan: Plan) -> bool:
    """Does the plan keep its cost under Model-II's rules? If not, the paper's model may have no solution."""
    narrow = ShopArrays.of(instance, "batch" if plan.flow == "batch" else "stream", plan.whole_units)
    cost, overrun = score(narrow, schedule_of(narrow, plan))
    wide = replace(narrow, rules="all")
    own, _ = score(wide, schedule_of(wide, plan))
    return not overrun and cost <= own + SAME_COST * max(own, 1)


def _offer_with_best_lots(run: ShopRun, schedule: Schedule) -> bool:
    cost = run.cost
    run.offer(schedule)
    run.offer(polish(run.arrays, schedule, None, run.clock.left))
    return run.cost < cost


def _offer_earlier_orders(run: ShopRun, plan: Plan) -> bool:
    """Offer the run what streaming makes of `plan`. Say whether the time was enough."""
    arrays = run.arrays
    first = schedule_of(run.arrays, plan)
    _offer_with_best_lots(run, first)
    for d in np.argsort(-arrays.d_cost, kind="stable").tolist():
        while run.clock.left and (run.schedule or first).when[d] > arrays.d_period[d]:
            best = run.schedule or first
            when = best.when.copy()
            when[d] -= 1
            if not _offer_with_best_lots(run, with_lots(arrays, best, best.lots, when)):
                break
    return run.clock.left > 0


def overlapped(
    instance: Instance, plan: Plan, size: float, clock: Clock, solver: str
) -> tuple[Plan | None, bool]:
    """The best plan with transfers of this size, if one is found, and whether the time was enough."""
    streaming = replace(plan, flow="stream", transfer_size=size)
    if plan.timing == "continuous":
        return retimed(instance, streaming), True
    require_flow(instance, "stream")
    borders = plan.horizon(instance).borders
    gone = [d for d in plan.deliveries if leaving_period(borders, d, d.demand_period or 1) <= plan.done]
    past = replace(streaming, lots=list(filter(plan.is_over, plan.lots)), deliveries=gone)
    planned = for_now(instance, {(d.job, d.demand) for d in plan.deliveries})
    run = ShopRun(ShopArrays.following(planned, past), clock, solver, past=past)
    is_the_papers = not (instance.beyond_paper or plan.done)
    in_time = True
    if run.arrays.periods and not (is_the_papers and _fits_model2(run.arrays.instance, plan)):
        in_time = _offer_earlier_orders(run, plan)
    if is_the_papers:
        in_time &= offer_optimum(run, plan)
    return run.plan and replace(run.plan, extra_periods=plan.extra_periods), in_time

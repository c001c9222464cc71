"""Lot-streaming applied to a finished plan that the paper's model cannot hold.

The machines and their sequences stay. An LP sets the lots, and orders that were put off leave earlier where
that pays.
"""

import numpy as np

from ilsp.methods.run import Run
from ilsp.problem.plan import Plan
from ilsp.schedules.plans import from_plan
from ilsp.schedules.schedule import Schedule, with_lots

from .polish import polish


def _offer_with_best_lots(run: Run, schedule: Schedule) -> bool:
    cost = run.cost
    run.offer(schedule)
    run.offer(polish(run.arrays, schedule, None, run.clock.left))
    return run.cost < cost


def overlap_steps(run: Run, plan: Plan) -> bool:
    """Offer the run what streaming makes of `plan`. Say whether the time was enough."""
    arrays = run.arrays
    first = from_plan(run.arrays, plan)
    _offer_with_best_lots(run, first)
    for d in np.argsort(-arrays.d_cost, kind="stable").tolist():
        while run.clock.left and (run.schedule or first).when[d] > arrays.d_period[d]:
            best = run.schedule or first
            when = best.when.copy()
            when[d] -= 1
            if not _offer_with_best_lots(run, with_lots(arrays, best, best.lots, when)):
                break
    return run.clock.left > 0

"""Lot-streaming applied to a finished plan, as in section 6."""

from contextlib import suppress
from dataclasses import replace

from .. import models
from ..errors import InvalidPlanError
from ..models.sizes import lot_rows
from ..models.solutions import earliest_plan
from ..problem.instance import Instance
from ..problem.plan import Plan
from ..schedules.arrays import Arrays
from .clock import Clock
from .run import Run


def offer_optimum(run: Run, plan: Plan) -> bool:
    """Offer the run the optimum of the paper's post-processing model. Say whether the time was enough."""
    if not run.has_time_for(lot_rows(run.arrays.instance)):
        return False
    m = models.streaming(run.arrays.instance, replace(plan, extra_periods=0), run.arrays.transfer_size)
    result = run.solve(m)
    if result.found:
        with suppress(InvalidPlanError):
            run.offer_plan(earliest_plan(m))
    return result.status in ("optimal", "infeasible")


def overlapped(
    instance: Instance, plan: Plan, size: float, clock: Clock, solver: str
) -> tuple[Plan | None, bool]:
    """The best plan with transfers of this size, if one is found, and whether the time was enough."""
    run = Run(Arrays.of(plan.horizon(instance), "stream", plan.whole_units, size), clock, solver)
    in_time = offer_optimum(run, plan)
    return run.plan and replace(run.plan, extra_periods=plan.extra_periods), in_time

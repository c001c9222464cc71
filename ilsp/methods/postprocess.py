"""Lot-streaming applied to a finished plan, as in section 6."""

from contextlib import suppress

from .. import addons, models
from ..errors import InvalidPlanError
from ..models.overlap import can_start_from
from ..models.sizes import lot_rows
from ..models.solutions import earliest_plan
from ..problem.plan import Plan
from .run import Run

_PLANNERS_WAY = addons.find("overlap_steps") if addons.is_installed() else None


def overlap_steps(run: Run, plan: Plan) -> bool:
    """Offer the run the optimum of the paper's post-processing model. Say whether the time was enough.

    If Model-II does not allow the plan, that model may have no solution. So the planner has a try first.
    """
    in_time = True
    if _PLANNERS_WAY and not can_start_from(run.arrays.instance, plan):
        in_time = _PLANNERS_WAY(run, plan)
    if not run.has_time_for(lot_rows(run.arrays.instance)):
        return False
    m = models.streaming(run.arrays.instance, plan, run.arrays.transfer_size)
    result = run.solve(m)
    if result.found:
        with suppress(InvalidPlanError):
            run.offer_plan(earliest_plan(m))
    return in_time and result.status in ("optimal", "infeasible")

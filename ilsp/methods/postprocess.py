"""Lot-streaming applied to a finished plan, as in section 6."""

from __future__ import annotations

from contextlib import suppress

from .. import models
from ..errors import InvalidPlanError
from ..models.sizes import lot_rows
from ..models.solutions import earliest_plan
from ..problem.plan import Plan
from .run import Run


def overlap_steps(run: Run, plan: Plan) -> bool:
    """Offer the run the optimum of the paper's post-processing model. Say whether the time was enough."""
    if not run.has_time_for(lot_rows(run.arrays.instance)):
        return False
    m = models.streaming(run.arrays.instance, plan, run.arrays.transfer_size)
    result = run.solve(m)
    if result.found:
        with suppress(InvalidPlanError):
            run.offer_plan(earliest_plan(m))
    return result.status in ("optimal", "infeasible")

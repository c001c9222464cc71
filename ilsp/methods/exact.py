"""Model-I and Model-II, solved whole from the `dispatch` plan."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from .. import limits, models
from ..errors import InvalidPlanError
from ..models import sizes, solutions
from .diagnosis import none_exists
from .run import Run

NO_GAIN = "The solver did not improve on its start, the dispatch plan."


def verdict(cost: float, bound: float | None) -> dict[str, Any]:
    """The status and the bound of a plan. Optimal means that the bound meets the cost."""
    if bound is not None and cost - bound <= 1e-6 * max(cost, 1):
        return {"status": "optimal", "bound": cost}
    return {"bound": bound}


def exact(run: Run, method: str) -> dict[str, Any]:
    shop, start = run.shop, run.cost
    if method == "model1":
        build, rows, set_start = (
            models.model1,
            sizes.position_rows(shop.instance),
            solutions.set_start_positions,
        )
    else:
        build, rows, set_start = models.model2, sizes.model2_rows(shop.instance), solutions.set_start  # type: ignore[assignment]
    if rows <= limits.MODEL_ROWS and not run.has_time_for(rows):
        return {"note": f"{NO_GAIN} The time limit is too short to build the model."}
    model = build(shop.instance, whole_units=shop.whole_units)
    if run.schedule:
        set_start(model, shop, run.schedule)
    result = run.solve(model, warm_start=run.schedule is not None)
    if result.status == "infeasible" and run.plan is None:
        raise none_exists(
            run, [f"{model.name} has no solution: the lots cannot be fitted around each other."]
        )
    if result.found:
        with suppress(InvalidPlanError):
            run.offer_plan(models.to_plan(model))
    # A bound above a checked plan would be the solver's error, not a proof.
    bound = (
        result.bound if result.bound is not None and result.bound <= run.cost * (1 + 1e-6) + 1e-6 else None
    )
    facts = verdict(run.cost, None if bound is None else max(bound, shop.instance.floor))
    return facts | {"note": NO_GAIN if run.cost >= start else ""}

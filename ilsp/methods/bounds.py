"""Lower bounds on the cost of Model-II."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from ..errors import require_choice
from ..problem.arrays import Arrays
from ..problem.instance import Instance
from .clock import Clock
from .dispatch import dispatch
from .proofs import model_has_no_plan, resolution
from .run import Run, check_request

KINDS = ("lb1", "lb2", "lb2-variant", "no-conflicts")


@dataclass(frozen=True)
class Bound:
    """`bound` is always proven. `value` is what the relaxation itself gave.

    They differ only for (42) and (53), whose value need not be a bound. It is `proven` when the
    no-conflicts bound is at least as high; otherwise that one stands in `bound`.
    `status` is "optimal" if the relaxation was solved, and "time-limit" if not.
    """

    kind: str
    bound: float
    value: float
    proven: bool
    status: str
    floor: float
    seconds: float
    proven_for: str = "Model-II"

    def __float__(self) -> float:
        return self.bound


def bound(
    instance: Instance,
    kind: str = "no-conflicts",
    *,
    solver: str = "cbc",
    time_limit: float = 60,
    extra_periods: int = 0,
) -> Bound:
    """Solve a relaxation. If time runs out, its dual bound counts, never its incumbent."""
    from .. import models
    from ..models.common import rule_out_dear_delays
    from ..models.sizes import lot_rows
    from ..problem import limits

    require_choice("kind", kind, KINDS)
    check_request(instance, solver, time_limit)
    instance = instance.extended(extra_periods)
    run = Run(Arrays.of(instance), Clock(time_limit), solver)
    builders = {
        "lb1": models.lower_bound_1,
        "lb2": models.lower_bound_2,
        "lb2-variant": partial(models.lower_bound_2, variant=True),
        "no-conflicts": models.no_conflicts,
    }

    def relax(name: str, share: float) -> tuple[float, str]:
        least, rows = 0.0 if name.startswith("lb2") else instance.floor, lot_rows(instance)
        if rows <= limits.MODEL_ROWS and not run.has_time_for(rows):
            return least, "time-limit"
        model = builders[name](instance)  # type: ignore[operator]
        if model.G < model.L and name == "no-conflicts":
            run.offer(dispatch(run.arrays, run.clock))
            rule_out_dear_delays(model, run.cost)
        result = run.solve(model, run.clock.left * share)
        if result.status == "infeasible":
            raise model_has_no_plan("Model-II", "Even without waiting for machines, the work does not fit.")
        return max(result.bound or 0.0, least), "optimal" if result.status == "optimal" else "time-limit"

    doubtful = kind.startswith("lb2")
    value, status = relax(kind, 0.5 if doubtful else 1)
    seconds = run.clock.elapsed
    certain = relax("no-conflicts", 1)[0] if doubtful else value
    proven = value <= certain + 1e-7 * certain + resolution(instance, certain)
    return Bound(kind, min(value, certain), value, proven, status, instance.floor, seconds)

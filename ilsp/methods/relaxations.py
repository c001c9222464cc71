"""Solving a relaxation for its bound. If time runs out, its dual bound counts, never its incumbent."""

from .. import models
from ..models.common import Model
from . import proofs
from .bounds import Bound
from .run import Run
from .whole import Formulation, can_build

NO_FIT = "Even without waiting for machines, the work does not fit."


def _build(run: Run, kind: str, form: Formulation) -> Model:
    if kind == "no-conflicts":
        return form.build(run.arrays, run.cost)
    if kind == "lb1":
        return models.lower_bound_1(run.arrays.instance)
    return models.lower_bound_2(run.arrays.instance, variant=kind == "lb2-variant")


def _relax(run: Run, kind: str, form: Formulation, share: float) -> tuple[float, str]:
    """The relaxation's value and status. The run gets the value only if that is sure to be a bound."""
    if not can_build(run, form.rows(run.arrays.instance)):
        return 0.0, "time-limit"
    m = _build(run, kind, form)
    result = run.solve(m, run.clock.left * share)
    if not kind.startswith("lb2") or result.status == "infeasible":
        run.add_bound(result, NO_FIT)
    return max(result.bound or 0.0, 0.0), "optimal" if result.status == "optimal" else "time-limit"


def solve_relaxation(run: Run, kind: str, form: Formulation) -> Bound:
    """`form` is the model whose relaxation "no-conflicts" is."""
    doubtful = kind.startswith("lb2")
    floor = run.arrays.instance.floor
    run.bounds.append(form.floor(run.arrays))
    value, status = _relax(run, kind, form, 0.5 if doubtful else 1)
    seconds = run.clock.elapsed
    if doubtful:
        _relax(run, "no-conflicts", form, 1)
    certain = run.verdict()["bound"] if run.plan else max(run.bounds)
    value = value if doubtful else certain
    proven = proofs.meets(run.arrays, certain, value)
    return Bound(kind, min(value, certain), value, proven, status, floor, seconds, run.scope + run.proviso)

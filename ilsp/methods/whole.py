"""Solving a whole model from the `dispatch` plan. The methods model1, model2 and exact all do that."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from .. import models
from ..errors import InvalidPlanError
from ..models import precedence, sizes, solutions
from ..models.common import Model, require_size, rule_out_dear_delays
from ..problem import limits
from ..problem.instance import Instance
from ..schedules.arrays import Arrays, Schedule
from ..solvers import Interrupted, Result
from .run import NO_GAIN, Run

READING_SHARE = 0.02
READING_SECONDS = 1.0
"""The time that is kept for reading the solver's answer: this share of the limit, up to these seconds."""


@dataclass(frozen=True)
class Formulation:
    """What a method needs to know of a model. Without its conflicts, the model is a relaxation."""

    rows: Callable[[Instance], int]  # about how many constraints `build` makes
    build: Callable[[Any, float], Model]  # it takes the arrays, and the cost of the best known plan
    set_start: Callable[[Model, Any, Schedule], None]
    take: Callable[[Any, Model], object]  # offer the solution to the run
    conflict_rows: Callable[[Model], int] = lambda m: 0
    add_conflicts: Callable[[Model], None] = lambda m: None
    floor: Callable[[Any], float] = lambda arrays: arrays.instance.floor  # a bound that needs no solver


def prove(
    run: Run, m: Model, seconds: float, form: Formulation | None = None, solver: str | None = None
) -> Result:
    """Solve a model or its relaxation, and count its bound. With `form`, its plan counts too."""
    start = run.schedule if form else None
    if form and start:
        form.set_start(m, run.arrays, start)
    interruption = None
    try:
        result = run.solve(m, seconds, warm_start=start is not None, solver=solver)
    except Interrupted as stop:
        interruption = stop
        result = stop.outcome
    if form and result.found:
        form.take(run, m)
    run.add_bound(result)
    if interruption:
        raise interruption
    return result


def can_build(run: Run, rows: int) -> bool:
    """A model that is too large at any time limit passes, so that its builder refuses it by name."""
    return rows > limits.MODEL_ROWS or run.has_time_for(rows)


def solve_whole(run: Run, form: Formulation, name: str) -> dict[str, Any]:
    run.bounds.append(form.floor(run.arrays))
    too_short = {"note": f"{NO_GAIN} The time limit is too short to build the model."}
    start = run.cost
    rows = form.rows(run.arrays.instance)
    if not can_build(run, rows):
        return too_short
    m = form.build(run.arrays, run.cost)
    rows += form.conflict_rows(m)
    require_size(name, rows)
    if not run.has_time_for(rows):
        return too_short
    form.add_conflicts(m)
    prove(run, m, run.clock.left - min(READING_SHARE * run.clock.left, READING_SECONDS), form)
    return {"note": NO_GAIN if run.cost >= start and not run.is_proven() else ""}


def _build_model1(arrays: Arrays, ceiling: float) -> Model:
    m = models.model1(arrays.instance, whole_units=arrays.whole_units)
    rule_out_dear_delays(m, ceiling)
    return m


def _take_model1(run: Run, m: Model) -> None:
    with suppress(InvalidPlanError):
        run.offer_plan(solutions.with_prompt_deliveries(m))


def _build_model2(arrays: Arrays, ceiling: float) -> Model:
    m = models.no_conflicts(arrays.instance, whole_units=arrays.whole_units)
    rule_out_dear_delays(m, ceiling)
    return m


MODEL_I = Formulation(sizes.position_rows, _build_model1, solutions.set_start_positions, _take_model1)
MODEL_II = Formulation(
    sizes.lot_rows,
    _build_model2,
    solutions.set_start,
    take=lambda run, m: run.offer(solutions.to_schedule(m, run.arrays)),
    conflict_rows=lambda m: 2 * sizes.pairs(m.instance) * m.T,
    add_conflicts=lambda m: precedence.add_conflicts(m, precedence.rivals(m, m.PERIODS)),
)


def model1(run: Run, starts: list[Schedule]) -> dict[str, Any]:
    return solve_whole(run, MODEL_I, "model1") | {"flow": "stock"}


def model2(run: Run, starts: list[Schedule]) -> dict[str, Any]:
    return solve_whole(run, MODEL_II, "model2")

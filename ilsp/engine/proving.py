"""`search` as a method: the annealer in the background, and a proof of how good it is beside it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from ..methods import whole
from ..methods.run import Run
from ..models.common import Model
from ..models.overlap import add_overlap
from ..problem import limits
from ..problem.plan import Plan
from ..schedules.arrays import Arrays
from ..schedules.plans import from_plan
from ..schedules.schedule import Schedule
from .cuts import add_first_period_queues
from .exact import EXACT
from .floors import simple_bound
from .search.driver import improve
from .search.settings import Settings

SMALL = 400
"""Up to this many conflict constraints, the whole model is tried for the bound."""

LARGE = 500
"""From this many lots on, branching adds little to the LP's bound, and simplex is too slow to reach it."""

SHARE, MOST_SECONDS = 0.15, 60
"""The relaxation gets this share of the time, the whole model twice that, and a large LP three times."""


def _model2_with_cuts(arrays: Arrays, ceiling: float) -> Model:
    m = whole.MODEL_II.build(arrays, ceiling)
    if arrays.flow == "stream":
        add_overlap(m)
    else:
        add_first_period_queues(m, arrays, dict(m.F.items()))
    return m


FORMULATIONS = {"all": EXACT, "model2": replace(whole.MODEL_II, build=_model2_with_cuts)}
"""Rules -> the model whose relaxation bounds the plans under those rules."""


def _prove(run: Run, thorough: bool) -> None:
    """Add the bounds that fit into a share of the time. If it is `thorough`, the solver's plans count too.

    Where every job has one step and set-ups rule the cost, the model leads, and it gets all the time.
    """
    arrays, form = run.arrays, FORMULATIONS[run.arrays.rules]
    seconds, rows = min(SHARE * run.clock.limit, MOST_SECONDS), form.rows(arrays.instance)
    if rows > limits.MODEL_ROWS or not run.has_time_for(rows, seconds):
        return
    leads = thorough and arrays.has_setups and arrays.step.max() == 0 and Settings.of(arrays).urgency < 0.5
    m = form.build(arrays, run.cost)
    if arrays.unit.size >= LARGE and not leads:
        pyo.TransformationFactory("core.relax_integer_vars").apply_to(m)
        whole.prove(run, m, 3 * seconds, solver="highs")
        return
    conflicts, offering = form.conflict_rows(m), form if thorough else None
    if thorough and conflicts <= SMALL and (arrays.flow == "batch" or arrays.rules == "model2"):
        if conflicts:
            whole.prove(run, m, seconds, offering)
        form.add_conflicts(m)
        seconds *= 2
    else:
        leads = leads and not conflicts
    if not run.is_proven():
        seconds = 0.97 * run.clock.left - 0.3 if leads else seconds
        whole.prove(run, m, seconds, offering, "highs" if leads else None)


def search_with_bound(
    run: Run,
    starts: list[Schedule],
    start: Plan | None = None,
    iterations: int | None = None,
    threads: int | None = None,
    prove: bool = True,
) -> dict[str, Any]:
    run.bounds.append(simple_bound(run.arrays))
    if start is not None:
        starts = [from_plan(run.arrays, start), *starts]
        run.offer(starts[0])
    interrupted = improve(
        run,
        starts,
        iterations=iterations,
        threads=threads,
        warm=start is not None,
        meanwhile=lambda: _prove(run, thorough=iterations is None and threads != 1) if prove else None,
        enough=lambda: iterations is None and run.is_proven(),
    )
    if interrupted and run.plan is None:
        raise KeyboardInterrupt
    return {"note": "Interrupted; this is the best plan so far." if interrupted else ""}

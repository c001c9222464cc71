"""`search` as a method: the annealer in the background, and a proof of how good it is beside it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..general.choices import Choices
from ..general.floors import simple_bound
from ..general.plans import ShopRun, from_plan
from ..methods.proofs import model_has_no_plan, resolution, verdict
from ..problem import limits
from ..problem.plan import Plan
from .driver import improve
from .settings import Settings

SMALL = 400
"""Up to this many conflict constraints, the whole model is tried for the bound."""

LARGE = 500
"""From this many lots on, branching adds little to the LP's bound, and simplex is too slow to reach it."""


def _share(run: ShopRun) -> float:
    return min(0.15 * run.clock.limit, 60)


def _prove_for_model2(run: ShopRun, bounds: list[float], thorough: bool) -> None:
    """Add the dual bounds of the relaxations that fit into a share of the time."""
    import pyomo.environ as pyo

    from ..models import bounds as relaxations
    from ..models import common, precedence, sizes, solutions
    from ..models.overlap import add_overlap

    arrays, seconds = run.arrays, _share(run)
    rows = sizes.lot_rows(arrays.instance)
    if rows > limits.MODEL_ROWS or not run.has_time_for(rows, seconds):
        return
    m = relaxations.no_conflicts(arrays.instance)
    if arrays.flow == "stream":
        add_overlap(m)
    else:
        relaxations.add_first_period_queues(m)
    common.rule_out_dear_delays(m, run.cost)
    large, prover = arrays.unit.size >= LARGE, run
    if large:
        m.rho.domain = pyo.UnitInterval
        prover, seconds = replace(run, solver="highs"), 3 * seconds
    small = not large and sizes.conflict_rows(arrays.instance) * arrays.periods <= SMALL
    for whole in (False, True) if small and thorough else (False,):
        if whole:
            precedence.add_conflicts(m, precedence.rivals(m, m.PERIODS))
        result = prover.solve(m, 2 * seconds if whole else seconds)
        if result.status == "infeasible":
            if run.plan is None:
                raise model_has_no_plan(arrays.scope, "The lots cannot be fitted into the periods.")
            bounds.append(np.inf)
        if whole and result.found and not arrays.whole_units:
            run.propose(Choices.of(arrays, solutions.to_decisions(m, arrays)))
        bounds.append(result.bound or 0.0)


def _prove_for_all(run: ShopRun, bounds: list[float], thorough: bool, leads: bool) -> None:
    """The same with the exact model. Where set-ups rule the cost it `leads`, and gets all the time."""
    import pyomo.environ as pyo

    from ..general import model
    from ..general.exact import solve_model

    arrays, seconds, rows = run.arrays, _share(run), model.lot_rows(run.arrays.instance)
    if rows > limits.MODEL_ROWS or not run.has_time_for(rows, seconds):
        return
    large = arrays.unit.size >= LARGE and not leads
    m = model.relaxation(arrays.instance, arrays.flow, arrays.whole_units and not large, run.cost)
    if large:
        m.rho.domain = m.y.domain = pyo.UnitInterval
    conflicts = model.conflict_rows(m)
    if thorough and not large and arrays.flow == "batch" and conflicts <= SMALL:
        if conflicts:
            bounds.append(solve_model(run, m, seconds))
        model.add_conflicts(m)
        seconds *= 2
    else:
        leads = leads and not conflicts
    if large or leads:
        run.solver, seconds = "highs", 0.97 * run.clock.left - 0.3 if leads else 3 * seconds
    bounds.append(solve_model(run, m, seconds, take_plan=thorough and not large))


def search_with_bound(
    run: ShopRun,
    starts: list[Choices],
    start: Plan | None,
    iterations: int | None,
    threads: int | None,
    prove: bool,
) -> dict[str, Any]:
    arrays, bounds = run.arrays, [simple_bound(run.arrays)]
    if start is not None:
        starts = [from_plan(arrays, start), *starts]
        run.propose(starts[0])
    tolerance, thorough = resolution(arrays.instance, 0), iterations is None and threads != 1
    leads = prove and thorough and arrays.step.max() == 0 and Settings.of(arrays).urgency < 0.5

    def meanwhile() -> None:
        if prove and arrays.rules == "model2":
            _prove_for_model2(run, bounds, thorough)
        elif prove:
            _prove_for_all(run, bounds, thorough, leads and arrays.has_setups)

    def proven() -> bool:
        return iterations is None and abs(run.cost - max(bounds)) <= 1e-9 * max(bounds) + tolerance

    interrupted = improve(
        run,
        starts,
        iterations=iterations,
        threads=threads,
        warm=start is not None,
        meanwhile=meanwhile,
        enough=proven,
    )
    if interrupted and run.plan is None:
        raise KeyboardInterrupt
    if run.plan is None:
        return {}
    return verdict(arrays.instance, run.cost, bounds, arrays.scope) | {
        "note": "Interrupted; this is the best plan so far." if interrupted else ""
    }

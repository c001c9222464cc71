"""`search` as a method: the annealer in the background, and a proof of how good it is beside it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .. import limits, search
from ..plan import Plan
from ..schedule import Schedule, from_plan
from ..shop import Shop
from .run import Run

SMALL = 400
"""Up to this many conflict constraints, Model-II itself is tried for the bound."""

LARGE = 500
"""From this many lots on, branching adds little to the LP's bound, and simplex is too slow to reach it."""


def simple_bound(shop: Shop) -> float:
    """No demand leaves before its period starts, or before its own units can pass the route."""
    fastest = shop.unit.min(axis=0)
    route = (np.add if shop.flow == "batch" else np.maximum).reduceat(fastest, shop.first[:-1])
    earliest = np.maximum(shop.d_period * shop.length, shop.d_quantity * route[shop.d_job])
    return float(shop.d_cost @ np.maximum(earliest - shop.d_due, 0))


def _prove(run: Run, bounds: list[float], thorough: bool) -> None:
    """Add the dual bounds of the relaxations that fit into a share of the time."""
    import pyomo.environ as pyo

    from ..models import bounds as relaxations
    from ..models import precedence, sizes, solutions
    from ..models.overlap import add_overlap
    from .diagnosis import none_exists

    shop, seconds = run.shop, min(0.15 * run.clock.limit, 60)
    rows = sizes.lot_rows(shop.instance)
    if rows > limits.MODEL_ROWS or not run.has_time_for(rows, seconds):
        return
    m = relaxations.no_conflicts(shop.instance)
    if shop.flow == "stream":
        add_overlap(m)
    else:
        relaxations.add_first_period_queues(m)
    large = shop.unit.size >= LARGE
    if large:
        m.rho.domain = pyo.UnitInterval
        run, seconds = replace(run, solver="highs"), 3 * seconds
    small = not large and sizes.conflict_rows(shop.instance) * shop.periods <= SMALL
    for whole in (False, True) if small and thorough else (False,):
        if whole:
            precedence.add_conflicts(m, precedence.rivals(m, m.PERIODS))
        result = run.solve(m, 2 * seconds if whole else seconds)
        if result.status == "infeasible" and run.plan is None:
            raise none_exists(run, ["The lots cannot be fitted into the periods."])
        if whole and result.found and not shop.whole_units:
            run.offer(solutions.to_schedule(m, shop))
        bounds.append(result.bound or 0.0)


def search_with_bound(
    run: Run, first: Schedule, start: Plan | None, iterations: int | None, threads: int | None, prove: bool
) -> dict[str, Any]:
    from .exact import verdict

    starts, bounds = [first], [simple_bound(run.shop)]
    if start is not None:
        starts.insert(0, from_plan(run.shop, start))
        run.offer(starts[0])

    def proven() -> bool:
        return iterations is None and run.plan is not None and "status" in verdict(run.cost, max(bounds))

    interrupted = search.improve(
        run.shop,
        starts,
        run.clock,
        run.offer,
        seed=run.seed,
        iterations=iterations,
        threads=threads,
        warm=start is not None,
        meanwhile=lambda: (
            _prove(run, bounds, thorough=iterations is None and threads != 1) if prove else None
        ),
        enough=proven,
    )
    if interrupted and run.plan is None:
        raise KeyboardInterrupt
    bound = max(b for b in [*bounds, 0.0] if b <= run.cost * (1 + 1e-6) + 1e-6)
    return verdict(run.cost, bound) | {
        "note": "Interrupted; this is the best plan so far." if interrupted else ""
    }

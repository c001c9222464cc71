"""`search` as a method: the annealer in the background, and a proof of how good it is beside it."""

import time
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from ilsp.methods import whole
from ilsp.models.common import Model
from ilsp.models.overlap import add_overlap
from ilsp.problem import limits
from ilsp.problem.plan import Plan
from ilsp.schedules.arrays import Schedule

from ..schedules.arrays import ShopArrays
from ..schedules.plans import schedule_of
from ..schedules.run import ShopRun
from ..search.running import improve
from ..search.settings import Settings
from .cuts import add_first_period_queues
from .floors import simple_bound
from .method import EXACT
from .model import most_rivals
from .prices import Prices

SMALL = 400
"""Up to this many conflict constraints, the whole model is tried for the bound."""

LARGE = 500
"""From this many lots on, branching adds little to the LP's bound, and simplex is too slow to reach it."""

SHARE = 0.15
MOST_SECONDS = 60
"""The relaxation gets this share of the time, up to these seconds. The whole model gets two such shares."""

LP_SHARES = 5
LP_SHARES_ALONE = 3
ROUND_SHARES = 1.5
"""A large LP is worthless unless it ends, so it may take this many shares: beside the annealer, or before
it. A further round begins only if it would end within the third number of shares."""

ROUNDS = 3
"""The prices are improved this many times at most. Later rounds add less than a tenth of the gain."""

PRICE_SHARE = 0.17
"""The part of a share that the prices may take in one round. Three rounds then leave time for their LPs."""

SMALL_GAP = 0.05
"""Above this gap, a plan carries the note `WEAK_BOUND`. Longer searches seldom gain as much as that."""

WEAK_BOUND = (
    "The bound misses much of the waiting for machines, "
    "so this plan is probably much nearer the best than the gap suggests."
)

MOSTLY_SETUPS = 0.5
"""Below this urgency, set-ups and stock make most of the cost."""

LAST_ANSWER = 0.97, 0.3
"""A solver that leads gets this share of the time that is left, less these seconds to read its answer."""


def _whole_model2(arrays: ShopArrays, ceiling: float) -> Model:
    m = whole.MODEL_II.build(arrays, ceiling)
    if arrays.flow == "stream":
        add_overlap(m)
    else:
        add_first_period_queues(m, arrays, dict(m.F.items()))
    return m


MODEL_II = replace(whole.MODEL_II, build=_whole_model2)


def _leave_times_to_prices(m: Model) -> None:
    """Beside good price cuts, these rows add almost nothing to the LP, but take two thirds of its time.

    That is not so under Model-II's rules. There an empty lot waits too, so these rows bind in every period.
    """
    for rows in (m.duration, m.route_order, m.lateness, m.first_period_queues):
        rows.deactivate()


def _prove_with_prices(run: ShopRun, seconds: float, thorough: bool) -> None:
    """Bound a model that is too large to solve whole. Each round adds cuts, and solves the LP again.

    It is the exact model under Model-II's rules too. Model-II's own LP can put off any delivery for free.
    """
    began = time.monotonic()
    m = EXACT.build(run.arrays, run.cost)
    prices = Prices(m, run.arrays, PRICE_SHARE * seconds)
    relax = pyo.TransformationFactory("core.relax_integer_vars")
    is_large = run.arrays.unit.size >= LARGE
    if is_large and prices.are_sharp and run.arrays.rules == "all":
        _leave_times_to_prices(m)
    whole_numbers = relax.apply_to(m)
    before = time.monotonic()
    ends = began + seconds * (LP_SHARES if thorough else LP_SHARES_ALONE)
    for _ in range(ROUNDS):
        has_cuts = not run.is_proven() and prices.add_cuts()
        if run.is_proven():
            return
        result = whole.prove(run, m, ends - time.monotonic(), solver="highs")
        another_ends = 2 * time.monotonic() - before
        before = time.monotonic()
        if not (has_cuts and result.found) or another_ends > began + ROUND_SHARES * seconds:
            break
    if not is_large and not run.is_proven():
        relax.apply_to(m, reverse=whole_numbers)
        whole.prove(run, m, seconds, EXACT if thorough and run.arrays.rules == "all" else None)


def _sequence_matters(arrays: ShopArrays) -> bool:
    """For jobs of one step. If not, the model has conflicts only for the deliveries that it may put off."""
    return bool(Settings.of(arrays).urgency or arrays.changeovers or arrays.pauses or arrays.earliest.any())


def _prove(run: ShopRun, thorough: bool) -> None:
    """Add the bounds that fit into a share of the time. If it is `thorough`, the solver's plans count too.

    Where every job has one step and set-ups rule the cost, the model leads, and it gets all the time.
    """
    arrays = run.arrays
    form = EXACT if run.arrays.rules == "all" else MODEL_II
    seconds = min(SHARE * run.clock.limit, MOST_SECONDS)
    rows = EXACT.rows(arrays.instance)
    if rows > limits.MODEL_ROWS or not run.has_time_for(rows, seconds):
        return
    leads = thorough and arrays.has_setups and arrays.step.max() == 0
    leads = leads and Settings.of(arrays).urgency < MOSTLY_SETUPS
    if not leads and (arrays.unit.size >= LARGE or (arrays.flow == "batch" and most_rivals(arrays) > SMALL)):
        return _prove_with_prices(run, seconds, thorough)
    m = form.build(arrays, run.cost)
    conflicts = form.conflict_rows(m)
    offering = form if thorough else None
    if thorough and conflicts <= SMALL and (arrays.flow == "batch" or arrays.rules == "model2"):
        if conflicts:
            whole.prove(run, m, seconds, offering)
        form.add_conflicts(m)
        seconds *= 2
    elif conflicts and _sequence_matters(arrays):
        leads = False
    if not run.is_proven():
        seconds = LAST_ANSWER[0] * run.clock.left - LAST_ANSWER[1] if leads else seconds
        whole.prove(run, m, seconds, offering, "highs" if leads else None)


def search(
    run: ShopRun,
    starts: list[Schedule],
    start: Plan | None = None,
    iterations: int | None = None,
    threads: int | None = None,
    prove: bool = True,
) -> dict[str, Any]:
    run.bounds.append(simple_bound(run.arrays))
    if start is not None:
        starts = [schedule_of(run.arrays, start), *starts]
        run.offer(starts[0])
    improve(
        run,
        starts,
        iterations=iterations,
        threads=threads,
        warm=start is not None,
        meanwhile=lambda: _prove(run, thorough=iterations is None and threads != 1) if prove else None,
        enough=lambda: iterations is None and run.is_proven(),
    )
    wide_gap = not run.is_proven() and run.cost > (1 + SMALL_GAP) * max(run.bounds)
    has_queues = most_rivals(run.arrays) > 0 and Settings.of(run.arrays).urgency >= MOSTLY_SETUPS
    return {"note": WEAK_BOUND if wide_gap and has_queues else ""}

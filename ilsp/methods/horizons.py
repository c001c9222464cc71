"""RH1, RH2 and RH1-LO: one pass over the horizon, and then the local search.

A free solver cannot solve a large subproblem whole. The planner then does the work, in pieces.
"""

from functools import partial
from typing import Any

from .. import addons
from ..models import sizes
from ..models.common import require_size
from ..problem.plan import Plan
from ..schedules.arrays import Schedule
from ..schedules.plans import from_plan
from ..schedules.schedule import overruns
from . import local_search, rolling
from .run import NO_GAIN, Run

SEARCH_SHARE = 1 / 3
"""The share of the time that is kept for the local search, as in the paper."""


def _as_in_the_paper(run: Run, method: str, start: Schedule, subproblems: str) -> dict[str, Any]:
    done = rolling.roll(run, method, start, run.clock.left - local_search.reserve(run, method, SEARCH_SHARE))
    last = done.schedules[-1]
    if overruns(run.arrays, last) and addons.is_installed():
        addons.find("find_room")(run, last)
    note = local_search.improve(run, run.schedule or last, start, subproblems) if method == "rh1-lo" else ""
    return done.fields(run.arrays, note)


def rolling_horizon(
    method: str, run: Run, starts: list[Schedule], subproblems: str = "auto"
) -> dict[str, Any]:
    instance = run.arrays.instance
    require_size(method, rolling.rows(instance))
    start_cost = run.cost
    if local_search.needs_pieces(run, subproblems, sizes.pairs(instance)):
        fields = addons.find("roll_in_pieces")(run, method, starts[0])
    else:
        fields = _as_in_the_paper(run, method, starts[0], subproblems)
    if run.cost >= start_cost:
        fields["note"] = NO_GAIN
    return fields


def rh1_lo(
    run: Run, starts: list[Schedule], subproblems: str = "auto", start: Plan | None = None
) -> dict[str, Any]:
    """A `start` takes the place of RH1's plan, unless Model-II has no room for it."""
    if start is not None:
        run.offer(from_plan(run.arrays, start))
    if start is None or run.schedule is None:
        return rolling_horizon("rh1-lo", run, starts, subproblems)
    return {"note": local_search.improve(run, run.schedule, starts[0], subproblems)}


rh1 = partial(rolling_horizon, "rh1")
rh2 = partial(rolling_horizon, "rh2")

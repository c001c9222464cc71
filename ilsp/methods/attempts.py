"""RH1, RH2 and RH1-LO: how they share their time between passes over the horizon and the local search."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from ..models import sizes
from ..models.common import require_size
from ..problem.plan import Plan
from ..schedules.arrays import Arrays
from ..schedules.plans import from_plan
from ..schedules.schedule import Schedule, overruns
from . import fix_and_optimise, local_search, rolling
from .rolling import Settings
from .run import NO_GAIN, Run

SEARCH_SHARE = 1 / 3
"""The share of the time that is kept for the local search, as in the paper."""

SEARCH_SHARE_IN_PIECES = 2 / 3
"""In pieces, a second of local search gains more than a second of rolling, since it sees all true costs."""

PASS_PER_LOT = 0.05
SHORTEST_PASS = 10.0
"""The seconds of one pass in pieces. Beyond them, luck matters more than length."""

PAIRS_PER_ATTEMPT = 50
"""The method gives up after one attempt without a gain for each so many z. A tiny shop needs only one."""

BUILDS_PER_ITERATION = 4
"""A pass also gives each iteration this many times as long as its model takes to build. That decides on a
long horizon, where every one of many subproblems covers all periods."""

DEAD_END = (
    "The horizon ran into a dead end, so the lots and the sequences of all periods were changed to make room."
)
UNFINISHED = "The time was too short for some iterations, so dispatching rules planned their periods."


def _pass_seconds(run: Run, settings: Settings) -> float:
    """All the time that the local search does not need. In pieces, several passes may share it."""
    seconds = run.clock.left
    reserve = seconds * (SEARCH_SHARE_IN_PIECES if settings.piecewise else SEARCH_SHARE)
    may_search = settings.method == "rh1-lo" or run.plan is None  # that is how a dead end is left
    usual = _usual_pass(run.arrays) if settings.piecewise else math.inf
    if may_search and local_search.can_run(run, reserve):
        return min(usual, seconds - reserve)
    return usual if seconds > 1.5 * usual else seconds  # less than half a pass would be lost


def _usual_pass(arrays: Arrays) -> float:
    building = arrays.periods * rolling.building_seconds(arrays.instance)
    return max(SHORTEST_PASS, PASS_PER_LOT * arrays.unit.size, BUILDS_PER_ITERATION * building)


def _attempt(run: Run, settings: Settings, start: Schedule, subproblems: str) -> dict[str, Any]:
    """One pass, the way out of its dead end if it has one, and the local search of RH1-LO."""
    arrays = run.arrays
    done = rolling.roll(run, settings, start, _pass_seconds(run, settings))
    notes = [UNFINISHED] if len(done.iterations) < arrays.periods else []
    searches = settings.method == "rh1-lo"
    schedule = done.schedules[-1]
    run.offer(schedule)
    if overruns(arrays, schedule):
        notes.append(DEAD_END)
        for earlier in done.schedules:  # in case no room is found
            run.offer(earlier)
        if run.plan is None or not (searches and settings.piecewise):
            local_search.find_room(run, schedule, _usual_pass(arrays) if settings.piecewise else math.inf)
        if run.plan is None and settings.piecewise and _can_try_again(run, settings):
            searches = False  # any plan comes first, and a new pass is the quicker way to one
    in_pieces = settings.piecewise
    if searches:
        # In pieces, the search gets further from a dead end than from the quickest way out of it.
        schedule = schedule if settings.piecewise else run.schedule or schedule
        in_pieces |= local_search.improve(run, schedule, start, subproblems, briefly=settings.piecewise)
    if in_pieces:
        notes.append(fix_and_optimise.NOTE)
    return {"iterations": tuple(done.iterations), "note": " ".join(notes)}


def _can_try_again(run: Run, settings: Settings) -> bool:
    """Without a plan, even a short pass is worth a try."""
    shortest = _usual_pass(run.arrays) / 2 if run.plan else rolling.building_seconds(run.arrays.instance)
    return _pass_seconds(run, settings) > shortest


def rolling_horizon(
    method: str, run: Run, starts: list[Schedule], subproblems: str = "auto"
) -> dict[str, Any]:
    """In pieces, luck decides much. So the method starts again while it has time, and keeps the best plan."""
    instance = run.arrays.instance
    require_size(method, rolling.rows(instance))
    pairs = sizes.conflict_rows(instance) // 2
    settings = Settings(method, fix_and_optimise.is_needed(run, subproblems, pairs))
    start_cost = run.cost
    fields = _attempt(run, settings, starts[0], subproblems)
    patience = pairs * instance.periods // PAIRS_PER_ATTEMPT
    idle = 0
    while settings.piecewise and idle < patience and _can_try_again(run, settings):
        settings = replace(settings, attempt=settings.attempt + 1)
        before = run.cost
        latest = _attempt(run, settings, starts[0], subproblems)
        idle += 1
        if run.cost < before:
            fields = latest
            idle = 0
    if method == "rh1-lo" and settings.piecewise and run.schedule:
        local_search.improve(run, run.schedule, starts[0], subproblems)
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
    in_pieces = local_search.improve(run, run.schedule, starts[0], subproblems)
    return {"note": fix_and_optimise.NOTE if in_pieces else ""}


rh1 = partial(rolling_horizon, "rh1")
rh2 = partial(rolling_horizon, "rh2")

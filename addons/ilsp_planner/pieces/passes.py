"""RH1, RH2 and RH1-LO in pieces. Luck decides much there, so they start again while they have time."""

from functools import partial
from itertools import count
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ilsp.methods import local_search, rolling
from ilsp.methods.run import Run
from ilsp.models import sizes
from ilsp.models.common import Model
from ilsp.schedules.arrays import Arrays, Schedule
from ilsp.schedules.schedule import overruns

from .rounds import NOTE, rounds
from .searching import find_room, search_in_pieces
from .solution import Solution

SEARCH_SHARE = 2 / 3
"""A second of local search gains more than a second of rolling, since it sees all true costs."""

PASS_PER_LOT = 0.05
SHORTEST_PASS = 10.0
"""The seconds of one pass. Beyond them, luck matters more than length."""

PAIRS_PER_ATTEMPT = 50
"""The method gives up after one attempt without a gain for each so many z. A tiny shop needs only one."""

BUILDS_PER_ITERATION = 4
"""A pass also gives each iteration this many times as long as its model takes to build. That decides on a
long horizon, where every one of many subproblems covers all periods."""


def _solve_in_pieces(attempt: int, run: Run, m: Model, until: float) -> str:
    m.rho.domain = pyo.Binary  # a piece frees only a few rho, and whole ones judge the future better
    solution = Solution(run, m)
    if not solution.complete(run.clock.left - until):
        return ""
    if not solution.fits and m.now == 1:  # dispatching rules put off far too many demands
        solution.solve(solution.all_lots(deliveries=True), run.clock.left - until, run.seed)
    for _ in rounds(solution, until, np.random.default_rng([run.seed, m.now, attempt]), briefly=True):
        pass
    solution.load()
    return "feasible"


def _usual_pass(arrays: Arrays) -> float:
    building = arrays.periods * rolling.building_seconds(arrays.instance)
    return max(SHORTEST_PASS, PASS_PER_LOT * arrays.unit.size, BUILDS_PER_ITERATION * building)


def _pass_seconds(run: Run, method: str) -> float:
    seconds = run.clock.left
    usual = _usual_pass(run.arrays)
    reserve = local_search.reserve(run, method, SEARCH_SHARE)
    if reserve:
        return min(usual, seconds - reserve)
    return usual if seconds > 1.5 * usual else seconds  # less than half a pass would be lost


def _can_try_again(run: Run, method: str) -> bool:
    """Without a plan, even a short pass is worth a try."""
    shortest = _usual_pass(run.arrays) / 2 if run.plan else rolling.building_seconds(run.arrays.instance)
    return _pass_seconds(run, method) > shortest


def _attempt(run: Run, method: str, start: Schedule, attempt: int) -> dict[str, Any]:
    """One pass, the way out of its dead end if it has one, and the local search of RH1-LO."""
    done = rolling.roll(run, method, start, _pass_seconds(run, method), partial(_solve_in_pieces, attempt))
    schedule = done.schedules[-1]
    searches = method == "rh1-lo"
    # The search gets further from a dead end than from the quickest way out of it.
    if overruns(run.arrays, schedule) and (run.plan is None or not searches):
        find_room(run, schedule, _usual_pass(run.arrays))
        if run.plan is None and _can_try_again(run, method):
            searches = False  # any plan comes first, and a new pass is the quicker way to one
    if searches:
        search_in_pieces(run, schedule, start, briefly=True)
    return done.fields(run.arrays, NOTE)


def roll_in_pieces(run: Run, method: str, start: Schedule) -> dict[str, Any]:
    """The run keeps the best plan of all attempts. The fields are those of the attempt that found it."""
    instance = run.arrays.instance
    patience = sizes.pairs(instance) * instance.periods // PAIRS_PER_ATTEMPT
    fields = _attempt(run, method, start, 0)
    idle = 0
    for attempt in count(1):
        if idle >= patience or not _can_try_again(run, method):
            break
        before = run.cost
        latest = _attempt(run, method, start, attempt)
        idle += 1
        if run.cost < before:
            fields = latest
            idle = 0
    if method == "rh1-lo" and run.schedule:
        search_in_pieces(run, run.schedule, start)
    return fields

"""Fix-and-optimise on the whole of Model-II: the local search of RH1-LO, and the way out of a dead end."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ilsp.methods import local_search
from ilsp.methods.run import Run
from ilsp.models import precedence, solutions
from ilsp.schedules.arrays import Schedule
from ilsp.schedules.schedule import overruns

from .choosing import KINDS, TIGHT_KINDS
from .elastic import make_elastic
from .rounds import NOTE, rounds
from .solution import Solution

OVERRUN_PRICE = 5
"""At first, an hour of overrun costs this many usual hours of tardiness. That is low enough for the search to
pass through plans that overrun. Fix-and-optimise raises the price until they fit."""

LAST_SHARE = 1 / 4
"""Once there is room, this share of the time that is left goes to the lots and the deliveries."""


def _holding(run: Run, schedule: Schedule, elastic: bool) -> Solution | None:
    """Model-II with the values of a schedule, or None if the time is too short."""
    arrays = run.arrays
    if not local_search.can_run(run, run.clock.left):
        return None
    run.clock.stage = "local search"
    m = precedence.without_conflicts(arrays.instance, "local search", arrays.whole_units)
    if elastic:
        make_elastic(m, arrays, schedule, OVERRUN_PRICE)
    precedence.add_conflicts(m, precedence.rivals(m, m.PERIODS))
    solutions.set_start(m, arrays, schedule)
    solution = Solution(run, m)
    return solution if solution.complete(run.clock.left) else None


def _offer(solution: Solution) -> Schedule:
    solution.load()
    schedule = solutions.to_schedule(solution.model, solution.run.arrays)
    solution.run.offer(schedule)
    return schedule


def _rounds(solution: Solution, briefly: bool, seconds: float = math.inf) -> Iterator[None]:
    run = solution.run
    is_elastic = bool(len(solution.excess))
    kinds = TIGHT_KINDS if is_elastic else KINDS
    rng = np.random.default_rng([run.seed, len(run.clock.history)])
    until = max(run.clock.left - seconds, 0)
    return rounds(solution, until, rng, briefly, kinds, thorough=not is_elastic)


def search_in_pieces(run: Run, schedule: Schedule, first: Schedule, briefly: bool = False) -> str:
    """Improve a schedule until time or patience runs out, and return a note for the plan.

    If the `first` schedule, from dispatching rules, does not fit, the shop is so tight that few valid plans
    lie near each other. The search may then pass through plans that overrun. It may also start from one.
    """
    is_tight = overruns(run.arrays, schedule) or overruns(run.arrays, first)
    solution = _holding(run, schedule, elastic=is_tight)
    if not solution:
        return ""
    for _ in _rounds(solution, briefly):
        _offer(solution)
    return NOTE


def find_room(run: Run, schedule: Schedule, seconds: float = math.inf) -> None:
    """The quickest way out of a dead end. It offers the run a plan that fits, but that is seldom cheap.

    At first only the overruns count, and every demand waits for the last period. That leaves the lots free
    to go wherever there is room. Then the sequences stay, and the lots and the deliveries are chosen anew.
    In pieces, the search for room ends after these `seconds`.
    """
    waiting = replace(schedule, when=np.full_like(schedule.when, run.arrays.periods - 1))
    elastic = _holding(run, waiting, elastic=True)
    if not elastic:
        return
    elastic.matrix.cost[~np.isin(range(len(elastic.values)), elastic.excess)] = 0
    if local_search.needs_pieces(run, "auto", len(elastic.z)):
        for _ in _rounds(elastic, briefly=True, seconds=seconds):
            if elastic.fits:
                break
    else:
        everything = replace(elastic.all_lots(deliveries=True), pairs=range(len(elastic.z)))
        elastic.solve(everything, (1 - LAST_SHARE) * run.clock.left, run.seed)
    fitted = _offer(elastic)
    solution = _holding(run, fitted, elastic=False) if elastic.fits else None
    if solution:
        solution.solve(solution.all_lots(deliveries=True), LAST_SHARE * run.clock.left, run.seed)
        _offer(solution)

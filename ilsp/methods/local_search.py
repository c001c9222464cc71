"""The job-based local search of section 5.2: release a few jobs, fix the others, and solve again."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..models import precedence, sizes, solutions
from ..models.elastic import make_elastic
from ..problem import limits
from ..schedules.arrays import Arrays
from ..schedules.schedule import Schedule, finishes, overruns, score, tardiness_costs
from . import fix_and_optimise, proofs
from .choosing import KINDS, TIGHT_KINDS
from .pieces import Piece, Solution
from .run import Run

PATIENCE = 5
"""Rounds in a row without a gain after which the search stops."""

ROUND_SHARE = 1 / 4
"""One round may take this share of the search's time, so that a hard round leaves time for others."""

SHORTEST_ROUND = 5
"""But it may always take this many seconds. In less, a solver gets nowhere on a hard round."""

OVERRUN_PRICE = 5
"""At first, an hour of overrun costs this many usual hours of tardiness. That is low enough for the search to
pass through plans that overrun. Fix-and-optimise raises the price until they fit."""

SPARE_ROOM = 0.5
"""An elastic model may overrun by this share of a period more than its start does."""


def choose_jobs(tardiness: Sequence[float], rng: np.random.Generator | None = None) -> list[int]:
    """5% of the jobs, and at least one, from each of the dearest, the middle and the cheapest.

    With `rng`, each group is drawn from its third of the ranking instead.
    """
    ranking = np.argsort(-np.asarray(tardiness), kind="stable")
    size = max(1, round(0.05 * len(ranking)))
    if rng is None:
        middle = (len(ranking) - size) // 2
        groups = [ranking[:size], ranking[middle : middle + size], ranking[-size:]]
    else:
        groups = [rng.permutation(third)[:size] for third in np.array_split(ranking, 3)]
    return sorted(set(np.concatenate(groups).tolist()))


def job_tardiness(arrays: Arrays, schedule: Schedule) -> list[float]:
    costs = tardiness_costs(arrays, schedule, finishes(arrays, schedule))
    return np.bincount(arrays.d_job, costs, len(arrays.last)).tolist()


def neighbourhood(solution: Solution, released: Collection[int]) -> Piece:
    """The released jobs (from 0) may change their lots and their places. All times and deliveries may."""
    arrays = solution.run.arrays
    pairs = np.flatnonzero(solution.pairs_of(released)).tolist()
    return Piece(pairs, range(arrays.periods), released, deliveries=range(len(arrays.last)))


def _pairs(arrays: Arrays, released: Collection[int]) -> int:
    """About how many z the `neighbourhood` has: all pairs, less those among the other jobs."""
    everyone = np.bincount(arrays.machine)
    others = np.bincount(arrays.machine, ~np.isin(arrays.job, list(released)))
    return arrays.periods * int(everyone @ (everyone - 1) - others @ (others - 1)) // 2


def room_for(arrays: Arrays, start: Schedule) -> float:
    """How far an elastic model must let its periods overrun, so that it holds this start."""
    return score(arrays, start)[1] + SPARE_ROOM * arrays.length


def can_run(run: Run, seconds: float) -> bool:
    """The search needs all of Model-II, and at least as long again as it takes to build that."""
    rows = sizes.model2_rows(run.arrays.instance)
    return rows <= limits.MODEL_ROWS and run.has_time_for(2 * rows, seconds)


def _holding(run: Run, schedule: Schedule, elastic: bool) -> Solution | None:
    """Model-II with the values of a schedule, or None if the time is too short."""
    arrays = run.arrays
    if not can_run(run, run.clock.left):
        return None
    run.clock.stage = "local search"
    m = precedence.without_conflicts(arrays.instance, "local search", arrays.whole_units)
    if elastic:
        make_elastic(m, room_for(arrays, schedule), OVERRUN_PRICE)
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
    return fix_and_optimise.rounds(solution, until, rng, briefly, kinds, repacks=not is_elastic)


def _as_in_the_paper(solution: Solution, schedule: Schedule) -> None:
    """The first round releases the paper's choice. After a round without a gain, the jobs are drawn."""
    run = solution.run
    rng = np.random.default_rng(run.seed)
    seconds = max(ROUND_SHARE * run.clock.left, SHORTEST_ROUND)
    idle = 0
    while idle < PATIENCE and run.clock.left:
        cost = run.cost
        released = choose_jobs(job_tardiness(run.arrays, run.schedule or schedule), rng if idle else None)
        solution.solve(neighbourhood(solution, released), min(seconds, run.clock.left), run.seed)
        _offer(solution)
        if len(released) == len(run.arrays.last):
            break
        idle = 0 if run.cost < cost * (1 - proofs.PRECISION) else idle + 1


def improve(run: Run, schedule: Schedule, first: Schedule, subproblems: str, briefly: bool = False) -> bool:
    """Improve a schedule until time or patience runs out. Say whether that was done in pieces.

    If the `first` schedule, from dispatching rules, does not fit, the shop is so tight that few valid plans
    lie near each other. The search in pieces may then pass through plans that overrun. It may also start
    from one.
    """
    arrays = run.arrays
    released = choose_jobs(job_tardiness(arrays, schedule))
    at_dead_end = overruns(arrays, schedule)
    piecewise = at_dead_end or fix_and_optimise.is_needed(run, subproblems, _pairs(arrays, released))
    is_tight = at_dead_end or (piecewise and overruns(arrays, first))
    solution = _holding(run, schedule, elastic=is_tight)
    if not solution:
        return False
    if piecewise:
        for _ in _rounds(solution, briefly):
            _offer(solution)
    else:
        _as_in_the_paper(solution, schedule)
    return piecewise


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
    if fix_and_optimise.is_needed(run, "auto", len(elastic.z)):
        for _ in _rounds(elastic, briefly=True, seconds=seconds):
            if elastic.fits:
                break
    else:
        everything = neighbourhood(elastic, range(len(run.arrays.last)))
        elastic.solve(everything, (1 - ROUND_SHARE) * run.clock.left, run.seed)
    fitted = _offer(elastic)
    solution = _holding(run, fitted, elastic=False) if elastic.fits else None
    if solution:
        solution.solve(solution.all_lots(deliveries=True), ROUND_SHARE * run.clock.left, run.seed)
        _offer(solution)

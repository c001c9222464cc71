"""The job-based local search of section 5.2: release a few jobs, fix the others, and solve again."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from .. import addons
from ..models import precedence, sizes, solutions
from ..models.common import Model
from ..problem import limits
from ..schedules.arrays import Arrays, Schedule
from ..schedules.schedule import finishes, overruns, tardiness_costs
from ..solvers.compiled import Compiled
from . import proofs
from .run import Run

PATIENCE = 5
"""Rounds in a row without a gain after which the search stops."""

ROUND_SHARE = 1 / 4
"""One round may take this share of the search's time, so that a hard round leaves time for others."""

SHORTEST_ROUND = 5
"""But it may always take this many seconds. In less, a solver gets nowhere on a hard round."""

MOST_PAIRS = 60
"""With more z than this in a model, CBC and HiGHS seldom improve on its start in seconds."""


def needs_pieces(run: Run, subproblems: str, pairs: int) -> bool:
    """Is a model with so many z left to the planner, which solves it a few binaries at a time?"""
    if subproblems == "auto":
        return run.solver in ("cbc", "highs") and pairs > MOST_PAIRS and addons.is_installed()
    return subproblems == "fix-and-optimise" and pairs > 0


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


def fixed_variables(m: Model, released: Collection[int]) -> list[Any]:
    """The jobs that are not released (from 0) keep their lots, and their places among each other."""
    others = {j for j in m.JOBS if j - 1 not in released}
    lots = [x for (j, _, _), x in m.x.items() if j in others]
    return lots + [z for (j, _, k, _, _), z in m.z.items() if j in others and k in others]


def _pairs(arrays: Arrays, released: Collection[int]) -> int:
    """About how many z stay free: all pairs, less those among the other jobs."""
    everyone = np.bincount(arrays.machine)
    others = np.bincount(arrays.machine, ~np.isin(arrays.job, list(released)))
    return arrays.periods * int(everyone @ (everyone - 1) - others @ (others - 1)) // 2


def can_run(run: Run, seconds: float) -> bool:
    """The search needs all of Model-II, and at least as long again as it takes to build that."""
    rows = sizes.model2_rows(run.arrays.instance)
    return rows <= limits.MODEL_ROWS and run.has_time_for(2 * rows, seconds)


def reserve(run: Run, method: str, share: float) -> float:
    """The seconds to keep for the search. A run without a plan needs them to leave a dead end."""
    seconds = share * run.clock.left
    return seconds if (method == "rh1-lo" or run.plan is None) and can_run(run, seconds) else 0


def _as_in_the_paper(run: Run, schedule: Schedule) -> None:
    """The first round releases the paper's choice. After a round without a gain, the jobs are drawn."""
    arrays = run.arrays
    run.clock.stage = "local search"
    m = precedence.model2(arrays.instance, whole_units=arrays.whole_units)
    compiled = Compiled(m)
    rng = np.random.default_rng(run.seed)
    seconds = max(ROUND_SHARE * run.clock.left, SHORTEST_ROUND)
    idle = 0
    while idle < PATIENCE and run.clock.left:
        cost = run.cost
        best = run.schedule or schedule
        released = choose_jobs(job_tardiness(arrays, best), rng if idle else None)
        solutions.set_start(m, arrays, best)
        fixed = fixed_variables(m, released)
        if compiled.solve_around(fixed, run.solver, min(seconds, run.clock.left), run.seed):
            run.offer(solutions.to_schedule(m, arrays))
        if len(released) == len(arrays.last):
            break
        idle = 0 if run.cost < cost * (1 - proofs.PRECISION) else idle + 1


def improve(run: Run, schedule: Schedule, first: Schedule, subproblems: str) -> str:
    """Improve a schedule until time or patience runs out, and return a note for the plan.

    `first` is the schedule from dispatching rules. Only the planner can start from a dead end.
    """
    pairs = _pairs(run.arrays, choose_jobs(job_tardiness(run.arrays, schedule)))
    at_dead_end = overruns(run.arrays, schedule)
    if needs_pieces(run, subproblems, pairs) or (at_dead_end and addons.is_installed()):
        return addons.find("search_in_pieces")(run, schedule, first)
    if can_run(run, run.clock.left):
        _as_in_the_paper(run, schedule)
    return ""

"""The job-based local search of section 5.2: release a few jobs, fix the others, and solve again."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from ..models import precedence, sizes, solutions
from ..models.common import Model
from ..schedules.arrays import Arrays
from ..schedules.schedule import Schedule, finishes, tardiness_costs
from . import fix_and_optimise, proofs
from .pieces import Solution
from .run import Run

PATIENCE = 5
"""Rounds in a row without a gain after which the search stops."""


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


def neighbourhood(arrays: Arrays, schedule: Schedule, released: Collection[int]) -> Model:
    """Model-II in which only the released jobs (from 0) may change their lots and their places."""
    m = precedence.without_conflicts(arrays.instance, "local search", arrays.whole_units)
    precedence.add_fixed_order(m, solutions.neighbours(arrays, schedule, range(arrays.periods), released))
    pairs = precedence.rivals(m, m.PERIODS)
    precedence.add_conflicts(
        m, [pair for pair in pairs if pair[0] - 1 in released or pair[2] - 1 in released]
    )
    solutions.set_start(m, arrays, schedule)
    for (j, _, _), x in m.x.items():
        if j - 1 not in released:
            x.bounds = (x.value, x.value)
    return m


def local_search(run: Run, subproblems: str = "auto") -> bool:
    """Improve `run`'s plan until time or patience runs out. The first round releases the paper's choice.

    The result says whether a round was solved by fix-and-optimise.
    """
    arrays, rng = run.arrays, np.random.default_rng(run.seed)
    rows = sizes.lot_rows(arrays.instance) + sizes.conflict_rows(arrays.instance) * arrays.periods // 3
    seconds, idle, piecewise = max(run.clock.left / 4, 5), 0, False
    while run.schedule and idle < PATIENCE and run.has_time_for(2 * rows):
        run.clock.stage, cost = "local search", run.cost
        released = choose_jobs(job_tardiness(arrays, run.schedule), rng if idle or piecewise else None)
        m = neighbourhood(arrays, run.schedule, set(released))
        if fix_and_optimise.is_needed(run, subproblems, len(m.z)):
            for x in m.x.values():  # pieces are small enough for the other jobs' lots to give way too
                x.bounds = (0, None)
            piecewise = found = True
            fix_and_optimise.improve(Solution(run, m), min(seconds, run.clock.left), rng)
        else:
            found = run.solve(m, seconds, warm_start=True).found
        if found:
            run.offer(solutions.to_schedule(m, arrays))
        if len(released) == len(arrays.last) and not piecewise:
            break
        idle = 0 if run.cost < cost * (1 - proofs.PRECISION) else idle + 1
    return piecewise

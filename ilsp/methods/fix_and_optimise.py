"""Not in the paper: solve a model that is too large for a free solver, a few binaries at a time.

Each step frees a small piece, fixes all else, and keeps what the solver finds there. Nothing is proven.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..errors import SolverError
from .pieces import Piece, Solution
from .run import Run

MOST_PAIRS = 60
"""With more z than this in a model, CBC and HiGHS seldom improve on its start in seconds."""

STEP = 0.4
"""Seconds that one step should take. Pieces grow or shrink towards that."""

NOTE = "Subproblems were solved by fix-and-optimise, which is not in the paper."

Random = np.random.Generator


def is_needed(run: Run, subproblems: str, pairs: int) -> bool:
    if subproblems == "auto":
        return run.solver in ("cbc", "highs") and pairs > MOST_PAIRS
    return subproblems == "fix-and-optimise" and pairs > 0


def _jobs(solution: Solution, count: float, rng: Random) -> list[int]:
    """Jobs drawn with a liking for those that are late."""
    arrays = solution.run.arrays
    late = np.bincount(
        arrays.d_job, arrays.d_cost * solution.table(solution.lateness).clip(0), len(arrays.last)
    )
    weight = late + (late.mean() or 1)
    return rng.choice(len(late), np.clip(round(count), 1, len(late)), False, weight / weight.sum()).tolist()


def _nearest(solution: Solution, t: int, distance: np.ndarray, size: float) -> list[int]:
    here = np.flatnonzero((solution.period == t) & np.isfinite(distance))
    return here[np.argsort(distance[here])[: int(size)]].tolist()


def window(solution: Solution, t: int, size: float, rng: Random) -> Piece:
    """The order of the lots that run around one moment."""
    middle = (solution.start[t] + solution.finish[t]) / 2
    away = abs(middle - rng.choice(middle))
    return Piece(_nearest(solution, t, np.maximum(away[solution.a], away[solution.b]), size), periods=[t])


def _places(solution: Solution, t: int, size: float, jobs: list[int], rng: Random) -> Piece:
    theirs = np.isin(solution.run.arrays.job, jobs)
    apart = solution.later - solution.earlier + rng.random(len(solution.z))
    return Piece(
        _nearest(solution, t, np.where(theirs[solution.a] | theirs[solution.b], apart, np.inf), size),
        periods=[t],
    )


def late_jobs(solution: Solution, t: int, size: float, rng: Random) -> Piece:
    """The places of three jobs in their queues."""
    return _places(solution, t, size, _jobs(solution, 3, rng), rng)


def whole_job(solution: Solution, t: int, size: float, rng: Random) -> Piece:
    """The places of one job, with its lots and its delivery periods."""
    jobs = _jobs(solution, 1, rng)
    return replace(_places(solution, t, size, jobs, rng), jobs=jobs, deliveries=True)


def waits(solution: Solution, t: int, size: float, rng: Random) -> Piece:
    """Pairs all over the period in which one lot waits for the other."""
    a, b = solution.a, solution.b
    idle = np.maximum(
        solution.start[t, a] - solution.finish[t, b], solution.start[t, b] - solution.finish[t, a]
    )
    waiting = (solution.later - solution.earlier == 1) & (idle < 1e-9 * solution.run.arrays.length)
    return Piece(_nearest(solution, t, np.where(waiting, rng.random(len(a)), np.inf), size), periods=[t])


def lots(solution: Solution, t: int, size: float, rng: Random) -> Piece:
    """The lots of several jobs, with a few pairs that wait."""
    periods = range(solution.periods.max() + 1)
    return replace(waits(solution, t, size / 4, rng), jobs=_jobs(solution, size / 4, rng), periods=periods)


def job_among_lots(solution: Solution, t: int, size: float, rng: Random) -> Piece:
    """The places of one job, while its lots and those of others give way."""
    jobs = _jobs(solution, size / 4, rng)
    return replace(
        _places(solution, t, size / 2, jobs[:1], rng), jobs=jobs, periods=range(solution.periods.max() + 1)
    )


@dataclass
class _Kind:
    draw: Callable[[Solution, int, float, Random], Piece]
    size: float = 25
    seconds: float = 0
    gain: float = 0  # of its recent steps, like `recent`
    recent: float = 1e-3


def improve(solution: Solution, seconds: float, rng: Random) -> None:
    """Take steps until time is up, or until many in a row gain nothing. Kinds that pay get more time."""
    clock, kinds = (
        solution.run.clock,
        [_Kind(draw) for draw in (window, late_jobs, whole_job, waits, lots, job_among_lots)],
    )
    until, idle, crashes, patience = clock.left - seconds, 0, 0, 12 + len(solution.z) // 12
    while len(solution.z) and (left := clock.left - until) > 0.1 and idle < patience:
        best = max(kind.gain / kind.recent for kind in kinds) or 1
        kind = min(kinds, key=lambda kind: kind.seconds)
        began, before = clock.elapsed, solution.cost
        piece = kind.draw(solution, rng.choice(solution.periods), kind.size, rng)
        try:
            solution.solve(piece, min(left, 5 * STEP), int(rng.integers(2**30)))
            crashes = 0
        except SolverError:  # CBC aborts on one piece in thousands
            if (crashes := crashes + 1) == 3:
                raise
        took, gain = clock.elapsed - began, before - solution.cost
        idle = 0 if gain > 1e-4 * before else idle + 1
        kind.size = float(np.clip(kind.size * (1.2 if took < STEP else 0.8), 4, 400))
        kind.gain, kind.recent = 0.9 * kind.gain + gain, 0.9 * kind.recent + took
        kind.seconds += took / (0.15 + min(kind.gain / kind.recent / best, 1))

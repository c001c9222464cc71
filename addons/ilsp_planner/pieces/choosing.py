"""The kinds of piece that fix-and-optimise frees. Each is drawn around one demand or one overrun."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .solution import Piece, Solution

ON_TIME_WEIGHT = 0.3
"""A demand that is on time is drawn this often, relative to the mean of all. It may still save overtime."""

OVERRUN_SHARE = 0.8
"""While the work does not fit, this share of the pieces is drawn around an overrun."""

NEAR = 0.05
NEAR_PLACES = 3
"""Two lots may well be swapped if they are this share of a period apart, or this many places."""

WINDOW_SHARE = 1 / 4
"""A window frees the lots of this share of the jobs. With more jobs, it is too short for one to overtake."""


@dataclass(frozen=True)
class Draw:
    """One piece in the making. It has at most `size` pairs, and is about `job` in `period`."""

    solution: Solution
    size: int
    job: int
    period: int
    rng: np.random.Generator

    @classmethod
    def around_a_delay(
        cls, solution: Solution, size: float, rng: np.random.Generator, period: int | None = None
    ) -> Draw:
        """A dear delay is drawn more often. With a `period`, only its delays are drawn."""
        costs = solution.delay_costs
        if not solution.fits and rng.random() < OVERRUN_SHARE:
            costs *= np.isin(solution.delays, solution.excess)
        weight = np.sqrt(costs)  # so that one dear demand does not get all the attention
        weight += ON_TIME_WEIGHT * weight.mean() or 1
        if period is not None:
            weight[solution.delay_period != period] = 0
        d = rng.choice(len(weight), p=weight / weight.sum())
        return cls(solution, int(size), int(solution.delay_job[d]), int(solution.delay_period[d]), rng)

    def period_with_pairs(self, earlier: int = 0) -> int:
        """The period that lies so much `earlier` than the drawn one, or the nearest one that has pairs."""
        known = self.solution.periods
        return int(np.clip(self.period - earlier, known[0], known[-1]))

    def jobs(self, count: int, preferred: Sequence[int] = ()) -> list[int]:
        """The drawn job, then the preferred ones, and then any."""
        anyone = self.rng.permutation(len(self.solution.run.arrays.last)).tolist()
        return list(dict.fromkeys([self.job, *preferred, *anyone]))[: max(count, 1)]

    def job_count(self, t: int) -> int:
        """About how many jobs have `size` pairs in period t. Each pair belongs to two jobs."""
        pairs = np.count_nonzero(self.solution.period == t)
        return int(self.size * len(self.solution.run.arrays.last) / (2 * pairs) + self.rng.random())

    def nearest(self, jobs: Sequence[int], periods: Sequence[int], distance: np.ndarray) -> list[int]:
        here = np.flatnonzero(self.solution.pairs_of(jobs) & np.isin(self.solution.period, periods))
        return here[np.argsort(distance[here])[: self.size]].tolist()

    def places(self, jobs: Sequence[int], periods: Sequence[int]) -> list[int]:
        """The pairs of these jobs, and first those whose two lots are close in their machine's sequence."""
        apart = self.solution.later - self.solution.earlier
        return self.nearest(jobs, periods, apart + self.rng.random(len(apart)))


def _holding_up(draw: Draw, t: int) -> list[int]:
    """The jobs on the chain of lots that the drawn job's last step waits for in period t, shuffled."""
    solution = draw.solution
    arrays = solution.run.arrays
    first = np.where(solution.values[solution.z] > 0.5, solution.a, solution.b)
    second = solution.a + solution.b - first
    waits = (solution.period == t) & (solution.later - solution.earlier == 1)
    waits &= solution.start[t, second] - solution.finish[t, first] <= arrays.time_noise
    waits_for = dict(zip(second[waits].tolist(), first[waits].tolist(), strict=True))
    chain = []
    o = int(arrays.last[draw.job])
    while o in waits_for or arrays.step[o]:
        o = waits_for.get(o, o - 1)
        chain.append(int(arrays.job[o]))
    return draw.rng.permutation(chain).tolist()


def window(draw: Draw) -> Piece:
    """The places of some jobs, among the lots that run around one moment."""
    solution = draw.solution
    t = draw.period_with_pairs()
    middle = (solution.start[t] + solution.finish[t]) / 2
    away = abs(middle - draw.rng.choice(middle))
    jobs = draw.jobs(1 + int(WINDOW_SHARE * len(solution.run.arrays.last)))
    return Piece(draw.nearest(jobs, [t], np.maximum(away[solution.a], away[solution.b])), [t])


def blockers(draw: Draw) -> Piece:
    """The places of a job, and of at least one job that holds it up."""
    t = draw.period_with_pairs()
    jobs = draw.jobs(max(draw.job_count(t), 2), _holding_up(draw, t))
    return Piece(draw.places(jobs, [t]), [t])


def work_ahead(draw: Draw) -> Piece:
    """The lots of a few jobs, with their places in the drawn period or in the one before it."""
    t = draw.period_with_pairs(earlier=int(draw.rng.integers(2)))
    jobs = draw.jobs(draw.job_count(t))
    return Piece(draw.places(jobs, [t]), [t], jobs)


def release(draw: Draw) -> Piece:
    """The paper's release of one job: the drawn one, or one that holds it up.

    Its places change in only two periods, the drawn one and any other. So it can move work between them.
    """
    t = draw.period_with_pairs()
    job = draw.rng.choice(draw.jobs(2, _holding_up(draw, t)))
    others = [u for u in draw.solution.periods.tolist() if u != t]
    periods = [t, *draw.rng.permutation(others)[:1].tolist()]
    return Piece(draw.places([job], periods), draw.solution.periods.tolist(), [job], deliveries=[job])


def release_any(draw: Draw) -> Piece:
    """The same for any job and any period, because room may lie far from where it is needed."""
    arrays = draw.solution.run.arrays
    job = int(draw.rng.integers(len(arrays.last)))
    period = int(draw.rng.integers(arrays.periods))
    return release(replace(draw, job=job, period=period))


def waits(draw: Draw) -> Piece:
    """The lots of all jobs, with a few pairs in which the drawn job waits or makes another wait."""
    solution = draw.solution
    arrays = solution.run.arrays
    a = solution.a
    b = solution.b
    t = solution.period
    start = solution.start
    finish = solution.finish
    idle = np.maximum(start[t, a] - finish[t, b], start[t, b] - finish[t, a])
    distance = idle / (NEAR * arrays.length) + (solution.later - solution.earlier) / NEAR_PLACES
    pairs = draw.nearest([draw.job], solution.periods.tolist(), distance + draw.rng.random(len(t)))
    return Piece(pairs, jobs=range(len(arrays.last)))


def overtake(draw: Draw) -> Piece:
    """The release of one job in all periods. It passes another job on all their machines, or on none.

    That needs so few decisions that the solver can move the job's work over the whole horizon.
    """
    solution = draw.solution
    periods = solution.periods.tolist()
    job = draw.rng.choice(draw.jobs(2, _holding_up(draw, draw.period_with_pairs())))
    bundle = solution.bundles()
    apart = np.bincount(bundle, solution.later - solution.earlier) / np.bincount(bundle)
    distance = apart + NEAR_PLACES * draw.rng.random(len(apart))
    near = draw.nearest([job], periods, distance[bundle])
    pairs = np.flatnonzero(np.isin(bundle, bundle[near])).tolist()
    return Piece(pairs, periods, [job], deliveries=[job], in_bundles=True)


SHORT = (0.004, 0.035)
LONG = (0.05, 0.4)
ANY = (0.01, 0.3)
"""Ranges for `Piece.delay`, as shares of a period.

A short delay lets the solver fix most binaries at once, so that it solves a piece several times as fast.
A long one lets a cheap job give way to a dear one.
"""


@dataclass(frozen=True)
class Kind:
    piece: Callable[[Draw], Piece]
    delay: tuple[float, float]
    first_size: int  # about the number of pairs that CBC solves in these seconds
    seconds: float = 0.15  # its pieces grow or shrink towards this; many small ones beat a few large ones


_WINDOW = Kind(window, SHORT, first_size=80)
_SHORT_BLOCKERS = Kind(blockers, SHORT, first_size=200)
_LONG_BLOCKERS = Kind(blockers, LONG, first_size=100)

_GIVING_WAY = (
    _LONG_BLOCKERS,
    Kind(release, ANY, first_size=70, seconds=0.35),  # with fewer pairs, a job cannot leave a period
    Kind(release_any, ANY, first_size=70, seconds=0.35),
)

KINDS = (_WINDOW, _SHORT_BLOCKERS, Kind(work_ahead, SHORT, first_size=120), *_GIVING_WAY)

SEQUENCE_KINDS = (_WINDOW, _SHORT_BLOCKERS, _LONG_BLOCKERS, _LONG_BLOCKERS)
"""These change no lot. They serve a lean period, which has room for large moves, so those get two turns."""

TIGHT_KINDS = (
    *_GIVING_WAY,
    Kind(waits, ANY, first_size=12, seconds=0.8),
    Kind(overtake, ANY, first_size=120, seconds=0.35),
)
"""For the local search in a tight shop. There a sequence can seldom change unless many lots change too."""

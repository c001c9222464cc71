"""Not in the paper: close the gaps that an LP leaves in one period. No lot changes its size.

An LP cannot swap two lots. So when it has shrunk a lot, that lot still waits for its old turn, although it
would now fit into an earlier gap on its machine. Repacking pushes all lots towards their due dates, and then
pulls them back to the start. On both ways, each lot takes the first gap that holds it. Project scheduling
knows this as justification (Valls, Ballestín and Quintanilla, 2005).
"""

from bisect import bisect_right
from collections.abc import Collection

import numpy as np

from .solution import Solution

SHIFT = 0.12
"""Each try first moves one job by up to this share of a period, so that the tries differ. The best share lies
between 0.06 and 0.2."""


class _Period:
    """The lots of one period, and the demands that leave in it. Its times count from its start."""

    def __init__(self, solution: Solution, t: int) -> None:
        self.arrays = solution.run.arrays
        self.work = solution.finish[t] - solution.start[t]
        leaves = (solution.rho_period == t) & (solution.table(solution.rho).round() == 1)
        self.d_job = solution.rho_job[leaves]
        self.d_due = solution.rho_due[leaves] - self.arrays.opens[t]
        self.d_price = solution.matrix.cost[solution.rho_tardiness[leaves]]
        self.due = np.full(len(self.arrays.last), self.arrays.length, float)  # of each job
        np.minimum.at(self.due, self.d_job, self.d_due)

    def ends(self, start: np.ndarray) -> np.ndarray:
        """Job -> the end of its last step."""
        return (start + self.work)[self.arrays.last]

    def costs(self, start: np.ndarray) -> np.ndarray:
        """Job -> the cost of its tardiness."""
        tardiness = (self.ends(start)[self.d_job] - self.d_due).clip(0)
        return np.bincount(self.d_job, self.d_price * tardiness, len(self.due))

    def rank(self, start: np.ndarray) -> tuple[bool, float, float]:
        """Less is better. At equal cost, early ends leave more room for the next LP."""
        ends = self.ends(start)
        overruns = ends.max() > self.arrays.length + self.arrays.time_noise
        return overruns, round(self.costs(start).sum(), 6), ends.sum()

    def _packed(self, sequence: np.ndarray, release: np.ndarray) -> np.ndarray:
        """Operation -> its start, if the lots take their turns in this sequence, each in the first gap."""
        noise = self.arrays.time_noise
        job = self.arrays.job.tolist()
        machine = self.arrays.machine.tolist()
        work = self.work.tolist()
        ready = release.tolist()
        booked: list[tuple[list[float], list[float]]] = [([], []) for _ in self.arrays.overtime_cost]
        start = [0.0] * len(work)
        for o in sequence.tolist():
            starts, ends = booked[machine[o]]
            now = ready[job[o]]
            place = bisect_right(ends, now + noise)
            while place < len(starts) and now + work[o] > starts[place] + noise:
                now = ends[place]
                place += 1
            starts.insert(place, now)
            ends.insert(place, now + work[o])
            start[o] = now
            ready[job[o]] = now + work[o]
        return np.array(start)

    def _by_time(self, start: np.ndarray) -> np.ndarray:
        """The operations by the middle of their lots. Rounding must not put a step before its feeder."""
        middle = start + self.work / 2 + 2 * self.arrays.time_noise * self.arrays.step
        return np.argsort(middle, kind="stable")

    def pulled(self, start: np.ndarray) -> np.ndarray:
        return self._packed(self._by_time(start), np.zeros_like(self.due))

    def pushed(self, start: np.ndarray) -> np.ndarray:
        """This is `pulled` with time running backwards. A job that is late does not get later."""
        deadline = np.maximum(self.due, self.ends(start))
        return -self._packed(self._by_time(start)[::-1], -deadline) - self.work


def _shifts(period: _Period, start: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Job -> how far it is moved. Half of the time, a job that is late moves forward."""
    costs = period.costs(start)
    shifts = np.zeros(len(costs))
    if costs.any() and rng.random() < 1 / 2:
        shifts[rng.choice(len(costs), p=costs / costs.sum())] = -rng.random()
    else:
        shifts[rng.integers(len(costs))] = rng.uniform(-1, 1)
    return SHIFT * period.arrays.length * shifts


def _repacked(period: _Period, start: np.ndarray, tries: int, rng: np.random.Generator) -> np.ndarray:
    """Operation -> its start in the best of some tries. That is never dearer than the given `start`."""
    best = period.rank(start)
    for _ in range(tries):
        moved = period.pulled(start + _shifts(period, start, rng)[period.arrays.job])
        packed = period.pulled(period.pushed(moved))
        rank = period.rank(packed)
        if rank <= best:
            start = packed
            best = rank
    return start


def repack(solution: Solution, periods: Collection[int], tries: int, rng: np.random.Generator) -> None:
    """Close the gaps in these periods, unless that makes the solution dearer."""
    run = solution.run
    values = solution.values.copy()
    for t in periods:
        if not run.clock.left:
            return
        period = _Period(solution, t)
        opens = run.arrays.opens[t]
        start = opens + _repacked(period, solution.start[t] - opens, tries, rng)
        values[solution.s[t]] = start
        values[solution.f[t]] = start + period.work
    solution.try_times(values)

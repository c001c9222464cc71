"""How the budget is spent: one long cooling on a large instance, a pool of reheated plans on a small one."""

from __future__ import annotations

import math
import os
import sys
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from itertools import cycle, islice

import numpy as np

from ...methods.clock import Clock
from ...methods.run import Run
from ...schedules.arrays import Arrays
from ...schedules.schedule import Schedule, score, with_lots
from ..polish import polish
from .cycle import Annealer, Recipe
from .niches import Candidate, Niches, Trial
from .tidying import tidied

Found = list[Candidate]


class _Search:
    """With `iterations`, no choice depends on the clock or on which thread is faster."""

    def __init__(
        self,
        arrays: Arrays,
        clock: Clock,
        offer: Callable[[Schedule], object],
        seed: int,
        iterations: int | None,
        threads: int,
    ) -> None:
        self.arrays, self.clock, self.offer, self.threads = arrays, clock, offer, threads
        self.annealer, self.rng = Annealer(arrays), np.random.default_rng(seed)
        self.check_seconds = 0.03 + 4e-5 * arrays.unit.size
        self.ends = time.monotonic() + 0.985 * clock.left - 2 * self.check_seconds  # the rest is for tidying
        self.iterations, self.moves_left = iterations, iterations or 0
        self.seconds, self.best = 1.0, math.inf
        self.has_lp = arrays.periods > 1 and not arrays.whole_units
        # Rough figures for one core. They only decide how the budget is divided.
        self.lp_seconds = 0.01 + 1e-5 * arrays.unit.size**1.55
        self.moves_per_second = 1e9 * (1 + 1.5 * self.annealer.crowding) / (200 + len(arrays.job))

    @property
    def left(self) -> float:
        """The share of the budget that remains."""
        if self.annealer.stop.is_set() or time.monotonic() >= self.ends or self.best <= 0:
            return 0.0
        return (
            self.moves_left / self.iterations
            if self.iterations
            else (self.ends - time.monotonic()) / self.seconds
        )

    @property
    def moves(self) -> float:
        """The whole budget, as far as it can be foreseen."""
        return self.iterations or self.seconds * self.moves_per_second * self.threads

    def judge(self, schedule: Schedule) -> Candidate:
        cost, excess = score(self.arrays, schedule)
        return Candidate(schedule, cost, excess * self.annealer.rate)

    def polished(self, schedule: Schedule, price: float) -> Found:
        if not self.has_lp or self.annealer.stop.is_set():
            return []
        return [
            self.judge(
                polish(self.arrays, schedule, price * self.annealer.rate, self.ends - time.monotonic())
            )
        ]

    def note(self, found: Found) -> None:
        for candidate in sorted(found, key=lambda c: c.cost):
            if not candidate.overrun and candidate.cost < self.best:
                self.best = candidate.cost
                self.offer(candidate.schedule)

    def cooled(
        self, start: Schedule, heat: float, share: float, threads: int, hold: float, rng: np.random.Generator
    ) -> Found:
        seconds, moves = share * self.seconds, share * self.moves * threads / self.threads
        # With few moves for its size, a melted schedule would not set again.
        heat = min(heat, 0.7 * (moves / self.arrays.unit.size / len(self.arrays.job)) ** 0.35)
        heat *= 1.15**self.annealer.crowding
        use_lp = self.has_lp and self.lp_seconds < (5 if self.iterations else max(0.12 * seconds, 0.1))
        ends = min(time.monotonic() + seconds, self.ends) - min(self.lp_seconds * use_lp, seconds / 2)
        report = self.clock.record if not self.arrays.done else lambda cost: None
        limit, ends = (math.ceil(moves), self.ends) if self.iterations else (None, ends)
        reached = self.annealer.cool(start, heat, limit, ends, rng, threads, report, hold)
        return [*map(self.judge, reached), *(self.polished(reached[0], 1000) if use_lp else ())]

    def reheated(
        self, start: Schedule, recipe: Recipe, worth_an_lp: float, rng: np.random.Generator
    ) -> Found:
        found = [self.judge(schedule) for schedule in self.annealer.reheat(start, recipe, self.ends, rng)]
        price = recipe.prices[1]
        return found + (
            self.polished(found[0].schedule, 10 * price) if found[0].at(price) < worth_an_lp else []
        )

    def in_parallel(self, jobs: Sequence[Callable[..., Found]], share: float, price: float) -> Found:
        """Run one job on each thread, and return the best of each at that price of overruns."""
        with ThreadPoolExecutor(len(jobs)) as pool:
            results = list(pool.map(lambda job, rng: job(rng), jobs, self.rng.spawn(len(jobs))))
        self.moves_left = max(self.moves_left - math.ceil(share * (self.iterations or 0)), 0)
        self.note([candidate for found in results for candidate in found])
        return [min(found, key=lambda c: c.at(price)) for found in results]

    def run(self, starts: Sequence[Schedule], warm: bool) -> None:
        self.seconds = max(self.ends - time.monotonic(), 1e-3)
        judged = [self.judge(schedule) for schedule in starts]
        self.note(judged)
        start = judged[0] if warm else min(judged, key=lambda c: c.at(35))
        heat, tight = 0.5 if warm else 2.0, self.best == math.inf
        # Up to about this length, a cooling gains more from being longer than from being repeated.
        size = self.arrays.unit.size
        coolings = self.moves / (size * max(1.5 * len(self.arrays.job) ** 2, 5000))
        if coolings < 16 and size > 300:
            self.cool_once(start, heat, warm)
        else:
            share = 0.15 if tight or warm or self.arrays.periods == 1 else 0.55
            self.evolve(
                start, heat, share, int(np.clip(share * coolings, 2, 8 if tight else 32)), tight, warm
            )

    def cool_once(self, first: Candidate, heat: float, warm: bool) -> None:
        """One long cooling, and then mild ones that remove what is left of overruns.

        It begins with no delivery put off, however much that overruns. The threads share its periods if
        there are enough, and else the best of their coolings counts. A short one comes first,
        so that an early interrupt has a good plan.
        """
        self.clock.stage, start = "cooling", first.schedule
        team = self.threads if self.arrays.periods >= 2 * self.threads else 1
        if not warm:
            self.in_parallel([partial(self.cooled, start, heat, 0.01, team, 0)], 0.01, 300)
            start = with_lots(self.arrays, start, start.lots, np.minimum(start.when, self.arrays.d_period))
        while (left := self.left) > 0.005:
            share = left - 0.04 if left > 0.2 else left
            jobs = [partial(self.cooled, start, heat, share, team, 0.4)] * (self.threads // team)
            start, heat = min(self.in_parallel(jobs, share, 300), key=lambda c: c.at(300)).schedule, 0.08

    def evolve(self, start: Candidate, heat: float, share: float, size: int, tight: bool, warm: bool) -> None:
        """Spend `share` on cooling `size` founders, and the rest on reheats."""
        self.clock.stage, rounds = "cooling", math.ceil(size / self.threads)
        founders, share = [start] * warm, share / rounds
        jobs = [partial(self.cooled, start.schedule, heat, share, 1, 0)]
        if tight:  # Steered prices rise early there, and put off deliveries that could have been kept.
            recipe = Recipe(
                int(share * self.moves / self.threads),
                1.5 * heat,
                (1, 30),
                (0, self.arrays.periods - 1),
                True,
            )
            jobs = [partial(self.reheated, start.schedule, recipe, math.inf)] * 3 + jobs
        turns = cycle(jobs)
        for _ in range(rounds):
            if self.left or not founders:
                founders += self.in_parallel(list(islice(turns, self.threads)), share, 35)

        self.clock.stage, niches = "reheating", Niches(self.annealer, founders, tight, self.rng)
        running: deque[tuple[Trial, Future[Found]]] = deque()
        with ThreadPoolExecutor(self.threads) as pool:
            while (left := self.left) or running:
                if left:
                    trial = niches.propose(left)
                    self.moves_left = max(self.moves_left - trial.recipe.moves, 0)
                    arguments = trial.start, trial.recipe, trial.worth_an_lp, self.rng.spawn(1)[0]
                    running.append((trial, pool.submit(self.reheated, *arguments)))
                if not left or len(running) > 3 * (self.threads - 1):
                    trial, future = running.popleft()
                    self.note(future.result())
                    niches.learn(trial, future.result())


def improve(
    run: Run,
    starts: Sequence[Schedule],
    *,
    iterations: int | None = None,
    threads: int | None = None,
    warm: bool = False,
    meanwhile: Callable[[], None] = lambda: None,
    enough: Callable[[], bool] = lambda: False,
) -> bool:
    """Search from the best of `starts`, and propose each new best schedule to the run.

    A `warm` start is a good plan, and is heated less. `meanwhile` runs on the calling thread, and
    `enough` stops the search early. The result says whether the search was interrupted.
    """
    arrays = run.arrays
    if not len(arrays.d_job) and not arrays.holding.any():
        return False
    threads = int(threads or (2 if iterations else min(2, os.cpu_count() or 1)))
    search = _Search(arrays, run.clock, run.offer, run.seed, iterations and int(iterations), threads)
    with ThreadPoolExecutor(1) as background:
        running, interval = None, sys.getswitchinterval()
        try:
            if threads == 1:
                meanwhile()
            running = background.submit(search.run, starts, warm)
            if threads > 1:
                sys.setswitchinterval(1e-4)  # or building a model would starve the annealers between steps
                meanwhile()
            while wait([running], 0.05).not_done and not enough():
                pass
        except KeyboardInterrupt:
            return True
        finally:
            sys.setswitchinterval(interval)
            search.annealer.stop.set()
            if running:
                running.result()
    if run.schedule is not None:
        moves = min(1500 * arrays.unit.size, 2_000_000, int(iterations or 1e12) // 20)
        seconds = min(
            run.clock.left - search.check_seconds, math.inf if iterations else 0.1 * run.clock.limit
        )
        run.offer(tidied(arrays, run.schedule, moves, seconds, run.seed))
    return False

"""How the budget is spent: one long cooling on a large instance, a pool of reheated plans on a small one."""

from __future__ import annotations

import math
import os
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial

import numpy as np

from ..clock import Clock
from ..schedule import Schedule, score
from ..shop import Shop
from .cycle import Annealer, Recipe
from .niches import Candidate, Niches, Trial
from .polish import polish

Found = list[Candidate]


class _Search:
    """With `iterations`, no choice depends on the clock or on which thread is faster."""

    def __init__(
        self,
        shop: Shop,
        clock: Clock,
        offer: Callable[[Schedule], object],
        seed: int,
        iterations: int | None,
        threads: int,
    ) -> None:
        self.shop, self.clock, self.offer, self.threads = shop, clock, offer, threads
        self.annealer, self.rng = Annealer(shop), np.random.default_rng(seed)
        self.ends = time.monotonic() + clock.left - 0.05 - 5e-5 * shop.unit.size  # the checker needs the rest
        self.iterations, self.moves_left = iterations, iterations or 0
        self.seconds, self.best = 1.0, math.inf
        self.has_lp = shop.periods > 1 and not shop.whole_units
        # Rough figures for one core. They only decide how the budget is divided.
        self.lp_seconds = 0.01 + 1e-5 * shop.unit.size**1.55
        self.moves_per_second = 1e9 / (200 + len(shop.job))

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
        cost, excess = score(self.shop, schedule)
        return Candidate(schedule, cost, excess * self.annealer.rate)

    def polished(self, schedule: Schedule, price: float) -> Found:
        if not self.has_lp or self.annealer.stop.is_set():
            return []
        return [
            self.judge(polish(self.shop, schedule, price * self.annealer.rate, self.ends - time.monotonic()))
        ]

    def note(self, found: Found) -> None:
        for candidate in sorted(found, key=lambda c: c.cost):
            if not candidate.overrun and candidate.cost < self.best:
                self.best = candidate.cost
                self.offer(candidate.schedule)

    def cooled(
        self, start: Schedule, heat: float, share: float, threads: int, rng: np.random.Generator
    ) -> Found:
        seconds, moves = share * self.seconds, share * self.moves * threads / self.threads
        # With few moves for its size, a melted schedule would not set again.
        heat = min(heat, 0.7 * (moves / self.shop.unit.size / len(self.shop.job)) ** 0.35)
        use_lp = self.has_lp and self.lp_seconds < (5 if self.iterations else max(0.12 * seconds, 0.1))
        ends = min(time.monotonic() + seconds, self.ends) - min(self.lp_seconds * use_lp, seconds / 2)
        report = self.clock.record if not self.shop.done else lambda cost: None
        limit, ends = (math.ceil(moves), self.ends) if self.iterations else (None, ends)
        schedules = self.annealer.cool(start, heat, limit, ends, rng, threads, report)
        return [*map(self.judge, schedules), *(self.polished(schedules[0], 1000) if use_lp else ())]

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
        size = self.shop.unit.size
        coolings = self.moves / (size * max(1.5 * len(self.shop.job) ** 2, 5000))
        if coolings < 16 and size > 300:
            self.cool_once(start.schedule, heat)
        else:
            share = 0.15 if tight or warm else 0.55
            self.evolve(
                start, heat, share, int(np.clip(share * coolings, 2, 8 if tight else 32)), tight, warm
            )

    def cool_once(self, start: Schedule, heat: float) -> None:
        """A short cooling comes first, so that an early interrupt finds a good plan."""
        self.clock.stage = "cooling"
        team = self.threads if self.shop.periods >= 2 * self.threads else 1
        steps = [(0.03, heat), (0.96, heat)]
        while (left := self.left) > 0.005:
            share, heat = steps.pop(0) if steps else (1, 0.08)
            jobs = [partial(self.cooled, start, heat, min(share, left), team)] * (self.threads // team)
            start = min(self.in_parallel(jobs, min(share, left), 300), key=lambda c: c.at(300)).schedule

    def evolve(self, start: Candidate, heat: float, share: float, size: int, tight: bool, warm: bool) -> None:
        """Spend `share` on cooling `size` founders, and the rest on reheats."""
        self.clock.stage, rounds = "cooling", math.ceil(size / self.threads)
        founders, share = [start] * warm, share / rounds
        jobs = [partial(self.cooled, start.schedule, heat, share, 1)]
        if tight:  # Steered prices rise early there, and put off deliveries that could have been kept.
            recipe = Recipe(
                int(share * self.moves / self.threads), 1.5 * heat, (1, 30), (0, self.shop.periods - 1), True
            )
            jobs = [partial(self.reheated, start.schedule, recipe, math.inf)] * 3 + jobs
        for r in range(rounds):
            if self.left or not founders:
                turn = [jobs[(r * self.threads + i) % len(jobs)] for i in range(self.threads)]
                founders += self.in_parallel(turn, share, 35)

        self.clock.stage, niches = "reheating", Niches(self.annealer, founders, tight, self.rng)
        running: deque[tuple[Trial, Future[Found]]] = deque()
        with ThreadPoolExecutor(self.threads) as pool:
            while (left := self.left) or running:
                if left:
                    trial = niches.propose(left, desperate=self.best == math.inf)
                    self.moves_left = max(self.moves_left - trial.recipe.moves, 0)
                    arguments = trial.start, trial.recipe, trial.worth_an_lp, self.rng.spawn(1)[0]
                    running.append((trial, pool.submit(self.reheated, *arguments)))
                if not left or len(running) > 3 * (self.threads - 1):
                    trial, future = running.popleft()
                    self.note(future.result())
                    niches.learn(trial, future.result())


def improve(
    shop: Shop,
    starts: Sequence[Schedule],
    clock: Clock,
    offer: Callable[[Schedule], object],
    *,
    seed: int = 0,
    iterations: int | None = None,
    threads: int | None = None,
    warm: bool = False,
    meanwhile: Callable[[], None] = lambda: None,
    enough: Callable[[], bool] = lambda: False,
) -> bool:
    """Search from the best of `starts`, and hand each new best schedule to `offer`.

    A `warm` start is a good plan, and is heated less. `meanwhile` runs on the calling thread, and
    `enough` stops the search early. The result says whether the search was interrupted.
    """
    if not len(shop.d_job):
        return False
    threads = int(threads or (2 if iterations else min(2, os.cpu_count() or 1)))
    search = _Search(shop, clock, offer, seed, iterations and int(iterations), threads)
    with ThreadPoolExecutor(1) as background:
        running = None
        try:
            if threads == 1:
                meanwhile()
            running = background.submit(search.run, starts, warm)
            if threads > 1:
                meanwhile()
            while wait([running], 0.05).not_done and not enough():
                pass
        except KeyboardInterrupt:
            return True
        finally:
            search.annealer.stop.set()
            if running:
                running.result()
    return False

"""How the time is spent: many short cycles on a small instance, one long one on a large instance."""

from __future__ import annotations

import math
import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial

import numpy as np

from ..clock import Clock
from ..schedule import Schedule
from ..shop import Shop
from . import state
from .cycle import TUNE, Budget, Candidate, Scales, cool, judge, polished


def _moves_per_second(shop: Shop) -> float:
    """A rough figure for one core. It only decides how the time is divided."""
    return 1e9 / (160 + len(shop.job))


def _lp_seconds(shop: Shop) -> float:
    return 0.02 + 1.3e-5 * shop.unit.size**1.6


class _Search:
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
        self.data, self.rng, self.stop = state.pack(shop), np.random.default_rng(seed), threading.Event()
        self.ends = time.monotonic() + clock.left - 0.1 - 7e-5 * shop.unit.size  # the checker needs the rest
        self.iterations, self.moves_left = iterations, iterations or 0
        self.seconds = max(self.ends - time.monotonic(), 1e-3)
        self.fine = TUNE["fit"] * Scales.of(shop).rate
        self.best: Candidate | None = None

    @property
    def left(self) -> float:
        """The share of the budget that remains."""
        if self.stop.is_set() or time.monotonic() >= self.ends:
            return 0.0
        return (
            self.moves_left / self.iterations
            if self.iterations
            else (self.ends - time.monotonic()) / self.seconds
        )

    def fitness(self, candidate: Candidate) -> float:
        return candidate.cost + self.fine * (1 + 8 * (1 - self.spent_left) ** 4) * candidate.excess

    def cycle(self, start: Schedule, heat: float, seed: int, share: float, threads: int) -> list[Candidate]:
        shop, seconds, lp = self.shop, share * self.seconds, _lp_seconds(self.shop)
        if self.iterations:
            moves: int | None = math.ceil(share * self.iterations * threads / self.threads)
            ends, use_lp = self.ends, lp < 5
        else:
            use_lp = lp < max(0.1 * seconds, 0.1)
            moves, ends = None, min(time.monotonic() + seconds, self.ends) - min(lp * use_lp, seconds / 2)
        use_lp = use_lp and shop.periods > 1 and not shop.whole_units
        report = self.clock.record if not shop.done else lambda cost: None
        schedules = cool(shop, self.data, start, heat, Budget(moves, ends, self.stop), seed, threads, report)
        found = [judge(shop, schedule) for schedule in schedules]
        if use_lp and not self.stop.is_set():
            found.append(polished(shop, schedules[0], self.ends - time.monotonic()))
        return found

    def generation(self, starts: Sequence[tuple[Schedule, float]], share: float) -> list[Candidate]:
        """Cycle each start on its own thread, or a single one on all threads. Return the fittest of each."""
        threads = self.threads if len(starts) == 1 else 1
        jobs = [
            partial(self.cycle, *start, int(self.rng.integers(2**62)), share, threads) for start in starts
        ]
        with ThreadPoolExecutor(len(jobs)) as pool:
            results = list(pool.map(lambda job: job(), jobs))
        self.moves_left = max(self.moves_left - math.ceil(share * (self.iterations or 0)), 0)
        self.spent_left = self.left
        valid = [candidate for found in results for candidate in found if not candidate.excess]
        if valid and (best := min(valid, key=lambda c: c.cost)).cost < (
            self.best.cost if self.best else math.inf
        ):
            self.best = best
            self.offer(best.schedule)
        return [min(found, key=self.fitness) for found in results]

    def run(self, starts: Sequence[Schedule], warm: bool) -> None:
        shop, self.spent_left = self.shop, 1.0
        start = min((judge(shop, schedule) for schedule in starts), key=self.fitness).schedule
        heat = TUNE["tlo"] if warm else TUNE["t0"]
        moves = self.iterations / self.threads if self.iterations else self.seconds * _moves_per_second(shop)
        cycles = moves / max(TUNE["C"] * shop.unit.size * max(len(shop.job) / 50, 0.5) ** 1, 1)
        if cycles < TUNE["big"] / 5:
            self.cool_once(start, heat)
        else:
            self.evolve(start, heat, min(int(cycles), 2000))

    def cool_once(self, start: Schedule, heat: float) -> None:
        """A short cycle comes first, so that an early interrupt finds a good plan."""
        copies = 1 if self.shop.periods >= 2 * self.threads else self.threads
        for share in (0.04, 0.94):
            if self.left:
                self.clock.stage = "annealing"
                found = self.generation([(start, heat)] * copies, min(share, self.left))
                start = min(found, key=self.fitness).schedule
        while self.left > 0.005:
            start = min(
                self.generation([(start, TUNE["t1"] / 2)] * copies, self.left), key=self.fitness
            ).schedule

    def evolve(self, start: Schedule, heat: float, cycles: int) -> None:
        """Breed a pool from fresh starts, then reheat its members. The pool shrinks to the best one."""
        pool: list[Candidate] = []
        size = max(self.threads, min(TUNE["pool"], cycles // 2))
        while (left := self.left) > 0.2 / cycles:
            share = min(1 / cycles, left)
            if not pool or 1 - left < TUNE["fresh"] - 0.5 / cycles:
                self.clock.stage = "fresh starts"
                pool += self.generation([(start, heat)] * self.threads, share)
            else:
                self.clock.stage = "reheating"
                pool = sorted(pool, key=self.fitness)[
                    : max(1, math.ceil(size * (left / (1 - TUNE["fresh"])) ** 1.5))
                ]
                parents = self.rng.integers(len(pool), size=self.threads).tolist()
                heats = np.exp(self.rng.uniform(math.log(TUNE["tlo"]), math.log(TUNE["thi"]), self.threads))
                children = self.generation(
                    [(pool[p].schedule, h) for p, h in zip(parents, heats, strict=True)], share
                )
                for parent, child in zip(parents, children, strict=True):
                    pool[parent] = min(child, pool[parent], key=self.fitness)
            if self.best and self.best.cost <= 0:
                break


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
    meanwhile: Callable[[], Callable[[], bool]] | None = None,
) -> bool:
    """Search from the best of `starts`, and hand each new best schedule to `offer`.

    A `warm` start is a good plan, and is heated less. `meanwhile` runs on the calling thread, and
    returns a test for stopping early. The result says whether the search was interrupted.
    """
    if not len(shop.d_job):
        return False
    threads = int(threads or (2 if iterations else min(2, os.cpu_count() or 1)))
    search = _Search(shop, clock, offer, seed, iterations and int(iterations), threads)
    with ThreadPoolExecutor(1) as background:
        running = background.submit(search.run, starts, warm)
        try:
            enough = meanwhile() if meanwhile else lambda: False
            while wait([running], 0.05).not_done and not enough():
                pass
        except KeyboardInterrupt:
            return True
        finally:
            search.stop.set()
            running.result()
    return False

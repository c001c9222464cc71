"""A search that stays near an old plan: the cost of each changed lot is added to the plan's own."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from ...problem.tolerances import time_slack
from ...schedules.arrays import Arrays
from ...schedules.schedule import Schedule, score, starts, with_lots
from . import kernel, state
from .settings import Settings

PATIENCE = 30
"""Rounds without a gain, after which the search ends."""


@dataclass(frozen=True)
class Anchors:
    """The old plan, each as [period, operation]. A way that no longer exists is -1."""

    lots: np.ndarray
    ways: np.ndarray
    starts: np.ndarray  # from the start of the period


@dataclass(frozen=True)
class Found:
    schedule: Schedule
    cost: float
    excess: float
    changes: int


def first_tries(arrays: Arrays, anchors: Anchors, old: Schedule) -> list[Schedule]:
    """The old schedule with its starts held, and what it lacks made just in time, or all in one period."""
    short = np.maximum(arrays.total - arrays.made - anchors.lots.sum(axis=0), 0)
    tries = [old]
    for t in range(min(arrays.periods, 8)) if (short > arrays.slack).any() else ():
        lots = anchors.lots.copy()
        lots[t] += short
        tries.append(with_lots(arrays, old, lots, old.when))
    return [replace(schedule, held=anchors.starts) for schedule in tries]


class CalmSearch:
    """Short, cool annealings, two at a time, each from the best schedule so far or from a start."""

    def __init__(self, arrays: Arrays, anchors: Anchors, seed: int) -> None:
        self.arrays, self.anchors, self.rng = arrays, anchors, np.random.default_rng(seed)
        settings = Settings.of(arrays)
        mix = settings.mix._replace(
            reinsertions=0.08,
            shifts=0.2,
            patterns=0.01,
            deliveries=0.02,
            exact=0.5,
            shift_heat=0.7,
            whole_route=0.5,
        )
        self.settings = replace(settings, mix=mix._replace(reroutes=min(mix.reroutes, 0.15), retrace=25))
        self.play, self.stop = 50 * time_slack(arrays.instance), threading.Event()
        self.moves = int(np.clip(400 * arrays.unit.size, 5000, 2e8 / len(arrays.job) ** 1.3))

    def judge(self, schedule: Schedule) -> Found:
        old = self.anchors
        moved = (schedule.ways != old.ways) | (abs(starts(self.arrays, schedule) - old.starts) > self.play)
        changed = (abs(schedule.lots - old.lots) > 1e-6 * old.lots + self.arrays.noise) | (
            moved & (old.lots > 0)
        )
        return Found(schedule, *score(self.arrays, schedule), int(changed.sum()))

    def _anneal(self, start: Schedule, price: float, ends: float, rng: np.random.Generator) -> Found:
        arrays, old, settings = self.arrays, self.anchors, self.settings
        s, size = state.new_state(arrays, settings, int(rng.integers(2**62))), arrays.unit.size
        s.g["change_cost"], s.g["play"] = price, self.play
        s.old["units"][:size], s.old["way"][:size] = old.lots.ravel(), old.ways.ravel()
        s.old["start"][:size], s.old["play"][:size] = (
            old.starts.ravel(),
            (1e-6 * old.lots + arrays.noise).ravel(),
        )
        state.load(arrays, s, start)
        scale = settings.rate * settings.lot_time
        heats = np.geomspace(price * math.exp(rng.uniform(-2.5, 0)), 0.02 * min(price, scale), 20)
        overruns = max(settings.rate, price / settings.lot_time) * np.geomspace(rng.uniform(3, 30), 1e4, 20)
        for heat, overrun in zip(heats, overruns, strict=True):
            if not self.stop.is_set() and time.monotonic() < ends:
                s.period["price"] = s.g["overload_price"] = overrun
                kernel.anneal(s, self.moves // 20, heat, 0, arrays.periods - 1, True)
        return self.judge(state.unload(arrays, s, best=bool(s.g["best"][0] < np.inf)))

    def run(
        self,
        tries: Sequence[Schedule],
        price: float,
        ends: float,
        moves: float,
        offer: Callable[[Found], object],
    ) -> Found:
        """Search at `price` for each change, and offer each valid schedule that is the best so far."""

        def worth(found: Found) -> float:
            overrun = 1e3 * max(self.settings.rate, price / self.settings.lot_time) * found.excess
            return found.cost + price * found.changes + overrun

        pool = sorted(map(self.judge, tries), key=worth)
        best, valid, idle, turn = pool[0], math.inf, 0, 0
        new = list(pool)
        with ThreadPoolExecutor(2) as threads:
            try:
                while True:
                    for found in new:
                        if not found.excess and worth(found) < valid:
                            valid = worth(found)
                            offer(found)
                        if worth(found) < worth(best) * (1 - 1e-9):
                            best, idle = found, idle * (worth(best) - worth(found) < 0.02 * price)
                    patience = PATIENCE * (1 if valid < math.inf else 3)
                    if (
                        valid <= 0
                        or idle >= patience
                        or time.monotonic() > ends
                        or turn * 2 * self.moves >= moves
                    ):
                        return best
                    both = [best.schedule, pool[turn % len(pool)].schedule]
                    jobs = [
                        threads.submit(self._anneal, c, price, ends, r)
                        for c, r in zip(both, self.rng.spawn(2), strict=True)
                    ]
                    new, idle, turn = [job.result() for job in jobs], idle + 1, turn + 1
            except KeyboardInterrupt:
                self.stop.set()
                return best

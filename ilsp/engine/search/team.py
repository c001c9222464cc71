"""Threads that anneal one schedule together, each in its own periods. A team may also be one thread."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...schedules.arrays import Arrays
from ...schedules.schedule import Schedule
from . import kernel, state
from .settings import Settings

Window = tuple[int, int]  # the first and the last period that may change


@dataclass(frozen=True)
class Effort:
    """A period gets moves in proportion to its effort. An average period's tardiness gives an effort of 1."""

    power: float = 0.6  # of its tardiness cost; with 1, the worst period would starve the others
    least: float = 0.2  # a period with no tardiness can still make room for the others
    overrun: float = 0.5  # this is added if it overruns by a typical lot's time


EFFORT = Effort()


class Step(NamedTuple):
    moves: int  # for each thread
    heat: float
    prices: np.ndarray  # for the overrun of each period, and at last for a machine's load above its limit
    put_off: bool  # whether a delivery may be put off
    drift: float  # tries for each lot


class Team(ThreadPoolExecutor):
    def __init__(
        self, arrays: Arrays, settings: Settings, start: Schedule, threads: int, rng: np.random.Generator
    ) -> None:
        super().__init__(threads)
        self.arrays, self.settings, self.rng = arrays, settings, rng
        self.states = [state.new_state(arrays, settings, int(rng.integers(2**62))) for _ in range(threads)]
        for s in self.states:
            state.load(arrays, s, start)

    @property
    def best(self) -> float:
        return min(s.g["best"][0] for s in self.states)

    def overruns(self) -> np.ndarray:
        """For each period whether a lot ends after it, and at last whether any machine has too much load."""
        s = self.states[0]
        return np.append(s.period["excess"], (s.slot["load"] - s.slot["max_load"]).max()) > s.g["tiny"]

    def take(self, step: Step, window: Window, timed: bool) -> int:
        """Return the moves of all threads. If they are `timed`, the first to finish calls the others in."""
        states, crowding, prices = self.states, self.settings.crowding, step.prices * self.settings.price_unit
        effort = 1 - crowding + crowding * _effort(states[0]) if crowding else states[0].period["effort"]
        windows = _share_out(effort, window, len(states), self.rng) if len(states) > 1 else [window]

        def work(s: state.State, periods: Window) -> None:
            s.g["drifts"] = step.drift * len(self.arrays.job) * (periods[1] - periods[0])
            kernel.anneal(s, step.moves, step.heat * self.settings.heat_unit, *periods, step.put_off)
            for other in states if timed else ():
                other.g["halt"] = 1

        for s in states:
            s.period["effort"], s.period["price"] = effort, prices[:-1]
            s.g["overload_price"], s.g["halt"] = prices[-1], 0
        others = [self.submit(work, *job) for job in zip(states[1:], windows[1:], strict=False)]
        work(states[0], windows[0])
        for other in others:
            other.result()
        if len(states) > 1:
            _merge(states, windows)
        return step.moves * len(windows)

    def results(self) -> list[Schedule]:
        """The last schedule, and then the best valid one if there was one."""
        best = min(self.states, key=lambda s: s.g["best"][0])
        found = [state.unload(self.arrays, self.states[0])]
        return [*found, state.unload(self.arrays, best, best=True)] if self.best < np.inf else found


def tardiness(s: state.State) -> tuple[np.ndarray, np.ndarray]:
    """Demand -> the period in which it leaves, and how late."""
    d = s.demand
    period = np.maximum(d["when"], d["period"])
    finish = s.node["finish"][period * s.g["operations"][0] + d["last"]] * (d["when"] == period)
    return period, np.maximum(s.period["opens"][period] + finish - d["due"], 0)


def _effort(s: state.State) -> np.ndarray:
    period, time = tardiness(s)
    late = np.bincount(period, s.demand["cost"] * time, len(s.period)) ** EFFORT.power
    overrun = (s.period["excess"] / s.g["lot_time"][0]).clip(0, 1)
    return late / (late.mean() or 1) + EFFORT.least + EFFORT.overrun * overrun


def _share_out(effort: np.ndarray, window: Window, count: int, rng: np.random.Generator) -> list[Window]:
    """Windows of about equal effort. The cuts wander, so that lots can cross every border in time."""
    low, end = window[0], window[1] + 1
    so_far = np.append(0, effort[low:end].cumsum())
    even = np.interp(np.arange(1, count) / count, so_far / so_far[-1], range(low, end + 1))
    cuts = (even + rng.uniform(-1, 1, count - 1)).round().astype(int)
    edges = sorted({low, *cuts.clip(low + 1, end - 1).tolist(), end})
    return [(first, after - 1) for first, after in pairwise(edges)]


def _merge(states: list[state.State], windows: list[Window]) -> None:
    """Give every thread's state what the others did in their periods."""
    operations, machines = (states[0].g[key][0] for key in ("operations", "machines"))
    stride = len(states[0].order) // len(states[0].period)
    for owner, (low, high) in zip(states, windows, strict=False):
        nodes, slots, places = (slice(low * n, (high + 1) * n) for n in (operations, machines, stride))
        closing = slice(nodes.stop, None if high == len(owner.period) - 1 else 0)
        period = np.maximum(owner.demand["when"], 0)
        mine = (period >= low) & (period <= high)
        for other in states:
            other.level[nodes], other.level[closing] = owner.level[nodes], owner.level[closing]
            other.order[places], other.node["way"][nodes] = owner.order[places], owner.node["way"][nodes]
            other.demand["when"][mine], other.slot[slots] = owner.demand["when"][mine], owner.slot[slots]
            other.period["excess"][low : high + 1] = owner.period["excess"][low : high + 1]

"""Two ways to anneal a schedule: a long cooling with steered prices, and a short reheat to a recipe.

Heat is a temperature in units of "a typical demand is late by a typical lot's time", and a price
is in units of that demand's cost rate. So the settings suit any units of time and money.
"""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from ...schedules.arrays import Arrays
from ...schedules.schedule import Schedule
from . import kernel, state
from .settings import Settings

Window = tuple[int, int]  # the first and the last period that may change


@dataclass(frozen=True)
class Recipe:
    moves: int
    heat: float
    prices: tuple[float, float]  # of overruns, at the start and at the end
    window: Window
    move_deliveries: bool
    fair: bool = False  # a demand that stays late weighs more and more, so that it is not simply given up


class Annealer:
    def __init__(self, arrays: Arrays) -> None:
        self.arrays, self.settings, self.stop = arrays, Settings.of(arrays), threading.Event()
        self.rate, self.crowding, self.lot_time = (
            self.settings.rate,
            self.settings.crowding,
            self.settings.lot_time,
        )
        self.dearest = max(1000, 100 * arrays.d_cost.max(initial=0) / self.rate)  # no overrun is worth this

    def _state(self, start: Schedule, rng: np.random.Generator) -> state.State:
        s = state.new_state(self.arrays, self.settings, int(rng.integers(2**62)))
        state.load(self.arrays, s, start)
        return s

    def _run(
        self, s: state.State, moves: int, heat: float, price: np.ndarray, window: Window, deliveries: bool
    ) -> None:
        prices = np.broadcast_to(self.rate * price, len(s.period) + 1)
        s.period["price"], s.g["overload_price"] = prices[:-1], prices[-1]
        kernel.anneal(s, moves, self.rate * self.lot_time * heat, *window, deliveries)

    def _results(self, states: list[state.State]) -> list[Schedule]:
        """The last schedule, and the best valid one if there was one."""
        best = min(states, key=lambda s: s.g["best"][0])
        found = [state.unload(self.arrays, states[0])]
        return found + [state.unload(self.arrays, best, best=True)] if best.g["best"][0] < np.inf else found

    def _together(
        self,
        team: list[state.State],
        pool: ThreadPoolExecutor,
        windows: list[Window],
        timed: bool,
        work: Callable[..., None],
    ) -> None:
        """Anneal each state in its window. Against the clock, the first to finish calls the others in."""

        def member(s: state.State, window: Window) -> None:
            work(s, window=window)
            for other in team if timed else ():
                other.g["halt"] = 1

        for s in team:
            s.g["halt"] = 0
        others = [pool.submit(member, *job) for job in zip(team[1:], windows[1:], strict=False)]
        member(team[0], windows[0])
        for other in others:
            other.result()
        if len(team) > 1:
            _merge(team, windows)

    def cool(
        self,
        start: Schedule,
        heat: float,
        moves: int | None,
        ends: float,
        rng: np.random.Generator,
        threads: int,
        report: Callable[[float], None],
        hold: float = 0,
    ) -> list[Schedule]:
        """Cool from `heat` over `moves` moves, or else until the time `ends`. Threads share out the periods.

        Periods may be overrun on the way. Each has its own price for that, which is steered so
        that the overrun follows a target that shrinks to nothing. Deliveries stay in their periods for
        the first share `hold` of the way: one that is put off in the heat seldom comes back.
        """
        periods, began = self.arrays.periods, time.monotonic()
        team = [self._state(start, rng) for _ in range(threads)]
        crowd, first = self.crowding, team[0]
        price = np.full(periods + 1, max(4 / heat, 2.0))
        step, done, progress = 200, 0, 0.0
        with ThreadPoolExecutor(threads) as pool:
            while progress < 1 and not self.stop.is_set():
                now_heat = heat * (0.07 + 0.08 * crowd) ** progress * min(1, 0.15 + 17 * (1 - progress))
                effort = 1 - crowd + crowd * _effort(first) if crowd else first.period["effort"]
                for s in team:
                    s.period["effort"] = effort
                windows, step_began = _share_out(effort, threads, rng), time.monotonic()
                work = partial(self._run, moves=step, heat=now_heat, price=price, deliveries=progress >= hold)
                self._together(team, pool, windows, moves is None, work)
                done += step * len(windows)

                now, was = time.monotonic(), progress
                if moves is None:
                    span = max(ends - began, 1e-6)
                    progress = (now - began) / span
                    step = int(
                        np.clip(step * min(span / 150, 0.04) / (now - step_began + 1e-6), 200, 2 * step)
                    )
                else:
                    progress = 1.0 if now > ends else done / moves
                    step = int(np.clip(moves / 150, 200, 20_000))
                slack = max(1 - progress / 0.85, 0)
                target = self.lot_time * heat * (1 + crowd) * slack**2
                overload = np.maximum(first.slot["load"] - first.slot["max_load"], 0).sum()
                over = np.append(first.period["excess"], overload) > target + 1e-7
                # A price that rose too early would freeze its period in a poor order.
                dearest = 60 / (1 + 11 * crowd * min(heat / 3, 1)) ** slack if slack else self.dearest
                cheapest = 0.5 + crowd * (3 * 10 ** min(progress, 1) - 0.5)
                price *= np.exp(np.where(over, 25, -25) * min(progress - was, 0.02))
                price = price.clip(cheapest, max(dearest, cheapest))
                report(min(s.g["best"][0] for s in team))
        return self._results(team)

    def reheat(
        self, start: Schedule, recipe: Recipe, ends: float, rng: np.random.Generator
    ) -> list[Schedule]:
        s, steps = self._state(start, rng), max(20, recipe.moves * len(self.arrays.job) // 5_000_000)
        steps = max(steps, recipe.fair * recipe.moves // 5000)
        heats = np.geomspace(recipe.heat, 0.12 if recipe.fair else 0.06, steps)
        grudge, boost = np.zeros(len(s.demand)), 1.0
        for heat, price in zip(heats, np.geomspace(*recipe.prices, steps), strict=True):
            if self.stop.is_set() or time.monotonic() > ends:
                break
            self._run(
                s, recipe.moves // steps + 1, heat * boost, price, recipe.window, recipe.move_deliveries
            )
            if recipe.fair:
                late = _lateness(s)[1] / self.lot_time
                grudge += 0.1 * (late - grudge)
                s.demand["cost"] = self.arrays.d_cost * (1 + grudge)
                boost = math.sqrt(1 + grudge[late > 0].mean()) if late.any() else 1.0
        return self._results([s])


def _lateness(s: state.State) -> tuple[np.ndarray, np.ndarray]:
    """Demand -> the period in which it leaves, and how late."""
    d = s.demand
    period = np.maximum(d["when"], d["period"])
    finish = s.node["finish"][period * s.g["operations"][0] + d["last"]] * (d["when"] == period)
    return period, np.maximum(s.period["opens"][period] + finish - d["due"], 0)


def _effort(s: state.State) -> np.ndarray:
    """Period -> its weight in the drawing of moves, which grows with its lateness and its overrun."""
    period, lateness = _lateness(s)
    late = np.bincount(period, s.demand["cost"] * lateness, len(s.period)) ** 0.6
    return late / (late.mean() or 1) + 0.2 + 0.5 * (s.period["excess"] / s.g["lot_time"][0]).clip(0, 1)


def _share_out(effort: np.ndarray, count: int, rng: np.random.Generator) -> list[Window]:
    """Windows of about equal effort. The cuts wander, so that lots can cross every border in time."""
    periods = len(effort)
    even = np.interp(
        np.arange(1, count) / count, np.append(0, effort.cumsum()) / effort.sum(), range(periods + 1)
    )
    cuts = (even + rng.uniform(-1, 1, count - 1)).round().astype(int)
    edges = sorted({0, *cuts.clip(1, periods - 1).tolist(), periods})
    return [(low, end - 1) for low, end in pairwise(edges)]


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

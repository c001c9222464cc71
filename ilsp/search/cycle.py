"""Two ways to anneal a schedule: a long cooling with steered prices, and a short reheat to a recipe.

Heat is a temperature in units of "a typical demand is late by a typical lot's time", and a price
is in units of that demand's cost rate. So the settings suit any units of time and money.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..general.arrays import ShopArrays
from ..general.choices import Choices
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


class Annealer:
    def __init__(self, arrays: ShopArrays) -> None:
        self.arrays, self.settings, self.stop = arrays, Settings.of(arrays), threading.Event()
        self.rate, self.crowding, self.lot_time = (
            self.settings.rate,
            self.settings.crowding,
            self.settings.lot_time,
        )
        self.dearest = max(1000, 100 * arrays.d_cost.max(initial=0) / self.rate)  # no overrun is worth this

    def _state(self, start: Choices, rng: np.random.Generator) -> state.State:
        s = state.new_state(self.arrays, self.settings, int(rng.integers(2**62)))
        state.load(self.arrays, s, start)
        return s

    def _run(
        self, s: state.State, moves: int, heat: float, price: np.ndarray, window: Window, deliveries: bool
    ) -> None:
        prices = np.broadcast_to(self.rate * price, len(s.period) + 1)
        s.period["price"], s.g["overload_price"] = prices[:-1], prices[-1]
        kernel.anneal(s, moves, self.rate * self.lot_time * heat, *window, deliveries)

    def _results(self, states: list[state.State]) -> list[Choices]:
        """The last schedule, and the best valid one if there was one."""
        best = min(states, key=lambda s: s.g["best"][0])
        found = [state.unload(self.arrays, states[0])]
        return found + [state.unload(self.arrays, best, best=True)] if best.g["best"][0] < np.inf else found

    def cool(
        self,
        start: Choices,
        heat: float,
        moves: int | None,
        ends: float,
        rng: np.random.Generator,
        threads: int,
        report: Callable[[float], None],
        hold: float = 0,
    ) -> list[Choices]:
        """Cool from `heat` over `moves` moves, or else until the time `ends`. Threads share out the periods.

        Periods may be overrun on the way. Each has its own price for that, which is steered so
        that the overrun follows a target that shrinks to nothing. Deliveries stay in their periods for
        the first share `hold` of the way: one that is put off in the heat seldom comes back.
        """
        periods, began = self.arrays.periods, time.monotonic()
        states = [self._state(start, rng) for _ in range(threads)]
        crowd = self.crowding
        price = np.full(periods + 1, max(4 / heat, 2.0))
        step, done, progress = 200, 0, 0.0
        with ThreadPoolExecutor(threads) as pool:
            while progress < 1 and not self.stop.is_set():
                quench = min(1, 0.15 + 17 * (1 - progress))
                now_heat = heat * (0.07 + 0.05 * crowd) ** progress * quench
                windows, step_began = _share_out(periods, threads, rng), time.monotonic()
                others = [
                    pool.submit(self._run, s, step, now_heat, price, w, progress >= hold)
                    for s, w in zip(states[1:], windows[1:], strict=False)
                ]
                self._run(states[0], step, now_heat, price, windows[0], progress >= hold)
                for other in others:
                    other.result()
                if threads > 1:
                    _merge(states, windows)
                done += step * len(windows)

                now, was = time.monotonic(), progress
                if moves is None:
                    span = max(ends - began, 1e-6)
                    progress = (now - began) / span
                    step = int(
                        np.clip(step * min(span / 150, 0.04) / (now - step_began + 1e-6), 200, 2 * step)
                    )
                else:
                    progress, step = (
                        1.0 if now > ends else done / moves,
                        int(np.clip(moves / 150, 200, 20_000)),
                    )
                slack = max(1 - progress / 0.85, 0)
                target = self.lot_time * heat * (1 + crowd) * slack**2
                overload = np.maximum(states[0].slot["load"] - states[0].slot["max_load"], 0).sum()
                over = np.append(states[0].period["excess"], overload) > target + 1e-7
                # A price that rose too early would freeze its period in a poor order.
                dearest = 60 / (1 + 11 * crowd * min(heat / 3, 1)) ** slack if slack else self.dearest
                price *= np.exp(np.where(over, 25, -25) * min(progress - was, 0.02))
                price = price.clip(0.5 - 0.15 * crowd, dearest)
                report(min(s.g["best"][0] for s in states))
        return self._results(states)

    def reheat(self, start: Choices, recipe: Recipe, ends: float, rng: np.random.Generator) -> list[Choices]:
        s, steps = self._state(start, rng), max(20, recipe.moves * len(self.arrays.job) // 5_000_000)
        heats, prices = np.geomspace(recipe.heat, 0.06, steps), np.geomspace(*recipe.prices, steps)
        for heat, price in zip(heats, prices, strict=True):
            if not self.stop.is_set() and time.monotonic() < ends:
                self._run(s, recipe.moves // steps + 1, heat, price, recipe.window, recipe.move_deliveries)
        return self._results([s])


def _share_out(periods: int, count: int, rng: np.random.Generator) -> list[Window]:
    """The cuts wander, so that lots can cross every border in time."""
    cuts = (np.arange(1, count) * periods / count + rng.uniform(-1, 1, count - 1)).round().astype(int)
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

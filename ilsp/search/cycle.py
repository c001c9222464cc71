"""One cycle of the search: cool a schedule down, then let the LP set its lots."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ..schedule import Schedule, score
from ..shop import Shop
from . import kernel, state
from .polish import polish

TUNE = dict(
    lots=0.1,
    dl=0.01,
    nc=0.1,
    far=0.2,
    stale=10,
    lt=0.5,
    job=0.004,
    jl=0.5,
    h=0,
    hs=4,
    jt=1,
    t1=0.12,
    ctl=2,
    pf=0.85,
    rate=25,
    fine=-4.5,
    fit=15,
    t0=2,
    tlo=0.5,
    thi=3,
    C=4000,
    split=40,
    p0=3,
    fresh=0.2,
    pmax=1000,
    lp=1,
    big=20,
    pool=8,
)


@dataclass(frozen=True)
class Candidate:
    schedule: Schedule
    cost: float
    excess: float


@dataclass(frozen=True)
class Scales:
    """Temperatures and penalties are multiples of these, so they suit any units of time and money."""

    rate: float  # the cost of delaying a typical demand by one time unit
    lot_time: float

    @classmethod
    def of(cls, shop: Shop) -> Scales:
        rates = next((r[r > 0] for r in (shop.d_cost, shop.overtime_cost) if r.any()), np.ones(1))
        work = ((shop.total - shop.made) * shop.unit.mean(axis=0)).mean() / shop.periods
        return cls(float(rates.mean()), float(work) or 1.0)


@dataclass(frozen=True)
class Budget:
    """A cycle ends after `moves` if that is set, and otherwise at `ends`. `stop` ends it at once."""

    moves: int | None
    ends: float
    stop: threading.Event


def _windows(periods: int, count: int, rng: np.random.Generator) -> list[tuple[int, int]]:
    """Share out the periods. The cuts wander, so that lots can cross every border in time."""
    cuts = (np.arange(1, count) * periods / count + rng.uniform(-1, 1, count - 1)).round().astype(int)
    edges = sorted({0, *cuts.clip(1, periods - 1).tolist(), periods})
    return [(low, end - 1) for low, end in zip(edges, edges[1:], strict=False)]


def _merge(states: list[state.State], windows: list[tuple[int, int]], operations: int) -> None:
    """Give every thread's state what the others did in their periods."""
    for owner, (low, high) in zip(states, windows, strict=False):
        nodes, mine = (
            slice(low * operations, (high + 1) * operations),
            (owner.when >= low) & (owner.when <= high),
        )
        for other in states:
            other.level[nodes], other.order[nodes] = owner.level[nodes], owner.order[nodes]
            other.when[mine] = owner.when[mine]
            other.period_cost[low : high + 1] = owner.period_cost[low : high + 1]


def cool(
    shop: Shop,
    data: state.Data,
    start: Schedule,
    heat: float,
    budget: Budget,
    seed: int,
    threads: int,
    report: Callable[[float], None],
) -> list[Schedule]:
    """Anneal from temperature `heat`. Return the last schedule, and the best valid one if there was one.

    Periods may be overrun on the way. Each has its own price for that, which is steered so that
    the overrun follows a target that shrinks to nothing.
    """
    rng, scales, began = np.random.default_rng(seed), Scales.of(shop), time.monotonic()
    states = [state.new_state(shop, int(rng.integers(2**62))) for _ in range(threads)]
    for s in states:
        state.load(shop, s, start)
    price, mix = np.full(shop.periods + 1, TUNE["p0"], float), np.array(list(TUNE.values())[:11], float)
    fine = TUNE["fine"]
    cold = min(TUNE["t1"], heat / 3)
    moves, done, progress = 2000, 0, 0.0
    with ThreadPoolExecutor(threads) as pool:
        while progress < 1 and not budget.stop.is_set():
            temperature = scales.rate * scales.lot_time * heat * (cold / heat) ** progress
            windows = _windows(shop.periods, threads, rng) if threads > 1 else [(0, shop.periods - 1)]
            for s in states:
                s.penalty[:] = scales.rate * price
            slice_began = time.monotonic()
            others = [
                pool.submit(kernel.anneal, data, s, moves, temperature, *w, fine, mix)
                for s, w in zip(states[1:], windows[1:], strict=False)
            ]
            kernel.anneal(data, states[0], moves, temperature, *windows[0], fine, mix)
            for other in others:
                other.result()
            if others:
                _merge(states, windows, data.operations)
            done += moves * len(windows)

            now, was = time.monotonic(), progress
            if budget.moves is None:
                span = max(budget.ends - began, 1e-6)
                progress = (now - began) / span
                moves = int(
                    np.clip(moves * min(span / 150, 0.02) / (now - slice_began + 1e-6), 200, 2 * moves)
                )
            else:
                progress = 1.0 if now > budget.ends else done / budget.moves
                moves = int(np.clip(budget.moves / 150, 200, 20_000))
            target = TUNE["ctl"] * scales.lot_time * min(heat / 2, 1) * max(1 - progress / TUNE["pf"], 0) ** 2
            overload = np.maximum(states[0].load - data.max_load, 0).sum()
            over = np.append(states[0].period_cost[:, kernel.EXCESS], overload) > target + 1e-7
            price = (price * np.exp(np.where(over, 1, -1) * TUNE["rate"] * min(progress - was, 0.02))).clip(
                0.5, TUNE["pmax"]
            )
            report(min(s.totals[kernel.BEST] for s in states))
    best = min(states, key=lambda s: s.totals[kernel.BEST])
    found = [state.unload(shop, states[0].level, states[0].order, states[0].when)]
    if best.totals[kernel.BEST] < np.inf:
        found.append(state.unload(shop, best.best_level, best.best_order, best.best_when))
    return found


def judge(shop: Shop, schedule: Schedule) -> Candidate:
    return Candidate(schedule, *score(shop, schedule))


def polished(shop: Shop, schedule: Schedule, seconds: float) -> Candidate:
    return judge(
        shop,
        polish(
            shop, schedule, 1000 * Scales.of(shop).rate, seconds, "ipm" if shop.unit.size > 700 else "simplex"
        ),
    )

"""Overtaking: a job goes ahead of the job that holds it up, and the LP then sets all lots anew.

In a tight shop, the lots fit their sequence exactly. A better sequence then looks worse until the lots of
all periods have followed it, so the annealing rejects it. Here each sequence is judged with its best lots.
"""

from collections.abc import Callable

import numpy as np

from ilsp.schedules.arrays import Schedule

from ..lp.polish import Programme
from ..lp.warm import Corner, WarmLP
from .tuning import OVERTAKING, SELDOM


def passed(lp: Programme, period: int, order: np.ndarray, lots: np.ndarray, job: int) -> np.ndarray:
    """The period's `order`, after the `lots` of one job have each gone behind the next lot of another `job`.

    The lots that they feed go along, as far as they must. With the order reversed, the lots go ahead instead.
    """
    machine = lp.machine[period]
    places = order.argsort() * 1.0
    others = np.flatnonzero((lp.arrays.job == job) & (machine >= 0))
    behind = (machine[others] == machine[lots, None]) & (places[others] > places[lots, None])
    goals = np.where(behind, places[others] + 0.5, np.inf).min(axis=1)
    route = order[(lp.arrays.job[order] == lp.arrays.job[lots[0]]) & lp.there[period, order]]
    places[lots] = np.where(behind.any(axis=1), goals, places[lots])
    places[route] = np.maximum.accumulate(places[route])
    return order[places[order].argsort(kind="stable")]


def _changed(lp: Programme, order: np.ndarray, corner: Corner, rng: np.random.Generator) -> np.ndarray | None:
    """Draw a lot that waits for another job, the more likely the more its wait costs, and let it go first."""
    arrays = lp.arrays
    periods, ahead, waiting = lp.neighbours(order)
    lots = lp.lots(corner.values)
    chance = np.where(lots > arrays.noise, 1, SELDOM)  # the wait of an empty lot gains less
    weights = corner.worth[len(corner.worth) - len(periods) :] * (arrays.job[ahead] != arrays.job[waiting])
    weights = np.maximum(weights, 0) * chance[periods, ahead] * chance[periods, waiting]
    if not weights.any():
        return None
    pair = rng.choice(len(weights), p=weights / weights.sum())
    t = periods[pair]
    way = 1 - 2 * rng.integers(2)  # either one job falls back, or the other moves up
    mover, other = (ahead[pair], waiting[pair])[::way]
    before, after = rng.choice([0, 0, OVERTAKING.reach, np.inf], size=2)  # the steps that move with it
    route = np.flatnonzero((arrays.job == arrays.job[mover]) & lp.there[t])
    # In the order of time, a lot that must go along passes no more lots than it has to.
    middles = corner.values[lp.start[t]] + (lots[t] * lp.unit[t] + lp.setup[t]) / 2
    by_time = order[t, (middles[order[t]] / arrays.time_noise).round().argsort(kind="stable")]
    moving = route[(route >= mover - before) & (route <= mover + after)]
    order = order.copy()
    order[t] = passed(lp, t, by_time[::way], moving, arrays.job[other])[::way]
    return order


def overtaken(
    lp: Programme, tries: int, heat_unit: float, seconds_left: Callable[[], float], rng: np.random.Generator
) -> Schedule:
    """Try some overtakings, and keep each one that does not make the LP dearer."""
    order = lp.schedule.order
    rewards = [heat_unit * reward for reward in OVERTAKING.rewards]
    solver = WarmLP(lp.matrix(order), lp.now, seconds_left())
    if not solver.corner:
        return lp.schedule
    for _ in range(tries):
        new = _changed(lp, order, solver.corner, rng)
        if new is None or seconds_left() <= 0:
            break
        if solver.try_rows(lp.matrix(new), rewards):
            order = new
    return lp.solved(order, solver.corner.values)

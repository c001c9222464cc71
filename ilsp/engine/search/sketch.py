"""A sketch of a large shop's plan, in which lots may overlap on a machine but pay for its time.

Annealing is slow to change which jobs come early in a period, and which jobs work ahead. In the sketch no
job blocks another, so both settle quickly. The annealing then starts from the sketch's lots and order.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...schedules.arrays import Arrays
from ...schedules.schedule import Schedule, durations, finishes, tardiness_costs
from . import kernel, state
from .kernel.pricing import NEVER, Market, new_market
from .market import POINT_SECONDS, SHARP, follow, lots_too_many, trade
from .settings import Settings


@dataclass(frozen=True)
class Sketching:
    """Prices count as in `cooling.py`. Shares are shares of the tries, unless they say otherwise."""

    # Where it pays.
    steps_per_job: float = 4  # jobs with shorter routes pass each other easily, and need no sketch
    late: float = 0.45  # with a smaller share of late demands in the start, annealing does better alone
    thoroughness: float = 3  # see `Founding`; a shorter cooling cannot get rid of the sketch's overruns
    # The effort.
    share: float = 0.12  # the most that the sketch may take of the search's time
    tries: tuple[int, int] = (60, 300)  # with fewer, the prices do not settle; more add little
    most_points: int = 2048  # a finer grid would take much memory, and a shop that needs one is nearly idle
    cell: int = 2  # this many steps of the grid share a price
    # The prices.
    rises: tuple[float, float] = (0.7, 0.035)  # the first and the last, where there is one lot too many
    recent: float = 0.1  # the order comes from the average times in about this last share
    # The lots.
    drift: float = 50  # tries for each lot; with more, period 1 gets too full, as the sketch has no idle gaps
    drifting: tuple[float, float] = (0.1, 0.85)  # the prices need time to form, and to follow the last lots
    every: int = 5  # tries from one drift to the next, since a drift takes longer than a try
    overload_price: float = 3  # as at the start of a crowd's cooling
    highest_rate: float = 25  # for the lots of a route that fills its period, and so cannot grow at all


SKETCHING = Sketching()


class Sketch:
    """In its market, each job of each period is a job of its own, and so is each machine of each period."""

    def __init__(self, arrays: Arrays, settings: Settings, seconds: float) -> None:
        k, self.arrays, self.settings = SKETCHING, arrays, settings
        self.columns = math.ceil(SHARP * arrays.lengths.max() / settings.lot_time / k.cell)
        self.points = self.columns * k.cell
        self.ticks = arrays.lengths[:, None] / self.points
        one_try = POINT_SECONDS * self.points * (arrays.unit.size + arrays.capacity.size)
        self.tries = int(min(k.share * seconds / one_try, k.tries[1]))
        self.seconds = self.tries * one_try

    def pays(self, start: Schedule, thoroughness: float) -> bool:
        """It needs lots that may drift. It knows nothing of pauses, or of steps that overlap."""
        k, arrays, settings = SKETCHING, self.arrays, self.settings
        fits = settings.mix.drift > 0 and arrays.periods > 1 and arrays.flow == "batch" and not arrays.pauses
        needed = settings.crowding == 1 and len(arrays.job) >= k.steps_per_job * len(arrays.last)
        affordable = self.tries >= k.tries[0] and self.points <= k.most_points
        if not (fits and needed and affordable and thoroughness >= k.thoroughness):
            return False
        return bool((tardiness_costs(arrays, start, finishes(arrays, start)) > 0).mean() >= k.late)

    def _market(self, schedule: Schedule) -> Market:
        arrays, machines = self.arrays, len(self.arrays.overtime_cost)
        steps = np.diff(arrays.first).tolist() * arrays.periods
        market = new_market(steps, arrays.capacity.size, self.points)
        market.machine[:] = (arrays.w_machine[schedule.ways] + machines * np.c_[: arrays.periods]).ravel()
        market.release[:] = (arrays.earliest[:, arrays.first[:-1]] / self.ticks).clip(0, self.points).ravel()
        market.put_off[:] = NEVER / 2
        return market

    def _post(self, market: Market, schedule: Schedule, rng: np.random.Generator) -> None:
        """Tell the market of the lots and the deliveries. A route that is too long is squeezed to fit."""
        arrays, jobs = self.arrays, len(market.due)
        work = (durations(arrays, schedule) / self.ticks).ravel()
        least = np.floor(work + rng.random(work.size))  # rounded by chance, and so right on average
        fits = (self.points - market.release) / np.add.reduceat(least, market.first[:-1]).clip(1)
        market.least[:] = least * np.repeat(fits.clip(max=1), np.diff(market.first))
        waits = schedule.when >= arrays.d_period
        when, cost = schedule.when[waits], arrays.d_cost[waits] / self.settings.rate
        job = when * len(arrays.last) + arrays.d_job[waits]
        due = ((arrays.d_due[waits] - arrays.opens[when]) / self.ticks[when, 0]).clip(0, self.points)
        market.late_rate[:] = np.bincount(job, cost, jobs)
        market.due[:] = np.bincount(job, cost * due, jobs) / np.where(market.late_rate, market.late_rate, 1)

    def of(self, start: Schedule, rng: np.random.Generator, is_over: Callable[[], bool]) -> Schedule:
        """The sketch keeps the machines of the `start`. It nearly always overruns."""
        k, arrays, market, schedule = SKETCHING, self.arrays, self._market(start), start
        s = state.new_state(arrays, self.settings, int(rng.integers(2**62)))
        s = s._replace(sketch=np.zeros(start.lots.size, state.SKETCH))
        state.load(arrays, s, start)
        s.g["overload_price"] = k.overload_price * self.settings.price_unit
        drifts = k.drift * len(arrays.job) * (arrays.periods - 1) * k.every / self.tries
        prices, crowd = np.zeros((2, arrays.capacity.size, self.columns))
        middles = np.zeros(start.lots.shape)
        for done, step in enumerate(np.geomspace(*k.rises, self.tries)):
            if is_over():
                return start
            if done % k.every == 0:
                if k.drifting[0] < (used := done / self.tries) < k.drifting[1]:
                    s.g["drifts"] = 2 * drifts * (1 + k.drifting[0] - used)  # it slows down
                    kernel.anneal(s, 0, 0.0, 0, arrays.periods - 1, False)
                    schedule = state.unload(arrays, s)
                self._post(market, schedule, rng)
            trade(market, prices)
            follow(crowd, lots_too_many(market, self.columns))
            prices = np.maximum(prices + step * crowd, 0)
            begins, ends = market.span.T.reshape(2, *middles.shape)
            follow(s.sketch["rate"], self.settings.rate * market.margin.clip(max=k.highest_rate).mean(axis=0))
            follow(s.sketch["finish"], (ends * self.ticks).ravel())
            middles = middles * (1 - 1 / (k.recent * self.tries)) + (begins + ends)
        return replace(schedule, order=np.argsort(middles, axis=1, kind="stable"))

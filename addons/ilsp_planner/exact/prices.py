"""Cuts for the waiting in period 1, from a price on every machine's time (a Lagrangian relaxation).

Say that each job had to pay for the time that it uses. No two lots use the same moment of a machine, so
all jobs together pay at most the price of all the time there is. And each job pays, in prices and in
tardiness together, at least what it would pay if it were alone in the shop. These two facts hold for any
prices, and they are the cuts. They are strong if the prices are high just where the jobs crowd.

A lot is longer if it also works for later periods. To make the cuts see that, a lot earns a reward for its
duration.
"""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

from ilsp.methods.proofs import PRECISION
from ilsp.models.common import Model

from ..schedules.arrays import ShopArrays
from ..search.kernel.pricing import NEVER, Market, new_market
from .cuts import first_period_routes
from .market import POINT_SECONDS, SHARP, follow, lots_too_many, trade


@dataclass(frozen=True)
class Haggling:
    """How the prices are found. They count in the tardiness cost of an average demand."""

    grids: tuple[int, ...] = (512, 1024, 2048)  # points in time; the finest raises a bound by about 0.4%
    cell: int = 4  # this many steps of the grid share a price, which keeps the prices smooth
    refinement: int = 16  # the cuts round all times down, so they use a grid that is this much finer
    tries: int = 400  # in each round; the prices have then settled, and more add little
    first_step: float = 0.5  # by how much a price rises where there is one lot too many
    later_step: float = 0.12  # the same in later rounds, which start from good prices
    last_share: float = 0.01  # within a round, the step shrinks to this share
    reward_step: float = 0.3  # rewards change more slowly than prices
    least_reward: float = 1e-3  # a smaller one adds nothing, and a tiny coefficient can spoil the LP's proof
    trust: float = 0.4  # the rewards aim at lots that are this share of the way to the LP's latest
    reward_scales: tuple[float, ...] = (0, 0.5, 1, 1.5)  # each gives a cut, for other lot sizes than the aim


HAGGLING = Haggling()


class Prices:
    """Each call of `add_cuts` improves the prices for the model's present solution, and adds their cuts.

    The prices get the finest grid on which such a call takes at most about `seconds`, or else the coarsest.
    """

    def __init__(self, m: Model, arrays: ShopArrays, seconds: float = 0) -> None:
        self.m = m
        self.length = m.G[1]
        routes = first_period_routes(arrays, {(j, d) for j, d, t in m.URGENT if t == 1})
        self.routes = [r for r in routes if arrays.flow == "batch" and r.release + r.times.sum() <= m.G[1]]
        self.machine = np.array([k for r in self.routes for k in r.machines], np.int64)
        self.times = np.array([time for r in self.routes for time in r.times], float)
        ways = [
            (*arrays.keys[o], k + 1, 1) for r in self.routes for o, k in zip(r.steps, r.machines, strict=True)
        ]
        self.work = [m.work.get(way, 0.0) for way in ways]
        self.rates = np.array([r.cost for r in self.routes], float)
        self.graces = np.array([m.grace[*r.key, 1] for r in self.routes], float)
        h = HAGGLING
        affordable = [n for n in h.grids if n * h.tries * len(ways) * POINT_SECONDS <= seconds]
        self.points = max(affordable, default=h.grids[0])
        # The last row is for the steps that have no machine of their own. Its prices stay at 0.
        self.prices = np.zeros((len(arrays.overtime_cost) + 1, self.points // h.cell))
        self.rewards = np.zeros(len(ways))
        self.aim = self.times.copy()
        self.rounds = 0
        m.paid = pyo.VarList(domain=pyo.NonNegativeReals)
        m.price_cuts = pyo.ConstraintList()

    @property
    def are_sharp(self) -> bool:
        """Is the grid fine enough for the lots?"""
        return bool(self.times.any() and self.times.mean() * self.points >= SHARP * self.length)

    def _market(self, points: int, least: np.ndarray) -> Market:
        step = self.length / points
        market = new_market([len(r.times) for r in self.routes], len(self.prices), points)
        market.release[:] = [route.release // step for route in self.routes]
        market.due[:] = np.ceil(self.graces / step)
        market.late_rate[:] = self.rates * step
        market.put_off[:] = self.rates * (self.m.L[1] - self.graces)
        market.machine[:] = self.machine % len(self.prices)
        market.least[:] = least
        return market

    def _trade(self, market: Market, reward_scale: float = 1) -> None:
        step = self.length / (market.paid.shape[1] - 1)
        market.reward[:] = step * reward_scale * self.rewards
        trade(market, step * self.prices)

    def _haggle(self) -> None:
        """Raise the price where lots overlap, and the reward of a lot that is shorter than its aim."""
        h = HAGGLING
        tick = self.length / self.points
        market = self._market(self.points, (self.times / tick).round())
        first = self.rates.mean() * (h.later_step if self.rounds else h.first_step)
        crowd = np.zeros_like(self.prices)
        short = np.zeros_like(self.rewards)
        for step in np.geomspace(first, first * h.last_share, h.tries):
            self._trade(market)
            extra = tick * (market.span[:, 1] - market.span[:, 0] - market.least)
            follow(crowd, lots_too_many(market, crowd.shape[1]))
            follow(short, (self.aim - self.times - extra) / self.times.mean())
            self.prices[:-1] = np.maximum(self.prices + step * crowd, 0)[:-1]
            self.rewards = np.maximum(self.rewards + h.reward_step * step * short, 0) * (self.machine >= 0)
        self.rewards[self.rewards < h.least_reward * self.rates.mean()] = 0

    def add_cuts(self) -> bool:
        """Returns whether there were any."""
        if not self.times.any():
            return False
        m = self.m
        points = self.points * HAGGLING.refinement
        if self.rounds:
            work = np.array([pyo.value(lot, exception=False) or 0.0 for lot in self.work])
            self.aim += HAGGLING.trust * (np.maximum(work, self.times) - self.aim)
        self._haggle()
        self.rounds += 1
        market = self._market(points, self.times // (self.length / points))
        paid = [m.paid.add() for _ in self.routes]
        all_time = self.length * self.prices.mean(axis=1).sum()
        m.price_cuts.add(sum(paid) <= all_time * (1 + PRECISION))
        for scale in HAGGLING.reward_scales if self.rewards.any() else (0,):
            self._trade(market, scale)
            for j, route in enumerate(self.routes):
                lots = range(*market.first[j : j + 2])
                rho = m.rho[*route.key, 1]
                earned = sum(scale * self.rewards[i] * self.work[i] for i in lots if scale * self.rewards[i])
                if market.in_period[j] < NEVER / 2:
                    alone = market.in_period[j] * rho + market.otherwise[j] * (1 - rho)
                    m.price_cuts.add(self.rates[j] * m.late[*route.key, 1] + paid[j] - earned >= alone)
        return True

"""How the annealer is set for an instance."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..schedules.arrays import ShopArrays
from .anchors import Anchors
from .tuning import EVEN, SELDOM, SHOPS, WHOLE_LOTS, Mix


def between(ends: tuple[float, float], share: float) -> float:
    """Go a share of the way from one number to the other, by equal factors."""
    return ends[0] * (ends[1] / ends[0]) ** share


def _mix(arrays: ShopArrays, crowding: float, whole_lots: float) -> Mix:
    """The mix goes the share `whole_lots` of the way to `WHOLE_LOTS`."""
    mix = Mix(*(between(ends, whole_lots) for ends in zip(Mix(), WHOLE_LOTS, strict=True)))
    job_moves = SHOPS.crowd_jobs ** (crowding * (1 - whole_lots))
    has_choice = float((np.diff(arrays.w_first) > 1).mean())
    return mix._replace(
        reinsertions=mix.reinsertions * SHOPS.crowd_jobs**crowding,
        # Under Model-II's rules no order leaves from stock, so working a period ahead seldom pays.
        patterns=mix.patterns * job_moves if arrays.rules == "all" else 0.0,
        deliveries=mix.deliveries * job_moves,
        reroutes=mix.reroutes * np.sqrt(has_choice),
        exact=WHOLE_LOTS.exact if whole_lots else mix.exact,
    )


def _rotations(arrays: ShopArrays, lot_time: float) -> float:
    """Their share of all moves. They are for periods that have room for only a few of a machine's steps."""
    room = float(np.minimum(arrays.max_load, arrays.lengths[:, None]).mean())
    lots = max(room / lot_time, 1)
    steps = len(arrays.job) / len(arrays.overtime_cost)
    if arrays.has_surplus.any() and arrays.periods > 1 and lots < min(SHOPS.few_lots, EVEN * steps):
        return SHOPS.rotations / lots**2
    return 0.0


@dataclass(frozen=True)
class Settings:
    lot_time: float  # of a typical lot
    rate: float  # what a unit of time is typically worth
    urgency: float  # the share of that which comes from tardiness within a period
    crowding: float  # from 0 to 1
    mix: Mix
    rotations: float  # their share of all moves, before the others are drawn
    block: float  # the most periods in a block of a rotation, and between the two
    heat_unit: float  # the cost that a heat of 1 stands for
    price_unit: float  # the cost of a unit of overrun at a price of 1
    anchors: Anchors | None = None  # in a calm re-plan

    @classmethod
    def of(cls, arrays: ShopArrays) -> Self:
        units = (arrays.total - arrays.made) / arrays.periods
        units = np.maximum(units, arrays.least_lot * arrays.has_surplus)
        setup_time, setup_cost = map(arrays.least, arrays.w_usual_setup)
        work = units * arrays.least(arrays.w_unit).mean(axis=0) + setup_time
        lot_time = float(work.mean()) or 1.0
        priced = arrays.d_cost > 0
        urgent = arrays.d_due < (arrays.opens + arrays.lengths)[arrays.d_period]
        tardiness = float((arrays.d_cost * urgent)[priced].mean()) if priced.any() else 0.0
        lot_costs = setup_cost + units * abs(arrays.added_holding)
        lots = SHOPS.lot_cost_share * float(lot_costs.mean()) / lot_time
        if tardiness and not lots:
            tardiness = float(arrays.d_cost[priced].mean())
        others = (float(r[r > 0].mean()) for r in (arrays.overtime_cost, arrays.d_cost) if r.any())
        rate = tardiness + lots or next(others, 1.0)
        urgency = 1 - lots / rate
        crowding = float(np.interp(np.log(len(arrays.job)), np.log(SHOPS.crowd), (0, 1)))
        mix = _mix(arrays, crowding, max(1 - urgency, SELDOM) if arrays.has_setups else 0)
        rotations = _rotations(arrays, lot_time)
        block = min(SHOPS.block, arrays.periods / 2) if rotations else 0
        price = rate * SHOPS.one_lot_price ** (rotations / SHOPS.rotations)
        return cls(lot_time, rate, urgency, crowding, mix, rotations, block, rate * lot_time, price)

    @property
    def lots_fill_periods(self) -> bool:
        """Does a machine have room for only about one lot in a period? Rotations then do most of the work."""
        return self.rotations > SHOPS.rotations / 2

    def for_whole_lots(self, arrays: ShopArrays, heat_unit: float, price_unit: float) -> Self:
        return replace(self, mix=_mix(arrays, self.crowding, 1), heat_unit=heat_unit, price_unit=price_unit)

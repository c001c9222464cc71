"""How the annealer is set for an instance. All settings are relative, so they suit any units."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...schedules.arrays import Arrays


class Mix(NamedTuple):
    """How moves are drawn. The first five are shares of all moves, and swaps take the rest."""

    reinsertions: float
    shifts: float
    patterns: float
    deliveries: float
    reroutes: float
    anew: float  # the share of patterns and deliveries that also reinsert their job
    whole_route: float  # the share of shifts that are made to take the whole route
    largest: float  # the largest shift, in average lots
    exact: float  # the share of shifts that take a whole lot, or just what fills a machine
    shift_heat: float  # shifts run cooler than swaps, since noise in the lots hides good orders
    thrift: float  # how much a change of machine is biased to the faster, in heat for each unit of time
    retrace: float  # timed moves in a period, after which its critical paths are traced again


SPARSE = Mix(0.012, 0.17, 0.01, 0.01, 0, 0.4, 0.0, 2.0, 0.1, 0.7, 0, 7)
CROWDED = Mix(0.0005, 0.1, 0.001, 0.001, 0, 0.6, 0.3, 2.0, 0.05, 0.1, 0, 25)


@dataclass(frozen=True)
class Settings:
    lot_time: float  # of a typical lot
    rate: float  # what a unit of time is typically worth
    urgency: float  # the share of that which comes from lateness within a period
    crowding: float  # 0 up to 100 operations, and 1 from 200 on
    sparse: bool  # time only the lots that a move disturbs, not all that follow it
    mix: Mix

    @classmethod
    def of(cls, arrays: Arrays) -> Settings:
        """In a crowd, a shift of units only fits the order of the moment. Cold shifts under a hot order
        follow what pays on average. With few jobs, bold moves are needed to change the pattern.
        """
        operations = len(arrays.job)
        units = (arrays.total - arrays.made) / arrays.periods
        work = units * arrays.least(arrays.w_unit).mean(axis=0) + arrays.least(arrays.w_setup_time)
        lot_time = float(work.mean()) or 1.0
        priced = arrays.d_cost > 0
        urgent = arrays.d_due < (arrays.opens + arrays.lengths)[arrays.d_period]
        lateness = float((arrays.d_cost * urgent)[priced].mean()) if priced.any() else 0.0
        lots = 0.3 * float((arrays.least(arrays.w_setup_cost) + units * abs(arrays.added_holding)).mean())
        if lateness and not lots:
            lateness = float(arrays.d_cost[priced].mean())
        others = (
            float(rates[rates > 0].mean()) for rates in (arrays.overtime_cost, arrays.d_cost) if rates.any()
        )
        rate = lateness + lots / lot_time or next(others, 1.0)
        urgency = 1 - lots / lot_time / rate

        crowd = float(np.clip(np.log2(operations / 100), 0, 1))
        mix = Mix(*(a * (b / a) ** crowd if a else b * crowd for a, b in zip(SPARSE, CROWDED, strict=True)))
        flexible = float((np.diff(arrays.w_first) > 1).mean())
        mix = mix._replace(
            reroutes=0.35 * flexible**0.5, thrift=0.5 / lot_time, retrace=max(mix.retrace, operations / 40)
        )
        if arrays.rules == "model2":  # no order leaves from stock, so working a period ahead seldom pays
            mix = mix._replace(patterns=0.0, exact=0.0)
        if arrays.has_setups:
            calm = max(1 - urgency, 0.15)
            mix = mix._replace(
                shifts=0.15 + 0.2 * calm, patterns=0.3 * calm, exact=0.5, shift_heat=max(mix.shift_heat, calm)
            )
        return cls(lot_time, rate, urgency, crowd, operations > 600, mix)

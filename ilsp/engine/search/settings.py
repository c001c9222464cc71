"""How the annealer is set for an instance. All settings are relative, so they suit any units."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...schedules.arrays import Arrays
from .anchors import Anchors


class Mix(NamedTuple):
    """How moves are drawn. The values suit a shop with few jobs, where only bold moves change the pattern."""

    # Shares of all moves. Swaps take the rest, since they are about twenty times as quick as the others.
    reinsertions: float = 0.035  # a job takes new places on all its machines
    shifts: float = 0.11  # some units cross the border of two periods
    patterns: float = 0.02  # a job works one period ahead, or just in time, or in one lot
    deliveries: float = 0.02  # a demand leaves one period earlier or later
    reroutes: float = 0.35  # a lot takes another machine; this is the share if every step has a choice
    # Swaps.
    far: float = 0.25  # the share that jumps over several lots; routes block most long jumps
    reach: float = 3  # the longest such jump, in lots
    exchange: float = 0.5  # the share of those in which two lots trade places, if jobs have one step
    off_path: float = 0.2  # the chance that a swap off the critical paths is tried; few of them matter
    caution: float = 0  # the cost rate that a swap expects for using up more slack than there is
    # Moves of a job.
    anew: float = 0.5  # the share of patterns and deliveries that also reinsert their job
    bold: float = 0.22  # the share of reinsertions that also shift many units, to fit the new places
    ahead: float = 0.85  # the share that puts the job just ahead of another one, on every machine
    thrift: float = 0.5  # a change of machine favours the faster, by this heat for a typical lot's time
    # Shifts. Their sizes count in average lots.
    largest: float = 1.7  # enough to merge two lots
    smallest: float = 0.027  # finer work is left to the LP
    whole_route: float = 0  # the share that is made to take all steps; others do so by chance
    exact: float = 0.1  # the share that takes a whole lot, or just what fills a machine
    shift_heat: float = 0.2  # shifts run cooler than swaps, since noise in the lots hides good sequences
    drift: float = 0  # how many times each lot is tried by `kernel/drift.py` during one cooling
    drift_size: float = 0.12  # its largest shift; larger ones outrun the sequences
    retrace: float = 7  # timed moves in a period, after which its critical paths are traced again
    # Rotations, for periods that hold about one lot.
    rotations: float = 0  # their share of all moves, before the others are drawn
    block: float = 0  # the most periods in a block, and between the two


CROWDED = Mix(
    reinsertions=0.0007,
    shifts=0.06,
    patterns=0.0015,
    deliveries=0.0015,
    off_path=0.1,
    caution=0.3,
    bold=0.5,
    ahead=0.3,
    largest=1.2,
    smallest=0.04,
    whole_route=0.14,
    exact=0.055,
    shift_heat=0.085,
    drift=100,
    retrace=35,
)
"""Among many jobs, a job that moves disturbs so many others that the move nearly always fails. And a shift
only fits the sequence of the moment, so shifts are cold, and the drift does much of their work."""

CROWD = 100, 200
"""Between these numbers of operations, the settings go over from the usual ones to those of a crowd."""

SPARSE = 600
"""From this many operations on, it is quicker to time only the lots that a move disturbs."""

LOTS_PER_TRACE = 40
"""Tracing takes longer in a large shop, so it waits for at least one timed move for this many lots."""

LOT_COST_SHARE = 0.3
"""A typical move changes the cost by about this share of a lot's set-up and holding costs."""

WITH_SETUPS = {"shifts": 0.35, "patterns": 0.3, "shift_heat": 1.0, "reinsertions": 0.012, "deliveries": 0.005}
"""Where set-ups and stock are all the cost, only the lots matter."""

EXACT_WITH_SETUPS = 0.5
"""A shift saves a set-up only if it takes the whole lot."""

ROTATIONS, BLOCK = 0.95, 20
"""Their share, and their largest block, if a machine has one lot in a period. With more lots, both fall."""

ONE_LOT_PRICE = 200
"""There, overruns are this much dearer. A second lot in a period saves a lot, and is very hard to get out."""

FEW_LOTS, TURNS = 4, 0.6
"""Rotations are used if a period has room for fewer lots than the first number, and for less than this share
of a machine's steps. With more room, the steps need not take turns, and a whole period is too large."""

LEAST_SETUP_WEIGHT = 0.15
"""The mix goes at least this share of the way to `WITH_SETUPS`, as set-up times alone matter too."""


def _blend(first: Mix, second: Mix, share: float, *names: str) -> Mix:
    """Go a share of the way from one mix to another: by equal factors, or by equal steps from 0."""
    pairs = {name: (getattr(first, name), getattr(second, name)) for name in names or Mix._fields}
    return first._replace(**{k: a * (b / a) ** share if a else b * share for k, (a, b) in pairs.items()})


def _mix(arrays: Arrays, crowding: float, urgency: float, lots_per_slot: float) -> Mix:
    mix, operations, jobs = _blend(Mix(), CROWDED, crowding), len(arrays.job), len(arrays.last)
    freedom = jobs / operations  # 1 if every job has one step, so that no route blocks a jump
    mix = mix._replace(
        reroutes=mix.reroutes * float((np.diff(arrays.w_first) > 1).mean()) ** 0.5,
        far=mix.far + (1 - 2 * mix.far) * freedom,
        reach=max(mix.reach, jobs / len(arrays.overtime_cost) / 2),
        exchange=mix.exchange * freedom,
        retrace=max(mix.retrace, operations / LOTS_PER_TRACE),
    )
    if arrays.rules == "model2":  # no order leaves from stock, so working a period ahead seldom pays
        mix = mix._replace(patterns=0.0)
    if arrays.has_setups:  # the drift cannot see set-ups
        share = max(1 - urgency, LEAST_SETUP_WEIGHT)
        mix = _blend(mix, Mix(**WITH_SETUPS), share, *WITH_SETUPS)._replace(exact=EXACT_WITH_SETUPS, drift=0)
    take_turns = lots_per_slot < min(FEW_LOTS, TURNS * operations / len(arrays.overtime_cost))
    if arrays.has_surplus.any() and arrays.periods > 1 and take_turns:
        mix = mix._replace(rotations=ROTATIONS / lots_per_slot**2, block=min(BLOCK, arrays.periods / 2))
    return mix._replace(drift=0) if arrays.whole_units or arrays.has_surplus.any() else mix


@dataclass(frozen=True)
class Settings:
    lot_time: float  # of a typical lot
    rate: float  # what a unit of time is typically worth
    urgency: float  # the share of that which comes from tardiness within a period
    crowding: float  # from 0 to 1
    sparse: bool
    mix: Mix
    heat_unit: float  # the cost that a heat of 1 stands for
    price_unit: float  # the cost of a unit of overrun at a price of 1
    anchors: Anchors | None = None  # in a calm re-plan

    @classmethod
    def of(cls, arrays: Arrays) -> Settings:
        units = (arrays.total - arrays.made) / arrays.periods
        units = np.maximum(units, arrays.least_lot * arrays.has_surplus)
        setup_time, setup_cost = map(arrays.least, arrays.w_usual_setup)
        work = units * arrays.least(arrays.w_unit).mean(axis=0) + setup_time
        lot_time = float(work.mean()) or 1.0
        priced = arrays.d_cost > 0
        urgent = arrays.d_due < (arrays.opens + arrays.lengths)[arrays.d_period]
        tardiness = float((arrays.d_cost * urgent)[priced].mean()) if priced.any() else 0.0
        lot_costs = setup_cost + units * abs(arrays.added_holding)
        lots = LOT_COST_SHARE * float(lot_costs.mean()) / lot_time
        if tardiness and not lots:
            tardiness = float(arrays.d_cost[priced].mean())
        others = (float(r[r > 0].mean()) for r in (arrays.overtime_cost, arrays.d_cost) if r.any())
        rate = tardiness + lots or next(others, 1.0)
        crowding = float(np.interp(np.log(len(arrays.job)), np.log(CROWD), (0, 1)))
        urgency, sparse = 1 - lots / rate, len(arrays.job) > SPARSE
        room = float(np.minimum(arrays.max_load, arrays.lengths[:, None]).mean())
        mix = _mix(arrays, crowding, urgency, max(room / lot_time, 1))
        price = rate * ONE_LOT_PRICE ** (mix.rotations / ROTATIONS)
        return cls(lot_time, rate, urgency, crowding, sparse, mix, rate * lot_time, price)

    @property
    def lots_fill_periods(self) -> bool:
        """Does a machine have room for only about one lot in a period? Rotations then do most of the work."""
        return self.mix.rotations > ROTATIONS / 2

    def mixed(self, **shares: float) -> Settings:
        return replace(self, mix=self.mix._replace(**shares))

"""An instance as arrays, with set-ups, stock, alternative machines, releases and unequal periods.

A *way* is one machine that a step can run on, with its times and its set-up. A *level* is the number
of units that have passed a step, wherever they are now: in its stock, further down, or delivered.
"""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from ..errors import NoPlanError
from ..problem.arrays import Arrays
from ..problem.instance import Instance

RULES = ("all", "model2")


def _empty() -> np.ndarray:
    return field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True)
class ShopArrays(Arrays):
    """`machine` and `unit` are those of each step's own machine, and `d_due` counts from time 0."""

    rules: str = "all"
    opens: np.ndarray = _empty()  # period -> its start
    lengths: np.ndarray = _empty()
    release: np.ndarray = _empty()  # operation -> earliest start
    holding: np.ndarray = _empty()  # operation -> cost of a unit in its stock
    w_first: np.ndarray = _empty()  # operation -> its first way, with one more entry to close the last
    w_machine: np.ndarray = _empty()  # way -> machine
    w_unit: np.ndarray = _empty()  # [period, way] -> time for one unit
    w_setup_time: np.ndarray = _empty()
    w_setup_cost: np.ndarray = _empty()

    @classmethod
    def of(
        cls, instance: Instance, flow: str = "batch", whole_units: bool = False, rules: str = "all"
    ) -> ShopArrays:
        base = Arrays.of(instance, flow, whole_units)
        number = {machine.name: m for m, machine in enumerate(instance.machines)}
        steps = [op for job in instance.jobs for op in job.operations]
        ways = [way for op in steps for way in op.ways]
        learnt = range(instance.experience + 1, instance.experience + instance.periods + 1)
        stock = [np.array([op.opening_stock for op in job.operations], float) for job in instance.jobs]
        return cls(
            **{f.name: getattr(base, f.name) for f in fields(base) if f.name != "made"},
            made=np.concatenate([units[::-1].cumsum()[::-1] for units in stock]),
            rules=rules,
            opens=np.array(instance.borders[:-1], float),
            lengths=np.array(instance.lengths, float),
            release=np.array([job.release for job in instance.jobs], float)[base.job] * (base.step == 0),
            holding=np.array([op.holding_cost for op in steps], float),
            w_first=np.cumsum([0, *(1 + len(op.alternatives) for op in steps)]),
            w_machine=np.array([number[way.machine] for way in ways]),
            w_unit=np.array([[way.time_in(t) for way in ways] for t in learnt], float),
            w_setup_time=np.array([way.setup_time for way in ways], float),
            w_setup_cost=np.array([way.setup_cost for way in ways], float),
        )

    @property
    def length(self) -> float:
        return float(self.lengths.max())

    @property
    def scope(self) -> str:
        """The plans among which a method chooses, and of which its proofs speak."""
        if self.rules == "model2":
            return "Model-II with streaming" if self.flow == "stream" else "Model-II"
        return f"all {self.flow} plans" + " in whole units" * self.whole_units

    def no_plan(self, *reasons: str) -> NoPlanError:
        kind = f"{self.flow} plan" + " in whole units" * self.whole_units
        return NoPlanError("\n".join([f"No plan exists: no valid {kind} fits.", *reasons]), proven=True)

    @property
    def has_setups(self) -> bool:
        return bool(self.w_setup_time.any() or self.w_setup_cost.any())

    @cached_property
    def own_ways(self) -> np.ndarray:
        """[period, operation] -> the way on the step's own machine."""
        return np.tile(self.w_first[:-1], (self.periods, 1))

    @cached_property
    def w_operation(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.job)), np.diff(self.w_first))

    def least(self, by_way: np.ndarray) -> np.ndarray:
        """Operation -> the lowest value among its ways, along the last axis."""
        return np.minimum.reduceat(by_way, self.w_first[:-1], axis=-1)

    @cached_property
    def added_holding(self) -> np.ndarray:
        """Operation -> how much dearer a unit is to hold after it than before it."""
        return self.holding - np.roll(self.holding, 1) * (self.step > 0)

    @cached_property
    def top(self) -> np.ndarray:
        """Operation -> its highest useful level. Spare stock may move on to where it is cheaper to hold."""
        pays = np.bincount(self.job, self.added_holding < 0) > 0
        return np.where(pays[self.job], self.total[self.first[self.job]], self.total)

    @cached_property
    def d_earliest(self) -> np.ndarray:
        """Demand -> the earliest period whose lot it can be the first to wait for: see `Choices.when`."""
        return self.d_period - (self.rules == "all")

    def cumulative(self, when: np.ndarray) -> np.ndarray:
        return super().cumulative(np.maximum(when, 0))

    def after(self, lots: np.ndarray, left: np.ndarray) -> ShopArrays:
        done, rest = len(lots), super().after(lots, left)
        assert isinstance(rest, ShopArrays)
        return replace(
            rest,
            d_due=self.d_due[~left],
            opens=self.opens[done:],
            lengths=self.lengths[done:],
            w_unit=self.w_unit[done:],
        )

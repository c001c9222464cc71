"""The arrays of an instance, with all the fields that the paper lacks.

A *way* is one machine that a step can run on, with its times and its set-up.
A *token* is a lot of almost no units. It only changes a machine over, and no lot rule forbids it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import numpy as np

from ilsp.problem.instance import Instance
from ilsp.problem.plan import Plan
from ilsp.schedules.arrays import Arrays, Schedule, Work

from ..shops.families import families_after
from ..shops.later import for_now
from .lot_rules import obeying, smallest_lot
from .machines import Changeovers, Pauses, around_pauses, pauses_of

ONE_SETUP = 1e-6
"""A set-up is paid in full or not at all, so only this share of its cost can be rounding."""

TOKEN = 0.03
"""The size of a token, as a share of the units that the checker cannot see. It is above `noise`."""


def _fraction(value: float) -> Fraction:
    """0.1 as one tenth, and not as the binary number next to it."""
    return Fraction(value).limit_denominator(10**6) or Fraction(value)


@dataclass(frozen=True, kw_only=True)
class ShopArrays(Arrays):
    """Its `capacity` and its `max_load` count only the time in which a machine is up.

    In Model-II an empty lot keeps a place in its route and on its machine, and an order that is in stock
    still waits for its job's work of that period. Under the `rules` "all", neither is so.
    """

    rules: str  # "model2" keeps to the plans of Model-II, and "all" takes any that the checker accepts
    pauses: Pauses
    changeovers: Changeovers
    release: np.ndarray  # operation -> earliest start
    holding: np.ndarray  # operation -> cost of a unit in its stock
    min_lot: np.ndarray  # operation -> as given; `least_lot` and `multiple` also honour whole units
    lot_multiple: np.ndarray
    w_first: np.ndarray  # operation -> its first way, with one more entry to close the last operation
    w_machine: np.ndarray  # way -> machine
    w_unit: np.ndarray  # [period, way] -> time for one unit, after learning
    w_setup_time: np.ndarray
    w_setup_cost: np.ndarray

    @staticmethod
    def of(
        instance: Instance,
        flow: str = "batch",
        whole_units: bool = False,
        transfer_size: float = 0,
        rules: str = "model2",
    ) -> ShopArrays:
        plain = Arrays.of(instance, flow, whole_units, transfer_size)
        machines = {machine.name: m for m, machine in enumerate(instance.machines)}
        operations = [op for job in instance.jobs for op in job.operations]
        ways = [way for op in operations for way in op.ways]
        learnt = range(instance.experience + 1, instance.experience + instance.periods + 1)
        max_load = plain.max_load.copy()
        pauses = pauses_of(instance)
        for (t, m), spans in pauses.items():
            up = instance.lengths[t] - sum(up - down for down, up in spans)
            max_load[t, m] = min(max_load[t, m], max(up, 0))
        stock = [np.array([op.opening_stock for op in job.operations], float) for job in instance.jobs]
        made = np.concatenate([units[::-1].cumsum()[::-1] for units in stock])
        plain = replace(plain, capacity=np.minimum(plain.capacity, max_load), max_load=max_load, made=made)
        release = np.zeros(len(operations))
        release[plain.first[:-1]] = [job.release for job in instance.jobs]
        return ShopArrays(
            **vars(plain),
            rules=rules,
            pauses=pauses,
            changeovers=Changeovers.of(instance),
            release=release,
            holding=np.array([op.holding_cost for op in operations], float),
            min_lot=np.array([op.min_lot for op in operations], float),
            lot_multiple=np.array([op.lot_multiple for op in operations], float),
            w_first=np.cumsum([0, *(1 + len(op.alternatives) for op in operations)]),
            w_machine=np.array([machines[way.machine] for way in ways]),
            w_unit=np.array([[way.time_in(t) for way in ways] for t in learnt], float),
            w_setup_time=np.array([way.setup_time for way in ways], float),
            w_setup_cost=np.array([way.setup_cost for way in ways], float),
        )

    @classmethod
    def following(cls, instance: Instance, past: Plan) -> ShopArrays:
        """What is left to plan after the finished periods in `past`, under the rules of that plan."""
        begun = {(d.job, d.demand) for d in (*past.deliveries, *past.parts)}
        longer = for_now(instance, begun).extended(past.extra_periods)
        whole = cls.of(longer, past.flow, past.whole_units, past.transfer_size, "all")
        number = {job.name: j for j, job in enumerate(instance.jobs)}
        passed = np.zeros((past.done, len(whole.job)))
        for lot in past.lots:
            first = whole.first[number[lot.job]]
            passed[lot.period - 1, first + lot.step - 1] += lot.quantity
            passed[lot.period - 1, first : first + lot.step - 1] -= lot.scrap
        rest = whole.d_quantity.copy()
        position = {key: d for d, key in enumerate(whole.d_keys)}
        for part in past.parts:  # these units are gone, both from the order and from the shop
            j = number[part.job]
            rest[position[j + 1, part.demand]] -= part.quantity
            passed[-1, whole.job == j] -= part.quantity
        families = zip(whole.changeovers.numbers, families_after(instance, past.lots).values(), strict=True)
        set_up = replace(
            whole.changeovers, first=np.array([number.get(name, 0) for number, name in families])
        )
        whole = replace(whole, d_quantity=rest, changeovers=set_up)
        gone = {(number[d.job] + 1, d.demand) for d in past.deliveries}
        return whole.after(passed, np.array([key in gone for key in whole.d_keys], bool))

    def after(self, lots: np.ndarray, left: np.ndarray) -> ShopArrays:
        """What remains once the first periods have made `lots`, and the demands in `left` are gone."""
        done = len(lots)
        gone = np.bincount(self.d_job, self.d_quantity * left, len(self.last))
        return replace(
            self,
            opens=self.opens[done:],
            lengths=self.lengths[done:],
            capacity=self.capacity[done:],
            max_load=self.max_load[done:],
            pauses={(t - done, m): spans for (t, m), spans in self.pauses.items() if t >= done},
            made=np.maximum(self.made + lots.sum(axis=0) - gone[self.job], 0),
            unit=self.unit[done:],
            w_unit=self.w_unit[done:],
            d_job=self.d_job[~left],
            d_number=self.d_number[~left],
            d_period=np.maximum(self.d_period[~left] - done, 0),
            d_quantity=self.d_quantity[~left],
            d_due=self.d_due[~left],
            d_cost=self.d_cost[~left],
            done=self.done + done,
        )

    @property
    def scope(self) -> str:
        if self.rules == "model2":
            return super().scope
        return f"all {self.flow} plans in periods{self.units_text}"

    @property
    def units_text(self) -> str:
        return " and whole units" if self.whole_units else ""

    @cached_property
    def d_earliest(self) -> np.ndarray:
        return self.d_period - (self.rules == "all")

    def present(self, lots: np.ndarray) -> np.ndarray:
        return (lots > 0) | (self.rules == "model2")

    @property
    def has_setups(self) -> bool:
        return bool(self.w_setup_time.any() or self.w_setup_cost.any() or self.changeovers)

    @cached_property
    def w_usual_setup(self) -> tuple[np.ndarray, np.ndarray]:
        """Way -> the time and the cost of its set-up, with an average changeover. It is only an estimate."""
        c = self.changeovers
        times, costs = (c.usual(table, self.w_machine) for table in (c.time, c.cost))
        return self.w_setup_time + times, self.w_setup_cost + costs

    @cached_property
    def fluid(self) -> ShopArrays:
        """The same problem, but units may be split.

        The lots that rules or changeovers limit stay as large.
        """
        if not self.whole_units:
            return self
        return replace(self, whole_units=False, min_lot=self.least_lot * self.has_surplus)

    @cached_property
    def own_ways(self) -> np.ndarray:
        """[period, operation] -> the way on the step's own machine."""
        return np.tile(self.w_first[:-1], (self.periods, 1))

    @cached_property
    def w_operation(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.job)), np.diff(self.w_first))

    @cached_property
    def earliest(self) -> np.ndarray:
        """[period, operation] -> how long after the period's start the release lets it begin."""
        return np.maximum(self.release - self.opens[:, None], 0)

    @cached_property
    def added_holding(self) -> np.ndarray:
        """Operation -> how much dearer a unit is to hold after it than before it."""
        return self.holding - np.roll(self.holding, 1) * (self.step > 0)

    @cached_property
    def top(self) -> np.ndarray:
        """Operation -> its highest useful level, apart from `surplus`.

        Spare stock may move on to where it is cheaper to hold.
        """
        return np.where(self._by_job(self.added_holding < 0), self.total[self.first[self.job]], self.total)

    def _by_job(self, marked: np.ndarray) -> np.ndarray:
        """Operation -> whether any operation of its job is marked."""
        return (np.bincount(self.job, marked) > 0)[self.job]

    @cached_property
    def has_rules(self) -> np.ndarray:
        """Operation -> whether any step of its job has a lot rule."""
        return self._by_job(self.min_lot + self.lot_multiple > 0)

    @cached_property
    def changes_over(self) -> np.ndarray:
        """Operation -> whether it may run on a machine that has changeovers."""
        return np.bincount(self.w_operation, self.changeovers.w_takes_part) > 0

    @cached_property
    def multiple(self) -> np.ndarray:
        """Operation -> the number of which each lot is a multiple, or 0.

        Lots of 2.5 in whole units give 5.
        """
        if not self.whole_units:
            return self.lot_multiple
        return np.array([_fraction(size).numerator if size else 1 for size in self.lot_multiple], float)

    @cached_property
    def least_lot(self) -> np.ndarray:
        """Operation -> its smallest lot."""
        least = np.maximum(self.min_lot, TOKEN * self.slack * self.changes_over)
        return np.fromiter(map(smallest_lot, least.tolist(), self.multiple.tolist()), float)

    @cached_property
    def surplus(self) -> np.ndarray:
        """Operation -> how far its level may have to rise above `top`, in some cheapest plan.

        Units that no demand needs pass along at most two paths for each lot. A path can lose the common
        multiple of the job's lots, at no cost, unless it carries less or one of its lots would get too small.
        """
        most = np.zeros(len(self.last))
        for j in np.unique(self.job[self.has_rules | self.changes_over]).tolist():
            route = slice(self.first[j], self.first[j + 1])
            sizes = [_fraction(size) for size in self.multiple[route] if size]
            parts = math.gcd(*(size.denominator for size in sizes))
            common = min(math.lcm(*(size.numerator for size in sizes)), 10**15) / parts if sizes else 0
            most[j] = self.periods * (self.least_lot[route] + 3 * common).sum() + self.made[route.start]
        return most[self.job]

    @cached_property
    def has_surplus(self) -> np.ndarray:
        """Operation -> whether a lot rule or a changeover can make its job produce more than is needed."""
        return self.surplus > 0

    @cached_property
    def ceiling(self) -> np.ndarray:
        return self.top + self.surplus

    @property
    def slack_costs(self) -> np.ndarray:
        return np.concatenate([super().slack_costs, self.holding * self.slack, self.w_setup_cost * ONE_SETUP])

    def least(self, by_way: np.ndarray) -> np.ndarray:
        """Operation -> the lowest value among its ways, along the last axis."""
        return np.minimum.reduceat(by_way, self.w_first[:-1], axis=-1)

    def _ways(self, schedule: Schedule) -> np.ndarray:
        """A schedule from one of the paper's models has chosen none."""
        return self.own_ways if schedule.ways is None else schedule.ways

    def _setups(self, schedule: Schedule) -> tuple[np.ndarray, np.ndarray]:
        """[period, operation] -> the time and the cost of a lot's set-up, with its changeover."""
        there = schedule.lots > 0
        ways = self._ways(schedule)
        c = self.changeovers
        time = there * self.w_setup_time[ways]
        cost = there * self.w_setup_cost[ways]
        if c:
            t, place = np.nonzero(np.take_along_axis(there & c.w_takes_part[ways], schedule.order, 1))
            o = schedule.order[t, place]
            by_machine = np.argsort(self.w_machine[ways[t, o]], kind="stable")
            t = t[by_machine]
            o = o[by_machine]
            w = ways[t, o]
            machine = self.w_machine[w]
            before = np.where(np.diff(machine, prepend=-1), c.first[machine], np.roll(c.w_family[w], 1))
            time[t, o] += c.time[c.w_column[w] + before]
            cost[t, o] += c.cost[c.w_column[w] + before]
        return time, cost

    @cached_property
    def _around(self) -> dict[tuple[int, int], Any]:
        return {
            key: partial(around_pauses, spans, noise=self.time_noise) for key, spans in self.pauses.items()
        }

    def work(self, schedule: Schedule) -> Work:
        ways = self._ways(schedule)
        pace = np.take_along_axis(self.w_unit, ways, axis=1)
        setup, _ = self._setups(schedule)
        earliest = self.earliest if schedule.held is None else np.maximum(self.earliest, schedule.held)
        return Work(self.w_machine[ways], pace, setup, schedule.lots * pace + setup, earliest, self._around)

    def stock_levels(self, schedule: Schedule) -> np.ndarray:
        """[period, operation] -> units in its stock as the period ends."""
        level = self.made + schedule.lots.cumsum(axis=0)
        used = np.roll(level, -1, axis=1)
        used[:, self.last] = self.cumulative(np.maximum(schedule.when, self.d_period))
        return level - used

    def further_cost(self, schedule: Schedule) -> float:
        _, setups = self._setups(schedule)
        holding = (self.stock_levels(schedule) @ self.holding).sum() if self.holding.any() else 0
        return float(setups.sum() + holding)

    def allowed(self, lots: np.ndarray) -> np.ndarray:
        return obeying(self, lots, self.made)

"""An instance as flat arrays, for the methods that do arithmetic on it.

Here everything counts from 0. Operations are numbered job after job, and demands of 0 are left out.
A *way* is one machine that a step can run on, with its times and its set-up. A *level* is the number
of units that have passed a step, wherever they are now: in its stock, further down, or delivered.
A *token* is a lot of almost no units. It only changes a machine over, and no lot rule forbids it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..problem.families import families_after
from ..problem.instance import Instance
from ..problem.plan import Plan, model_of
from ..problem.records import smallest_lot
from ..problem.tolerances import time_slack, unit_slack
from .machines import Changeovers, Pauses, pauses_of

RULES = ("all", "model2")
"""The plans to choose among: all that the checker accepts, or only those of Model-II.

In Model-II an empty lot keeps a place in its route and on its machine, and an order that is in stock
still waits for its job's work of that period.
"""

TOKEN = 0.03
"""The size of a token, as a share of the units that the checker cannot see. It is above `noise`."""


def _fraction(value: float) -> Fraction:
    """0.1 as one tenth, and not as the binary number next to it."""
    return Fraction(value).limit_denominator(10**6) or Fraction(value)


@dataclass(frozen=True)
class Arrays:
    instance: Instance
    flow: str
    transfer_size: float
    whole_units: bool
    rules: str
    opens: np.ndarray  # period -> its start
    lengths: np.ndarray
    capacity: np.ndarray  # [period, machine] -> regular time
    max_load: np.ndarray  # [period, machine] -> regular time plus overtime, as far as the machine is up
    pauses: Pauses
    changeovers: Changeovers
    overtime_cost: np.ndarray  # machine -> cost
    first: np.ndarray  # job -> its first operation, with one more entry to close the last job
    job: np.ndarray  # operation -> job
    release: np.ndarray  # operation -> earliest start
    holding: np.ndarray  # operation -> cost of a unit in its stock
    made: np.ndarray  # operation -> its level at the outset, less the units that have been delivered
    min_lot: np.ndarray  # operation -> as given; `least_lot` and `multiple` also honour whole units
    lot_multiple: np.ndarray
    w_first: np.ndarray  # operation -> its first way, with one more entry to close the last operation
    w_machine: np.ndarray  # way -> machine
    w_unit: np.ndarray  # [period, way] -> time for one unit, after learning
    w_setup_time: np.ndarray
    w_setup_cost: np.ndarray
    d_job: np.ndarray  # demand -> job; the other d_ arrays go by demand too
    d_number: np.ndarray  # position in the job's list, from 1
    d_period: np.ndarray
    d_quantity: np.ndarray
    d_due: np.ndarray
    d_cost: np.ndarray
    done: int = 0  # periods of the instance that lie before period 0, in a re-plan

    @classmethod
    def of(
        cls,
        instance: Instance,
        flow: str = "batch",
        whole_units: bool = False,
        rules: str = "model2",
        transfer_size: float = 0,
    ) -> Arrays:
        machines = {machine.name: m for m, machine in enumerate(instance.machines)}
        operations = [op for job in instance.jobs for op in job.operations]
        ways = [way for op in operations for way in op.ways]
        steps = [len(job.operations) for job in instance.jobs]
        demands = np.array(
            [
                (j, number, d.period - 1, d.quantity, d.due, d.tardiness_cost)
                for j, job in enumerate(instance.jobs)
                for number, d in enumerate(job.demands, 1)
                if d.quantity > 0
            ],
            dtype=float,
        ).reshape(-1, 6)
        d_job, d_number, d_period = demands[:, :3].T.astype(np.intp, order="C")
        d_quantity, d_due, d_cost = demands[:, 3:].T.copy()
        learnt = range(instance.experience + 1, instance.experience + instance.periods + 1)
        capacity = np.array([m.capacity for m in instance.machines], dtype=float).T.copy()
        overtime = np.array([m.max_overtime for m in instance.machines], dtype=float).T.copy()
        max_load = capacity + overtime
        pauses = pauses_of(instance)
        for (t, m), spans in pauses.items():
            up = instance.lengths[t] - sum(up - down for down, up in spans)
            max_load[t, m] = min(max_load[t, m], max(up, 0))
        stock = [np.array([op.opening_stock for op in job.operations], float) for job in instance.jobs]
        first = np.cumsum([0, *steps])
        release = np.zeros(len(operations))
        release[first[:-1]] = [job.release for job in instance.jobs]
        return cls(
            instance,
            flow,
            transfer_size,
            whole_units,
            rules,
            opens=np.array(instance.borders[:-1], float),
            lengths=np.array(instance.lengths, float),
            capacity=np.minimum(capacity, max_load),
            max_load=max_load,
            pauses=pauses,
            changeovers=Changeovers.of(instance),
            overtime_cost=np.array([m.overtime_cost for m in instance.machines], dtype=float),
            first=first,
            job=np.repeat(np.arange(len(steps)), steps),
            release=release,
            holding=np.array([op.holding_cost for op in operations], float),
            made=np.concatenate([units[::-1].cumsum()[::-1] for units in stock]),
            min_lot=np.array([op.min_lot for op in operations], float),
            lot_multiple=np.array([op.lot_multiple for op in operations], float),
            w_first=np.cumsum([0, *(1 + len(op.alternatives) for op in operations)]),
            w_machine=np.array([machines[way.machine] for way in ways]),
            w_unit=np.array([[way.time_in(t) for way in ways] for t in learnt], float),
            w_setup_time=np.array([way.setup_time for way in ways], float),
            w_setup_cost=np.array([way.setup_cost for way in ways], float),
            d_job=d_job,
            d_number=d_number,
            d_period=d_period,
            d_quantity=d_quantity,
            d_due=d_due,
            d_cost=d_cost,
        )

    @classmethod
    def following(cls, instance: Instance, past: Plan) -> Arrays:
        """What is left to plan after the finished periods in `past`, under the rules of that plan."""
        begun = {(d.job, d.demand) for d in (*past.deliveries, *past.parts)}
        longer = instance.for_now(begun).extended(past.extra_periods)
        whole = cls.of(longer, past.flow, past.whole_units, "all", past.transfer_size)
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

    def after(self, lots: np.ndarray, left: np.ndarray) -> Arrays:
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
    def periods(self) -> int:
        return len(self.opens)

    @property
    def length(self) -> float:
        """The length of the longest period."""
        return float(self.lengths.max())

    @property
    def last(self) -> np.ndarray:
        """Job -> its last operation."""
        return self.first[1:] - 1

    @property
    def scope(self) -> str:
        """The plans among which a method chooses, and of which its proofs speak."""
        if self.rules == "model2":
            return model_of("model2", self.flow)
        return f"all {self.flow} plans in periods{self.units_text}"

    @property
    def units_text(self) -> str:
        return " and whole units" if self.whole_units else ""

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
    def fluid(self) -> Arrays:
        """The same problem, but units may be split.

        The lots that rules or changeovers limit stay as large.
        """
        if not self.whole_units:
            return self
        return replace(self, whole_units=False, min_lot=self.least_lot * self.has_surplus)

    @cached_property
    def step(self) -> np.ndarray:
        """Operation -> its place in the route, from 0."""
        return np.arange(len(self.job)) - self.first[self.job]

    @cached_property
    def keys(self) -> list[tuple[int, int]]:
        """Operation -> the models' index (j, h), from 1."""
        return list(zip((self.job + 1).tolist(), (self.step + 1).tolist(), strict=True))

    @cached_property
    def d_keys(self) -> list[tuple[int, int]]:
        """Demand -> the models' index (j, d), from 1."""
        return list(zip((self.d_job + 1).tolist(), self.d_number.tolist(), strict=True))

    @cached_property
    def machine(self) -> np.ndarray:
        """Operation -> the step's own machine."""
        return self.w_machine[self.w_first[:-1]]

    @cached_property
    def unit(self) -> np.ndarray:
        """[period, operation] -> the time for one unit on the step's own machine."""
        return np.ascontiguousarray(self.w_unit[:, self.w_first[:-1]])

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
    def total(self) -> np.ndarray:
        """Operation -> the level that it must reach by the end of the horizon."""
        return np.maximum(self.made, self.cumulative(self.d_period)[-1, self.job])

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
        """Operation -> a level that no plan needs to exceed."""
        return self.top + self.surplus

    @cached_property
    def time_noise(self) -> float:
        """A time that is only a solver's rounding."""
        return time_slack(self.instance) / 10

    @cached_property
    def slack(self) -> np.ndarray:
        """Operation -> the units by which the checker lets a balance be short."""
        return np.array([unit_slack(job) for job in self.instance.jobs])[self.job]

    @cached_property
    def noise(self) -> np.ndarray:
        """Operation -> a number of units that is only a solver's rounding."""
        return self.slack / 100

    @cached_property
    def d_earliest(self) -> np.ndarray:
        """Demand -> the lowest value of `Schedule.when`."""
        return self.d_period - (self.rules == "all")

    def present(self, lots: np.ndarray) -> np.ndarray:
        """Which of these lots take part in the schedule?"""
        return (lots > 0) | (self.rules == "model2")

    def queued(self, work: np.ndarray) -> np.ndarray:
        """Which lots need a place on their machine, if they take these times?"""
        return self.present(work)

    def least(self, by_way: np.ndarray) -> np.ndarray:
        """Operation -> the lowest value among its ways, along the last axis."""
        return np.minimum.reduceat(by_way, self.w_first[:-1], axis=-1)

    def cumulative(self, when: np.ndarray) -> np.ndarray:
        """[period, job] -> units that have left by then, if demand d leaves in period when[d]."""
        leaving = np.zeros((self.periods, len(self.last)))
        np.add.at(leaving, (np.maximum(when, 0), self.d_job), self.d_quantity)
        return leaving.cumsum(axis=0)

"""An instance as flat arrays, for the methods that do arithmetic on it.

Here everything counts from 0. Operations are numbered job after job, and demands of 0 are left out.
A *way* is one machine that a step can run on, with its times and its set-up. A *level* is the number
of units that have passed a step, wherever they are now: in its stock, further down, or delivered.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..problem.instance import Instance
from ..problem.plan import Plan, model_of
from ..problem.tolerances import unit_slack

RULES = ("all", "model2")
"""The plans to choose among: all that the checker accepts, or only those of Model-II.

In Model-II an empty lot keeps a place in its route and on its machine, and an order that is in stock
still waits for its job's work of that period.
"""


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
    max_load: np.ndarray  # [period, machine] -> regular time plus overtime
    overtime_cost: np.ndarray  # machine -> cost
    first: np.ndarray  # job -> its first operation, with one more entry to close the last job
    job: np.ndarray  # operation -> job
    release: np.ndarray  # operation -> earliest start
    holding: np.ndarray  # operation -> cost of a unit in its stock
    made: np.ndarray  # operation -> its level at the outset, less the units that have been delivered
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
        stock = [np.array([op.opening_stock for op in job.operations], float) for job in instance.jobs]
        first, release = np.cumsum([0, *steps]), np.zeros(len(operations))
        release[first[:-1]] = [job.release for job in instance.jobs]
        return cls(
            instance,
            flow,
            transfer_size,
            whole_units,
            rules,
            opens=np.array(instance.borders[:-1], float),
            lengths=np.array(instance.lengths, float),
            capacity=capacity,
            max_load=capacity + overtime,
            overtime_cost=np.array([m.overtime_cost for m in instance.machines], dtype=float),
            first=first,
            job=np.repeat(np.arange(len(steps)), steps),
            release=release,
            holding=np.array([op.holding_cost for op in operations], float),
            made=np.concatenate([units[::-1].cumsum()[::-1] for units in stock]),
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
        rest, position = whole.d_quantity.copy(), {key: d for d, key in enumerate(whole.d_keys)}
        for part in past.parts:  # these units are gone, both from the order and from the shop
            j = number[part.job]
            rest[position[j + 1, part.demand]] -= part.quantity
            passed[-1, whole.job == j] -= part.quantity
        whole = replace(whole, d_quantity=rest)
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
        return f"all {self.flow} plans" + " in whole units" * self.whole_units

    @property
    def has_setups(self) -> bool:
        return bool(self.w_setup_time.any() or self.w_setup_cost.any())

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
        """Operation -> its highest useful level. Spare stock may move on to where it is cheaper to hold."""
        pays = np.bincount(self.job, self.added_holding < 0) > 0
        return np.where(pays[self.job], self.total[self.first[self.job]], self.total)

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

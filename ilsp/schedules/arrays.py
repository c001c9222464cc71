"""An instance of the paper as flat arrays, and a schedule for it.

Here everything counts from 0. Operations are numbered job after job, and demands of 0 are left out.
A *level* is the number of units that have passed a step, wherever they are now: in its stock, further down,
or delivered. The planner's `ShopArrays` adds the fields that the paper lacks.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..problem.instance import Instance
from ..problem.plan import model_of
from ..problem.tolerances import time_slack, unit_slack


@dataclass(frozen=True)
class Schedule:
    """A plan without its times. Every lot starts as early as these choices allow.

    A demand leaves when the last step's lot of period `when` is finished. If `when` is the period before
    its own, the demand is in stock, and it leaves as its own period opens.
    """

    lots: np.ndarray  # [period, operation] -> quantity
    order: np.ndarray  # [period] -> all operations, each lot after the lot that feeds it
    when: np.ndarray  # demand -> period, from -1
    ways: Any = None  # for the planner: [period, operation] -> the chosen one of its machines
    held: Any = None  # for the planner: [period, operation] -> a time before which it does not start


class Work(NamedTuple):
    """What the lots of a schedule ask of the machines. Each table goes by period and operation."""

    machine: np.ndarray
    pace: np.ndarray  # the time for one unit
    setup: np.ndarray  # the time before the first unit
    time: np.ndarray  # both together, for the whole lot
    earliest: np.ndarray  # from the start of the period
    pauses: Mapping[tuple[int, int], Any] = {}  # (period, machine) -> how to time work around its pauses


@dataclass(frozen=True)
class Arrays:
    instance: Instance
    flow: str
    transfer_size: float
    whole_units: bool
    opens: np.ndarray  # period -> its start
    lengths: np.ndarray
    capacity: np.ndarray  # [period, machine] -> regular time
    max_load: np.ndarray  # [period, machine] -> regular time plus overtime
    overtime_cost: np.ndarray  # machine -> cost
    first: np.ndarray  # job -> its first operation, with one more entry to close the last job
    job: np.ndarray  # operation -> job
    machine: np.ndarray  # operation -> the step's own machine
    unit: np.ndarray  # [period, operation] -> the time for one unit there, after learning
    made: np.ndarray  # operation -> its level at the outset, less the units that have been delivered
    d_job: np.ndarray  # demand -> job; the other d_ arrays go by demand too
    d_number: np.ndarray  # position in the job's list, from 1
    d_period: np.ndarray
    d_quantity: np.ndarray
    d_due: np.ndarray
    d_cost: np.ndarray
    done: int = 0  # periods of the instance that lie before period 0, in a re-plan

    @staticmethod
    def of(
        instance: Instance, flow: str = "batch", whole_units: bool = False, transfer_size: float = 0
    ) -> Arrays:
        machines = {machine.name: m for m, machine in enumerate(instance.machines)}
        operations = [op for job in instance.jobs for op in job.operations]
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
        return Arrays(
            instance,
            flow,
            transfer_size,
            whole_units,
            opens=np.array(instance.borders[:-1], float),
            lengths=np.array(instance.lengths, float),
            capacity=capacity,
            max_load=capacity + overtime,
            overtime_cost=np.array([m.overtime_cost for m in instance.machines], dtype=float),
            first=np.cumsum([0, *steps]),
            job=np.repeat(np.arange(len(steps)), steps),
            machine=np.array([machines[op.machine] for op in operations]),
            unit=np.array([[op.time_in(t) for op in operations] for t in learnt], float),
            made=np.zeros(len(operations)),
            d_job=d_job,
            d_number=d_number,
            d_period=d_period,
            d_quantity=d_quantity,
            d_due=d_due,
            d_cost=d_cost,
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
    def total(self) -> np.ndarray:
        """Operation -> the level that it must reach by the end of the horizon."""
        return np.maximum(self.made, self.cumulative(self.d_period)[-1, self.job])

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

    def cumulative(self, when: np.ndarray) -> np.ndarray:
        """[period, job] -> units that have left by then, if demand d leaves in period when[d]."""
        leaving = np.zeros((self.periods, len(self.last)))
        np.add.at(leaving, (np.maximum(when, 0), self.d_job), self.d_quantity)
        return leaving.cumsum(axis=0)

    # The planner overrides what follows.

    @property
    def scope(self) -> str:
        """The plans among which a method chooses, and of which its proofs speak."""
        return model_of("model2", self.flow)

    @property
    def d_earliest(self) -> np.ndarray:
        """Demand -> the lowest value of `Schedule.when`."""
        return self.d_period

    def present(self, lots: np.ndarray) -> np.ndarray:
        """Which of these lots take part in the schedule? In Model-II, an empty lot does too."""
        return np.ones_like(lots, bool)

    @property
    def ceiling(self) -> np.ndarray:
        """Operation -> a level that no plan needs to exceed."""
        return self.total

    @property
    def slack_costs(self) -> np.ndarray:
        """For each price, the cost of an error that is too small for the checker to see."""
        return np.concatenate([self.d_cost, self.overtime_cost]) * time_slack(self.instance)

    def work(self, schedule: Schedule) -> Work:
        none = np.zeros_like(self.unit)
        return Work(
            np.tile(self.machine, (self.periods, 1)), self.unit, none, schedule.lots * self.unit, none
        )

    def further_cost(self, schedule: Schedule) -> float:
        """The cost beside tardiness and overtime."""
        return 0.0

    def allowed(self, lots: np.ndarray) -> np.ndarray:
        """The nearest lots of a size that their steps allow."""
        return lots

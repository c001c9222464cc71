"""An instance as flat arrays, for the methods that do arithmetic on it.

Here everything counts from 0. Operations are numbered job after job, demands of 0 are left
out, and times are measured from the start of their own period.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .checker import unit_slack
from .instance import Instance


@dataclass(frozen=True)
class Arrays:
    instance: Instance
    flow: str
    whole_units: bool
    first: np.ndarray  # job -> its first operation, with one more entry to close the last job
    job: np.ndarray  # operation -> job
    machine: np.ndarray  # operation -> machine
    unit: np.ndarray  # [period, operation] -> time for one unit
    capacity: np.ndarray  # [period, machine] -> regular time
    max_load: np.ndarray  # [period, machine] -> regular time plus overtime
    overtime_cost: np.ndarray  # machine -> cost
    made: np.ndarray  # operation -> units past this step at the outset, less those delivered
    d_job: np.ndarray  # demand -> job; the other d_ arrays go by demand too
    d_number: np.ndarray  # position in the job's list, from 1
    d_period: np.ndarray
    d_quantity: np.ndarray
    d_due: np.ndarray  # measured from the start of period 0
    d_cost: np.ndarray
    done: int = 0  # periods of the instance that lie before period 0, in a re-plan

    @classmethod
    def of(cls, instance: Instance, flow: str = "batch", whole_units: bool = False) -> Arrays:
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
        return cls(
            instance,
            flow,
            whole_units,
            first=np.cumsum([0, *steps]),
            job=np.repeat(np.arange(len(steps)), steps),
            machine=np.array([machines[op.machine] for op in operations]),
            unit=np.array([[op.time_in(t) for op in operations] for t in learnt]),
            capacity=capacity,
            max_load=capacity + overtime,
            overtime_cost=np.array([m.overtime_cost for m in instance.machines], dtype=float),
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
        return len(self.unit)

    @property
    def length(self) -> float:
        return float(self.instance.period_length)

    @property
    def last(self) -> np.ndarray:
        """Job -> its last operation."""
        return self.first[1:] - 1

    @cached_property
    def step(self) -> np.ndarray:
        """Operation -> its place in the route, from 0."""
        return np.arange(len(self.job)) - self.first[self.job]

    @cached_property
    def total(self) -> np.ndarray:
        """Operation -> units that must be past it when the horizon ends."""
        return np.maximum(self.made, self.cumulative(self.d_period)[-1, self.job])

    @cached_property
    def noise(self) -> np.ndarray:
        """Operation -> a number of units that is only a solver's rounding."""
        return np.array([unit_slack(job) / 100 for job in self.instance.jobs])[self.job]

    @cached_property
    def keys(self) -> list[tuple[int, int]]:
        """Operation -> the models' index (j, h), from 1."""
        return list(zip((self.job + 1).tolist(), (self.step + 1).tolist(), strict=True))

    def cumulative(self, when: np.ndarray) -> np.ndarray:
        """[period, job] -> units that have left by then, if demand d leaves in period when[d]."""
        leaving = np.zeros((self.periods, len(self.last)))
        np.add.at(leaving, (when, self.d_job), self.d_quantity)
        return leaving.cumsum(axis=0)

    def load(self, lots: np.ndarray) -> np.ndarray:
        """[period, machine] -> working time."""
        count = len(self.overtime_cost)
        return np.array([np.bincount(self.machine, row, count) for row in lots * self.unit])

    def after(self, lots: np.ndarray, left: np.ndarray) -> Arrays:
        """What remains once the first periods have made `lots`, and the demands in `left` are gone."""
        done = len(lots)
        gone = np.bincount(self.d_job, self.d_quantity * left, len(self.last))
        return replace(
            self,
            unit=self.unit[done:],
            capacity=self.capacity[done:],
            max_load=self.max_load[done:],
            made=np.maximum(self.made + lots.sum(axis=0) - gone[self.job], 0),
            d_job=self.d_job[~left],
            d_number=self.d_number[~left],
            d_period=np.maximum(self.d_period[~left] - done, 0),
            d_quantity=self.d_quantity[~left],
            d_due=self.d_due[~left] - done * self.length,
            d_cost=self.d_cost[~left],
            done=self.done + done,
        )

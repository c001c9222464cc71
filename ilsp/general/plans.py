"""The way between `Choices` and a `Plan`, and the best checked plan of a run."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..methods.run import Run
from ..problem import decisions
from ..problem.plan import Delivery, Lot, Plan
from ..problem.tolerances import time_slack
from .arrays import ShopArrays
from .choices import Choices, clean, durations, leaving_times, order_by, starts, stock_levels


def unchecked_plan(arrays: ShopArrays, choices: Choices) -> Plan:
    begins, work, jobs = starts(arrays, choices), durations(arrays, choices), arrays.instance.jobs
    t, o = np.nonzero(choices.lots > 0)
    start, names = arrays.opens[t] + begins[t, o], [machine.name for machine in arrays.instance.machines]
    machine = np.where(np.diff(arrays.w_first)[o] > 1, arrays.w_machine[choices.ways[t, o]], -1)
    columns = arrays.job[o], arrays.step[o] + 1, arrays.done + t + 1, choices.lots[t, o], start
    lots = [
        Lot(jobs[j].name, *numbers, names[m] if m >= 0 else None)  # type: ignore[call-arg, arg-type]
        for j, *numbers, m in zip(*(c.tolist() for c in (*columns, start + work[t, o], machine)), strict=True)
    ]
    times = leaving_times(arrays, choices, begins + work).tolist()
    deliveries = [
        Delivery(jobs[j].name, number, time, demand.period, demand.quantity, demand.id)
        for j, number, time in zip(arrays.d_job.tolist(), arrays.d_number.tolist(), times, strict=True)
        for demand in [jobs[j].demands[number - 1]]
    ]
    return Plan(lots, deliveries, arrays.flow, whole_units=arrays.whole_units)


def _delivery_periods(arrays: ShopArrays, plan: Plan, lots: np.ndarray) -> np.ndarray:
    """Serve each job's demands in the order in which they left. One that the plan lacks is punctual."""
    jobs, slack = arrays.instance.jobs, time_slack(arrays.instance)
    left = {(d.job, d.demand): d.time for d in plan.deliveries}
    keys = zip(arrays.d_job.tolist(), arrays.d_number.tolist(), strict=True)
    times = np.array([left.get((jobs[j].name, number), np.nan) for j, number in keys])
    latest = np.where(np.isnan(times), 0, np.searchsorted(arrays.opens, times + slack, "right") - 1)
    level = np.vstack([arrays.made, arrays.made + lots.cumsum(axis=0)]) + 100 * arrays.noise
    when, gone = np.maximum(latest, arrays.d_period), np.zeros(len(jobs))
    for d in np.argsort(times, kind="stable").tolist():
        j = arrays.d_job[d]
        gone[j] += arrays.d_quantity[d]
        made_by = np.searchsorted(level[:, arrays.first[j + 1] - 1], gone[j]) - 1
        when[d] = max(min(when[d], made_by), arrays.d_earliest[d])
    return when


def from_plan(arrays: ShopArrays, plan: Plan) -> Choices:
    """Recover the choices behind a plan. What the instance does not have is ignored."""
    if arrays.rules == "model2":
        return Choices.of(arrays, decisions.from_plan(arrays, plan))
    jobs = {job.name: j for j, job in enumerate(arrays.instance.jobs, 1)}
    operations = {key: o for o, key in enumerate(arrays.keys)}
    names = (arrays.instance.machines[m].name for m in arrays.w_machine)
    way = {key: w for w, key in enumerate(zip(arrays.w_operation.tolist(), names, strict=True))}
    lots, middle, ways = np.zeros(arrays.unit.shape), np.zeros(arrays.unit.shape), arrays.own_ways.copy()
    for lot in plan.lots:
        o, t = operations.get((jobs.get(lot.job, 0), lot.step)), lot.period - 1 - arrays.done
        if o is not None and 0 <= t < arrays.periods:
            lots[t, o], middle[t, o] = lot.quantity, lot.start + lot.finish
            ways[t, o] = way.get((o, lot.machine or ""), ways[t, o])
    when = _delivery_periods(arrays, plan, lots)
    middle = np.where(lots > 0, middle, middle.max(initial=0))
    lots = clean(arrays, lots, when)
    return Choices(lots, ways, order_by(arrays, lots, middle), when)


@dataclass
class ShopRun(Run):
    """A run over `Choices`. Among plans of equal cost it keeps that with fewer lots, then less stock."""

    arrays: ShopArrays
    choices: Choices | None = None
    past: Plan | None = None  # in a re-plan, the periods that are done

    def clutter(self, choices: Choices) -> tuple[int, float]:
        return int(np.count_nonzero(choices.lots)), float(stock_levels(self.arrays, choices).sum())

    def checked(self, plan: Plan) -> Plan | None:
        """The plan behind its past, with the checker's cost, or None if the checker refuses it."""
        if past := self.past:
            lots, deliveries = [*past.lots, *plan.lots], [*past.deliveries, *plan.deliveries]
            plan = replace(past, lots=lots, deliveries=deliveries)
        return decisions.checked(self.arrays, plan)

    def propose(self, choices: Choices) -> bool:
        """Keep a schedule if the checker accepts it and it is better."""
        checked = self.checked(unchecked_plan(self.arrays, choices))
        if checked is None or checked.cost is None:
            return False
        with self.lock:
            if self.choices is not None and abs(checked.cost - self.cost) <= 1e-10 * self.cost + 1e-12:
                if self.clutter(choices) >= self.clutter(self.choices):
                    return False
            elif checked.cost > self.cost:
                return False
            self.plan, self.choices = checked, choices
        self.clock.record(checked.cost)
        return True

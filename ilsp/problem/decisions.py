"""The decisions of Model-II in compact form, and the way between them and a `Plan`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .arrays import Arrays
from .checker import TOLERANCE, check, time_slack
from .plan import Delivery, Lot, Plan


@dataclass(frozen=True)
class Decisions:
    """Lot sizes, an order of work and delivery periods. Every start is the earliest that they allow.

    As in Model-II, an empty lot keeps a place in its route and on its machine, and a demand
    leaves when its job's last step ends in the period of delivery.
    """

    lots: np.ndarray  # [period, operation] -> quantity
    order: np.ndarray  # [period] -> all operations, each after the previous step of its job
    when: np.ndarray  # demand -> the period in which it leaves


def opening_stock(arrays: Arrays, lots: np.ndarray) -> np.ndarray:
    """[period, operation] -> units that wait in front of it as the period starts (later steps only)."""
    before = arrays.made + lots.cumsum(axis=0) - lots
    return np.roll(before, 1, axis=1) - before


def lags(arrays: Arrays, lots: np.ndarray, transfer: np.ndarray | None = None) -> np.ndarray:
    """[period, operation] -> the least time from the previous step's start to its own.

    `transfer` has the transfer size into each lot, and infinity where lots move whole.
    """
    p, previous_p = arrays.unit, np.roll(arrays.unit, 1, axis=1)
    whole = np.roll(lots, 1, axis=1) * previous_p
    if arrays.flow == "batch":
        return whole
    transfer = np.zeros_like(lots) if transfer is None else transfer
    size, stock = np.where(np.isinf(transfer), 0, transfer), opening_stock(arrays, lots)
    streamed = np.maximum(size * previous_p - stock * p, (lots - stock) * previous_p - (lots - size) * p)
    return np.where(np.isinf(transfer), whole, streamed)


def starts(arrays: Arrays, decisions: Decisions, transfer: np.ndarray | None = None) -> np.ndarray:
    """[period, operation] -> earliest start."""
    machine, step = arrays.machine.tolist(), arrays.step.tolist()
    rows = zip(
        decisions.order.tolist(),
        (decisions.lots * arrays.unit).tolist(),
        lags(arrays, decisions.lots, transfer).tolist(),
        strict=True,
    )
    result = []
    for order, duration, lag in rows:
        free, start = [0.0] * len(arrays.overtime_cost), [0.0] * len(order)
        for o in order:
            start[o] = max(free[machine[o]], start[o - 1] + lag[o]) if step[o] else free[machine[o]]
            free[machine[o]] = start[o] + duration[o]
        result.append(start)
    return np.array(result)


def score(arrays: Arrays, decisions: Decisions) -> tuple[float, float]:
    """The cost, and the time by which periods and machines are overrun: 0 if all fits."""
    finish = starts(arrays, decisions) + decisions.lots * arrays.unit
    load = arrays.load(decisions.lots)
    leaves = decisions.when * arrays.length + finish[decisions.when, arrays.last[arrays.d_job]]
    cost = arrays.d_cost @ np.maximum(leaves - arrays.d_due, 0)
    cost += (np.maximum(load - arrays.capacity, 0) @ arrays.overtime_cost).sum()
    excess = np.column_stack([finish.max(axis=1) - arrays.length, load - arrays.max_load])
    noise = np.minimum(TOLERANCE * (decisions.lots * arrays.unit).max(axis=1), 1e-6 * arrays.length) / 10
    return float(cost), float(excess[excess > noise[:, None]].sum())


def clean_lots(arrays: Arrays, lots: np.ndarray, when: np.ndarray) -> np.ndarray:
    """Remove a solver's rounding noise, so that stock balances hold exactly."""
    noise = arrays.noise
    level = np.minimum(arrays.made + np.where(lots > noise, lots, 0).cumsum(axis=0), arrays.total)
    need = arrays.cumulative(when)[:, arrays.job]
    level = np.where(level < need + noise, need, level)
    level = np.where(level > arrays.total - noise, arrays.total, level)
    level = np.maximum(level.round() if arrays.whole_units else level, arrays.made)
    level[-1] = arrays.total
    for o in np.flatnonzero(arrays.step)[::-1]:
        level[:, o - 1] = np.maximum(level[:, o - 1], level[:, o])
    result = np.diff(np.maximum.accumulate(level), axis=0, prepend=arrays.made[None])
    return np.where(result > noise, result, 0)


def order_by(arrays: Arrays, times: np.ndarray) -> np.ndarray:
    """Sort each period's operations by `times`, but never a step ahead of the one before it."""
    times = times.copy()
    for o in np.flatnonzero(arrays.step):
        times[:, o] = np.maximum(times[:, o], times[:, o - 1])
    return np.argsort(times, axis=1, kind="stable")


def unchecked_plan(
    arrays: Arrays, decisions: Decisions, transfer: np.ndarray | None = None, **fields: Any
) -> Plan:
    opens = (arrays.done + np.arange(arrays.periods))[:, None] * arrays.length
    start = opens + starts(arrays, decisions, transfer)
    finish = start + decisions.lots * arrays.unit
    jobs = arrays.instance.jobs
    lots = [
        Lot(
            jobs[arrays.job[o]].name,
            arrays.keys[o][1],
            arrays.done + t + 1,
            float(decisions.lots[t, o]),
            float(start[t, o]),
            float(finish[t, o]),
        )
        for t, o in np.argwhere(decisions.lots > 0).tolist()
    ]
    deliveries = []
    for j, number, t in zip(
        arrays.d_job.tolist(), arrays.d_number.tolist(), decisions.when.tolist(), strict=True
    ):
        demand, time = jobs[j].demands[number - 1], float(finish[t, arrays.first[j + 1] - 1])
        deliveries.append(Delivery(jobs[j].name, number, time, demand.period, demand.quantity, demand.id))
    return Plan(lots, deliveries, arrays.flow, whole_units=arrays.whole_units, **fields)


def checked(arrays: Arrays, plan: Plan) -> Plan | None:
    """The plan with the checker's cost, or None if the checker refuses it."""
    verdict = check(arrays.instance, plan)
    return replace(plan, cost=verdict.cost) if verdict.valid else None


def from_plan(arrays: Arrays, plan: Plan) -> Decisions:
    """Recover the decisions behind a plan, and give each empty lot the earliest free place.

    What the instance does not have is ignored, and a demand that the plan lacks leaves in its own period.
    """
    jobs = {job.name: j for j, job in enumerate(arrays.instance.jobs)}
    operations = {key: o for o, key in enumerate(arrays.keys)}
    lots, start, finish = (np.zeros(arrays.unit.shape) for _ in range(3))
    for lot in plan.lots:
        o, t = operations.get((jobs.get(lot.job, -1) + 1, lot.step)), lot.period - 1 - arrays.done
        if o is not None and 0 <= t < arrays.periods:
            opens = (lot.period - 1) * arrays.length
            lots[t, o], start[t, o], finish[t, o] = lot.quantity, lot.start - opens, lot.finish - opens
    slack, lag = time_slack(arrays.instance), lags(arrays, lots)
    neighbours = [np.flatnonzero(arrays.machine == m) for m in range(len(arrays.overtime_cost))]
    for t, o in np.argwhere(lots == 0).tolist():
        ready = max(start[t, o - 1] + lag[t, o], 0.0) if arrays.step[o] else 0.0
        others = neighbours[arrays.machine[o]]
        running = others[(start[t, others] < ready - slack) & (finish[t, others] > ready + slack)]
        start[t, o] = finish[t, o] = finish[t, running].max(initial=ready)

    times = {(d.job, d.demand): d.time - arrays.done * arrays.length for d in plan.deliveries}
    when = arrays.d_period.copy()
    for d, (j, number) in enumerate(zip(arrays.d_job.tolist(), arrays.d_number.tolist(), strict=True)):
        if (time := times.get((arrays.instance.jobs[j].name, number))) is not None:
            # A time on the border of two periods goes to the earlier one, unless the goods come later.
            period = max(int((time - slack) // arrays.length), when[d])
            when[d] = min(period, arrays.periods - 1)
    ready_by = (arrays.made + lots.cumsum(axis=0))[:, arrays.last]
    for d in np.flatnonzero(when < arrays.periods - 1).tolist():
        j, t = arrays.d_job[d], when[d]
        time = times.get((arrays.instance.jobs[j].name, arrays.d_number[d]), 0.0)
        on_border = abs(time - (t + 1) * arrays.length) <= slack
        if on_border and arrays.cumulative(when)[t, j] > ready_by[t, j] + 100 * arrays.noise[arrays.first[j]]:
            when[d] += 1
    return Decisions(clean_lots(arrays, lots, when), order_by(arrays, (start + finish) / 2), when)

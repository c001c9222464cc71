"""The decisions of Model-II in compact form, and the way between them and a `Plan`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .checker import TOLERANCE, check
from .plan import Delivery, Lot, Plan
from .shop import Shop


@dataclass(frozen=True)
class Schedule:
    """Lot sizes, an order of work and delivery periods. Every start is the earliest that they allow.

    As in Model-II, an empty lot keeps a place in its route and on its machine, and a demand
    leaves when its job's last step ends in the period of delivery.
    """

    lots: np.ndarray  # [period, operation] -> quantity
    order: np.ndarray  # [period] -> all operations, each after the previous step of its job
    when: np.ndarray  # demand -> the period in which it leaves


def opening_stock(shop: Shop, lots: np.ndarray) -> np.ndarray:
    """[period, operation] -> units that wait in front of it as the period starts (later steps only)."""
    before = shop.made + lots.cumsum(axis=0) - lots
    return np.roll(before, 1, axis=1) - before


def lags(shop: Shop, lots: np.ndarray, transfer: np.ndarray | None = None) -> np.ndarray:
    """[period, operation] -> the least time from the previous step's start to its own.

    `transfer` has the transfer size into each lot, and infinity where lots move whole.
    """
    p, previous_p = shop.unit, np.roll(shop.unit, 1, axis=1)
    whole = np.roll(lots, 1, axis=1) * previous_p
    if shop.flow == "batch":
        return whole
    transfer = np.zeros_like(lots) if transfer is None else transfer
    size, stock = np.where(np.isinf(transfer), 0, transfer), opening_stock(shop, lots)
    streamed = np.maximum(size * previous_p - stock * p, (lots - stock) * previous_p - (lots - size) * p)
    return np.where(np.isinf(transfer), whole, streamed)


def starts(shop: Shop, schedule: Schedule, transfer: np.ndarray | None = None) -> np.ndarray:
    """[period, operation] -> earliest start."""
    machine, step = shop.machine.tolist(), shop.step.tolist()
    rows = zip(
        schedule.order.tolist(),
        (schedule.lots * shop.unit).tolist(),
        lags(shop, schedule.lots, transfer).tolist(),
        strict=True,
    )
    result = []
    for order, duration, lag in rows:
        free, start = [0.0] * len(shop.overtime_cost), [0.0] * len(order)
        for o in order:
            start[o] = max(free[machine[o]], start[o - 1] + lag[o]) if step[o] else free[machine[o]]
            free[machine[o]] = start[o] + duration[o]
        result.append(start)
    return np.array(result)


def score(shop: Shop, schedule: Schedule) -> tuple[float, float]:
    """The cost, and the time by which periods and machines are overrun: 0 if the schedule fits."""
    finish = starts(shop, schedule) + schedule.lots * shop.unit
    load = shop.load(schedule.lots)
    leaves = schedule.when * shop.length + finish[schedule.when, shop.last[shop.d_job]]
    cost = shop.d_cost @ np.maximum(leaves - shop.d_due, 0)
    cost += (np.maximum(load - shop.capacity, 0) @ shop.overtime_cost).sum()
    excess = np.concatenate([finish.max(axis=1) - shop.length, (load - shop.max_load).ravel()])
    return float(cost), float(excess[excess > TOLERANCE * shop.length / 10].sum())


def clean_lots(shop: Shop, lots: np.ndarray, when: np.ndarray) -> np.ndarray:
    """Remove a solver's rounding noise, so that stock balances hold exactly."""
    noise = TOLERANCE / 100 * shop.total
    level = np.minimum(shop.made + np.where(lots > noise, lots, 0).cumsum(axis=0), shop.total)
    need = shop.cumulative(when)[:, shop.job]
    level = np.where(level < need + noise, need, level)
    level = np.where(level > shop.total - noise, shop.total, level)
    level = np.maximum(level.round() if shop.whole_units else level, shop.made)
    level[-1] = shop.total
    for o in np.flatnonzero(shop.step)[::-1]:
        level[:, o - 1] = np.maximum(level[:, o - 1], level[:, o])
    result = np.diff(np.maximum.accumulate(level), axis=0, prepend=shop.made[None])
    return np.where(result > noise, result, 0)


def order_by(shop: Shop, times: np.ndarray) -> np.ndarray:
    """Sort each period's operations by `times`, but never a step ahead of the one before it."""
    times = times.copy()
    for o in np.flatnonzero(shop.step):
        times[:, o] = np.maximum(times[:, o], times[:, o - 1])
    return np.argsort(times, axis=1, kind="stable")


def unchecked_plan(shop: Shop, schedule: Schedule, transfer: np.ndarray | None = None, **fields: Any) -> Plan:
    opens = (shop.done + np.arange(shop.periods))[:, None] * shop.length
    start = opens + starts(shop, schedule, transfer)
    finish = start + schedule.lots * shop.unit
    jobs = shop.instance.jobs
    lots = [
        Lot(
            jobs[shop.job[o]].name,
            shop.keys[o][1],
            shop.done + t + 1,
            float(schedule.lots[t, o]),
            float(start[t, o]),
            float(finish[t, o]),
        )
        for t, o in np.argwhere(schedule.lots > 0).tolist()
    ]
    deliveries = []
    for j, number, t in zip(shop.d_job.tolist(), shop.d_number.tolist(), schedule.when.tolist(), strict=True):
        demand, time = jobs[j].demands[number - 1], float(finish[t, shop.first[j + 1] - 1])
        deliveries.append(Delivery(jobs[j].name, number, time, demand.period, demand.quantity))
    return Plan(lots, deliveries, shop.flow, whole_units=shop.whole_units, **fields)


def checked(shop: Shop, plan: Plan) -> Plan | None:
    """The plan with the checker's cost, or None if the checker refuses it."""
    verdict = check(shop.instance, plan)
    return replace(plan, cost=verdict.cost) if verdict.valid else None


def from_plan(shop: Shop, plan: Plan) -> Schedule:
    """Recover the decisions behind a plan, and give each empty lot the earliest free place.

    What the shop does not have is ignored, and a demand that the plan lacks leaves in its own period.
    """
    jobs = {job.name: j for j, job in enumerate(shop.instance.jobs)}
    operations = {key: o for o, key in enumerate(shop.keys)}
    lots, start, finish = (np.zeros(shop.unit.shape) for _ in range(3))
    for lot in plan.lots:
        o, t = operations.get((jobs.get(lot.job, -1) + 1, lot.step)), lot.period - 1 - shop.done
        if o is not None and 0 <= t < shop.periods:
            opens = (lot.period - 1) * shop.length
            lots[t, o], start[t, o], finish[t, o] = lot.quantity, lot.start - opens, lot.finish - opens
    slack, lag = TOLERANCE * shop.length, lags(shop, lots)
    neighbours = [np.flatnonzero(shop.machine == m) for m in range(len(shop.overtime_cost))]
    for t, o in np.argwhere(lots == 0).tolist():
        ready = max(start[t, o - 1] + lag[t, o], 0.0) if shop.step[o] else 0.0
        others = neighbours[shop.machine[o]]
        running = others[(start[t, others] < ready - slack) & (finish[t, others] > ready + slack)]
        start[t, o] = finish[t, o] = finish[t, running].max(initial=ready)

    times = {(d.job, d.demand): d.time - shop.done * shop.length for d in plan.deliveries}
    when = shop.d_period.copy()
    for d, (j, number) in enumerate(zip(shop.d_job.tolist(), shop.d_number.tolist(), strict=True)):
        if (time := times.get((shop.instance.jobs[j].name, number))) is not None:
            # A time on the border of two periods goes to the earlier one, unless the goods come later.
            period = max(int((time - slack) // shop.length), when[d])
            when[d] = min(period, shop.periods - 1)
    ready_by = (shop.made + lots.cumsum(axis=0))[:, shop.last]
    for d in np.flatnonzero(when < shop.periods - 1).tolist():
        j, t = shop.d_job[d], when[d]
        time = times.get((shop.instance.jobs[j].name, shop.d_number[d]), 0.0)
        on_border = abs(time - (t + 1) * shop.length) <= slack
        if on_border and shop.cumulative(when)[t, j] > ready_by[t, j] * (1 + TOLERANCE):
            when[d] += 1
    return Schedule(clean_lots(shop, lots, when), order_by(shop, (start + finish) / 2), when)

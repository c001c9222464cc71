"""The way from a `Schedule` to a `Plan`, and back."""

from dataclasses import replace

import numpy as np

from ..problem.leaving import placed_in
from ..problem.plan import Delivery, Lot, Plan
from ..problem.tolerances import time_slack
from .arrays import Arrays
from .schedule import Schedule, clean, lags, leaving_times, levels, order_by, times


def unchecked_plan(arrays: Arrays, schedule: Schedule) -> Plan:
    (begins, ends) = times(arrays, schedule)
    jobs = arrays.instance.jobs
    t, o = np.nonzero(schedule.lots > 0)
    start = arrays.opens[t] + begins[t, o]
    names = [machine.name for machine in arrays.instance.machines]
    finish = arrays.opens[t] + ends[t, o]
    machine = np.where(np.diff(arrays.w_first)[o] > 1, arrays.w_machine[schedule.ways[t, o]], -1)
    columns = arrays.job[o], arrays.step[o] + 1, arrays.done + t + 1, schedule.lots[t, o], start
    lots = [
        Lot(jobs[j].name, *numbers, names[m] if m >= 0 else None)  # type: ignore[call-arg, arg-type]
        for j, *numbers, m in zip(*(c.tolist() for c in (*columns, finish, machine)), strict=True)
    ]
    leaving = leaving_times(arrays, schedule, ends).tolist()
    deliveries = [
        Delivery(jobs[j - 1].name, number, time, demand.period, demand.quantity, demand.id)
        for (j, number), time in zip(arrays.d_keys, leaving, strict=True)
        for demand in [jobs[j - 1].demands[number - 1]]
    ]
    periods = np.maximum(schedule.when, arrays.d_period)
    for d in np.flatnonzero(leaving <= arrays.opens[periods]).tolist():  # these leave as a period opens
        own = deliveries[d].demand_period or 1
        period = arrays.done + int(periods[d]) + 1
        deliveries[d] = placed_in(arrays.instance.borders, deliveries[d], own, period)
    return Plan(
        lots, deliveries, arrays.flow, transfer_size=arrays.transfer_size, whole_units=arrays.whole_units
    )


def lot_tables(arrays: Arrays, plan: Plan) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """[period, operation] -> a plan's quantities, ways, starts and finishes, in the period's own time.

    A lot of a step that the instance lacks is ignored. A way that the instance lacks is -1.
    """
    jobs = {job.name: j for j, job in enumerate(arrays.instance.jobs, 1)}
    operations = {key: o for o, key in enumerate(arrays.keys)}
    names = (arrays.instance.machines[m].name for m in arrays.w_machine)
    way = {key: w for w, key in enumerate(zip(arrays.w_operation.tolist(), names, strict=True))}
    (lots, start, finish) = np.zeros((3, *arrays.unit.shape))
    ways = arrays.own_ways.copy()
    for lot in plan.lots:
        o = operations.get((jobs.get(lot.job, 0), lot.step))
        t = lot.period - 1 - arrays.done
        if o is not None and 0 <= t < arrays.periods:
            opens = arrays.opens[t]
            lots[t, o] = lot.quantity
            start[t, o] = lot.start - opens
            finish[t, o] = lot.finish - opens
            ways[t, o] = ways[t, o] if lot.machine is None else way.get((o, lot.machine), -1)
    return lots, ways, start, finish


def _delivery_periods(arrays: Arrays, plan: Plan, lots: np.ndarray) -> np.ndarray:
    """Serve each job's demands in the order in which they left. One that the plan lacks is punctual."""
    jobs = arrays.instance.jobs
    slack = time_slack(arrays.instance)
    left = {(d.job, d.demand): d.time for d in plan.deliveries}
    leaving = np.array([left.get((jobs[j - 1].name, number), np.nan) for j, number in arrays.d_keys])
    latest = np.where(np.isnan(leaving), 0, np.searchsorted(arrays.opens, leaving + slack, "right") - 1)
    level = levels(arrays, lots) + arrays.slack
    when = np.maximum(latest, arrays.d_period)
    gone = np.zeros(len(jobs))
    for d in np.lexsort((arrays.d_period, leaving)).tolist():
        j = arrays.d_job[d]
        gone[j] += arrays.d_quantity[d]
        made_by = np.searchsorted(level[:, arrays.first[j + 1] - 1], gone[j]) - 1
        when[d] = max(min(when[d], made_by), arrays.d_earliest[d])
    return when


def _place_empty_lots(arrays: Arrays, schedule: Schedule, start: np.ndarray, finish: np.ndarray) -> None:
    """Model-II's empty lots are in no plan. Give each the earliest moment at which its machine is free."""
    slack = time_slack(arrays.instance)
    lag = lags(arrays, schedule)
    neighbours = [np.flatnonzero(arrays.machine == m) for m in range(len(arrays.overtime_cost))]
    for t, o in np.argwhere(schedule.lots == 0).tolist():
        ready = max(finish[t, o - 1] + lag[t, o], 0.0) if arrays.step[o] else 0.0
        others = neighbours[arrays.machine[o]]
        running = others[(start[t, others] < ready - slack) & (finish[t, others] > ready + slack)]
        start[t, o] = finish[t, o] = finish[t, running].max(initial=ready)


def from_plan(arrays: Arrays, plan: Plan) -> Schedule:
    """Recover the schedule behind a plan. What the instance does not have is ignored."""
    lots, ways, start, finish = lot_tables(arrays, plan)
    ways = np.where(ways < 0, arrays.own_ways, ways)
    when = _delivery_periods(arrays, plan, lots)
    schedule = Schedule(lots, ways, np.empty(0), when)
    if arrays.rules == "model2":
        _place_empty_lots(arrays, schedule, start, finish)
    middle = np.where(arrays.present(lots), start + finish, (start + finish).max())  # a new lot goes last
    lots = clean(arrays, lots, when)
    return replace(schedule, lots=lots, order=order_by(arrays, lots, middle))

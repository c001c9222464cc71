"""The way from a `Schedule` to a `Plan`, and back."""

from collections.abc import Iterator

import numpy as np

from ..problem.leaving import placed_in
from ..problem.plan import Delivery, Lot, Plan
from ..problem.tolerances import time_slack
from .arrays import Arrays, Schedule
from .schedule import clean, lags, leaving_times, levels, order_by, times


def unchecked_plan(arrays: Arrays, schedule: Schedule) -> Plan:
    begins, ends = times(arrays, schedule)
    jobs = arrays.instance.jobs
    machines = arrays.work(schedule).machine
    lots = []
    for t, o in np.argwhere(schedule.lots > 0).tolist():
        j, step = arrays.keys[o]
        job = jobs[j - 1]
        start, finish = (float(arrays.opens[t] + time[t, o]) for time in (begins, ends))
        name = (
            arrays.instance.machines[machines[t, o]].name if job.operations[step - 1].alternatives else None
        )
        lots.append(Lot(job.name, step, arrays.done + t + 1, float(schedule.lots[t, o]), start, finish, name))
    leaving = leaving_times(arrays, schedule, ends).tolist()
    deliveries = []
    for (j, number), time in zip(arrays.d_keys, leaving, strict=True):
        demand = jobs[j - 1].demands[number - 1]
        deliveries.append(Delivery(jobs[j - 1].name, number, time, demand.period, demand.quantity, demand.id))
    periods = np.maximum(schedule.when, arrays.d_period)
    for d in np.flatnonzero(leaving <= arrays.opens[periods]).tolist():  # these leave as a period opens
        own = deliveries[d].demand_period or 1
        period = arrays.done + int(periods[d]) + 1
        deliveries[d] = placed_in(arrays.instance.borders, deliveries[d], own, period)
    return Plan(
        lots, deliveries, arrays.flow, transfer_size=arrays.transfer_size, whole_units=arrays.whole_units
    )


def places(arrays: Arrays, plan: Plan) -> Iterator[tuple[Lot, int, int]]:
    """Each lot with its period and its operation. A lot of a step that the instance lacks is left out."""
    jobs = {job.name: j for j, job in enumerate(arrays.instance.jobs, 1)}
    operations = {key: o for o, key in enumerate(arrays.keys)}
    for lot in plan.lots:
        o = operations.get((jobs.get(lot.job, 0), lot.step))
        t = lot.period - 1 - arrays.done
        if o is not None and 0 <= t < arrays.periods:
            yield lot, t, o


def lot_tables(arrays: Arrays, plan: Plan) -> np.ndarray:
    """Three tables by period and operation: the quantities, and the starts and finishes in the period."""
    tables = np.zeros((3, *arrays.unit.shape))
    for lot, t, o in places(arrays, plan):
        tables[:, t, o] = lot.quantity, lot.start - arrays.opens[t], lot.finish - arrays.opens[t]
    return tables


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
    lots, start, finish = lot_tables(arrays, plan)
    when = _delivery_periods(arrays, plan, lots)
    if arrays.present(lots)[lots == 0].any():
        _place_empty_lots(arrays, Schedule(lots, np.empty(0), when), start, finish)
    middle = np.where(arrays.present(lots), start + finish, (start + finish).max())  # a new lot goes last
    lots = clean(arrays, lots, when)
    return Schedule(lots, order_by(arrays, lots, middle), when)

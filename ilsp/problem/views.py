"""A plan as the tables that a planner reads. Workbooks, pages and charts all draw on these."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate
from typing import Any

import pandas as pd

from .calendar import Calendar
from .checker import Verdict, check, time_slack, unit_slack
from .instance import Instance
from .plan import Lot, Plan

Views = dict[str, pd.DataFrame]


def _dates(calendar: Calendar, times: Iterable[float], closing: bool) -> pd.Series:
    return pd.Series([calendar.moment(time, closing) for time in times], dtype="datetime64[s]")


def _orders_served(instance: Instance, plan: Plan) -> dict[Lot, str]:
    """The ids of the orders that each lot works for, if units go first in, first out."""
    leaving, lots, served = defaultdict(list), defaultdict(list), {}
    for delivery in sorted(plan.deliveries, key=lambda d: d.time):
        leaving[delivery.job].append(delivery.demand)
    for lot in sorted(plan.lots, key=lambda lot: lot.period):
        lots[lot.job, lot.step].append(lot)
    for job in instance.jobs:
        orders = [order for number in leaving[job.name] if (order := job.demands[number - 1]).quantity]
        ends, ahead, crumb = [0.0, *accumulate(d.quantity for d in orders)], 0.0, unit_slack(job)
        for h in range(len(job.operations), 0, -1):
            level = ahead = ahead + job.operations[h - 1].opening_stock
            for lot in lots[job.name, h]:
                first, level = bisect_right(ends, level + crumb) - 1, level + lot.quantity
                served[lot] = ", ".join(
                    d.id for d in orders[max(first, 0) : bisect_left(ends, level - crumb)] if d.id
                )
                ahead -= lot.scrap
    return served


def _work(instance: Instance, plan: Plan) -> pd.DataFrame:
    routes, lots = (
        {job.name: job.operations for job in instance.jobs},
        sorted(plan.lots, key=lambda lot: (lot.start, lot.finish)),
    )
    rows = [
        (
            lot.machine or routes[lot.job][lot.step - 1].machine,
            lot.period,
            lot.start,
            lot.finish,
            lot.job,
            lot.step,
            lot.quantity,
        )
        for lot in lots
    ]
    frame = pd.DataFrame(rows, columns=["machine", "period", "start", "finish", "job", "step", "quantity"])
    frame = frame.astype({"start": float, "finish": float, "quantity": int if plan.whole_units else float})
    if any(lot.scrap for lot in lots):
        frame["scrap"] = [lot.scrap for lot in lots]
    if "id" in instance.extensions:
        served = _orders_served(instance, plan)
        frame["orders"] = [served[lot] for lot in lots]
    if calendar := instance.calendar:
        frame["start_date"], finish = (
            _dates(calendar, frame.start, False),
            _dates(calendar, frame.finish, True),
        )
        frame["finish_date"] = finish.where(finish >= frame.start_date, frame.start_date)
    return frame


def _deliveries(instance: Instance, plan: Plan) -> pd.DataFrame:
    demands, rows = {job.name: job.demands for job in instance.jobs}, []
    for delivery in plan.deliveries:
        d, time = demands[delivery.job][delivery.demand - 1], float(delivery.time)
        if d.quantity:
            late = max(time - d.due, 0.0)
            rows.append(
                (
                    delivery.job,
                    delivery.demand,
                    d.id or "",
                    d.period,
                    d.quantity,
                    float(d.due),
                    time,
                    late,
                    late * d.tardiness_cost,
                )
            )
    frame = pd.DataFrame(
        rows, columns=["job", "demand", "id", "period", "quantity", "due", "leaves", "lateness", "cost"]
    )
    if calendar := instance.calendar:
        opening = _dates(calendar, (instance.borders[t - 1] for t in frame.period), False)
        leaves = _dates(calendar, frame.leaves, True)
        from_stock = (leaves < opening) & (
            frame.leaves >= [instance.borders[t - 1] - 0.01 for t in frame.period]
        )
        frame["due_date"], frame["leaves_date"] = (
            _dates(calendar, frame.due, True),
            leaves.mask(from_stock, opening),
        )
    return frame if "id" in instance.extensions else frame.drop(columns="id")


def _load(instance: Instance, work: pd.DataFrame, done: int) -> pd.DataFrame:
    busy = (work.finish - work.start).groupby([work.machine, work.period]).sum().to_dict()
    rows = []
    for m in instance.machines:
        for t, (capacity, most) in enumerate(zip(m.capacity, m.max_overtime, strict=True), 1):
            load = float(busy.get((m.name, t), 0))
            overtime = min(max(load - capacity, 0.0), float(most) if t <= done else load)
            rows.append((m.name, t, load, float(capacity), overtime, float(most), overtime * m.overtime_cost))
    return pd.DataFrame(
        rows, columns=["machine", "period", "load", "capacity", "overtime", "max_overtime", "cost"]
    )


def _stock(instance: Instance, plan: Plan) -> pd.DataFrame:
    """Units between the first and the last step, and finished units, after each event."""
    jobs = {job.name: job for job in instance.jobs}
    events = [(name, float(instance.borders[-1]), 0.0, 0.0) for name in jobs]
    for job in instance.jobs:
        *within, finished = (float(op.opening_stock) for op in job.operations)
        events.append((job.name, 0.0, sum(within), finished))
    for lot in plan.lots:
        first, last = lot.step == 1, lot.step == len(jobs[lot.job].operations)
        if first or last or lot.scrap:
            change = lot.quantity * (first - last) - lot.scrap * (not first)
            events.append((lot.job, lot.finish, change, lot.quantity * last))
    events += [(d.job, d.time, 0.0, -jobs[d.job].demands[d.demand - 1].quantity) for d in plan.deliveries]
    frame = pd.DataFrame(events, columns=["job", "time", "in_process", "finished"])
    return frame.groupby(["job", "time"]).sum().groupby("job").cumsum().clip(lower=0).reset_index()


def period_dates(instance: Instance, first: int, last: int) -> str:
    """Such as "Mon 4 Jan 2027 to Fri 8 Jan 2027", or an empty string without a calendar."""
    if not (calendar := instance.calendar):
        return ""
    ends = calendar.moment(instance.borders[first - 1]), calendar.moment(instance.borders[last], closing=True)
    return " to ".join(dict.fromkeys(f"{end:%a} {end.day} {end:%b %Y}" for end in ends if end))


def _summary(instance: Instance, plan: Plan, deliveries: pd.DataFrame, verdict: Verdict) -> pd.DataFrame:
    late = (deliveries.lateness > time_slack(instance)) & (deliveries.cost > 0)
    items: dict[str, Any] = {
        "Total cost": verdict.cost,
        "Tardiness cost": verdict.tardiness_cost,
        "Overtime cost": verdict.overtime_cost,
        "Set-up cost": verdict.setup_cost or None,
        "Holding cost": verdict.holding_cost or None,
        "Cost that no plan avoids": float(instance.floor),
        "Proven lower bound": plan.bound,
        "The bound holds for": plan.proven_for or None,
        "Gap to the bound": None if plan.gap is None else f"{plan.gap:.1%}",
        "Late deliveries": f"{late.sum()} of {len(deliveries)}",
        "Periods": f"{instance.periods} of length {instance.length_text}, {plan.extra_periods} of them extra",
        "Dates": period_dates(instance, 1, instance.periods) or None,
        "Flow rule": plan.flow + (f", in transfers of {plan.transfer_size:g}" if plan.transfer_size else ""),
        "Method": plan.method,
        "Status": plan.standing,
        "Note": plan.note or None,
    }
    return pd.DataFrame([item for item in items.items() if item[1] is not None], columns=["item", "value"])


def tables(instance: Instance, plan: Plan) -> Views:
    """The frames "summary", "work", "deliveries", "load" and "stock" of a valid plan.

    Order ids and a calendar add columns to "work" and "deliveries".
    """
    verdict = check(instance, plan).require()
    instance = instance.extended(plan.extra_periods)
    work, deliveries = _work(instance, plan), _deliveries(instance, plan)
    return {
        "summary": _summary(instance, plan, deliveries, verdict),
        "work": work,
        "deliveries": deliveries,
        "load": _load(instance, work, plan.done),
        "stock": _stock(instance, plan),
    }

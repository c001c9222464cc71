"""A plan as the tables that a planner reads. Workbooks, pages and charts all draw on these."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import accumulate
from typing import Any

import pandas as pd

from . import dating
from .calendar import Calendar
from .checker import Verdict, check, time_slack, unit_slack
from .families import changeovers_of
from .instance import Instance
from .leaving import is_after_due, leaving_date
from .pauses import time_within
from .plan import Delivery, Lot, Plan
from .records import Demand

Views = dict[str, pd.DataFrame]


def _dates(calendar: Calendar, dates: Iterable[date | None]) -> pd.Series:
    return pd.Series([dating.with_time(calendar, when) for when in dates], dtype="datetime64[s]")


def _shipments(instance: Instance, plan: Plan) -> Iterator[tuple[Delivery, float, bool]]:
    """Each delivery with its units, and whether it is only a part of its order."""
    demands, gone = (
        {job.name: job.demands for job in instance.jobs},
        defaultdict[tuple[str, int], float](float),
    )
    for part in plan.parts:
        gone[part.job, part.demand] += part.quantity or 0
        yield part, part.quantity or 0, True
    for d in plan.deliveries:
        if quantity := demands[d.job][d.demand - 1].quantity:
            yield d, quantity - gone[d.job, d.demand] if (d.job, d.demand) in gone else quantity, False


def sorted_lots(plan: Plan) -> list[Lot]:
    """The lots in the order of the rows of the frame "work"."""
    return sorted(plan.lots, key=lambda lot: (lot.start, lot.finish))


def orders_served(instance: Instance, plan: Plan) -> dict[Lot, list[Demand]]:
    """The orders that each lot works for, if units go first in, first out."""
    leaving, lots, served = defaultdict(list), defaultdict(list), {}
    for delivery, units, _ in sorted(_shipments(instance, plan), key=lambda shipment: shipment[0].time):
        leaving[delivery.job].append((delivery.demand, units))
    for lot in sorted(plan.lots, key=lambda lot: lot.period):
        lots[lot.job, lot.step].append(lot)
    for job in instance.jobs:
        orders = [job.demands[number - 1] for number, _ in leaving[job.name]]
        ends, ahead, crumb = [0.0, *accumulate(units for _, units in leaving[job.name])], 0.0, unit_slack(job)
        for h in range(len(job.operations), 0, -1):
            level = ahead = ahead + job.operations[h - 1].opening_stock
            for lot in lots[job.name, h]:
                first, level = bisect_right(ends, level + crumb) - 1, level + lot.quantity
                served[lot] = orders[max(first, 0) : bisect_left(ends, level - crumb)]
                ahead -= lot.scrap
    return served


def _work(instance: Instance, plan: Plan) -> pd.DataFrame:
    jobs, lots = {job.name: job for job in instance.jobs}, sorted_lots(plan)
    rows = [
        (
            lot.machine or jobs[lot.job].operations[lot.step - 1].machine,
            lot.period,
            lot.start,
            lot.finish,
            lot.job,
            jobs[lot.job].number(lot.step),
            lot.quantity,
        )
        for lot in lots
    ]
    frame = pd.DataFrame(rows, columns=["machine", "period", "start", "finish", "job", "step", "quantity"])
    frame = frame.astype({"start": float, "finish": float, "quantity": int if plan.whole_units else float})
    if any(lot.scrap for lot in lots):
        frame["scrap"] = [lot.scrap for lot in lots]
    if "changeovers" in instance.extensions:
        found = changeovers_of(instance, lots)
        frame["family"] = [jobs[lot.job].family(lot.step) for lot in lots]
        frame["changeover_from"] = [found[lot].from_ if lot in found else "" for lot in lots]
        frame["changeover"] = [float(found[lot].time if lot in found else 0) for lot in lots]
    if "down" in instance.extensions:
        down = {machine.name: machine.down for machine in instance.machines}
        frame["pause"] = [float(time_within(down.get(row[0], ()), *row[2:4])) for row in rows]
    if "id" in instance.extensions:
        served = orders_served(instance, plan)
        frame["orders"] = [", ".join(dict.fromkeys(d.name for d in served[lot] if d.name)) for lot in lots]
    if calendar := instance.calendar:
        # A lot that takes no time may lie at the very end of its period.
        starts = (calendar.moment(lot.start, lot.start >= instance.borders[lot.period]) for lot in lots)
        frame["start_date"] = _dates(calendar, starts)
        finish = _dates(calendar, (calendar.moment(lot.finish, closing=True) for lot in lots))
        frame["finish_date"] = finish.where(finish >= frame.start_date, frame.start_date)
    return frame


def _orders(instance: Instance, keys: list[tuple[str, int]]) -> tuple[list[Demand], pd.DataFrame]:
    demands = {job.name: job.demands for job in instance.jobs}
    orders = [demands[job][number - 1] for job, number in keys]
    rows = [
        (*key, d.name or "", d.period, d.quantity, float(d.due)) for key, d in zip(keys, orders, strict=True)
    ]
    frame = pd.DataFrame(rows, columns=["job", "demand", "id", "period", "quantity", "due"])
    return orders, frame if "id" in instance.extensions else frame.drop(columns="id")


def _due_dates(calendar: Calendar, orders: list[Demand]) -> pd.Series:
    return _dates(calendar, (dating.shown_date(calendar, d.due, d.due_date, True) for d in orders))


def _deliveries(instance: Instance, plan: Plan) -> pd.DataFrame:
    shipments = list(_shipments(instance, plan))
    orders, frame = _orders(instance, [(d.job, d.demand) for d, _, _ in shipments])
    frame["leaves"] = pd.Series([d.time for d, _, _ in shipments], dtype=float)
    parts = pd.Series([is_part for _, _, is_part in shipments], dtype=bool)
    frame["lateness"] = (frame.leaves - frame.due).clip(lower=0).where(~parts, 0.0).astype(float)
    frame["cost"] = frame.lateness * pd.Series([d.tardiness_cost for d in orders], dtype=float)
    if plan.parts:
        frame["quantity"], frame["part"] = [units for _, units, _ in shipments], parts
    if calendar := instance.calendar:
        pairs = [(d, order) for (d, _, _), order in zip(shipments, orders, strict=True)]
        leaves = [leaving_date(calendar, instance.borders, d, order.period) for d, order in pairs]
        frame["due_date"], frame["leaves_date"] = _due_dates(calendar, orders), _dates(calendar, leaves)
        after = pd.Series(
            [is_after_due(calendar, *pair) for pair in zip(leaves, orders, strict=True)], dtype=bool
        )
        frame["late"] = (after & ~parts) | (frame.lateness > time_slack(instance))
    return frame


def is_late(instance: Instance, deliveries: pd.DataFrame) -> pd.Series:
    """Which rows of the frame "deliveries" are late orders?

    One whose lateness costs nothing does not count.
    """
    demands = {job.name: job.demands for job in instance.jobs}
    keys = zip(deliveries.job, deliveries.demand, strict=True)
    priced = pd.Series(
        [demands[job][number - 1].tardiness_cost > 0 for job, number in keys], deliveries.index, bool
    )
    return priced & deliveries.get("late", deliveries.lateness > time_slack(instance))


def _left_for_later(instance: Instance, plan: Plan) -> pd.DataFrame:
    planned = {(d.job, d.demand) for d in plan.deliveries}
    orders, frame = _orders(instance, [key for key in instance.later if key not in planned])
    if instance.calendar:
        frame["due_date"] = _due_dates(instance.calendar, orders)
    return frame.drop(columns="period")


def _load(instance: Instance, work: pd.DataFrame, done: int) -> pd.DataFrame:
    busy = (
        (work.finish - work.start - work.get("pause", 0)).groupby([work.machine, work.period]).sum().to_dict()
    )
    rows = []
    for m in instance.machines:
        for t, (capacity, most) in enumerate(zip(m.capacity, m.max_overtime, strict=True), 1):
            load = float(busy.get((m.name, t), 0))
            up = instance.lengths[t - 1] - time_within(m.down, *instance.borders[t - 1 : t + 1])
            capacity, most = min(capacity, up), min(most, max(up - capacity, 0))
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
    events += [(d.job, d.time, 0.0, -units) for d, units, _ in _shipments(instance, plan)]
    frame = pd.DataFrame(events, columns=["job", "time", "in_process", "finished"])
    return frame.groupby(["job", "time"]).sum().groupby("job").cumsum().clip(lower=0).reset_index()


def period_dates(instance: Instance, first: int, last: int) -> str:
    """Such as "Mon 4 Jan 2027 to Fri 8 Jan 2027", or an empty string without a calendar."""
    return dating.spoken_span(instance.calendar, instance.borders[first - 1], instance.borders[last])


def _summary(instance: Instance, plan: Plan, deliveries: pd.DataFrame, verdict: Verdict) -> pd.DataFrame:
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
        "Late deliveries": f"{is_late(instance, deliveries).sum()} of {len(deliveries)}",
        "Orders left for later": len(_left_for_later(instance, plan)) or None,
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

    Order ids and a calendar add columns to "work" and "deliveries". Changeovers and pauses add some to
    "work", and the capacity in "load" counts only the time in which a machine is up. If orders are left for
    later, the frame "later" lists them. Steps have the user's numbers.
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
    } | ({"later": later} if len(later := _left_for_later(instance, plan)) else {})

"""A plan as the tables that a planner reads. Workbooks, pages and charts all draw on these."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import pandas as pd

from ilsp.problem import views
from ilsp.problem.checker import check
from ilsp.problem.instance import Instance
from ilsp.problem.plan import Delivery, Lot, Plan
from ilsp.problem.records import Demand
from ilsp.problem.tolerances import time_slack, unit_slack
from ilsp.problem.verdict import Verdict
from ilsp.problem.views import Views, sorted_lots

from ..continuous.checker import replay_of
from ..dates import dating
from ..dates.calendar import Calendar
from ..dates.dating import is_after_due, leaving_date
from ..dates.pauses import merged, time_within
from ..dates.working import hours_of
from ..shops.checker import ShopReplay


def _dates(calendar: Calendar, dates: Iterable[date | None]) -> pd.Series:
    return pd.Series([dating.with_time(calendar, when) for when in dates], dtype="datetime64[s]")


def shipments(instance: Instance, plan: Plan) -> Iterator[tuple[Delivery, float, bool]]:
    """Each delivery with its units, and whether it is only a part of its order."""
    demands = {job.name: job.demands for job in instance.jobs}
    gone: dict[tuple[str, int], float] = defaultdict(int)
    for part in plan.parts:
        gone[part.job, part.demand] += part.quantity or 0
        yield part, part.quantity or 0, True
    for d in plan.deliveries:
        quantity = demands[d.job][d.demand - 1].quantity
        if quantity:
            yield d, quantity - gone[d.job, d.demand], False


class Share(NamedTuple):
    order: Demand
    units: float


def order_names(shares: Iterable[Share]) -> str:
    return ", ".join(dict.fromkeys(share.order.name for share in shares if share.order.name))


def shares_of_lots(instance: Instance, plan: Plan) -> dict[Lot, list[Share]]:
    """The orders that each lot works for, and their units in it, if units go first in, first out."""
    leaving = defaultdict(list)
    lots = defaultdict(list)
    served = {}
    for delivery, units, _ in sorted(shipments(instance, plan), key=lambda shipment: shipment[0].time):
        leaving[delivery.job].append((delivery.demand, units))
    for lot in sorted(plan.lots, key=lambda lot: (lot.finish, lot.period)):
        lots[lot.job, lot.step].append(lot)
    for job in instance.jobs:
        orders = [job.demands[number - 1] for number, _ in leaving[job.name]]
        ends = [0.0, *accumulate(units for _, units in leaving[job.name])]
        ahead = 0.0
        crumb = unit_slack(job)
        for h in range(len(job.operations), 0, -1):
            level = ahead = ahead + job.operations[h - 1].opening_stock
            for lot in lots[job.name, h]:
                before = level
                level += lot.quantity
                first = max(bisect_right(ends, before + crumb) - 1, 0)
                end = min(bisect_left(ends, level - crumb), len(orders))
                served[lot] = [
                    Share(orders[n], min(ends[n + 1], level) - max(ends[n], before))
                    for n in range(first, end)
                ]
                ahead -= lot.scrap
    return served


def _work(instance: Instance, plan: Plan, replay: ShopReplay) -> pd.DataFrame:
    jobs = {job.name: job for job in instance.jobs}
    lots = sorted_lots(plan)
    frame = views.work(instance, plan)
    if any(lot.scrap for lot in lots):
        frame["scrap"] = [lot.scrap for lot in lots]
    if "changeovers" in instance.extensions:
        found = replay.changeovers
        frame["family"] = [jobs[lot.job].family(lot.step) for lot in lots]
        frame["changeover_from"] = [found[lot].from_ if lot in found else "" for lot in lots]
        frame["changeover"] = [float(found[lot].time if lot in found else 0) for lot in lots]
    pauses = [float(lot.finish - lot.start - replay.worked(lot, lot.start, lot.finish)) for lot in lots]
    if "down" in instance.extensions or max(pauses, default=0) > time_slack(instance):
        frame["pause"] = [round(pause, 9) for pause in pauses]
    if "id" in instance.extensions:
        shares = shares_of_lots(instance, plan)
        frame["orders"] = [order_names(shares[lot]) for lot in lots]
    calendar = instance.calendar
    if calendar:
        # A lot that takes no time may lie at the very end of its period.
        starts = (calendar.moment(lot.start, lot.start >= instance.borders[lot.period]) for lot in lots)
        frame["start_date"] = _dates(calendar, starts)
        finish = _dates(calendar, (calendar.moment(lot.finish, closing=True) for lot in lots))
        frame["finish_date"] = finish.where(finish >= frame.start_date, frame.start_date)
    return frame


def _due_dates(calendar: Calendar, orders: list[Demand]) -> pd.Series:
    return _dates(calendar, (dating.shown_date(calendar, d.due, d.due_date, True) for d in orders))


def _overtime(instance: Instance, plan: Plan) -> pd.DataFrame:
    prices = {machine.name: machine.overtime_cost for machine in instance.machines}
    frame = pd.DataFrame(map(vars, plan.overtime)).sort_values("start", kind="stable", ignore_index=True)
    frame["overtime"] = frame.finish - frame.start
    frame["cost"] = frame.overtime * frame.machine.map(prices)
    calendar = instance.calendar
    if calendar:
        frame["start_date"] = _dates(calendar, (calendar.moment(time) for time in frame.start))
        frame["finish_date"] = _dates(
            calendar, (calendar.moment(time, closing=True) for time in frame.finish)
        )
    return frame


def _deliveries(instance: Instance, plan: Plan, replay: ShopReplay) -> pd.DataFrame:
    leaving = list(shipments(instance, plan))
    frame = views.deliveries(instance, [delivery for delivery, _, _ in leaving])
    if plan.parts:
        frame["quantity"] = [units for _, units, _ in leaving]
        frame["part"] = [is_part for _, _, is_part in leaving]
        frame.loc[frame.part, ["lateness", "cost"]] = 0.0
    calendar = instance.calendar
    if calendar:
        orders, _ = views.orders(instance, [(d.job, d.demand) for d, _, _ in leaving])
        dates = []
        after = []
        counted = []
        for (delivery, _, is_part), order in zip(leaving, orders, strict=True):
            dates.append(leaving_date(calendar, instance.borders, delivery, order.period))
            after.append(not is_part and is_after_due(calendar, dates[-1], order))
            counted.append(0.0 if is_part else replay.lateness(delivery, order))
        frame["lateness"] = pd.Series(counted, dtype=float)
        frame["cost"] = frame.lateness * pd.Series([order.tardiness_cost for order in orders], dtype=float)
        frame["due_date"] = _due_dates(calendar, orders)
        frame["leaves_date"] = _dates(calendar, dates)
        frame["late"] = pd.Series(after, dtype=bool) | (frame.lateness > time_slack(instance))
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
    orders, frame = views.orders(instance, [key for key in instance.later if key not in planned])
    if instance.calendar:
        frame["due_date"] = _due_dates(instance.calendar, orders)
    return frame.drop(columns="period")


def _load(instance: Instance, plan: Plan, replay: ShopReplay) -> pd.DataFrame:
    busy: dict[tuple[str, int], float] = defaultdict(float)
    for lot in plan.lots:
        machine = replay.machine(lot)
        last = lot.period if plan.timing == "periods" else bisect_left(instance.borders, lot.finish)
        edges = [
            max(lot.start, 0),
            *instance.borders[lot.period : min(last, instance.periods)],
            max(lot.finish, 0),
        ]
        for t, span in enumerate(pairwise(edges), lot.period):
            busy[machine, t] += replay.worked(lot, *span)
    rows = []
    for m in instance.machines:
        regular = (
            hours_of(m, instance.calendar, instance.lengths).regular if plan.timing == "continuous" else ()
        )
        booked = merged((one.start, one.finish) for one in plan.overtime if one.machine == m.name)
        for t, span in enumerate(pairwise(instance.borders), 1):
            load = float(busy[m.name, t])
            up = instance.lengths[t - 1] - time_within(m.down, *span)
            capacity = min(m.capacity[t - 1], up) if plan.timing == "periods" else time_within(regular, *span)
            most = float(min(m.max_overtime[t - 1], max(up - capacity, 0)))
            overtime = float(time_within(booked, *span))
            if plan.timing == "periods":
                overtime = min(max(load - capacity, 0.0), most if t <= plan.done else load)
            rows.append((m.name, t, load, float(capacity), overtime, most, overtime * m.overtime_cost))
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
        first = lot.step == 1
        last = lot.step == len(jobs[lot.job].operations)
        if first or last or lot.scrap:
            change = lot.quantity * (first - last) - lot.scrap * (not first)
            events.append((lot.job, lot.finish, change, lot.quantity * last))
    events += [(d.job, d.time, 0.0, -units) for d, units, _ in shipments(instance, plan)]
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
        "Timing": plan.timing,
        "Planned from": dating.spoken_time(instance.calendar, plan.now, closing=False)[3:]
        if plan.now
        else None,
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
    later, the frame "later" lists them. "overtime" has the bookings of a continuous plan, if it has any.
    Steps have the user's numbers.
    """
    verdict = check(instance, plan).require()
    replay = replay_of(instance, plan)
    instance = plan.horizon(instance)
    work = _work(instance, plan, replay)
    deliveries = _deliveries(instance, plan, replay)
    frames = {
        "summary": _summary(instance, plan, deliveries, verdict),
        "work": work,
        "deliveries": deliveries,
        "load": _load(instance, plan, replay),
        "stock": _stock(instance, plan),
    }
    if plan.overtime:
        frames["overtime"] = _overtime(instance, plan)
    later = _left_for_later(instance, plan)
    if len(later):
        frames["later"] = later
    return frames

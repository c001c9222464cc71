"""What the commands tell a planner beside a plan's cost."""

import warnings

from ilsp.errors import InputWarning
from ilsp.problem.instance import Instance
from ilsp.problem.plan import Plan

from .dates.dating import spoken_time
from .weeks.shipments import order_text
from .weeks.translation import Translation

MOST_ORDERS = 3
"""So many orders are named. A hand-out lists them all."""


def _tell_what_is_left(instance: Instance, plan: Plan) -> None:
    planned = {(d.job, d.demand) for d in plan.deliveries}
    jobs = {job.name: job for job in instance.jobs}
    left = [(jobs[name], number) for name, number in instance.later if (name, number) not in planned]
    orders = [order_text(instance, job, job.demands[number - 1]) for job, number in left[:MOST_ORDERS]]
    if len(left) > MOST_ORDERS:
        orders.append(f"and {len(left) - MOST_ORDERS} more")
    if orders:
        print(f"Left for later: {'; '.join(orders)}.")


def _tell_dates(instance: Instance, plan: Plan) -> None:
    jobs = {job.name: job for job in instance.jobs}
    for d in plan.deliveries:
        demand = jobs[d.job].demands[d.demand - 1]
        if demand.due is None and d.time >= plan.now:
            when = spoken_time(instance.calendar, d.time, d.date)
            print(f"Date for {order_text(instance, jobs[d.job], demand)}: it can leave {when}.")


def tell_lateness(instance: Instance, plan: Plan) -> None:
    _tell_dates(instance, plan)
    _tell_what_is_left(instance, plan)
    if not (plan.cost or instance.calendar):
        return
    from .handouts.lateness import late_orders  # it loads pandas

    late = late_orders(instance, plan)
    for order in late[:MOST_ORDERS].to_dict("records"):
        who = f"{order['job']}, " + (order.get("id") or f"demand {order['demand']}")
        amount = f" by {order['lateness']:,.2f}" if order["lateness"] else ""  # it is late by its date alone
        print(f"Late{amount}: {who}. {order['reason']} {order['advice']}".strip())
    more = len(late) - MOST_ORDERS
    if more > 0:
        print(f"{more} more orders are late; a workbook or a page (--out) gives the reason for each.")


def tell_what_moved(instance: Instance, plan: Plan) -> None:
    """Warn if the instance's calendar or its rows have changed since the plan was made."""
    old = Translation(instance, plan)
    rows_moved = any(was != now for lines in old.lines.values() for was, now in lines.items())
    if plan.origin and (old.redated or rows_moved):
        what = "another calendar" if old.redated else "orders in other rows"
        cure = "This check took its numbers as they stand; ilsp replan brings it up to date"
        warnings.warn(f"the plan was made for {what}. {cure}", InputWarning, stacklevel=2)

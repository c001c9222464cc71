"""What would help a late order. All advice is tried on the plan's own lots, and the result is checked."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from ilsp.advice import option
from ilsp.problem.checker import check
from ilsp.problem.instance import Instance
from ilsp.problem.plan import Delivery, Lot, Plan
from ilsp.problem.tolerances import time_slack

from ..continuous.retiming import retimed

TRIED_LOTS = 4000
"""The tries of one plan have so many lots together, which takes about a second. There is always one try."""

MOST_MACHINES = 3
MOST_ORDERS = 5


class Late(NamedTuple):
    delivery: Delivery
    reason: str
    lots: list[Lot]  # those that work for it
    blame: Counter[str]  # machine -> what the order pays for the time that it loses there


def time_text(instance: Instance, hours: float) -> str:
    unit = " h" if instance.calendar else ""
    return f"{hours:,.1f}".removesuffix(".0") + unit if hours >= 1 else f"{hours:.2g}{unit}"


def _tries(
    instance: Instance, plan: Plan, orders: list[Late]
) -> Iterator[tuple[str, Plan | None, Late | None]]:
    """Each condition, the plan that it gives, and the order that it is for, if it is not for all."""
    if plan.timing == "periods":
        yield f"With the same lots and {option('timing', 'continuous')}", retimed(instance, plan), None
        return
    yield "If all lots started as early as they can", retimed(instance, plan), None
    if plan.flow == "batch":
        yield f"With {option('flow', 'stream')}", retimed(instance, replace(plan, flow="stream")), None
    blame = sum((order.blame for order in orders), Counter[str]())
    short = [m for m in instance.machines if m.name in blame and tuple(m.capacity) < instance.lengths]
    for machine in sorted(short, key=lambda m: -blame[m.name])[:MOST_MACHINES]:
        machines = [replace(m, capacity=instance.lengths) if m is machine else m for m in instance.machines]
        longer = retimed(replace(instance, machines=machines), plan)
        yield f"If all hours of {machine.name} were regular ones", longer, None
    for order in orders[:MOST_ORDERS]:
        yield (
            "If it went first on every machine",
            retimed(instance, plan, [*order.lots, order.delivery]),
            order,
        )


def advice(instance: Instance, plan: Plan, orders: list[Late]) -> list[str]:
    """For each order, the try with the cheapest plan among those that get it out earlier, or nothing."""
    if not any(order.lots for order in orders):
        return ["" for _ in orders]
    cost = check(instance, plan).cost
    noise = 100 * time_slack(instance)
    best = [(float("inf"), "") for _ in orders]
    earliest = {(d.job, d.demand): d.time for d in plan.deliveries}
    tries = islice(_tries(instance, plan, orders), max(TRIED_LOTS // len(plan.lots), 1))
    for number, (condition, new, only_for) in enumerate(tries):
        times = {(d.job, d.demand): d.time for d in new.deliveries} if new else {}
        for i, order in enumerate(orders if new else ()):
            key = order.delivery.job, order.delivery.demand
            helps = times[key] < earliest[key] - noise
            if new and helps and only_for in (None, order):
                change = (new.cost or 0) - cost
                total = (
                    f"{abs(change):,.0f} {'more' if change > 0 else 'less'}" if round(change) else "the same"
                )
                gain = time_text(instance, order.delivery.time - times[key])
                text = f"{condition}, it would leave {gain} earlier, and the whole plan would cost {total}."
                best[i] = min(best[i], (change, text))
        if number == 0:  # every try starts the lots early, so a later one must gain more than that
            earliest |= {key: min(time, earliest[key]) for key, time in times.items()}
    return [text for _, text in best]

"""Look-ups in a plan: the lots of its pins, the lot that feeds another, whole units and past overtime."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate

from ilsp.problem.instance import Instance
from ilsp.problem.plan import Lot, Plan
from ilsp.problem.tolerances import time_slack

from ..records import Overtime, Pin


def pinned_lots(instance: Instance, lots: Iterable[Lot], slack: float) -> dict[int, Lot]:
    """The place of a pin -> the lot of its step that has its start and its machine. Quantities may differ."""
    steps = {job.name: job.operations for job in instance.jobs}
    wanted = {(pin.job, pin.step) for pin in instance.pins}
    free = [lot for lot in lots if (lot.job, lot.step) in wanted]

    def fits(lot: Lot, pin: Pin) -> bool:
        own = steps[pin.job][pin.step - 1].machine
        same = (lot.job, lot.step, lot.machine or own) == (pin.job, pin.step, pin.machine or own)
        return same and abs(lot.start - pin.start) <= slack

    found = {}
    for i, pin in enumerate(instance.pins):
        near = [(abs(lot.quantity - pin.quantity), k) for k, lot in enumerate(free) if fits(lot, pin)]
        if near:
            found[i] = free.pop(min(near)[1])
    return found


def pinned(instance: Instance, lots: Iterable[Lot]) -> set[Lot]:
    """Those of the lots that a pin holds in their place."""
    return set(pinned_lots(instance, lots, time_slack(instance)).values())


def last_needed(lots: Sequence[Lot], amounts: Iterable[float]) -> list[int]:
    """For each amount, the place of the lot that completes it. These are one step's lots, by their ends."""
    made = list(accumulate(lot.quantity for lot in lots))
    return [min(bisect_left(made, units), len(made) - 1) for units in amounts]


def booked_before(plan: Plan, now: float) -> list[Overtime]:
    """The part of a plan's overtime that lies before this time."""
    return [replace(one, finish=min(one.finish, now)) for one in plan.overtime if one.start < now]


def is_whole(instance: Instance) -> dict[str, bool]:
    """Job -> whether all of its quantities are whole numbers. Its lots are then whole too."""
    found = {}
    for job in instance.jobs:
        rules = [value for op in job.operations for value in (op.opening_stock, op.min_lot, op.lot_multiple)]
        found[job.name] = not any(value % 1 for value in (*rules, *(d.quantity for d in job.demands)))
    for pin in instance.pins:
        found[pin.job] &= not pin.quantity % 1
    for row in instance.actuals:
        found[row.job] &= not any((value or 0) % 1 for value in (row.made, row.scrap, row.shipped))
    return found

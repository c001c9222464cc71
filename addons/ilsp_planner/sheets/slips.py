"""Likely slips in the fields that the paper lacks."""

from collections.abc import Iterator
from itertools import pairwise

from ilsp.errors import suggestion
from ilsp.problem.instance import Instance

from ..dates.dating import typed_date
from ..dates.pauses import time_within
from ..schedules.lot_rules import lot_for


def cramped_lots(instance: Instance) -> Iterator[tuple[tuple[int, int], str, float, float, float]]:
    """The steps that have work to do, but whose smallest lot fits no period.

    Each comes as its place, the rule that sets the size, that size, its time, and the machine's most time.
    """
    spans = list(enumerate(pairwise(instance.borders)))
    machines = {m.name: m for m in instance.machines}
    for j, job in enumerate(instance.jobs):
        short = sum(d.quantity for d in job.demands if not d.later)
        for h, op in reversed(list(enumerate(job.operations))):
            short = short - op.opening_stock
            lot = lot_for(op, 0)
            tries = [
                (
                    way.setup_time + lot * way.time_in(instance.experience + t + 1),
                    min(m.capacity[t] + m.max_overtime[t], end - start - time_within(m.down, start, end)),
                )
                for way in (op.ways if lot and short > 0 and op.machine else ())
                for m in [machines[way.machine]]
                for t, (start, end) in spans
            ]
            if tries and all(work > room * (1 + 1e-6) for work, room in tries):
                key = "min_lot" if op.min_lot > op.lot_multiple else "lot_multiple"
                yield (j, h), key, lot, min(work for work, _ in tries), max(room for _, room in tries)


def _lone_families(instance: Instance) -> list[str]:
    """Steps with a family that their machine's changeovers do not name."""
    listed = {m.name: {name for c in m.changeovers for name in (c.from_, c.to)} for m in instance.machines}
    return [
        f"job {job.name!r}, step {job.number(h)}, family {job.family(h)!r} on {way.machine!r}{hint}"
        for job in instance.jobs
        for h, op in enumerate(job.operations, 1)
        for way in (op.ways if op.family else ())
        if way.needs_machine and listed[way.machine] and op.family not in listed[way.machine]
        for hint in [suggestion(op.family, listed[way.machine])]
    ]


def shop_slips(instance: Instance) -> dict[str, list[str]]:
    """Each kind of slip, with its cases."""
    misdated = [
        f"job {job.name!r}, due_date {d.due_date}, due {d.due:g}"
        for job in instance.jobs
        for d in job.demands
        if d.quantity > 0
        and d.due_date
        and not typed_date(instance.calendar, d.due, d.due_date, closing=True)
    ]
    return {
        "a due_date does not lead to the due time beside it, so the time counts": misdated,
        "a family is in none of its machine's changeovers, so it has none": _lone_families(instance),
    }

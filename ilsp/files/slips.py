"""Input that is well formed, but was probably not meant."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from ..errors import suggestion
from ..problem.dating import typed_date
from ..problem.instance import Instance
from ..problem.pauses import time_within


def cramped_lots(instance: Instance) -> Iterator[tuple[tuple[int, int], str, float, float, float]]:
    """The steps that have work to do, but whose smallest lot fits no period.

    Each comes as its place, the rule that sets the size, that size, its time, and the machine's most time.
    """
    spans, machines = list(enumerate(pairwise(instance.borders))), {m.name: m for m in instance.machines}
    for j, job in enumerate(instance.jobs):
        short = sum(d.quantity for d in job.demands if not d.later)
        for h, op in reversed(list(enumerate(job.operations))):
            short, lot = short - op.opening_stock, op.lot_for(0)
            tries = [
                (
                    way.setup_time + lot * way.time_in(instance.experience + t + 1),
                    min(m.capacity[t] + m.max_overtime[t], end - start - time_within(m.down, start, end)),
                )
                for way in (op.ways if lot and short > 0 else ())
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


def likely_slips(instance: Instance) -> list[str]:
    """One line for each kind of slip: how often it occurs, and its first case."""
    demands = [(job.name, d) for job in instance.jobs for d in job.demands if d.quantity > 0]
    longest = max(instance.lengths)  # a holiday shortens a period, and needs no row in the capacities
    kinds = {
        "a due_date does not lead to the due time beside it, so the time counts": [
            f"job {name!r}, due_date {d.due_date}, due {d.due:g}"
            for name, d in demands
            if d.due_date and not typed_date(instance.calendar, d.due, d.due_date, closing=True)
        ],
        "a family is in none of its machine's changeovers, so it has none": _lone_families(instance),
        "nothing is ordered, so there is nothing to plan": [] if demands else ["no demand has a quantity"],
        "a due date lies before its period starts, so some lateness cannot be avoided": [
            f"job {name!r}, period {d.period}, due {d.due:g}"
            for name, d in demands
            if d.tardiness_cost > 0 and 0 <= d.due < instance.borders[d.period - 1]
        ],
        "a demand has no tardiness cost, so it may leave as late as the last period": [
            f"job {name!r}, period {d.period}" for name, d in demands if d.tardiness_cost == 0
        ],
        "capacity plus overtime exceeds the period's length, so not all of it can be used": [
            f"machine {m.name!r}, period {t} of length {length:g}"
            for m in instance.machines
            for t, (*times, length) in enumerate(
                zip(m.capacity, m.max_overtime, instance.lengths, strict=True), 1
            )
            if sum(times) > (longest if instance.calendar else length) * (1 + 1e-9)
        ],
        "a capacity is below 1 in a long period; if it is a percentage, give the time instead": [
            f"machine {m.name!r}, period {t}, capacity {capacity:g}"
            for m in instance.machines
            for t, (capacity, length) in enumerate(zip(m.capacity, instance.lengths, strict=True), 1)
            if 0 < capacity < 1 and length >= 8
        ],
    }
    return [
        f"{kind} ({cases[0]}{f', and {len(cases) - 1} more' if len(cases) > 1 else ''})"
        for kind, cases in kinds.items()
        if cases
    ]

"""Input that is well formed, but was probably not meant."""

from .. import addons
from ..problem.instance import Instance


def likely_slips(instance: Instance) -> list[str]:
    """One line for each kind of slip: how often it occurs, and its first case."""
    demands = [(job.name, d) for job in instance.jobs for d in job.demands if d.quantity > 0]
    longest = max(instance.lengths)  # a holiday shortens a period, and needs no row in the capacities
    kinds = addons.find("shop_slips")(instance) if addons.is_installed() else {}
    kinds |= {
        "nothing is ordered, so there is nothing to plan": [] if demands else ["no demand has a quantity"],
        "a due date lies before its period starts, so some lateness cannot be avoided": [
            f"job {name!r}, period {d.period}, due {d.due:g}"
            for name, d in demands
            if d.tardiness_cost > 0 and 0 <= d.deadline < instance.borders[d.period - 1]
        ],
        "a demand has no tardiness cost, so it may leave as late as the last period": [
            f"job {name!r}, period {d.period}"
            for name, d in demands
            if not d.tardiness_cost and d.due is not None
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

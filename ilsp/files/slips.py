"""Input that is well formed, but was probably not meant."""

from __future__ import annotations

from ..problem.instance import Instance


def likely_slips(instance: Instance) -> list[str]:
    """One line for each kind of slip: how often it occurs, and its first case."""
    demands = [(job.name, d) for job in instance.jobs for d in job.demands if d.quantity > 0]
    kinds = {
        "nothing is ordered, so there is nothing to plan": [] if demands else ["no demand has a quantity"],
        "a due date lies before its period starts, so some lateness cannot be avoided": [
            f"job {name!r}, period {d.period}, due {d.due:g}"
            for name, d in demands
            if d.tardiness_cost > 0 and 0 <= d.due < instance.borders[d.period - 1]
        ],
        "a demand has no tardiness cost, so it may leave as late as the last period": [
            f"job {name!r}, period {d.period}" for name, d in demands if d.tardiness_cost == 0
        ],
        f"capacity plus overtime exceeds the period's length of {instance.length_text}, so not all of it can be used": [
            f"machine {m.name!r}, period {t}"
            for m in instance.machines
            for t, (regular, extra) in enumerate(zip(m.capacity, m.max_overtime, strict=True), 1)
            if regular + extra > instance.lengths[t - 1] * (1 + 1e-9)
        ],
    }
    return [
        f"{kind} ({cases[0]}{f', and {len(cases) - 1} more' if len(cases) > 1 else ''})"
        for kind, cases in kinds.items()
        if cases
    ]

"""How far a time or a quantity may be off before it counts."""

from .instance import Instance
from .records import Job

TOLERANCE = 1e-5
"""The share of a lot's time by which a time may be off. The checker's `slack` has the whole rule."""

ROUNDING = 2e-15
"""What floating point cannot tell apart, relative to the number itself."""


def _planned(job: Job) -> list[float]:
    return [d.quantity for d in job.demands if d.quantity > 0 and not d.later]


def unit_slack(job: Job) -> float:
    """Units that a balance may be short: a millionth of all orders, and far less than the smallest."""
    orders = _planned(job)
    return min(1e-6 * sum(orders), 1e-4 * min(orders, default=0)) + 1e-13 * sum(orders) or 1e-9


def order_times(instance: Instance) -> dict[tuple[str, int], float]:
    """(job, step) -> its time for the job's smallest order. A step without time takes the quickest's."""
    times: dict[tuple[str, int], float] = {}
    for job in instance.jobs:
        units = min(_planned(job), default=0)
        quickest = min((op.unit_time for op in job.operations if op.unit_time), default=0)
        for h, op in enumerate(job.operations, 1):
            times[job.name, h] = op.setup_time + units * (op.unit_time or quickest)
    return times


def time_slack(instance: Instance) -> float:
    """A time so short that it matters to no lot of the instance."""
    shortest = min(filter(None, order_times(instance).values()), default=0)
    return min(TOLERANCE * shortest, 1e-6 * max(instance.lengths)) + ROUNDING * instance.borders[-1]

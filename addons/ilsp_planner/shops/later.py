"""Orders that are due after the horizon. A plan in periods may leave them for later."""

from collections.abc import Collection
from dataclasses import replace

from ilsp.problem.instance import Instance
from ilsp.problem.records import Demand, Job


def for_now(instance: Instance, anyway: Collection[tuple[str, int]] = ()) -> Instance:
    """What a method has to plan. An order that is left for later gets no units, unless it is in `anyway`."""
    if not instance.later:
        return instance

    def now(job: Job, number: int, demand: Demand) -> Demand:
        left = demand.later and (job.name, number) not in anyway
        return replace(demand, later=False, quantity=0 if left else demand.quantity)

    jobs = [
        replace(job, demands=[now(job, *pair) for pair in enumerate(job.demands, 1)]) for job in instance.jobs
    ]
    return replace(instance, jobs=jobs)

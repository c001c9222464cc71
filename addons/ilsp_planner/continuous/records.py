"""What an instance needs for continuous plans: the rules of its pins, and a checksum."""

import re
import zlib
from collections.abc import Mapping
from typing import Any

from ilsp.errors import Field, number_problem, suggestion
from ilsp.problem.fields import Problems
from ilsp.problem.instance import Instance
from ilsp.problem.records import Job, Operation


def _step(
    at: Field, record: Any, keys: tuple[str, str], jobs: Mapping[str, Job]
) -> Operation | tuple[Field, str]:
    """The step that a record names, or what is wrong."""
    name, step = (getattr(record, key) for key in keys)
    if not isinstance(name, str) or name not in jobs:
        return (
            *at,
            keys[0],
        ), "is missing" if name is None else f"unknown job {name!r}{suggestion(name, jobs)}"
    cause = number_problem(step, 1, len(jobs[name].operations), whole=True)
    if cause:
        return (*at, keys[1]), cause.replace("the limit", "the job's last step")
    return jobs[name].operations[int(step) - 1]


def pin_problems(instance: Instance, jobs: Mapping[str, Job]) -> Problems:
    for m, machine in enumerate(instance.machines):
        if machine.last_job or machine.last_step:
            step = _step(("machines", m), machine, ("last_job", "last_step"), jobs)
            if not isinstance(step, Operation):
                yield step
    for i, pin in enumerate(instance.pins):
        at = ("pins", i)
        step = _step(at, pin, ("job", "step"), jobs)
        if not isinstance(step, Operation):
            yield step
        elif step.on(pin.machine) is None:
            yield (*at, "machine"), f"this step cannot run on {pin.machine!r}"
        if pin.quantity == 0:
            yield (*at, "quantity"), "must be more than 0"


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


def digest(instance: Instance) -> int:
    """A checksum of all that a plan depends on. The sequence of the rows does not change it."""
    facts: list[Any] = [instance.lengths, instance.calendar, instance.experience]
    facts += [*instance.machines, *instance.pins, *instance.actuals]
    for job in instance.jobs:
        facts += [(job.name, job.operations, job.release), *((job.name, d) for d in job.demands)]
    lines = sorted(re.sub(r"\.0\b", "", repr(fact)) for fact in facts)
    return zlib.crc32("\n".join(lines).encode())

"""The rules that tie the further fields of an instance together. Its single values may still be wrong."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ilsp.errors import Field, number_problem, suggestion
from ilsp.problem import limits
from ilsp.problem.fields import Problems
from ilsp.problem.instance import Instance
from ilsp.problem.records import Job, Machine, Operation
from ilsp.problem.validation import too_many, unknown

from ..dates.hours import hours_problems
from ..records import Actual


def _sizes(machines: Sequence[Machine]) -> Problems:
    spans = sum(len(m.down) + len(m.stoppages) for m in machines)
    pairs = sum(len({str(name) for c in m.changeovers for name in (c.from_, c.to)}) ** 2 for m in machines)
    yield ("machines",), too_many("are down in {:,} spans", spans, limits.SPANS)
    yield ("machines",), too_many("have {:,} pairs of families", pairs, limits.FAMILY_PAIRS)


def _machine(at: Field, machine: Machine, calendar: Any) -> Problems:
    seen = set()
    for i, changeover in enumerate(machine.changeovers):
        pair = str(changeover.from_), str(changeover.to)
        if pair in seen:
            yield (*at, "changeovers", i, "to"), f"from {pair[0]!r} to {pair[1]!r} is listed twice; keep one"
        seen.add(pair)
    dated = [key for key in ("hours", "stoppages") if getattr(machine, key)]
    if dated and calendar:
        yield from hours_problems(at, machine, calendar)
    else:
        yield from (((*at, key), "need a calendar; without one, give the spans of down") for key in dated)


def _alternatives(at: Field, job: Job, machines: Collection[str]) -> Problems:
    for h, op in enumerate(job.operations):
        used = [op.machine]
        for a, other in enumerate(op.alternatives):
            place = (*at, "operations", h, "alternatives", a, "machine")
            yield place, unknown("machine", other.machine, machines)
            if other.machine in used:
                yield place, f"this step has machine {other.machine!r} already"
            used.append(other.machine)


def _step(
    at: Field, record: Any, keys: tuple[str, str], jobs: Mapping[str, Job]
) -> Operation | tuple[Field, str]:
    """The step that a record names, or what is wrong."""
    name, step = (getattr(record, key) for key in keys)
    if not isinstance(name, str) or name not in jobs:
        cause = "is missing" if name is None else f"unknown job {name!r}{suggestion(name, jobs)}"
        return (*at, keys[0]), cause
    cause = number_problem(step, 1, len(jobs[name].operations), whole=True)
    if cause:
        return (*at, keys[1]), cause.replace("the limit", "the job's last step")
    return jobs[name].operations[int(step) - 1]


def _pins(instance: Instance, jobs: Mapping[str, Job]) -> Problems:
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


def _actual(at: Field, row: Actual, job: Job, seen: set[str]) -> Problems:
    about: list[tuple[Any, ...]] = []
    if row.made is not None or row.scrap is not None:
        cause = number_problem(row.step, 1, whole=True)
        if not cause and row.step not in range(1, len(job.operations) + 1):
            cause = f"is {row.step}, and the job's last step is {len(job.operations)}"
        yield (*at, "step"), cause
        about.append((row.job, row.period, row.step))
    elif row.shipped is None:
        yield (*at, "made"), "is missing; a row needs made, scrap or shipped"
    if row.shipped is not None and row.id is not None:
        if row.id not in [d.id for d in job.demands]:
            yield (*at, "id"), f"job {job.name!r} has no order {row.id!r}"
        about.append((row.job, row.period, row.id, row.time))
    for subject in map(str, about):
        if subject in seen:
            yield (*at, "job"), "an earlier row says the same lot or order"
        seen.add(subject)


def further_problems(instance: Instance) -> Problems:
    yield from _sizes(instance.machines)
    for m, machine in enumerate(instance.machines):
        yield from _machine(("machines", m), machine, instance.calendar)
    machines = {machine.name for machine in instance.machines if isinstance(machine.name, str)}
    for j, job in enumerate(instance.jobs):
        yield from _alternatives(("jobs", j), job, machines)
    jobs = {job.name: job for job in instance.jobs if isinstance(job.name, str)}
    yield from _pins(instance, jobs)
    seen: set[str] = set()
    for i, row in enumerate(instance.actuals):
        yield ("actuals", i, "job"), unknown("job", row.job, jobs)
        if isinstance(row.job, str) and row.job in jobs:
            yield from _actual(("actuals", i), row, jobs[row.job], seen)

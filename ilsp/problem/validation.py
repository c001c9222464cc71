"""The rules that tie the fields of an instance together. A single value is held to its rule in `kinds`."""

from collections.abc import Collection, Sequence
from typing import Any

from .. import addons
from ..errors import Field, number_problem, suggestion
from . import limits
from .fields import Problems
from .kinds import name_problem
from .records import Job, Machine


def unknown(what: str, name: Any, known: Collection[str]) -> str:
    if name_problem(name) or name in known:
        return ""
    return f"unknown {what} {name!r}{suggestion(name, known)}"


def too_many(words: str, count: int, limit: int) -> str:
    return f"{words.format(count)}, and the limit is {limit:,}" if count > limit else ""


def _names(kind: str, items: Sequence[Any]) -> Problems:
    seen = set()
    if not items:
        yield (kind,), "must not be empty"
    for i, item in enumerate(items):
        if not name_problem(item.name):
            if item.name in seen:
                yield (kind, i, "name"), f"{item.name!r} is used twice"
            seen.add(item.name)


def _lengths(length: Any, periods: int | None) -> Problems:
    values: dict[Field, Any] = {("period_length",): length}
    if isinstance(length, tuple):
        values = {("period_length", t): value for t, value in enumerate(length)}
        if periods and len(length) != periods:
            cause = f"needs one number, or {periods}, one for each period, and has {len(length)}"
            yield ("period_length",), cause
    for place, value in values.items():
        yield place, number_problem(value) or ("" if value else "must be more than 0")


def _sizes(machines: Sequence[Machine], jobs: Sequence[Job], periods: int) -> Problems:
    operations = sum(1 + len(op.alternatives) for job in jobs for op in job.operations)
    lots = max(operations, len(machines)) * periods
    yield ("jobs",), too_many("hold {:,} operations", operations, limits.OPERATIONS)
    yield ("periods",), too_many("times operations (or machines) is {:,}", lots, limits.LOTS)


def _machine(at: Field, machine: Machine, periods: int | None) -> Problems:
    for key in ("capacity", "max_overtime"):
        count = len(getattr(machine, key))
        if periods and count != periods:
            yield (*at, key), f"needs {periods} values, one for each period, and has {count}"


def _route(at: Field, job: Job, machines: Collection[str]) -> Problems:
    if not job.operations:
        yield (*at, "operations"), "a job needs at least one operation"
    for h, op in enumerate(job.operations):
        yield (*at, "operations", h, "machine"), unknown("machine", op.machine, machines)
        if op.machine == "" and (op.needs_machine or op.alternatives or not op.wait):
            yield (*at, "operations", h, "machine"), "is missing"


def _demands(jobs: Sequence[Job], periods: int | None) -> Problems:
    ids = set()
    for j, job in enumerate(jobs):
        for d, demand in enumerate(job.demands):
            at = ("jobs", j, "demands", d)
            if periods and not number_problem(demand.period) and demand.period > periods:
                yield (*at, "period"), f"is {demand.period}, but the last period is {periods}"
            if not name_problem(demand.id):
                if demand.id in ids:
                    yield (*at, "id"), f"{demand.id!r} is used twice"
                ids.add(demand.id)


def problems(instance: Any) -> Problems:
    """Its single values may be wrong, so that one message can name all that is."""
    periods = None if number_problem(instance.periods, 1, limits.PERIODS, whole=True) else instance.periods
    yield from _lengths(instance.period_length, periods)
    yield from _sizes(instance.machines, instance.jobs, periods or 1)
    yield from _names("machines", instance.machines)
    for m, machine in enumerate(instance.machines):
        yield from _machine(("machines", m), machine, periods)
    yield from _names("jobs", instance.jobs)
    machines = {machine.name for machine in instance.machines if isinstance(machine.name, str)}
    for j, job in enumerate(instance.jobs):
        yield from _route(("jobs", j), job, machines)
    yield from _demands(instance.jobs, periods)
    if addons.is_installed():
        yield from addons.find("further_problems")(instance)

"""The rules that tie the fields of an instance together. A single value is held to its rule in `kinds`."""

from collections.abc import Collection, Sequence
from typing import Any

from .. import addons
from ..errors import Field, number_problem, suggestion
from . import limits
from .fields import Problems
from .kinds import name_problem
from .records import Actual, Job, Machine


def _unknown(what: str, name: Any, known: Collection[str]) -> str:
    if name_problem(name) or name in known:
        return ""
    return f"unknown {what} {name!r}{suggestion(name, known)}"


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
    spans = sum(len(m.down) + len(m.stoppages) for m in machines)
    pairs = sum(len({str(name) for c in m.changeovers for name in (c.from_, c.to)}) ** 2 for m in machines)
    for key, words, count, limit in (
        ("jobs", "hold {:,} operations", operations, limits.OPERATIONS),
        ("periods", "times operations (or machines) is {:,}", lots, limits.LOTS),
        ("machines", "are down in {:,} spans", spans, limits.SPANS),
        ("machines", "have {:,} pairs of families", pairs, limits.FAMILY_PAIRS),
    ):
        if count > limit:
            yield (key,), f"{words.format(count)}, and the limit is {limit:,}"


def _machine(at: Field, machine: Machine, periods: int | None, calendar: Any) -> Problems:
    for key in ("capacity", "max_overtime"):
        count = len(getattr(machine, key))
        if periods and count != periods:
            yield (*at, key), f"needs {periods} values, one for each period, and has {count}"
    seen = set()
    for i, changeover in enumerate(machine.changeovers):
        pair = str(changeover.from_), str(changeover.to)
        if pair in seen:
            yield (*at, "changeovers", i, "to"), f"from {pair[0]!r} to {pair[1]!r} is listed twice; keep one"
        seen.add(pair)
    dated = [key for key in ("hours", "stoppages") if getattr(machine, key)]
    if dated and calendar:
        yield from addons.find("hours_problems")(at, machine, calendar)
    else:
        yield from (((*at, key), "need a calendar; without one, give the spans of down") for key in dated)


def _route(at: Field, job: Job, machines: Collection[str]) -> Problems:
    if not job.operations:
        yield (*at, "operations"), "a job needs at least one operation"
    for h, op in enumerate(job.operations):
        yield (*at, "operations", h, "machine"), _unknown("machine", op.machine, machines)
        if op.machine == "" and (op.needs_machine or op.alternatives or not op.wait):
            yield (*at, "operations", h, "machine"), "is missing"
        used = [op.machine]
        for a, other in enumerate(op.alternatives):
            place = (*at, "operations", h, "alternatives", a, "machine")
            yield place, _unknown("machine", other.machine, machines)
            if other.machine in used:
                yield place, f"this step has machine {other.machine!r} already"
            used.append(other.machine)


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


def problems(instance: Any) -> Problems:
    """Its single values may be wrong, so that one message can name all that is."""
    periods = None if number_problem(instance.periods, 1, limits.PERIODS, whole=True) else instance.periods
    yield from _lengths(instance.period_length, periods)
    yield from _sizes(instance.machines, instance.jobs, periods or 1)
    yield from _names("machines", instance.machines)
    for m, machine in enumerate(instance.machines):
        yield from _machine(("machines", m), machine, periods, instance.calendar)
    yield from _names("jobs", instance.jobs)
    machines = {machine.name for machine in instance.machines if isinstance(machine.name, str)}
    for j, job in enumerate(instance.jobs):
        yield from _route(("jobs", j), job, machines)
    yield from _demands(instance.jobs, periods)
    jobs = {job.name: job for job in instance.jobs if isinstance(job.name, str)}
    if instance.pins or any(machine.last_job or machine.last_step for machine in instance.machines):
        yield from addons.find("pin_problems")(instance, jobs)
    seen: set[str] = set()
    for i, row in enumerate(instance.actuals):
        yield ("actuals", i, "job"), _unknown("job", row.job, jobs)
        if isinstance(row.job, str) and row.job in jobs:
            yield from _actual(("actuals", i), row, jobs[row.job], seen)

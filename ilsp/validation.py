"""What makes an instance well formed, and what merely looks like a slip."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

from . import limits
from .errors import Field, InputError, suggestion

if TYPE_CHECKING:
    from .instance import Instance, Job

Problems = Iterator[tuple[Field, str]]


def number_problem(value: Any, low: float = 0, high: float = limits.NUMBER, whole: bool = False) -> str:
    """Say what is wrong with a number, or return an empty string."""
    if value is None:
        return "is missing"
    if isinstance(value, bool) or not isinstance(value, Real):
        return f"must be a number, not {str(value)[:40]!r}"
    number: Any = value
    if number != number or abs(number) == math.inf:
        return f"must be a finite number, not {value}"
    if number < low:
        return f"must be {low:g} or more, not {value}"
    if number > high:
        return f"is {str(value)[:30]}, and the limit is {high:,.0f}"
    if whole and number != int(number):
        return f"must be a whole number, not {value}"
    return ""


def require_number(
    what: str, value: Any, low: float = 0, high: float = limits.NUMBER, whole: bool = False
) -> None:
    if cause := number_problem(value, low, high, whole):
        raise InputError(f"{what}: {cause}")


def learning_problem(value: Any) -> str:
    if number_problem(value, -limits.NUMBER) or value <= 0:
        return number_problem(value, -limits.NUMBER)
    rate = value / 100 if value > 1 else value
    if rate > 1:
        return f"must be 0 or less, not {value}"
    return (
        f"must be 0 or less, not {value:g}. If that is a learning rate of {rate:.0%}, "
        f"enter the index log2({rate:g}) = {math.log2(rate):.3f}"
    )


def _name_problem(name: Any) -> str:
    if name is None or name == "":
        return "is missing"
    if not isinstance(name, str):
        return f"must be text, not {str(name)[:40]}"
    if len(name) > limits.NAME_LENGTH:
        return f"has {len(name)} characters, and the limit is {limits.NAME_LENGTH}"
    return "holds half of a Unicode character" if any("\ud800" <= c <= "\udfff" for c in name) else ""


def _names(kind: str, items: Sequence[Any]) -> Problems:
    seen = set()
    if not items:
        yield (kind,), "must not be empty"
    for i, item in enumerate(items):
        if cause := _name_problem(item.name):
            yield (kind, i, "name"), cause
        elif item.name in seen:
            yield (kind, i, "name"), f"{item.name!r} is used twice"
        else:
            seen.add(item.name)


def _job(at: Field, job: Job, machines: set[str], periods: int | None) -> Problems:
    if not job.operations:
        yield (*at, "operations"), "a job needs at least one operation"
    for h, op in enumerate(job.operations):
        here = (*at, "operations", h)
        if cause := _name_problem(op.machine):
            yield (*here, "machine"), cause
        elif op.machine not in machines:
            yield (*here, "machine"), f"unknown machine {op.machine!r}{suggestion(op.machine, machines)}"
        yield (*here, "unit_time"), number_problem(op.unit_time)
        yield (*here, "learning_index"), learning_problem(op.learning_index)
    for d, demand in enumerate(job.demands):
        here = (*at, "demands", d)
        cause = number_problem(demand.period, 1, whole=True)
        if not cause and periods and demand.period > periods:
            cause = f"is {demand.period}, but the last period is {periods}"
        yield (*here, "period"), cause
        for key in ("quantity", "due", "tardiness_cost"):
            yield (*here, key), number_problem(getattr(demand, key))


def _findings(instance: Instance) -> Problems:
    yield ("name",), _name_problem(instance.name)
    cause = number_problem(instance.periods, 1, limits.PERIODS, whole=True)
    yield ("periods",), cause
    periods = None if cause else int(instance.periods)
    length = instance.period_length
    yield ("period_length",), number_problem(length) or ("" if length else "must be more than 0")
    count = sum(len(job.operations) for job in instance.jobs)
    lots = max(count, len(instance.machines)) * (periods or 1)
    if count > limits.OPERATIONS:
        yield ("jobs",), f"hold {count:,} operations, and the limit is {limits.OPERATIONS:,}"
        return
    if lots > limits.LOTS:
        yield ("periods",), f"times operations (or machines) is {lots:,}, and the limit is {limits.LOTS:,}"
        return
    yield from _names("machines", instance.machines)
    for m, machine in enumerate(instance.machines):
        yield ("machines", m, "overtime_cost"), number_problem(machine.overtime_cost)
        for key in ("capacity", "max_overtime") if periods else ():
            values = getattr(machine, key)
            if len(values) != periods:
                yield (
                    ("machines", m, key),
                    f"needs {periods} values, one for each period, and has {len(values)}",
                )
            else:
                yield from ((("machines", m, key, t), number_problem(v)) for t, v in enumerate(values))
    yield from _names("jobs", instance.jobs)
    machines = {machine.name for machine in instance.machines if isinstance(machine.name, str)}
    for j, job in enumerate(instance.jobs):
        yield from _job(("jobs", j), job, machines, periods)


def problems(instance: Instance, most: int = 100) -> list[tuple[Field, str]]:
    """List what is wrong with an instance, up to `most` entries."""
    found = []
    for field, cause in _findings(instance):
        if cause:
            found.append((field, cause))
            if len(found) == most:
                break
    return found


def likely_slips(instance: Instance) -> list[str]:
    """One line for each kind of slip: how often it occurs, and its first case."""
    length = instance.period_length
    demands = [(job.name, d) for job in instance.jobs for d in job.demands if d.quantity > 0]
    kinds = {
        "nothing is ordered, so there is nothing to plan": [] if demands else ["no demand has a quantity"],
        "a due date lies before its period starts, so some lateness cannot be avoided": [
            f"job {name!r}, period {d.period}, due {d.due:g}"
            for name, d in demands
            if d.tardiness_cost > 0 and d.due < (d.period - 1) * length
        ],
        "a demand has no tardiness cost, so it may leave as late as the last period": [
            f"job {name!r}, period {d.period}" for name, d in demands if d.tardiness_cost == 0
        ],
        f"capacity plus overtime exceeds the period's length of {length:g}, so not all of it can be used": [
            f"machine {m.name!r}, period {t}"
            for m in instance.machines
            for t, (regular, extra) in enumerate(zip(m.capacity, m.max_overtime, strict=True), 1)
            if regular + extra > length * (1 + 1e-9)
        ],
    }
    return [
        f"{kind} ({cases[0]}{f', and {len(cases) - 1} more' if len(cases) > 1 else ''})"
        for kind, cases in kinds.items()
        if cases
    ]

"""What makes an instance well formed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, time
from itertools import islice
from typing import Any

from ..errors import LARGEST, Field, InputError, number_problem, suggestion
from . import dating, limits
from .calendar import Calendar
from .records import STEP_FIELDS, WAY_FIELDS, Actual, Job, Machine, Operation, Stoppage

Problems = Iterator[tuple[Field, str]]

MOST_PROBLEMS = 100


def learning_problem(value: Any) -> str:
    if number_problem(value, -LARGEST) or value <= 0:
        return number_problem(value, -LARGEST)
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


def date_problem(text: Any) -> str:
    try:
        if text is None or not getattr(dating.parsed(text), "tzinfo", None):
            return ""
    except (TypeError, ValueError):
        pass
    return f"must be a date such as 2027-01-04 or 2027-01-04T14:30, not {str(text)[:40]!r}"


def _columns(at: Field, record: Any) -> Problems:
    for c, pair in enumerate(record.columns):
        fine = isinstance(pair, tuple) and len(pair) == 2 and not _name_problem(pair[0])
        if not (fine and (isinstance(pair[1], str | date) or not number_problem(pair[1], -1e300, 1e300))):
            yield (*at, "columns", c), "must be a heading with a text, a number or a date"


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


def _operation(at: Field, op: Operation, machines: set[str]) -> Problems:
    used = []
    others = (((*at, "alternatives", a), other) for a, other in enumerate(op.alternatives))
    ways: list[tuple[Field, Any]] = [(at, op), *others]
    for here, way in ways:
        if cause := _name_problem(way.machine):
            yield (*here, "machine"), cause
        elif way.machine not in machines:
            yield (*here, "machine"), f"unknown machine {way.machine!r}{suggestion(way.machine, machines)}"
        elif way.machine in used:
            yield (*here, "machine"), f"this step has machine {way.machine!r} already"
        used.append(way.machine)
        for key in ("unit_time", "learning_index", *STEP_FIELDS) if way is op else WAY_FIELDS:
            if (value := getattr(way, key)) is not None or way is op:
                yield (*here, key), (learning_problem if key == "learning_index" else number_problem)(value)


def _job(at: Field, job: Job, machines: set[str], periods: int | None, ids: set[str]) -> Problems:
    if not job.operations:
        yield (*at, "operations"), "a job needs at least one operation"
    yield (*at, "release"), number_problem(job.release)
    yield (*at, "release_date"), date_problem(job.release_date)
    for h, op in enumerate(job.operations):
        yield from _operation((*at, "operations", h), op, machines)
        yield (*at, "operations", h, "number"), "" if op.number is None else number_problem(op.number)
        yield (*at, "operations", h, "family"), "" if op.family is None else _name_problem(op.family)
        yield from _columns((*at, "operations", h), op)
    for d, demand in enumerate(job.demands):
        here = (*at, "demands", d)
        cause = number_problem(demand.period, 1, whole=True)
        if not cause and periods and demand.period > periods:
            cause = f"is {demand.period}, but the last period is {periods}"
        yield (*here, "period"), cause
        for key in ("quantity", "due", "tardiness_cost"):
            yield (*here, key), number_problem(getattr(demand, key), -LARGEST if key == "due" else 0)
        yield (*here, "due_date"), date_problem(demand.due_date)
        yield (*here, "order"), "" if demand.order is None else _name_problem(demand.order)
        yield (*here, "later"), "" if isinstance(demand.later, bool) else "must be true or false"
        yield from _columns(here, demand)
        if demand.id is not None:
            cause = _name_problem(demand.id)
            yield (*here, "id"), cause or (f"{demand.id!r} is used twice" if demand.id in ids else "")
            ids.add(str(demand.id))


def _backwards(start: str, end: str) -> str:
    return f"ends at {end}, before it starts at {start}; swap the two, or correct one of them"


def _stoppage(at: Field, stoppage: Stoppage, calendar: Calendar) -> Problems:
    yield from _columns(at, stoppage)
    moments = []
    for key, day_time in (("start", time.min), ("end", time.max)):
        if cause := date_problem(getattr(stoppage, key) or ""):
            yield (*at, key), cause
            continue
        when = dating.parsed(getattr(stoppage, key))
        moments.append(when if isinstance(when, datetime) else datetime.combine(when, day_time))
        try:
            calendar.hours_at(when, closing=True)
        except (InputError, OverflowError):
            yield (*at, key), "is more than a hundred years from the calendar's start"
    if len(moments) == 2 and moments[1] < moments[0]:
        yield (*at, "end"), _backwards(stoppage.start, stoppage.end)


def _pauses(at: Field, machine: Machine, calendar: Any) -> Problems:
    for i, span in enumerate(machine.down):
        if not isinstance(span, tuple) or len(span) != 2:
            yield (*at, "down", i), "must be a start and an end, such as [16, 24]"
        elif cause := number_problem(span[0], -LARGEST) or number_problem(span[1], -LARGEST):
            yield (*at, "down", i), cause
        elif span[1] < span[0]:
            yield (*at, "down", i), _backwards(f"{span[0]:g}", f"{span[1]:g}")
    if calendar is None:
        for key in (key for key in ("hours", "stoppages") if getattr(machine, key)):
            yield (*at, key), "need a calendar; without one, give the spans of down"
    elif isinstance(calendar, Calendar) and not any(calendar.problems()):
        if not all(isinstance(hours, str) for hours in machine.hours):
            yield (*at, "hours"), "must be texts such as 08:00-12:00, and an empty text for a free day"
        elif machine.hours:
            yield from (
                ((*at, *key), cause) for key, cause in replace(calendar, hours=machine.hours).problems()
            )
        for i, stoppage in enumerate(machine.stoppages):
            yield from _stoppage((*at, "stoppages", i), stoppage, calendar)


def _changeovers(at: Field, machine: Machine) -> Problems:
    yield (*at, "family"), "" if machine.family is None else _name_problem(machine.family)
    seen = set()
    for i, changeover in enumerate(machine.changeovers):
        here, pair = (*at, "changeovers", i), (str(changeover.from_), str(changeover.to))
        yield (*here, "from"), _name_problem(changeover.from_)
        yield (*here, "to"), _name_problem(changeover.to)
        yield (*here, "time"), number_problem(changeover.time)
        yield (*here, "cost"), number_problem(changeover.cost)
        yield (*here, "to"), f"from {pair[0]!r} to {pair[1]!r} is listed twice; keep one" * (pair in seen)
        seen.add(pair)


def _sizes(machines: Sequence[Machine]) -> Problems:
    if (spans := sum(len(m.down) + len(m.stoppages) for m in machines)) > limits.SPANS:
        yield ("machines",), f"are down in {spans:,} spans, and the limit is {limits.SPANS:,}"
    pairs = sum(len({str(name) for c in m.changeovers for name in (c.from_, c.to)}) ** 2 for m in machines)
    if pairs > limits.FAMILY_PAIRS:
        yield ("machines",), f"have {pairs:,} pairs of families, and the limit is {limits.FAMILY_PAIRS:,}"


def _lengths(length: Any, periods: int | None) -> Problems:
    several = isinstance(length, tuple)
    if several and periods and len(length) != periods:
        yield (
            ("period_length",),
            f"needs one number, or {periods}, one for each period, and has {len(length)}",
        )
    for t, value in enumerate(length if several else [length]):
        at: Field = ("period_length", t) if several else ("period_length",)
        yield at, number_problem(value) or ("" if value else "must be more than 0")


def _actuals(actuals: Sequence[Actual], known: Sequence[Job]) -> Problems:
    jobs, seen = {job.name: job for job in known if isinstance(job.name, str)}, set()
    for i, row in enumerate(actuals):
        at = ("actuals", i)
        if cause := _name_problem(row.job):
            yield (*at, "job"), cause
        elif row.job not in jobs:
            yield (*at, "job"), f"unknown job {row.job!r}{suggestion(row.job, jobs)}"
        yield (*at, "period"), number_problem(row.period, 1, limits.PERIODS, whole=True)
        for key in ("made", "scrap", "shipped", "time"):
            yield (*at, key), "" if getattr(row, key) is None else number_problem(getattr(row, key))
        yield (*at, "date"), date_problem(row.date)
        if cause or row.job not in jobs:
            continue
        job, keys = jobs[row.job], []
        if row.made is not None or row.scrap is not None:
            cause = number_problem(row.step, 1, len(job.operations), whole=True)
            yield (*at, "step"), cause.replace("the limit", "the job's last step")
            keys.append((row.job, str(row.period), str(row.step)))
        elif row.shipped is None:
            yield (*at, "made"), "is missing; a row needs made, scrap or shipped"
        if row.shipped is not None and row.id is not None:
            if row.id not in [d.id for d in job.demands]:
                yield (*at, "id"), f"job {job.name!r} has no order {row.id!r}"
            keys.append((row.job, str(row.id), str(row.period), str(row.time)))  # type: ignore[arg-type]
        for place in keys:
            yield (*at, "job"), "an earlier row says the same lot or order" if place in seen else ""
            seen.add(place)


def _findings(
    name: Any,
    periods: Any,
    period_length: Any,
    machines: Sequence[Machine],
    jobs: Sequence[Job],
    calendar: Any,
    experience: Any,
    actuals: Sequence[Actual],
    rolled: Any,
    tardiness_cost: Any,
) -> Problems:
    yield ("name",), _name_problem(name)
    yield ("experience",), number_problem(experience, 0, 1e6, whole=True)
    yield ("rolled",), number_problem(rolled, 0, 1e6, whole=True)
    yield ("tardiness_cost",), "" if tardiness_cost is None else number_problem(tardiness_cost)
    if isinstance(calendar, Calendar):
        yield from ((("calendar", *field), cause) for field, cause in calendar.problems())
    elif calendar is not None:
        yield ("calendar",), "must be a Calendar"
    cause = number_problem(periods, 1, limits.PERIODS, whole=True)
    yield ("periods",), cause
    periods = None if cause else int(periods)
    yield from _lengths(period_length, periods)
    count = sum(1 + len(op.alternatives) for job in jobs for op in job.operations)
    lots = max(count, len(machines)) * (periods or 1)
    if count > limits.OPERATIONS:
        yield ("jobs",), f"hold {count:,} operations, and the limit is {limits.OPERATIONS:,}"
        return
    if lots > limits.LOTS:
        yield ("periods",), f"times operations (or machines) is {lots:,}, and the limit is {limits.LOTS:,}"
        return
    yield from _names("machines", machines)
    yield from _sizes(machines)
    for m, machine in enumerate(machines):
        yield ("machines", m, "overtime_cost"), number_problem(machine.overtime_cost)
        yield from _columns(("machines", m), machine)
        yield from _pauses(("machines", m), machine, calendar)
        yield from _changeovers(("machines", m), machine)
        for key in ("capacity", "max_overtime") if periods else ():
            values = getattr(machine, key)
            if len(values) != periods:
                yield (
                    ("machines", m, key),
                    f"needs {periods} values, one for each period, and has {len(values)}",
                )
            else:
                yield from ((("machines", m, key, t), number_problem(v)) for t, v in enumerate(values))
    yield from _names("jobs", jobs)
    known = {machine.name for machine in machines if isinstance(machine.name, str)}
    ids: set[str] = set()
    for j, job in enumerate(jobs):
        yield from _job(("jobs", j), job, known, periods, ids)
    yield from _actuals(actuals, jobs)


def problems(**fields: Any) -> list[tuple[Field, str]]:
    """List what is wrong with the fields of an instance, up to a page of it."""
    return list(islice(((field, cause) for field, cause in _findings(**fields) if cause), MOST_PROBLEMS))

"""An instance as tidy tables. A column or a table of format version 2 is there only if it is used."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time
from typing import Any

from .calendar import WEEKDAYS, Calendar
from .records import STEP_FIELDS, WAY_FIELDS, Actual, Job, Machine


def _values(record: object, keys: list[str]) -> list[Any]:
    return [getattr(record, key) for key in keys]


def usual(values: Iterable[Any]) -> Any:
    """The most frequent value, and of several the first."""
    return Counter(values).most_common(1)[0][0]


def _dated(calendar: Calendar | None, hours: float | None, closing: bool) -> Any:
    """A time as a date, if there is a calendar and the date gives the same time back."""
    if calendar is None or hours is None or not (moment := calendar.moment(hours, closing)):
        return hours
    exact = moment.time() != time() and calendar.hours_at(moment) == hours
    return moment if exact else hours


def _calendar_settings(calendar: Calendar | None, every_field: bool) -> list[list[Any]]:
    if calendar:
        start = datetime.fromisoformat(calendar.start) if len(calendar.start) > 10 else calendar.first_day
        rows: list[list[Any]] = [
            ["start", start],
            *([day, hours or None] for day, hours in zip(WEEKDAYS, calendar.hours, strict=True)),
        ]
        rows += [["time_zone", calendar.time_zone]] * bool(calendar.time_zone)
        return rows + [["closed", date.fromisoformat(day)] for day in calendar.closed]
    return [[key, None] for key in ("start", *WEEKDAYS, "closed", "time_zone") if every_field]


def tables(
    title: str,
    lengths: tuple[float, ...],
    machines: Sequence[Machine],
    jobs: Sequence[Job],
    calendar: Calendar | None,
    experience: int,
    actuals: Sequence[Actual],
    in_use: Sequence[str] | None,
) -> dict[str, list[list[Any]]]:
    """The tables of an instance with these parts. Without `in_use`, they have every optional field."""
    every_field = in_use is None

    def shown(*keys: str) -> list[str]:
        return [key for key in keys if in_use is None or key in in_use]

    length = calendar.period if calendar and calendar.makes(lengths) else usual(lengths)
    steps = [(job.name, h, op) for job in jobs for h, op in enumerate(job.operations, 1)]
    route = ["machine", "unit_time", "learning_index", *shown(*STEP_FIELDS)]
    order, way = ["tardiness_cost", *shown("id")], ["machine", *WAY_FIELDS]
    actual = ["job", "period", "step", "made", "scrap", "id", "shipped"]
    pairs = {m.name: list(zip(m.capacity, m.max_overtime, strict=True)) for m in machines}
    common = {name: usual(values) for name, values in pairs.items()}
    settings: list[list[Any]] = [["setting", "value"], ["name", title], ["periods", len(lengths)]]
    settings += [["period_length", length], *[["experience", experience]] * (experience > 0)]
    result: dict[str, list[list[Any]]] = {
        "settings": settings + _calendar_settings(calendar, every_field),
        "machines": [["machine", "overtime_cost", "capacity", "max_overtime"]]
        + [[m.name, m.overtime_cost, *common[m.name]] for m in machines],
        "routes": [["job", "step", *route]] + [[name, h, *_values(op, route)] for name, h, op in steps],
        "demands": [["job", "period", "quantity", "due", *order]]
        + [
            [job.name, d.period, d.quantity, _dated(calendar, d.due, True), *_values(d, order)]
            for job in jobs
            for d in job.demands
        ],
        "capacity": [["machine", "period", "capacity", "max_overtime"]]
        + [
            [name, t, *pair]
            for name in pairs
            for t, pair in enumerate(pairs[name], 1)
            if pair != common[name]
        ],
    }
    optional: dict[str, list[list[Any]]] = {
        "alternatives": [["job", "step", *way]]
        + [[name, h, *_values(other, way)] for name, h, op in steps for other in op.alternatives],
        "jobs": [["job", "release"]]
        + [[job.name, _dated(calendar, job.release, False)] for job in jobs if job.release],
        "periods": [["period", "period_length"]]
        + [[t, own] for t, own in enumerate(lengths, 1) if own != length and not isinstance(length, str)],
        "actuals": [[*actual, "time"]]
        + [[*_values(row, actual), _dated(calendar, row.time, True)] for row in actuals],
    }
    return result | {name: rows for name, rows in optional.items() if every_field or len(rows) > 1}

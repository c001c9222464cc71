"""An instance as tidy tables. A column or a table of format version 2 is there only if it is used."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime, time
from typing import TYPE_CHECKING, Any

from .calendar import WEEKDAYS
from .records import STEP_FIELDS, WAY_FIELDS

if TYPE_CHECKING:
    from .instance import Instance


def _values(record: object, keys: list[str]) -> list[Any]:
    return [getattr(record, key) for key in keys]


def usual(values: Iterable[Any]) -> Any:
    """The most frequent value, and of several the first."""
    return Counter(values).most_common(1)[0][0]


def _dated(instance: Instance, hours: float | None, closing: bool) -> Any:
    """A time as a date, if there is a calendar and the date gives the same time back."""
    calendar = instance.calendar
    if calendar is None or hours is None or not (moment := calendar.moment(hours, closing)):
        return hours
    exact = moment.time() != time() and calendar.hours_at(moment) == hours
    return moment if exact else hours


def _settings(instance: Instance, length: Any, every_field: bool) -> list[list[Any]]:
    rows: list[list[Any]] = [["setting", "value"], ["name", instance.name], ["periods", instance.periods]]
    rows += [["period_length", length], *[["experience", instance.experience]] * (instance.experience > 0)]
    if calendar := instance.calendar:
        start = datetime.fromisoformat(calendar.start) if len(calendar.start) > 10 else calendar.first_day
        rows += [
            ["start", start],
            *([day, hours or None] for day, hours in zip(WEEKDAYS, calendar.hours, strict=True)),
        ]
        rows += [["time_zone", calendar.time_zone]] * bool(calendar.time_zone)
        return rows + [["closed", date.fromisoformat(day)] for day in calendar.closed]
    return rows + [[key, None] for key in ("start", *WEEKDAYS, "closed", "time_zone") if every_field]


def tables(instance: Instance, every_field: bool = False) -> dict[str, list[list[Any]]]:
    """Each table has its header row first. `every_field` adds what is not used, for a person to fill in."""

    def shown(*keys: str) -> list[str]:
        return [key for key in keys if every_field or key in instance.extensions]

    machines, jobs, lengths, calendar = instance.machines, instance.jobs, instance.lengths, instance.calendar
    length = calendar.period if calendar and calendar.makes(lengths) else usual(lengths)
    steps = [(job.name, h, op) for job in jobs for h, op in enumerate(job.operations, 1)]
    route = ["machine", "unit_time", "learning_index", *shown(*STEP_FIELDS)]
    order, way = ["tardiness_cost", *shown("id")], ["machine", *WAY_FIELDS]
    actual = ["job", "period", "step", "made", "scrap", "id", "shipped"]
    pairs = {m.name: list(zip(m.capacity, m.max_overtime, strict=True)) for m in machines}
    common = {name: usual(values) for name, values in pairs.items()}
    result: dict[str, list[list[Any]]] = {
        "settings": _settings(instance, length, every_field),
        "machines": [["machine", "overtime_cost", "capacity", "max_overtime"]]
        + [[m.name, m.overtime_cost, *common[m.name]] for m in machines],
        "routes": [["job", "step", *route]] + [[name, h, *_values(op, route)] for name, h, op in steps],
        "demands": [["job", "period", "quantity", "due", *order]]
        + [
            [job.name, d.period, d.quantity, _dated(instance, d.due, True), *_values(d, order)]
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
        + [[job.name, _dated(instance, job.release, False)] for job in jobs if job.release],
        "periods": [["period", "period_length"]]
        + [[t, own] for t, own in enumerate(lengths, 1) if own != length and not isinstance(length, str)],
        "actuals": [[*actual, "time"]]
        + [[*_values(row, actual), _dated(instance, row.time, True)] for row in instance.actuals],
    }
    return result | {name: rows for name, rows in optional.items() if every_field or len(rows) > 1}

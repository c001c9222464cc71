"""An instance as tidy tables. A column or a table of format version 2 is there only if it is used."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from . import dating
from .calendar import WEEKDAYS, Calendar
from .records import STEP_FIELDS, WAY_FIELDS, Actual, Demand, Job, Machine

Rows = list[list[Any]]


def _values(record: object, keys: Sequence[str]) -> list[Any]:
    return [getattr(record, key) for key in keys]


def usual(values: Iterable[Any]) -> Any:
    """The most frequent value, and of several the first."""
    return Counter(values).most_common(1)[0][0]


def _with_own_columns(header: list[str], rows: Rows, records: Sequence[Any]) -> Rows:
    own = list(dict.fromkeys(heading for record in records for heading, _ in record.columns))
    if not own:
        return [header, *rows]
    cells = ([dict(record.columns).get(heading) for heading in own] for record in records)
    return [header + own, *(row + more for row, more in zip(rows, cells, strict=True))]


@dataclass(frozen=True)
class Tables:
    borders: Sequence[float]
    lengths: Sequence[float]
    calendar: Calendar | None
    in_use: Sequence[str] | None  # the optional fields to show; None shows them all
    for_editing: bool

    def shown(self, *keys: str) -> list[str]:
        return [key for key in keys if self.in_use is None or key in self.in_use]

    def dated(self, hours: float | None, typed: str | None, closing: bool) -> Any:
        """A time as its date. In a file, one that no date gives back says that it is open hours."""
        if hours is None or self.calendar is None:
            return hours
        return dating.exact_date(self.calendar, hours, typed, closing) or self.undated(hours)

    def undated(self, hours: float) -> Any:
        digits = (
            f"{hours:.4f}" if float(f"{hours:.4f}") == hours else repr(float(hours))
        )  # 1.250 has two readings
        return f"{digits} h" if self.for_editing and self.calendar else hours

    def settings(self, given: dict[str, Any], length: Any) -> Rows:
        rows: Rows = [["setting", "value"], ["name", given["name"]], ["periods", len(self.lengths)]]
        rows += [
            ["period_length", length],
            *([key, given[key]] for key in ("experience", "rolled") if given[key]),
        ]
        if given["tardiness_cost"] is not None:
            rows.append(["tardiness_cost", given["tardiness_cost"]])
        if calendar := self.calendar:
            rows += [["start", dating.parsed(calendar.start)]]
            rows += [[day, hours or None] for day, hours in zip(WEEKDAYS, calendar.hours, strict=True)]
            rows += [["time_zone", calendar.time_zone]] * bool(calendar.time_zone)
            return rows + [["closed", date.fromisoformat(day)] for day in calendar.closed]
        return rows + [
            [key, None] for key in ("start", *WEEKDAYS, "closed", "time_zone") if self.in_use is None
        ]

    def hours_of(self, machine: Machine) -> list[tuple[Any, float]]:
        """Each period's capacity and overtime. With a calendar, an empty capacity means all open hours."""
        all_open = self.for_editing and self.calendar and tuple(machine.capacity) == tuple(self.lengths)
        return [
            (None if all_open else c, o) for c, o in zip(machine.capacity, machine.max_overtime, strict=True)
        ]

    def demand(self, job: Job, d: Demand, usual_cost: float | None) -> list[Any]:
        follows = (d.period, d.later) == dating.placement(self.borders, d.due)
        period = None if d.later or (follows and d.period_from_due and self.for_editing) else d.period
        # A reader moves an order to the period of its due date if that date is earlier. A number it leaves
        # alone.
        early = d.period > 1 and d.due <= self.borders[d.period - 1]
        due = self.undated(d.due) if early else self.dated(d.due, d.due_date, True)
        cost = None if self.for_editing and d.tardiness_cost == usual_cost else d.tardiness_cost
        return [job.name, period, d.quantity, due, cost, *[d.name] * len(self.shown("id"))]

    def actual(self, job: Job, row: Actual) -> list[Any]:
        step = job.number(row.step) if row.step in range(1, len(job.operations) + 1) else row.step  # type: ignore[arg-type]
        time = self.dated(row.time, row.date, True)
        return [row.job, row.period, step, row.made, row.scrap, row.id, row.shipped, time]

    def of(
        self,
        given: dict[str, Any],
        machines: Sequence[Machine],
        jobs: Sequence[Job],
        actuals: Sequence[Actual],
    ) -> dict[str, Rows]:
        calendar, lengths, by_name = self.calendar, self.lengths, {job.name: job for job in jobs}
        length = calendar.period if calendar and calendar.makes(lengths) else usual(lengths)
        steps = [(job.name, job.number(h), op) for job in jobs for h, op in enumerate(job.operations, 1)]
        route = ["machine", "unit_time", "learning_index", *self.shown(*STEP_FIELDS)]
        way, pairs = ["machine", *WAY_FIELDS], {m.name: self.hours_of(m) for m in machines}
        common = {name: usual(values) for name, values in pairs.items()}
        result: dict[str, Rows] = {
            "settings": self.settings(given, length),
            "machines": _with_own_columns(
                ["machine", "overtime_cost", "capacity", "max_overtime"],
                [[m.name, m.overtime_cost, *common[m.name]] for m in machines],
                machines,
            ),
            "routes": _with_own_columns(
                ["job", "step", *route],
                [[name, h, *_values(op, route)] for name, h, op in steps],
                [op for _, _, op in steps],
            ),
            "demands": _with_own_columns(
                ["job", "period", "quantity", "due", "tardiness_cost", *self.shown("id")],
                [self.demand(job, d, given["tardiness_cost"]) for job in jobs for d in job.demands],
                [d for job in jobs for d in job.demands],
            ),
            "capacity": [["machine", "period", "capacity", "max_overtime"]]
            + [
                [name, t, *pair]
                for name in pairs
                for t, pair in enumerate(pairs[name], 1)
                if pair != common[name]
            ],
        }
        optional: dict[str, Rows] = {
            "alternatives": [["job", "step", *way]]
            + [[name, h, *_values(other, way)] for name, h, op in steps for other in op.alternatives],
            "jobs": [["job", "release"]]
            + [[job.name, self.release(job)] for job in jobs if job.release or job.release_date],
            "periods": [["period", "period_length"]]
            + [[t, own] for t, own in enumerate(lengths, 1) if own != length and not isinstance(length, str)],
            "actuals": [["job", "period", "step", "made", "scrap", "id", "shipped", "time"]]
            + [self.actual(by_name[row.job], row) for row in actuals],
        }
        return result | {
            name: rows for name, rows in optional.items() if self.in_use is None or len(rows) > 1
        }

    def release(self, job: Job) -> Any:
        """A date that is past holds nothing up, so its number is 0."""
        past = self.calendar and job.release_date and not job.release
        if past and dating.parsed(str(job.release_date)[:10]) < self.calendar.first_day:  # type: ignore[union-attr]
            return dating.parsed(str(job.release_date))
        return self.dated(job.release, job.release_date, False)

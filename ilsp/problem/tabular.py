"""An instance as tidy tables. A column or a table beyond format version 1 is there only if it is used."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from itertools import groupby
from typing import Any

from . import dating
from .calendar import NEXT_DAY, WEEKDAYS, Calendar, doubt_about
from .pauses import undated_spans
from .records import STEP_FIELDS, WAY_FIELDS, Actual, Demand, Job, Machine

Rows = list[list[Any]]


def _values(record: object, keys: Sequence[str]) -> list[Any]:
    return [getattr(record, key) for key in keys]


def _beyond_doubt(hours: str) -> str:
    return hours + NEXT_DAY if doubt_about(hours) else hours


def usual(values: Iterable[Any]) -> Any:
    """The most frequent value, and of several the first."""
    return Counter(values).most_common(1)[0][0]


def _with_own_columns(header: list[str], rows: Rows, records: Sequence[Any]) -> Rows:
    own = list(dict.fromkeys(heading for record in records for heading, _ in record.columns))
    if not own:
        return [header, *rows]
    cells = ([dict(record.columns).get(heading) for heading in own] for record in records)
    headings = [f"own {heading}" if str(heading).strip().lower() in header else heading for heading in own]
    return [header + headings, *(row + more for row, more in zip(rows, cells, strict=True))]


def _changeovers(machines: Sequence[Machine], jobs: Sequence[Job]) -> dict[str, Rows]:
    """They are always written as a list. The two matrices stay empty, for a person to fill in."""
    rows = [[m.name, c.from_, c.to, c.time, c.cost] for m in machines for c in m.changeovers]
    listed = dict.fromkeys(name for row in rows for name in row[1:3])
    set_up = dict.fromkeys(m.family for m in machines if m.family)
    in_routes = {job.family(h) for job in jobs for h in range(1, len(job.operations) + 1)}
    spare = [name for name in listed | set_up if name not in in_routes]
    return {
        "changeovers": [["machine", "from", "to", "time", "cost"], *rows],
        "changeover_times": [["machine", "from"]],
        "changeover_costs": [["machine", "from"]],
        "families": [["family"], *([name] for name in spare)],
    }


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
        """A time as its date. One that no date gives back says that it is open hours."""
        if hours is None or self.calendar is None:
            return hours
        return dating.exact_date(self.calendar, hours, typed, closing) or self.undated(hours)

    def undated(self, hours: float) -> Any:
        digits = (
            f"{hours:.4f}" if float(f"{hours:.4f}") == hours else repr(float(hours))
        )  # 1.250 has two readings
        return f"{digits} h" if self.calendar else hours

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
            rows += [
                [day, _beyond_doubt(hours) or None]
                for day, hours in zip(WEEKDAYS, calendar.hours, strict=True)
            ]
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
        when = self.dated(row.time, row.date, True)
        return [row.job, row.period, step, row.made, row.scrap, row.id, row.shipped, when]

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
        route = ["machine", "unit_time", "learning_index", *self.shown(*STEP_FIELDS, "family")]
        way, pairs = ["machine", *WAY_FIELDS], {m.name: self.hours_of(m) for m in machines}
        common = {name: usual(values) for name, values in pairs.items()}
        result: dict[str, Rows] = {
            "settings": self.settings(given, length),
            "machines": _with_own_columns(
                ["machine", "overtime_cost", "capacity", "max_overtime", *self.shown("family")],
                [
                    [m.name, m.overtime_cost, *common[m.name], *_values(m, self.shown("family"))]
                    for m in machines
                ],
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
            **self.machine_times(machines),
            **_changeovers(machines, jobs),
        }
        # A reader takes a column "family" for the user's own unless there is a table of changeovers.
        kept = ["changeovers"] * len(self.shown("family"))
        return result | {
            name: rows
            for name, rows in optional.items()
            if self.in_use is None or len(rows) > 1 or name in kept
        }

    def machine_times(self, machines: Sequence[Machine]) -> dict[str, Rows]:
        hours: Rows = [["machine", "days", "hours"]]
        for machine in machines:
            for text, pairs in groupby(zip(WEEKDAYS, machine.hours, strict=False), key=lambda pair: pair[1]):
                days = [day[:3].title() for day, _ in pairs]
                if text:
                    hours.append(
                        [machine.name, "-".join(dict.fromkeys((days[0], days[-1]))), _beyond_doubt(text)]
                    )
        typed = [(m.name, stoppage) for m in machines for stoppage in m.stoppages]
        stoppages = _with_own_columns(
            ["machine", "from", "to"],
            [[name, self.typed(stoppage.start), self.typed(stoppage.end)] for name, stoppage in typed],
            [stoppage for _, stoppage in typed],
        )
        for machine in machines:
            for span in undated_spans(machine, self.calendar, self.borders[-1]):
                stoppages.append([machine.name, *map(self.undated, span), *[None] * (len(stoppages[0]) - 3)])
        return {"hours": hours, "stoppages": stoppages}

    def typed(self, text: str) -> Any:
        """A spreadsheet cannot tell midnight from a plain date, so that moment is given in open hours."""
        when = dating.parsed(text)
        midnight = self.calendar and isinstance(when, datetime) and when.time() == time()
        return self.undated(self.calendar.hours_at(when)) if self.calendar and midnight else when

    def release(self, job: Job) -> Any:
        """A date that is past holds nothing up, so its number is 0."""
        past = self.calendar and job.release_date and not job.release
        if past and dating.parsed(str(job.release_date)[:10]) < self.calendar.first_day:  # type: ignore[union-attr]
            return dating.parsed(str(job.release_date))
        return self.dated(job.release, job.release_date, False)

"""The sheet of demands, with one row for each order or one column for each period."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from dataclasses import replace
from itertools import accumulate
from typing import Any

from ...errors import LARGEST, Field, number_problem
from ...problem import dating
from ...problem.records import Demand
from . import dates
from .headings import period_in
from .names import Names
from .table import Table
from .times import Times

Values = tuple[dict[str, Any], dict[str, str]]  # a demand's fields, and the columns that they came from


class Orders:
    def __init__(
        self,
        table: Table,
        times: Times,
        lengths: Any,
        cells: dict[Field, tuple[Table, int, str]],
        periods: int,
    ) -> None:
        self.table, self.times, self.cells = table, times, cells
        lengths = lengths if isinstance(lengths, list) else [lengths] * periods
        self.lengths = [] if any(map(number_problem, lengths)) else lengths
        self.borders = [0, *accumulate(self.lengths)]
        times.horizon = self.borders[-1]
        self.lines: dict[tuple[str, str], list[Demand]] = {}  # (job, a name in the actuals) -> its lines

    def period(self, table: Table, row: int, column: str = "period") -> Any:
        """A period's number, or a date in it."""
        cell = table.raw(row, column)
        if not dates.looks_like_one(cell):
            number = period_in(cell) if isinstance(cell, str) else None
            return table.number(row, column) if number is None else number
        hours, typed = self.times.moment(table, row, column, closing=False)
        if typed and (calendar := self.times.calendar) and calendar.makes(self.lengths):
            day = dating.parsed(typed[:10])
            for t, (first, end) in enumerate(calendar.spans(len(self.lengths)), 1):
                if first <= day < end and len(typed) == 10:  # also a closed day belongs to its week
                    return t
        return bisect_right(self.borders, hours)

    def dates_of(self, period: int) -> str:
        return dating.spoken_span(self.times.calendar, self.borders[period - 1], self.borders[period])

    def _placed(self, row: int, due: Any) -> dict[str, Any]:
        """The period of an order that has only its due date."""
        if number_problem(due, -LARGEST) or not self.lengths:
            return {"period": 1}
        period, later = dating.placement(self.borders, due)
        later = later and not self.times.is_serial(due)
        if later:
            self.table.remark_once(
                "later", row, "due", "is long after the horizon, so the order is left for later"
            )
        elif due > self.borders[-1]:
            self.table.remark(row, "due", "is after the horizon; the order is planned for the last period")
        return {"period": period, "later": later, "period_from_due": True}

    def _long(self, row: int) -> list[Values]:
        table = self.table
        due, typed = self.times.moment(table, row, "due", closing=True)
        values = {"period": self.period(table, row), "quantity": table.number(row, "quantity"), "due": due}
        if table.raw(row, "period") is None:
            values |= self._placed(row, due)
        elif typed and values["period"] in range(2, len(self.borders)):
            given, placed = int(values["period"]), dating.placement(self.borders, due)[0]
            if placed < given:
                table.remark(
                    row,
                    "period",
                    f"period {given} is {self.dates_of(given)}, but the order is due on "
                    f"{dating.spoken(dating.parsed(typed))}. The date counts, so it may leave "
                    f"in period {placed}",
                )
                values |= self._placed(row, due)
        return [(values | {"due_date": typed}, {})]

    def _wide(self, row: int) -> list[Values]:
        """Each is due at the end of its period."""
        table, found = self.table, []
        for column in table.wide:
            if table.raw(row, column) not in (None, 0, "0", "-"):
                period = self.period(table, table.top, column)
                if self.lengths and (cause := number_problem(period, 1, len(self.lengths), whole=True)):
                    table.fail(table.top, column, cause.replace("the limit", "the last period"))
                    period = 1
                due = self.borders[int(period)] if self.lengths else 0
                values = {"period": period, "quantity": table.number(row, column), "due": due}
                found.append((values, {"quantity": column}))
        return found

    def _give_ids(self, found: dict[str, list[Demand]], rows: dict[str, list[int]]) -> None:
        """Lines that share an order number get the job's name, and then a count in the order of their
        dates.
        """
        shared = defaultdict(list)
        for job, demands in found.items():
            for d, demand in enumerate(demands):
                shared[demand.id].append((job, d))
        taken = set(shared)
        for number, lines in shared.items():
            for job in dict.fromkeys(job for job, _ in lines) if number else ():
                by_row, demands = [d for owner, d in lines if owner == job], found[job]
                by_date = sorted(by_row, key=lambda d: (demands[d].due or 0, demands[d].quantity or 0))  # noqa: B023
                if len(lines) > 1:
                    names = (
                        f"{number} {job}{f' {n}' * (n > 1)}" for n in range(1, len(taken) + len(lines) + 1)
                    )
                    ids = [
                        name for name, _ in zip((n for n in names if n not in taken), by_row, strict=False)
                    ]
                    for d, own in zip(by_date, ids, strict=True):
                        demands[d] = replace(demands[d], id=own, order=number)
                    # The second release printed these ids in the order of the rows, and actuals may quote
                    # them.
                    self.lines |= {(job, own): [demands[d]] for d, own in zip(by_row, ids, strict=True)}
                self.lines[job, str(number)] = [demands[d] for d in by_date]
            if number and len(lines) > 1:
                job, d = lines[-1]
                message = f"{number!r} is on several lines; they are told apart by job, quantity and due date"
                self.table.remark_once("lines", rows[job][d], "id", message)

    def by_job(self, names: Names, jobs: list[str], usual_cost: float | None) -> dict[str, list[Demand]]:
        table, found, rows = (
            self.table,
            defaultdict[str, list[Demand]](list),
            defaultdict[str, list[int]](list),
        )
        number = {name: j for j, name in enumerate(jobs)}
        for row in table.rows:
            job, typed = names.find(table, row), table.raw(row, "id") is not None and table.name(row, "id")
            for values, columns in self._wide(row) if table.wide else self._long(row):
                values["tardiness_cost"] = self.times.rate(table, row, "tardiness_cost", usual_cost)
                if values["tardiness_cost"] is None:
                    place = row if "tardiness_cost" in table.columns else table.top
                    table.fail(
                        place, "tardiness_cost", "is missing; give it here, or for all orders in 'settings'"
                    )
                    values["tardiness_cost"] = 0
                for key in ("period", "quantity", "due", "tardiness_cost", "id"):
                    if job is not None:
                        at = ("jobs", number[job], "demands", len(found[job]), key)
                        self.cells[at] = table, row, columns.get(key, key)
                    elif key != "id" and (
                        cause := number_problem(values[key], -LARGEST if key == "due" else 0)
                    ):
                        table.fail(row, columns.get(key, key), cause)
                if job is not None:
                    found[job].append(Demand(**values, id=typed or None, columns=table.own_cells(row)))
                    rows[job].append(row)
        self._give_ids(found, rows)
        return found

    def shipments(self, job: str, typed: str, units: Any, gone: dict[str, float]) -> list[tuple[str, Any]]:
        """The ids that a shipment of an order number means, each with its units. `gone` adds them up by id.

        Of several lines, it is the one that has just these units open, or else those that are due first.
        """
        lines = {
            str(d.id): (d.quantity or 0) - gone.get(str(d.id), 0) for d in self.lines.get((job, typed), [])
        }
        if len(lines) < 2 or not isinstance(units, int | float):
            return [(next(iter(lines), typed), units)]
        if not units:
            return [(name, 0) for name, open_ in lines.items() if open_ > 0] or [([*lines][-1], 0)]
        result, exact = [], [name for name, open_ in lines.items() if open_ == units]
        for name in exact[:1] or lines:
            share = min(units, lines[name]) if name != [*lines][-1] else units
            if share > 0:
                result.append((name, share))
                gone[name], units = gone.get(name, 0) + share, units - share
        return result

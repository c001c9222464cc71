"""The sheet of demands, with one row for each order or one column for each period."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from itertools import accumulate
from typing import Any

from ...errors import LARGEST, Field, number_problem
from ...problem.records import Demand
from . import dates
from .headings import period_in
from .names import Names
from .table import Table
from .times import Times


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
        self.ends = list(accumulate(self.lengths))
        times.horizon = sum(self.lengths)
        self.ids: dict[tuple[str, str], str] = {}

    def period(self, table: Table, row: int, column: str = "period") -> Any:
        """A period's number, or a date in it."""
        cell = table.raw(row, column)
        if dates.looks_like_one(cell):
            return bisect_right(self.ends, self.times.moment(table, row, column, closing=False)) + 1
        number = period_in(cell) if isinstance(cell, str) else None
        return table.number(row, column) if number is None else number

    def _long(self, row: int) -> list[tuple[dict[str, Any], dict[str, str]]]:
        table = self.table
        due, period = self.times.moment(table, row, "due", closing=True), self.period(table, row)
        if table.raw(row, "period") is None and (self.times.dated or "period" not in table.columns):
            period = 1 if number_problem(due, -LARGEST) else bisect_left(self.ends, due) + 1
            if self.ends and period > len(self.ends):
                period = len(self.ends)
                table.remark(row, "due", "is after the horizon; the order is planned for the last period")
        return [({"period": period, "quantity": table.number(row, "quantity"), "due": due}, {})]

    def _wide(self, row: int) -> list[tuple[dict[str, Any], dict[str, str]]]:
        """Each is due at the end of its period."""
        table, found = self.table, []
        for column in table.wide:
            if table.raw(row, column) not in (None, 0, "0", "-"):
                period = self.period(table, table.top, column)
                if self.ends and (cause := number_problem(period, 1, len(self.ends), whole=True)):
                    table.fail(table.top, column, cause.replace("the limit", "the last period"))
                    period = 1
                due = self.ends[int(period) - 1] if self.ends else 0
                values = {"period": period, "quantity": table.number(row, column), "due": due}
                found.append((values, {"quantity": column}))
        return found

    def _own_ids(self, jobs: dict[int, str | None]) -> dict[int, str]:
        """Row -> id. One order number on several lines gets the job's name, and then a count."""
        table = self.table
        typed = {row: table.name(row, "id") for row in jobs if table.raw(row, "id") is not None}
        lines, seen, ids = Counter(typed.values()), Counter[str](), {}
        for row, name in typed.items():
            if name is not None:
                own = name if lines[name] == 1 else f"{name} {jobs[row]}"
                seen[own] += 1
                ids[row] = own if seen[own] == 1 else f"{own} {seen[own]}"
                self.ids.setdefault((jobs[row] or "", name), ids[row])
        if row := next((row for row in ids if ids[row] != typed[row]), 0):
            table.remark(row, "id", f"{typed[row]!r} is on several lines, so this one is called {ids[row]!r}")
        return ids

    def id_of(self, job: str, typed: str | None) -> str | None:
        return self.ids.get((job, typed or ""), typed)

    def by_job(self, names: Names, jobs: list[str]) -> dict[str, list[Demand]]:
        table, found, number = (
            self.table,
            defaultdict[str, list[Demand]](list),
            {n: j for j, n in enumerate(jobs)},
        )
        owners = {row: names.find(table, row) for row in table.rows}
        ids = self._own_ids(owners)
        for row, job in owners.items():
            for values, columns in self._wide(row) if table.wide else self._long(row):
                values["tardiness_cost"] = self.times.rate(table, row, "tardiness_cost")
                for key, value in values.items():
                    if job is not None:
                        at = ("jobs", number[job], "demands", len(found[job]))
                        self.cells[*at, key], self.cells[*at, "id"] = (
                            (table, row, columns.get(key, key)),
                            (table, row, "id"),
                        )
                    elif cause := number_problem(value, -LARGEST if key == "due" else 0):
                        table.fail(row, columns.get(key, key), cause)
                if job is not None:
                    found[job].append(Demand(**values, id=ids.get(row)))
        return found

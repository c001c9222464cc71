"""The sheet of demands, with one row for each order or one column for each period."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import replace
from datetime import date
from functools import cached_property
from itertools import accumulate, count, islice
from typing import Any

from ilsp.errors import LARGEST, number_problem
from ilsp.problem.kinds import parsed
from ilsp.problem.records import Demand

from ..dates import dating
from . import dates
from .headings import period_in
from .names import Names
from .settings import LONG_PAST
from .table import Cells, Table
from .times import Times

Values = tuple[dict[str, Any], dict[str, str]]  # a demand's fields, and the columns that they came from


class Orders:
    def __init__(self, table: Table, times: Times, lengths: Any, cells: Cells, periods: int) -> None:
        self.table = table
        self.times = times
        self.cells = cells
        lengths = lengths if isinstance(lengths, list) else [lengths] * periods
        self.lengths = [] if any(map(number_problem, lengths)) else lengths
        self.borders = [0, *accumulate(self.lengths)]
        self.vetted: set[tuple[str, bool]] = set()
        times.horizon = self.borders[-1]
        self.lines: dict[tuple[str, str], list[Demand]] = {}  # (job, a name in the actuals) -> its lines

    def period(self, table: Table, row: int, column: str = "period") -> Any:
        """A period's number, or a date in it."""
        cell = table.raw(row, column)
        if not dates.looks_like_one(cell):
            self._vet_weeks(table, column)
            number = period_in(cell) if isinstance(cell, str) else None
            return table.number(row, column) if number is None else number
        hours, typed = self.times.moment(table, row, column, closing=False)
        calendar = self.times.calendar
        if typed and calendar and calendar.makes(self.lengths):
            day = parsed(typed[:10])
            for t, (first, end) in enumerate(calendar.spans(len(self.lengths)), 1):
                if first <= day < end and len(typed) == 10:  # also a closed day belongs to its week
                    return t
        return bisect_right(self.borders, hours)

    def _vet_weeks(self, table: Table, column: str) -> None:
        """In a plan that starts in the second week of the year, W2 may be period 1 or period 2."""
        calendar = self.times.calendar
        key = table.kind, column in table.wide
        if not calendar or calendar.period != "week" or key in self.vetted:
            return
        self.vetted.add(key)
        labels = (
            [*table.wide.values()] if column in table.wide else [table.heading(column), *table.cells(column)]
        )
        numbers = {period_in(label) for label in labels} - {None}
        weeks = [first.isocalendar().week for first, _ in calendar.spans(len(self.lengths))]
        says_week = any(str(label).lower().startswith("w") for label in labels)
        if says_week and numbers and numbers <= set(weeks) and weeks[0] != 1:
            both = f"may count the weeks of the year or those of the plan, which starts in week {weeks[0]}"
            table.fail(table.top, column, f"{both}; write each week's first date, or say 'period' for 'week'")

    def has_several_days(self, period: int) -> bool:
        return len(dating.days_of(self.times.calendar, self.borders[period - 1], self.borders[period])) > 1

    def dates_of(self, period: int) -> str:
        return dating.spoken_span(self.times.calendar, self.borders[period - 1], self.borders[period])

    def _placed(self, row: int, due: Any, column: str = "due") -> dict[str, Any]:
        """The period of an order that has only its due date."""
        if number_problem(due, -LARGEST) or not self.lengths:
            return {"period": 1, "period_from_due": due is None}
        period, later = dating.placement(self.borders, due)
        if due > self.borders[-1] and not self.times.calendar:
            fate = "left for later" if later else "planned for the last period"
            self.table.remark_once(fate, row, column, f"is after the horizon, so the order is {fate}")
        return {"period": period, "later": later, "period_from_due": True}

    def _long(self, row: int) -> list[Values]:
        table = self.table
        calendar = self.times.calendar
        due, typed = self.times.moment(table, row, "due", closing=True)
        values = {"period": self.period(table, row), "quantity": table.number(row, "quantity"), "due": due}
        if table.raw(row, "due") is None:
            table.remark_once("quote", row, "due", "is empty, so this order gets the earliest date that fits")
        if table.raw(row, "period") is None:
            values |= self._placed(row, due)
            if calendar and typed and (calendar.first_day - parsed(typed[:10])).days > LONG_PAST:
                cure = "correct the year, or give the order period 1"
                table.fail(row, "due", f"{typed} may be long overdue, or have the wrong year; {cure}")
        elif typed and dating.placement(self.borders, due)[0] < (values["period"] or 0) < len(self.borders):
            due_on = dating.spoken(parsed(typed))
            message = f"is {self.dates_of(int(values['period']))}, but the order is due on {due_on}"
            table.remark(row, "period", f"{message}. The date counts")
            values |= self._placed(row, due)
        return [(values | {"due_date": typed}, {})]

    @cached_property
    def _wide_dues(self) -> dict[str, dict[str, Any]]:
        """A column is due on its day. But if all days begin a period, it is due as that period ends."""
        table = self.table
        calendar = self.times.calendar
        found = {}
        days = {}
        for column in (column for column in table.wide if any(table.cells(column))):
            if dates.looks_like_one(table.wide[column]):
                _, typed = self.times.moment(table, table.top, column, closing=True)
                days[column] = parsed(typed[:10]) if typed else date.max
                continue
            period = self.period(table, table.top, column)
            cause = number_problem(period, 1, len(self.lengths), whole=True)
            if cause:
                table.fail(table.top, column, cause.replace("the limit", "the last period"))
            found[column] = {"period": period, "due": 0 if cause else self.borders[int(period)]}
        if calendar and date.max not in days.values():
            heads = [
                table.date(table.top, column)
                for column, cell in table.wide.items()
                if dates.looks_like_one(cell)
            ]
            ends = {day: calendar.last_day_from(day) for day in heads if day}
            for column, day in days.items():
                due = calendar.hours_at((all(ends.values()) and ends.get(day)) or day, closing=True)
                found[column] = {"due": due} | self._placed(table.top, due, column)
        return found

    def _wide(self, row: int) -> list[Values]:
        return [
            (due | {"quantity": self.table.number(row, column)}, {"quantity": column})
            for column, due in self._wide_dues.items()
            if self.table.raw(row, column) not in (None, 0, "0", "-")
        ]

    def _give_ids(self, found: dict[str, list[Demand]]) -> None:
        """Lines that share an order number get the job's name, and then a count by their dates."""
        shared = defaultdict(list)
        for job, demands in found.items():
            for d, demand in enumerate(demands):
                shared[demand.id].append((job, d))
        taken = set(shared)
        for number, lines in shared.items():
            for job in dict.fromkeys(job for job, _ in lines) if number else ():
                by_row = [d for owner, d in lines if owner == job]
                demands = found[job]
                by_date = sorted(by_row, key=lambda d: (demands[d].due or 0, demands[d].quantity or 0))  # noqa: B023
                if len(lines) > 1:
                    names = (f"{number} {job} {n}" if n > 1 else f"{number} {job}" for n in count(1))
                    ids = list(islice((name for name in names if name not in taken), len(by_row)))
                    for d, own in zip(by_date, ids, strict=True):
                        demands[d] = replace(demands[d], id=own, order=number)
                    # Stored actuals may quote these ids in the sequence of the rows.
                    self.lines |= {(job, own): [demands[d]] for d, own in zip(by_row, ids, strict=True)}
                self.lines[job, str(number)] = [demands[d] for d in by_date]

    def by_job(self, names: Names, jobs: list[str], usual_cost: float | None) -> dict[str, list[Demand]]:
        table = self.table
        found = defaultdict[str, list[Demand]](list)
        lowest = {"due": -LARGEST}
        number = {name: j for j, name in enumerate(jobs)}
        for row in table.rows:
            job = names.find(table, row)
            typed = table.raw(row, "id") is not None and table.name(row, "id")
            for values, columns in self._wide(row) if table.wide else self._long(row):
                values["tardiness_cost"] = self.times.rate(table, row, "tardiness_cost", usual_cost)
                if values["tardiness_cost"] is None and values["due"] is None:
                    values["tardiness_cost"] = 0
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
                    elif key != "id" and (key, values.get(key)) != ("due", None):
                        cause = number_problem(values[key], lowest.get(key, 0))
                        if cause:
                            table.fail(row, columns.get(key, key), cause)
                if job is not None:
                    found[job].append(Demand(**values, id=typed or None, columns=table.own_cells(row)))
        self._give_ids(found)
        return found

    def shipments(self, job: str, typed: str, units: Any, gone: dict[str, float]) -> list[tuple[str, Any]]:
        """The ids that a shipment of an order number means, each with its units. `gone` adds them up by id.

        Of several lines, it is the one that has just these units open, or else those that are due first.
        """
        known = self.lines.get((job, typed), [])
        lines = {str(d.id): (d.quantity or 0) - gone.get(str(d.id), 0) for d in known}
        if len(lines) < 2 or not isinstance(units, int | float):
            return [(next(iter(lines), typed), units)]
        if not units:
            return [(name, 0) for name, open_ in lines.items() if open_ > 0] or [([*lines][-1], 0)]
        result = []
        exact = [name for name, open_ in lines.items() if open_ == units]
        for name in exact[:1] or lines:
            share = min(units, lines[name]) if name != [*lines][-1] else units
            if share > 0:
                result.append((name, share))
                gone[name] = gone.get(name, 0) + share
                units = units - share
        return result

"""The workbook of the paper's laboratory case, as its authors laid it out."""

import re
import warnings
from itertools import count
from typing import Any

from ilsp.advice import option
from ilsp.errors import InputError, InputWarning, number_problem, require_number
from ilsp.problem.instance import Instance
from ilsp.problem.records import Demand, Job, Machine, Operation

from ..cells.grid import Grid, column_letter
from ..cells.text import heading


def _find(grid: Grid, title: str) -> tuple[int, int] | None:
    found = (
        (r, c)
        for r, cells in grid.rows.items()
        for c, cell in enumerate(cells)
        if heading(cell) == heading(title)
    )
    return next(found, None)


def recognises(grid: Grid) -> bool:
    top = Grid(grid.name, grid.label, dict(list(grid.rows.items())[:300]))
    return (
        sum(
            _find(top, title) is not None
            for title in ("Operation Priority", "Deadline", "Processing time per sample")
        )
        >= 2
    )


class _Block:
    """The numbers under a heading. Row labels stand to their left, and column labels above them."""

    def __init__(self, grid: Grid, title: str, matrix: bool) -> None:
        self.grid = grid
        self.title = title
        corner = _find(grid, title)
        if not corner:
            raise InputError(f"{grid.label}: no block has the heading {title!r}")
        row, column = corner
        self.columns = {"": column}
        if matrix:
            row = row + 1
            self.columns = {}
            for place in count(column):
                label = heading(grid.at(row, place))
                if not re.fullmatch(r"(period|job).+", label):
                    break
                if label in self.columns:
                    raise InputError(f"{grid.label}, row {row}: {label} stands twice under {title!r}")
                self.columns[label] = place
        left = next(
            (
                c
                for c in (column - 1, column - 2)
                if re.match(r"(operation|job)\d", heading(grid.at(row + 1, c)))
            ),
            column - 1,
        )
        self.rows: dict[str, int] = {}
        row += 1
        while grid.at(row, left):
            self.rows[str(grid.at(row, left))] = row
            row += 1

    def place(self, row: str, column: str = "") -> tuple[int, int]:
        rows = {heading(name): number for name, number in self.rows.items()}
        for label, known in ((row, rows), (column, self.columns)):
            if heading(label) not in known:
                raise InputError(f"{self.grid.label}: the block {self.title!r} has no entry for {label!r}")
        return rows[heading(row)], self.columns[heading(column)]

    def get(self, row: str, column: str = "", blank: bool = False) -> Any:
        r, c = self.place(row, column)
        cell = self.grid.at(r, c)
        value = getattr(cell, "value", cell)  # without the words of its format
        cause = number_problem(value, -1e12)
        if cause and not (blank and value is None):
            raise InputError(f"{self.grid.label}, row {r}, column {column_letter(c)} ({self.title}): {cause}")
        return value


def instance_from(grid: Grid, period_length: float | None) -> Instance:
    """Each operation is a machine, and overtime may fill the rest of a period (the rule of Table 3)."""
    if period_length is None:
        raise InputError(
            "period_length: the paper's case workbook states none; "
            f"give {option('period_length')} (its due dates point to 90)"
        )
    require_number("period_length", period_length)
    times, overtime, learning = (
        _Block(grid, t, False) for t in ("Processing time per sample", "Overtime cost", "learning rate")
    )
    titles = ("Demand", "Deadline", "Tardiness cost", "Operation Priority", "Capacity")
    demand, deadline, tardiness, priority, capacity = (_Block(grid, title, True) for title in titles)
    periods = [f"period{t + 1}" for t in range(len(demand.columns))]

    machines = []
    for name in times.rows:
        regular = [capacity.get(name, period) for period in periods]
        machines.append(
            Machine(name, overtime.get(name), regular, [max(period_length - c, 0) for c in regular])
        )
    jobs = []
    odd: dict[str, list[str]] = {"early": [], "free": [], "idle": []}
    for job in demand.rows:
        places = {name: priority.get(name, job, blank=True) for name in times.rows}
        steps = sorted((step, name) for name, step in places.items() if step)
        if len({step for step, _ in steps}) < len(steps):
            raise InputError(f"{grid.label}: two operations of {job} have the same priority")
        demands = []
        for t, period in enumerate(periods, 1):
            quantity, due, cost = (
                block.get(job, period, blank=True) or 0 for block in (demand, deadline, tardiness)
            )
            row, column = deadline.place(job, period)
            where = f"{job} in period {t} (cell {column_letter(column)}{row})"
            if quantity:
                demands.append(Demand(t, quantity, due, cost))
                if not due and not cost:
                    odd["free"].append(where)
                elif due < (t - 1) * period_length:
                    odd["early"].append(f"{where} reads {due:g}")
            elif due:
                odd["idle"].append(where)
        jobs.append(
            Job(job, [Operation(name, times.get(name), learning.get(name)) for _, name in steps], demands)
        )
    instance = Instance("scal", len(periods), period_length, machines, jobs)
    for kind, message in (
        ("early", "a due date before its period is likely a typing error"),
        ("free", "demands with due date 0 and cost 0 must be made, but are never late"),
        ("idle", "due dates with no demand are ignored"),
    ):
        if odd[kind]:
            warnings.warn(f"{message}: {'; '.join(odd[kind])}", InputWarning, stacklevel=2)
    return instance

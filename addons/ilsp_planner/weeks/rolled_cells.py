"""Roll on in the planner's own workbook: which cells must change, and to what, in her units."""

import math
import re
from datetime import date
from typing import Any

from ilsp.errors import InputError
from ilsp.problem.instance import Instance
from ilsp.problem.kinds import iso, parsed
from ilsp.problem.plan import Plan
from ilsp.problem.records import Demand

from ..cells import kinds
from ..dates.pauses import time_within
from ..editing import Edits, Original
from ..editing.csvs import number_text
from ..sheets import dates
from ..sheets.headings import period_in
from ..sheets.layout import COLUMNS
from ..sheets.table import Table
from ..sheets.tabular import Sheets
from ..sheets.tidy import Reader
from .next_instance import open_numbers, tidy


class _Roll:
    """`old` is what the `reader` has read, and `new` is what the copy must say."""

    def __init__(self, reader: Reader, old: Instance, new: Instance, past: Plan) -> None:
        self.reader = reader
        self.old = old
        self.new = new
        self.past = past
        self.now = old.borders[past.done]
        self.edits = Edits(reader.tables.values())

    def set_time(self, table: Table, row: int, column: str, value: float) -> None:
        """A date means the same after the roll. A time from the start is written in the cell's own unit."""
        cell = table.raw(row, column)
        if cell is None or dates.looks_like_one(cell):
            return
        unit = "hours" if kinds.clock(cell) else table.measure(row, column)[1].unit
        converted = float(value) / self.reader.times.factor(unit, table, row, column)
        number = tidy(float(f"{converted:.10g}"))  # without the dust of the two conversions
        if isinstance(cell, kinds.Clock):  # its format would show a number as days
            unit = "hours"
        elif isinstance(cell, kinds.Measured) or (
            unit == table.said(row, column).unit and not self.new.calendar
        ):
            unit = ""
        elif self.new.calendar:
            unit = unit or "hours"
        self.edits.set(table, row, column, f"{number_text(number, table)} {unit}" if unit else number)

    def set_period(self, table: Table, row: int, old: int, new: int) -> None:
        cell = table.raw(row, "period")
        if cell is None or old == new or (dates.looks_like_one(cell) and old > self.past.done):
            return
        is_worded = isinstance(cell, str) and period_in(cell) is not None and not cell[0].isdigit()
        self.edits.set(table, row, "period", re.sub(r"\d+", str(new), cell) if is_worded else new)

    def settings(self) -> None:
        table = self.reader.tables["settings"]
        rows = self.reader.settings.rows
        if self.new.calendar:
            start = parsed(self.new.calendar.start)
            is_real = isinstance(table.raw(rows["start"], "value"), date)
            self.edits.set(table, rows["start"], "value", start if is_real else iso(start).replace("T", " "))
        for key in ("experience", "rolled"):
            value = getattr(self.new, key)
            if value and key in rows:
                self.edits.set(table, rows[key], "value", value)
            elif value:
                self.edits.add_row(table, {"setting": key, "value": value})

    def periods(self, table: Table) -> None:
        numbers = {row: int(self.reader.orders.period(table, row)) for row in table.rows}
        self.edits.empty_rows(table, [row for row, t in numbers.items() if t <= self.past.done])
        for row, t in numbers.items():
            if t > self.past.done:
                self.set_period(table, row, t, t - self.past.done)

    def actuals(self) -> None:
        """Those of the running period stay."""
        self.periods(self.reader.tables["actuals"])
        for i, row in enumerate(self.old.actuals):
            if row.period > self.past.done and row.time is not None:
                self.set_time(*self.reader.cells["actuals", i, "time"], row.time - self.now)

    def pins(self) -> None:
        """The new instance has the pins that stay first, and then the lots that are under way."""
        table = self.reader.tables["pins"]
        rows = [(self.reader.cells["pins", i, "start"][1], pin) for i, pin in enumerate(self.old.pins)]
        self.edits.empty_rows(table, [row for row, pin in rows if pin.start < self.now])
        staying = [(row, pin) for row, pin in rows if pin.start >= self.now]
        for row, pin in staying:
            self.set_time(table, row, "start", pin.start - self.now)
        header, *body = Sheets(self.new).pins()
        for cells in body[len(staying) :]:
            values = {key: cell for key, cell in zip(header, cells, strict=True) if cell is not None}
            if isinstance(values["start"], date):
                values["start"] = iso(values["start"]).replace("T", " ")
            if self.new.calendar:
                values["left"] = f"{number_text(values['left'], table)} hours"
            self.edits.add_row(table, values)

    def stoppages(self) -> None:
        table = self.reader.tables["stoppages"]
        times = self.reader.times
        over = []
        for row, (start, end) in self.reader.stopped.items():
            if end <= self.now:
                over.append(row)
                continue
            if not dates.looks_like_one(table.raw(row, "from")):
                self.set_time(table, row, "from", max(start - self.now, 0))
            if table.raw(row, "to") is not None and not (times.dated and kinds.clock(table.raw(row, "to"))):
                self.set_time(table, row, "to", end - self.now)
        self.edits.empty_rows(table, over)

    def stock(self, j: int, h: int) -> None:
        """Stock stays on the sheet that has it. Of several rows for one step, the first are used up first."""
        job = self.new.jobs[j]
        units = job.operations[h].opening_stock
        change = units - self.old.jobs[j].operations[h].opening_stock
        routes = self.reader.tables["routes"]
        stock = self.reader.tables["stock"]
        step, row = [*self.reader.steps[job.name].items()][h]
        if abs(change) < 1e-9:
            return
        lines = self.reader.stocks[job.name, h]
        if lines:
            if not routes.number(row, "opening_stock", 0):
                for line in lines:
                    had = stock.number(line, "opening_stock", 0)
                    share = max(change, -had)
                    if share:
                        self.edits.set(stock, line, "opening_stock", tidy(had + share))
                        change -= share
                return
        elif stock.columns and "opening_stock" not in self.reader.tables["routes"].stated:
            is_last = h == len(job.operations) - 1
            self.edits.add_row(
                stock, {"job": job.name, "opening_stock": units} | ({} if is_last else {"step": step})
            )
            return
        self.edits.set(routes, row, "opening_stock", units)

    def _move_column(self, table: Table, row: int, column: str, order: Demand) -> None:
        """Under numbered columns, an order moves to the left."""
        columns = {period_in(heading): key for key, heading in table.wide.items()}
        if order.due <= 0 or order.period not in columns:
            raise InputError(
                f"{table.place(row, column)}: this order is still open, and no numbered column can show when "
                "it is due; write the first date of each period above the columns, or give each order a row"
            )
        self.edits.set(table, row, columns[order.period], order.quantity)

    def orders(self) -> None:
        table = self.reader.tables["demands"]
        lines = []  # each order's row and column, and the order before and after the roll
        for j, (job, later) in enumerate(zip(self.old.jobs, self.new.jobs, strict=True)):
            still_open = dict(zip(open_numbers(job, self.past), later.demands, strict=True))
            for n, old in enumerate(job.demands, 1):
                _, row, column = self.reader.cells["jobs", j, "demands", n - 1, "quantity"]
                lines.append((row, column, old, still_open.get(n)))
        moves = {column for column, heading in table.wide.items() if not dates.looks_like_one(heading)}
        if not table.wide:
            self.edits.empty_rows(table, [row for row, _, _, new in lines if not new])
        for row, column, _, new in lines:
            if table.wide and not new:
                self.edits.values[table][row, table.columns[column]] = None
            elif column in moves:
                self.edits.set(table, row, column, None)
        for row, column, old, new in lines:
            if new and column in moves:
                self._move_column(table, row, column, new)
            elif new and new.quantity != old.quantity:
                self.edits.set(table, row, column, new.quantity)
            if new and not table.wide:
                self.set_period(table, row, old.period, new.period)
                self.set_time(table, row, "due", new.due)

    def keep_dates_clear(self, table: Table, column: str) -> None:
        """01/04/2027 may have been clear only beside 15/03/2027, whose row is gone now."""
        emptied = self.edits.values[table]
        rows = [row for row in table.rows if (row, table.columns.get(column)) not in emptied]
        cells = [table.raw(row, column) for row in rows]
        if dates.swapped(cells) or not (dates.orders(cells) or table.said(0, column).first):
            for row, cell in zip(rows, cells, strict=True):
                is_numeric = isinstance(cell, str) and dates.NUMERIC.match(cell)
                when = table.date(row, column) if is_numeric else None
                if when:
                    self.edits.set(table, row, column, iso(when).replace("T", " "))

    def all_edits(self) -> Edits:
        tables = self.reader.tables
        cells = self.reader.cells
        self.settings()
        self.orders()
        self.periods(tables["capacity"])
        self.periods(tables["periods"])
        self.stoppages()
        self.actuals()
        self.pins()
        for j, (job, later) in enumerate(zip(self.old.jobs, self.new.jobs, strict=True)):
            for h in range(len(job.operations)):
                self.stock(j, h)
            if job.release:
                self.set_time(*cells["jobs", j, "release"], later.release)
        for row, machine, rolled in zip(
            tables["machines"].rows, self.old.machines, self.new.machines, strict=True
        ):
            if rolled.family != machine.family:
                self.edits.set(tables["machines"], row, "family", rolled.family)
            if (rolled.last_job, rolled.last_step) != (machine.last_job, machine.last_step):
                last = next((job for job in self.new.jobs if job.name == rolled.last_job), None)
                self.edits.set(tables["machines"], row, "last_job", rolled.last_job)
                self.edits.set(
                    tables["machines"], row, "last_step", last and last.number(rolled.last_step or 0)
                )
        for name, column in _DATE_COLUMNS:
            if self.edits.values.get(tables[name]):
                self.keep_dates_clear(tables[name], column)
        return self.edits


_DATE_COLUMNS = (
    *(("settings", "value"), ("demands", "due"), ("stoppages", "from"), ("stoppages", "to")),
    *(("capacity", "period"), ("periods", "period"), ("actuals", "period"), ("pins", "start")),
)


def _facts(instance: Instance, periods: int) -> dict[str, list[Any]]:
    """What a roll decides. Her workbook decides the periods after the first `periods`, which are new."""
    facts: dict[str, list[Any]] = {"the periods": [*instance.lengths[:periods], instance.rolled]}
    for m in instance.machines:
        down = time_within(m.down, 0, instance.borders[periods])
        facts[f"machine {m.name!r}"] = [
            m.family,
            m.last_job,
            m.last_step,
            down,
            *m.capacity[:periods],
            *m.max_overtime[:periods],
        ]
    for job in instance.jobs:
        orders = [value for d in job.demands for value in (d.name, d.quantity, d.due, d.tardiness_cost)]
        facts[f"job {job.name!r}"] = [job.release, *(op.opening_stock for op in job.operations), *orders]
    pins = sorted((pin.job, pin.step, pin.start, pin.quantity, pin.left or 0) for pin in instance.pins)
    return facts | {"the pins": [value for pin in pins for value in pin]}


def _agree(one: Any, other: Any) -> bool:
    if isinstance(one, int | float) and isinstance(other, int | float):
        return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-6)
    return one == other


def rolled_copy(original: Original, new: Instance, past: Plan) -> tuple[dict[str, bytes], Instance]:
    """The files of the copy, and the instance that they hold. It is read again, as a check."""
    try:
        reader, old = original.read(original.files)
        if new.pins and not reader.tables["pins"].columns:
            original.add_table("pins", [*COLUMNS["pins"][0], *COLUMNS["pins"][1]], reader.tables["routes"])
            reader, old = original.read(original.files)
        files = original.edited(_Roll(reader, old, new, past).all_edits())
        _, found = original.read(files)
        wanted, written = (_facts(instance, new.periods - past.done) for instance in (new, found))
        for what, values in wanted.items():
            if len(values) != len(written[what]) or not all(map(_agree, values, written[what])):
                raise InputError(f"its layout cannot show the new state of {what}; roll on to a .json file")
    except InputError as error:
        lines = str(error).splitlines()
        raise InputError(
            "\n".join(f"{original.path} cannot be rolled on: {line}" for line in lines)
        ) from None
    return files, found

"""An instance as sheets. A column or a sheet beyond version 1 is there only if it is used."""

from collections.abc import Sequence
from datetime import date, datetime, time
from itertools import groupby
from typing import Any

from ilsp.problem.instance import Instance
from ilsp.problem.kinds import parsed
from ilsp.problem.records import STEP_FIELDS, WAY_FIELDS, Demand, Job, Machine
from ilsp.problem.tabular import Rows, Tables

from ..dates import dating
from ..dates.calendar import NEXT_DAY, WEEKDAYS, doubt_about
from ..dates.hours import undated_spans


def _beyond_doubt(hours: str) -> str:
    return hours + NEXT_DAY if doubt_about(hours) else hours


def values_of(record: object, keys: Sequence[str]) -> list[Any]:
    return [getattr(record, key) for key in keys]


def with_own_columns(header: list[str], rows: Rows, records: Sequence[Any]) -> Rows:
    own = list(dict.fromkeys(heading for record in records for heading, _ in record.columns))
    cells = ([dict(record.columns).get(heading) for heading in own] for record in records)
    headings = [f"own {heading}" if str(heading).strip().lower() in header else heading for heading in own]
    return [header + headings, *(row + more for row, more in zip(rows, cells, strict=True))]


class Sheets(Tables):
    """`for_editing` leaves the cells empty whose value follows from others.

    `every_field` adds the columns and the sheets that are not in use, for a person to fill in.
    """

    def __init__(self, instance: Instance, for_editing: bool = False, every_field: bool = False) -> None:
        super().__init__(instance)
        self.calendar: Any = instance.calendar
        self.for_editing = for_editing
        self.every_field = every_field
        if self.calendar and self.calendar.makes(instance.lengths):
            self.length = self.calendar.period
        self.more_columns = {}
        for name, keys in (
            ("machines", ["family", "last_job"]),
            ("routes", [*STEP_FIELDS, "family"]),
            ("demands", ["id"]),
        ):
            self.more_columns[name] = [key for key in keys if every_field or key in instance.extensions]

    def _widened(self, table: Rows, more: list[str], records: Sequence[Any], keys: list[str]) -> Rows:
        """The table with `more` columns, which hold the records' `keys`, and then with the user's own."""
        header, *rows = table
        rows = [row + values_of(record, keys) for row, record in zip(rows, records, strict=True)]
        return with_own_columns(header + more, rows, records)

    def machines(self) -> Rows:
        """The step that a machine is set up for has the user's number."""
        more = self.more_columns["machines"]
        rows = self._widened(super().machines(), more, self.instance.machines, more)
        if "last_job" in rows[0]:
            jobs = {job.name: job for job in self.instance.jobs}
            steps = [m.last_job and jobs[m.last_job].number(m.last_step) for m in self.instance.machines]
            column = rows[0].index("last_job") + 1
            for row, step in zip(rows, ["last_step", *steps], strict=True):
                row.insert(column, step)
        return rows

    def routes(self) -> Rows:
        steps = [op for job in self.instance.jobs for op in job.operations]
        rows = self._widened(
            super().routes(), self.more_columns["routes"], steps, self.more_columns["routes"]
        )
        return [[None if cell == "" else cell for cell in row] for row in rows]

    def demands(self) -> Rows:
        more = self.more_columns["demands"]
        orders = [d for job in self.instance.jobs for d in job.demands]
        return self._widened(super().demands(), more, orders, ["name"] if more else [])

    def dated(self, hours: float | None, typed: str | None, closing: bool) -> Any:
        """A time as its date. One that no date gives back says that it is open hours."""
        if hours is None or self.calendar is None:
            return hours
        return dating.exact_date(self.calendar, hours, typed, closing) or self.undated(hours)

    def undated(self, hours: float) -> Any:
        digits = f"{hours:.4f}"  # with three digits, 1.250 would have two readings
        if float(digits) != hours:
            digits = repr(float(hours))
        return f"{digits} h" if self.calendar else hours

    def settings(self) -> Rows:
        rows = super().settings()
        instance = self.instance
        rows += [[key, getattr(instance, key)] for key in ("experience", "rolled") if getattr(instance, key)]
        if instance.tardiness_cost is not None:
            rows.append(["tardiness_cost", instance.tardiness_cost])
        calendar = self.calendar
        if calendar:
            rows.append(["start", parsed(calendar.start)])
            for day, hours in zip(WEEKDAYS, calendar.hours, strict=True):
                rows.append([day, _beyond_doubt(hours) or None])
            if calendar.time_zone:
                rows.append(["time_zone", calendar.time_zone])
            rows += [["closed", date.fromisoformat(day)] for day in calendar.closed]
        elif self.every_field:
            rows += [[key, None] for key in ("start", *WEEKDAYS, "closed", "time_zone")]
        return rows

    def hours_of(self, machine: Machine) -> list[tuple[Any, float]]:
        """With a calendar, an empty capacity means all open hours."""
        if self.for_editing and self.calendar and machine.capacity == self.instance.lengths:
            return [(None, overtime) for overtime in machine.max_overtime]
        return super().hours_of(machine)

    def demand(self, job: Job, d: Demand) -> list[Any]:
        name, period, quantity, due, cost = super().demand(job, d)
        borders = self.instance.borders
        if self.for_editing and d.period_from_due and (d.period, d.later) == dating.placement(borders, due):
            period = None
        if self.for_editing and cost == self.instance.tardiness_cost:
            cost = None
        # A reader moves an order to the period of its due date if that is earlier, but not for a number.
        is_early = d.period > 1 and d.deadline <= borders[d.period - 1]
        due = self.undated(due) if is_early else self.dated(due, d.due_date, True)
        return [name, period, quantity, due, cost]

    def alternatives(self) -> Rows:
        keys = ["machine", *WAY_FIELDS]
        rows = [["job", "step", *keys]]
        for job in self.instance.jobs:
            for h, op in enumerate(job.operations, 1):
                rows += [[job.name, job.number(h), *values_of(other, keys)] for other in op.alternatives]
        return rows

    def release(self, job: Job) -> Any:
        """A date that is past holds nothing up, so its number is 0."""
        typed = job.release_date
        if self.calendar and typed and not job.release and parsed(typed[:10]) < self.calendar.first_day:
            return parsed(typed)
        return self.dated(job.release, typed, False)

    def jobs(self) -> Rows:
        released = (job for job in self.instance.jobs if job.release or job.release_date)
        return [["job", "release"], *([job.name, self.release(job)] for job in released)]

    def periods(self) -> Rows:
        lengths = () if isinstance(self.length, str) else self.instance.lengths
        rows = [[t, own] for t, own in enumerate(lengths, 1) if own != self.length]
        return [["period", "period_length"], *rows]

    def actuals(self) -> Rows:
        numbers = {job.name: dict(enumerate(job.numbers, 1)) for job in self.instance.jobs}
        rows = [["job", "period", "step", "made", "scrap", "id", "shipped", "time"]]
        for row in self.instance.actuals:
            step = numbers[row.job].get(row.step, row.step)
            when = self.dated(row.time, row.date, True)
            rows.append([row.job, row.period, step, row.made, row.scrap, row.id, row.shipped, when])
        return rows

    def pins(self) -> Rows:
        jobs = {job.name: job for job in self.instance.jobs}
        rows: Rows = [["job", "step", "quantity", "start", "machine", "left"]]
        for pin in self.instance.pins:
            start = self.dated(pin.start, pin.date, False)
            rows.append([pin.job, jobs[pin.job].number(pin.step), pin.quantity, start, pin.machine, pin.left])
        return rows

    def hours(self) -> Rows:
        rows = [["machine", "days", "hours"]]
        for machine in self.instance.machines:
            for text, pairs in groupby(zip(WEEKDAYS, machine.hours, strict=False), key=lambda pair: pair[1]):
                days = [day[:3].title() for day, _ in pairs]
                span = days[0] if len(days) == 1 else f"{days[0]}-{days[-1]}"
                if text:
                    rows.append([machine.name, span, _beyond_doubt(text)])
        return rows

    def typed(self, text: str) -> Any:
        """A spreadsheet cannot tell midnight from a plain date, so that moment is given in open hours."""
        when = parsed(text)
        if isinstance(when, datetime) and when.time() == time():
            return self.undated(self.calendar.hours_at(when))
        return when

    def stoppages(self) -> Rows:
        typed = [(m.name, stoppage) for m in self.instance.machines for stoppage in m.stoppages]
        rows = [[name, self.typed(stoppage.start), self.typed(stoppage.end)] for name, stoppage in typed]
        rows = with_own_columns(["machine", "from", "to"], rows, [stoppage for _, stoppage in typed])
        empty = [None for _ in rows[0][3:]]
        for machine in self.instance.machines:
            for span in undated_spans(machine, self.calendar, self.instance.borders[-1]):
                rows.append([machine.name, *map(self.undated, span), *empty])
        return rows

    def changeovers(self) -> dict[str, Rows]:
        """They are always written as a list. The two matrices stay empty, for a person to fill in."""
        machines = self.instance.machines
        rows = [[m.name, c.from_, c.to, c.time, c.cost] for m in machines for c in m.changeovers]
        listed = dict.fromkeys(name for row in rows for name in row[1:3])
        set_up = dict.fromkeys(m.family for m in machines if m.family)
        in_routes = {job.family(h) for job in self.instance.jobs for h in range(1, len(job.operations) + 1)}
        return {
            "changeovers": [["machine", "from", "to", "time", "cost"], *rows],
            "changeover_times": [["machine", "from"]],
            "changeover_costs": [["machine", "from"]],
            "families": [["family"], *([name] for name in listed | set_up if name not in in_routes)],
        }

    def all(self) -> dict[str, Rows]:
        tables = super().all()
        names = ("alternatives", "jobs", "periods", "pins", "actuals", "hours", "stoppages")
        optional = {name: getattr(self, name)() for name in names} | self.changeovers()
        for name, rows in optional.items():
            # A reader takes a column "family" for the user's own unless there is a sheet of changeovers.
            explains_families = name == "changeovers" and "family" in self.more_columns["machines"]
            if self.every_field or len(rows) > 1 or explains_families:
                tables[name] = rows
        return tables

"""From the tidy tables to an instance. Every error is reported, each with its cell."""

import warnings
from collections import defaultdict
from dataclasses import replace
from typing import Any

from ilsp.advice import option
from ilsp.errors import LARGEST, Field, FieldErrors, InputError, InputWarning, field_name, number_problem
from ilsp.problem import limits
from ilsp.problem.instance import Instance
from ilsp.problem.kinds import Span
from ilsp.problem.records import STEP_FIELDS, WAY_FIELDS, Alternative, Job, Machine, Operation

from ..cells import text
from ..cells.grid import Grid
from ..records import Actual, Pin
from ..shops.timing import usual_timing
from . import dates, machine_times, steps
from .changeovers import with_changeovers
from .choosing import choose_tables
from .layout import COLUMNS
from .names import MOST_ERRORS, Names
from .orders import Orders
from .settings import Settings
from .slips import cramped_lots
from .table import Cells, Findings, Table

_DURATIONS = ("capacity", "max_overtime", "unit_time", "setup_time", "period_length", "left")


class Reader:
    def __init__(self, grids: list[Grid], name: str) -> None:
        self.findings = Findings()
        self.errors = self.findings.errors
        self.places = dict[Field, str]()
        self.cells: Cells = {}
        self.stopped: dict[int, Span] = {}  # a row of the stoppages -> its time
        self.families: dict[str, str] = {}
        self.tables = choose_tables(grids, self.findings)
        self.settings = Settings(self.tables, self.places, name)
        self.times = self.settings.times
        self.count = self.settings.count
        self.lengths = self.period_lengths()
        self.orders = Orders(self.tables["demands"], self.times, self.lengths, self.cells, self.count)

    def value(self, table: Table, row: int, column: str, at: Field, default: Any = None) -> Any:
        """A cell as the field `column` of the record `at`."""
        if column not in table.columns:
            return default
        self.cells[*at, column] = table, row, column
        if column == "wait":
            return self.times.wait(table, row, column)
        if column in _DURATIONS:
            return self.times.duration(table, row, column, default)
        if column in ("overtime_cost", "holding_cost"):
            return self.times.rate(table, row, column, default)
        return table.number(row, column, default)

    def moment(self, table: Table, row: int, column: str, at: Field) -> tuple[Any, str | None]:
        if table.raw(row, column) is None:
            return None, None
        self.cells[*at, column] = table, row, column
        return self.times.moment(table, row, column, closing=column == "time")

    def period(self, table: Table, row: int, seen: dict[Any, int], name: str | None = "") -> int | None:
        """The row's period from 0, unless it is wrong or has been given before."""
        period = self.orders.period(table, row)
        cause = number_problem(period, 1, self.count or LARGEST, whole=True)
        if cause:
            table.fail(row, "period", cause.replace("the limit", "the last period"))
        elif name is not None and seen.setdefault((name, period), row) != row:
            table.fail(row, "period", f"repeats row {seen[name, period]}")
        elif name is not None and self.count:
            return int(period) - 1
        return None

    def period_lengths(self) -> Any:
        table = self.tables["periods"]
        lengths = self.settings.lengths
        seen = dict[Any, int]()
        self.orders = Orders(table, self.times, lengths, self.cells, self.count)
        if table.rows and self.count:
            lengths = lengths if isinstance(lengths, list) else [lengths] * self.count
        for row in table.rows:
            t = self.period(table, row, seen)
            if t is not None:
                self.cells["period_length", t] = table, row, "period_length"
                lengths[t] = self.times.duration(table, row, "period_length")
        return lengths

    def mention_whole_period(self, table: Table, row: int, t: int) -> None:
        """A date in the capacities stands for its whole period, which is easy to take for one day."""
        span = self.orders.dates_of(t + 1)
        if dates.looks_like_one(table.raw(row, "period")) and self.orders.has_several_days(t + 1):
            period = getattr(self.settings.calendar, "period", "") or "period"
            cure = "For one day, use the sheet 'stoppages', or the setting 'closed' for the whole shop"
            table.remark(
                row, "period", f"this row is for the whole {period}, {span}, and not for one day. {cure}"
            )

    def machines(self) -> list[Machine]:
        table = self.tables["machines"]
        changes = self.tables["capacity"]
        span = self.count if 0 < self.count * len(table.rows) <= limits.LOTS else 1
        self.places["machines",] = table.grid.label if table.usable else ""
        records: list[dict[str, Any]] = []
        for m, row in enumerate(table.rows):
            at = ("machines", m)
            self.cells[*at, "name"] = table, row, "machine"
            record = {
                key: [self.value(table, row, key, at, d)] * span
                for key, d in (("capacity", None), ("max_overtime", 0))
            }
            if self.times.dated and table.raw(row, "capacity") is None:
                record["capacity"] = (self.orders.lengths or [0] * span)[:span]
            cost = self.value(table, row, "overtime_cost", at)
            records.append({"name": table.name(row, "machine"), "overtime_cost": cost, **record})
            records[-1] |= {"columns": table.own_cells(row), "family": self.family(table, row, at)}
        position = {record["name"]: m for m, record in enumerate(records) if record["name"] is not None}
        self.machine_names = Names("machine", position, table.usable)
        seen = dict[Any, int]()
        for row in changes.rows:
            name = self.machine_names.find(changes, row)
            t = self.period(changes, row, seen, name)
            if t is not None and t < span:
                m = position[name]
                record = records[m]
                self.mention_whole_period(changes, row, t)
                for key in ("capacity", "max_overtime"):
                    if changes.raw(row, key) is not None:
                        self.cells["machines", m, key, t] = changes, row, key
                        record[key][t] = self.times.duration(changes, row, key)
                overtime = record["max_overtime"][t]
                if record["capacity"][t] == 0 and changes.raw(row, "max_overtime") is None and overtime:
                    message = (
                        f"{name!r} has no capacity in period {t + 1}, but its usual overtime of {overtime}"
                    )
                    changes.remark(
                        row, "max_overtime", f"{message}. To close it altogether, enter 0 here too"
                    )
        context = self.machine_names, position, self.times, self.cells
        for name, week in machine_times.own_hours(self.tables["hours"], *context).items():
            records[position[name]]["hours"] = week
        for name, spans in machine_times.stoppages(self.tables["stoppages"], *context, self.stopped).items():
            records[position[name]] |= spans
        return [Machine(**record) for record in records]

    def family(self, table: Table, row: int, at: Field) -> str | None:
        """Two spellings that differ only in case or spacing are one family."""
        name = None if table.raw(row, "family") is None else table.name(row, "family")
        if name is None:
            return None
        self.cells[*at, "family"] = table, row, "family"
        return name if table.kind == "machines" else self.families.setdefault(text.fold(name), name)

    def by_step(self, name: str) -> dict[tuple[str, int], list[int]]:
        """(job, step from 0) -> the rows of another table. In the stock, no step means the last."""
        table = self.tables[name]
        found = defaultdict(list)
        for row in table.rows:
            item = table.name(row, "job") if name == "stock" else None
            if item and text.fold(item) not in self.job_names.folded:  # a stock list has raw materials too
                self.findings.skipped.append(f"{table.grid.label}, row {row} ({item!r} has no route)")
                continue
            job = self.job_names.find(table, row)
            if job is not None:
                typed = steps.number(table, row, [*self.steps[job]][-1] if name == "stock" else None)
                h = self.step(table, row, job, typed)
                if h is not None:
                    found[job, h].append(row)
        return found

    def step(self, table: Table, row: int, job: str, typed: Any) -> int | None:
        if typed not in self.steps[job]:
            known = ", ".join(str(step) for step in [*self.steps[job]][:12])
            cause = f"job {job!r} has no step {typed}; its steps are {known}"
            table.fail(row, "step", "is missing" if typed is None else cause)
            return None
        return [*self.steps[job]].index(typed)

    def machine(self, table: Table, row: int, at: Field) -> Any:
        self.cells[*at, "machine"] = table, row, "machine"
        if not self.machine_names.complete:
            self.places[*at, "machine"] = ""
        return self.machine_names.find(table, row)

    def operation(self, at: Field, number: Any, row: int, others: list[int], stocks: list[int]) -> Operation:
        routes, alternatives, stock = (self.tables[name] for name in ("routes", "alternatives", "stock"))
        values = {key: self.value(routes, row, key, at, 0) for key in ("learning_index", *STEP_FIELDS)}
        for line in stocks:
            units = stock.number(line, "opening_stock", 0)
            cause = number_problem(units)
            if cause:
                stock.fail(line, "opening_stock", cause)
            elif routes.raw(row, "opening_stock") not in (None, 0, "0") and units:
                stock.fail(
                    line, "opening_stock", f"{routes.place(row, 'opening_stock')} gives this stock too"
                )
            else:
                values["opening_stock"] = (values["opening_stock"] or 0) + units
        ways = [
            Alternative(
                self.machine(alternatives, line, here),
                *(self.value(alternatives, line, key, here) for key in WAY_FIELDS),
            )
            for a, line in enumerate(others)
            for here in [(*at, "alternatives", a)]
        ]
        only_waits = (
            values["wait"] and routes.raw(row, "machine") is None and not routes.number(row, "unit_time")
        )
        machine = "" if only_waits else self.machine(routes, row, at)
        unit_time = self.value(routes, row, "unit_time", at, 0 if only_waits else None)
        self.cells[*at, "machine"] = routes, row, "machine"
        values |= {"family": self.family(routes, row, at), "columns": routes.own_cells(row)}
        return Operation(machine, unit_time, **values, alternatives=ways, number=number)

    def jobs(self) -> list[Job]:
        routes = self.tables["routes"]
        releases = self.tables["jobs"]
        self.steps = steps.routes(routes, self.tables["demands"])
        self.places["jobs",] = routes.grid.label if routes.usable else ""
        self.job_names = Names("job", self.steps, routes.usable)
        others = self.by_step("alternatives")
        released = dict[str, int]()
        self.stocks = stocks = self.by_step("stock")
        for row in releases.rows:
            job = self.job_names.find(releases, row)
            if job and released.setdefault(job, row) != row:
                releases.fail(row, "job", f"repeats row {released[job]}")
        demands = self.orders.by_job(self.job_names, list(self.steps), self.settings.tardiness_cost)
        jobs = []
        for j, (name, route) in enumerate(self.steps.items()):
            self.cells["jobs", j, "name"] = routes, next(iter(route.values())), "job"
            operations = [
                self.operation(("jobs", j, "operations", h), number, row, others[name, h], stocks[name, h])
                for h, (typed, row) in enumerate(route.items())
                for number in [None if typed == h + 1 or number_problem(typed) else typed]
            ]
            release, typed = self.moment(releases, released.get(name, 0), "release", ("jobs", j))
            if self.times.calendar and isinstance(release, int | float):
                release = max(release, 0)  # a date that is past holds nothing up
            jobs.append(Job(name, operations, demands[name], release or 0, typed))
        return jobs

    def actuals(self) -> list[Actual]:
        table = self.tables["actuals"]
        found = list[Actual]()
        gone = dict[str, float]()
        for row in table.rows:
            job = self.job_names.find(table, row)
            if job is None:
                continue
            made, scrap, shipped = (table.number(row, key) for key in ("made", "scrap", "shipped"))
            time, date = self.moment(table, row, "time", ("actuals", len(found)))
            typed = steps.number(table, row, [*self.steps[job]][0] if len(self.steps[job]) == 1 else None)
            h = self.step(table, row, job, typed) if made is not None or scrap is not None else None
            order = table.name(row, "id") if table.raw(row, "id") is not None else None
            period = self.orders.period(table, row)
            work = [None if h is None else h + 1, made, scrap]
            for line, units in (
                self.orders.shipments(job, order, shipped, gone) if order else [(None, shipped)]
            ):
                columns = (*COLUMNS["actuals"][0], *COLUMNS["actuals"][1])
                self.cells |= {("actuals", len(found), key): (table, row, key) for key in columns}
                found.append(Actual(job, period, *work, line, units, time, date))  # type: ignore[arg-type, call-arg]
                work = [None] * 3
        return found

    def with_last_steps(self, machines: list[Machine]) -> list[Machine]:
        """`roll` writes these two cells. So a job or a step that has gone since is no error of hers."""
        table = self.tables["machines"]
        for m, row in enumerate(table.rows):
            if table.raw(row, "last_job") is not None:
                names = self.job_names.folded.get(text.fold(table.name(row, "last_job") or ""), [""])
                route = [*self.steps.get(names[0], ())]
                step = steps.number(table, row, route[0] if len(route) == 1 else None, "last_step")
                if step in route:
                    machines[m] = replace(machines[m], last_job=names[0], last_step=route.index(step) + 1)
                else:
                    table.remark(
                        row, "last_job", "'routes' has no such step, so the first lot pays its set-up"
                    )
        return machines

    def pins(self) -> list[Pin]:
        table = self.tables["pins"]
        found = list[Pin]()
        for (job, h), rows in self.by_step("pins").items():
            for row in rows:
                at = ("pins", len(found))
                self.cells[*at, "start"] = table, row, "start"
                start, date = self.moment(table, row, "start", at)
                machine = None if table.raw(row, "machine") is None else self.machine(table, row, at)
                quantity, left = (self.value(table, row, key, at) for key in ("quantity", "left"))
                found.append(Pin(job, h + 1, quantity, start, machine, left, date))
        return found

    def vet_lots(self, instance: Instance) -> None:
        """In periods, a smallest lot that fits no period is likely a slip."""
        if usual_timing(instance) != "periods":
            return
        for (j, h), key, lot, work, room in cramped_lots(instance):
            table, row, column = self.cells["jobs", j, "operations", h, key]
            cause = f"a lot of {lot:g} units takes {work:g}, but its machine has at most {room:g} in a period"
            cure = (
                f"Lower {key}, or let lots run on into the next period with {option('timing', 'continuous')}"
            )
            table.remark(row, column, f"{cause}. {cure}")

    def locate(self, field: Field) -> str:
        """The cell behind a field. An empty place means that its table has been reported already."""
        for key in (field, field[:-1]):
            if key in self.places:
                return self.places[key]
            if key in self.cells:
                table, row, column = self.cells[key]
                return table.place(row, column)
        return field_name(field)


def instance_from(grids: list[Grid], name: str) -> Instance:
    return instance_of(Reader(grids, name or "unnamed"))


def instance_of(reader: Reader) -> Instance:
    settings = reader.settings
    findings = reader.findings
    errors = reader.errors
    try:
        machines = reader.machines()
        jobs = reader.jobs()
        machines = with_changeovers(
            reader.tables, reader.with_last_steps(machines), jobs, reader.machine_names, reader.times
        )
        parts = machines, jobs, settings.calendar, settings.experience, reader.actuals()
        rest = settings.rolled, settings.tardiness_cost, reader.pins()
        instance = Instance(settings.name, settings.periods, reader.lengths, *parts, *rest)
        reader.vet_lots(instance)
    except FieldErrors as wrong:
        for field, cause in wrong.problems:
            place = reader.locate(field)
            if place:
                errors.setdefault(place, cause)
        errors = errors or {"instance": str(wrong)}
    if errors:
        lines = [f"{place}: {cause}" for place, cause in errors.items()]
        more = ["there may be more errors"] if len(lines) >= MOST_ERRORS else []
        raise InputError("\n".join(lines[:MOST_ERRORS] + more))
    for message in findings.warnings():
        warnings.warn(message, InputWarning, stacklevel=2)
    return instance

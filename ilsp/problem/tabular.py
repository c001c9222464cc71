"""An instance as tidy tables. These are the five of format version 1, and the planner adds the others."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from .records import Demand, Job, Machine

Rows = list[list[Any]]


def usual(values: Iterable[Any]) -> Any:
    """The most frequent value, and of several the first."""
    return Counter(values).most_common(1)[0][0]


def values_of(record: object, keys: Sequence[str]) -> list[Any]:
    return [getattr(record, key) for key in keys]


def with_own_columns(header: list[str], rows: Rows, records: Sequence[Any]) -> Rows:
    own = list(dict.fromkeys(heading for record in records for heading, _ in record.columns))
    cells = ([dict(record.columns).get(heading) for heading in own] for record in records)
    headings = [f"own {heading}" if str(heading).strip().lower() in header else heading for heading in own]
    return [header + headings, *(row + more for row, more in zip(rows, cells, strict=True))]


class Tables:
    def __init__(self, instance: Any) -> None:
        self.instance = instance
        self.length = usual(instance.lengths)
        self.more_columns: dict[str, list[str]] = {"machines": [], "routes": [], "demands": []}

    def settings(self) -> Rows:
        instance = self.instance
        rows = [["setting", "value"], ["name", instance.name], ["periods", instance.periods]]
        rows.append(["period_length", self.length])
        rows += [[key, getattr(instance, key)] for key in ("experience", "rolled") if getattr(instance, key)]
        if instance.tardiness_cost is not None:
            rows.append(["tardiness_cost", instance.tardiness_cost])
        return rows

    def hours_of(self, machine: Machine) -> list[tuple[Any, float]]:
        """Each period's capacity and overtime."""
        return list(zip(machine.capacity, machine.max_overtime, strict=True))

    def machines(self) -> Rows:
        machines = self.instance.machines
        more = self.more_columns["machines"]
        rows = [[m.name, m.overtime_cost, *usual(self.hours_of(m)), *values_of(m, more)] for m in machines]
        header = ["machine", "overtime_cost", "capacity", "max_overtime", *more]
        return with_own_columns(header, rows, machines)

    def capacity(self) -> Rows:
        """Only the periods that differ from the machine's usual one."""
        rows: Rows = [["machine", "period", "capacity", "max_overtime"]]
        for machine in self.instance.machines:
            pairs = self.hours_of(machine)
            common = usual(pairs)
            rows += [[machine.name, t, *pair] for t, pair in enumerate(pairs, 1) if pair != common]
        return rows

    def routes(self) -> Rows:
        keys = ["machine", "unit_time", "learning_index", *self.more_columns["routes"]]
        steps = [(job, h, op) for job in self.instance.jobs for h, op in enumerate(job.operations, 1)]
        rows = [[job.name, job.number(h), *values_of(op, keys)] for job, h, op in steps]
        return with_own_columns(["job", "step", *keys], rows, [op for _, _, op in steps])

    def demand(self, job: Job, d: Demand) -> list[Any]:
        return [job.name, None if d.later else d.period, d.quantity, d.due, d.tardiness_cost]

    def demands(self) -> Rows:
        pairs = [(job, d) for job in self.instance.jobs for d in job.demands]
        header = ["job", "period", "quantity", "due", "tardiness_cost", *self.more_columns["demands"]]
        return with_own_columns(header, [self.demand(*pair) for pair in pairs], [d for _, d in pairs])

    def all(self) -> dict[str, Rows]:
        names = ("settings", "machines", "routes", "demands", "capacity")
        return {name: getattr(self, name)() for name in names}


def html_summary(headline: str, frames: dict[str, Any]) -> str:
    """A headline with each table folded beneath it. MathJax is told to leave names with $ alone."""
    from html import escape  # here, so that `import ilsp` stays quick

    folded = ""
    for name, frame in frames.items():
        if len(frame):
            table = frame.to_html(index=False, max_rows=20)
            folded += f"<details><summary>{name} ({len(frame)})</summary>{table}</details>"
    return f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(headline)}</b>{folded}</div>'

"""An instance as tidy tables. These are the five of format version 1, and the planner adds the others."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from .records import Demand, Job, Machine

Rows = list[list[Any]]


def usual(values: Iterable[Any]) -> Any:
    """The most frequent value, and of several the first."""
    return Counter(values).most_common(1)[0][0]


class Tables:
    def __init__(self, instance: Any) -> None:
        self.instance = instance
        self.length = usual(instance.lengths)

    def settings(self) -> Rows:
        instance = self.instance
        rows = [["setting", "value"], ["name", instance.name], ["periods", instance.periods]]
        return [*rows, ["period_length", self.length]]

    def hours_of(self, machine: Machine) -> list[tuple[Any, float]]:
        """Each period's capacity and overtime."""
        return list(zip(machine.capacity, machine.max_overtime, strict=True))

    def machines(self) -> Rows:
        rows = [[m.name, m.overtime_cost, *usual(self.hours_of(m))] for m in self.instance.machines]
        return [["machine", "overtime_cost", "capacity", "max_overtime"], *rows]

    def capacity(self) -> Rows:
        """Only the periods that differ from the machine's usual one."""
        rows: Rows = [["machine", "period", "capacity", "max_overtime"]]
        for machine in self.instance.machines:
            pairs = self.hours_of(machine)
            common = usual(pairs)
            rows += [[machine.name, t, *pair] for t, pair in enumerate(pairs, 1) if pair != common]
        return rows

    def routes(self) -> Rows:
        rows: Rows = [["job", "step", "machine", "unit_time", "learning_index"]]
        for job in self.instance.jobs:
            for h, op in enumerate(job.operations, 1):
                rows.append([job.name, job.number(h), op.machine, op.unit_time, op.learning_index])
        return rows

    def demand(self, job: Job, d: Demand) -> list[Any]:
        return [job.name, None if d.later else d.period, d.quantity, d.due, d.tardiness_cost]

    def demands(self) -> Rows:
        rows = [self.demand(job, d) for job in self.instance.jobs for d in job.demands]
        return [["job", "period", "quantity", "due", "tardiness_cost"], *rows]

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

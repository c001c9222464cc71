"""The steps of each job in the sheet of routes, and their sequence."""

import difflib
import re
from collections import defaultdict
from typing import Any

from ilsp.errors import number_problem

from ..cells import text
from .table import Table

Route = dict[Any, int]  # a step as typed -> its row

ALIKE = 0.75
"""With this share of equal letters, one name may be a typing error for the other: "clip" and "clpi"."""


def number(table: Table, row: int, default: Any = None, column: str = "step") -> Any:
    """A step such as 1.10 stays text, since it is not the step 1.1."""
    cell = table.raw(row, column)
    is_dotted = isinstance(cell, str) and re.fullmatch(r"\d+\.0*[1-9]\d*0", cell)
    return cell if is_dotted else table.number(row, column, default)


def _in_sequence(table: Table, route: Route) -> Route:
    """1.10 may come before 1.9 or after it. So steps with the same whole number run as their rows do."""
    steps = sorted(route, key=lambda step: (float(step) // 1, route[step]))
    outline = [[int(part) for part in re.findall(r"\d+", str(step))] for step in steps]
    if steps != sorted(steps, key=float) and outline != sorted(outline) and float(steps[0]) >= 0:
        cure = "number them 10, 20, 30"
        table.fail(
            route[steps[-1]], "step", f"this job's steps may run by their rows or their numbers; {cure}"
        )
    return {step: route[step] for step in steps}


def _vet_names(table: Table, jobs: dict[str, Route], ordered: set[str]) -> None:
    """A job without orders, whose steps a job of a like name lacks, is more likely a part of that job."""
    steps = [step for route in jobs.values() for step in route]
    if len(jobs) > 2 and len(set(steps)) == len(steps):  # this shop numbers its steps through all jobs
        return
    for name in (name for name in jobs if text.fold(name) not in ordered):
        others = [other for other, route in jobs.items() if route.keys().isdisjoint(jobs[name])]
        for other in difflib.get_close_matches(name, others, n=1, cutoff=ALIKE):
            both = f"{name!r} may be a job of its own, or a typing error for {other!r}, which lacks this step"
            cure = "correct the name, or begin both routes with the same number"
            table.fail(min(jobs[name].values()), "job", f"{both}; {cure}")


def routes(table: Table, demands: Table) -> dict[str, Route]:
    typed: dict[str, Route] = defaultdict(dict)
    for row in table.rows:
        name = table.name(row, "job")
        step = number(table, row)
        cause = "" if isinstance(step, str) else number_problem(step)
        if cause:
            table.fail(row, "step", cause)
            step = -row
        if name is not None and typed[name].setdefault(step, row) != row:
            table.fail(row, "step", f"job {name!r} has this step in row {typed[name][step]} too")
    # Two spellings are one job, unless both have the same step.
    jobs: dict[str, Route] = {}
    first: dict[str, str] = {}
    for name, steps in typed.items():
        twin = first.setdefault(text.fold(name), name)
        jobs.setdefault(name if jobs.get(twin, {}).keys() & steps.keys() else twin, {}).update(steps)
    _vet_names(table, jobs, {text.fold(str(cell)) for cell in demands.cells("job")})
    return {name: _in_sequence(table, route) for name, route in jobs.items()}

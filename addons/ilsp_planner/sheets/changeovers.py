"""Changeovers, from a list with a row for each pair of families, or from a matrix."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ilsp.errors import number_problem
from ilsp.problem.records import Job, Machine

from ..cells import text
from ..records import Changeover
from .layout import CHANGEOVER_TABLES
from .names import Names
from .table import Table
from .times import Times

NOTHING = ("-", "\u2013", "\u2014")
"""What planners put into a cell of a matrix where there is no changeover."""

CURE = ". Correct it, or add it to the sheet 'families' if no route has it at present"


class Entry(NamedTuple):
    """One time or one cost."""

    table: Table
    row: int
    column: str
    machine: str | None  # None means every machine that runs the second family
    from_: str
    to: str
    key: str  # "time" or "cost"
    value: float


def _value(table: Table, row: int, column: str, key: str, times: Times, diagonal: bool) -> float | None:
    cell = table.raw(row, column)
    if cell is None or cell in NOTHING or (diagonal and isinstance(cell, str) and cell.isalpha()):
        return None
    value = times.duration(table, row, column) if key == "time" else table.number(row, column)
    cause = number_problem(value)
    if cause:
        table.fail(row, column, cause)
    return None if cause else value


def _entries(table: Table, machines: Names, families: Names, times: Times) -> Iterator[Entry]:
    def family(row: int, column: str) -> str | None:
        return families.find(table, row, column, CURE)

    heads = {column: family(table.top, column) for column in table.wide if table.rows}
    corner = machines.folded.get(text.fold(str(table.heading("from"))), [None])  # a matrix may name it there
    machine = corner[0]
    named = True
    for row in table.rows:
        if table.raw(row, "machine") is not None:  # an empty cell means the one above
            machine = machines.find(table, row)
            named = machine is not None
        before = family(row, "from")
        if table.wide:
            cells = [(column, to, CHANGEOVER_TABLES[table.kind]) for column, to in heads.items()]
        else:
            cells = [(key, to, key) for to in [family(row, "to")] for key in ("time", "cost")]
        for column, to, key in cells:
            value = _value(table, row, column, key, times, before == to)
            if not table.wide and key == "time" and table.raw(row, "time") is table.raw(row, "cost") is None:
                value = 0
            if named and before and to and value is not None and (value or not table.wide):
                yield Entry(table, row, column, machine, before, to, key, value)


def _is_ours(table: Table, known: set[str]) -> bool:
    """A sheet that names no family of this shop is the user's own."""
    cells = [*table.wide.values()] or [table.raw(row, key) for row in table.rows for key in ("from", "to")]
    if table.rows and not any(text.fold(name) in known for name in map(_as_name, cells)):
        table.findings.unused.append(
            f"{table.grid.label} (it names no job, and nothing from the column family of 'routes')"
        )
        return False
    return True


def _as_name(cell: Any) -> str:
    return f"{cell:.0f}" if isinstance(cell, float) and cell.is_integer() else text.unprotect(str(cell))


def with_changeovers(
    tables: Mapping[str, Table], machines: Sequence[Machine], jobs: Sequence[Job], names: Names, times: Times
) -> list[Machine]:
    """The machines with their changeovers, and with their `family` spelt as in the routes."""
    running: dict[str, set[str]] = defaultdict(set)  # machine -> the families that it runs
    for job in jobs:
        for h, op in enumerate(job.operations, 1):
            for where in (op.machine, *(other.machine for other in op.alternatives)):
                running[where].add(job.family(h))
    spare = tables["families"]
    known = set().union(*running.values(), filter(None, (spare.name(row, "family") for row in spare.rows)))
    in_routes = Names("family", known, tables["routes"].usable)
    own = {text.fold(m.family): m.family for m in machines if m.family}
    known |= {name for folded, name in own.items() if folded not in in_routes.folded}
    families = Names("family", known, tables["routes"].usable)
    sheets = [tables[kind] for kind in CHANGEOVER_TABLES if _is_ours(tables[kind], set(families.folded))]
    entries = [entry for table in sheets for entry in _entries(table, names, families, times)]
    pairs: dict[str, dict[tuple[str, str], dict[str, Entry]]] = defaultdict(lambda: defaultdict(dict))
    for entry in sorted(entries, key=lambda entry: entry.machine is not None):  # a machine's own row wins
        for name in [entry.machine] if entry.machine else [k for k in running if entry.to in running[k]]:
            given = pairs[name][entry.from_, entry.to]
            first = given.get(entry.key)
            if first and first.machine == entry.machine:
                place = first.table.place(first.row, first.column)
                entry.table.fail(entry.row, entry.column, f"{place} gives this changeover too; keep one")
            given[entry.key] = entry
    listed = {text.fold(name) for entry in entries for name in (entry.from_, entry.to)}
    result = []
    for row, machine in zip(tables["machines"].rows, machines, strict=True):
        family = machine.family and (families if text.fold(machine.family) in listed else in_routes).find(
            tables["machines"], row, "family", CURE
        )
        changeovers = [
            Changeover(*pair, *(given[key].value if key in given else 0 for key in ("time", "cost")))
            for pair, given in pairs[machine.name].items()
        ]
        result.append(replace(machine, family=family, changeovers=changeovers))
    return result

"""What stands in a workbook beside its data: totals, footnotes, and the user's own columns and sheets."""

import math
import re
from collections.abc import Collection
from dataclasses import replace

from ilsp.problem import limits

from ..cells import text
from ..cells.grid import Grid, column_letter
from .headings import columns_in, nearest_field
from .layout import COLUMNS
from .table import Table

_TOTAL = re.compile(r"((grand|sub)[ -]?)?(totals?|sum|summe|gesamt)\b.*|.* (sub-?)?totals?:?")


def _sums_up(table: Table, row: int, filled: list[int]) -> bool:
    grid = table.grid
    for c in filled:
        above = [grid.at(r, c) for r in table.rows if r < row]
        numbers = [cell for cell in above if isinstance(cell, int | float)]
        cell = grid.at(row, c)
        if not (isinstance(cell, int | float) and len(numbers) > 1 and math.isclose(cell, sum(numbers))):
            return False
    return True


def _aside(table: Table, row: int, key: str, real: Collection[str]) -> str:
    """What a row is if it is no data: "nothing", "a total" or "a note". `real` has the names in use."""
    grid = table.grid
    name = table.raw(row, key)
    if isinstance(name, str) and text.fold(text.unprotect(name)) in real:
        return ""
    filled = [c for c in table.columns.values() if grid.at(row, c) is not None]
    cells = [grid.at(row, c) for c in filled]
    computed = all((row, c) in grid.formulas for c in filled)
    if (name is None or computed) and all(c in (0, "0") or (computed and hasattr(c, "cause")) for c in cells):
        return "nothing"
    if any(isinstance(cell, str) and _TOTAL.fullmatch(text.fold(cell)) for cell in cells[:2]) and (
        name is not None or len(cells) < len(table.columns) - 1 or "machine" not in table.columns
    ):
        return "a total"
    if name is None and (
        computed or (len(cells) < 4 and row == table.rows[-1] and _sums_up(table, row, filled))
    ):
        return "a total"
    return "a note" if len(cells) == 1 and isinstance(cells[0], str) and not cells[0][0].isdigit() else ""


def names_in_use(routes: Table) -> set[str]:
    """The jobs and machines of complete route rows. One of those is data even if it is called Total."""
    return {
        text.fold(text.unprotect(str(routes.raw(row, key))))
        for row in routes.rows
        if routes.raw(row, "step") is not None and routes.raw(row, "machine") is not None
        for key in ("job", "machine")
    }


def tidy_rows(table: Table, real: Collection[str]) -> None:
    """Drop the rows that are no data, and let an empty name stand for the one above."""
    key = COLUMNS[table.kind][0][0]
    if key not in ("job", "machine") or not table.rows:
        return
    kept = []
    rows = dict(table.grid.rows)
    above = None
    c = table.columns[key]
    for row in table.rows:
        what = _aside(table, row, key, real)
        if (
            not what
            and table.kind == "demands"
            and not any(table.raw(row, k) for k in table.columns if k != key)
        ):
            what = "nothing"
            above = table.raw(row, key) or above  # it only names the job of the rows below
        if what and table.kind == "machines" and row != table.rows[-1]:  # a spare machine, whatever its name
            what = "" if all(table.raw(row, column) is not None for column in table.columns) else what
        if what not in ("", "nothing"):
            first = next(cell for cell in rows[row] if cell is not None)
            table.findings.skipped.append(f"{table.grid.label}, row {row} ({what}: {str(first)[:30]!r})")
        elif not what:
            kept.append(row)
            if table.raw(row, key) is None and table.kind not in ("machines", "jobs"):
                rows[row] = cells = rows[row] + [None] * (c + 1 - len(rows[row]))
                cells[c] = above
                table.filled_in.add((row, c))
            above = rows[row][c] if c < len(rows[row]) else None
    table.rows = kept
    table.grid = replace(table.grid, rows=rows)


def _own_heading(table: Table, heading: object) -> str:
    """The heading under which a column is kept. It must not pass for one of ours, or for another one."""
    name = text.unprotect(str(heading))[: limits.NAME_LENGTH - 10]
    ours = {text.heading(column) for group in COLUMNS[table.kind] for column in group} - {"family"}
    name = f"own {name}" if text.heading(name) in ours else name
    return f"{name} {len(table.own) + 1}" if name in table.own.values() else name


def mention_hidden(table: Table) -> None:
    """What is hidden is read like the rest, so the user has to hear of it."""
    grid = table.grid
    remarks = table.findings.remarks
    if not table.rows:
        return
    rows = [str(row) for row in table.rows if row in grid.hidden_rows]
    if rows:
        listed = ", ".join(rows[:8])
        if len(rows) > 8:
            listed += f" and {len(rows) - 8} more"
        remarks.append(f"{grid.label}, row {listed}: hidden, but read all the same")
    for column, c in table.columns.items():
        if c in grid.hidden_columns and any(table.raw(row, column) is not None for row in table.rows):
            table.remark(table.top, column, "this column is hidden, but it is read all the same")
    if grid.hidden:
        remarks.append(f"{grid.label} is hidden, but it is read all the same")


def mention_repeats(table: Table) -> None:
    """A row that was pasted twice doubles an order or a stock. In the other tables it is an error."""
    seen: dict[str, int] = {}
    for row in table.rows if table.kind in ("demands", "stock") else ():
        first = seen.setdefault(text.fold(repr(table.grid.rows[row])), row)
        if first != row and table.raw(row, "id") is not None:
            table.fail(row, "id", f"repeats row {first}, so it may be a copy or a second line; keep one row")
        elif first != row:
            table.remark_once("repeat", row, "job", f"this row repeats row {first}, and both count")


def mention_columns(table: Table) -> None:
    grid = table.grid
    used = set(table.columns.values())
    below = [cells for row, cells in grid.rows.items() if row > table.top and cells != table.header]
    for c in range(max(map(len, below), default=0)) if table.usable else ():
        if c not in used and any(c < len(cells) and cells[c] is not None for cells in below):
            heading = grid.at(table.top, c)
            near = heading is not None and nearest_field(heading, table.kind)
            what = "no heading" if heading is None else repr(str(heading)[:40])
            if near and near.startswith("family") and text.heading(heading) == "family":
                what += "; it is read only beside a table of changeovers"
            elif near:
                what += f"; the nearest field is {near}"
            if near or heading is None or table.kind not in ("demands", "routes"):  # work lists show those
                table.findings.unused.append(f"{grid.label}, column {column_letter(c)} ({what})")
            if heading is not None:
                table.own[c] = _own_heading(table, heading)
    for row, cells in grid.rows.items():
        if row < table.top and table.usable and sum(cell is not None for cell in cells) >= max(len(used), 3):
            table.findings.skipped.append(f"{grid.label}, row {row} (above the header)")


def describe_sheet(grid: Grid) -> str:
    """An unused sheet, with the table or the field that it is most like."""
    tops = list(grid.rows.values())[:5]
    for name, (required, _) in COLUMNS.items():
        if len(required) > 1 and any({*required} <= {*columns_in(name, cells).values()} for cells in tops):
            return f"{grid.label} (its columns are those of {name!r})"
    near = nearest_field(grid.name)
    return f"{grid.label} (the nearest field is {near})" if near else grid.label

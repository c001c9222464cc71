"""The copy of a plan that travels inside its workbook. The visible sheets must still show that plan."""

import base64
import json
import zlib
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any

from ilsp.errors import InputError
from ilsp.files import jsonfile
from ilsp.problem import limits
from ilsp.problem.plan import Plan

from ..cells.grid import Grid, column_letter
from ..cells.kinds import Measured
from . import earlier_plans

PLAN = "ilsp-plan"
CELLS = "ilsp-cells"
"""The hidden sheets. One has the plan's JSON, and the other has the visible cells as they were written."""

MOST_NAMED = 10
_CURE = (
    "A plan cannot be changed on its sheets. Undo the change, or delete that sheet. Enter what was really "
    "made or shipped in the sheet 'actuals' of the shop's workbook, and a changed order in 'demands'. "
    "Then plan again"
)


def packed(content: str) -> list[str]:
    """The cells of a hidden sheet."""
    letters = base64.b64encode(zlib.compress(content.encode())).decode()
    return [letters[at : at + 30_000] for at in range(0, len(letters), 30_000)]


def _unpacked(sheet: Grid) -> str:
    try:
        joined = base64.b64decode("".join(str(cells[0]) for cells in sheet.rows.values()))
        return zlib.decompressobj().decompress(joined, limits.UNPACKED_BYTES).decode()
    except (ValueError, zlib.error):
        raise InputError(f"{sheet.label}: the stored plan is damaged") from None


def spelt(cell: Any) -> str:
    """A cell, without the differences that come from saving it in another program."""
    cell = cell.value if isinstance(cell, Measured) else cell
    if isinstance(cell, date):
        return f"{cell:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
    if isinstance(cell, int | float):
        return f"{round(float(f'{cell:.12g}'), 4):z.12g}"
    return "" if cell is None else " ".join(str(cell).split())


def _edits(written: dict[str, list[list[str]]], sheets: list[Grid]) -> Iterator[str]:
    """A sheet that was renamed is known by its title."""
    by_title = {rows[0][0]: rows for rows in written.values()}
    for sheet in sheets:
        rows = written.get(sheet.name) or by_title.get(spelt(sheet.at(1, 0)))
        old = {(r, c): cell for r, cells in enumerate(rows or (), 1) for c, cell in enumerate(cells)}
        filled = {(r, c) for r, cells in sheet.rows.items() for c in range(len(cells))}
        for r, c in sorted(filled | old.keys()) if rows else ():
            was = old.get((r, c), "")
            now = spelt(sheet.at(r, c))
            if was != now:
                yield f"{sheet.label}, row {r}, column {column_letter(c)}: was {was!r}, and is now {now!r}"


def find_plan(sheets: list[Grid]) -> Plan | None:
    by_name = {sheet.name: sheet for sheet in sheets}
    if PLAN not in by_name:
        return None
    plan = jsonfile.loads(_unpacked(by_name[PLAN]))
    if not isinstance(plan, Plan):
        raise InputError(f"sheet {PLAN!r}: holds no plan")
    if CELLS in by_name:
        edits = list(_edits(json.loads(_unpacked(by_name[CELLS])), sheets))
    else:
        edits = list(earlier_plans.edits(plan, sheets))
    if edits:
        raise InputError("\n".join([*edits[:MOST_NAMED], _CURE]))
    return replace(plan, origin=plan.origin or earlier_plans.printed_origin(plan, sheets))

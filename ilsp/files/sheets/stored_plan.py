"""The copy of a plan that travels inside its workbook."""

from __future__ import annotations

import base64
import warnings
import zlib
from dataclasses import replace
from datetime import datetime
from typing import Any

from ...errors import InputError, InputWarning
from ...problem import limits
from ...problem.dating import iso
from ...problem.instance import Instance
from ...problem.origin import Origin, Printed
from ...problem.plan import Plan
from .. import jsonfile, text
from ..cells.grid import Grid
from . import dates

STORE = "ilsp-plan"
"""A hidden sheet with the plan's JSON, packed, so that the workbook can be checked and re-planned."""


def packed(plan: Plan) -> list[str]:
    """The cells of the hidden sheet."""
    content = base64.b64encode(zlib.compress(jsonfile.dumps(plan).encode())).decode()
    return [content[at : at + 30_000] for at in range(0, len(content), 30_000)]


def find_plan(sheets: list[Grid]) -> Instance | Plan | None:
    store = next((sheet for sheet in sheets if sheet.name == STORE), None)
    if store is None:
        return None
    try:
        joined = base64.b64decode("".join(str(cells[0]) for cells in store.rows.values()))
        content = zlib.decompressobj().decompress(joined, limits.UNPACKED_BYTES).decode()
    except (ValueError, zlib.error):
        raise InputError(f"sheet {STORE!r}: the stored plan is damaged") from None
    warnings.warn(
        "a plan workbook is read as it was written; edits to its sheets are not read",
        InputWarning,
        stacklevel=2,
    )
    plan = jsonfile.loads(content)
    return (
        replace(plan, origin=_printed_origin(plan, sheets))
        if isinstance(plan, Plan) and not plan.origin
        else plan
    )


def _rows(sheet: Grid) -> list[dict[Any, Any]]:
    """A hand-out's sheet has a title, and then a header."""
    header, *body = [cells for row, cells in sheet.rows.items() if row > 1] or [[]]
    return [dict(zip(header, cells, strict=False)) for cells in body]


def _printed_origin(plan: Plan, sheets: list[Grid]) -> Origin | None:
    """The second release stored no calendar with a plan. But the sheets beside it show the dates."""
    rows = [row for sheet in sheets if sheet.name != STORE for row in _rows(sheet)]
    span = next((str(row.get("value")) for row in rows if row.get("item") == "Dates"), "")
    try:
        first_day = dates.read(span.partition(" to ")[0], set()).isoformat()
    except ValueError:
        return None
    lots = {(text.protect(lot.job), lot.step, lot.period): lot for lot in plan.lots}
    deliveries = {(text.protect(d.job), text.protect(d.id or str(d.demand))): d for d in plan.deliveries}
    events = []
    for row in rows:
        if lot := lots.get((row.get("job"), row.get("step"), row.get("period"))):  # type: ignore[arg-type]
            events += [(lot.start, False, row.get("start")), (lot.finish, True, row.get("finish"))]
        elif delivery := deliveries.get((row.get("job"), str(row.get("order", row.get("demand"))))):  # type: ignore[arg-type]
            events.append((delivery.time, True, row.get("leaves")))
    printed = [
        Printed(hours, closing, iso(when)) for hours, closing, when in events if isinstance(when, datetime)
    ]
    return Origin(first_day=first_day, printed=list(dict.fromkeys(printed)))

"""Plan workbooks of earlier releases. They keep no copy of their cells, and the oldest keep no calendar."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from ilsp.problem.kinds import iso
from ilsp.problem.plan import Lot, Plan

from ..cells import text
from ..cells.grid import Grid, column_letter
from ..dates.dating import MINUTE
from ..records import Origin, Printed
from . import dates

HEADER = 3
"""A hand-out's sheet has a title, an empty row, and then its header."""


def _rows(sheets: list[Grid], *headings: str) -> Iterator[tuple[str, dict[Any, Any]]]:
    """The place and the cells of each row of the sheets that have these headings."""
    for sheet in sheets:
        header = sheet.rows.get(HEADER, [])
        for row, cells in sheet.rows.items():
            if row > HEADER and set(headings) <= set(header):
                yield f"{sheet.label}, row {row}", dict(zip(header, cells, strict=False))


def edits(plan: Plan, sheets: list[Grid]) -> Iterator[str]:
    """The rows of the work lists that show no lot of the plan, each with its first wrong cell."""
    calendar = plan.origin and plan.origin.calendar

    def is_right(lot: Lot, heading: str, cell: Any) -> bool:
        if isinstance(cell, datetime) and heading in ("start", "finish"):
            return not calendar or abs(calendar.hours_at(cell) - getattr(lot, heading)) <= MINUTE
        if isinstance(cell, int | float) and heading != "job":
            return abs(cell - getattr(lot, heading)) < 1e-4
        return heading == "job" and cell == text.protect(lot.job)

    for place, row in _rows(sheets, "start", "finish", "quantity"):
        lots = list(plan.lots)
        for heading in ("job", "period", "quantity", "start", "finish"):
            lots = [lot for lot in lots if is_right(lot, heading, row.get(heading))]
            if not lots:
                column = column_letter([*row, heading].index(heading))
                yield f"{place}, column {column}: no such lot has the {heading} {row.get(heading)}"
                break


def printed_origin(plan: Plan, sheets: list[Grid]) -> Origin | None:
    """The second release stored no calendar with a plan. But the sheets beside it show the dates."""
    rows = [row for _, row in _rows(sheets)]
    span = next((str(row.get("value")) for row in rows if row.get("item") == "Dates"), "")
    if not span:
        return None
    lots: dict[Any, Lot] = {(text.protect(lot.job), lot.step, lot.period): lot for lot in plan.lots}
    leaves: dict[Any, float] = {
        (text.protect(d.job), text.protect(d.id or str(d.demand))): d.time for d in plan.deliveries
    }
    events = []
    for row in rows:
        lot = lots.get((row.get("job"), row.get("step"), row.get("period")))
        order = row.get("job"), str(row.get("order", row.get("demand")))
        if lot:
            events += [(lot.start, False, row.get("start")), (lot.finish, True, row.get("finish"))]
        elif order in leaves:
            events.append((leaves[order], True, row.get("leaves")))
    printed = [Printed(hours, closing, iso(at)) for hours, closing, at in events if isinstance(at, datetime)]
    first_day = dates.read(span.partition(" to ")[0], set())
    return Origin(first_day=first_day.isoformat(), printed=list(dict.fromkeys(printed)))

"""What goes to the shop floor: a plan as a workbook or a page."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ilsp.files import jsonfile
from ilsp.problem.instance import Instance
from ilsp.problem.plan import Plan

from ..sheets import stored_plan
from ..sheets.writing import SHORT_DATES, Book
from ..shops.origin import origin_of
from .lateness import explain
from .listing import for_people, order_list, rows_of, time_units, work_lists
from .page import page
from .views import period_dates, tables


def recorded(instance: Instance, plan: Plan) -> Plan:
    """A hand-out shows the dates and the names of this instance, so that is what its plan must remember."""
    return replace(plan, origin=origin_of(instance, plan.timing))


def workbook(instance: Instance, plan: Plan, show: Sequence[str] | None = None) -> bytes:
    book = Book(SHORT_DATES)
    views = tables(instance, plan)
    units = time_units(instance)

    def add(name: str, frame: Any, title: str) -> Any:
        formats = {c: f'#,##0.00 "{units[column]}"' for c, column in enumerate(frame) if column in units}
        return book.add_table(name, rows_of(frame), title, "#,##0.00", formats)

    add("summary", views["summary"], f"Plan for {instance.name}")
    add("deliveries", order_list(views["deliveries"], instance, show), "Deliveries")
    add("overtime", views["load"], "Load and overtime")
    if "overtime" in views:
        add("booked overtime", for_people(views["overtime"], instance), "Overtime that the plan books")
    longer = plan.horizon(instance)
    dates = period_dates(longer, min(plan.done + 1, longer.periods), longer.periods)
    for number, (machine, lots) in enumerate(work_lists(instance, plan, views["work"], show).items(), 1):
        name = re.sub(r"[^\w .-]|_", " ", f"{number} {machine}")[:31].strip()
        sheet = add(name, lots, f"Work list for {machine}")
        if dates:
            sheet.set_header(f"&R{dates}")
        above = len(book.written[name]) - len(lots)
        changes = lots.period.diff().fillna(0).to_numpy().nonzero()[0]
        sheet.set_h_pagebreaks((above + changes).tolist())  # so each period prints by itself
    late = explain(instance, plan, views)
    if len(late):
        add(
            "late orders",
            order_list(late, instance, show).drop(columns="period"),
            "Late orders, dearest first",
        )
    if "later" in views:
        add("left for later", order_list(views["later"], instance, show), "Orders that are left for later")
    cells = {name: [[*map(stored_plan.spelt, row)] for row in rows] for name, rows in book.written.items()}
    book.add_hidden(stored_plan.PLAN, stored_plan.packed(jsonfile.dumps(recorded(instance, plan))))
    book.add_hidden(stored_plan.CELLS, stored_plan.packed(json.dumps(cells)))
    return book.to_bytes()


def handout(instance: Instance, plan: Plan, suffix: str, show: Sequence[str] | None) -> str | bytes:
    return workbook(instance, plan, show) if suffix == ".xlsx" else page(instance, plan, show)

"""What goes to the shop floor: a plan as a workbook or a page."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from .. import files
from ..errors import InputError
from ..files.atomic import write_file
from ..problem.instance import Instance
from ..problem.origin import origin_of
from ..problem.plan import Plan


def recorded(instance: Instance, plan: Plan) -> Plan:
    """A hand-out shows the dates and the names of this instance, so that is what its plan must remember."""
    return replace(plan, origin=origin_of(instance))


def workbook(instance: Instance, plan: Plan, show: Sequence[str] | None = None) -> bytes:
    from ..files.sheets import stored_plan
    from ..files.sheets.writing import Book
    from ..problem.views import tables
    from .lateness import explain
    from .listing import for_people, rows_of, work_lists

    book, views = Book(), tables(instance, plan)

    def add(name: str, frame: Any, title: str) -> None:
        book.add_table(name, rows_of(frame), title, "#,##0.00", widest=55)

    add("summary", views["summary"], f"Plan for {instance.name}")
    add("deliveries", for_people(views["deliveries"], instance), "Deliveries")
    add("overtime", views["load"], "Load and overtime")
    for number, (machine, lots) in enumerate(work_lists(instance, plan, views["work"], show).items(), 1):
        add(re.sub(r"[^\w .-]|_", " ", f"{number} {machine}")[:31].strip(), lots, f"Work list for {machine}")
    if len(late := explain(instance, plan, views)):
        add("late orders", for_people(late, instance).drop(columns="period"), "Late orders, dearest first")
    if "later" in views:
        add("left for later", for_people(views["later"], instance), "Orders that are left for later")
    book.add_hidden(stored_plan.STORE, stored_plan.packed(recorded(instance, plan)))
    return book.to_bytes()


def write(
    record: Instance | Plan,
    path: files.Source,
    instance: Instance | None = None,
    *,
    show: Sequence[str] | None = None,
) -> None:
    """Write an instance or a plan, in the form that the path's suffix names.

    A plan needs its `instance` to become a workbook or a page. A failed write leaves the earlier file.
    `show` names the user's own columns that the work lists print.
    """
    if not isinstance(record, Instance | Plan):
        raise InputError(f"write: expected an Instance or a Plan first, not {type(record).__name__}")
    suffix = Path(path).suffix.lower()
    if isinstance(record, Instance) or instance is None or suffix == ".json":
        return files.write(record, path)
    files.check_target(Plan, Path(path))
    if suffix == ".xlsx":
        write_file(path, workbook(instance, record, show))
    else:
        from .page import page

        write_file(path, page(instance, record, show))

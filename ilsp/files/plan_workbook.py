"""A plan as a workbook for the shop floor."""

from __future__ import annotations

import base64
import re
import warnings
import zlib
from typing import Any

from .. import limits
from ..errors import InputError, InputWarning
from ..instance import Instance
from ..plan import Plan
from . import jsonfile, xlsx
from .grids import Grid

STORE = "ilsp-plan"
"""A hidden sheet with the plan's JSON, packed, so that the workbook can be checked and re-planned."""


def workbook(instance: Instance, plan: Plan) -> bytes:
    from ..views import tables

    book, views = xlsx.new_book(), tables(instance, plan)

    def add(name: str, frame: Any, title: str) -> None:
        xlsx.add_table(
            book, name, [list(frame.columns), *frame.astype(object).to_numpy().tolist()], title, "#,##0.00"
        )

    add("summary", views["summary"], f"Plan for {instance.name}")
    add("deliveries", views["deliveries"], "Deliveries")
    add("overtime", views["load"], "Load and overtime")
    for number, machine in enumerate(instance.machines, 1):
        rows = views["work"][views["work"].machine == machine.name].drop(columns="machine")
        name = re.sub(r"[^\w .-]|_", " ", f"{number} {machine.name}")[:31].strip()
        add(name, rows, f"Work list for {machine.name}")
    packed = base64.b64encode(zlib.compress(jsonfile.dumps(plan).encode())).decode()
    store = book.create_sheet(STORE)
    store.sheet_state = "hidden"
    for row, at in enumerate(range(0, len(packed), 30_000), 1):
        xlsx.put_cell(store, row, 1, packed[at : at + 30_000])
    return xlsx.to_bytes(book)


def stored_plan(sheets: list[Grid]) -> Instance | Plan | None:
    store = next((sheet for sheet in sheets if sheet.name == STORE), None)
    if store is None:
        return None
    try:
        packed = base64.b64decode("".join(str(cells[0]) for cells in store.rows.values()))
        content = zlib.decompressobj().decompress(packed, limits.UNPACKED_BYTES).decode()
    except (ValueError, zlib.error):
        raise InputError(f"sheet {STORE!r}: the stored plan is damaged") from None
    warnings.warn(
        "a plan workbook is read as it was written; edits to its sheets are not read",
        InputWarning,
        stacklevel=2,
    )
    return jsonfile.loads(content)

"""The copy of a plan that travels inside its workbook."""

from __future__ import annotations

import base64
import warnings
import zlib

from ...errors import InputError, InputWarning
from ...problem import limits
from ...problem.instance import Instance
from ...problem.plan import Plan
from .. import jsonfile
from .grids import Grid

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
    return jsonfile.loads(content)

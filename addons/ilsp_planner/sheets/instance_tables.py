"""An instance as a workbook that explains itself, or as CSV files."""

import csv
import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ilsp.problem import limits
from ilsp.problem.instance import Instance

from ..cells import text
from ..cells.grid import too_many_rows
from ..dates.calendar import PERIODS
from .layout import EXAMPLE_SHEET, EXAMPLES, GUIDE_SHEET, NOTES, NOTES_IN, SHEET_NOTES, TEXT_COLUMNS
from .tabular import Sheets
from .writing import Book

SPARE = 18
"""The least width of a column, in letters. A narrower one would show a date that is typed in as ####."""

_LISTS = {"job": "routes", "machine": "machines"}
"""A column with a drop-down, and the sheet whose first column fills it."""


def _tables(instance: Instance, every_field: bool = False) -> dict[str, list[list[Any]]]:
    tables = Sheets(instance, for_editing=True, every_field=every_field).all()
    for name, rows in tables.items():
        if len(rows) > limits.ROWS:
            raise too_many_rows(f"the table of {name}, which therefore needs JSON,")
    return tables


def _offer(sheet: Any, first: int, last: int, column: int, source: Any) -> None:
    """A drop-down that also lets other values in."""
    sheet.data_validation(
        first, column, last, column, {"validate": "list", "source": source, "show_error": False}
    )


def _examples() -> list[list[Any]]:
    rows: list[list[Any]] = [["sheet", *(f"column {letter}" for letter in "ABCDEFG")]]
    for name, (meaning, header, *body) in EXAMPLES.items():
        rows += [[name, *header], [meaning, *body[0]], *([None, *row] for row in body[1:]), []]
    return [row + [None] * (len(rows[0]) - len(row)) for row in rows]


def workbook(instance: Instance) -> bytes:
    """With every column and sheet, used or not, so that there is a place for everything."""

    def exact(value: Any) -> Any:
        """A workbook holds 16 digits. The rare number that needs 17 is stored as text."""
        return repr(float(value)) if isinstance(value, float) and float(f"{value:.16g}") != value else value

    book = Book()
    tables = _tables(instance, every_field=True)
    guide = [
        ["sheet", "column", "meaning"],
        ["any", "any", "Point at a heading to see what it means."],
        *SHEET_NOTES,
    ]
    book.add_table(GUIDE_SHEET, guide, "How to fill in this workbook")
    for name, rows in tables.items():
        names = TEXT_COLUMNS[name]
        as_text = {c: "@" for c, column in enumerate(rows[0]) if column in names}  # so that 007 survives
        sheet = book.add_table(
            name, [[exact(value) for value in row] for row in rows], formats=as_text, spare=SPARE
        )
        for c, column in enumerate(rows[0]):
            note = NOTES_IN.get((name, column)) or NOTES.get(
                column, "Your own column. It is kept when you roll on."
            )
            sheet.write_comment(0, c, note, {"x_scale": 2, "author": "ilsp"})
            source = _LISTS.get(column, name)
            if source != name:
                _offer(sheet, 1, limits.ROWS, c, f"={source}!$A$2:$A${len(tables[source]) + 200}")
        if name == "settings":
            row = [setting for setting, _ in rows].index("period_length")
            _offer(sheet, row, row, 1, list(PERIODS))
    book.add_table(EXAMPLE_SHEET, _examples(), "Examples. This sheet is not read.")
    return book.to_bytes()


def csv_files(instance: Instance, folder: Path) -> dict[Path, str]:
    """With a byte-order mark, without which Excel assumes a code page. Leftover tables are emptied."""
    files = {}
    used = _tables(instance)
    unused = {name: rows[:1] for name, rows in _tables(instance, True).items()}
    earlier = {name: rows for name, rows in unused.items() if (folder / f"{name}.csv").exists()}
    for name, rows in (earlier | used).items():
        stream = io.StringIO()
        csv.writer(stream).writerows(
            [text.protect(v, csv=True) if isinstance(v, str) else v for v in row] for row in rows
        )
        files[folder / f"{name}.csv"] = "\ufeff" + stream.getvalue()
    return files


def sheet_files(instance: Instance, path: Path) -> Mapping[Path, str | bytes]:
    """A path without a suffix is a folder of CSV files."""
    return {path: workbook(instance)} if path.suffix else csv_files(instance, path)

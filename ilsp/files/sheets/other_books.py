"""Reading .ods, .xls and .xlsb workbooks through calamine, which gives values and no formats."""

from __future__ import annotations

import io
import zipfile
from typing import Any
from xml.etree import ElementTree

from ...errors import InputError
from ...problem import limits
from .grids import Grid, Percent, Unusable, too_many_rows

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _mark_ods(grid: Grid, table: ElementTree.Element) -> None:
    """Add what calamine passes over in an OpenDocument sheet: percentages, errors, formulas and merges."""
    row = 1
    for line in table.iter(f"{_TABLE}table-row"):
        column, repeats = 0, _count(line, "rows-repeated")
        for cell in line:
            width, kinds = (
                _count(cell, "columns-repeated"),
                {v for k, v in cell.items() if k.endswith("value-type")},
            )
            for r in range(row, row + min(repeats, limits.ROWS)) if kinds else ():
                for c in range(column, min(column + width, limits.COLUMNS)):
                    if "error" in kinds:
                        grid.put(r, c, Unusable(f"holds the spreadsheet error {''.join(cell.itertext())}"))
                    elif "percentage" in kinds:
                        grid.put(r, c, Percent(cell.get(f"{_OFFICE}value", 0)))
                    if cell.get(f"{_TABLE}formula"):
                        grid.formulas.add((r, c))
            grid.merge_down(column, row, row + _count(cell, "rows-spanned") - 1)
            column += width
        row += repeats


def _whole(cell: Any) -> Any:
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell


def read_sheets(content: bytes) -> list[Grid]:
    from python_calamine import CalamineWorkbook

    try:
        tables = {}
        if content.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_BYTES:
                    megabytes = limits.UNPACKED_BYTES / 1e6
                    raise InputError(f"the workbook unpacks to more than the limit of {megabytes:.0f} MB")
                if "content.xml" in archive.namelist():
                    root = ElementTree.fromstring(archive.read("content.xml"))
                    tables = {table.get(f"{_TABLE}name"): table for table in root.iter(f"{_TABLE}table")}
        book, grids = CalamineWorkbook.from_filelike(io.BytesIO(content)), []
        for name in book.sheet_names:
            sheet, label = book.get_sheet_by_name(name), f"sheet {name!r}"
            if sheet.total_height > 2 * limits.ROWS:
                raise too_many_rows(label)
            grid = Grid.of(name, label, (map(_whole, row) for row in sheet.to_python(skip_empty_area=False)))
            if name in tables:
                _mark_ods(grid, tables[name])
            for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
                grid.merge_down(column, top + 1, bottom + 1)
            grids.append(grid)
        return grids
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"not a readable workbook; is it damaged or locked by a password? ({error})"
        ) from None

"""Reading .xlsx workbooks through openpyxl, which also shows formats, formulas and errors."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from ...errors import InputError
from ...problem import limits
from .grids import Grid, Percent, Unusable, too_many_rows

_STRICT = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"http://purl.oclc.org/ooxml/officeDocument/": b"http://schemas.openxmlformats.org/officeDocument/2006/",
}
_FORMULA = re.compile(rb'<c r="([A-Z]+\d+)"([^>]*)><f[^<]*(?:</f>)?(?:<v ?/>|<v>([^<]*)</v>)?</c>')
_EMPTY_ROW = re.compile(rb"<row [^>]*[^/]>(?:<c [^>]*/>)*</row>")
_UNCALCULATED = Unusable(
    "holds a formula that was never calculated; open the workbook in a spreadsheet, recalculate and save it"
)


def _reader() -> Callable[[Any], Any]:
    formats: dict[int, str] = {}

    def value(cell: Any) -> Any:
        content = cell.value
        if cell.data_type == "e":
            return Unusable(f"holds the spreadsheet error {content}")
        if type(content) in (int, float) and cell._style_id:
            if (shown := formats.get(cell._style_id)) is None:
                shown = formats[cell._style_id] = re.sub(r'"[^"]*"|\\.', "x", cell.number_format or "")
            if "%" in shown:
                return Percent(content)
            if isinstance(content, int) and len(shown) > 1 and not shown.strip("0"):
                return f"{content:0{len(shown)}}"  # 7 shown as 007
        return content

    return value


def _grid(sheet: Any, xml: bytes, stale: bool) -> Grid:
    """In a `stale` workbook, a program has left 0 in place of each formula's result."""
    label, value = f"sheet {sheet.title!r}", _reader()
    if xml.count(b"</row>") > 2 * limits.ROWS:
        raise too_many_rows(label)
    sheet.reset_dimensions()
    grid = Grid.of(sheet.title, label, (map(value, row) for row in sheet.iter_rows()))
    for cell, kind, result in _FORMULA.findall(xml) if b"<f" in xml else ():
        column, row, _, _ = range_boundaries(cell.decode())
        grid.formulas.add((row, column - 1))
        if b't="str"' not in kind and (not result or (stale and result == b"0")):
            grid.put(row, column - 1, _UNCALCULATED)
    for merged in re.findall(rb'<mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml):
        column, top, _, bottom = range_boundaries(merged.decode())
        grid.merge_down(column - 1, top, bottom)
    return replace(grid, rows=dict(sorted(grid.rows.items())))


def _repacked(content: bytes) -> bytes:
    """The workbook in the usual dialect, not the strict one, and without rows that only have a format."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_BYTES:
            raise InputError(
                f"the workbook unpacks to more than the limit of {limits.UNPACKED_BYTES / 1e6:.0f} MB"
            )
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as plain:
            for name in dict.fromkeys(archive.namelist()):
                part = archive.read(name)
                for strict, usual in _STRICT.items():
                    part = part.replace(strict, usual)
                numbered = b"/></row>" in part and part.count(b"<row") == part.count(b'<row r="')
                plain.writestr(name, _EMPTY_ROW.sub(b"", part) if numbered else part)
    return stream.getvalue()


def read_sheets(content: bytes) -> list[Grid]:
    try:
        content = _repacked(content)
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that openpyxl passes over
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            heads = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
            stale = any(re.search(rb'fullCalcOnLoad="(1|true)"', head) for head in heads)
            return [_grid(sheet, archive.read(sheet._worksheet_path), stale) for sheet in book.worksheets]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets every kind of error through for a damaged file
        raise InputError(
            f"not a readable .xlsx workbook; is it damaged or locked by a password? ({error})"
        ) from None

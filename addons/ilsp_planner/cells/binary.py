"""The cells of Excel's binary formats: .xls through xlrd, and .xlsb through calamine."""

import io
from datetime import datetime, time, timedelta
from typing import Any

from ilsp.problem import limits

from . import kinds
from .grid import Grid, too_many_rows

_SAVE = "Save the workbook as .xlsx to have that checked"


def read_xls(content: bytes) -> list[Grid]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())
    grids = []
    epoch = kinds.MAC_EPOCH if book.datemode else kinds.EPOCH

    def typed(cell: Any) -> Any:
        if cell.value != "" and book.font_list[book.xf_list[cell.xf_index].font_index].struck_out:
            return kinds.STRUCK
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            code = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            if not code and cell.ctype == xlrd.XL_CELL_DATE:
                code = "yyyy"
            return kinds.shown(cell.value, code, epoch)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return kinds.error(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        return kinds.truth(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    blind = f"an .xls file does not tell whether a formula was ever calculated. {_SAVE}"
    for sheet in book.sheets():
        grid = Grid.of_sheet(sheet.name, hidden=bool(sheet.visibility), blind=blind)
        grid.fill(map(typed, row) for row in sheet.get_rows())
        grid.hidden_rows = {r + 1 for r, row in sheet.rowinfo_map.items() if row.hidden}
        grid.hidden_columns = {c for c, column in sheet.colinfo_map.items() if column.hidden}
        for top, bottom, left, _ in sheet.merged_cells:
            grid.merge_down(left, top + 1, bottom)
        grids.append(grid)
    return grids


def from_python(cell: Any) -> Any:
    """A value that a library has already converted, as a typed cell."""
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        return kinds.Clock(round(cell.total_seconds(), 3))
    if isinstance(cell, bool):
        return kinds.truth(cell)
    return kinds.shown(cell) if isinstance(cell, float) else cell


def read_xlsb(content: bytes) -> list[Grid]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    grids = []
    blind = f"ilsp sees only the values of an .xlsb file, and not its formats, errors or hidden rows. {_SAVE}"
    for name in book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        grid = Grid.of_sheet(name, blind=blind)
        if sheet.total_height > 2 * limits.ROWS:
            raise too_many_rows(grid.label)
        grids.append(grid.fill(map(from_python, row) for row in sheet.to_python(skip_empty_area=False)))
    return grids

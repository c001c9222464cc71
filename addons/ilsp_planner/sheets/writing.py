"""Writing workbooks through XlsxWriter. Text stays text, whatever it starts with."""

import io
import textwrap
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any

import xlsxwriter

from ..cells import text

A4 = 9
PORTRAIT = 85
LANDSCAPE = 128
"""So many letters fit across a page of A4 in type of 9 points, even if a wide font stands in for ours."""

NARROWEST = 8
"""A column of texts is never made narrower than this to fit the page."""

LINE = 15
"""The height of a line of text, in points."""

DATES = "ddd yyyy-mm-dd", "ddd yyyy-mm-dd hh:mm"
SHORT_DATES = "ddd dd mmm yyyy", "ddd dd mmm hh:mm"
"""The formats of a day and of a moment. A work list has its year at the top of each page."""


def _widths(rows: Sequence[Sequence[Any]], dates: tuple[str, str]) -> list[int]:
    """The widest texts wrap, until the table fits across a page."""
    widths = []
    wrapping = []
    for c, (heading, *cells) in enumerate(zip(*rows, strict=True)):
        texts = [len(cell) + 1 for cell in set(cells) if isinstance(cell, str)]
        numbers = [len(f"{cell:,.2f} h") for cell in set(cells) if isinstance(cell, float)]
        dated = [len(dates[isinstance(cell, datetime)]) + 1 for cell in cells if isinstance(cell, date)]
        widths.append(min(max([len(heading), *texts, *numbers, *dated]), LANDSCAPE) + 1)
        if texts and not dated:
            wrapping.append(c)
    while sum(widths) > LANDSCAPE and wrapping:
        widest = max(wrapping, key=widths.__getitem__)
        if widths[widest] <= max(NARROWEST, len(rows[0][widest]) + 1):
            wrapping.remove(widest)
        else:
            widths[widest] -= 1
    return widths


def _lines(cells: Sequence[Any], widths: Sequence[int]) -> int:
    """LibreOffice prints a row as high as the file says, so we work out how its texts wrap."""
    texts = [(cell, width) for cell, width in zip(cells, widths, strict=True) if isinstance(cell, str)]
    return max(
        (len(textwrap.wrap(cell, width - 1)) for cell, width in texts if len(cell) >= width), default=1
    )


class Book:
    """`written` has the cells of each table, from the sheet's first row on."""

    def __init__(self, dates: tuple[str, str] = DATES) -> None:
        self._dates = dates
        self._stream = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._stream, {"in_memory": True})
        self._book.set_properties({"author": "ilsp"})
        self._styles: dict[str, Any] = {}
        self.written: dict[str, list[list[Any]]] = {}

    def style(self, **properties: Any) -> Any:
        key = repr(properties)
        return self._styles.get(key) or self._styles.setdefault(key, self._book.add_format(properties))

    def add_hidden(self, name: str, lines: Sequence[str]) -> None:
        sheet = self._book.add_worksheet(name)
        sheet.hide()
        for row, line in enumerate(lines):
            sheet.write_string(row, 0, line)

    def _write(self, sheet: Any, row: int, c: int, cell: Any, number_format: str) -> None:
        words = {"valign": "top", "align": "left"}
        if isinstance(cell, str):
            # In the settings, the format for text would turn a date that is typed in later into text.
            shown = "General" if sheet.name == "settings" else "@"
            sheet.write_string(row, c, cell, self.style(num_format=shown, text_wrap=True, **words))
        elif isinstance(cell, date):
            shown = self._dates[isinstance(cell, datetime)]
            sheet.write_datetime(row, c, cell, self.style(num_format=shown, **words))
        elif cell is not None:
            shown = number_format if isinstance(cell, float) else "General"
            sheet.write_number(row, c, cell, self.style(num_format=shown, valign="top"))

    def add_table(
        self,
        name: str,
        rows: Sequence[Sequence[Any]],
        title: str = "",
        number_format: str = "General",
        formats: Mapping[int, str] | None = None,
        spare: int = 0,
    ) -> Any:
        """A sheet with a frozen header, which prints on A4. The title and the header are on each page.

        `formats` has the formats of some columns, also for cells that are typed in later. For such cells,
        each column is at least `spare` letters wide.
        """
        sheet = self._book.add_worksheet(name)
        formats = formats or {}
        header, *body = ([text.protect(v) if isinstance(v, str) else v for v in row] for row in rows)
        above = [[text.protect(title)], []] if title else []
        self.written[name] = [*above, header, *body]
        top = len(above)
        if title:
            sheet.write_string(0, 0, text.protect(title), self.style(bold=True, font_size=13))
        widths = [max(width, spare) for width in _widths([header, *body], self._dates)]
        for r, cells in enumerate(body, top + 1):
            lines = _lines(cells, widths)
            if lines > 1:
                sheet.set_row(r, LINE * lines)
            for c, cell in enumerate(cells):
                self._write(sheet, r, c, cell, formats.get(c, number_format))
        for c, heading in enumerate(header):
            is_number = bool(body) and isinstance(body[0][c], int | float)
            side = "right" if is_number else "left"
            sheet.write_string(top, c, heading, self.style(bold=True, bg_color="#DDE6F0", align=side))
            later = self.style(num_format=formats[c]) if c in formats else None
            sheet.set_column(c, c, widths[c], later)
        sheet.freeze_panes(top + 1, 0)
        sheet.repeat_rows(0, top)
        sheet.set_paper(A4)
        sheet.set_margins(left=0.3, right=0.3, top=0.7, bottom=0.7)  # in inches
        sheet.fit_to_pages(1, 0)
        sheet.hide_gridlines(0)
        sheet.set_footer("&L&A&RPage &P of &N")
        if sum(widths) > PORTRAIT or len(title) > PORTRAIT / 1.5:
            sheet.set_landscape()
        return sheet

    def to_bytes(self) -> bytes:
        self._book.close()
        return self._stream.getvalue()

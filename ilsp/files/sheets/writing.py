"""Writing workbooks through XlsxWriter. Text stays text, whatever it starts with."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any

import xlsxwriter

from .. import text

A4 = 9


class Book:
    def __init__(self) -> None:
        self._stream = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._stream, {"in_memory": True})
        self._book.set_properties({"author": "ilsp"})
        self._styles: dict[str, Any] = {}

    def style(self, **properties: Any) -> Any:
        key = repr(properties)
        return self._styles.get(key) or self._styles.setdefault(key, self._book.add_format(properties))

    def add_hidden(self, name: str, lines: Sequence[str]) -> None:
        sheet = self._book.add_worksheet(name)
        sheet.hide()
        for row, line in enumerate(lines):
            sheet.write_string(row, 0, line)

    def add_table(
        self,
        name: str,
        rows: Sequence[Sequence[Any]],
        title: str = "",
        number_format: str = "General",
        widest: int = 110,
        formats: Mapping[int, str] | None = None,
    ) -> Any:
        """A sheet with a frozen header, which prints on A4. `formats` are for cells typed in later."""
        sheet, top, (header, *body) = self._book.add_worksheet(name), 2 if title else 0, rows
        if title:
            sheet.write_string(0, 0, text.protect(title), self.style(bold=True, font_size=13))
        number, day, moment = (
            self.style(
                num_format=shown, valign="top", **({"align": "left", "indent": 1} if "y" in shown else {})
            )
            for shown in (number_format, "ddd yyyy-mm-dd", "ddd yyyy-mm-dd hh:mm")
        )
        whole, total = self.style(valign="top"), 0
        for c, heading in enumerate(header):
            cells = [row[c] for row in body]
            spelt = {cell: text.protect(cell) for cell in set(cells) if isinstance(cell, str)}
            width = max(
                len(heading),
                8,
                *map(len, spelt.values()),
                20 * any(issubclass(kind, date) for kind in set(map(type, cells))),
            )
            words = self.style(num_format="@", valign="top", indent=int(c > 0), text_wrap=width > widest)
            if name == "settings":  # a cell formatted as text would turn a date that is typed in into text
                words = whole
            for r, cell in enumerate(cells, top + 1):
                if type(cell) is float and cell == cell:
                    sheet.write_number(r, c, cell, number)
                elif isinstance(cell, str):
                    sheet.write_string(r, c, spelt[cell], words)
                elif isinstance(cell, date):
                    sheet.write_datetime(r, c, cell, moment if isinstance(cell, datetime) else day)
                elif cell is not None and cell == cell:
                    sheet.write_number(r, c, cell, number if isinstance(cell, float) else whole)
            side = "right" if cells and not isinstance(cells[0], str | date | None) else "left"
            sheet.write_string(
                top,
                c,
                text.protect(heading),
                self.style(bold=True, bg_color="#DDE6F0", align=side, indent=int(c > 0 and side == "left")),
            )
            later = self.style(num_format=formats[c]) if formats and c in formats else None
            sheet.set_column(c, c, min(width, widest) + 3, later)
            total += min(width, widest) + 3
        sheet.freeze_panes(top + 1, 0)
        sheet.repeat_rows(top)
        sheet.set_paper(A4)
        sheet.fit_to_pages(1, 0)
        sheet.hide_gridlines(0)
        sheet.set_footer("&L&A&RPage &P of &N")
        if total > 120:
            sheet.set_landscape()
        return sheet

    def to_bytes(self) -> bytes:
        self._book.close()
        return self._stream.getvalue()

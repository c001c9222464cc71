"""Change some cells of a CSV file. Its encoding, its separator and all other lines stay as they are."""

import csv
import io
import re
from collections import defaultdict
from typing import Any

from bs4.dammit import EncodingDetector

from ilsp.files import decoding

from ..cells import text
from ..sheets.table import Table
from .edits import Cell


def number_text(value: float, table: Table) -> str:
    """With the table's decimal mark. 1.125 has two readings, so it becomes 1.1250."""
    digits = re.sub(r"\.\d{3}$", r"\g<0>0", repr(float(value)).removesuffix(".0"))
    has_commas = table.assumed == {","} or (not table.assumed and table.grid.delimiter == ";")
    return digits.replace(".", ",") if has_commas else digits


def _spelt(value: Any, table: Table) -> str:
    if isinstance(value, str):
        return text.protect(text.unprotect(value), csv=True)
    return "" if value is None else number_text(value, table)


def edited(content: bytes, table: Table, values: dict[Cell, Any], encoding: str | None) -> bytes:
    """A row that becomes empty is left out."""
    decoded = decoding.sniffed(content, encoding)
    lines = list(io.StringIO(decoded.unicode_markup, newline=""))
    ending = lines[0].removeprefix(lines[0].rstrip("\r\n")) or "\n"
    by_row: dict[int, dict[int, str]] = defaultdict(dict)
    for (row, c), value in values.items():
        by_row[row][c] = _spelt(value, table)
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=table.grid.delimiter, lineterminator=ending)

    def write(old: list[str], new: dict[int, str]) -> None:
        cells = dict(enumerate(old)) | new
        if any(cells.values()):
            writer.writerow(cells.get(c, "") for c in range(max(cells) + 1))

    reader = csv.reader(lines, delimiter=table.grid.delimiter, skipinitialspace=True)
    begins = 0
    for row, cells in enumerate(reader, 1):
        if row in by_row:
            write(cells, by_row.pop(row))
        else:
            record = "".join(lines[begins : reader.line_num])
            stream.write(record if record.endswith(("\r", "\n")) else record + ending)
        begins = reader.line_num
    for row in sorted(by_row):
        write([], by_row[row])
    mark = content.removesuffix(EncodingDetector.strip_byte_order_mark(content)[0])
    return mark + stream.getvalue().encode(decoded.original_encoding)

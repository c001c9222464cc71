"""CSV files and pandas frames as grids. Unlike a workbook, they are found by the names of our tables."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ilsp.errors import InputError
from ilsp.files import decoding

from ..cells import kinds, text
from ..cells.binary import from_python
from ..cells.grid import Grid
from .headings import tables_in
from .layout import OTHER_HEADINGS

_NAMES = (*OTHER_HEADINGS, *OTHER_HEADINGS.values(), "value,learning_index,from,to,from to,cost,family")
_HEADINGS = {text.heading(name) for names in _NAMES for name in names.split(",")}


def _delimiter(content: str) -> str:
    """The separator that yields the most known headings in one of the first lines.

    A matrix may have no known heading. Then it is the one that the first line has most often.
    """
    lines = re.split(r"\r\n?|\n", content[:20_000])[:50]

    def rank(delimiter: str) -> tuple[int, int]:
        known = max(sum(text.heading(cell) in _HEADINGS for cell in line.split(delimiter)) for line in lines)
        return known, 0 if known else lines[0].count(delimiter)

    return max(",;\t|", key=rank)


def _typed(cell: str) -> Any:
    """A spreadsheet exports an error as its text."""
    return kinds.error(cell.strip()) if kinds.ERROR.fullmatch(cell.strip()) else cell


def _rows(content: str, delimiter: str) -> list[list[str]]:
    """A quotation mark that is left open swallows the rows below it, into one cell."""
    reader = csv.reader([*io.StringIO(content, newline=""), "\n"], delimiter=delimiter, skipinitialspace=True)
    *rows, end = reader
    width = max(map(len, [*rows, end]))
    for number, row in enumerate([*rows, end], 1):
        has_a_row = any(re.search(r"[\r\n]", cell) and cell.count(delimiter) >= width - 1 > 0 for cell in row)
        if has_a_row or (end and row is end):
            raise csv.Error(f"row {number}: a quotation mark is left open; close it, or remove it")
    return rows


def from_csv(name: str, content: bytes, encoding: str | None) -> Grid:
    decoded = decoding.decode(content, name, encoding)
    if not decoded.strip():
        raise InputError(f"{name}: is empty, without even a header row; export it again or remove it")
    grid = Grid(name[:-4], name, delimiter=_delimiter(decoded))
    try:
        return grid.fill(map(_typed, row) for row in _rows(decoded, grid.delimiter))
    except csv.Error as error:
        raise InputError(f"{name}, {error}") from None


def csv_names(names: Iterable[str]) -> dict[str, bool]:
    """The CSV files among the names in a folder, and whether each is one of our tables."""
    names = sorted(name for name in names if name.lower().endswith((".csv", ".tsv")) and name[0] not in ".~")
    known = tables_in([name[:-4] for name in names])
    return {name: i in known for i, name in enumerate(names)}


def from_files(names: Iterable[str], content: Callable[[str], bytes], encoding: str | None) -> list[Grid]:
    """Other CSV files count by name only, so that a misspelt name can be pointed out."""
    return [
        from_csv(name, content(name), encoding) if is_ours else Grid(name[:-4], name, unread=True)
        for name, is_ours in csv_names(names).items()
    ]


def _from_frame(cell: Any) -> Any:
    return (
        text.protect(cell) if isinstance(cell, str) and cell == text.trim(cell) != "" else from_python(cell)
    )


def from_frames(frames: Mapping[str, Any]) -> list[Grid]:
    """Row 1 is the header, as in a sheet. `settings` may also be a plain dict."""
    import pandas as pd

    grids = []
    for name, frame in frames.items():
        if isinstance(frame, Mapping) and text.heading(name) == "settings":
            frame = pd.DataFrame(list(frame.items()), columns=["setting", "value"], dtype=object)
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"frame {name!r}: expected a pandas DataFrame, not {type(frame).__name__}")
        if any(frame.index.names) and not set(frame.index.names) & set(frame.columns):
            frame = frame.reset_index()
        rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
        grids.append(
            Grid(str(name), f"frame {name!r}").fill([frame.columns, *(map(_from_frame, row) for row in rows)])
        )
    return grids

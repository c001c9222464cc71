"""CSV files and pandas frames as grids. Unlike a workbook, they are found by the names of our tables."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...errors import InputError
from .. import text
from ..cells import kinds
from ..cells.binary import from_python
from ..cells.grid import Grid
from .headings import tables_in
from .layout import OTHER_HEADINGS

_HEADINGS = {
    text.heading(name)
    for names in (
        *OTHER_HEADINGS,
        *OTHER_HEADINGS.values(),
        "value,learning_index,from,to,from to,cost,family",
    )
    for name in names.split(",")
}


def _delimiter(content: str) -> str:
    """The separator that yields the most known headings in one of the first lines.

    A matrix may have no known heading. Then it is the one that the first line has most often.
    """
    lines = re.split(r"\r\n?|\n", content[:20_000])[:50]

    def headings(delimiter: str) -> int:
        return max(sum(text.heading(cell) in _HEADINGS for cell in line.split(delimiter)) for line in lines)

    return max(
        ",;\t|",
        key=lambda delimiter: (headings(delimiter), lines[0].count(delimiter) * (not headings(delimiter))),
    )


def _typed(cell: str) -> Any:
    """A spreadsheet exports an error as its text."""
    return kinds.error(cell.strip()) if kinds.ERROR.fullmatch(cell.strip()) else cell


def from_csv(path: Path, encoding: str | None) -> Grid:
    try:
        content = text.decode(text.read_bytes(path), path.name, encoding)
    except InputError as error:
        raise InputError(f"{path.name}: {str(error).removeprefix(path.name).lstrip()}") from None
    if not content.strip():
        raise InputError(f"{path.name}: is empty, without even a header row; export it again or remove it")
    delimiter = _delimiter(content)
    reader = csv.reader(io.StringIO(content, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        return Grid(path.stem, path.name, delimiter=delimiter).fill(map(_typed, row) for row in reader)
    except csv.Error as error:
        raise InputError(
            f"{path.name}, row {reader.line_num}: {error}; is a quotation mark left open?"
        ) from None


def from_folder(folder: Path, encoding: str | None) -> list[Grid]:
    """Other CSV files count by name only, so that a misspelt name can be pointed out."""
    paths = sorted(
        path
        for path in folder.iterdir()
        if path.suffix.lower() in (".csv", ".tsv") and path.name[0] not in ".~"
    )
    known = tables_in([path.stem for path in paths])
    return [
        from_csv(path, encoding) if i in known else Grid(path.stem, path.name, unread=True)
        for i, path in enumerate(paths)
    ]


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
        rows = [
            [
                text.protect(cell)
                if isinstance(cell, str) and cell == text.trim(cell) != ""
                else from_python(cell)
                for cell in row
            ]
            for row in rows
        ]
        grids.append(Grid(str(name), f"frame {name!r}").fill([list(frame.columns), *rows]))
    return grids

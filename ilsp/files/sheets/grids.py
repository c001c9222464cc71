"""Sheets, CSV files and frames as one thing: a grid of cells that knows where it came from."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...problem import limits
from .. import text
from .headings import tables_in
from .layout import OTHER_HEADINGS

_HEADINGS = {
    text.heading(name)
    for names in (*OTHER_HEADINGS, *OTHER_HEADINGS.values(), "value,learning_index")
    for name in names.split(",")
}


@dataclass(frozen=True)
class Unusable:
    """A cell that holds something, but nothing that can be read."""

    cause: str


class Percent(float):
    """A number that its cell shows as a percentage."""


@dataclass(frozen=True)
class Grid:
    name: str
    label: str
    rows: dict[int, list[Any]]  # row number -> cells; empty rows are left out, and empty cells are None
    delimiter: str = ""
    unread: bool = False  # is there more than `rows` holds?
    formulas: set[tuple[int, int]] = field(default_factory=set)  # (row, column), as for `at`
    merged: set[tuple[int, int]] = field(default_factory=set)  # cells that repeat the one above

    @classmethod
    def of(cls, name: str, label: str, rows: Iterable[Iterable[Any]], delimiter: str = "") -> Grid:
        kept, unread = {}, False
        for number, row in enumerate(rows, 1):
            cells = [(text.trim(cell) or None) if isinstance(cell, str) else cell for cell in row]
            while cells and cells[-1] is None:
                cells.pop()
            if cells:
                kept[number], unread = cells[: limits.COLUMNS], unread or len(cells) > limits.COLUMNS
            if len(kept) > limits.ROWS:
                raise too_many_rows(label)
        return cls(name, label, kept, delimiter, unread)

    def put(self, row: int, column: int, value: Any) -> None:
        if column < limits.COLUMNS:
            cells = self.rows.setdefault(row, [])
            cells += [None] * (column + 1 - len(cells))
            cells[column] = value

    def merge_down(self, column: int, top: int, bottom: int) -> None:
        """A merged cell, such as a job's name beside its steps, holds for each of its rows."""
        for row in range(top + 1, min(bottom, top + limits.ROWS) + 1):
            if row in self.rows and self.at(top, column) is not None:
                self.put(row, column, self.at(top, column))
                self.merged.add((row, column))

    def at(self, row: int, column: int) -> Any:
        cells = self.rows.get(row, ())
        return cells[column] if 0 <= column < len(cells) else None


def too_many_rows(label: str) -> InputError:
    return InputError(f"{label} has more than the limit of {limits.ROWS:,} rows")


def column_letter(column: int) -> str:
    """0 -> A, 26 -> AA."""
    return (column_letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _delimiter(content: str) -> str:
    """The separator that yields the most known headings in one of the first lines."""
    lines = re.split(r"\r\n?|\n", content[:20_000])[:50]

    def headings(delimiter: str) -> int:
        return max(sum(text.heading(cell) in _HEADINGS for cell in line.split(delimiter)) for line in lines)

    return max(",;\t|", key=headings)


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
        return Grid.of(path.stem, path.name, reader, delimiter)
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
        from_csv(path, encoding) if i in known else Grid(path.stem, path.name, {}, unread=True)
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
                text.protect(cell) if isinstance(cell, str) and cell == text.trim(cell) != "" else cell
                for cell in row
            ]
            for row in rows
        ]
        grids.append(Grid.of(str(name), f"frame {name!r}", [list(frame.columns), *rows]))
    return grids

"""The cells of an .xlsx workbook.

No library gives a cell's value, format, formula and hidden state in one pass. So the XML is parsed here,
in any namespace, which also covers the strict dialect.
"""

from __future__ import annotations

import posixpath
import re
import zipfile
from datetime import datetime
from functools import lru_cache
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ...problem import limits
from . import kinds
from .grid import Grid

_BUILT_IN = {9: "0%", 10: "0%", 45: "mm:ss", 47: "mm:ss"} | dict.fromkeys((18, 20, 32), "h:mm")
_BUILT_IN |= dict.fromkeys((19, 21, 33, 46), "h:mm:ss")
_BUILT_IN |= dict.fromkeys((14, 15, 16, 17, 22, *range(27, 32), 34, 35, 36, *range(50, 59)), "yyyy-mm-dd")
"""The formats that a workbook names by number alone, as far as they are no plain numbers."""

_TRUE = ("1", "true")


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    return sum(26**place * (ord(letter) - 64) for place, letter in enumerate(reversed(letters.upper()))) - 1


def _place(reference: str) -> tuple[int, int]:
    """B7 -> (7, 1)."""
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]), _column(letters)


def _string(item: Element) -> str:
    """A text may come in runs of different type. Excel spells some characters as _x000D_."""
    joined = "".join(t.text or "" for t in (*item.iterfind("{*}t"), *item.iterfind("{*}r/{*}t")))
    return re.sub("_x([0-9A-Fa-f]{4})_", lambda m: chr(int(m[1], 16)), joined) if "_x" in joined else joined


class _Book:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        path = next(target for kind, target in self.links("").values() if kind == "officeDocument")
        self.root, self.parts = self.parsed(path), self.links(path)
        by_kind = dict(self.parts.values())
        strings, styles = (self.parsed(by_kind.get(kind)) for kind in ("sharedStrings", "styles"))
        self.strings = [_string(item) for item in strings.iterfind("{*}si")]
        own = {
            int(f.attrib["numFmtId"]): f.get("formatCode", "")
            for f in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        codes = _BUILT_IN | own
        self.formats = {
            str(i): codes.get(int(style.get("numFmtId", 0)), "")
            for i, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        }
        self.epoch = kinds.MAC_EPOCH if self.says("workbookPr", "date1904") else kinds.EPOCH
        self.stale = self.says("calcPr", "fullCalcOnLoad")  # a program has left 0 for each formula's result

    def says(self, tag: str, flag: str) -> bool:
        return any(element.get(flag) in _TRUE for element in self.root.iterfind(f"{{*}}{tag}"))

    def parsed(self, path: str | None) -> Element:
        there = path in self.archive.namelist()
        return ElementTree.fromstring(self.archive.read(str(path))) if there else Element("absent")

    def links(self, path: str) -> dict[str, tuple[str, str]]:
        """Id -> the kind and the path of each part that the part `path` refers to."""
        folder, name = posixpath.split(path)
        return {
            link.attrib["Id"]: (
                link.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in ElementTree.fromstring(
                self.archive.read(posixpath.join(folder, "_rels", f"{name}.rels"))
            )
        }

    def content(self, cell: Element, value: str | None, has_formula: bool) -> Any:
        kind = cell.get("t", "n")
        if has_formula and kind in ("n", "str") and self.stale and value == "0":
            return kinds.UNCALCULATED
        if value is None:
            return kinds.UNCALCULATED if has_formula else None
        if kind == "n":
            if not value.strip():
                return kinds.UNCALCULATED if has_formula else None
            return kinds.shown(float(value), self.formats.get(cell.get("s", "0"), ""), self.epoch)
        if kind == "s":
            return self.strings[int(value)] if value else None
        if kind == "d":
            return kinds.clock(value[:8]) or datetime.fromisoformat(value).replace(tzinfo=None)
        return kinds.error(value) if kind == "e" else kinds.truth(value in _TRUE) if kind == "b" else value

    def read_row(self, grid: Grid, number: int, row: Element) -> None:
        column = -1
        for cell in row:
            reference = cell.get("r")
            column = _column(reference.rstrip("0123456789")) if reference else column + 1
            value, has_formula = None, False
            for part in cell:
                tag = part.tag.rpartition("}")[2]
                value = part.text or "" if tag == "v" else _string(part) if tag == "is" else value
                has_formula |= tag == "f"
            if has_formula:
                grid.formulas.add((number, column))
            if has_formula or value is not None:
                grid.put(number, column, self.content(cell, value, has_formula))
        if row.get("hidden") in _TRUE and number in grid.rows:
            grid.hidden_rows.add(number)

    def sheet(self, entry: Element, path: str) -> Grid:
        grid, number = (
            Grid.of_sheet(entry.attrib["name"], hidden=entry.get("state", "visible") != "visible"),
            0,
        )
        with self.archive.open(path) as stream:
            for _, element in ElementTree.iterparse(stream):
                if (tag := element.tag).endswith("}row") and "drawing" not in tag.lower():
                    number = int(element.get("r", number + 1))
                    self.read_row(grid, number, element)
                    element.clear()
                elif tag.endswith("}col") and element.get("hidden") in _TRUE:
                    last = min(int(element.attrib["max"]), limits.COLUMNS)
                    grid.hidden_columns |= set(range(int(element.attrib["min"]) - 1, last))
                elif tag.endswith("}mergeCell"):
                    corners = [_place(corner) for corner in element.attrib["ref"].split(":")]
                    grid.merge_down(corners[0][1], corners[0][0], corners[-1][0])
        grid.rows = dict(sorted(grid.rows.items()))
        return grid


def read(archive: zipfile.ZipFile) -> list[Grid]:
    book, grids = _Book(archive), []
    for entry in book.root.iterfind("{*}sheets/{*}sheet"):
        kind, path = book.parts[next(value for key, value in entry.items() if key.endswith("}id"))]
        if kind == "worksheet":
            grids.append(book.sheet(entry, path))
    return grids

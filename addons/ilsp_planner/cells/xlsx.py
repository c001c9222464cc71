"""The cells of an .xlsx workbook.

No library gives a cell's value, format, formula and hidden state in one pass. So the XML is parsed here,
in any namespace, which also covers the strict dialect.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ilsp.problem import limits

from . import kinds
from .grid import Grid

_BUILT_IN = {9: "0%", 10: "0%", 22: "yyyy-mm-dd h:mm", 45: "mm:ss", 47: "mm:ss"}
_BUILT_IN |= dict.fromkeys((18, 20, 32), "h:mm") | dict.fromkeys((19, 21, 33, 46), "h:mm:ss")
_BUILT_IN |= dict.fromkeys((14, 15, 16, 17, *range(27, 32), 34, 35, 36, *range(50, 59)), "yyyy-mm-dd")
"""The formats that a workbook names by number alone, as far as they are no plain numbers."""

_TRUE = ("1", "true")


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    return sum(26**place * (ord(letter) - 64) for place, letter in enumerate(reversed(letters.upper()))) - 1


def place_of(reference: str) -> tuple[int, int]:
    """B7 -> (7, 1)."""
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]), _column(letters)


def _is_struck(font: Element) -> bool:
    return any(line.get("val", "1") in _TRUE for line in font.iterfind(".//{*}strike"))


def _string(item: Element) -> Any:
    """A text may come in runs of different type. Excel spells some characters as _x000D_."""
    runs = item.findall("{*}r")
    if any(map(_is_struck, runs)):
        return kinds.STRUCK
    joined = "".join(part.findtext("{*}t", "") for part in (item, *runs))
    return re.sub("_x([0-9A-Fa-f]{4})_", lambda m: chr(int(m[1], 16)), joined) if "_x" in joined else joined


class Book:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.path = next(target for kind, target in self.links("").values() if kind == "officeDocument")
        self.root = self.parsed(self.path)
        self.parts = self.links(self.path)
        by_kind = dict(self.parts.values())
        strings, styles = (self.parsed(by_kind.get(kind)) for kind in ("sharedStrings", "styles"))
        self.strings = [_string(item) for item in strings.iterfind("{*}si")]
        own = styles.findall("{*}numFmts/{*}numFmt")
        codes = _BUILT_IN | {int(f.attrib["numFmtId"]): f.get("formatCode", "") for f in own}
        fonts = {str(i) for i, font in enumerate(styles.iterfind("{*}fonts/{*}font")) if _is_struck(font)}
        looks = {str(i): style for i, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))}
        self.formats = {i: codes.get(int(style.get("numFmtId", 0)), "") for i, style in looks.items()}
        self.struck = {i for i, style in looks.items() if style.get("fontId") in fonts}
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
            for link in self.parsed(posixpath.join(folder, "_rels", f"{name}.rels"))
        }

    def content(self, cell: Element, value: str | None, has_formula: bool) -> Any:
        kind = cell.get("t", "n")
        if has_formula and kind in ("n", "str") and self.stale and value == "0":
            return kinds.UNCALCULATED
        if value is None or (kind == "n" and not value.strip()):
            return kinds.UNCALCULATED if has_formula else None
        if value and cell.get("s") in self.struck:
            return kinds.STRUCK
        if kind == "n":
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
            value = None
            has_formula = False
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

    def sheets(self) -> Iterator[tuple[Element, str]]:
        """The entry and the path of each worksheet."""
        for entry in self.root.iterfind("{*}sheets/{*}sheet"):
            kind, path = self.parts[next(value for key, value in entry.items() if key.endswith("}id"))]
            if kind == "worksheet":
                yield entry, path

    def sheet(self, entry: Element, path: str) -> Grid:
        grid = Grid.of_sheet(entry.attrib["name"], hidden=entry.get("state", "visible") != "visible")
        number = 0
        with self.archive.open(path) as stream:
            for _, element in ElementTree.iterparse(stream):
                tag = element.tag
                if tag.endswith("}row") and "drawing" not in tag.lower():
                    number = int(element.get("r", number + 1))
                    self.read_row(grid, number, element)
                    element.clear()
                elif tag.endswith("}col") and element.get("hidden") in _TRUE:
                    last = min(int(element.attrib["max"]), limits.COLUMNS)
                    grid.hidden_columns |= set(range(int(element.attrib["min"]) - 1, last))
                elif tag.endswith("}mergeCell"):
                    corners = [place_of(corner) for corner in element.attrib["ref"].split(":")]
                    grid.merge_down(corners[0][1], corners[0][0], corners[-1][0])
        grid.rows = dict(sorted(grid.rows.items()))
        return grid


def read(archive: zipfile.ZipFile) -> list[Grid]:
    book = Book(archive)
    return [book.sheet(entry, path) for entry, path in book.sheets()]

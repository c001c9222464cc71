"""The cells of an OpenDocument spreadsheet. Its styles are turned into Excel's format codes."""

import re
import zipfile
from collections.abc import Iterator
from datetime import datetime
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ilsp.problem import limits

from . import kinds
from .grid import Grid

_TABLE, _OFFICE, _STYLE, _NUMBER, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "style", "datastyle", "text")
)
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_SIGNS = {"hours": "h", "minutes": "mm", "seconds": "ss", "year": "yyyy", "day": "dd"}


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"


def _code(style: Element) -> str:
    code = ""
    for part in style:
        tag = part.tag.removeprefix(_NUMBER)
        if tag == "text" and part.text:
            code += '"' + part.text.replace('"', "") + '"'
        elif tag == "number":
            code += "0" * min(int(part.get(f"{_NUMBER}min-integer-digits", 1)), 30) or "#"
            if part.get(f"{_NUMBER}decimal-places", "0") != "0":
                code += ".0"
        else:
            code += _SIGNS.get(tag, "")
    return code


class _Styles:
    def __init__(self, roots: list[Element]) -> None:
        named = [(e.get(f"{_STYLE}name"), e) for root in roots for part in root for e in part]
        self.codes = {name: _code(e) for name, e in named if e.tag.startswith(_NUMBER)}
        self.styles = {name: e for name, e in named if e.tag == f"{_STYLE}style"}

    def inherited(self, name: str | None, key: str) -> str | None:
        for _ in self.styles:  # up through its parents, and never in a circle
            style = self.styles.get(name)
            if style is None:
                break
            for part in style.iter():
                value = part.get(f"{_STYLE}{key}")
                if value:
                    return value
            name = style.get(f"{_STYLE}parent-style-name")
        return None

    def content(self, cell: Element, name: str | None) -> Any:
        found = _content(cell, self.codes.get(self.inherited(name, "data-style-name"), ""))
        is_struck = found and self.inherited(name, "text-line-through-style") not in (None, "none")
        return kinds.STRUCK if is_struck else found

    def hides(self, table: Element) -> bool:
        style = self.styles.get(table.get(f"{_TABLE}style-name"), ())
        return any(part.get(f"{_TABLE}display") == "false" for part in style)


def _pieces(element: Element) -> Iterator[str]:
    yield element.text or ""
    for part in element:
        tag = part.tag.removeprefix(_TEXT)
        if tag == "s":
            yield " " * min(int(part.get(f"{_TEXT}c", 1)), limits.NAME_LENGTH)
        else:
            yield from {"tab": "\t", "line-break": "\n"}.get(tag) or _pieces(part)
        yield part.tail or ""


def _content(cell: Element, code: str) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    words = "\n".join("".join(_pieces(p)) for p in cell.iterfind(f"{_TEXT}p"))
    has_formula = f"{_TABLE}formula" in cell.attrib
    is_error = any(key.endswith("value-type") and value == "error" for key, value in cell.items())
    if is_error or (has_formula and kinds.ERROR.fullmatch(words)):
        return kinds.error(words)
    if kind in (None, "string", "void"):
        if has_formula and kind != "string":
            return kinds.UNCALCULATED
        return words or cell.get(f"{_OFFICE}string-value")
    value = cell.get(f"{_OFFICE}{kind}-value") or cell.get(f"{_OFFICE}value")
    if value is None:
        return kinds.UNCALCULATED if has_formula else words
    if kind == "boolean":
        return kinds.truth(value == "true")
    if kind == "date":
        when = datetime.fromisoformat(value).replace(tzinfo=None)
        return when if "T" in value or ":" in words else when.date()
    found = _DURATION.fullmatch(value)
    if kind == "time" and found:
        seconds = sum(
            float(n or 0) * size for n, size in zip(found.groups()[1:], (kinds.DAY, 3600, 60, 1), strict=True)
        )
        code = code or ("h:mm" if words.count(":") == 1 else "h:mm:ss")
        return kinds.shown((-seconds if found[1] else seconds) / kinds.DAY, code)
    return kinds.shown(float(value), "0%" if kind == "percentage" else code)


def _sheet(table: Element, styles: _Styles) -> Grid:
    grid = Grid.of_sheet(table.attrib[f"{_TABLE}name"], hidden=styles.hides(table))
    defaults = list[Any]()
    for column in table.iter(f"{_TABLE}table-column"):
        for _ in range(min(_count(column, "columns-repeated"), limits.COLUMNS + 1 - len(defaults))):
            grid.hidden_columns |= {len(defaults)} if _is_hidden(column) else set()
            defaults.append(column.get(f"{_TABLE}default-cell-style-name"))
    top = 1
    merges = []
    for line in table.iter(f"{_TABLE}table-row"):
        left = 0
        rows = range(top, top + _count(line, "rows-repeated"))
        for cell in line:
            width = _count(cell, "columns-repeated")
            default = defaults[left] if left < len(defaults) else None
            content = styles.content(cell, cell.get(f"{_TABLE}style-name", default))
            for row in rows[: limits.ROWS + 1] if content not in (None, "") else ():
                for c in range(left, min(left + width, max(limits.COLUMNS, left) + 1)):
                    grid.put(row, c, content)
                    grid.formulas |= {(row, c)} if f"{_TABLE}formula" in cell.attrib else set()
                grid.hidden_rows |= {row} if _is_hidden(line) else set()
            height = _count(cell, "rows-spanned")
            if height > 1:
                merges.append((left, top, top + height - 1))
            left += width
        top = rows.stop
    for merge in merges:
        grid.merge_down(*merge)
    return grid


def read(archive: zipfile.ZipFile) -> list[Grid]:
    parts = [name for name in ("styles.xml", "content.xml") if name in archive.namelist()]
    roots = [ElementTree.fromstring(archive.read(name)) for name in parts]
    styles = _Styles(roots)
    return [_sheet(table, styles) for table in roots[-1].iterfind(f"*/{_OFFICE}spreadsheet/{_TABLE}table")]

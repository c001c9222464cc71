"""Change some cells of an .xlsx workbook, and copy all its other parts byte for byte.

openpyxl would drop shapes, parts of charts, and the results of all formulas. minidom keeps the prefixes of
the namespaces, on which Excel insists.
"""

import io
import re
import zipfile
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from typing import Any
from xml.dom import minidom

from openpyxl.formula.translate import Translator

from ilsp.errors import InputError

from ..cells.grid import column_letter
from ..cells.xlsx import Book, place_of
from .edits import Cell, Edits
from .formulas import depending_on

Node = Any


def _children(node: Node, *names: str) -> list[Node]:
    return [child for child in node.childNodes if child.localName in names]


def _text(node: Node) -> str:
    return "".join(part.data for part in node.childNodes)


def _reference(cell: Cell) -> str:
    return f"{column_letter(cell[1])}{cell[0]}"


class _Sheet:
    def __init__(self, content: bytes) -> None:
        self.document: Node = minidom.parseString(content)
        (self.data,) = _children(self.document.documentElement, "sheetData")
        self.is_changed = False
        self.rows: dict[int, Node] = {}
        self.cells: dict[Cell, Node] = {}
        number = 0
        for row in _children(self.data, "row"):  # a row or a cell without a place follows the one before it
            number = int(row.getAttribute("r") or number + 1)
            row.setAttribute("r", str(number))
            self.rows[number] = row
            column = -1
            for cell in _children(row, "c"):
                column = place_of(cell.getAttribute("r"))[1] if cell.hasAttribute("r") else column + 1
                cell.setAttribute("r", _reference((number, column)))
                self.cells[number, column] = cell
        self.formulas = self._formulas()

    def _formulas(self) -> dict[Cell, str]:
        """A formula that was filled down is stored once, in its first cell."""
        found = {}
        firsts = dict[str, Translator]()
        for place, cell in self.cells.items():
            for formula in _children(cell, "f"):
                found[place] = _text(formula)
                group = formula.getAttribute("si")
                if group and found[place]:
                    firsts[group] = Translator(f"={found[place]}", _reference(place))
                elif group in firsts:
                    found[place] = firsts[group].translate_formula(_reference(place))[1:]
        return found

    def _add(self, parent: Node, name: str, text: str = "", before: Node = None) -> Node:
        prefix = f"{self.data.prefix}:" if self.data.prefix else ""
        node = parent.insertBefore(
            self.document.createElementNS(self.data.namespaceURI, prefix + name), before
        )
        if text:
            node.appendChild(self.document.createTextNode(text))
        return node

    def _cell(self, place: Cell) -> Node:
        if place in self.cells:
            return self.cells[place]
        row, column = place
        if row not in self.rows:
            below = min((number for number in self.rows if number > row), default=0)
            self.rows[row] = self._add(self.data, "row", before=self.rows.get(below))
            self.rows[row].setAttribute("r", str(row))
        cells = _children(self.rows[row], "c")
        right = next((cell for cell in cells if place_of(cell.getAttribute("r"))[1] > column), None)
        self.cells[place] = self._add(self.rows[row], "c", before=right)
        self.cells[place].setAttribute("r", _reference(place))
        if self.rows[row].hasAttribute("spans"):  # a hint of the row's width, which may now be wrong
            self.rows[row].removeAttribute("spans")
        return self.cells[place]

    def _spell_out(self, group: str) -> None:
        """Give each cell of a filled-down formula its own copy."""
        for place, cell in self.cells.items():
            for formula in _children(cell, "f"):
                if formula.getAttribute("si") == group:
                    self._add(cell, "f", self.formulas[place], before=formula)
                    cell.removeChild(formula)

    def _remove(self, cell: Node, *parts: str) -> None:
        self.is_changed = True
        for part in _children(cell, *parts):
            cell.removeChild(part)
        for name in {"t", "vm"} & set(cell.attributes.keys()):
            cell.removeAttribute(name)

    def put(self, place: Cell, value: Any) -> None:
        cell = self._cell(place)
        for formula in _children(cell, "f"):
            if formula.hasAttribute("si") and _text(formula):
                self._spell_out(formula.getAttribute("si"))
            del self.formulas[place]
        self._remove(cell, "f", "v", "is")
        if isinstance(value, str):
            cell.setAttribute("t", "inlineStr")
            self._add(self._add(cell, "is"), "t", value)
        elif value is not None:
            self._add(cell, "v", repr(float(value)).removesuffix(".0"))

    def forget_result(self, place: Cell) -> None:
        """A spreadsheet calculates a formula that has no result when it opens the workbook."""
        self._remove(self.cells[place], "v")

    def to_bytes(self) -> bytes:
        if self.cells:
            corner = max(row for row, _ in self.cells), max(column for _, column in self.cells)
            for size in _children(self.document.documentElement, "dimension"):
                size.setAttribute("ref", f"A1:{_reference(corner)}")
        return self.document.toxml("utf-8")


def _names(book: Book) -> dict[str, str]:
    names = {
        name.attrib["name"].casefold(): name.text or ""
        for name in book.root.iterfind("{*}definedNames/{*}definedName")
    }
    for entry, path in book.sheets():
        for table in (book.parsed(part) for kind, part in book.links(path).values() if kind == "table"):
            sheet = entry.attrib["name"].replace("'", "''")
            names[table.attrib["displayName"].casefold()] = f"'{sheet}'!{table.attrib['ref']}"
    return names


def _stored(value: Any, epoch: datetime) -> Any:
    if not isinstance(value, date):
        return value
    moment = value if isinstance(value, datetime) else datetime.combine(value, time())
    return (moment - epoch) / timedelta(1)


def _copy(archive: zipfile.ZipFile, parts: dict[str, bytes]) -> bytes:
    """Excel's list of all formulas would now be wrong. It is left out, and Excel makes it anew."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as copy:
        for entry in archive.infolist():
            content = parts.get(entry.filename) or archive.read(entry)
            if entry.filename.endswith(("[Content_Types].xml", "workbook.xml.rels")):
                content = re.sub(rb"<[^<>]*calcChain[^<>]*/>", b"", content)
            if not entry.filename.endswith("calcChain.xml"):
                copy.writestr(entry, content)
        for name in parts.keys() - set(archive.namelist()):
            copy.writestr(name, parts[name])
    return stream.getvalue()


def _with_twin(content: bytes, is_model: Callable[[Node], bool], **changes: str) -> bytes:
    """A part of the workbook, with a changed copy of one of its elements after the last of that kind."""
    document = minidom.parseString(content)
    model: Node = [node for node in document.getElementsByTagName("*") if is_model(node)][-1]
    twin = model.parentNode.appendChild(model.cloneNode(False))
    names = {name.rpartition(":")[2]: name for name, _ in twin.attributes.items()}  # such as r:id for id
    for name, value in changes.items():
        twin.setAttribute(names.get(name, name), value)
    return document.toxml("utf-8")


def with_sheet(content: bytes, name: str, header: list[str]) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(content))
    book = Book(archive)
    entries = [entry for entry, _ in book.sheets()]
    if name in (entry.attrib["name"].casefold() for entry in entries):
        raise InputError(f"it needs the table {name!r}, but a sheet of yours has that name; rename it")
    namespace = book.root.tag[1:].partition("}")[0]
    sheet = _Sheet(f'<worksheet xmlns="{namespace}"><sheetData/></worksheet>'.encode())
    for column, heading in enumerate(header):
        sheet.put((1, column), heading)
    path = f"xl/worksheets/ilsp-{name}.xml"
    number = str(1 + max(int(entry.get("sheetId", 0)) for entry in book.root.iterfind("{*}sheets/*")))
    twins: dict[str, tuple[Callable[[Node], bool], dict[str, str]]] = {
        book.path: (
            lambda node: node.localName == "sheet",
            {"name": name, "sheetId": number, "id": name, "state": "visible"},
        ),
        "xl/_rels/workbook.xml.rels": (
            lambda node: node.getAttribute("Type").endswith("/worksheet"),
            {"Id": name, "Target": path.removeprefix("xl/")},
        ),
        "[Content_Types].xml": (
            lambda node: node.getAttribute("ContentType").endswith("worksheet+xml"),
            {"PartName": f"/{path}"},
        ),
    }
    parts = {part: _with_twin(archive.read(part), test, **changes) for part, (test, changes) in twins.items()}
    return _copy(archive, parts | {path: sheet.to_bytes()})


def edited(content: bytes, edits: Edits) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(content))
    book = Book(archive)
    paths = {entry.attrib["name"].casefold(): path for entry, path in book.sheets()}
    sheets = {name: _Sheet(archive.read(path)) for name, path in paths.items()}
    changed = set()
    for table, values in edits.values.items():
        for cell, value in values.items():
            sheets[table.grid.name.casefold()].put(cell, _stored(value, book.epoch))
            changed.add((table.grid.name.casefold(), cell))
    formulas = {(name, cell): text for name, sheet in sheets.items() for cell, text in sheet.formulas.items()}
    stale = depending_on(changed, formulas, _names(book))
    read = {(table.grid.name.casefold(), cell): table for table, cell in edits.still_read()}
    lost = [read[place].cell(*place[1]) for place in sorted(stale & read.keys())]
    if lost:
        more = f" (and {len(lost) - 1} more)" if len(lost) > 1 else ""
        raise InputError(
            f"{lost[0]}{more}: this formula reads a cell that must change, so its result cannot be kept; "
            "replace the formula by its value"
        )
    for name, cell in stale:
        sheets[name].forget_result(cell)
    return _copy(
        archive, {paths[name]: sheet.to_bytes() for name, sheet in sheets.items() if sheet.is_changed}
    )

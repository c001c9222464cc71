"""Find the hand-ins in a folder or a zip file."""

import io
import json
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

import nbformat
from bs4 import UnicodeDammit
from nbformat.v4 import new_notebook

from ilsp.errors import InputError
from ilsp.problem import limits

from . import platforms
from .repair import cells_by_id, grading, identify

DEEPEST_ZIP = 3
"""A class's zip may hold a zip from each student, and that one more."""

REPLACED = ".replaced"
"""The ending of a hand-in that a newer one has replaced in `submitted`."""

_UTF_8_FLAG = 0x800
_CLUTTER = re.compile(
    r"(^|/)(\._|\.ipynb_checkpoints/|\.git/|__MACOSX/|__pycache__/)"
    rf"|(^|/)(timestamp\.txt|Thumbs\.db|\.DS_Store)$|\{REPLACED}$|{platforms.RECEIPTS}"
)

Refusal = tuple[PurePosixPath, str]  # a file that cannot be marked, and why


@dataclass
class HandIn:
    """`path` is its place among the files that came in."""

    path: PurePosixPath
    changed: datetime
    notebook: Any
    assignment: str
    student: str = ""

    @cached_property
    def sender(self) -> platforms.Sender | None:
        return platforms.sender(self.path)

    @property
    def texts(self) -> list[str]:
        return [cell.source for cell in self.notebook.cells]

    @property
    def signed(self) -> str:
        code = "\n".join(self.texts)
        return (re.findall(r"""^student\s*=\s*(["'])(.*?)\1""", code, re.MULTILINE) or [("", "")])[0][1]


File = tuple[PurePosixPath, datetime, bytes | str]  # the content, or why it cannot be read


def _name(entry: zipfile.ZipInfo) -> str:
    """macOS writes names in UTF-8, and does not set the flag that says so."""
    if entry.flag_bits & _UTF_8_FLAG:
        return entry.filename
    return str(UnicodeDammit(entry.filename.encode("cp437"), ["utf-8", "cp437"]).unicode_markup)


def _unpacked(path: PurePosixPath, changed: datetime, content: bytes, depth: int = 0) -> Iterator[File]:
    if depth == DEEPEST_ZIP or not (content.startswith(b"PK") and path.suffix.lower() in (".zip", "")):
        yield path, changed, content
        return
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except zipfile.BadZipFile:
        yield path, changed, "the zip file is damaged"
        return
    for entry in (entry for entry in archive.infolist() if not entry.is_dir()):
        inner = path / _name(entry).replace("\\", "/").lstrip("/")
        try:
            if entry.file_size > limits.FILE_BYTES:
                raise ValueError("it is too large")
            yield from _unpacked(inner, datetime(*entry.date_time), archive.read(entry), depth + 1)
        except (zipfile.BadZipFile, zlib.error, RuntimeError, ValueError, EOFError) as error:
            yield inner, changed, f"it cannot be unpacked: {error}"


def _files(source: Path) -> Iterator[File]:
    if not source.exists():
        raise InputError(f"{source}: there is no such folder or zip file")
    for path in sorted(source.rglob("*")) if source.is_dir() else [source]:
        whole = path == source and zipfile.is_zipfile(path)
        name = PurePosixPath(
            "" if whole else path.relative_to(source if source.is_dir() else source.parent).as_posix()
        )
        try:
            if not path.is_dir():
                yield from _unpacked(name, datetime.fromtimestamp(path.stat().st_mtime), path.read_bytes())
        except OSError as error:
            yield name, datetime.min, f"it cannot be read: {error.strerror}"


def _bare(cell: Any, number: int) -> dict[str, Any]:
    kind = cell.get("cell_type")
    bare = {
        "cell_type": kind if kind in ("markdown", "raw") else "code",
        "id": str(cell.get("id", f"cell-{number}")),
        "source": "".join(cell.get("source") or ""),
        "metadata": {"nbgrader": grading(cell)},
    }
    if kind == "markdown" and cell.get("attachments"):
        bare["attachments"] = cell["attachments"]
    return bare


def read_notebook(content: bytes) -> Any:
    """The cells of a notebook in any Unicode encoding, with all that is not needed left out."""
    try:
        cells = [_bare(cell, number) for number, cell in enumerate(json.loads(content)["cells"])]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        is_cut = b'"cell_type"' in content and content.lstrip()[:1] == b"{"
        raise InputError("the notebook is cut off or damaged" if is_cut else "it is not a notebook") from None
    notebook = new_notebook()
    notebook.cells = nbformat.from_dict(cells)
    return notebook


def _assignment(notebook: Any, sheets: dict[str, Any]) -> str:
    """The sheet that it shares most tasks with. The cells that all sheets have say nothing."""
    counts = Counter[str]()
    for name, sheet in sheets.items():
        tasks = {
            key: cell
            for key, cell in cells_by_id(sheet).items()
            if key not in ("introduction", "install", "given", "student")
        }
        counts[name] = len({identify(cell, tasks) for cell in notebook.cells} - {""})
    if not counts.total():
        raise InputError("it has no task of this course's assignments")
    return counts.most_common(1)[0][0]


def collect(source: Path, sheets: dict[str, Any]) -> tuple[list[HandIn], list[Refusal]]:
    handins = []
    refusals = []
    for path, changed, content in _files(source):
        if _CLUTTER.search(str(path)) and path.name:
            continue
        try:
            if isinstance(content, str):
                raise InputError(content)
            notebook = read_notebook(content)
            handins.append(HandIn(path, changed, notebook, _assignment(notebook, sheets)))
        except InputError as error:
            refusals.append((path if path.name else PurePosixPath(source.name), str(error)))
    return handins, refusals

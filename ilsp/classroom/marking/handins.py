"""Find the hand-ins in a folder or a zip file, and work out whose they are."""

from __future__ import annotations

import io
import json
import re
import unicodedata
import zipfile
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import Any

import nbformat
from nbformat.v4 import new_notebook

from ...errors import InputError
from ...problem import limits
from .repair import cells_by_id, grading, identify

DEEPEST_ZIP = 3
"""A class's zip may hold a zip from each student, and that one more."""

REPLACED = ".replaced"
"""The ending of a hand-in that a newer one has replaced in `submitted`."""

_CLUTTER = re.compile(
    r"(^|/)(\._|\.ipynb_checkpoints/|\.git/|__MACOSX/|__pycache__/)"
    rf"|(^|/)(timestamp\.txt|Thumbs\.db|\.DS_Store)$|\{REPLACED}$"
)
_PLATFORMS = (  # how Moodle, Blackboard and Canvas put a student's name into a path
    r"(?P<name>[^/]+)_(?P<number>\d+)_assignsubmission_",
    r"[^/]*_(?P<name>[^_/]+)(?P<number>)_attempt_\d{4}-",
    r"(?P<name>[^\W\d_]+)_(?:(?:LATE|late)_)?(?P<number>\d+)_\d+_[^/]*$",
)
_NO_NAME = r"notebooks|submitted|submissions?|attachment|copy|of|ipynb|zip|json|txt|untitled\d*"


@dataclass
class HandIn:
    """`path` is its place among the files that came in."""

    path: PurePosixPath
    changed: datetime
    notebook: Any
    assignment: str
    student: str = ""

    @property
    def recency(self) -> tuple[datetime, int]:
        """A browser calls the second download of a file "name (1)"."""
        return self.changed, int((re.findall(r"\((\d+)\)", self.path.name) or [0])[-1])

    @property
    def signed(self) -> str:
        code = "\n".join(cell.source for cell in self.notebook.cells)
        return (re.findall(r"""^student\s*=\s*(["'])(.*?)\1""", code, re.MULTILINE) or [("", "")])[0][1]


File = tuple[PurePosixPath, datetime, bytes | str]  # the content, or why it cannot be read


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
        inner = path / entry.filename.replace("\\", "/").lstrip("/")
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


def read_notebook(content: bytes) -> Any:
    """The cells of a notebook in any Unicode encoding, with all that is not needed left out."""
    try:
        cells = [
            {
                "cell_type": kind if (kind := cell.get("cell_type")) in ("markdown", "raw") else "code",
                "id": str(cell.get("id", f"cell-{number}")),
                "source": "".join(cell.get("source") or ""),
                "metadata": {"nbgrader": grading(cell)},
            }
            | {key: cell[key] for key in ("attachments",) if kind == "markdown" and cell.get(key)}
            for number, cell in enumerate(json.loads(content)["cells"])
        ]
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


def _name_in(text: str, assignments: list[str]) -> str:
    """What is left of a file's or a folder's name without the words that every hand-in has."""
    titles = "|".join(re.sub(r"\W", "[ _-]?", name) for name in assignments)
    return _safe(
        re.sub(rf"(?<![^\W_])({titles}|{_NO_NAME})(?![^\W_])|\(\w+\)", " ", text, flags=re.IGNORECASE)
    )


def _safe(name: str) -> str:
    """A name that can be a folder, and that no spreadsheet takes for a formula."""
    words = re.sub(r"[^\w .@'-]", " ", unicodedata.normalize("NFC", name)).split()
    return " ".join(filter(None, (word.strip("._-@'") for word in words)))[:80].strip()


def _name_students(handins: list[HandIn], assignments: list[str]) -> None:
    """A platform's name for the student comes first, then the folders, the file's name, and her own word."""
    folders = [
        [name for part in h.path.parent.parts if (name := _name_in(part, assignments))] for h in handins
    ]
    repeats = len({h.assignment for h in handins}) < len(handins)
    in_course_layout = all(h.path.parent.name == h.assignment and len(h.path.parts) == 3 for h in handins)
    while repeats and not in_course_layout and all(folders) and len({names[0] for names in folders}) == 1:
        folders = [names[1:] for names in folders]  # a folder that holds the whole class

    groups = defaultdict(list)
    numbers: dict[tuple[str, str], dict[str, list[HandIn]]] = defaultdict(dict)
    for handin, names in zip(handins, folders, strict=True):
        found = (re.search(f"(?:^|/){pattern}", str(handin.path)) for pattern in _PLATFORMS)
        if match := next(filter(None, found), None):
            handin.student = _safe(match["name"])
            numbers[handin.student, handin.assignment].setdefault(match["number"], []).append(handin)
        else:
            groups[" ".join(names), handin.assignment].append(handin)
    for namesakes in (group for group in numbers.values() if len(group) > 1):
        for number, handin in ((number, h) for number, hers in namesakes.items() for h in hers):
            handin.student += f" {number}"
    for (folder, _), group in groups.items():
        written = [_name_in(handin.path.name, assignments) for handin in group]
        signed = [_safe(handin.signed) for handin in group]
        for handin, in_file, in_cell in zip(group, written, signed, strict=True):
            own = in_cell if len(set(signed) - {""}) > 1 and in_cell else in_file
            is_shared = max(len(set(names) - {""}) for names in (written, signed)) > 1
            name = f"{folder} {own * is_shared}" if folder else in_cell or in_file or _safe(handin.path.stem)
            handin.student = name.strip() or "unnamed"


def collect(source: Path, sheets: dict[str, Any]) -> tuple[list[HandIn], list[str], list[str]]:
    """The hand-ins to mark, each file that cannot be marked, and each that a newer one replaces."""
    handins, refused, replaced = [], [], []
    for path, changed, content in _files(source):
        if _CLUTTER.search(str(path)) and path.name:
            continue
        try:
            if isinstance(content, str):
                raise InputError(content)
            notebook = read_notebook(content)
            handins.append(HandIn(path, changed, notebook, _assignment(notebook, sheets)))
        except InputError as error:
            refused.append(f"{path if path.name else source}: {error}")
    _name_students(handins, list(sheets))
    newest: dict[tuple[str, str], HandIn] = {}
    for handin in sorted(handins, key=lambda handin: handin.recency, reverse=True):
        if (kept := newest.setdefault((handin.student.casefold(), handin.assignment), handin)) is not handin:
            replaced.append(f"{handin.path}: {kept.student} has a newer file, {kept.path.name}")
    return sorted(newest.values(), key=lambda handin: (handin.assignment, handin.student)), refused, replaced

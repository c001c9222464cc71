"""Reading and writing. JSON is ilsp's own format, and the planner adds workbooks, CSV files and pages."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .. import addons
from ..errors import InputError, InputWarning
from ..problem.instance import Instance
from ..problem.plan import Plan
from . import decoding, jsonfile, written
from .slips import likely_slips

PURPOSES: dict[type, str] = {Instance: "an instance", Plan: "a plan"}

Source = str | os.PathLike[str]


def _read_path(path: Path, encoding: str | None, **options: Any) -> Instance | Plan:
    if path.suffix.lower() != ".json" or path.is_dir():
        return addons.find("read_shop")(path, encoding, **options)
    return jsonfile.loads(decoding.decode(decoding.read_bytes(path), path.name, encoding))


def read(
    source: Source | Mapping[str, Any],
    *,
    period_length: float | None = None,
    encoding: str | None = None,
    layout: str | None = None,
) -> Any:
    """Read an instance or a plan from a file, a folder of CSV files, or a dict of pandas frames.

    `period_length` is for the paper's case workbook, which states none. `encoding` names the
    code page of text files that are not Unicode. `layout` says how a job shop is written as text, where
    two readings fit. Likely slips raise an `InputWarning`.
    """
    if isinstance(source, Mapping):
        record = addons.find("read_shop")(source)
    else:
        try:
            record = _read_path(Path(source), encoding, period_length=period_length, layout=layout)
        except (InputError, OSError) as error:
            lines = (getattr(error, "strerror", None) or str(error)).splitlines()
            raise InputError("\n".join(f"{source}: {line}" for line in lines)) from None
    if isinstance(record, Instance):
        if period_length is not None and period_length != record.period_length:
            raise InputError(f"period_length: this instance states its own, {record.length_text}")
        for slip in likely_slips(record):
            warnings.warn(slip, InputWarning, stacklevel=2)
    return record


def check_target(kind: type, path: Path) -> None:
    """Refuse a path that `write` cannot serve, before any time goes into solving."""
    suffix = path.suffix.lower()
    if kind is Plan and suffix not in (".json", ".xlsx", ".html"):
        raise InputError(f"{path}: the name must end in .json, .xlsx or .html")
    if kind is Instance and suffix not in (".json", ".xlsx", ""):
        raise InputError(f"{path}: the name must end in .json, .xlsx, or no suffix for a folder of CSV files")
    check_place(path)


def check_place(path: Path) -> None:
    """A name with no suffix is a folder."""
    if path.exists() and path.is_dir() != (not path.suffix):
        raise InputError(f"{path}: is a {'folder' if path.is_dir() else 'file'} already")
    parent = next(folder for folder in path.resolve().parents if folder.exists())
    if not parent.is_dir() or not os.access(parent, os.W_OK):
        raise InputError(f"{path}: cannot be written: {parent} is not a writable folder")


def write(
    record: Instance | Plan,
    path: Source,
    instance: Instance | None = None,
    *,
    show: Sequence[str] | None = None,
) -> None:
    """Write an instance or a plan, in the form that the path's suffix names.

    A plan needs its `instance` to become a workbook or a page. A failed write leaves the earlier file.
    `show` names the user's own columns that the work lists print.
    """
    if not isinstance(record, Instance | Plan):
        raise InputError(f"write: expected an Instance or a Plan first, not {type(record).__name__}")
    path = Path(path)
    check_target(type(record), path)
    if path.suffix.lower() == ".json":
        files = {path: jsonfile.dumps(record)}
    elif isinstance(record, Instance):
        files = addons.find("sheet_files")(record, path)
    elif instance:
        files = {path: addons.find("handout")(instance, record, path.suffix.lower(), show)}
    else:
        raise InputError(f"{path}: a plan needs its instance for this: ilsp.write(plan, path, instance)")
    written.write(files, PURPOSES[type(record)])

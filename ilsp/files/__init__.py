"""Reading and writing: JSON, workbooks, folders of CSV files and pandas frames."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError, InputWarning
from ..problem.instance import Instance
from ..problem.plan import Plan
from . import cells, jsonfile, jsplib, text, written
from .sheets import sources, tidy
from .slips import likely_slips

__all__ = ["check_target", "read", "write"]

PURPOSES: dict[type, str] = {Instance: "an instance", Plan: "a plan"}

Source = str | os.PathLike[str]


def _read_path(
    path: Path, period_length: float | None, encoding: str | None, layout: str | None
) -> Instance | Plan:
    if path.is_dir():
        grids = sources.from_files(os.listdir(path), lambda name: text.read_bytes(path / name), encoding)
        return tidy.instance_from(grids, path.resolve().name)
    suffix = path.suffix.lower()
    if suffix == ".numbers":
        raise InputError(".numbers files cannot be read; export the workbook as .xlsx")
    content = text.read_bytes(path)
    if cells.recognises(path, content):
        from .sheets import scal, stored_plan

        sheets = cells.read_sheets(content)
        if plan := stored_plan.find_plan(sheets):
            return plan
        if case := next(filter(scal.recognises, sheets), None):
            return scal.instance_from(case, period_length)
        return tidy.instance_from(sheets, path.stem)
    if suffix == ".csv":
        raise InputError("one CSV file is not an instance; give the folder that holds all of them")
    decoded = text.decode(content, path.name, encoding)
    return jsplib.loads(decoded, path.stem, layout) if jsplib.recognises(decoded) else jsonfile.loads(decoded)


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
    record: Instance | Plan
    if isinstance(source, Mapping):
        record = tidy.instance_from(sources.from_frames(source), "frames")
    else:
        try:
            record = _read_path(Path(source), period_length, encoding, layout)
        except (InputError, OSError) as error:
            lines = (error.strerror or str(error) if isinstance(error, OSError) else str(error)).splitlines()
            raise InputError("\n".join(f"{source}: {line}" for line in lines)) from None
    if isinstance(record, Instance):
        if period_length is not None and period_length != record.period_length:
            raise InputError(f"period_length: this instance states its own, {record.length_text}")
        for slip in likely_slips(record):
            warnings.warn(slip, InputWarning, stacklevel=2)
    return record


def check_target(kind: type, path: Path) -> None:
    """Refuse a path that `write` cannot serve, before any time goes into solving."""
    suffixes = (".json", ".xlsx", "") if kind is Instance else (".json", ".xlsx", ".html")
    if path.suffix.lower() not in suffixes:
        forms = (
            ".json, .xlsx, or no suffix for a folder of CSV files"
            if kind is Instance
            else ".json, .xlsx or .html"
        )
        raise InputError(f"{path}: the name must end in {forms}")
    check_place(path)


def check_place(path: Path) -> None:
    """A name with no suffix is a folder."""
    if path.exists() and path.is_dir() != (not path.suffix):
        raise InputError(f"{path}: is a {'folder' if path.is_dir() else 'file'} already")
    parent = next(folder for folder in path.resolve().parents if folder.exists())
    if not parent.is_dir() or not os.access(parent, os.W_OK):
        raise InputError(f"{path}: cannot be written: {parent} is not a writable folder")


def write(record: Instance | Plan, path: Source) -> None:
    """Write an instance in the form that the path's suffix names, or a plan as JSON."""
    path = Path(path)
    check_target(type(record), path)
    suffix = path.suffix.lower()
    if suffix == ".json":
        written.write({path: jsonfile.dumps(record)}, PURPOSES[type(record)])
    elif isinstance(record, Plan):
        raise InputError(f"{path}: a plan needs its instance for this: ilsp.write(plan, path, instance)")
    else:
        from .sheets import instance_tables

        files: Mapping[Path, str | bytes]
        files = (
            {path: instance_tables.workbook(record)} if suffix else instance_tables.csv_files(record, path)
        )
        written.write(files, PURPOSES[Instance])

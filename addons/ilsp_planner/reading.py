"""Every source but a .json file. The content decides, since a suffix is often wrong."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ilsp.errors import InputError
from ilsp.files import decoding, jsonfile
from ilsp.problem.instance import Instance
from ilsp.problem.plan import Plan

from . import cells, jsplib
from .sheets import scal, sources, stored_plan, tidy


def _from_workbook(content: bytes, name: str, period_length: float | None) -> Instance | Plan:
    sheets = cells.read_sheets(content)
    plan = stored_plan.find_plan(sheets)
    if plan:
        return plan
    for sheet in sheets:
        if scal.recognises(sheet):
            return scal.instance_from(sheet, period_length)
    return tidy.instance_from(sheets, name)


def read_shop(
    source: Path | Mapping[str, Any],
    encoding: str | None = None,
    period_length: float | None = None,
    layout: str | None = None,
) -> Instance | Plan:
    if isinstance(source, Mapping):
        return tidy.instance_from(sources.from_frames(source), "frames")
    if source.is_dir():
        grids = sources.from_files(
            os.listdir(source), lambda name: decoding.read_bytes(source / name), encoding
        )
        return tidy.instance_from(grids, source.resolve().name)
    suffix = source.suffix.lower()
    if suffix == ".numbers":
        raise InputError(".numbers files cannot be read; export the workbook as .xlsx")
    content = decoding.read_bytes(source)
    if cells.recognises(source, content):
        return _from_workbook(content, source.stem, period_length)
    if suffix == ".csv":
        raise InputError("one CSV file is not an instance; give the folder that holds all of them")
    text = decoding.decode(content, source.name, encoding)
    return jsplib.loads(text, source.stem, layout) if jsplib.recognises(text) else jsonfile.loads(text)

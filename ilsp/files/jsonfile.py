"""Instances and plans as JSON."""

import json
import warnings
from dataclasses import MISSING, fields, is_dataclass, replace
from datetime import date
from typing import Any

from ..errors import Field, FieldErrors, InputError, InputWarning, field_name, number_problem, suggestion
from ..problem.fields import Shape, shapes
from ..problem.instance import VERSION_3, VERSION_4, Instance
from ..problem.kinds import date_problem, iso, parsed
from ..problem.plan import Delivery, Plan, model_of
from ..problem.records import Job, Operation

VERSION = 4
FORMATS = {"ilsp-instance": Instance, "ilsp-plan": Plan}
_UNSAVED = ("history", "iterations")
_LONG = ("lots", "overtime", "deliveries", "parts", "origin")
_ALWAYS = {
    Operation: ["learning_index"],
    Job: ["demands"],
    Delivery: ["demand_period", "quantity"],
    Plan: [
        name for name in shapes(Plan) if name not in ("done", "parts", "origin", "timing", "overtime", "now")
    ],
}
"""The fields of version 1 that have a default. Any other field is written only where it differs from that."""

Unknown = dict[str, tuple[str, str]]
"""The name of a field that no record has -> its first place in the file, and what may have been meant."""


def _require_shape(data: Any, kind: type, at: Field) -> None:
    if not isinstance(data, kind):
        raise FieldErrors([(at, "must be a list" if kind is list else "must be an object in braces")])


def _own_cell(cell: Any) -> Any:
    """JSON has no dates, so a date is written as {"date": "2027-03-05"}."""
    is_date = isinstance(cell, dict) and not date_problem(cell.get("date"))
    return parsed(cell["date"]) if is_date else cell


def _value(shape: Shape, data: Any, at: Field, unknown: Unknown) -> Any:
    if shape.key == "columns":
        _require_shape(data, dict, at)
        return [(heading, _own_cell(cell)) for heading, cell in data.items()]
    if shape.is_list:
        _require_shape(data, list, at)
    if not shape.record or data is None:
        return data
    if shape.is_list:
        return [_record(shape.kind, entry, (*at, i), unknown) for i, entry in enumerate(data)]
    return _record(shape.kind, data, at, unknown)


def _record(kind: Any, data: Any, at: Field, unknown: Unknown) -> Any:
    """Build a record from a JSON object, or a named tuple from a list."""
    if issubclass(kind, tuple):
        if not isinstance(data, list) or len(data) != len(shapes(kind)):
            raise FieldErrors([(at, f"must be a list of [{', '.join(shapes(kind))}]")])
        return kind(*data)
    _require_shape(data, dict, at)
    values = {}
    known = set()
    for field in (field for field in fields(kind) if field.name not in _UNSAVED):
        shape = shapes(kind)[field.name]
        known.add(shape.key)
        if shape.key in data:
            values[field.name] = _value(shape, data[shape.key], (*at, shape.key), unknown)
        elif field.default is MISSING:
            raise FieldErrors([((*at, shape.key), "is missing")])
    for key in data.keys() - known - unknown.keys():
        unknown[key] = field_name((*at, key)), suggestion(key, known - data.keys())
    try:
        return kind(**values)
    except FieldErrors as wrong:
        raise FieldErrors([((*at, *place), cause) for place, cause in wrong.problems]) from None


def from_data(data: Any) -> Instance | Plan:
    if not isinstance(data, dict) or data.get("format") not in list(FORMATS):
        raise InputError('format: must be "ilsp-instance" or "ilsp-plan"')
    cause = number_problem(data.get("version"), 1, whole=True)
    if cause:
        raise InputError(f"version: {cause}")
    if data["version"] > VERSION:
        raise InputError(
            f"version: the file has version {data['version']}, "
            f"but this ilsp reads up to {VERSION}; upgrade ilsp"
        )
    unknown: Unknown = {}
    kind = FORMATS[data["format"]]
    body = {key: value for key, value in data.items() if key not in ("format", "version")}
    record = _record(kind, {"name": "unnamed"} | body if kind is Instance else body, (), unknown)
    if kind is Plan and "proven_for" not in data and record.bound is not None:  # from before that field
        record = replace(record, proven_for=model_of(record.method, record.flow))
    for place, hint in unknown.values():
        if data["version"] >= 3:  # each of its fields changes which plans are valid
            raise InputError(
                f"{place}: this ilsp does not know this field of version {data['version']}{hint}"
            )
        if hint:
            warnings.warn(f"{place} is not a known field and is ignored{hint}", InputWarning, stacklevel=2)
    return record


def loads(text: str) -> Instance | Plan:
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError("not valid JSON: it is nested too deeply, or holds an endless number") from None
    return from_data(data)


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, date):
        return {"date": iso(value)}
    if not is_dataclass(value):
        return value
    always = _ALWAYS.get(type(value), ())
    data = {}
    for field in fields(value):
        entry = getattr(value, field.name)
        if field.name not in _UNSAVED and (field.name in always or entry != field.default):
            data[field.name.rstrip("_")] = dict(_plain(entry)) if field.name == "columns" else _plain(entry)
    return data


def _version(record: Instance | Plan) -> int:
    """The lowest one whose readers get the same costs from the file."""
    if isinstance(record, Instance):
        fourth = bool(set(VERSION_4) & set(record.extensions))
        third = bool(record.later or set(VERSION_3) & set(record.extensions))
        second = bool(record.extensions)
    else:
        fourth = record.timing == "continuous"
        third = bool(record.parts)
        second = bool(record.done or any(lot.machine or lot.scrap for lot in record.lots))
    if fourth:
        return 4
    if third:
        return 3
    return 2 if second else 1


def to_data(record: Instance | Plan) -> dict[str, Any]:
    data = _plain(record)
    long_ones = {name: data.pop(name) for name in _LONG if name in data}
    name = "ilsp-instance" if isinstance(record, Instance) else "ilsp-plan"
    return {"format": name, "version": _version(record)} | data | long_ones


def dumps(record: Instance | Plan) -> str:
    """One line for each machine, job, lot and delivery."""
    line = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=lambda number: number.item()).encode

    def block(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n  " + ",\n  ".join(map(line, value)) + "\n ]"
        return line(value)

    entries = ",\n".join(f" {line(key)}: {block(value)}" for key, value in to_data(record).items())
    return f"{{\n{entries}\n}}\n"

"""Instances and plans as JSON."""

from __future__ import annotations

import json
import warnings
from dataclasses import MISSING, fields, is_dataclass, replace
from datetime import date
from typing import Any

from ..errors import (
    Field,
    FieldErrors,
    InputError,
    InputWarning,
    field_name,
    number_problem,
    suggestion,
)
from ..problem import dating
from ..problem.calendar import Calendar
from ..problem.instance import VERSION_3, Instance
from ..problem.origin import Line, Origin, Printed, Step
from ..problem.plan import Delivery, Lot, Plan, model_of
from ..problem.records import (
    STEP_FIELDS,
    WAY_FIELDS,
    Actual,
    Alternative,
    Changeover,
    Demand,
    Job,
    Machine,
    Operation,
    Stoppage,
)
from ..problem.validation import date_problem
from .plan_fields import check_plan

VERSION = 3
FORMATS = {"ilsp-instance": Instance, "ilsp-plan": Plan}
_UNSAVED = ("history", "iterations")
_OPTIONAL = {
    Machine: ("columns", "down", "family", "changeovers", "hours", "stoppages"),
    Changeover: ("time", "cost"),
    Stoppage: ("columns",),
    Operation: (*STEP_FIELDS, "alternatives", "number", "columns", "family"),
    Alternative: WAY_FIELDS,
    Demand: ("id", "later", "order", "due_date", "period_from_due", "columns"),
    Job: ("release", "release_date"),
    Actual: ("step", "made", "scrap", "id", "shipped", "time", "date"),
    Instance: ("calendar", "experience", "actuals", "rolled", "tardiness_cost"),
    Lot: ("machine", "scrap"),
    Delivery: ("id", "period", "date"),
    Plan: ("done", "parts", "origin"),
    Origin: tuple(f.name for f in fields(Origin)),
}
"""The fields that version 1 lacks. They are written only where they differ from their default."""
_RECORDS = {"calendar": Calendar, "origin": Origin}
_ROWS: dict[str, Any] = {"steps": Step, "lines": Line, "printed": Printed}
"""The lists of an origin, whose entries are written as lists of values."""
_LISTS: dict[tuple[type, str], type | None] = {
    (Instance, "machines"): Machine,
    (Instance, "jobs"): Job,
    (Instance, "actuals"): Actual,
    (Calendar, "hours"): None,
    (Calendar, "closed"): None,
    (Machine, "capacity"): None,
    (Machine, "max_overtime"): None,
    (Machine, "down"): None,
    (Machine, "changeovers"): Changeover,
    (Machine, "hours"): None,
    (Machine, "stoppages"): Stoppage,
    (Job, "operations"): Operation,
    (Operation, "alternatives"): Alternative,
    (Job, "demands"): Demand,
    (Plan, "lots"): Lot,
    (Plan, "deliveries"): Delivery,
    (Plan, "parts"): Delivery,
    (Origin, "lengths"): None,
}


def _own_columns(data: Any, at: Field) -> list[tuple[str, Any]]:
    """JSON has no dates, so a date is written as {"date": "2027-03-05"}."""
    if not isinstance(data, dict):
        raise FieldErrors([(at, "must be an object in braces")])
    dated = {
        key
        for key, cell in data.items()
        if isinstance(cell, dict) and not date_problem(cell.get("date") or "")
    }
    return [(key, dating.parsed(cell["date"]) if key in dated else cell) for key, cell in data.items()]


def _record(kind: type, data: Any, at: Field, unknown: dict[str, tuple[str, str]]) -> Any:
    """Build a record from a JSON object. Only the shape is checked here; values are checked later."""
    if not isinstance(data, dict):
        raise FieldErrors([(at, "must be an object in braces")])
    known = {f.name.rstrip("_"): f for f in fields(kind) if f.name not in _UNSAVED}  # from_ is "from"
    values = {}
    for name, field in known.items():
        if name not in data:
            if field.default is MISSING:
                raise FieldErrors([((*at, name), "is missing")])
            continue
        values[name] = value = data[name]
        if name in _RECORDS and value is not None:
            values[name] = _record(_RECORDS[name], value, (*at, name), unknown)
        elif name == "columns":
            values[name] = _own_columns(value, (*at, name))
        elif kind is Origin and name in _ROWS:
            shape = _ROWS[name]
            if not isinstance(value, list) or any(
                not isinstance(v, list) or len(v) != len(shape._fields) for v in value
            ):
                raise FieldErrors([((*at, name), f"must be a list of [{', '.join(shape._fields)}]")])
            values[name] = [shape(*entry) for entry in value]
        elif (kind, name) in _LISTS:
            if not isinstance(value, list):
                raise FieldErrors([((*at, name), "must be a list")])
            if item := _LISTS[kind, name]:
                values[name] = [
                    _record(item, entry, (*at, name, i), unknown) for i, entry in enumerate(value)
                ]
    for name in data.keys() - known.keys() - unknown.keys():
        unknown[name] = field_name((*at, name)), suggestion(name, known.keys() - data.keys())
    return kind(**{known[name].name: value for name, value in values.items()})


def from_data(data: Any) -> Instance | Plan:
    if not isinstance(data, dict) or data.get("format") not in list(FORMATS):
        raise InputError('format: must be "ilsp-instance" or "ilsp-plan"')
    if cause := number_problem(data.get("version"), 1, whole=True):
        raise InputError(f"version: {cause}")
    if data["version"] > VERSION:
        raise InputError(
            f"version: the file has version {data['version']}, "
            f"but this ilsp reads up to {VERSION}; upgrade ilsp"
        )
    unknown: dict[str, tuple[str, str]] = {}
    kind = FORMATS[data["format"]]
    body = {key: value for key, value in data.items() if key not in ("format", "version")}
    record = _record(kind, {"name": "unnamed"} | body if kind is Instance else body, (), unknown)
    if isinstance(record, Plan):
        check_plan(record)
        if "proven_for" not in data and record.bound is not None:  # a file from before that field
            record = replace(record, proven_for=model_of(record.method, record.flow))
    for place, hint in unknown.values():
        if data["version"] >= 3:  # each of its fields changes which plans are valid
            raise InputError(f"{place}: this ilsp does not know this field of version 3{hint}")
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
    if not is_dataclass(value):
        return {"date": dating.iso(value)} if isinstance(value, date) else value
    optional, known, data = _OPTIONAL.get(type(value), ()), value.__dataclass_fields__, {}
    for key, entry in vars(value).items():
        if key in known and key not in _UNSAVED and (key not in optional or entry != known[key].default):
            data[key.rstrip("_")] = _plain(entry) if isinstance(entry, tuple | Calendar | Origin) else entry
    return data | {"columns": dict(data["columns"])} if "columns" in data else data


def to_data(record: Instance | Plan) -> dict[str, Any]:
    """The version is the lowest whose readers get the same costs from the file."""
    data = _plain(record)
    if isinstance(record, Instance):
        third = record.later or set(VERSION_3) & set(record.extensions)
        return {"format": "ilsp-instance", "version": 3 if third else 2 if record.extensions else 1} | data
    last = {name: data.pop(name) for name in ("lots", "deliveries", "parts", "origin") if name in data}
    second = record.done or any(lot.machine or lot.scrap for lot in record.lots)
    return {"format": "ilsp-plan", "version": 3 if record.parts else 2 if second else 1} | data | last


def dumps(record: Instance | Plan) -> str:
    """One line for each machine, job, lot and delivery."""

    line = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=lambda number: number.item()).encode

    def block(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n  " + ",\n  ".join(map(line, value)) + "\n ]"
        return line(value)

    return (
        "{\n"
        + ",\n".join(f" {line(key)}: {block(value)}" for key, value in to_data(record).items())
        + "\n}\n"
    )

"""Instances and plans as JSON."""

from __future__ import annotations

import json
import warnings
from dataclasses import MISSING, fields, is_dataclass, replace
from typing import Any

from ..errors import (
    LARGEST,
    Field,
    FieldErrors,
    InputError,
    InputWarning,
    field_name,
    number_problem,
    suggestion,
)
from ..problem import limits
from ..problem.calendar import Calendar
from ..problem.instance import Instance
from ..problem.plan import FLOWS, Delivery, Lot, Plan, model_of
from ..problem.records import STEP_FIELDS, Actual, Alternative, Demand, Job, Machine, Operation

VERSION = 2
FORMATS = {"ilsp-instance": Instance, "ilsp-plan": Plan}
_UNSAVED = ("history", "iterations")
_NEW = {
    Operation: (*STEP_FIELDS, "alternatives"),
    Demand: ("id",),
    Job: ("release",),
    Instance: ("calendar", "experience", "actuals"),
    Lot: ("machine", "scrap"),
    Delivery: ("id",),
    Plan: ("done",),
}
"""The fields of version 2. They are written only where they say something."""
_LISTS: dict[tuple[type, str], type | None] = {
    (Instance, "machines"): Machine,
    (Instance, "jobs"): Job,
    (Instance, "actuals"): Actual,
    (Calendar, "hours"): None,
    (Calendar, "closed"): None,
    (Machine, "capacity"): None,
    (Machine, "max_overtime"): None,
    (Job, "operations"): Operation,
    (Operation, "alternatives"): Alternative,
    (Job, "demands"): Demand,
    (Plan, "lots"): Lot,
    (Plan, "deliveries"): Delivery,
}


def _record(kind: type, data: Any, at: Field, unknown: dict[str, str]) -> Any:
    """Build a record from a JSON object. Only the shape is checked here; values are checked later."""
    if not isinstance(data, dict):
        raise FieldErrors([(at, "must be an object in braces")])
    known = {f.name: f for f in fields(kind) if f.name not in _UNSAVED}
    values = {}
    for name, field in known.items():
        if name not in data:
            if field.default is MISSING:
                raise FieldErrors([((*at, name), "is missing")])
            continue
        values[name] = value = data[name]
        if name == "calendar" and value is not None:
            values[name] = _record(Calendar, value, (name,), unknown)
        elif (kind, name) in _LISTS:
            if not isinstance(value, list):
                raise FieldErrors([((*at, name), "must be a list")])
            if item := _LISTS[kind, name]:
                values[name] = [
                    _record(item, entry, (*at, name, i), unknown) for i, entry in enumerate(value)
                ]
    for name in data.keys() - known.keys() - unknown.keys():
        if hint := suggestion(name, known.keys() - data.keys()):
            unknown[name] = f"{field_name((*at, name))} is not a known field and is ignored{hint}"
    return kind(**values)


def _check_plan(plan: Plan) -> None:
    def text(value: Any) -> str:
        return "" if isinstance(value, str) else "must be text"

    def optional(value: Any) -> str:
        return "" if value is None else number_problem(value, -1e30, 1e30)

    def count(value: Any, low: int = 1, high: float = LARGEST) -> str:
        return number_problem(value, low, high, whole=True)

    found: list[tuple[Field, str]] = [
        (("flow",), "" if plan.flow in FLOWS else f"must be one of {', '.join(FLOWS)}"),
        (("extra_periods",), count(plan.extra_periods, 0, limits.PERIODS)),
        (("done",), count(plan.done, 0, limits.PERIODS)),
        (("transfer_size",), number_problem(plan.transfer_size)),
        (("whole_units",), "" if isinstance(plan.whole_units, bool) else "must be true or false"),
    ]
    found += [((key,), text(getattr(plan, key))) for key in ("method", "status", "note", "proven_for")]
    found += [((key,), optional(getattr(plan, key))) for key in ("cost", "bound", "seconds")]
    # A negative time or quantity is a broken rule rather than a broken file: the checker names it.
    rules = {"job": text, "step": count, "period": count, "demand": count, "demand_period": optional}
    for name in ("lots", "deliveries"):
        for i, record in enumerate(getattr(plan, name)):
            for key, value in vars(record).items():
                if key in rules:
                    cause = rules[key](value)  # type: ignore[operator]
                    if not cause and rules[key] is count:
                        object.__setattr__(record, key, int(value))
                elif key in ("machine", "id"):
                    cause = "" if value is None else text(value)
                elif (name, key) == ("deliveries", "quantity"):
                    cause = optional(value)
                else:
                    cause = number_problem(value, -1e30, 1e30)
                if cause:
                    found.append(((name, i, key), cause))
    if problems := [problem for problem in found if problem[1]]:
        raise FieldErrors(problems[:100])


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
    unknown: dict[str, str] = {}
    kind = FORMATS[data["format"]]
    body = {key: value for key, value in data.items() if key not in ("format", "version")}
    record = _record(kind, {"name": "unnamed"} | body if kind is Instance else body, (), unknown)
    if isinstance(record, Plan):
        _check_plan(record)
        if "proven_for" not in data and record.bound is not None:  # a file from before that field
            record = replace(record, proven_for=model_of(record.method, record.flow))
    for message in unknown.values():
        warnings.warn(message, InputWarning, stacklevel=2)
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
        return value
    new, kind = _NEW.get(type(value), ()), type(value)
    return {
        key: _plain(entry) if isinstance(entry, tuple | Calendar) else entry
        for key, entry in vars(value).items()
        if key in value.__dataclass_fields__
        and key not in _UNSAVED
        and (entry or key not in new)
        and (entry is not None or kind not in (Alternative, Actual))
    }


def to_data(record: Instance | Plan) -> dict[str, Any]:
    """A record that uses no field of version 2 says version 1."""
    data = _plain(record)
    if isinstance(record, Instance):
        return {"format": "ilsp-instance", "version": 2 if record.extensions else 1} | data
    lists = {name: data.pop(name) for name in ("lots", "deliveries")}
    version = 2 if record.done or any(lot.machine or lot.scrap for lot in record.lots) else 1
    return {"format": "ilsp-plan", "version": version} | data | lists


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

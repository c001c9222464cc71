"""What makes a plan's file well formed. Whether the plan is valid is for the checker to say."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..errors import LARGEST, Field, FieldErrors, number_problem
from ..problem import limits
from ..problem.origin import Origin
from ..problem.plan import FLOWS, Plan
from ..problem.validation import MOST_PROBLEMS, date_problem


def _text(value: Any) -> str:
    return "" if isinstance(value, str) else "must be text"


def _any_number(value: Any) -> str:
    """A negative time or quantity is a broken rule rather than a broken file: the checker names it."""
    return number_problem(value, -1e30, 1e30)


def _count(value: Any, low: int = 1, high: float = LARGEST) -> str:
    return number_problem(value, low, high, whole=True)


_RULES = {"job": _text, "machine": _text, "id": _text, "order": _text, "due": _text, "date": date_problem}
_RULES |= {"step": _count, "period": _count, "demand": _count, "closing": lambda value: ""}
_MAY_BE_EMPTY = {
    "lots": ("machine",),
    "deliveries": ("demand_period", "quantity", "id", "period", "date"),
    "parts": ("demand_period", "id", "period", "date"),
    "lines": ("order",),
}


def _entry(at: Field, values: dict[str, Any]) -> Iterator[tuple[Field, str]]:
    for key, value in values.items():
        if value is not None or key not in _MAY_BE_EMPTY.get(str(at[-2]), ()):
            cause = "is missing" if value is None else _RULES.get(key, _any_number)(value)  # type: ignore[operator]
            if cause:
                yield (*at, key), cause


def _origin(origin: Origin) -> Iterator[tuple[Field, str]]:
    if origin.calendar:
        yield from ((("origin", "calendar", *field), cause) for field, cause in origin.calendar.problems())
        yield ("origin", "lengths"), "" if origin.lengths else "is missing"
    yield from ((("origin", "lengths", t), number_problem(v)) for t, v in enumerate(origin.lengths))
    yield ("origin", "rolled"), _count(origin.rolled, 0)
    yield ("origin", "first_day"), "" if origin.first_day == "" else date_problem(origin.first_day or 0)
    for name in ("steps", "lines", "printed"):
        for i, entry in enumerate(getattr(origin, name)):
            yield from _entry(("origin", name, i), entry._asdict())


def check_plan(plan: Plan) -> None:
    """Raise `FieldErrors`, or else make the counts whole numbers."""
    found: list[tuple[Field, str]] = [
        (("flow",), "" if plan.flow in FLOWS else f"must be one of {', '.join(FLOWS)}"),
        (("extra_periods",), _count(plan.extra_periods, 0, limits.PERIODS)),
        (("done",), _count(plan.done, 0, limits.PERIODS)),
        (("transfer_size",), number_problem(plan.transfer_size)),
        (("whole_units",), "" if isinstance(plan.whole_units, bool) else "must be true or false"),
    ]
    found += [((key,), _text(getattr(plan, key))) for key in ("method", "status", "note", "proven_for")]
    numbers = {key: getattr(plan, key) for key in ("cost", "bound", "seconds")}
    found += [((key,), _any_number(value)) for key, value in numbers.items() if value is not None]
    for name in ("lots", "deliveries", "parts"):
        for i, record in enumerate(getattr(plan, name)):
            found += _entry((name, i), vars(record))
    found += _origin(plan.origin) if plan.origin else []
    if problems := [problem for problem in found if problem[1]]:
        raise FieldErrors(problems[:MOST_PROBLEMS])
    for record in (*plan.lots, *plan.deliveries, *plan.parts):
        for key in ("step", "period", "demand"):
            if isinstance(value := getattr(record, key, None), float):
                object.__setattr__(record, key, int(value))

"""The kinds of value that a field may hold. Each rule says what is wrong with a value, or nothing."""

import math
from collections.abc import Sequence
from datetime import date, datetime
from functools import partial
from typing import Annotated, Any

from ..errors import LARGEST, number_problem
from . import limits


def parsed(text: str) -> date:
    """A record keeps a date as ISO text, with or without a time."""
    return date.fromisoformat(text) if len(text) == 10 else datetime.fromisoformat(text)


def iso(when: date) -> str:
    if isinstance(when, datetime) and not when.second and not when.microsecond:
        return when.isoformat(timespec="minutes")
    return when.isoformat()


def date_problem(text: Any) -> str:
    try:
        if not getattr(parsed(text), "tzinfo", None):
            return ""
    except (TypeError, ValueError):
        pass
    return f"must be a date such as 2027-01-04 or 2027-01-04T14:30, not {str(text)[:40]!r}"


def name_problem(name: Any) -> str:
    if name is None or name == "":
        return "is missing"
    if not isinstance(name, str):
        return f"must be text, not {str(name)[:40]}"
    if len(name) > limits.NAME_LENGTH:
        return f"has {len(name)} characters, and the limit is {limits.NAME_LENGTH}"
    return "holds half of a Unicode character" if any("\ud800" <= c <= "\udfff" for c in name) else ""


def _machine_problem(name: Any) -> str:
    return "" if name == "" else name_problem(name)


def _due_problem(value: Any) -> str:
    return "" if value is None else number_problem(value, -LARGEST)


def learning_problem(value: Any) -> str:
    if number_problem(value, -LARGEST) or value <= 0:
        return number_problem(value, -LARGEST)
    rate = value / 100 if value > 1 else value
    if rate > 1:
        return f"must be 0 or less, not {value}"
    return (
        f"must be 0 or less, not {value:g}. If that is a learning rate of {rate:.0%}, "
        f"enter the index log2({rate:g}) = {math.log2(rate):.3f}"
    )


def backwards(start: str, end: str) -> str:
    return f"ends at {end}, before it starts at {start}; swap the two, or correct one of them"


def _span_problem(span: Any) -> str:
    if not isinstance(span, tuple) or len(span) != 2:
        return "must be a start and an end, such as [16, 24]"
    start, end = span
    cause = number_problem(start, -LARGEST) or number_problem(end, -LARGEST)
    if not cause and end < start:
        return backwards(f"{start:g}", f"{end:g}")
    return cause


def _column_problem(pair: Any) -> str:
    if isinstance(pair, tuple) and len(pair) == 2 and not name_problem(pair[0]):
        cell = pair[1]
        if isinstance(cell, str | date) or not number_problem(cell, -1e300, 1e300):
            return ""
    return "must be a heading with a text, a number or a date"


def _text_problem(value: Any) -> str:
    if value is None:
        return "is missing"
    return "" if isinstance(value, str) else "must be text"


def _switch_problem(value: Any) -> str:
    return "" if isinstance(value, bool) else "must be true or false"


def _whole(low: float, high: float = LARGEST) -> Any:
    return partial(number_problem, low=low, high=high, whole=True)


Name = Annotated[str, name_problem]
Text = Annotated[str, _text_problem]
Date = Annotated[str, date_problem]
Switch = Annotated[bool, _switch_problem]
Amount = Annotated[float, number_problem]
Signed = Annotated[float, partial(number_problem, low=-LARGEST)]
LearningIndex = Annotated[float, learning_problem]
Whole = Annotated[int, _whole(0)]
Place = Annotated[int, _whole(1)]
Period = Annotated[int, _whole(1, limits.PERIODS)]
Periods = Annotated[int, _whole(0, limits.PERIODS)]
PastPeriods = Annotated[int, _whole(0, 1e6)]

StepMachine = Annotated[str, _machine_problem]
"""It is empty in a step that only waits."""

Due = Annotated[Any, _due_problem]
"""A time, or None if the order asks for a date."""

Figure = Annotated[float, partial(number_problem, low=-1e30, high=1e30)]
"""A number in a plan. A negative one is a broken rule rather than a broken file, so the checker names it."""

Span = Annotated[tuple[float, float], _span_problem]
"""A stretch of time, as its start and its end."""

Columns = Sequence[Annotated[tuple[str, Any], _column_problem]]
"""The user's own cells of a row, such as a customer's name, each with its heading."""

Actual = Annotated[Any, "Actual"]
Calendar = Annotated[Any, "Calendar"]
Changeover = Annotated[Any, "Changeover"]
Origin = Annotated[Any, "Origin"]
Overtime = Annotated[Any, "Overtime"]
Pin = Annotated[Any, "Pin"]
Stoppage = Annotated[Any, "Stoppage"]
"""The planner's records of these names."""

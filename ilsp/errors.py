"""The errors that a user can meet, and the checks of single values that raise them."""

import difflib
import math
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

LARGEST = 1e12
"""The limit on any number that a user gives."""

SOLVERS = ("cbc", "highs", "gurobi", "cplex")
"""Named here, so that a wrong name is refused without loading Pyomo."""

Field = tuple[str | int, ...]
"""A place in the data, such as ("jobs", 0, "name"). List positions count from 0 here."""


class InputError(ValueError):
    """A file, an instance or an argument is wrong. The message has one line for each problem."""


class FieldErrors(InputError):
    """Problems tied to fields, so that a reader can point at the cells they came from."""

    def __init__(self, problems: Sequence[tuple[Field, str]]) -> None:
        super().__init__(problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(f"{field_name(field)}: {cause}" for field, cause in self.problems)


class InputWarning(UserWarning):
    """The input is usable, but looks like a slip."""


class InvalidPlanError(ValueError):
    """A plan that was handed in breaks a rule."""


class NoPlanError(RuntimeError):
    """No plan came out. `proven` is true when none exists, and false when none was found."""

    def __init__(self, message: str, proven: bool = False) -> None:
        super().__init__(message)
        self.proven = proven


class SolverError(RuntimeError):
    """A solver is missing or has crashed."""


class UnboundedError(SolverError):
    """A model has solutions, and their cost has no lower limit."""


class ContradictionWarning(RuntimeWarning):
    """A solver's proof is at odds with a checked plan. The proof is withdrawn, and the plan stands."""


def field_name(field: Field) -> str:
    """Spell a field as a path into the JSON file: jobs[0].name."""
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in field).lstrip(".")


def suggestion(word: object, known: Iterable[str]) -> str:
    """Return " (did you mean ...?)" with the nearest known name, or nothing if none is near."""
    folded = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(str(word).casefold()[:200], folded, n=1, cutoff=0.5)
    return f" (did you mean {folded[near[0]]!r}?)" if near else ""


def require_choice(what: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{what}: {value!r} is not one of {', '.join(choices)}{suggestion(value, choices)}")


def number_problem(value: Any, low: float = 0, high: float = LARGEST, whole: bool = False) -> str:
    """Say what is wrong with a number, or return an empty string."""
    if type(value) in (int, float) and low <= value <= high and not (whole and value % 1):
        return ""
    if value is None:
        return "is missing"
    if isinstance(value, bool) or not isinstance(value, Real):
        return f"must be a number, not {str(value)[:40]!r}"
    number: Any = value
    if number != number or abs(number) == math.inf:
        return f"must be a finite number, not {value}"
    if number < low:
        return f"must be {low:g} or more, not {value}"
    if number > high:
        return f"is {str(value)[:30]}, and the limit is {high:,.0f}"
    if whole and number != int(number):
        return f"must be a whole number, not {value}"
    return ""


def require_number(what: str, value: Any, low: float = 0, high: float = LARGEST, whole: bool = False) -> None:
    cause = number_problem(value, low, high, whole)
    if cause:
        raise InputError(f"{what}: {cause}")

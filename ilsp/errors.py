"""The errors that a user can meet. Each has its own exit code on the command line."""

import difflib
from collections.abc import Iterable, Sequence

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

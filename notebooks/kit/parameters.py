"""What each parameter of a report's notebook may be. The notebooks and the profiles both ask here."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

from ilsp.errors import SOLVERS, InputError, require_choice, require_number, suggestion
from ilsp.generator import DUE_RULES, parse_size
from ilsp.methods.clock import watched


def _size(name: str, value: Any) -> None:
    if not isinstance(value, str):
        raise InputError(
            f"{name}: expected a size such as '2:8:2:3', not {value!r}. "
            "In YAML, put each size in quotes, or it is read as a number"
        )
    parse_size(value, name)


def _sizes(name: str, value: Any) -> None:
    if not isinstance(value, list | tuple) or not value:
        raise InputError(
            f"{name}: expected a list such as ['2:8:2:3'], not {value!r}. "
            "The option -p of papermill cannot pass a list, so use -y \"sizes: ['2:8:2:3']\""
        )
    for size in value:
        _size(name, size)
    if len(set(value)) < len(value):
        raise InputError(f"{name}: has a size twice")


def _count(name: str, value: Any, low: int = 1) -> None:
    require_number(name, value, low, whole=True)
    if isinstance(value, float):
        raise InputError(f"{name}: write {value:.0f}, without a decimal point")


def _path(name: str, value: Any) -> None:
    if not isinstance(value, str):
        raise InputError(f"{name}: expected a path, not {value!r}. With papermill, pass it as -r {name} PATH")


def _switch(name: str, value: Any) -> None:
    if not isinstance(value, bool):
        raise InputError(f"{name}: expected True or False, not {value!r}")


_seconds = partial(require_number, low=0.001)

_RULES: dict[str, Callable[[str, Any], None]] = {
    "solver": partial(require_choice, choices=SOLVERS),
    "due_rule": partial(require_choice, choices=DUE_RULES),
    "seed": partial(_count, low=0),
    "size": _size,
    "proof_size": _size,
    "sizes": _sizes,
    "download": _switch,
    **dict.fromkeys(["time_limit", "search_time_limit"], _seconds),
    **dict.fromkeys(["replications", "cases", "iterations", "largest_model"], _count),
    **dict.fromkeys(["out", "workbook"], _path),
}


def check_value(name: str, value: Any, default: Any, place: str) -> None:
    """Errors begin with the `place`. A user's own parameter must be of the same kind as its `default`."""
    if name in _RULES:
        _RULES[name](place, value)
    elif type(value) is not type(default) and {type(value), type(default)} != {int, float}:
        raise InputError(f"{place}: expected something like {default!r}, not {value!r}")


def check_parameters(values: Mapping[str, Any], declared: Collection[str]) -> None:
    """Call this with `globals()`, and with the names that the notebook had at the end of its parameters.

    papermill sets its values after that place, so any newer name is one that the notebook does not have.
    """
    known = [name for name in declared if name in _RULES]
    for name in known:
        _RULES[name](name, values[name])
    if watched():  # a reader may run this cell again, when the lesson has made many names
        return
    for name, value in values.items():
        is_data = value is None or isinstance(value, str | int | float | list | dict)
        if is_data and name not in declared and value is not declared and not name.startswith("_"):
            raise InputError(f"{name}: is no parameter of this notebook{suggestion(name, known)}")

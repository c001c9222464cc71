"""The annotations of a record say what each field holds, for the checks and for JSON."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, is_dataclass
from functools import cache, cached_property
from itertools import islice
from types import NoneType
from typing import Annotated, Any, get_args, get_origin, get_type_hints

from .. import addons
from ..errors import Field, FieldErrors

Problems = Iterator[tuple[Field, str]]
"""Places in a record, each with what is wrong there. An empty text means that nothing is."""

MOST_PROBLEMS = 100


def label(default: Any = None) -> Any:
    """A field that keeps what the user typed. It changes no cost, so records that differ in it are equal."""
    return field(default=default, compare=False, repr=False)


@dataclass(frozen=True)
class Shape:
    """What a field holds. In a list, the rule or the record is that of each entry."""

    key: str  # in files and messages, where `from_` is "from"
    may_be_none: bool
    is_list: bool
    is_whole: bool
    rule: Callable[[Any], str] | None
    record: Any  # a class, the name of one of the planner's, or None

    @cached_property
    def kind(self) -> Any:
        return addons.find(self.record) if isinstance(self.record, str) else self.record


def _shape(name: str, hint: Any) -> Shape:
    may_be_none = NoneType in get_args(hint)
    if may_be_none:
        hint = get_args(hint)[0]
    is_list = get_origin(hint) is Sequence
    if is_list:
        hint = get_args(hint)[0]
    rule = None
    record = hint if is_dataclass(hint) or hasattr(hint, "_fields") else None
    if get_origin(hint) is Annotated:
        hint, rule = get_args(hint)
    if isinstance(rule, str):
        record = rule
        rule = None
    return Shape(name.rstrip("_"), may_be_none, is_list, hint is int, rule, record)


@cache
def _shapes(kind: Any) -> dict[str, Shape]:
    return {name: _shape(name, hint) for name, hint in get_type_hints(kind, include_extras=True).items()}


shapes: Callable[[type], dict[str, Shape]] = _shapes


def require(found: Iterable[tuple[Field, str]]) -> None:
    """Raise `FieldErrors` for up to a page of problems, if there are any."""
    page = list(islice((problem for problem in found if problem[1]), MOST_PROBLEMS))
    if page:
        raise FieldErrors(page)


class Record:
    def __post_init__(self) -> None:
        """Store lists as tuples, so that records compare by value, and a count of 2.0 as 2."""
        for name, shape in shapes(type(self)).items():
            value = getattr(self, name)
            if shape.is_list:
                if isinstance(value, str | dict) or not isinstance(value, Iterable):
                    raise FieldErrors([((shape.key,), f"must be a list, not {str(value)[:40]!r}")])
                value = tuple(value)
                object.__setattr__(self, name, value)
            elif shape.is_whole and isinstance(value, float) and value % 1 == 0:
                object.__setattr__(self, name, int(value))
            if shape.record and not (shape.may_be_none and value is None):
                for entry in value if shape.is_list else [value]:
                    if not isinstance(entry, shape.kind):
                        cause = f"needs a record of the kind {shape.kind.__name__}, not {str(entry)[:40]!r}"
                        raise FieldErrors([((shape.key,), cause)])


def problems(record: Any, at: Field = (), deep: bool = True) -> Problems:
    """Hold each field to its rule. With `deep`, do so for the records inside too."""
    for name, shape in shapes(type(record)).items():
        value = getattr(record, name)
        if (value is None and shape.may_be_none) or not (shape.rule or (shape.record and deep)):
            continue
        for i, entry in enumerate(value if shape.is_list else [value]):
            place = (*at, shape.key, i) if shape.is_list else (*at, shape.key)
            if shape.rule:
                yield place, shape.rule(entry)
            else:
                yield from problems(entry, place)
    if hasattr(record, "problems"):  # its rules that span several fields
        yield from (((*at, *place), cause) for place, cause in record.problems())

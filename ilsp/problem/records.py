"""The parts of an instance: machines, and jobs with their operations and demands."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

LOT_RULES = ("min_lot", "lot_multiple")
"""They limit the size of a lot. A rule that is 0 does not apply."""

STEP_FIELDS = ("setup_time", "setup_cost", "holding_cost", "opening_stock", *LOT_RULES)
"""The numbers of an operation that the paper does not have."""

WAY_FIELDS = ("unit_time", "learning_index", "setup_time", "setup_cost")
"""The numbers that an alternative may give."""


Span = tuple[float, float]
"""A stretch of time, as its start and its end."""

Columns = Sequence[tuple[str, Any]]
"""The user's own cells of a row, such as a customer's name, each with its heading."""


def label(default: Any = None) -> Any:
    """A field that keeps what the user typed. It changes no cost, so records that differ in it are equal."""
    return field(default=default, compare=False, repr=False)


def freeze(record: object, *lists: str) -> None:
    """Store a frozen record's lists as tuples, so that records compare by value."""
    for name in lists:
        object.__setattr__(record, name, tuple(getattr(record, name)))


def smallest_lot(least: float, multiple: float) -> float:
    """The smallest lot of at least `least` units. A `multiple` of 0 allows any size."""
    return multiple * max(math.ceil(least / multiple - 1e-9), 1) if multiple else least


@dataclass(frozen=True)
class Changeover:
    """It is added to the set-up of a lot of the family `to`, if the machine's last lot was of `from_`."""

    from_: str
    to: str
    time: float = 0
    cost: float = 0


@dataclass(frozen=True)
class Stoppage:
    """Two ISO dates, each with or without a time. A plain date counts as a whole day."""

    start: str
    end: str
    columns: Columns = label(())

    def __post_init__(self) -> None:
        freeze(self, "columns")


@dataclass(frozen=True)
class Machine:
    """It does no work in the spans of `down`, and at time 0 it is set up for `family`.

    With a calendar, it may have its own `hours` for Monday to Sunday, and `stoppages`.
    An instance adds both to `down`, so no method needs to know of dates.
    """

    name: str
    overtime_cost: float
    capacity: Sequence[float]
    max_overtime: Sequence[float]
    columns: Columns = label(())
    down: Sequence[Span] = ()
    family: str | None = None
    changeovers: Sequence[Changeover] = ()
    hours: Sequence[str] = ()
    stoppages: Sequence[Stoppage] = ()

    def __post_init__(self) -> None:
        spans = [tuple(span) if isinstance(span, Iterable) else span for span in self.down]
        object.__setattr__(self, "down", spans)
        freeze(self, "capacity", "max_overtime", "columns", "down", "changeovers", "hours", "stoppages")


@dataclass(frozen=True)
class Alternative:
    """Another machine for a step. What is left at None is as on the step's own machine."""

    machine: str
    unit_time: float | None = None
    learning_index: float | None = None
    setup_time: float | None = None
    setup_cost: float | None = None


@dataclass(frozen=True)
class Operation:
    machine: str
    unit_time: float
    learning_index: float = 0
    setup_time: float = 0
    setup_cost: float = 0
    holding_cost: float = 0
    opening_stock: float = 0
    alternatives: Sequence[Alternative] = ()
    number: float | None = label()  # the step's number, where that is not its place in the route
    columns: Columns = label(())
    family: str | None = None  # None means the name of its job
    min_lot: float = 0
    lot_multiple: float = 0

    def __post_init__(self) -> None:
        freeze(self, "alternatives", "columns")

    @property
    def ways(self) -> list[Operation]:
        """The ways to do this step: on its own machine, and on each alternative."""
        given = ({k: v for k, v in vars(other).items() if v is not None} for other in self.alternatives)
        return [self, *(replace(self, alternatives=(), **values) for values in given)]

    @property
    def needs_machine(self) -> bool:
        """A step that takes no time waits for no machine, and does not change what it is set up for."""
        return bool(self.unit_time or self.setup_time)

    def lot_for(self, units: float) -> float:
        """The smallest lot that its rules allow, and that has at least these units."""
        return smallest_lot(max(units, self.min_lot), self.lot_multiple)

    def time_in(self, period: int) -> float:
        """The time for one unit in a period: p * t^a."""
        return self.unit_time * float(period) ** self.learning_index


@dataclass(frozen=True)
class Demand:
    """An order line. One that is left for `later` need not leave, and no method plans it."""

    period: int
    quantity: float
    due: float
    tardiness_cost: float
    id: str | None = None
    later: bool = field(default=False, repr=False)
    order: str | None = label()  # the order's number, where several lines share it and so differ in `id`
    due_date: str | None = label()
    period_from_due: bool = label(False)  # the user gave no period, so it follows the due date
    columns: Columns = label(())

    def __post_init__(self) -> None:
        freeze(self, "columns")
        if isinstance(self.period, float) and self.period % 1 == 0:
            object.__setattr__(self, "period", int(self.period))

    @property
    def name(self) -> str | None:
        """What the user calls it."""
        return self.order or self.id


@dataclass(frozen=True)
class Job:
    name: str
    operations: Sequence[Operation]
    demands: Sequence[Demand] = ()
    release: float = 0
    release_date: str | None = label()

    def __post_init__(self) -> None:
        freeze(self, "operations", "demands")

    def family(self, step: int) -> str:
        """The family of the step that has this place in the route, from 1."""
        return self.operations[step - 1].family or self.name

    def number(self, step: int) -> Any:
        """What the user calls the step that has this place in the route, from 1."""
        return self.numbers[step - 1]

    @cached_property
    def numbers(self) -> list[Any]:
        """The steps' numbers.

        If a program has added or moved steps so that they no longer rise, the places.
        """
        places = list(range(1, len(self.operations) + 1))
        typed = [h if op.number is None else op.number for h, op in zip(places, self.operations, strict=True)]
        return typed if all(a < b for a, b in pairwise(typed)) else places


@dataclass(frozen=True)
class Actual:
    """What really happened to a job in a period, where that differs from the plan.

    `made` good units passed a `step`, and `scrap` more were spoilt there. Or `shipped` units left, for the
    order `id` if one is named, and at `time` if that is known.
    """

    job: str
    period: int
    step: int | None = None
    made: float | None = None
    scrap: float | None = None
    id: str | None = None
    shipped: float | None = None
    time: float | None = None
    date: str | None = label()

    def __post_init__(self) -> None:
        for name in ("period", "step"):
            if isinstance(value := getattr(self, name), float) and value % 1 == 0:
                object.__setattr__(self, name, int(value))

"""The parts of an instance: machines, and jobs with their operations and demands."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

from .fields import Record, label
from .kinds import (
    Amount,
    Changeover,
    Columns,
    Date,
    Due,
    LearningIndex,
    Name,
    Place,
    Span,
    StepMachine,
    Stoppage,
    Switch,
)

LOT_RULES = ("min_lot", "lot_multiple")
"""They limit the size of a lot. A rule that is 0 does not apply."""

STEP_FIELDS = ("setup_time", "setup_cost", "holding_cost", "opening_stock", *LOT_RULES, "wait")
"""The numbers of an operation that the paper does not have."""

WAY_FIELDS = ("unit_time", "learning_index", "setup_time", "setup_cost")
"""The numbers that an alternative may give."""


@dataclass(frozen=True)
class Machine(Record):
    """It does no work in the spans of `down`, and at time 0 it is set up for `family`.

    With a calendar, it may have its own `hours` for Monday to Sunday, and `stoppages`.
    An instance adds both to `down`, so no method needs to know of dates.
    Its last lot before time 0 was of `last_job` and `last_step`. Only a continuous plan keeps that set-up.
    """

    name: Name
    overtime_cost: Amount
    capacity: Sequence[Amount]
    max_overtime: Sequence[Amount]
    columns: Columns = label(())
    down: Sequence[Span] = ()
    family: Name | None = None
    changeovers: Sequence[Changeover] = ()
    hours: Sequence[str] = ()
    stoppages: Sequence[Stoppage] = ()
    last_job: Name | None = None
    last_step: Place | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        spans = (tuple(span) if isinstance(span, Iterable) else span for span in self.down)
        object.__setattr__(self, "down", tuple(spans))


@dataclass(frozen=True)
class Alternative:
    """Another machine for a step. What is left at None is as on the step's own machine."""

    machine: Name
    unit_time: Amount | None = None
    learning_index: LearningIndex | None = None
    setup_time: Amount | None = None
    setup_cost: Amount | None = None


@dataclass(frozen=True)
class Operation(Record):
    machine: StepMachine
    unit_time: Amount
    learning_index: LearningIndex = 0
    setup_time: Amount = 0
    setup_cost: Amount = 0
    holding_cost: Amount = 0
    opening_stock: Amount = 0
    alternatives: Sequence[Alternative] = ()
    number: Amount | None = label()  # the step's number, where that is not its place in the route
    columns: Columns = label(())
    family: Name | None = None  # None means the name of its job
    min_lot: Amount = 0
    lot_multiple: Amount = 0
    wait: Amount = 0  # from the end of a lot until its units are free

    @property
    def ways(self) -> list[Self]:
        """The ways to do this step: on its own machine, and on each alternative."""
        given = ({k: v for k, v in vars(other).items() if v is not None} for other in self.alternatives)
        return [self, *(replace(self, alternatives=(), **values) for values in given)]

    def on(self, machine: str | None) -> Self | None:
        """The step as it runs on a machine, or None if it cannot. No name means its own machine."""
        return self if machine is None else next((way for way in self.ways if way.machine == machine), None)

    @property
    def needs_machine(self) -> bool:
        """A step that takes no time waits for no machine, and does not change what it is set up for."""
        return bool(self.unit_time or self.setup_time)

    def time_in(self, period: int) -> float:
        """The time for one unit in a period: p * t^a."""
        return self.unit_time * float(period) ** self.learning_index


@dataclass(frozen=True)
class Demand(Record):
    """An order line. One that is left for `later` need not leave in a plan in periods."""

    period: Place
    quantity: Amount
    due: Due
    tardiness_cost: Amount
    id: Name | None = None
    later: Switch = field(default=False, repr=False)
    order: Name | None = label()  # the order's number, where several lines share it and so differ in `id`
    due_date: Date | None = label()
    period_from_due: bool = label(False)  # the user gave no period, so it follows the due date
    columns: Columns = label(())

    @property
    def name(self) -> str | None:
        """What the user calls it."""
        return self.order or self.id

    @property
    def deadline(self) -> float:
        """An order that asks for a date is never late."""
        return math.inf if self.due is None else self.due


@dataclass(frozen=True)
class Job(Record):
    name: Name
    operations: Sequence[Operation]
    demands: Sequence[Demand] = ()
    release: Amount = 0
    release_date: Date | None = label()

    def family(self, step: int) -> str:
        """The family of the step that has this place in the route, from 1."""
        return self.operations[step - 1].family or self.name

    def number(self, step: int) -> Any:
        """What the user calls the step that has this place in the route, from 1."""
        return self.numbers[step - 1]

    @cached_property
    def numbers(self) -> list[Any]:
        """The steps' numbers, or their places if a program has moved steps so that those no longer rise."""
        places = list(range(1, len(self.operations) + 1))
        typed = [h if op.number is None else op.number for h, op in zip(places, self.operations, strict=True)]
        return typed if all(a < b for a, b in pairwise(typed)) else places

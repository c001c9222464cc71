"""What a plan remembers of the instance that it was made for, so that a re-plan can tell what has changed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from . import fields
from .kinds import Amount, Calendar, Date, Figure, PastPeriods, Place, Text, Whole, date_problem


class Step(NamedTuple):
    job: Text
    number: Figure  # as the user typed it
    machine: Text


class Line(NamedTuple):
    """An order line. `mark` is a checksum of the rest of its row, which tells equal lines apart."""

    job: Text
    demand: Place
    order: Text | None
    due: Text
    mark: Whole


class Printed(NamedTuple):
    """A date from the sheets of a plan workbook, with the open hours that it stands for."""

    hours: Figure
    closing: bool
    date: Date


@dataclass(frozen=True)
class Origin(fields.Record):
    """A plan of an earlier release has none. If it is a workbook, its sheets give `first_day` and `printed`.

    `digest` is a checksum of the whole instance. Only a continuous plan has one.
    """

    calendar: Calendar | None = None
    lengths: Sequence[Amount] = ()
    rolled: PastPeriods = 0
    steps: Sequence[Step] = ()
    lines: Sequence[Line] = ()
    first_day: str = ""
    printed: Sequence[Printed] = ()
    digest: Whole = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        fields.require(fields.problems(self))

    def problems(self) -> fields.Problems:
        if self.calendar and not self.lengths:
            yield ("lengths",), "is missing"
        if self.first_day != "":
            yield ("first_day",), date_problem(self.first_day)

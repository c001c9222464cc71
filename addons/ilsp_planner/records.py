"""The records of changeovers, calendars, re-plans and continuous plans. Users get them from `ilsp`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ilsp.problem.fields import Problems, Record, label, problems, require
from ilsp.problem.kinds import (
    Amount,
    Calendar,
    Columns,
    Date,
    Figure,
    Name,
    PastPeriods,
    Period,
    Place,
    Signed,
    Text,
    Whole,
    date_problem,
)
from ilsp.problem.plan import Vetted


@dataclass(frozen=True)
class Changeover:
    """It is added to the set-up of a lot of the family `to`, if the machine's last lot was of `from_`."""

    from_: Name
    to: Name
    time: Amount = 0
    cost: Amount = 0


@dataclass(frozen=True)
class Stoppage(Record):
    """Two ISO dates, each with or without a time. A plain date counts as a whole day."""

    start: Date
    end: Date
    columns: Columns = label(())


@dataclass(frozen=True)
class Pin(Record):
    """A lot that the planner has fixed.

    With `left`, the lot is under way already. At the time `start`, it has so many hours of work left.
    """

    job: Name
    step: Place
    quantity: Amount
    start: Signed
    machine: Name | None = None
    left: Amount | None = None
    date: Date | None = label()


@dataclass(frozen=True)
class Actual(Record):
    """What really happened to a job in a period, where that differs from the plan.

    `made` good units passed a `step`, and `scrap` more were spoilt there. Or `shipped` units left, for the
    order `id` if one is named, and at `time` if that is known.
    """

    job: Name
    period: Period
    step: int | None = None
    made: Amount | None = None
    scrap: Amount | None = None
    id: str | None = None
    shipped: Amount | None = None
    time: Amount | None = None
    date: Date | None = label()


@dataclass(frozen=True)
class Overtime(Vetted):
    """Hours that a continuous plan books, beyond the regular ones of a machine."""

    machine: Text
    start: Figure
    finish: Figure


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
class Origin(Record):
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
        require(problems(self))

    def problems(self) -> Problems:
        if self.calendar and not self.lengths:
            yield ("lengths",), "is missing"
        if self.first_day != "":
            yield ("first_day",), date_problem(self.first_day)

"""What a plan remembers of the instance that it was made for, so that a re-plan can tell what has changed."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from . import dating
from .calendar import Calendar
from .instance import Instance
from .records import Demand, freeze


class Step(NamedTuple):
    job: str
    number: float  # as the user typed it
    machine: str


class Line(NamedTuple):
    """An order line. `mark` is a checksum of the rest of its row, which tells equal lines apart."""

    job: str
    demand: int
    order: str | None
    due: str
    mark: int


class Printed(NamedTuple):
    """A date from the sheets of a plan workbook, with the open hours that it stands for."""

    hours: float
    closing: bool
    date: str


@dataclass(frozen=True)
class Origin:
    """A plan of an earlier release has none.

    If it is a workbook, its sheets give `first_day` and `printed`.
    """

    calendar: Calendar | None = None
    lengths: Sequence[float] = ()
    rolled: int = 0
    steps: Sequence[Step] = ()
    lines: Sequence[Line] = ()
    first_day: str = ""
    printed: Sequence[Printed] = ()

    def __post_init__(self) -> None:
        freeze(self, "lengths", "steps", "lines", "printed")


def line_of(calendar: Calendar | None, job: str, number: int, demand: Demand) -> Line:
    when = dating.shown_date(calendar, demand.due, demand.due_date, True) if calendar else None
    if calendar and isinstance(when, datetime) and calendar.closing(when.date()) == when:
        when = when.date()  # a day's closing and its plain date are one due date, even if the hours change
    rest = f"{demand.tardiness_cost:g} {sorted(str(value) for _, value in demand.columns)}"
    due = dating.iso(when) if when else f"{demand.due:.12g}"
    return Line(job, number, demand.name, due, zlib.crc32(rest.encode(errors="replace")))


def origin_of(instance: Instance) -> Origin:
    jobs, calendar = instance.jobs, instance.calendar
    steps = [
        Step(job.name, job.number(h), op.machine) for job in jobs for h, op in enumerate(job.operations, 1)
    ]
    lines = [line_of(calendar, job.name, n, d) for job in jobs for n, d in enumerate(job.demands, 1)]
    return Origin(calendar, instance.lengths, instance.rolled, steps, lines)

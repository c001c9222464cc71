"""What a plan remembers of the instance that it was made for, so that a re-plan can tell what has changed."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .. import addons
from . import fields
from .instance import Instance
from .kinds import Amount, Calendar, Date, Figure, PastPeriods, Place, Text, Whole, date_problem
from .records import Demand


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


def line_of(calendar: Calendar | None, job: str, number: int, demand: Demand) -> Line:
    due = calendar and addons.find("due_text")(calendar, demand)
    rest = f"{demand.tardiness_cost:g} {sorted(str(value) for _, value in demand.columns)}"
    mark = zlib.crc32(rest.encode(errors="replace"))
    return Line(job, number, demand.name, due or f"{demand.deadline:.12g}", mark)


def origin_of(instance: Instance, timing: str = "periods") -> Origin:
    steps = []
    lines = []
    for job in instance.jobs:
        steps += [Step(job.name, job.number(h), op.machine) for h, op in enumerate(job.operations, 1)]
        lines += [line_of(instance.calendar, job.name, n, d) for n, d in enumerate(job.demands, 1)]
    digest = addons.find("digest")(instance) if timing == "continuous" else 0
    return Origin(instance.calendar, instance.lengths, instance.rolled, steps, lines, digest=digest)

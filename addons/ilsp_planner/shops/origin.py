"""What a plan records of the instance that it is made for."""

import re
import zlib
from typing import Any

from ilsp.problem.instance import Instance
from ilsp.problem.records import Demand

from ..dates.calendar import Calendar
from ..dates.dating import due_text
from ..records import Line, Origin, Step


def digest(instance: Instance) -> int:
    """A checksum of all that a plan depends on. The sequence of the rows does not change it."""
    facts: list[Any] = [instance.lengths, instance.calendar, instance.experience]
    facts += [*instance.machines, *instance.pins, *instance.actuals]
    for job in instance.jobs:
        facts += [(job.name, job.operations, job.release), *((job.name, d) for d in job.demands)]
    lines = sorted(re.sub(r"\.0\b", "", repr(fact)) for fact in facts)
    return zlib.crc32("\n".join(lines).encode())


def line_of(calendar: Calendar | None, job: str, number: int, demand: Demand) -> Line:
    due = calendar and due_text(calendar, demand)
    rest = f"{demand.tardiness_cost:g} {sorted(str(value) for _, value in demand.columns)}"
    mark = zlib.crc32(rest.encode(errors="replace"))
    return Line(job, number, demand.name, due or f"{demand.deadline:.12g}", mark)


def origin_of(instance: Instance, timing: str = "periods") -> Origin:
    steps = []
    lines = []
    for job in instance.jobs:
        steps += [Step(job.name, job.number(h), op.machine) for h, op in enumerate(job.operations, 1)]
        lines += [line_of(instance.calendar, job.name, n, d) for n, d in enumerate(job.demands, 1)]
    checksum = digest(instance) if timing == "continuous" else 0
    return Origin(instance.calendar, instance.lengths, instance.rolled, steps, lines, digest=checksum)

"""The problem: machines, jobs with their routes and demands, and a horizon of periods."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import TYPE_CHECKING, Any, Self

from .. import addons
from ..advice import option, usable
from ..errors import InputError, require_number
from . import fields, limits, validation
from .fields import label
from .kinds import Actual, Amount, Calendar, Name, PastPeriods, Period, Pin
from .records import LOT_RULES, STEP_FIELDS, Job, Machine
from .tabular import Tables, html_summary

if TYPE_CHECKING:
    import pandas as pd

VERSION_3 = ("down", "changeovers", "family", *LOT_RULES)
"""The fields that need version 3 of the file format."""

CONTINUOUS = ("wait", "pins", "due (empty)")
"""The fields that only a continuous plan can honour."""

VERSION_4 = (*CONTINUOUS, "last_job")


@dataclass(frozen=True, repr=False)
class Instance(fields.Record):
    """A planning problem. It cannot be changed, and making a wrong one raises `InputError`.

    `experience` counts the periods of learning before period 1. Only re-plans read the `actuals`.
    `rolled` counts the periods that a shop without a calendar has been rolled on, and `tardiness_cost` is
    the price that a workbook gives to an order without one.
    """

    name: Name
    periods: Period
    period_length: Any  # a number, or one for each period
    machines: Sequence[Machine]
    jobs: Sequence[Job]
    calendar: Calendar | None = None
    experience: PastPeriods = 0
    actuals: Sequence[Actual] = ()
    rolled: PastPeriods = label(0)
    tardiness_cost: Amount | None = label()
    pins: Sequence[Pin] = ()

    problems = validation.problems

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.period_length, list) or getattr(self.period_length, "ndim", False):
            object.__setattr__(self, "period_length", tuple(self.period_length))
        fields.require(fields.problems(self))
        if len(set(self.lengths)) == 1:
            object.__setattr__(self, "period_length", self.lengths[0])
        if any(m.down or m.hours or m.stoppages for m in self.machines):
            object.__setattr__(self, "machines", addons.find("with_all_spans")(self))

    @property
    def lengths(self) -> tuple[float, ...]:
        """The length of each period."""
        length = self.period_length
        return length if isinstance(length, tuple) else (length,) * self.periods

    @cached_property
    def borders(self) -> tuple[float, ...]:
        """Period t runs from borders[t - 1] to borders[t]."""
        if isinstance(self.period_length, tuple):
            return (0, *accumulate(self.period_length))
        return tuple(t * self.period_length for t in range(self.periods + 1))

    @cached_property
    def extensions(self) -> tuple[str, ...]:
        """The fields beyond format version 1 that this instance uses."""
        steps = [op for job in self.jobs for op in job.operations]
        demands = [d for job in self.jobs for d in job.demands]
        used = {key: any(getattr(op, key) for op in steps) for key in (*STEP_FIELDS, "alternatives")} | {
            "release": any(job.release for job in self.jobs),
            "period_length (unequal)": isinstance(self.period_length, tuple),
            "due (negative)": any(d.deadline < 0 for d in demands),
            "due (empty)": any(d.due is None for d in demands),
            "pins": bool(self.pins),
            "last_job": any(m.last_job for m in self.machines),
            "id": any(d.id for d in demands),
            "calendar": self.calendar is not None,
            "experience": self.experience > 0,
            "actuals": bool(self.actuals),
            "down": any(m.down or m.hours or m.stoppages for m in self.machines),
            "changeovers": any(m.changeovers for m in self.machines),
            "family": any(m.family for m in self.machines) or any(op.family for op in steps),
        }
        return tuple(key for key, present in used.items() if present)

    @property
    def beyond_paper(self) -> list[str]:
        """The fields in use that the paper's models lack. The rest restrict no method."""
        harmless = ("id", "due (negative)", "calendar", "actuals", "last_job")
        return [key for key in self.extensions if key not in harmless]

    @property
    def beyond_periods(self) -> list[str]:
        return [key for key in self.extensions if key in CONTINUOUS]

    def require_periods(self) -> None:
        if self.beyond_periods:
            raise InputError(
                f"a plan in periods cannot honour {', '.join(self.beyond_periods)}; "
                f"use the method search or dispatch, with {option('timing', 'continuous')}"
            )

    def require_papers_fields(self, who: str, instead: str = "") -> None:
        self.require_periods()
        if self.beyond_paper:
            instead = instead or f"the method {' or '.join(usable('search', 'exact'))}"
            raise InputError(f"{who} cannot honour {', '.join(self.beyond_paper)}; use {instead}")

    @property
    def size(self) -> str:
        """The paper's label, jobs:operations:machines:periods."""
        operations = sum(len(job.operations) for job in self.jobs)
        return f"{len(self.jobs)}:{operations}:{len(self.machines)}:{self.periods}"

    @property
    def floor(self) -> float:
        """The cost that no plan avoids: lateness that has built up before a demand's period starts."""
        return sum(
            d.tardiness_cost * max(0.0, self.borders[d.period - 1] - d.deadline)
            for job in self.jobs
            for d in job.demands
            if d.quantity > 0
        )

    @cached_property
    def later(self) -> list[tuple[str, int]]:
        """The orders that are left for later, each as its job and its position there, from 1."""
        return [(job.name, n) for job in self.jobs for n, d in enumerate(job.demands, 1) if d.later]

    def extended(self, extra_periods: int, timing: str = "periods") -> Self:
        """Add periods that hold no demand, and that repeat the last one.

        For a continuous plan with a calendar, they are that calendar's own.
        """
        require_number("extra_periods", extra_periods, 0, limits.PERIODS, whole=True)
        if not extra_periods:
            return self
        lengths, machines = self.periods_with(int(extra_periods), timing)
        return replace(self, periods=len(lengths), period_length=lengths, machines=machines)

    def periods_with(self, extra_periods: int, timing: str) -> tuple[list[float], list[Machine]]:
        """The lengths and the machines of the longer horizon."""
        if timing == "continuous" and self.calendar:
            return addons.find("usual_periods")(self, extra_periods)

        def longer(values: Sequence[float]) -> list[float]:
            return [*values, *[values[-1]] * extra_periods]

        machines = [
            replace(m, capacity=longer(m.capacity), max_overtime=longer(m.max_overtime))
            for m in self.machines
        ]
        return longer(self.lengths), machines

    def tables(self) -> dict[str, list[list[Any]]]:
        """The instance as tidy tables, each with its header row first. These are the workbook's sheets."""
        return addons.find("Sheets", otherwise=Tables)(self).all()

    def frames(self) -> dict[str, "pd.DataFrame"]:
        """The tidy tables as pandas frames. `ilsp.read` takes such a dict back."""
        import pandas as pd

        return {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in self.tables().items()}

    @property
    def length_text(self) -> str:
        """Such as "40", or "32 to 40"."""
        return " to ".join(f"{length:g}" for length in sorted({min(self.lengths), max(self.lengths)}))

    def __repr__(self) -> str:
        return f"<Instance {self.name!r} {self.size}, period length {self.length_text}>"

    def _repr_html_(self) -> str:
        return html_summary(f"Instance {self.name}, size {self.size}", self.frames())

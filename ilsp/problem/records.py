"""The parts of an instance: machines, and jobs with their operations and demands."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

STEP_FIELDS = ("setup_time", "setup_cost", "holding_cost", "opening_stock")
"""The numbers of an operation that the paper does not have."""

WAY_FIELDS = ("unit_time", "learning_index", "setup_time", "setup_cost")
"""The numbers that an alternative may give."""


def freeze(record: object, *lists: str) -> None:
    """Store a frozen record's lists as tuples, so that records compare by value."""
    for name in lists:
        object.__setattr__(record, name, tuple(getattr(record, name)))


@dataclass(frozen=True)
class Machine:
    name: str
    overtime_cost: float
    capacity: Sequence[float]
    max_overtime: Sequence[float]

    def __post_init__(self) -> None:
        freeze(self, "capacity", "max_overtime")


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

    def __post_init__(self) -> None:
        freeze(self, "alternatives")

    @property
    def ways(self) -> list[Operation]:
        """The ways to do this step: on its own machine, and on each alternative."""
        given = ({k: v for k, v in vars(other).items() if v is not None} for other in self.alternatives)
        return [self, *(replace(self, alternatives=(), **values) for values in given)]

    def time_in(self, period: int) -> float:
        """The time for one unit in a period: p * t^a."""
        return self.unit_time * float(period) ** self.learning_index


@dataclass(frozen=True)
class Demand:
    period: int
    quantity: float
    due: float
    tardiness_cost: float
    id: str | None = None

    def __post_init__(self) -> None:
        if isinstance(self.period, float) and self.period % 1 == 0:
            object.__setattr__(self, "period", int(self.period))


@dataclass(frozen=True)
class Job:
    name: str
    operations: Sequence[Operation]
    demands: Sequence[Demand] = ()
    release: float = 0

    def __post_init__(self) -> None:
        freeze(self, "operations", "demands")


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

    def __post_init__(self) -> None:
        for name in ("period", "step"):
            if isinstance(value := getattr(self, name), float) and value % 1 == 0:
                object.__setattr__(self, name, int(value))

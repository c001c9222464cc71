"""What goes to a solver, and what comes back."""

import threading
import time
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .matrix import Matrix


@dataclass(frozen=True)
class Request:
    matrix: Matrix
    deadline: float
    start: np.ndarray | None  # NaN where a variable has no value
    seed: int
    quick: bool = False  # one of many small solves: speed matters, and no proof is wanted
    interrupted: threading.Event = field(default_factory=threading.Event)  # by Ctrl-C

    @property
    def whole_start(self) -> dict[int, float]:
        """Column -> the start's value, for the whole-numbered variables that have one."""
        if self.start is None:
            return {}
        known = np.flatnonzero(self.matrix.integer & ~np.isnan(self.start))
        return dict(zip(known.tolist(), self.start[known].round().tolist(), strict=True))

    @property
    def left(self) -> float:
        return 0.0 if self.interrupted.is_set() else max(self.deadline - time.monotonic(), 0.0)

    @property
    def own_limit(self) -> float:
        """The limit to tell the solver: a little less, so that it usually stops by itself."""
        return max(self.left - min(0.1 * self.left + 0.1, 2), 0.01)


@dataclass(frozen=True)
class Answer:
    status: str = "no-solution"  # or feasible, optimal, infeasible, unbounded; the last two may be mixed up
    bound: float | None = None
    values: np.ndarray | None = None
    log: str = ""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. The `outcome` is what the solver had found by then."""

    def __init__(self, outcome: Any) -> None:
        super().__init__()
        self.outcome = outcome

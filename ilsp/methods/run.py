"""What a method holds while it works: the problem, the clock, the best checked plan and the bounds."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from ..errors import NoPlanError
from ..problem.checker import check
from ..problem.instance import Instance
from ..problem.plan import Plan
from ..schedules.arrays import Arrays, Schedule
from ..schedules.lot_for_lot import lot_for_lot
from ..schedules.plans import unchecked_plan
from . import proofs
from .clock import Clock

if TYPE_CHECKING:
    from ..solvers import Result

NO_GAIN = "The solver did not improve on its start, a plan from dispatching rules."

INTERRUPTED = "Interrupted; this is the best plan so far."

SECONDS_PER_ROW = 7e-5
"""Roughly what building and writing a Pyomo constraint takes. Neither can be stopped halfway."""

SAME_COST = 1e-11
"""Two costs that differ by less than this share differ only by the order of the additions."""


@dataclass
class Run:
    """The planner's `ShopRun` starts from better schedules, and knows the fields that the paper lacks."""

    arrays: Arrays
    clock: Clock
    solver: str = "cbc"
    seed: int = 0
    scope: str = ""  # the plans of which its proofs speak; by default, those of the arrays
    proviso: str = ""  # what else a reader of its bound must know
    plan: Plan | None = None
    schedule: Schedule | None = None  # the last one that was kept
    bounds: list[float] = field(default_factory=list)
    lock: threading.Lock = field(default_factory=threading.Lock)  # the search and its prover both offer plans

    def __post_init__(self) -> None:
        self.scope = self.scope or self.arrays.scope

    @classmethod
    def on(cls, instance: Instance, flow: str, whole_units: bool, rules: str, **fields: Any) -> Run:
        """Without the planner, the `rules` are always those of Model-II."""
        return cls(Arrays.of(instance, flow, whole_units), **fields)

    @property
    def cost(self) -> float:
        return math.inf if self.plan is None or self.plan.cost is None else self.plan.cost

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Ctrl-C ends the work inside, and the run's time. It goes further only if there is no plan yet."""
        try:
            yield
        except KeyboardInterrupt:
            if self.plan is None:
                raise
            self.clock.limit = self.clock.elapsed

    def first_schedules(self, only_dispatch: bool = False, by_due_dates: bool = False) -> list[Schedule]:
        """Offer the run the schedules from which a method starts. Only the planner has a choice of them."""
        first = lot_for_lot(self.arrays)
        self.offer(first)
        return [first]

    def completed(self, schedule: Schedule, periods: int) -> Schedule:
        """The start for a rolling horizon's next iteration, once so many periods are frozen."""
        return schedule

    def is_tidier(self, schedule: Any) -> bool:
        """Is this schedule better than the kept one, which costs the same?"""
        return False

    def plan_of(self, schedule: Schedule) -> Plan:
        return unchecked_plan(self.arrays, schedule)

    def checked(self, plan: Plan) -> Plan | None:
        """The plan with the checker's cost, or None if the checker refuses it."""
        verdict = check(self.arrays.instance, plan)
        return replace(plan, cost=verdict.cost) if verdict.valid else None

    def offer(self, schedule: Schedule) -> bool:
        """Keep a schedule if the checker accepts it and it is better."""
        return self.offer_plan(self.plan_of(schedule), schedule)

    def offer_plan(self, plan: Plan, schedule: Schedule | None = None) -> bool:
        valid = self.checked(plan)
        if valid is None or valid.cost is None:
            return False
        with self.lock:
            if not math.isclose(valid.cost, self.cost, rel_tol=SAME_COST, abs_tol=1e-12):
                better = valid.cost < self.cost
            else:
                better = bool(schedule) and self.is_tidier(schedule)
            if better:
                self.plan = valid
                self.schedule = schedule or self.schedule
                self.clock.record(valid.cost)
        return better

    def has_time_for(self, rows: int, seconds: float | None = None) -> bool:
        return rows * SECONDS_PER_ROW < (self.clock.left if seconds is None else seconds)

    def solve(
        self, model: Any, seconds: float | None = None, warm_start: bool = False, solver: str | None = None
    ) -> Result:
        from .. import solvers

        limit = max(min(self.clock.left, self.clock.left if seconds is None else seconds), 0)
        return solvers.solve(model, solver or self.solver, limit, warm_start=warm_start, seed=self.seed)

    def add_bound(self, result: Result, reason: str = "The lots cannot be fitted into the periods.") -> None:
        """Count the result of a model that admits every plan in the scope. If it has none, say `reason`."""
        if result.status == "infeasible":
            if self.plan is None:
                raise self.no_plan(reason)
            self.bounds.append(math.inf)
        elif result.bound is not None:
            self.bounds.append(result.bound)

    def no_plan(self, *reasons: str) -> NoPlanError:
        return NoPlanError("\n".join([f"{self.scope} has no plan.", *reasons]), proven=True)

    def is_proven(self) -> bool:
        """Has a bound met the best plan, so that all further work is in vain?"""
        arrays = self.arrays
        cost = self.cost
        return self.plan is not None and any(
            proofs.meets(arrays, bound, cost) and not proofs.contradicts(arrays, bound, cost)
            for bound in self.bounds
        )

    def verdict(self) -> dict[str, Any]:
        """The status and the bound of the best plan, as fields of a `Plan`."""
        return proofs.verdict(self.arrays, self.cost, self.bounds, self.scope + self.proviso)

"""What the methods share while they work: the problem, the clock and the best checked plan so far."""

from __future__ import annotations

import threading
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from ..clock import Clock
from ..plan import Plan
from ..schedule import Schedule, checked, unchecked_plan
from ..shop import Shop

if TYPE_CHECKING:
    from ..solvers import Result

SECONDS_PER_ROW = 7e-5
"""Roughly what building and writing a Pyomo constraint takes. Neither can be stopped halfway."""


@dataclass
class Run:
    shop: Shop
    clock: Clock
    solver: str = "cbc"
    seed: int = 0
    past: Plan | None = None  # in a re-plan, the periods that are done
    plan: Plan | None = None
    schedule: Schedule | None = None
    lock: threading.Lock = field(default_factory=threading.Lock)  # the search and its prover both offer plans

    @property
    def cost(self) -> float:
        return float("inf") if self.plan is None or self.plan.cost is None else self.plan.cost

    def offer(self, schedule: Schedule) -> bool:
        """Keep a schedule if the checker accepts it and it is cheaper."""
        plan = unchecked_plan(self.shop, schedule)
        if past := self.past:
            lots, deliveries = [*past.lots, *plan.lots], [*past.deliveries, *plan.deliveries]
            plan = replace(
                plan, lots=lots, deliveries=deliveries, flow=past.flow, transfer_size=past.transfer_size
            )
        if better := self.offer_plan(checked(self.shop, plan)):
            self.schedule = schedule
        return better

    def offer_plan(self, plan: Plan | None) -> bool:
        with self.lock:
            if plan is None or plan.cost is None or plan.cost >= self.cost * (1 - 1e-9):
                return False
            self.plan = plan
        self.clock.record(plan.cost)
        return True

    def has_time_for(self, rows: int, seconds: float | None = None) -> bool:
        return rows * SECONDS_PER_ROW < (self.clock.left if seconds is None else seconds)

    def solve(self, model: Any, seconds: float | None = None, warm_start: bool = False) -> Result:
        from .. import solvers

        limit = max(min(self.clock.left, self.clock.left if seconds is None else seconds), 0)
        return solvers.solve(model, self.solver, limit, warm_start=warm_start, seed=self.seed)

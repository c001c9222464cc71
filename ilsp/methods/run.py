"""What the methods share while they work: the problem, the clock and the best checked plan so far."""

from __future__ import annotations

import threading
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..errors import SOLVERS, InputError, require_choice, require_number
from ..problem.arrays import Arrays
from ..problem.decisions import Decisions, checked, unchecked_plan
from ..problem.instance import Instance
from ..problem.plan import Plan
from .clock import Clock

if TYPE_CHECKING:
    from ..solvers import Result

SECONDS_PER_ROW = 7e-5
"""Roughly what building and writing a Pyomo constraint takes. Neither can be stopped halfway."""


@dataclass
class Run:
    arrays: Arrays
    clock: Clock
    solver: str = "cbc"
    seed: int = 0
    plan: Plan | None = None
    decisions: Decisions | None = None
    lock: threading.Lock = field(default_factory=threading.Lock)  # the search and its prover both offer plans

    @property
    def cost(self) -> float:
        return float("inf") if self.plan is None or self.plan.cost is None else self.plan.cost

    def offer(self, decisions: Decisions) -> bool:
        """Keep a schedule if the checker accepts it and it is cheaper."""
        plan = unchecked_plan(self.arrays, decisions)
        if better := self.offer_plan(checked(self.arrays, plan)):
            self.decisions = decisions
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


def check_request(
    instance: Instance, solver: str, time_limit: float, seed: int = 0, whole_units: bool = False
) -> None:
    if not isinstance(instance, Instance):
        raise InputError(
            f"instance: expected an Instance, not {type(instance).__name__}; ilsp.read reads a file"
        )
    require_choice("solver", solver, SOLVERS)
    require_number("time_limit", time_limit, 0.001, 1e7)
    require_number("seed", seed, whole=True)
    for job in instance.jobs if whole_units else ():
        for number, demand in enumerate(job.demands, 1):
            if demand.quantity % 1:
                raise InputError(
                    f"job {job.name!r}, demand {number}: whole units cannot add up to {demand.quantity:g}"
                )
        for number, step in enumerate(job.operations, 1):
            if step.opening_stock % 1:
                raise InputError(
                    f"job {job.name!r}, step {number}: an opening stock of "
                    f"{step.opening_stock:g} is not whole units"
                )

"""CBC and HiGHS behind one call and one result."""

from __future__ import annotations

import time
import warnings
from dataclasses import dataclass
from importlib import metadata
from typing import Any

import pyomo.environ as pyo

from ..errors import InputError, require_choice
from ..validation import require_number
from . import cbc, highs
from .process import Request

__all__ = ["Result", "solve", "version"]

SOLVERS = ("cbc", "highs")


@dataclass(frozen=True)
class Result:
    """`status` is "optimal" or "infeasible" with a proof, else "feasible" or "no-solution"."""

    status: str
    objective: float | None
    bound: float | None
    seconds: float
    solver: str

    @property
    def found(self) -> bool:
        return self.objective is not None


def usable(solver: str) -> str:
    """The solver asked for, or HiGHS with a warning where CBC cannot run."""
    require_choice("solver", solver, SOLVERS)
    if solver == "cbc" and (reason := cbc.obstacle()):
        warnings.warn(f"CBC cannot be used: {reason}. Using HiGHS instead.", stacklevel=3)
        return "highs"
    return solver


def version(solver: str) -> str:
    """The name and version of what `solve` would run."""
    return cbc.banner() if usable(solver) == "cbc" else f"HiGHS {metadata.version('highspy')}"


def solve(
    model: Any, solver: str = "cbc", time_limit: float = 60, *, warm_start: bool = False, seed: int = 0
) -> Result:
    """Minimise a linear Pyomo model on one thread, and load the best solution found into it.

    The time limit covers writing the model. With `warm_start`, the variables' present values are
    offered as a start. If no solution is found, they stay as they were.
    """
    began = time.monotonic()
    solver = usable(solver)
    require_number("time_limit", time_limit)
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or objectives[0].sense != pyo.minimize:
        raise InputError("model: needs exactly one active objective, to be minimised")
    request = Request(began + time_limit, warm_start, int(seed) % (2**31 - 2) + 1)
    answer = (cbc if solver == "cbc" else highs).run(model, request)
    for variable, value in answer.values:
        variable.set_value(round(value) if variable.is_integer() else value, skip_validation=True)
    objective = pyo.value(objectives[0]) if answer.status in ("optimal", "feasible") else None
    bound = objective if answer.status == "optimal" else answer.bound
    if objective is not None and bound is not None:
        bound = min(bound, objective)
    return Result(answer.status, objective, bound, time.monotonic() - began, solver)

"""MILP solvers behind one call and one result. Nothing here knows of lot-sizing."""

import time
from functools import cache
from typing import Any

from ..errors import require_number
from .choice import SOLVERS, usable, version
from .compiled import Compiled, Result
from .request import Interrupted

__all__ = ["SOLVERS", "Interrupted", "Result", "prepare", "solve", "usable", "version"]


@cache
def _warm_up() -> None:
    """Pyomo and SciPy load parts of themselves only when they first meet a model."""
    import pyomo.environ as pyo
    from pyomo.contrib.appsi.cmodel import cmodel_available

    bool(cmodel_available)
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], bounds=(0, 1))
    m.cost = pyo.Objective(expr=m.x[1])
    m.row = pyo.Constraint(expr=m.x[1] + m.x[2] >= 1)
    Compiled(m)


def prepare(solver: str) -> None:
    """Load all that a solve needs, and find the solver's program. Call this before a clock starts."""
    _warm_up()
    usable(solver)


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
    return Compiled(model).solve(solver, began, time_limit, warm_start, int(seed) % (2**31 - 2) + 1)

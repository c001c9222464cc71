"""A Pyomo model, read once into arrays so that it can be solved many times with other parts fixed."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins import standard_form
from scipy import sparse

from ..errors import InputError, UnboundedError
from . import choice
from .matrix import Matrix, reduced
from .request import Answer, Interrupted, Request
from .scaling import scaled

_FORMATS = getattr(standard_form, "StandardFormFormat", None)  # Pyomo 6.10 has a switch in its place
_MIXED_FORM = {"format": _FORMATS.MIXED_STANDARD_FORM} if _FORMATS else {"mixed_form": True}


@dataclass(frozen=True)
class Result:
    """`status` is "optimal" or "infeasible" with a proof, else "feasible" or "no-solution"."""

    status: str
    objective: float | None
    bound: float | None
    seconds: float
    solver: str
    log: str = field(default="", repr=False)

    @property
    def found(self) -> bool:
        return self.objective is not None


def _run(solver: str, request: Request) -> Answer:
    """Run the solver, and tell a model without solutions from one whose cost falls for ever."""
    matrix = request.matrix
    if not len(matrix.row_low):
        best = np.where(
            matrix.cost > 0,
            matrix.low,
            np.where(matrix.cost < 0, matrix.high, np.clip(0, matrix.low, matrix.high)),
        )
        answer = Answer("optimal" if np.isfinite(best).all() else "unbounded", values=best)
    else:
        answer = choice.run(solver, request)
    if answer.status not in ("infeasible", "unbounded"):
        return answer
    if not matrix.unbounded_cost():
        return Answer("infeasible", log=answer.log)
    answer = _run(solver, replace(request, matrix=replace(matrix, cost=np.zeros_like(matrix.cost))))
    if answer.values is not None:
        raise UnboundedError("the model is unbounded: it has solutions, and their cost has no lower limit")
    return Answer(answer.status, log=answer.log)


def solve_matrix(solver: str, request: Request) -> Answer:
    """Reduce, scale, solve, and translate back. A proof is dropped where the numbers cannot bear it."""
    reduction = reduced(request.matrix)
    if reduction is None:
        return Answer("infeasible")
    rest, columns, values = reduction
    view = scaled(rest)
    start = None if request.start is None else (request.start[columns] - view.origin) / view.unit
    answer = _run(solver, replace(request, matrix=view.matrix, start=start))
    status = answer.status
    bound = answer.bound
    bound = None if bound is None or abs(bound) > 1e30 else view.matrix.constant + view.money * bound
    if not view.trusted or request.quick:
        status = "no-solution" if answer.values is None else "feasible"
        bound = None
    if answer.values is None:
        return Answer(status, bound, log=answer.log)
    values[columns] = view.origin + view.unit * answer.values
    return Answer(status, bound, np.where(request.matrix.integer, values.round(), values), answer.log)


def solve_part(
    matrix: Matrix,
    values: np.ndarray,
    bounds: tuple[np.ndarray, np.ndarray],
    solver: str,
    seconds: float,
    seed: int,
) -> np.ndarray | None:
    """Look briefly for the cheapest solution within narrower `bounds`, and start from `values`."""
    miss, noise = matrix.misses(values)
    nudge = np.where(abs(miss) <= noise, miss, 0)  # or rounding would rule out the solution that we have
    part = replace(
        matrix,
        row_low=matrix.row_low + nudge,
        row_high=matrix.row_high + nudge,
        low=bounds[0],
        high=bounds[1],
    )
    request = Request(part, time.monotonic() + seconds, values, seed % (2**31 - 2) + 1, quick=True)
    answer = solve_matrix(choice.usable(solver), request)
    if request.interrupted.is_set():
        raise KeyboardInterrupt
    return answer.values


class Compiled:
    """`variables` and `constraints` are the Pyomo objects behind the matrix's columns and rows."""

    def __init__(self, model: Any) -> None:
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1 or objectives[0].sense != pyo.minimize:
            raise InputError("model: needs exactly one active objective, to be minimised")
        self.matrix: Matrix | None = None  # if a constraint without variables is false
        self.variables: list[Any] = []
        try:
            form = standard_form.LinearStandardFormCompiler().write(model, **_MIXED_FORM)
        except InfeasibleConstraintException:
            return
        except ValueError as error:
            raise InputError(f"model: {' '.join(str(error).split())}") from None
        self.variables = form.columns
        self.constraints = [row.constraint for row in form.rows]
        side = np.array([int(row.bound_type) for row in form.rows])
        limit = np.array(form.rhs, float)
        bounds = np.array([v.bounds for v in form.columns], float).reshape(-1, 2)
        A = sparse.csr_array(form.A, dtype=float)
        A.eliminate_zeros()
        self.matrix = Matrix(
            cost=form.c.toarray().ravel().astype(float),
            constant=float(form.c_offset[0]),
            A=A,
            row_low=np.where(side <= 0, limit, -np.inf),
            row_high=np.where(side >= 0, limit, np.inf),
            low=np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
            high=np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
            integer=np.array([v.is_integer() for v in form.columns], bool),
        )

    def values(self) -> np.ndarray:
        """The variables' present values, with NaN for none."""
        return np.array([v.value for v in self.variables], float)

    def load(self, values: np.ndarray) -> None:
        for variable, value in zip(self.variables, values.tolist(), strict=True):
            variable.set_value(round(value) if variable.is_integer() else value + 0.0, skip_validation=True)

    def objective(self, values: np.ndarray) -> float:
        assert self.matrix
        return float(self.matrix.cost @ values + self.matrix.constant)

    def solve_around(self, fixed: Iterable[Any], solver: str, seconds: float, seed: int) -> bool:
        """Load a cheap solution in which these variables keep their values. Say whether one was found."""
        if not self.matrix:
            return False
        values = np.nan_to_num(self.values())
        is_fixed = np.isin(list(map(id, self.variables)), list(map(id, fixed)))
        bounds = np.where(is_fixed, values, self.matrix.low), np.where(is_fixed, values, self.matrix.high)
        found = solve_part(self.matrix, values, bounds, solver, seconds, seed)
        if found is not None:
            self.load(found)
        return found is not None

    def solve(self, solver: str, began: float, seconds: float, warm_start: bool, seed: int) -> Result:
        if not self.matrix:
            return Result("infeasible", None, None, time.monotonic() - began, solver)
        request = Request(self.matrix, began + seconds, self.values() if warm_start else None, seed)
        answer = solve_matrix(solver, request)
        objective = None
        bound = answer.bound
        if answer.values is not None:
            self.load(answer.values)
            objective = self.objective(answer.values)
            bound = objective if answer.status == "optimal" else bound and min(bound, objective)
        result = Result(answer.status, objective, bound, time.monotonic() - began, solver, answer.log)
        if request.interrupted.is_set():
            raise Interrupted(result)
        return result

"""The model that goes to APPSI. It is the user's, without its fixed variables and in well-scaled units."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from .matrix import Matrix


def as_pyomo(matrix: Matrix) -> Any:
    """Column i is the variable x[i]."""
    m = pyo.ConcreteModel()
    bounds = list(zip(matrix.low.tolist(), matrix.high.tolist(), strict=True))
    domains = [pyo.Integers if is_whole else pyo.Reals for is_whole in matrix.integer.tolist()]
    m.x = pyo.Var(range(len(bounds)), domain=lambda _, i: domains[i], bounds=lambda _, i: bounds[i])
    x = list(m.x.values())
    terms = [
        factor * x[i] for factor, i in zip(matrix.A.data.tolist(), matrix.A.indices.tolist(), strict=True)
    ]
    m.cost = pyo.Objective(
        expr=LinearExpression([c * v for c, v in zip(matrix.cost.tolist(), x, strict=True) if c])
    )
    ends = matrix.A.indptr.tolist()
    lows = matrix.row_low.tolist()
    highs = matrix.row_high.tolist()

    @m.Constraint(range(len(lows)))
    def rows(m: Any, i: int) -> Any:
        body = LinearExpression(terms[ends[i] : ends[i + 1]])
        return (body, lows[i]) if lows[i] == highs[i] else (lows[i], body, highs[i])

    return m


def values_of(m: Any, matrix: Matrix) -> np.ndarray:
    """The loaded solution. A variable that is in no row has none, and takes the value nearest to 0."""
    return np.nan_to_num(np.array([x.value for x in m.x.values()], float)).clip(matrix.low, matrix.high)

"""A linear model as arrays, and the simple reductions that every solver gets."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse


@dataclass(frozen=True)
class Matrix:
    """Minimise cost @ x + constant, with row_low <= A @ x <= row_high and low <= x <= high."""

    cost: np.ndarray
    constant: float
    A: sparse.csr_array
    row_low: np.ndarray
    row_high: np.ndarray
    low: np.ndarray
    high: np.ndarray
    integer: np.ndarray

    def rows(self, keep: np.ndarray) -> Matrix:
        return replace(self, A=self.A[keep], row_low=self.row_low[keep], row_high=self.row_high[keep])

    def columns(self, keep: np.ndarray) -> Matrix:
        parts = {name: getattr(self, name)[keep] for name in ("cost", "low", "high", "integer")}
        return replace(self, A=self.A[:, keep], **parts)

    def shifted(self, origin: np.ndarray) -> Matrix:
        """The same model in the variables x - origin."""
        moved = self.A @ origin
        size = abs(self.A) @ abs(origin)

        def less(limit: np.ndarray) -> np.ndarray:
            return np.where(abs(limit - moved) < 4e-16 * size, 0, limit - moved)

        return replace(
            self,
            constant=self.constant + float(self.cost @ origin),
            row_low=less(self.row_low),
            row_high=less(self.row_high),
            low=self.low - origin,
            high=self.high - origin,
        )

    def activity(self) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most that each row can be, by the bounds alone."""
        row = np.repeat(np.arange(len(self.row_low)), np.diff(self.A.indptr))
        ends = self.A.data * self.low[self.A.indices], self.A.data * self.high[self.A.indices]
        least, most = (np.bincount(row, pick(*ends), len(self.row_low)) for pick in (np.minimum, np.maximum))
        return least, most

    def misses(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By how much each row lies outside its limits, and how much of that can be rounding."""
        now = self.A @ values
        return now - now.clip(self.row_low, self.row_high), 1e-8 * (abs(self.A) @ abs(values) + 100)

    def unbounded_cost(self) -> bool:
        """Do the bounds alone let the cost fall for ever?"""
        return bool(np.isinf(self.low[self.cost > 0]).any() or np.isinf(self.high[self.cost < 0]).any())


def _with_bounds(matrix: Matrix) -> Matrix:
    """A row with one variable is a bound on it. Bounds that clash are left to the solver."""
    single = np.flatnonzero(np.diff(matrix.A.indptr) == 1)
    column = matrix.A.indices[matrix.A.indptr[single]]
    factor = matrix.A.data[matrix.A.indptr[single]]
    ends = matrix.row_low[single] / factor, matrix.row_high[single] / factor
    low = matrix.low.copy()
    high = matrix.high.copy()
    np.maximum.at(low, column, np.minimum(*ends))
    np.minimum.at(high, column, np.maximum(*ends))
    low = np.where(matrix.integer, np.ceil(low - 1e-7), low)
    high = np.where(matrix.integer, np.floor(high + 1e-7), high)
    clash = low > high
    keep = np.ones(len(matrix.row_low), bool)
    keep[single[~clash[column]]] = False
    return replace(
        matrix.rows(keep), low=np.where(clash, matrix.low, low), high=np.where(clash, matrix.high, high)
    )


def reduced(matrix: Matrix) -> tuple[Matrix, np.ndarray, np.ndarray] | None:
    """Take out fixed variables and idle rows. Return the rest, its columns, and the others' values.

    None means that the fixed variables alone break a row.
    """
    if (matrix.low > matrix.high).any():
        return None
    columns = np.arange(len(matrix.cost))
    values = np.zeros(len(matrix.cost))
    for _ in range(3):
        fixed = matrix.low == matrix.high
        values[columns[fixed]] = matrix.low[fixed]
        origin = np.where(fixed, matrix.low, 0)
        size = abs(matrix.A) @ abs(origin)
        matrix = matrix.shifted(origin).columns(~fixed)
        columns = columns[~fixed]
        empty = np.diff(matrix.A.indptr) == 0
        if (np.maximum(matrix.row_low, -matrix.row_high) > 1e-9 * size + 1e-12)[empty].any():
            return None
        matrix = _with_bounds(matrix.rows(~empty))
    least, most = matrix.activity()
    return matrix.rows((least < matrix.row_low) | (most > matrix.row_high)), columns, values


def lp_text(matrix: Matrix) -> str:
    """The LP file format. Column i is called x<i>, and the constant is left out."""
    A = matrix.A
    lines = [
        "Minimize",
        "cost:",
        *(f"{value:+} x{i}" for i, value in enumerate((matrix.cost + 0.0).tolist())),
    ]
    lines.append("Subject To")
    terms = [f"{value:+} x{i}" for value, i in zip(A.data.tolist(), A.indices.tolist(), strict=True)]
    rows = zip(
        A.indptr.tolist(),
        A.indptr[1:].tolist(),
        matrix.row_low.tolist(),
        matrix.row_high.tolist(),
        strict=False,
    )
    for i, (begin, end, low, high) in enumerate(rows):
        body = "\n".join(terms[begin:end])
        if low == high:
            lines.append(f"e{i}:\n{body} = {low}")
            continue
        if low > -np.inf:
            lines.append(f"g{i}:\n{body} >= {low}")
        if high < np.inf:
            lines.append(f"l{i}:\n{body} <= {high}")
    lines.append("Bounds")
    for i, (low, high) in enumerate(zip(matrix.low.tolist(), matrix.high.tolist(), strict=True)):
        lines.append(f"{low} <= x{i} <= {high:+}")
    if matrix.integer.any():
        lines += ["General", *(f"x{i}" for i in np.flatnonzero(matrix.integer).tolist())]
    return "\n".join([*lines, "End", ""])

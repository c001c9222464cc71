"""HiGHS inside this process, for a method that solves hundreds of small LPs.

A child process would take longer to start than such an LP takes to solve.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from ilsp.advice import IN_BROWSER
from ilsp.errors import SolverError
from ilsp.solvers.compiled import solve_matrix
from ilsp.solvers.matrix import Matrix
from ilsp.solvers.request import Request

if not IN_BROWSER:
    import highspy

PRIMAL_SIMPLEX = 4
"""HiGHS's number for the method that keeps a solution valid while it improves it."""

STEPS_PER_ROW = 10
"""Simplex needs less than one step for each row. Without perturbation it could cycle, so it gets a limit."""


Result = TypeVar("Result")


def on_own_thread(work: Callable[..., Result], *arguments: object) -> Result:
    """HiGHS fixes its number of threads at the first solve of each calling thread, and refuses another
    number later. A fresh thread keeps our choice apart from that of the user's own models."""
    with ThreadPoolExecutor(1) as fresh:
        return fresh.submit(work, *arguments).result()


def checked(status: highspy.HighsStatus, what: str) -> None:
    """After a call that has failed, HiGHS may abort or hang."""
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS has refused {what}; `ilsp doctor` shows its version")


def loaded(matrix: Matrix, seconds: float, primal: bool) -> highspy.Highs:
    """HiGHS with this LP, set for the primal simplex method or else for the interior point method."""
    highs = highspy.Highs()
    highs.silent()
    method: dict[str, Any] = {"solver": "ipm"}
    if primal:
        method = {"solver": "simplex", "simplex_strategy": PRIMAL_SIMPLEX}
        method |= {"primal_simplex_bound_perturbation_multiplier": 0.0}  # this saves a quarter of the time
        method |= {"simplex_iteration_limit": STEPS_PER_ROW * matrix.A.shape[0]}
    for option, value in {"threads": 1, "time_limit": max(seconds, 1e-3), **method}.items():
        checked(highs.setOptionValue(option, value), option)
    load(highs, matrix)
    return highs


def load(highs: highspy.Highs, matrix: Matrix) -> None:
    """In this form the arrays are copied whole. A `HighsLp` takes them one number at a time."""
    A = matrix.A
    kind = (int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0)
    limits = matrix.low, matrix.high, matrix.row_low, matrix.row_high
    entries = A.indptr, A.indices, A.data
    whole = np.zeros(A.shape[1], np.int32)
    checked(highs.passModel(*A.shape[::-1], A.nnz, *kind, matrix.cost, *limits, *entries, whole), "the LP")


def solution(highs: highspy.Highs, start: np.ndarray | None = None) -> np.ndarray | None:
    """The optimal values of the loaded LP, or None if HiGHS does not reach them."""
    if start is not None:
        given = highspy.HighsSolution()
        given.col_value = start
        checked(highs.setSolution(given), "the start")
    highs.run()
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return np.array(highs.getSolution().col_value) if solved else None


def _solve_here(matrix: Matrix, seconds: float, start: np.ndarray | None) -> np.ndarray | None:
    return solution(loaded(matrix, seconds, start is not None), start)


def _solve_from(matrix: Matrix, seconds: float, start: np.ndarray, loose: np.ndarray) -> np.ndarray | None:
    """Simplex can only start in a corner. So a loose variable becomes its start, plus a rise, less a fall."""
    origin = np.zeros(len(start))
    origin[loose] = start[loose].clip(matrix.low[loose], matrix.high[loose])
    moved = matrix.shifted(origin)
    none = np.zeros(len(loose))
    low = moved.low.copy()
    start = start.copy()
    low[loose] = start[loose] = 0
    split = replace(
        moved,
        cost=np.append(moved.cost, -moved.cost[loose]),
        A=sparse.hstack([moved.A, -moved.A[:, loose]], "csr"),
        low=np.append(low, none),
        high=np.append(moved.high, -moved.low[loose]),
    )
    values = _solve_here(split, seconds, np.append(start, none))
    if values is None:
        return None
    origin[loose] -= values[len(start) :]
    return origin + values[: len(start)]


def best_values(
    matrix: Matrix, seconds: float, start: tuple[np.ndarray, np.ndarray] | None = None
) -> np.ndarray | None:
    """A solution on one core. It comes without a proof.

    A `start` is a good solution, and the columns that would have to be fixed to make it a corner of the LP.
    Without one, the interior point method is used.
    """
    if IN_BROWSER or matrix.integer.any():
        return solve_matrix("highs", Request(matrix, time.monotonic() + seconds, None, 1, quick=True)).values
    if start is None:
        return on_own_thread(_solve_here, matrix, seconds, None)
    return on_own_thread(_solve_from, matrix, seconds, *start)

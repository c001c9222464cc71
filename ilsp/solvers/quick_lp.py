"""HiGHS inside this process, for a method that solves hundreds of small LPs.

A child process would take longer to start than such an LP takes to solve.
"""

from __future__ import annotations

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from . import browser
from .compiled import solve_matrix
from .matrix import Matrix
from .request import Request

if not browser.ACTIVE:
    import highspy


def _solve_here(matrix: Matrix, seconds: float, method: str) -> np.ndarray | None:
    lp, columns = highspy.HighsLp(), matrix.A.tocsc()
    lp.num_row_, lp.num_col_ = columns.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = matrix.cost, matrix.low, matrix.high
    lp.row_lower_, lp.row_upper_ = matrix.row_low, matrix.row_high
    table = lp.a_matrix_
    table.start_, table.index_, table.value_ = columns.indptr, columns.indices, columns.data
    highs = highspy.Highs()
    highs.silent()
    for option, value in {"threads": 1, "time_limit": max(seconds, 1e-3), "solver": method}.items():
        highs.setOptionValue(option, value)
    highs.passModel(lp)
    highs.run()
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return np.array(highs.getSolution().col_value) if solved else None


def best_values(matrix: Matrix, seconds: float, method: str) -> np.ndarray | None:
    """A solution on one core, by the `method` "simplex" or "ipm". It comes without a proof."""
    if browser.ACTIVE or matrix.integer.any():
        return solve_matrix("highs", Request(matrix, time.monotonic() + seconds, None, 1, quick=True)).values
    # HiGHS fixes its number of threads at the first solve of each calling thread, and refuses another
    # number later. A fresh thread keeps our choice apart from that of the user's own models.
    with ThreadPoolExecutor(1) as fresh:
        return fresh.submit(_solve_here, matrix, seconds, method).result()

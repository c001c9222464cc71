"""Solvers' tolerances are absolute, so a model in milliseconds or in cents can get a false proof.

Such a model is restated in units that make its variables and costs about 100. All factors are powers
of two, which change no digit. A model in everyday units is left as it is.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from .matrix import Matrix

SIZE = 64.0
"""What a typical variable, right-hand side and cost coefficient are scaled to."""

SPREAD = 1e6
"""A big-M may be this many times a typical variable. Beyond it, a binary that is off by the solver's
integer tolerance switches a constraint off, and no proof can be trusted."""

NARROW = 1e-5
"""A variable with less room than this is fixed to some parts of a solver and free to others.
CBC and HiGHS then call wrong plans optimal."""


@dataclass(frozen=True)
class Scaled:
    """The original variables are origin + unit * x, and the original cost is money * cost."""

    matrix: Matrix
    origin: np.ndarray
    unit: np.ndarray
    money: float
    trusted: bool


def _power(values: np.ndarray) -> np.ndarray:
    return np.exp2(np.round(np.log2(values)))


def _sizes(matrix: Matrix) -> tuple[np.ndarray, np.ndarray]:
    """What tells how large the real variables of a row are: its limits, and its binaries' coefficients."""
    entries = matrix.A.tocoo()
    mixed = np.diff(matrix.A[:, ~matrix.integer].indptr) > 0
    binary = (matrix.integer & (matrix.high - matrix.low <= 1))[entries.col]
    rows = np.concatenate([entries.row[binary], *[np.arange(len(mixed))] * 2])
    values = abs(np.concatenate([entries.data[binary], matrix.row_low, matrix.row_high]))
    keep = mixed[rows] & (values > 0) & np.isfinite(values)
    return rows[keep], values[keep]


def _is_everyday(matrix: Matrix) -> bool:
    factors = abs(matrix.A[:, ~matrix.integer].data)
    sizes = _sizes(matrix)[1]
    if not len(factors):
        return True
    low, high = np.quantile(factors, [0.03, 0.97])
    fine = not len(sizes) or (np.median(sizes) >= 0.5 and np.quantile(sizes, 0.75) <= 2e5)
    return bool(low > 0.02 and high < 50 and fine and matrix.low.max() < 1e6)


def _origin(matrix: Matrix) -> np.ndarray:
    """Lower bounds, passed along the rows a few times. Counting from them makes late times small."""
    entries = matrix.A.tocoo()
    low = matrix.low.copy()
    limit = np.where(entries.data > 0, matrix.row_low[entries.row], matrix.row_high[entries.row])
    for _ in range(4):
        for sign in (1, -1):
            # The most that each term can add to sign * row, and from that, the least that one term must.
            a = sign * entries.data
            most = np.where(a > 0, a * matrix.high[entries.col], a * low[entries.col])
            endless = np.isinf(most)
            most[endless] = 0
            others = np.bincount(entries.row, most)[entries.row] - most
            useful = (a > 0) & (np.bincount(entries.row, endless)[entries.row] == endless)
            np.maximum.at(low, entries.col[useful], ((sign * limit - others) / a)[useful])
    low = np.minimum(low, matrix.high)
    return np.where(
        matrix.integer | ~np.isfinite(low) | (abs(low) < 1e-9 * abs(low[np.isfinite(low)]).max(initial=0)),
        0,
        low,
    )


def _factors(matrix: Matrix) -> tuple[np.ndarray, np.ndarray]:
    """Row and column factors that bring the real variables' coefficients near 1, by least squares on logs."""
    entries = matrix.A.tocoo()
    rows, columns = matrix.A.shape
    real = ~matrix.integer[entries.col]
    ends = np.concatenate([entries.row[real], rows + entries.col[real]])
    count = int(real.sum())
    links = sparse.csr_array(
        (np.ones(2 * count), (np.tile(np.arange(count), 2), ends)), (count, rows + columns)
    )
    logs = linalg.lsqr(links, -np.log2(abs(entries.data[real])), atol=1e-5, btol=1e-5, iter_lim=300)[0]
    # That leaves one free factor in each connected part. It sets the part's typical size.
    part = csgraph.connected_components(links.T @ links, directed=False)[1]
    at, sizes = _sizes(matrix)
    sizes = np.log2(sizes) + logs[at]
    side = np.concatenate([-np.ones(rows), np.ones(columns)])
    for label in np.unique(part[at]):
        logs += side * (part == label) * (np.quantile(sizes[part[at] == label], 0.4) - np.log2(SIZE))
    row = np.exp2(np.round(logs[:rows]))
    unit = np.exp2(np.round(logs[rows:]))
    whole = np.bincount(entries.row[real], minlength=rows) == 0
    row[whole] = 1 / _power(abs(matrix.A).max(axis=1).toarray().ravel()[whole] / 8)
    return row, unit


def scaled(matrix: Matrix) -> Scaled:
    origin = np.zeros(len(matrix.cost))
    unit = np.ones(len(matrix.cost))
    trusted = True
    if not _is_everyday(matrix):
        origin = _origin(matrix)
        matrix = matrix.shifted(origin)
        limits = (matrix.row_low, matrix.row_high)
        noise = 1e-14 * abs(origin).max()
        low, high = (np.where(abs(limit) < noise, 0, limit) for limit in limits)
        matrix = replace(matrix, row_low=low, row_high=high)
        row, unit = _factors(matrix)
        matrix = replace(
            matrix,
            cost=matrix.cost * unit,
            A=sparse.csr_array(sparse.diags_array(row) @ matrix.A @ sparse.diags_array(unit)),
            row_low=matrix.row_low * row,
            row_high=matrix.row_high * row,
            low=matrix.low / unit,
            high=matrix.high / unit,
        )
    sizes = _sizes(matrix)[1]
    if len(sizes):
        trusted = abs(matrix.A[:, matrix.integer].data).max(initial=0) <= SPREAD * np.quantile(sizes, 0.25)
    room = (matrix.high - matrix.low)[~matrix.integer]
    trusted = trusted and not ((room > 0) & (room < NARROW)).any()
    prices = abs(matrix.cost[matrix.cost != 0])
    money = 1.0
    if len(prices) and not 0.1 <= prices.min() <= prices.max() <= 1e4:
        money = float(_power(np.sqrt(prices.min() * prices.max()) / SIZE))
    return Scaled(replace(matrix, cost=matrix.cost / money), origin, unit, money, bool(trusted))

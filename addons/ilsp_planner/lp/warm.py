"""An LP that is solved again and again, each time with a few other rows.

HiGHS could simply start from the last basis. But with other rows, that basis gives a point far away from
the last solution, and the way back takes about twice as long as the way that is used here.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ilsp.advice import IN_BROWSER
from ilsp.solvers.matrix import Matrix

from .quick import checked, load, loaded, solution

if not IN_BROWSER:
    import highspy

TIGHT = 1e-7
"""A row that is this near to its limit is at its limit. HiGHS has the same tolerance."""

SAME_COST = 1e-9
"""Two costs that differ by less than this share count as equal."""


@dataclass(frozen=True)
class Corner:
    """An optimal solution, with all that the simplex method needs to go on from it."""

    cost: float
    values: np.ndarray
    worth: np.ndarray  # row -> what a higher limit would save, for each unit
    tight: np.ndarray  # row -> whether it is at its limit
    basis: highspy.HighsBasis


class WarmLP:
    """Its LPs have the same variables, and the same number of rows. The rows have only upper limits.

    Like `quick_lp`, it gives no proofs. Use it `on_own_thread`, or on a thread of the search.
    `corner` is the cheapest solution so far, or None if the first LP could not be solved.
    """

    def __init__(self, matrix: Matrix, start: np.ndarray, seconds: float) -> None:
        self.highs = loaded(matrix, seconds, primal=True)
        # Scaling each LP anew takes a fifth longer.
        checked(self.highs.setOptionValue("simplex_scale_strategy", 0), "an option")
        # The place of the variable that `try_rows` adds.
        checked(self.highs.addCol(0, 0, 0, 0, [], []), "a column")
        values = solution(self.highs, np.append(start, 0))
        self.corner = None if values is None else self._corner(matrix, values[:-1])

    def _corner(self, matrix: Matrix, values: np.ndarray) -> Corner:
        basis = self.highs.getBasis()
        status = highspy.HighsBasisStatus
        *own, added = basis.col_status
        basis.col_status = [*own, status.kLower]
        basis.alien = added == status.kBasic  # then the basis lacks a variable, and HiGHS must fill it up
        worth = -np.array(self.highs.getSolution().row_dual)
        tight = matrix.A @ values > matrix.row_high - TIGHT
        return Corner(float(matrix.cost @ values), values, worth, tight, basis)

    def try_rows(self, matrix: Matrix, rewards: Iterable[float]) -> bool:
        """Solve this LP, unless it is dearer than the `corner`. Say whether it has given the new corner.

        The limits of the new rows are first moved, so that the old corner fits them. An added variable
        then goes from 0 to 1, and takes the limits back to their true values. It gets the `rewards` for
        that, one after the other. If it stops on the way, the cost so far and the reward that it gives up
        are a bound on the true cost. So a small reward is enough to reject most dearer LPs.
        """
        old = self.corner
        if not old:
            return False
        highs = self.highs
        room = matrix.row_high - matrix.A @ old.values
        room *= (room < -TIGHT) | (old.tight & (room > TIGHT))
        load(highs, replace(matrix, row_high=matrix.row_high - room))
        rows = np.flatnonzero(room).astype(np.int32)
        checked(highs.addCol(0, 0, 1, len(rows), rows, -room[rows]), "a column")
        highs.setBasis(old.basis)  # if HiGHS refuses it, the LP only starts from scratch
        for reward in rewards:
            checked(highs.changeColCost(len(old.values), -reward), "a cost")
            values = solution(highs)
            if values is None:
                return False
            if matrix.cost @ values[:-1] + reward * (1 - values[-1]) > old.cost + SAME_COST * abs(old.cost):
                return False
            if values[-1] > 1 - TIGHT:
                self.corner = self._corner(matrix, values[:-1])
                return True
        return False

"""A model of Model-II's family with a solution, of which one piece at a time can be solved again."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..models.common import Model
from ..schedules.schedule import Schedule, order_by, starts
from ..solvers.compiled import Compiled
from .run import Run


@dataclass(frozen=True)
class Piece:
    """What may change. Overtime and tardiness always may."""

    pairs: Collection[int] = ()  # the z, by their place in `Solution.z`
    jobs: Collection[int] = ()  # their lots and times in all periods
    periods: Collection[int] = ()  # the times of all lots in them
    deliveries: bool = False  # the binary rho of `jobs`; relaxed ones go with the lots


class Solution:
    """The model is read once. Its values are one vector, and tables say where each variable is in it."""

    def __init__(self, run: Run, m: Model) -> None:
        self.run, self.compiled = run, Compiled(m)
        assert self.compiled.matrix
        self.values = np.nan_to_num(self.compiled.values())
        column = {id(variable): i for i, variable in enumerate(self.compiled.variables)}

        def at(variable: Model) -> int:
            return column.get(id(variable), -1)  # the solver never sees a fixed variable

        keys = run.arrays.keys
        self.x, self.s, self.f = (
            np.array([[at(v[j, h, t]) for j, h in keys] for t in m.PERIODS]) for v in (m.x, m.s, m.f)
        )
        self.lateness = np.array([at(v) for v in m.Tr.values()], int)
        self.costs = [at(v) for group in (m.F, m.Tr, m.o, getattr(m, "fr", {})) for v in group.values()]
        shares = [(at(v), j - 1, v.is_binary()) for (j, _, _), v in m.rho.items()]
        self.rho, self.rho_job, self.rho_is_binary = np.array(shares, int).reshape(-1, 3).T
        number = {key: o for o, key in enumerate(keys)}
        pairs = [(at(z), t - 1, number[j, h], number[k, l]) for (j, h, k, l, t), z in m.z.items()]
        self.z, self.period, self.a, self.b = np.array(pairs, int).reshape(-1, 4).T
        self.periods = np.unique(self.period)
        self.rows_of_z = self.compiled.matrix.A[:, self.z].tocoo()
        self._settle()

    @property
    def cost(self) -> float:
        return self.compiled.objective(self.values)

    def table(self, columns: np.ndarray) -> np.ndarray:
        return np.append(self.values, 0)[columns]

    def _settle(self) -> None:
        """Start every lot as early as its order allows, and read each z off that order."""
        arrays, lots = self.run.arrays, self.table(self.x)
        order = order_by(arrays, lots, self.table(self.s) + self.table(self.f))
        self.start = starts(arrays, Schedule(lots, arrays.own_ways, order, arrays.d_period))
        self.start += arrays.opens[:, None]
        self.finish = self.start + lots * arrays.unit
        self.values[self.s[self.periods]] = self.start[self.periods]
        self.values[self.f[self.periods]] = self.finish[self.periods]
        by_machine = np.take_along_axis(order, np.argsort(arrays.machine[order], kind="stable"), 1)
        place = by_machine.argsort(axis=1) + lots.shape[1] * np.arange(arrays.periods)[:, None]
        ends = place[self.period, self.a], place[self.period, self.b]
        self.values[self.z] = ends[0] < ends[1]
        self.earlier, self.later = np.minimum(*ends), np.maximum(*ends)

    def _rows(self, loose: np.ndarray) -> np.ndarray:
        """A pair whose order is fixed needs its rows only if no lot is fixed between the two."""
        rows = np.ones(self.rows_of_z.shape[0], bool)
        if len(loose):
            ends = self.earlier[~loose], self.later[~loose]
            fixed = sparse.csr_array((np.ones(len(ends[0])), ends), (self.x.size, self.x.size))
            needed = loose | ((fixed @ fixed)[self.earlier, self.later] == 0)
            rows[self.rows_of_z.row] = needed[self.rows_of_z.col]
        return rows

    def solve(self, piece: Piece, seconds: float, seed: int, is_valid: bool = True) -> bool:
        """Keep what the solver finds, unless the present values are valid and cheaper."""
        loose, moving = np.zeros(len(self.z), bool), np.zeros(self.x.shape, bool)
        loose[list(piece.pairs)] = moving[list(piece.periods)] = True
        theirs = np.isin(self.run.arrays.job, list(piece.jobs))
        shares = np.isin(self.rho_job, list(piece.jobs)) & (piece.deliveries | (self.rho_is_binary == 0))
        free = np.zeros(len(self.values) + 1, bool)
        for columns in (self.costs, self.z[loose], self.rho[shares], self.x[:, theirs]):
            free[columns] = True
        free[self.s[moving | theirs]] = free[self.f[moving | theirs]] = True
        found = self.compiled.solve_part(
            self.values, free[:-1], self._rows(loose), self.run.solver, seconds, seed
        )
        if found is None or (is_valid and self.compiled.objective(found) > self.cost * (1 + 1e-9)):
            return False
        before, self.values = self.values, found
        self._settle()
        miss, noise = self.compiled.matrix.misses(self.values)  # type: ignore[union-attr]
        if is_valid and (abs(miss) > noise).any():  # the solver's tolerances would add up over many steps
            self.values = before
            self._settle()
            return False
        self.compiled.load(self.values)
        return True

    def solve_lots(self, seconds: float, is_valid: bool = True) -> bool:
        """Fix the binaries, and solve for all the rest."""
        return self.solve(Piece(jobs=range(len(self.run.arrays.last))), seconds, self.run.seed, is_valid)

"""A model of Model-II's family with a solution, of which one piece at a time can be solved again."""

import math
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ilsp.methods.run import Run
from ilsp.models.common import Model
from ilsp.schedules.arrays import Schedule
from ilsp.schedules.schedule import order_by, starts
from ilsp.solvers.compiled import Compiled, solve_part
from ilsp.solvers.matrix import Matrix


@dataclass(frozen=True)
class Piece:
    """What may change. Overtime, tardiness and overruns always may."""

    pairs: Collection[int] = ()  # the z, by their place in `Solution.z`
    periods: Collection[int] = ()  # the times of all lots in them
    jobs: Collection[int] = ()  # their lots and times in all periods
    deliveries: Collection[int] = ()  # the rho of these jobs
    delay: float = math.inf  # each tardiness and each overrun of the other jobs may grow by at most this time
    in_bundles: bool = False  # the pairs of one bundle are swapped all together, or not at all


class Solution:
    """The model is read once. Its values are one vector, and tables say where each variable is in it."""

    def __init__(self, run: Run, m: Model) -> None:
        self.run = run
        self.model = m
        self.compiled = Compiled(m)
        assert self.compiled.matrix
        self.matrix = self.compiled.matrix
        self.values = np.nan_to_num(self.compiled.values())
        column = {id(variable): i for i, variable in enumerate(self.compiled.variables)}

        def at(variable: Model) -> int:
            return column.get(id(variable), -1)  # the solver never sees a fixed variable

        def columns(name: str) -> np.ndarray:
            return np.array([at(variable) for variable in getattr(m, name, {}).values()], np.intp)

        keys = run.arrays.keys
        self.x, self.s, self.f = (
            np.array([[at(v[j, h, t]) for j, h in keys] for t in m.PERIODS]) for v in (m.x, m.s, m.f)
        )
        overrun = columns("overrun")
        self.overrun = overrun.reshape(-1, m.T)  # [job, period]
        self.excess = np.concatenate([overrun, columns("overload")])
        self.always_free = np.concatenate([self.excess, *map(columns, ("F", "Tr", "o", "fr"))])
        # A delay is the tardiness of a demand, or the overrun of a job in a period.
        self.delays = np.concatenate([columns("Tr"), overrun])
        places = [*((j, m.period[j, d]) for j, d in m.Tr), *getattr(m, "overrun", ())]
        self.delay_job, self.delay_period = np.array(places, np.intp).reshape(-1, 2).T - 1
        self.rho = columns("rho")
        self.rho_job = np.array([j - 1 for j, _, _ in m.rho], np.intp)
        self.rho_period = np.array([t - 1 for _, _, t in m.rho], np.intp)
        self.rho_tardiness = np.array([at(m.Tr[j, d]) for j, d, _ in m.rho], np.intp)
        self.rho_due = np.array([m.due[j, d] for j, d, _ in m.rho], float)
        number = {key: o for o, key in enumerate(keys)}
        pairs = [(at(z), t - 1, number[j, h], number[k, l]) for (j, h, k, l, t), z in m.z.items()]
        self.z, self.period, self.a, self.b = np.array(pairs, np.intp).reshape(-1, 4).T
        self.periods = np.unique(self.period)
        self.rows_of_z = self.matrix.A[:, self.z].tocoo()
        self._settle()

    @property
    def cost(self) -> float:
        return self.compiled.objective(self.values)

    @property
    def delay_costs(self) -> np.ndarray:
        return self.matrix.cost[self.delays] * self.table(self.delays).clip(0)

    @property
    def fits(self) -> bool:
        """Does all the work fit into its periods? Only in an elastic model can that fail."""
        return bool(self.table(self.excess).clip(0).sum() <= self.run.arrays.time_noise)

    def table(self, columns: np.ndarray) -> np.ndarray:
        return np.append(self.values, 0)[columns]

    def load(self) -> None:
        """Give the model's variables the values of this solution."""
        self.compiled.load(self.values)

    def take(self, values: np.ndarray) -> None:
        self.values = values.copy()
        self._settle()

    def _settle(self) -> None:
        """Start every lot as early as its sequence allows, and read each z off that sequence."""
        arrays = self.run.arrays
        lots = self.table(self.x)
        order = order_by(arrays, lots, self.table(self.s) + self.table(self.f))
        self.start = starts(arrays, Schedule(lots, order, arrays.d_period))
        self.start += arrays.opens[:, None]
        self.finish = self.start + lots * arrays.unit
        self.values[self.s[self.periods]] = self.start[self.periods]
        self.values[self.f[self.periods]] = self.finish[self.periods]
        by_machine = np.take_along_axis(order, np.argsort(arrays.machine[order], kind="stable"), 1)
        place = by_machine.argsort(axis=1) + lots.shape[1] * np.arange(arrays.periods)[:, None]
        ends = place[self.period, self.a], place[self.period, self.b]
        self.values[self.z] = ends[0] < ends[1]
        self.earlier = np.minimum(*ends)
        self.later = np.maximum(*ends)

    def _rows(self, loose: np.ndarray) -> np.ndarray:
        """A pair whose sequence is fixed needs its rows only if no lot is fixed between the two."""
        rows = np.ones(self.rows_of_z.shape[0], bool)
        if len(loose):
            ends = self.earlier[~loose], self.later[~loose]
            fixed = sparse.csr_array((np.ones(len(ends[0])), ends), (self.x.size, self.x.size))
            needed = loose | ((fixed @ fixed)[self.earlier, self.later] == 0)
            rows[self.rows_of_z.row] = needed[self.rows_of_z.col]
        return rows

    def bundles(self) -> np.ndarray:
        """Pair -> the number of its bundle: all pairs of a period in which job A comes before job B."""
        job = self.run.arrays.job
        keys = np.column_stack([self.period, job[self.a], job[self.b], self.values[self.z]])
        return np.unique(keys, axis=0, return_inverse=True)[1].ravel()

    def _tied(self, matrix: Matrix, pairs: np.ndarray) -> Matrix:
        """Add rows which say that the z of each pair equals the first z of its bundle."""
        _, firsts, bundle = np.unique(self.bundles()[pairs], return_index=True, return_inverse=True)
        leaders = pairs[firsts[bundle]]
        follows = pairs != leaders
        unit = sparse.eye_array(len(matrix.cost), format="csr")
        ties = unit[self.z[pairs[follows]]] - unit[self.z[leaders[follows]]]
        zeros = np.zeros(follows.sum())
        return replace(
            matrix,
            A=sparse.vstack([matrix.A, ties], format="csr"),
            row_low=np.append(matrix.row_low, zeros),
            row_high=np.append(matrix.row_high, zeros),
        )

    def _bounds(self, piece: Piece) -> tuple[np.ndarray, np.ndarray]:
        """The bounds of all variables. Those outside the piece are held at their values."""
        arrays = self.run.arrays
        theirs = np.isin(arrays.job, list(piece.jobs))
        moving = np.isin(range(arrays.periods), list(piece.periods))[:, None] | theirs
        free = np.zeros(len(self.values) + 1, bool)  # the last place takes the fixed variables
        free[self.always_free] = True
        free[self.z[list(piece.pairs)]] = True
        free[self.rho[np.isin(self.rho_job, list(piece.deliveries))]] = True
        free[self.x[:, theirs]] = True
        free[self.s[moving]] = True
        free[self.f[moving]] = True
        low = np.where(free[:-1], self.matrix.low, self.values)
        high = np.where(free[:-1], self.matrix.high, self.values)
        limited = self.delays[~np.isin(self.delay_job, list(piece.deliveries))]
        high[limited] = np.minimum(high[limited], self.values[limited] + piece.delay)
        return low, high

    def _is_dearer(self, values: np.ndarray, other: np.ndarray) -> bool:
        return self.compiled.objective(values) > self.compiled.objective(other) * (1 + 1e-9)

    def solve(self, piece: Piece, seconds: float, seed: int, is_valid: bool = True) -> bool:
        """Keep what the solver finds, unless the present values are valid and cheaper."""
        loose = np.zeros(len(self.z), bool)
        loose[list(piece.pairs)] = True
        part = self.matrix.rows(self._rows(loose))
        if piece.in_bundles:
            part = self._tied(part, np.flatnonzero(loose))
        found = solve_part(part, self.values, self._bounds(piece), self.run.solver, seconds, seed)
        if found is None or (is_valid and self._is_dearer(found, self.values)):
            return False
        before = self.values
        self.take(found)
        miss, noise = self.matrix.misses(self.values)
        if is_valid and (abs(miss) > noise).any():  # the solver's tolerances would add up over many steps
            self.take(before)
            return False
        return True

    def try_times(self, values: np.ndarray) -> None:
        """Take the times of these values. The solver works out their cost, and a dearer result is dropped."""
        before = self.values
        is_priced = False
        self.take(values)
        try:
            is_priced = self.solve(Piece(), self.run.clock.left, self.run.seed, is_valid=False)
        finally:
            if not is_priced or self._is_dearer(self.values, before):
                self.take(before)

    def complete(self, seconds: float) -> bool:
        """Work out the costs of a start, whose lots and sequences stay as they are."""
        return self.solve(self.all_times(), seconds, self.run.seed, is_valid=False)

    def all_times(self) -> Piece:
        """The lots and the sequences are fixed, so only the times and the costs may change."""
        return Piece(periods=range(self.run.arrays.periods))

    def all_lots(self, deliveries: bool = False) -> Piece:
        """The sequences are fixed, and all lots are free. Without the `deliveries`, that is an LP."""
        everyone = range(len(self.run.arrays.last))
        return Piece(jobs=everyone, deliveries=everyone if deliveries else ())

    @contextmanager
    def crediting(self, share: float) -> Iterator[None]:
        """Meanwhile, a job that overruns one period is rewarded for ending early in each of the others.

        An LP can shift that job's work to wherever it has time to spare. Without the reward, a piece that
        keeps its lots could not see that. The reward is this `share` of the price of its overrun.
        """
        cost = self.matrix.cost
        low = self.matrix.low
        prices = cost[self.overrun]
        overrun = self.table(self.overrun)
        is_there = overrun > self.run.arrays.time_noise
        credited = is_there.any(axis=1, keepdims=True) & ~is_there
        cost[self.overrun] = np.where(credited, share * prices, prices)
        low[self.overrun] = -overrun.sum(axis=1, keepdims=True) * is_there.any(axis=1, keepdims=True)
        if is_there.any():  # this counts the time that is spare already
            self.solve(self.all_times(), self.run.clock.left, self.run.seed)
        yield
        cost[self.overrun] = prices
        low[self.overrun] = 0
        self.values = self.values.copy()
        self.values[self.overrun] = self.values[self.overrun].clip(0)

    def pairs_of(self, jobs: Collection[int]) -> np.ndarray:
        """Pair -> whether one of its two lots belongs to these jobs."""
        theirs = np.isin(self.run.arrays.job, list(jobs))
        return theirs[self.a] | theirs[self.b]

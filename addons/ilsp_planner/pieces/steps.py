"""The steps of fix-and-optimise. Each frees one piece of a model, and keeps what the solver finds there."""

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from ilsp.errors import SolverError

from .choosing import Draw, Kind
from .repacking import repack
from .solution import Piece, Solution
from .tuning import TUNING


@dataclass
class _Record:
    """How one kind of piece has done so far."""

    kind: Kind
    size: float
    used: float = 0  # its seconds, in which those of a kind that gains count for less
    recent_gain: float = 0
    recent_seconds: float = 0

    @property
    def pace(self) -> float:
        return self.recent_gain / (self.recent_seconds or 1)


@dataclass
class Steps:
    """The kinds of piece take turns, and those that gain get more of the time."""

    solution: Solution
    kinds: Sequence[Kind]
    rng: np.random.Generator
    until: float  # the seconds that must be left on the clock after the last step
    thorough: bool  # whether the periods are repacked, and made lean before a shake
    period: int | None = None  # if it is given, all pieces are drawn around its demands
    effort: float = 1  # a factor on the seconds of each step

    def __post_init__(self) -> None:
        self.records = [_Record(kind, kind.first_size) for kind in self.kinds]
        self.crashes = 0

    @property
    def left(self) -> float:
        return self.solution.run.clock.left - self.until

    def delay(self, shares: tuple[float, float]) -> float:
        """A time between these two shares of a period. Each doubling is equally likely."""
        return self.solution.run.arrays.length * math.exp(self.rng.uniform(*np.log(shares)))

    @contextmanager
    def _forgiving(self) -> Iterator[None]:
        """A crash of the solver loses only one piece, unless it happens again and again."""
        try:
            yield
            self.crashes = 0
        except SolverError:
            self.crashes += 1
            if self.crashes == TUNING.most_crashes:
                raise

    def repack(self, periods: Collection[int], tries: int) -> None:
        if self.thorough:
            with self._forgiving():
                repack(self.solution, periods, tries, self.rng)

    def solve(self, piece: Piece, seconds: float) -> None:
        with self._forgiving():
            self.solution.solve(piece, seconds, int(self.rng.integers(2**30)))

    def _step(self) -> bool:
        """Solve one piece of the kind whose turn it is, and say whether that gained something."""
        solution = self.solution
        record = min(self.records, key=lambda record: record.used)
        best_pace = max(record.pace for record in self.records) or 1
        aim = self.effort * record.kind.seconds
        began = solution.run.clock.elapsed
        before = solution.cost
        draw = Draw.around_a_delay(solution, record.size, self.rng, self.period)
        piece = replace(record.kind.piece(draw), delay=self.delay(record.kind.delay))
        self.solve(piece, min(TUNING.longest_step * aim, self.left))
        took = solution.run.clock.elapsed - began
        self.repack([draw.period_with_pairs()], TUNING.tries_after_step)
        gain = before - solution.cost

        if took > aim:
            record.size = max(record.size / TUNING.growth, TUNING.fewest_pairs)
        elif len(piece.pairs) > record.size / 2:  # or else the piece has all the pairs that it can get
            record.size *= TUNING.growth
        record.recent_gain = TUNING.memory * record.recent_gain + gain
        record.recent_seconds = TUNING.memory * record.recent_seconds + took
        share = np.clip(record.pace / best_pace, TUNING.least_share, 1)
        record.used += took / share * max(took / aim, 1)  # a kind that is slow even in small pieces gets rare
        return gain > TUNING.least_gain * abs(before)

    def take(self, seconds: float = math.inf) -> None:
        """Take steps for about this long, or until they no longer gain."""
        if not (len(self.solution.z) and len(self.solution.delays)):
            return
        end = max(self.left - seconds, TUNING.shortest_step)
        idle = 0
        with self.solution.crediting(TUNING.credit):
            while idle < TUNING.idle_steps and self.left > end:
                idle = 0 if self._step() else idle + 1

    def shake(self, seconds: float) -> None:
        """Take steps at random prices for this long, so that other jobs come first. Then use true ones."""
        cost = self.solution.matrix.cost
        delays = self.solution.delays
        prices = cost[delays]
        cost[delays] *= self.rng.lognormal(0, TUNING.shake_spread, len(prices))
        self.take(seconds)
        cost[delays] = prices
        self.take()

"""Not in the paper: solve a model that is too large for a free solver, a few binaries at a time.

A *step* frees a small piece, fixes all else, and keeps what the solver finds there. A *round* takes some
steps, and then lets an LP size all lots. After that LP, every lot is as large as its sequence allows, and
no piece finds room. So the next round first *stretches* the lots: it sizes them as if delays were cheap.
Its steps then have to remove the delays that this has caused. If that no longer helps, a round *shakes* the
prices instead. In an elastic model, the rounds also raise the price of overruns until the work fits.
Nothing is proven.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..errors import SolverError
from .choosing import KINDS, Draw, Kind
from .pieces import Piece, Solution
from .run import Run

MOST_PAIRS = 60
"""With more z than this in a model, CBC and HiGHS seldom improve on its start in seconds."""

NOTE = "Subproblems were solved by fix-and-optimise, which is not in the paper."


@dataclass(frozen=True)
class Tuning:
    # The steps.
    shortest_step: float = 0.15  # in seconds; with less time left, no step is begun
    longest_step: float = 6  # a step is stopped after this many times the seconds of its kind
    growth: float = 1.15  # the factor by which a kind's next piece is larger or smaller
    fewest_pairs: int = 4  # a smaller piece takes just as long
    least_gain: float = 1e-4  # a smaller share of the cost counts as no gain
    most_crashes: int = 3  # CBC aborts on one piece in thousands, but not on several in a row
    # The choice among the kinds of piece.
    memory: float = 0.9  # the weight that a kind's earlier steps keep after each new one
    least_share: float = 0.12  # of the best kind's time, for a kind that has not gained lately
    # The rounds.
    idle_steps: int = 8  # so many steps in a row without a gain end a round
    round_length: float = 3.5  # the steps of a round take this many times as long as one LP and one step
    lp_reserve: float = 1.5  # the last LP gets this many times as long as the one before it took
    tolerance: float = 0.01  # a round may end this much above the best cost, so that the search moves on
    effort: float = 1.05  # each round without a gain makes the steps this much longer
    most_effort: float = 3  # beyond this factor, a round takes too long to be worth it
    pairs_per_round: int = 4  # the search gives up after one idle round for each so many pairs in the model
    fewest_rounds: int = 2  # and after this many more
    brief_rounds: int = 20  # or after this many in all, where a new start would gain more
    # The stretch.
    stretch_delay: tuple[float, float] = (0.05, 0.2)  # in periods; steps can undo about this much
    on_time_price: float = 0.05  # the share of its price that a punctual demand pays
    late_price: float = 0.5  # the share that a late one pays, so that it does not get much later
    spread: float = 0.5  # of the logarithm of a random factor on each share, so that stretches differ
    # The shake.
    shake_every: int = 3  # idle rounds
    shake_spread: float = 1.5  # of the logarithm of a random factor on each price; less changes no sequence
    # The prices of overruns, in an elastic model.
    credit: float = 0.7  # see `Solution.crediting`; below 1, the overrun itself still comes first
    price_rise: float = 1.4  # for each round that leaves the overrun there
    price_drift: float = 1.1  # for the other overruns in such a round, or they would only take its place
    price_fall: float = 0.7  # for each round in which all fits, down to the first price
    dearest: float = 1000  # times the first price; with more, the solver's arithmetic would suffer


TUNING = Tuning()


def is_needed(run: Run, subproblems: str, pairs: int) -> bool:
    if subproblems == "auto":
        return run.solver in ("cbc", "highs") and pairs > MOST_PAIRS
    return subproblems == "fix-and-optimise" and pairs > 0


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


class _Rank(NamedTuple):
    """Less is better. A solution that fits beats all that do not."""

    overrun: float
    cost: float  # without the price of the overrun

    def clearly_beats(self, other: _Rank) -> bool:
        share = 1 - TUNING.least_gain
        return self < _Rank(share * other.overrun, share * other.cost)


_FREE = _Rank(overrun=0, cost=0)
"""No round can improve on a solution that fits and costs nothing."""


class _Search:
    def __init__(
        self, solution: Solution, until: float, rng: np.random.Generator, kinds: Sequence[Kind]
    ) -> None:
        self.solution = solution
        self.until = until
        self.rng = rng
        self.records = [_Record(kind, kind.first_size) for kind in kinds]
        self.first_prices = solution.matrix.cost.copy()
        self.effort = 1.0
        self.lp_seconds = TUNING.shortest_step
        self.crashes = 0

    @property
    def left(self) -> float:
        return max(self.solution.run.clock.left - self.until, 0)

    @property
    def left_for_steps(self) -> float:
        return self.left - TUNING.lp_reserve * self.lp_seconds

    @property
    def round_seconds(self) -> float:
        return self.effort * TUNING.round_length * (self.lp_seconds + TUNING.shortest_step)

    @property
    def has_time_for_a_round(self) -> bool:
        return self.left_for_steps > self.lp_seconds + TUNING.shortest_step

    @property
    def rank(self) -> _Rank:
        solution = self.solution
        excess = solution.table(solution.excess)
        cost = self.first_prices @ solution.values - self.first_prices[solution.excess] @ excess
        return _Rank(0 if solution.fits else excess.sum(), cost)

    def _delay(self, shares: tuple[float, float]) -> float:
        """A time between these two shares of a period. Each doubling is equally likely."""
        return self.solution.run.arrays.length * math.exp(self.rng.uniform(*np.log(shares)))

    def _solve(self, piece: Piece, seconds: float) -> None:
        try:
            self.solution.solve(piece, seconds, int(self.rng.integers(2**30)))
            self.crashes = 0
        except SolverError:
            self.crashes += 1
            if self.crashes == TUNING.most_crashes:
                raise

    def _step(self) -> bool:
        """Solve one piece of the kind whose turn it is, and say whether that gained something."""
        solution = self.solution
        record = min(self.records, key=lambda record: record.used)
        best_pace = max(record.pace for record in self.records) or 1
        aim = self.effort * record.kind.seconds
        began = solution.run.clock.elapsed
        before = solution.cost
        piece = record.kind.piece(Draw.around_a_delay(solution, record.size, self.rng))
        piece = replace(piece, delay=self._delay(record.kind.delay))
        self._solve(piece, min(TUNING.longest_step * aim, self.left_for_steps))
        took = solution.run.clock.elapsed - began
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

    def take_steps(self, seconds: float) -> None:
        if not (len(self.solution.z) and len(self.solution.delays)):
            return
        end = max(self.left_for_steps - seconds, TUNING.shortest_step)
        idle = 0
        with self.solution.crediting(TUNING.credit):
            while idle < TUNING.idle_steps and self.left_for_steps > end:
                idle = 0 if self._step() else idle + 1

    def size_lots(self, delay: float = math.inf) -> None:
        """An LP that is stopped gives nothing, so it may go on into the time of what comes next."""
        clock = self.solution.run.clock
        began = clock.elapsed
        self._solve(replace(self.solution.all_lots(), delay=delay), clock.left)
        self.lp_seconds = clock.elapsed - began

    def _stretch(self) -> None:
        solution = self.solution
        cost = solution.matrix.cost
        prices = cost[solution.delays]
        is_late = solution.table(solution.delays) > solution.run.arrays.time_noise
        shares = np.where(is_late, TUNING.late_price, TUNING.on_time_price)
        shares *= self.rng.lognormal(0, TUNING.spread, len(shares))
        cost[solution.delays] = shares * self.first_prices[solution.delays]
        self.size_lots(self._delay(TUNING.stretch_delay))
        cost[solution.delays] = prices

    def _shake(self) -> None:
        """Take steps at random prices, so that other jobs come first."""
        cost = self.solution.matrix.cost
        delays = self.solution.delays
        prices = cost[delays]
        cost[delays] *= self.rng.lognormal(0, TUNING.shake_spread, len(prices))
        self.take_steps(self.round_seconds)
        cost[delays] = prices
        self.take_steps(math.inf)

    def _reprice(self) -> None:
        """A job that still overruns pays more for it, so that the others give way. So does a machine."""
        solution = self.solution
        is_there = solution.values > solution.run.arrays.time_noise
        is_there[solution.overrun] = is_there[solution.overrun].any(axis=1, keepdims=True)
        factors = np.where(is_there[solution.excess], TUNING.price_rise, TUNING.price_drift)
        if solution.fits:
            factors[:] = TUNING.price_fall
        first = self.first_prices[solution.excess]
        prices = factors * solution.matrix.cost[solution.excess]
        solution.matrix.cost[solution.excess] = prices.clip(first, TUNING.dearest * first)

    def play_round(self, idle: int) -> None:
        """`idle` rounds have passed since the last gain."""
        solution = self.solution
        self._reprice()
        self.effort = min(TUNING.effort**idle, TUNING.most_effort) if solution.fits else 1
        if not solution.fits:
            self.size_lots()  # the new prices may move the overruns
        elif (idle + 1) % TUNING.shake_every:
            self._stretch()
        else:
            self._shake()
        self.take_steps(self.round_seconds)
        self.size_lots()


def rounds(
    solution: Solution, until: float, rng: np.random.Generator, briefly: bool, kinds: Sequence[Kind] = KINDS
) -> Iterator[None]:
    """Play rounds until the clock has only `until` seconds left, or until they no longer gain.

    The caller may look at the solution after each round. After the last, it holds the best values.
    """
    search = _Search(solution, until, rng, kinds)
    # Steps come first, because lots that an LP has sized block most swaps.
    search.take_steps(math.inf if solution.fits else search.round_seconds)
    search.size_lots()
    yield
    best = solution.values
    best_rank = search.rank
    patience = TUNING.fewest_rounds + len(solution.z) // TUNING.pairs_per_round
    if briefly:
        patience = min(patience, TUNING.brief_rounds)
    idle = 0
    while idle < patience and best_rank > _FREE and search.has_time_for_a_round:
        search.play_round(idle)
        yield
        rank = search.rank
        idle = 0 if rank.clearly_beats(best_rank) else idle + 1
        if rank < best_rank:
            best = solution.values
            best_rank = rank
        elif not best_rank.overrun and rank.cost > (1 + TUNING.tolerance) * best_rank.cost:
            solution.take(best)
    solution.take(best)

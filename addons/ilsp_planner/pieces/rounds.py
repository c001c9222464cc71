"""Not in the paper: solve a model that is too large for a free solver, a few binaries at a time.

A *step* frees a small piece, fixes all else, and keeps what the solver finds there. A *round* takes some
steps, and then lets an LP size all lots. After that LP, every lot is as large as its sequence allows, and
no piece finds room. So the next round first *stretches* the lots: it sizes them as if delays were cheap.
Its steps then have to remove the delays that this has caused. If that no longer helps, a round *shakes* the
prices instead. In an elastic model, the rounds also raise the price of overruns until the work fits.

A *thorough* search does two more things. It *repacks* after each solve (see `repacking.py`). And it makes one
period *lean* before it shakes. Work that is done ahead fills every gap, so a late job cannot pass another.
In a lean period, that work has moved out, and it comes back once the sequences have changed.

Nothing is proven.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .choosing import KINDS, SEQUENCE_KINDS, Kind
from .solution import Solution
from .steps import Steps
from .tuning import TUNING

NOTE = "Subproblems were solved by fix-and-optimise, which is not in the paper."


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
    def __init__(self, steps: Steps) -> None:
        self.steps = steps
        self.solution = steps.solution
        self.until = steps.until
        self.first_prices = self.solution.matrix.cost.copy()
        self._expect_lp(TUNING.shortest_step)

    def _expect_lp(self, seconds: float) -> None:
        """The steps must leave time for an LP of this length."""
        self.lp_seconds = seconds
        self.steps.until = self.until + TUNING.lp_reserve * seconds

    @property
    def round_seconds(self) -> float:
        return self.steps.effort * TUNING.round_length * (self.lp_seconds + TUNING.shortest_step)

    @property
    def has_time_for_a_round(self) -> bool:
        return self.steps.left > self.lp_seconds + TUNING.shortest_step

    @property
    def rank(self) -> _Rank:
        solution = self.solution
        excess = solution.table(solution.excess)
        cost = self.first_prices @ solution.values - self.first_prices[solution.excess] @ excess
        return _Rank(0 if solution.fits else excess.sum(), cost)

    def size_lots(self, delay: float = math.inf) -> None:
        """An LP that is stopped gives nothing, so it may go on into the time of what comes next."""
        clock = self.solution.run.clock
        began = clock.elapsed
        self.steps.solve(replace(self.solution.all_lots(), delay=delay), clock.left)
        self.steps.repack(self.solution.periods, TUNING.tries_after_lp)
        self._expect_lp(clock.elapsed - began)

    def _stretch(self) -> None:
        solution = self.solution
        cost = solution.matrix.cost
        prices = cost[solution.delays]
        is_late = solution.table(solution.delays) > solution.run.arrays.time_noise
        shares = np.where(is_late, TUNING.late_price, TUNING.on_time_price)
        shares *= self.steps.rng.lognormal(0, TUNING.spread, len(shares))
        cost[solution.delays] = shares * self.first_prices[solution.delays]
        self.size_lots(self.steps.delay(TUNING.stretch_delay))
        cost[solution.delays] = prices

    def _make_lean(self, t: int) -> None:
        """Stretch the lots, while all work in period t is dear."""
        solution = self.solution
        arrays = solution.run.arrays
        price = TUNING.lean_price * arrays.overtime_cost.max()
        solution.matrix.cost[solution.x[t]] = price * arrays.unit[t]
        self._stretch()
        solution.matrix.cost[solution.x[t]] = 0

    def _resequence(self, t: int) -> None:
        """Look for better sequences in period t. No lot changes, so that no work comes back yet."""
        solution = self.solution
        seconds = min(TUNING.lean_rounds * self.round_seconds, TUNING.lean_share * self.steps.left)
        until = solution.run.clock.left - seconds
        steps = replace(self.steps, kinds=SEQUENCE_KINDS, until=until, period=t, effort=1)
        steps.take()
        idle = 0
        while idle < TUNING.lean_shakes and steps.left > TUNING.lean_shake_seconds:
            before = solution.values
            cost = solution.cost
            steps.shake(TUNING.lean_shake_seconds)
            idle = 0 if solution.cost < (1 - TUNING.least_gain) * cost else idle + 1
            if solution.cost > cost:
                solution.take(before)

    def shake(self) -> None:
        """A thorough search shakes one lean period. A period is drawn by the cost of its tardiness."""
        solution = self.solution
        late = np.bincount(solution.delay_period, solution.delay_costs)
        if not (self.steps.thorough and late.any()):
            return self.steps.shake(self.round_seconds)
        t = int(self.steps.rng.choice(len(late), p=late / late.sum()))
        self._make_lean(t)
        self._resequence(t)
        self.size_lots()
        self._stretch()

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
        self.steps.effort = min(TUNING.effort**idle, TUNING.most_effort) if solution.fits else 1
        if not solution.fits:
            self.size_lots()  # the new prices may move the overruns
        elif (idle + 1) % TUNING.shake_every:
            self._stretch()
        else:
            self.shake()
        self.steps.take(self.round_seconds)
        self.size_lots()


def rounds(
    solution: Solution,
    until: float,
    rng: np.random.Generator,
    briefly: bool,
    kinds: Sequence[Kind] = KINDS,
    thorough: bool = False,
) -> Iterator[None]:
    """Play rounds until the clock has only `until` seconds left, or until they no longer gain.

    The caller may look at the solution after each round. After the last, it holds the best round's values.
    """
    search = _Search(Steps(solution, kinds, rng, until, thorough))
    if thorough:
        search.shake()
    # Steps come before the LP, because lots that an LP has sized block most swaps.
    search.steps.take(math.inf if solution.fits and not thorough else search.round_seconds)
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

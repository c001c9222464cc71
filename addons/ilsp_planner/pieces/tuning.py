"""The tuned numbers of fix-and-optimise. `benchmarks/horizon.py` shows what a change to one of them does."""

from dataclasses import dataclass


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
    # The repacking. With these numbers, it takes about a sixth of the time.
    tries_after_step: int = 30
    tries_after_lp: int = 60  # in each period; an LP changes many lots, and so leaves more gaps
    # The lean period.
    lean_price: float = 2  # of an hour of work in it, in hours of the dearest overtime
    lean_rounds: float = 3  # its steps may take as long as those of so many rounds
    lean_share: float = 0.5  # but only this share of the time that is left, since its lots must grow again
    lean_shakes: int = 4  # so many shakes in a row without a gain end it
    lean_shake_seconds: float = 0.7  # a few steps at random prices are enough to change who comes first
    # The prices of overruns, in an elastic model.
    credit: float = 0.7  # see `Solution.crediting`; below 1, the overrun itself still comes first
    price_rise: float = 1.4  # for each round that leaves the overrun there
    price_drift: float = 1.1  # for the other overruns in such a round, or they would only take its place
    price_fall: float = 0.7  # for each round in which all fits, down to the first price
    dearest: float = 1000  # times the first price; with more, the solver's arithmetic would suffer


TUNING = Tuning()

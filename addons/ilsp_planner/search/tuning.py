"""Every tuned number of the search, with its reason.

A *heat* of 1 is the cost of one typical demand that is late by one typical lot's time. A *price* of 1 is that
demand's cost for each unit of time, and an overrun pays it. So the numbers suit any units of time and money.
Where a pair is a range to draw from, each doubling is equally likely.
"""

from dataclasses import dataclass
from typing import NamedTuple

# The chances of a variant that is needed now and then. They are not tuned more finely.
OFTEN = 0.8
EVEN = 0.5
SELDOM = 0.2
RARELY = 0.03


class Mix(NamedTuple):
    """How moves are drawn. Swaps take the share that is left, since they are twenty times as quick."""

    reinsertions: float = 0.035  # a job takes new places on all its machines
    shifts: float = 0.11  # some units cross the border of two periods
    patterns: float = 0.02  # a job works one period ahead, or just in time, or in one lot
    deliveries: float = 0.02  # a demand leaves one period earlier or later
    reroutes: float = 0.35  # a lot takes another machine; this is the share if every step has a choice
    exact: float = 0.1  # the share of shifts that take a whole lot, or just what fills a machine
    shift_heat: float = 0.2  # shifts run cooler than swaps, since noise in the lots hides good sequences


WHOLE_LOTS = Mix(shifts=0.3, patterns=0.25, exact=EVEN, shift_heat=1.0)
"""Where a move pays only if it takes a whole lot: with set-ups, in a calm re-plan, and for tidying."""


class Moves(NamedTuple):
    """The sizes of the moves, and how a lot chooses its place. Rates count in that of a typical demand."""

    shift: tuple[float, float] = (0.027, 1.7)  # in average lots; finer work is left to the LP
    reach: float = 3  # the longest jump of a swap, in lots; routes block most longer ones
    haste: tuple[float, float] = (0.05, 2.7)  # the rate at which a lot that is placed minds waiting
    delay: float = 0.5  # the rate for the time that it takes from other lots
    changes_saved: float = 3  # in a calm re-plan, a swap may undo about so many changes
    burst: int = 64  # moves in a row that start from one period, whose data is then in the cache
    many: int = 800  # with more lots than this, no move can afford to look at all of them


@dataclass(frozen=True)
class Shops:
    """What tells the kinds of shop apart."""

    lot_cost_share: float = 0.3  # a typical move changes about this share of a lot's set-up and holding costs
    crowd: tuple[float, float] = (100, 200)  # between these numbers of operations, a shop becomes a crowd
    crowd_jobs: float = 0.05  # the factor on the moves of a whole job there, which nearly always fail
    crowd_heat: float = 0.25  # the factor on a reheat there, where a melt needs too long to set
    few_lots: float = 4  # with room for fewer in a period, a machine's lots must take turns, by rotations
    rotations: float = 0.95  # their share if a machine has one lot in a period; other moves are stuck then
    block: float = 20  # the most periods that they move; longer blocks hardly ever fit
    one_lot_price: float = 200  # the factor on overruns there; a second lot is very hard to get out again


@dataclass(frozen=True)
class Cooling:
    last: float = 0.15  # in this last share, the heat drops quickly and overruns get dearer, so all settles
    quench: float = 0.003  # the factor by which the heat drops there
    repair: tuple[float, float] = (3, 40)  # the factor on an overrun; the second in a crowd, which has no LP
    fewest_steps: int = 10  # with fewer, the heat falls in jumps
    step_moves: int = 7000  # each step costs a call from Python, so it has this many moves
    step_seconds: float = 0.04  # or this much time at most, so that the search can be stopped soon


@dataclass(frozen=True)
class Founding:
    """The thoroughness of a budget is its moves for each lot, divided by the number of operations."""

    brief: float = 0.01  # the share of a first short cooling, so that an early interrupt has a good plan
    shares: tuple[float, float] = (0.2, 0.6)  # for the founders; the second where set-ups rule the cost
    length: float = 0.005  # founders times their share, for each root of a move for each lot
    most: int = 64  # founders; with more, few of them would have a child before they drop out
    lone: float = 6  # below this thoroughness for each operation, long coolings beat a population
    heat: float = 3  # this melts any schedule
    warm_heat: float = 0.5  # this keeps what is good in a start plan
    melt: float = 0.33  # no heat is above this power of the thoroughness, or the schedule would not set again
    last_heat: float = 0.07  # as a share of the first; colder moves only polish
    first_prices: tuple[float, float] = (0.5, 2.8)  # the second for a crowd, which is slow to lose an overrun
    last_price: float = 20  # what still overruns is left to the repair and the LP


@dataclass(frozen=True)
class Breeding:
    crossed: float = 0.4  # the share of children that get periods of another member; more make all alike
    relief: tuple[float, float] = (0.07, 0.35)  # the chance of a kick or overtaking; the second on an overrun
    stretch: int = 3  # the most periods that are changed; with more, the child is hardly its parent's
    moves_per_lot: tuple[float, float] = (100, 600)  # longer reheats gain less in the same time
    before_lp: float = 0.45  # the factor on the moves if an LP follows, which does the fine work
    setup_moves: float = 4  # the factor where set-ups rule the cost; the LP cannot change those
    heats: tuple[float, float] = (0.25, 2.5)  # from a light touch to a melt
    twin_heat: float = 6  # after a usual reheat, the LP often leads a twin back to the same plan
    last_heat: float = 0.08  # below this, the LP gains more than further moves
    first_price: float = 0.3  # of a reheat, as the largest share of the population's; then a job can move
    prices: tuple[float, float] = (25, 120)  # low at first, as a cheap plan that overruns may become valid
    strict_price: float = 1500  # at this price, an overrun is hardly ever worth what it saves
    fewest_children: int = 8  # on each thread; no child may take more of the budget than allows for these
    queue: int = 3  # children that wait for each further thread, so that none is idle


@dataclass(frozen=True)
class Overtaking:
    tries: int = 20  # in one child; with fewer, the first LP takes much of the time
    reach: int = 2  # so many steps beside the lot may move with it, if neither none nor all do
    rewards: tuple[float, ...] = (3, 25, 500)  # in heats, for `WarmLP`; too low a last one loses gains


@dataclass(frozen=True)
class Weighting:
    """The reheats of a single period, in which late demands weigh more."""

    favour: float = 4  # the factor on one late demand; less would not move it, and more would push it too far
    favour_heats: tuple[float, float] = (0.09, 0.02)  # a hotter schedule would forget the room it has made
    nearly_punctual: float = 8  # in heats; below this cost, it pays to insist that all are on time
    insisting_moves: float = 10_000  # for each lot; the weights need many steps to find their level
    insisting_heats: tuple[float, float] = (0.5, 0.12)  # the sequence must stay soft while weights change
    learning: float = 0.12  # in each step, a weight goes this share of the way to its demand's tardiness


@dataclass(frozen=True)
class Calm:
    heat: float = 0.35  # a heat of 1, in change costs; the hottest reheats can then afford a change
    price: float = 20  # overruns are this much dearer than usual, as no LP removes what is left of them
    patience: int = 80  # children without a gain, after which the search ends
    periods_tried: int = 8  # missing units are tried in each of the first periods; later ones seldom help


@dataclass(frozen=True)
class Timing:
    """Measured times, in seconds. They only divide the budget."""

    move: tuple[float, float] = (2e-7, 1e-9)  # a move takes the first, plus the second for each operation
    child: float = 0.004  # what a child takes in Python
    warm_lp: float = 0.3  # a try of overtaking, as a share of a fresh LP
    slow_lp: float = 0.2  # a slower LP costs more children than it is worth
    lp_share: float = 0.12  # a founder can still afford it, if it takes less than this share of its cooling
    check: tuple[float, float] = (0.03, 4e-5)  # checking a plan takes the first, plus the second for each lot
    tidying: float = 0.05  # the share of the search that tidying may take
    switch: float = 1e-4  # how often Python changes threads, so that building a model starves no annealer


MOVES = Moves()
SHOPS = Shops()
COOLING = Cooling()
FOUNDING = Founding()
BREEDING = Breeding()
OVERTAKING = Overtaking()
WEIGHTING = Weighting()
CALM = Calm()
TIMING = Timing()

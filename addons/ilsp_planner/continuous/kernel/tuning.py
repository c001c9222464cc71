"""The tuned numbers of the search for continuous plans. docs/search.md says on which shops they were set."""

from typing import NamedTuple


class Odds(NamedTuple):
    """How often each kind of move is tried. A kind that cannot change this shop's plan is never tried."""

    shift: float = 3
    unblock: float = 4  # a shift on the chain of lots that makes an order late
    join: float = 3
    chain: float = 0.2
    way: float = 1.5
    restore: float = 1  # in a re-plan, a lot goes back to its old place
    floor: float = 1.5
    overtime: float = 1.5
    size: float = 0.2


class Cooling(NamedTuple):
    """A temperature is a multiple of the typical cost of one lot or order, in the best plan so far."""

    first_heat: float = 1.5
    last_heat: float = 0.3
    warm: float = 0.1  # the share of the heat for a start that has been cooled already
    spread: float = 2  # each cooling after the first is up to so many times hotter, by chance
    late_lots: float = 3  # a late order's cost counts up to the time of so many typical lots
    quench: float = 0.1  # in this last share of a cooling, the temperature falls to 0
    moves: float = 15  # for one cooling, times the square of the number of slots; longer ones gain little
    melt: float = 0.5  # with fewer moves than that, the heat falls with this power of their share
    patience: int = 40  # so many coolings without a gain end the search
    fewest_moves: int = 5000  # a tiny shop still has many sizes and hours to try
    batch: float = 0.01  # seconds between two looks at the clock
    batches: int = 40  # at least, in one cooling, so that it cools smoothly


class Speed(NamedTuple):
    """Rough seconds for each slot. They plan a search, and do not change how it keeps its time limit."""

    compiled: float = 3e-8  # in one move
    plain: float = 1.2e-5  # in one move without Numba


class Rule(NamedTuple):
    """A dispatching rule. Both numbers are in periods."""

    campaign: float  # a step goes on with the lots that are needed within this time
    favour: float  # an order goes this much earlier if its price for each hour of its work is e times higher


class Dispatching(NamedTuple):
    allowance: float = 2  # the time that the rest of a route takes, as a multiple of its work
    rules: tuple[Rule, ...] = (Rule(1, 1), Rule(1, 6), Rule(0, 0), Rule(3, 0))  # the most useful come first
    slots: int = 20_000  # the rules that are tried have so many together; that takes about a second
    tidying: float = 0.5  # seconds; it is turned into a number of tries, so that `dispatch` repeats itself
    fewest_tries: int = 10  # with fewer, tidying is not worth its start
    spare_slots: int = 2  # each step can have so many more lots than it begins with
    room: float = 0.8  # the first plan must end within this share of the periods that the search may use


ODDS = Odds()
COOLING = Cooling()
SPEED = Speed()
DISPATCHING = Dispatching()

PARTS = 8
"""To let two steps overlap, a lot is cut into at most so many. With 4, plans were about 1% dearer."""

UNCUT = 0.04
"""The share of a search in which it first tries whole lots. If they meet the bound, no lot is cut."""

OVERLAPPING = 0.88
"""The share of a search in which it acts as if all lots were cut. In the rest, they really are."""

OVERLAP_MOVES = 200
"""With fewer moves than this for each slot, the time is better spent on the sequences."""

CLOSING = 4
"""To build a plan and to check it takes about so many times as long as to lay out its task."""

EVEN = 0.5
"""The chance of each variant of a move. No other value was clearly better."""

SELDOM = 0.15
"""The chance of a variant that seldom helps."""

DICE = 12
"""So many random numbers are drawn for each move. A move that needs more borrows from the next."""

TIDYING = 0.04
"""The share of the time that is kept for tidying the best plan."""

"""The fixed chances with which a move picks one of its variants. Those that matter more are in `Mix`.

Each variant is needed now and then, so none is rare. Beyond that, the values are not tuned.
"""

EVEN = 0.5
"""For two variants that mirror each other, such as earlier and later."""

# Shifts of units.
ONE_STEP, FROM_FIRST, TO_LAST = 0.5, 0.15, 0.15  # which steps move; the rest of the time, any stretch
FURTHER, FURTHER_IF_EXACT = 0.15, 0.4  # of crossing one more border; whole lots travel further
KEEP_IN_STOCK = 0.8  # that the units of an order that leaves from stock stay where they are
OLD_SIZE = 0.8  # in a calm re-plan, of giving a lot its old size back
SHIFT_YIELDS, BOLD_YIELDS = 0.2, 0.3  # that a delivery is put off if a shift takes its units
BOLD_SIZE = 2.0  # a bold shift takes all units, or up to this many average lots

# Patterns.
MERGE_IF_EXACT = 1.5  # of merging lots, as a multiple of the share of exact shifts
WHOLE_ROUTE = 0.6  # that a pattern or a delivery takes all steps of the route
LONGER_MERGE, LONGER_PATTERN = 0.5, 0.7  # of covering one more border
AHEAD = 0.6  # of working ahead, and not just in time
MERGE_BOTH_WAYS, MERGE_LATER = 0.7, 0.3  # that a merge also takes the lots before it, or only those

# Surplus.
TRIM = 0.7  # that a move also takes away the job's surplus; the rest keeps lots that bridge two families
ADD_LOT = 0.1  # that a shift adds a smallest lot instead

# Rotations.
LONG_BLOCK = 0.5  # that a block has a drawn length, and is not all periods of one family in a row
MIDDLE = 0.35  # that some periods lie between the two blocks
UNFILTERED = 0.03  # that a rotation is tried even if its changeovers and its stock are too dear

# Deliveries.
TRADE = 0.7  # that another demand of the job takes the place of the one that moves
FOLLOW_LATER, FOLLOW_EARLIER = 0.8, 0.3  # that spare units are postponed, after a move either way

# Placing a lot. The rates count in the cost rate of a typical demand.
HASTE = 0.05, 2.7  # the range of the rate at which the lot itself minds waiting
PUSH, PUSH_PATH = 0.5, 0.5  # for pushing a lot beyond its slack: this rate, and this share of its own
NUDGE = 0.03  # for pushing it at all; this breaks ties towards the free gaps
MACHINE_TIME = 0.3  # for the time that it takes, where it has a choice of machines
CHANGEOVER_TIME = 0.5  # for the time of the changeovers that it adds
REROUTE_OFF_PATH = 3  # a lot off the critical paths is rerouted this many times as often as it is swapped

# Calm re-plans.
TOGGLE = 0.1  # that a swap only lets a lot wait for its old start, or frees it
SWAP_HOLDS, HELD_AFTER_SWAP, HELD_WHEN_PLACED = 0.5, 0.4, 0.75  # the same, as a part of other moves
CHANGES_SAVED = 3  # a swap may undo about this many changes, so its estimate gets that much credit

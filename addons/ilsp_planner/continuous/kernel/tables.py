"""The shop as the kernel sees it. A record names another one by its place in a table, and NONE names none.

In Python a table is a list of these records. For Numba it becomes a record array with the same fields.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

NONE = -1
LOT, PINNED, RUNNING, ORDER = range(4)
"""The kinds of slot. An order is like a lot of one more step, which takes its units from the job's last."""


@dataclass
class Slot:
    """A place for one lot, or an order. The lots that were made for one order share a `tag`."""

    step: int
    tag: int
    kind: int = LOT
    release: float = 0  # its earliest start, and the start of a pin
    is_spare: bool = False  # it is for a lot that comes from splitting another
    next_pin: int = NONE  # on the same machine
    left: float = 0  # the work that remains of a running lot
    pace: float = 0  # a running lot's time for one unit
    due: float = math.inf
    due_closing: float = math.inf  # an order that leaves after this is late by whole days
    weight: float = 0
    limit: float = math.inf  # an order must not leave later
    old_quantity: float = 0  # in the plan that a re-plan keeps close to
    old_start: float = 0
    old_way: int = NONE
    next_waiting: int = NONE  # a note of `placing`
    is_chosen: bool = False  # a note of the moves


@dataclass
class Step:
    """It takes its input from the step `source`. Its slots, and those of its job, lie side by side."""

    source: int = NONE
    taker: int = NONE
    first: int = 0
    end: int = 0
    job_first: int = 0
    job_end: int = 0
    first_way: int = 0
    ways: int = 1
    wait: float = 0
    holding: float = 0  # by how much a unit's holding cost rises when it passes this step
    opening: float = 0
    min_lot: float = 0
    multiple: float = 0
    overlaps: bool = False  # the search acts as if its lots were handed on in parts
    crumb: float = 0  # so few units do not matter
    count: int = 0  # from here on, the fields are the notes of `placing`
    last: int = NONE
    first_waiting: int = NONE
    last_waiting: int = NONE


@dataclass
class Way:
    machine: int = NONE
    unit_time: float = 0
    learning_index: float = 0
    setup_time: float = 0
    setup_cost: float = 0
    family: int = 0  # counted for each machine; 0 has no changeovers


@dataclass
class Station:
    """A machine, and the state in which the plan finds it."""

    first_span: int
    first_changeover: int
    families: int
    price: float
    first_step: int = NONE
    first_family: int = 0
    first_pin: int = NONE
    span: int = 0  # from here on, the fields are the notes of `placing`
    free: float = 0
    last: int = NONE
    step: int = NONE
    family: int = 0
    pin: int = NONE
    period: int = NONE  # of its last overtime
    allowed: float = 0  # what is left of that period's limit


@dataclass
class Shift:
    """A span in which a machine can work. One of overtime names its `period`, and that period's limit."""

    start: float
    end: float
    period: int = NONE
    allowed: float = 0
    reach: float = 0  # how far `placing` has used it


@dataclass
class Switch:
    """A changeover."""

    time: float = 0
    cost: float = 0


@dataclass
class Timed:
    """What `placing` has found for a slot. An order leaves at its `finish`."""

    start: float = 0
    begin: float = 0  # of the run, after the set-up
    finish: float = 0
    pace: float = 0
    late: float = 0  # an order's lateness, or the time by which a pin is missed
    excess: float = 0  # the part of that time which breaks a rule
    cost: float = 0
    saved: float = 0  # the holding cost of the periods that were over before its units got here
    before: int = NONE  # on its machine
    cause: int = NONE  # the slot that it waited for
    rank: float = 0  # sorted by this, a slot stays behind its makers, and those before it in its queues
    total: float = 0  # the units of its step so far
    maker: int = 0  # so many lots of its source are used up
    span: int = 0  # these three are its machine's notes
    period: int = NONE
    allowed: float = 0


@dataclass
class Link:
    """Where a slot stands in the plan that the moves start from."""

    place: int = NONE  # in the list
    after: int = NONE  # on its machine
    reach: int = NONE  # the last place of a slot that follows it directly
    price: float = 0  # the weights of the late orders that waited for it, directly or not


@dataclass
class Terms:
    now: float
    tiny: float  # so little time does not matter
    periods: int
    experience: int
    streams: bool
    transfer_size: float
    holds: bool
    opening_rate: float  # the holding cost of the opening stock for one period
    penalty: float  # for each unit of time by which a plan breaks a rule
    change_cost: float
    old_lots: int
    has_pins: bool
    running: int  # so many slots stand at the head of the list, and never move
    excess: float = 0  # from here on, the fields are notes
    count: int = 0
    thrown: int = 0
    movers: int = 0
    cost: float = math.inf
    best: float = math.inf


class Shop(NamedTuple):
    slots: list[Slot]
    steps: list[Step]
    ways: list[Way]
    stations: list[Station]
    shifts: list[Shift]
    switches: list[Switch]
    terms: list[Terms]  # one record
    borders: Any
    closings: Any  # of the days; without a calendar there are none
    made: Any  # a note of `placing`: each step's slots in the sequence of the list
    placed: Any  # and all slots in the sequence in which they were placed


class Choices(NamedTuple):
    """All that the search decides. A slot whose quantity is 0 is empty."""

    order: Any  # the list of the slots, which ends with NONE
    quantity: Any
    way: Any
    floor: Any  # a lot does not start before this
    until: Any  # for each shift, the time up to which it may be used

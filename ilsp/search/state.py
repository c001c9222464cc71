"""The arrays that the compiled annealer works on.

A node is one operation in one period, numbered period * operations + operation. One spare node
follows the last: it stands for "no neighbour", and finishes at time 0.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..schedule import Schedule, clean_lots
from ..shop import Shop


def crowding(shop: Shop) -> float:
    """0 up to 100 operations, and 1 from 200 on.

    In a crowd, a large shift of units only fits the order of the moment. Small, cold shifts under a
    hot order follow what pays on average. With few jobs, bold shifts are needed to change the pattern.
    """
    return float(np.clip(np.log2(len(shop.job) / 100), 0, 1))


class Mix(NamedTuple):
    """How moves are drawn."""

    reinsertions: float  # their share of all moves, like the next
    shifts: float
    whole_route: float  # the share of shifts that are made to take the whole route
    largest: float  # the largest shift, in average lots
    shift_heat: float  # shifts run cooler than swaps, since noise in the lots hides good orders
    retrace: float  # timed moves for each period, after which the critical paths are traced again


SPARSE, CROWDED = Mix(0.012, 0.17, 0.0, 2.0, 0.7, 7), Mix(0.012, 0.06, 0.3, 0.8, 0.02, 25)


def _mix(shop: Shop) -> Mix:
    """Interpolate: geometrically, except where one end is 0. Reinsertions get rarer as they get dearer."""
    crowd = crowding(shop)
    mix = Mix(*(a * (b / a) ** crowd if a else b * crowd for a, b in zip(SPARSE, CROWDED, strict=True)))
    return mix._replace(reinsertions=mix.reinsertions * float(np.clip(100 / len(shop.job), 0.15, 1)))


class Data(NamedTuple):
    """The problem. It is never written to, so threads share it."""

    operations: int
    periods: int
    length: float
    rate: float  # the cost of delaying a typical demand by one time unit
    stream: bool
    whole: bool
    mix: Mix
    first: np.ndarray  # job -> first operation
    job: np.ndarray  # node -> job
    period: np.ndarray  # node -> period
    previous: np.ndarray  # node -> the step before it
    slot: np.ndarray  # node -> period * machines + machine
    is_last: np.ndarray
    unit: np.ndarray
    capacity: np.ndarray  # by slot, like the next two
    max_load: np.ndarray
    overtime_cost: np.ndarray
    d_first: np.ndarray  # job -> first demand
    d_job: np.ndarray
    d_last: np.ndarray  # demand -> its job's last operation
    d_period: np.ndarray
    d_quantity: np.ndarray
    d_due: np.ndarray
    d_cost: np.ndarray


class State(NamedTuple):
    """One schedule, what follows from it, and the logs that take a move back."""

    level: np.ndarray  # node -> units made before its period; one more row closes the horizon
    order: np.ndarray  # position -> node
    when: np.ndarray
    position: np.ndarray
    before: np.ndarray  # node -> neighbour on the machine
    after: np.ndarray
    duration: np.ndarray
    lag: np.ndarray  # node -> least time from the previous step's finish to its start
    finish: np.ndarray
    kept: np.ndarray  # `finish` as it was before the move
    load: np.ndarray
    leaving: np.ndarray  # the demands, grouped by the period in which they leave
    leaving_first: np.ndarray
    period_cost: np.ndarray  # period -> tardiness cost and overrun, as kept and as tried
    via_job: np.ndarray  # node -> cost per unit of delay that passes along the route
    via_machine: np.ndarray  # node -> the same along the machine
    mark: np.ndarray
    newest: np.ndarray  # slot -> its last node
    window: np.ndarray  # the stretch of `order` that a move rewrote
    first_changed: np.ndarray  # period -> position
    least: np.ndarray  # period -> lower bound on the move's effect there
    level_nodes: np.ndarray
    level_log: np.ndarray
    logged: np.ndarray  # the length of the log of levels
    penalty: np.ndarray  # period -> price of overrunning it; the last entry prices overloading a machine
    totals: np.ndarray  # cost, excess, best valid cost
    random: np.ndarray
    best_level: np.ndarray
    best_order: np.ndarray
    best_when: np.ndarray


def pack(shop: Shop) -> Data:
    periods, operations = shop.unit.shape
    period = np.repeat(np.arange(periods), operations)

    def nodes(values: np.ndarray) -> np.ndarray:
        return np.tile(values, periods)

    return Data(
        operations,
        periods,
        shop.length,
        float(next((r[r > 0].mean() for r in (shop.d_cost, shop.overtime_cost) if r.any()), 1)),
        shop.flow == "stream",
        bool(shop.whole_units),
        _mix(shop),
        shop.first.astype(np.int64),
        nodes(shop.job).astype(np.int64),
        period.astype(np.int64),
        np.where(nodes(shop.step == 0), len(period), np.arange(len(period)) - 1).astype(np.uint32),
        (period * len(shop.overtime_cost) + nodes(shop.machine)).astype(np.uint32),
        nodes(np.roll(shop.step == 0, -1)),
        shop.unit.ravel(),
        shop.capacity.ravel(),
        np.where(
            shop.max_load < shop.length * (1 - 1e-9), shop.max_load, 1e30
        ).ravel(),  # else (38) implies it
        nodes(shop.overtime_cost),
        np.searchsorted(shop.d_job, np.arange(len(shop.first))).astype(np.int64),
        shop.d_job,
        shop.last[shop.d_job].astype(np.uint32),
        shop.d_period,
        shop.d_quantity,
        shop.d_due,
        shop.d_cost,
    )


def new_state(shop: Shop, seed: int) -> State:
    size, demands = shop.unit.size, len(shop.d_job)
    levels = size + len(shop.job)

    def ints(length: int) -> np.ndarray:
        return np.zeros(length, np.int64)

    def nodes(length: int) -> np.ndarray:
        return np.zeros(length, np.uint32)  # unsigned, so that Numba skips the test for negative indices

    return State(
        level=np.zeros(levels),
        order=nodes(size),
        when=ints(demands),
        position=nodes(size + 1),
        before=nodes(size + 1),
        after=nodes(size + 1),
        duration=np.zeros(size + 1),
        lag=np.zeros(size + 1),
        finish=np.zeros(size + 1),
        kept=np.zeros(size + 1),
        load=np.zeros(shop.capacity.size),
        leaving=nodes(demands),
        leaving_first=ints(shop.periods + 2),
        period_cost=np.zeros((shop.periods, 4)),
        via_job=np.zeros(size + 1),
        via_machine=np.zeros(size + 1),
        mark=nodes(size + 1),
        newest=nodes(shop.capacity.size),
        window=nodes(size),
        first_changed=ints(shop.periods),
        least=np.zeros(shop.periods),
        level_nodes=ints(4 * levels),
        level_log=np.zeros(4 * levels),
        logged=ints(1),
        penalty=np.ones(shop.periods + 1),
        totals=np.array([0, 0, np.inf]),
        random=np.random.SeedSequence(seed).generate_state(1, np.uint64),
        best_level=np.zeros(levels),
        best_order=nodes(size),
        best_when=ints(demands),
    )


def load(shop: Shop, state: State, schedule: Schedule) -> None:
    level = np.vstack([shop.made, np.minimum(shop.made + schedule.lots.cumsum(axis=0), shop.total)])
    level[-1] = shop.total
    state.level[:] = level.ravel()
    state.order[:] = (schedule.order + len(shop.job) * np.arange(shop.periods)[:, None]).ravel()
    state.when[:] = schedule.when


def unload(shop: Shop, level: np.ndarray, order: np.ndarray, when: np.ndarray) -> Schedule:
    lots = np.diff(level.reshape(shop.periods + 1, -1), axis=0)
    return Schedule(
        clean_lots(shop, lots, when), order.reshape(lots.shape).astype(np.int64) % len(shop.job), when.copy()
    )

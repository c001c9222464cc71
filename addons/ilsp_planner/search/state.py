"""The arrays that the compiled annealer works on.

A node is one operation in one period, numbered period * operations + operation. After the last come a
node that stands for "no neighbour", and one for each slot (a machine in a period) that closes its queue
into a ring. These finish at time 0. Border b lies between periods b - 1 and b.
"""

from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ilsp.schedules.arrays import Schedule

from ..schedules.arrays import ShopArrays
from ..schedules.plans import with_lots
from .settings import Settings
from .tuning import MOVES, Mix


def _record(floats: str, indices: str = "", integers: str = "", small: str = "") -> np.dtype:
    """Indices are unsigned, so that Numba skips its test for negative ones."""
    kinds = (floats, "f8"), (integers, "i8"), (indices, "u4"), (small, "u2")
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# What timing needs fits into one cache line. `kept` is the finish before the move, `lag` the least time
# from the previous step's finish (or a first step's release), and a finish up to `watch` costs nothing.
# `came` is the family that its machine changes over from.
NODE = _record("finish kept duration lag watch", "before after previous way slot", "", "present came")
# `via_job` and `via_machine` are the cost rates that pass along the route and the machine, and `latest`
# the finish that raises no cost. `waiting` heads the list of demands that wait for this lot.
LOT = _record(
    "via_job via_machine latest holding release", "job period ways ways_end mark is_first", "waiting"
)
HELD = 2  # as `present`: the lot starts no earlier than in the old plan
OLD = _record("units start play", "", "way")  # a lot of the old plan, in a calm re-plan
WAY = _record("setup_time setup_cost", "machine family column")
STEP = _record("least multiple total most")  # an operation's lot rules, and the limits of its last level
CHANGEOVER = _record("time cost")
# `surplus` says that a job may make more than it needs. A rotation changes it from period `low` to `high`.
JOB = _record("noise", "", "first last demands demands_end spare surplus low high")
DEMAND = _record("quantity due cost holding", "", "job last period earliest when next")
SLOT = _record("load capacity max_load overtime_cost", "pauses pauses_end family")  # `family`: at the outset
# A move is timed from position `first`, and has rewritten the order from `low` to `high`.
PERIOD = _record("opens length price excess least", "", "base first low high stale changes recount")
GLOBAL = _record(
    "rate lot_time tiny overload_price cost excess best change overload overrun change_cost play transfer "
    "time_noise rotations block freedom reach retrace " + " ".join(Mix._fields),
    "",
    "operations periods machines size overlap stream whole model2 sparse low high held loose yields "
    "first_period last_period first_step last_step saved soiled timed levels loads moved "
    "pauses changeovers surplus",
)


class State(NamedTuple):
    """The problem, one schedule, what follows from it, and the logs that take a move back."""

    g: np.ndarray
    node: np.ndarray
    lot: np.ndarray
    old: np.ndarray
    way: np.ndarray
    step: np.ndarray
    changeover: np.ndarray
    pause: np.ndarray  # [pause] -> its start and its end
    job: np.ndarray
    demand: np.ndarray
    slot: np.ndarray
    period: np.ndarray
    unit: np.ndarray  # period * ways + way -> time for one unit
    level: np.ndarray  # node -> level before its period; two more rows hold the last and the highest
    order: np.ndarray  # position -> node; each period begins at a multiple of 64
    kept_order: np.ndarray
    position: np.ndarray
    dirty: np.ndarray  # one bit for each position that must be timed again
    timed: np.ndarray  # nodes whose finish has changed
    saved: np.ndarray  # nodes as they were
    log: np.ndarray
    random: np.ndarray
    best_level: np.ndarray
    best_choices: np.ndarray  # order, 2 * way + held, and delivery periods


LOG = _record("level load units", "saved soiled level_at slot carried", "demand when target")

MOST_CARRIED = 64
"""A rotation moves at most this many lots, over at most this many periods."""


def _table(kind: np.dtype, rows: int, /, **columns: Any) -> np.ndarray:
    table = np.zeros(rows, kind)
    for name, values in columns.items():
        table[name][: np.size(values) if np.ndim(values) else rows] = values
    return table


def new_state(arrays: ShopArrays, settings: Settings, seed: int) -> State:
    periods, operations = arrays.unit.shape
    size = arrays.unit.size
    slots = arrays.capacity.size
    nodes = size + 1 + slots
    stride = -(-operations // 64) * 64
    demands = len(arrays.d_job)
    d_first = np.searchsorted(arrays.d_job, np.arange(len(arrays.first)))
    logs = 24 * (periods + 1) * int(np.diff(arrays.first).max() + np.diff(d_first).max() + 1)
    if settings.rotations:
        logs += MOST_CARRIED * (2 * MOST_CARRIED + 2 * demands + 32 * int(np.diff(arrays.first).max()))
    c = arrays.changeovers
    pauses = [arrays.pauses.get(slot, ()) for slot in np.ndindex(arrays.capacity.shape)]
    spans = np.array([*chain(*pauses)], float).reshape(-1, 2)
    ends = np.cumsum([0, *map(len, pauses)])

    def each(values: np.ndarray) -> np.ndarray:
        return np.tile(values, periods)

    anchors = settings.anchors
    old = {}
    if anchors:
        tables = anchors.lots, anchors.starts, anchors.unit_play, anchors.ways
        old = dict(zip(("units", "start", "play", "way"), map(np.ravel, tables), strict=True))
    within = arrays.max_load < arrays.lengths[:, None] * (1 - 1e-9)  # else the period's end is the limit
    return State(
        _table(
            GLOBAL,
            1,
            **settings.mix._asdict(),
            rotations=settings.rotations,
            block=settings.block,
            freedom=len(arrays.last)
            / operations,  # 1 if every job has one step, so that no route blocks a jump
            reach=max(MOVES.reach, len(arrays.last) / len(arrays.overtime_cost) / 2),
            retrace=np.sqrt(operations),  # timed moves in a period, after which its paths are traced again
            rate=settings.rate,
            lot_time=settings.lot_time,
            tiny=1e-9 * settings.lot_time,
            best=np.inf,
            operations=operations,
            periods=periods,
            machines=slots // periods,
            size=size,
            overlap=arrays.flow != "batch",
            stream=arrays.flow == "stream",
            transfer=arrays.transfer_size if arrays.flow == "stream" else 0,
            whole=arrays.whole_units,
            model2=arrays.rules == "model2",
            sparse=operations > MOVES.many,
            pauses=len(spans),
            changeovers=bool(c),
            surplus=arrays.has_surplus.any(),
            time_noise=arrays.time_noise,
            change_cost=anchors.price if anchors else 0,
            play=anchors.time_play if anchors else 0,
        ),
        node=_table(NODE, nodes),
        lot=_table(
            LOT,
            nodes,
            holding=each(arrays.added_holding),
            release=arrays.earliest.ravel(),
            job=each(arrays.job),
            period=np.repeat(np.arange(periods), operations),
            ways=each(arrays.w_first[:-1]),
            ways_end=each(arrays.w_first[1:]),
            is_first=each(arrays.step == 0),
        ),
        old=_table(OLD, nodes, **old),
        way=_table(
            WAY,
            len(arrays.w_machine),
            setup_time=arrays.w_setup_time,
            setup_cost=arrays.w_setup_cost,
            machine=arrays.w_machine,
            family=c.w_family,
            column=c.w_column,
        ),
        step=_table(
            STEP,
            operations,
            least=arrays.least_lot,
            multiple=arrays.multiple,
            total=arrays.total,
            most=arrays.ceiling,
        ),
        changeover=_table(CHANGEOVER, len(c.time), time=c.time, cost=c.cost),
        pause=spans,
        job=_table(
            JOB,
            len(arrays.last),
            noise=arrays.noise[arrays.last],
            first=arrays.first[:-1],
            last=arrays.last,
            demands=d_first[:-1],
            demands_end=d_first[1:],
            spare=(arrays.top > arrays.total)[arrays.last],
            surplus=arrays.has_surplus[arrays.last],
            low=periods,
        ),
        demand=_table(
            DEMAND,
            demands,
            quantity=arrays.d_quantity,
            due=arrays.d_due,
            cost=arrays.d_cost,
            holding=arrays.holding[arrays.last[arrays.d_job]] * arrays.d_quantity,
            job=arrays.d_job,
            last=arrays.last[arrays.d_job],
            period=arrays.d_period,
            earliest=arrays.d_earliest,
        ),
        slot=_table(
            SLOT,
            slots,
            capacity=arrays.capacity.ravel(),
            max_load=np.where(within, arrays.max_load, 1e30).ravel(),
            overtime_cost=each(arrays.overtime_cost),
            pauses=ends[:-1],
            pauses_end=ends[1:],
            family=c.first,
        ),
        period=_table(
            PERIOD,
            periods,
            opens=arrays.opens,
            length=arrays.lengths,
            base=stride * np.arange(periods),
        ),
        unit=arrays.w_unit.ravel(),
        level=np.tile(arrays.top, periods + 2),
        order=np.zeros(periods * stride, np.uint32),
        kept_order=np.zeros(periods * stride, np.uint32),
        position=np.full(nodes, periods * stride, np.uint32),
        dirty=np.zeros(periods * stride // 64 + 1, np.uint64),
        timed=np.zeros(size + 1, np.uint32),
        saved=_table(NODE, logs),
        log=_table(LOG, logs),
        random=np.random.SeedSequence(seed).generate_state(1, np.uint64),
        best_level=np.zeros(size + operations),
        best_choices=np.zeros(2 * size + demands, np.int64),
    )


def load(arrays: ShopArrays, s: State, schedule: Schedule) -> None:
    periods, operations = schedule.lots.shape
    level = np.minimum(arrays.made + schedule.lots.cumsum(axis=0), arrays.ceiling)
    level[-1] = np.maximum(level[-1], arrays.total)
    s.level[:-operations] = np.vstack([arrays.made, level]).ravel()
    s.order.reshape(periods, -1)[:, :operations] = schedule.order + operations * np.arange(periods)[:, None]
    s.node["way"][: schedule.ways.size] = schedule.ways.ravel()
    s.demand["when"] = schedule.when
    if schedule.held is not None and s.g["change_cost"][0]:
        s.node["present"][: schedule.ways.size] = HELD * (schedule.held.ravel() > 0)


def unload(arrays: ShopArrays, s: State, best: bool = False) -> Schedule:
    """The present schedule, or the best valid one."""
    periods, operations = arrays.unit.shape
    size = arrays.unit.size
    level = s.level[:-operations]
    order = s.order.reshape(periods, -1)[:, :operations]
    ways = (2 * s.node["way"] + (s.node["present"] == HELD))[:size]
    when = s.demand["when"]
    if best:
        level = s.best_level
        order, ways, when = np.split(s.best_choices, [size, 2 * size])
    order, ways = (part.astype(np.int64).reshape(periods, -1) for part in (order, ways))
    lots = np.diff(level.reshape(periods + 1, -1), axis=0)
    when = when.copy()
    schedule = with_lots(arrays, Schedule(lots, order % operations, when, ways // 2), lots, when)
    held = s.old["start"][:size].reshape(periods, -1) * (ways % 2)
    return replace(schedule, held=held) if s.g["change_cost"][0] else schedule

"""A machine's pauses and changeovers. `schedules/machines.py` has the tables behind them."""

import numpy as np

from ...schedules import machines
from ..state import HELD, State
from .jit import compiled

_around_pauses = compiled(machines.around_pauses)


@compiled
def around_pauses(s: State, slot: int, start: float, work: float) -> tuple[float, float]:
    return _around_pauses(
        s.pause[s.slot[slot].pauses : s.slot[slot].pauses_end], start, work, s.g[0].time_noise
    )


@compiled
def span(s: State, index: int, pauses: bool) -> tuple[float, float]:
    """The earliest start and finish of a node, given those before it. `pauses` says that the shop has any."""
    node = s.node[index]
    start = max(s.node[node.before].finish, s.node[node.previous].finish + node.lag)
    if node.present == HELD:
        start = max(start, s.old[index].start)
    return around_pauses(s, node.slot, start, node.duration) if pauses else (start, start + node.duration)


@compiled
def family_after(s: State, index: int) -> int:
    """The machine's family after this node. After the node that closes a slot, it is that before the slot."""
    g = s.g[0]
    last = np.int64(index)
    slot = last - g.size - 1
    while last >= g.size:
        if slot < g.machines:
            return np.int64(s.slot[slot].family)  # type: ignore[return-value]
        slot -= g.machines
        last = np.int64(s.node[g.size + 1 + slot].before)
    return np.int64(s.way[s.node[last].way].family)  # type: ignore[return-value]


@compiled
def next_lot(s: State, index: int) -> int:
    """This node if it is a lot. For the node that closes a slot, the machine's next lot, or else -1."""
    g = s.g[0]
    found = np.int64(index)
    while found >= g.size:
        closing = found + g.machines
        if closing >= len(s.node):
            return -1
        found = np.int64(s.node[closing].after)
    return found  # type: ignore[return-value]


@compiled
def extra_changeover(s: State, index: int, family: int) -> tuple[float, float]:
    """The time and the cost that are added if the next lot from this node on follows that family."""
    lot = next_lot(s, index)
    if lot < 0:
        return 0.0, 0.0
    column = s.way[s.node[lot].way].column
    new = s.changeover[column + family]
    old = s.changeover[column + s.node[lot].came]
    return new.time - old.time, new.cost - old.cost

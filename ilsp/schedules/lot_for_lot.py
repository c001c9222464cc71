"""The simplest schedule: each period makes its own demands. The generator sizes its periods by it."""

from heapq import heappop, heappush

import numpy as np

from .arrays import Arrays, Schedule

ARRIVAL = 0
TURN = 1
"""The kinds of event: a lot reaches its machine, or a machine looks for work. Arrivals come first."""


def work_left(arrays: Arrays, work: np.ndarray) -> np.ndarray:
    """Operation -> its own work, and that of the rest of its route."""
    so_far = work.cumsum()
    return so_far[arrays.last[arrays.job]] - so_far + work


def _order(arrays: Arrays, work: np.ndarray) -> list[int]:
    """Whenever a machine is free, it starts the waiting lot whose job has the most work left."""
    left = work_left(arrays, work).tolist()
    machine = arrays.machine.tolist()
    last = set(arrays.last.tolist())
    free = [0.0] * len(arrays.overtime_cost)
    waiting: list[list[tuple[float, int]]] = [[] for _ in free]
    events = [(0.0, ARRIVAL, o) for o in arrays.first[:-1].tolist()]
    order = []
    while events:
        now, kind, o = heappop(events)
        m = machine[o]
        if kind == ARRIVAL:
            heappush(waiting[m], (-left[o], o))
            heappush(events, (now, TURN, o))
        elif waiting[m] and free[m] <= now:
            _, chosen = heappop(waiting[m])
            order.append(chosen)
            free[m] = now + work[chosen]
            heappush(events, (free[m], TURN, chosen))
            if chosen not in last:
                heappush(events, (free[m], ARRIVAL, chosen + 1))
    return order


def lot_for_lot(arrays: Arrays) -> Schedule:
    """It may overrun its periods."""
    lots = np.diff(arrays.cumulative(arrays.d_period), axis=0, prepend=0)[:, arrays.job]
    return Schedule(lots, np.array([_order(arrays, work) for work in lots * arrays.unit]), arrays.d_period)

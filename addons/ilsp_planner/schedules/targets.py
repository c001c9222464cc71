"""How far ahead of its demand each job works in `dispatch`.

A target is a table [period, job] of the units that should be made by the end of that period.
"""

from collections.abc import Iterator

import numpy as np

from .arrays import ShopArrays

MOST_MERGED = 12
"""One lot serves at most this many periods. Looking further ahead takes time, and seldom pays."""

AHEAD_FILL = 0.8
"""Work for the next period may fill this share of a machine. The rest is lost to waiting."""

LEADS = (0.0, 0.5, 1.0, 2.0)
"""An even pace that ends this many periods early. A tight shop needs the room for its last routes."""


def _extended(arrays: ShopArrays, gain: np.ndarray, fill: float, merge: bool) -> np.ndarray:
    """While the share `fill` of its machines lasts, a job makes later demand too.

    `gain[t, j]` is what it saves to have period t's demand made before t. With `merge`, that is a set-up,
    which is saved only by a job that runs anyway, and is weighed against the cost of holding.
    """
    ordered = arrays.cumulative(arrays.d_period)
    target = ordered.copy()
    level = arrays.made
    machines = len(arrays.overtime_cost)
    setup = arrays.w_usual_setup[0][arrays.w_first[:-1]]
    holding = arrays.holding[arrays.last]
    for t in range(arrays.periods - 1):
        lots = np.maximum(target[t, arrays.job] - level, 0)
        work = lots * arrays.unit[t] + setup * (lots > 0)
        room = fill * np.minimum(arrays.max_load[t], arrays.lengths[t])
        room = room - np.bincount(arrays.machine, work, machines)
        route = np.bincount(arrays.job, work)
        for u in range(t + 1, min(t + MOST_MERGED if merge else t + 2, arrays.periods)):
            more = (ordered[u] - target[t]) * (target[t] >= ordered[u - 1])
            held = holding * more * (u - t) * (1 + merge * (u > t + 1))
            saved = gain[u] * (route > 0 if merge else 1) - held
            extra = more[arrays.job] * arrays.unit[t] + setup * (lots == 0)
            for j in np.argsort(-saved / (np.bincount(arrays.job, extra) + 1e-100)).tolist():
                steps = slice(arrays.first[j], arrays.first[j + 1])
                if more[j] > 0 and saved[j] > 0 and route[j] + extra[steps].sum() <= fill * arrays.lengths[t]:
                    need = np.bincount(arrays.machine[steps], extra[steps], machines)
                    if (need <= np.maximum(room, 0)).all():
                        room = room - need
                        route[j] = route[j] + need.sum()
                        target[t:u, j] = ordered[u, j]
        level = np.maximum(level, target[t, arrays.job])
    return target


def thrifty_targets(arrays: ShopArrays) -> Iterator[np.ndarray]:
    """Lots that are merged to save set-ups, or made a period ahead so that orders leave from stock."""
    if arrays.rules == "model2":  # it has no set-ups, and no order leaves from stock
        return
    setups = np.bincount(arrays.job, arrays.least(arrays.w_usual_setup[1]))
    if setups.any() and arrays.periods > 1:
        yield _extended(arrays, np.tile(setups, (arrays.periods, 1)), 1.0, merge=True)
    exposed = np.zeros((arrays.periods, len(arrays.last)))
    closes = (arrays.opens + arrays.lengths)[arrays.d_period]
    early = np.clip(closes - arrays.d_due, 0, arrays.lengths[arrays.d_period])
    np.add.at(exposed, (arrays.d_period, arrays.d_job), arrays.d_cost * early / 2)
    if exposed[1:].any():
        yield _extended(arrays, exposed, AHEAD_FILL, merge=False)


def hasty_targets(arrays: ShopArrays) -> Iterator[np.ndarray]:
    """Ever further ahead, for a shop in which nothing else fits."""
    ordered = arrays.cumulative(arrays.d_period)
    elapsed = np.arange(1, arrays.periods + 1)[:, None]
    for lead in LEADS:
        yield np.maximum(ordered, ordered[-1] * np.minimum(elapsed / max(arrays.periods - lead, 1), 1))
    yield np.tile(ordered[-1], (arrays.periods, 1))

"""In a calm re-plan, each lot that differs from the old plan has a cost."""

import numpy as np

from ..state import HELD, State
from .jit import compiled
from .journal import soil
from .machines import span


@compiled
def count_changes(s: State, t: int) -> int:
    g = s.g[0]
    count = 0
    for index in range(np.uint64(t * g.operations), np.uint64((t + 1) * g.operations)):
        node = s.node[index]
        old = s.old[index]
        start = span(s, index, True)[0] if g.pauses else node.finish - node.duration
        count += (abs(s.level[index + np.uint64(g.operations)] - s.level[index] - old.units) > old.play) | (
            (old.units > 0) & ((node.way != old.way) | (abs(start - old.start) > g.play))
        )
    return count


@compiled
def hold(s: State, index: int, held: bool) -> None:
    """Let a lot wait for its old start, or start as early as it can."""
    g = s.g[0]
    if s.node[index].present and s.old[index].units > 0:
        soil(s, index)
        s.node[index].present = HELD if held else 1
        g.first_period = g.last_period = s.lot[index].period

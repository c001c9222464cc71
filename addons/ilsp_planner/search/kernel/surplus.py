"""Lots that obey their rules, and units that no demand needs."""

import numpy as np

from ..state import State
from ..tuning import EVEN
from .jit import compiled, uniform
from .journal import set_level

ROUNDING = 0.01
"""A level that is off by less than this share of the noise stays as it is."""


@compiled
def add_lot(s: State, node: int) -> None:
    """Add a smallest lot, as surplus. It may bridge two families, or move spare stock to the next step."""
    g = s.g[0]
    period = s.lot[node].period
    o = node - period * g.operations
    units = s.step[o].least
    if not s.lot[node].is_first and uniform(s) < EVEN:
        units = s.level[g.size + o - 1] - s.level[g.size + o]
    for border in range(period + 1, g.periods + 1):
        set_level(s, border, o, s.level[border * g.operations + o] + units)


@compiled
def obey(s: State, job: int, trim: bool) -> None:
    """What `schedules.lot_rules.obeying` does. With `trim`, each step first loses what nothing needs.

    The changes may reach beyond the periods of the move, up to the last one.
    """
    g = s.g[0]
    j = s.job[job]
    end = g.periods * g.operations
    for o in range(j.last, j.first - 1, -1):
        step = s.step[o]
        level = s.level[o]
        needed = max(step.total, s.level[end + o + 1] if o < j.last else 0.0)
        for border in range(1, g.periods + 1):
            at = np.uint32(border * g.operations + o)
            wanted = min(s.level[at], needed if trim else step.most)
            wanted = max(
                wanted, s.level[at + 1] if o < j.last else 0.0, needed if border == g.periods else 0.0
            )
            units = wanted - level
            if units > j.noise:
                if step.multiple:
                    units = np.ceil((units - j.noise) / step.multiple) * step.multiple
                level += max(units, step.least)
            if abs(level - s.level[at]) > ROUNDING * j.noise:
                set_level(s, border, o, level)

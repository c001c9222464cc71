"""The changeovers in the exact model. Each machine takes one path through its lots, over the whole horizon.

`state[k, f, t]` says that machine k is set up for family f as period t ends. In a period, the machine
is `idle`, or it `enters` a first lot from its state. Each lot `follows` at most one other, and the `last`
one gives the next state. Only `follows` needs to be binary.
"""

from collections import Counter, defaultdict
from itertools import pairwise, permutations, product
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from ilsp.models.common import Model
from ilsp.problem.instance import Instance

from ..schedules.arrays import ShopArrays

MOST_ARCS = 15_000
"""With more pairs of lots than this, a relaxation leaves the changeovers out.

Its LP would not end in time.
"""

WINDOW = 30
"""The cuts look this many periods back from a demand. Units are seldom made earlier than that."""


class Stop(NamedTuple):
    """A lot on its machine's path."""

    j: int
    h: int
    family: int
    column: int  # in the tables of `Changeovers`


def arcs(instance: Instance) -> int:
    """How many pairs of lots there are, on the machines that have changeovers."""
    changing = {machine.name for machine in instance.machines if machine.changeovers}
    ways = Counter(way.machine for job in instance.jobs for op in job.operations for way in op.ways)
    return sum(count**2 for name, count in ways.items() if name in changing) * instance.periods


def add_changeovers(m: Model, arrays: ShopArrays) -> None:
    """The time and the cost of the changeovers. They are 0 until `add_paths` ties them to the sequences."""
    c = m.changeovers = arrays.changeovers
    m.stops = {}
    for w, (j, h, k) in enumerate(m.way):
        if c.w_takes_part[w]:
            m.stops.setdefault(k, []).append(Stop(j, h, int(c.w_family[w]), int(c.w_column[w])))
    m.STOPS = [(a.j, a.h, k, t) for k, stops in m.stops.items() for a in stops for t in m.PERIODS]
    m.change_time = pyo.Var(m.STOPS, domain=pyo.NonNegativeReals)
    m.change_cost = pyo.Var(m.STOPS, domain=pyo.NonNegativeReals)
    m.pairs = None


def pairs(m: Model) -> list[tuple[Stop, Stop, int, int]]:
    """The lots a and b of machine k, if b can follow a in period t."""
    least = {key: m.way[key[:3]].setup_time + m.least[key[:2]] * m.p[key] for key in m.STOPS}
    return [
        (a, b, k, t)
        for k, stops in m.stops.items()
        for t, (a, b) in product(m.PERIODS, permutations(stops, 2))
        for both in [least[a.j, a.h, k, t] + m.changeovers.time[b.column + a.family] + least[b.j, b.h, k, t]]
        if (a.j, a.h) != (b.j, b.h + 1) and both <= m.room[k, t] * (1 + 1e-6)
    ]


def add_paths(m: Model) -> None:
    if m.pairs is not None:
        return
    c = m.changeovers
    m.pairs = pairs(m)
    families = {k: sorted({int(c.first[k - 1]), *(a.family for a in stops)}) for k, stops in m.stops.items()}
    states = [(k, f, t) for k in families for f in families[k] for t in m.PERIODS]
    m.state, m.idle, m.into = (pyo.Var(states, domain=pyo.NonNegativeReals) for _ in range(3))
    m.enters = pyo.Var([(f, *key) for key in m.STOPS for f in families[key[2]]], domain=pyo.NonNegativeReals)
    m.last_lot = pyo.Var(m.STOPS, domain=pyo.NonNegativeReals)
    m.follows = pyo.Var([(*a[:2], *b[:2], k, t) for a, b, k, t in m.pairs], domain=pyo.Binary)
    m.place = pyo.Var(m.STOPS, bounds=lambda m, j, h, k, t: (1, len(m.stops[k])))
    m.paths = rows = pyo.ConstraintList()
    arriving = defaultdict(list)
    leaving = defaultdict(list)
    for a, b, k, t in m.pairs:
        arc = m.follows[*a[:2], *b[:2], k, t]
        count = len(m.stops[k])
        arriving[b, k, t].append((a.family, arc))
        leaving[a, k, t].append(arc)
        # Miller, Tucker and Zemlin (1960): places rise along the path, so no lots form a loop of their own.
        rows.add(m.place[*b[:2], k, t] >= m.place[*a[:2], k, t] + 1 - count * (1 - arc))
    for (k, stops), t in product(m.stops.items(), m.PERIODS):
        for b in stops:
            key = (b.j, b.h, k, t)
            arcs = arriving[b, k, t]
            arcs += [(f, m.enters[f, *key]) for f in families[k]]
            rows.add(m.y[key] == sum(arc for _, arc in arcs))
            rows.add(m.y[key] == m.last_lot[key] + sum(leaving[b, k, t]))
            for paid, table in ((m.change_time, c.time), (m.change_cost, c.cost)):
                rows.add(paid[key] == sum(float(table[b.column + f]) * arc for f, arc in arcs))
        for f in families[k]:
            own = [a for a in stops if a.family == f]
            idle = m.idle[k, f, t]
            rows.add(_before(m, k, f, t) == idle + sum(m.enters[f, a.j, a.h, k, t] for a in stops))
            rows.add(m.state[k, f, t] == idle + sum(m.last_lot[a.j, a.h, k, t] for a in own))
            rows.add(m.into[k, f, t] == sum(arc for b in own for g, arc in arriving[b, k, t] if g != f))
            for a in own:
                rows.add(m.y[a.j, a.h, k, t] <= _before(m, k, f, t) + m.into[k, f, t])
    _add_needs(m)


def _before(m: Model, k: int, f: int, t: int) -> Any:
    return m.state[k, f, t - 1] if t > 1 else int(m.changeovers.first[k - 1] == f)


def _add_needs(m: Model) -> None:
    """Constraints that only raise the bound.

    Pochet and Wolsey (2006): a demand gets units in a stretch of periods only if the machine is set up for
    them as the stretch begins, or is changed over within it. And even a token needs some input.
    """
    m.needs = rows = pyo.ConstraintList()
    for k, (j, h, f, _) in ((k, stop) for k, stops in m.stops.items() for stop in stops):
        for t in m.PERIODS if h > 1 and not m.step[j, h - 1].opening_stock else ():
            rows.add(m.y[j, h, k, t] <= sum(m.Y[j, h - 1, u] for u in range(1, t + 1)))
        for d in m.demands_of[j] if m.machines_of[j, h] == [k] else ():
            demand = m.demand[j, d]
            for first in range(max(demand.period - WINDOW, 1), demand.period) if (j, h, d, 0) in m.w else ():
                stretch = range(first, demand.period + 1)
                set_up = _before(m, k, f, first) + sum(m.into[k, f, t] for t in stretch)
                rows.add(sum(m.w[j, h, d, t] for t in stretch) <= demand.quantity * set_up)


def add_waiting(m: Model) -> None:
    """A lot starts after the one that it follows."""
    add_paths(m)

    @m.Constraint(list(m.follows))
    def in_turn(m: Model, j: int, h: int, i: int, g: int, k: int, t: int) -> Any:
        return m.f[j, h, t] <= m.s[i, g, t] + m.G[t] * (1 - m.follows[j, h, i, g, k, t])


def _paths(m: Model, sort_by: Any) -> list[list[tuple[int, int, int, int]]]:
    """For each machine and period, the lots that are set up there."""
    slots = ([(a.j, a.h, k, t) for a in stops] for k, stops in m.stops.items() for t in m.PERIODS)
    return [sorted((key for key in keys if (m.y[key].value or 0) > 0.5), key=sort_by) for keys in slots]


def set_start(m: Model, index: dict[tuple[int, int], int], places: np.ndarray) -> None:
    """`places` has each operation's place in each period's order, and `index` numbers the operations."""
    if m.pairs is not None:
        paths = _paths(m, lambda key: places[key[3] - 1, index[key[:2]]])
        used = {(*a[:2], *b) for path in paths for a, b in pairwise(path)}
        for key, arc in m.follows.items():
            arc.value = int(key in used)


def in_sequence(m: Model, index: dict[tuple[int, int], int], keys: np.ndarray) -> None:
    """Deal out the sorting `keys` of each path's lots anew, so that they rise along the path."""
    for path in _paths(m, lambda key: m.place[key].value or 0) if m.pairs else ():
        if path:
            t = path[0][3]
            o = [index[key[:2]] for key in path]
            keys[t - 1, o] = np.sort(keys[t - 1, o]) + 1e-9 * m.G[t] * np.arange(len(o))

"""Not in the paper: a Model-II whose periods may overrun, at a price. It has no dead ends."""

from statistics import fmean
from typing import Any

import pyomo.environ as pyo

from ilsp.models.common import Model
from ilsp.schedules.arrays import Arrays, Schedule
from ilsp.schedules.schedule import overruns, score

OVERRUN_PRICE = 25
"""In an elastic iteration, an hour of overrun costs this many usual hours of tardiness. At 6 or less, the
early iterations prefer an overrun to tardiness, and their sequences are then frozen."""

SPARE_ROOM = 0.5
"""An elastic model may overrun by this share of a period more than its start does."""


def make_elastic(m: Model, arrays: Arrays, start: Schedule, dearness: float) -> None:
    """Let each job end after its period (38), and each machine pass its overtime limit (23), as `start` may.

    An hour of either costs `dearness` times a usual hour of tardiness or overtime.
    Call this before `add_conflicts`, because two times in one period can now be further apart.
    """
    room = score(arrays, start)[1] + SPARE_ROOM * arrays.length
    m.overrun = pyo.Var(m.JOBS, m.PERIODS, bounds=(0, room))
    m.overload = pyo.Var(m.MACHINES, m.PERIODS, domain=pyo.NonNegativeReals)
    m.eq38_ends_in_period.deactivate()
    m.eq23_overtime_limit.deactivate()
    m.F.setub(None)

    @m.Constraint(m.JOBS, m.PERIODS)
    def eq38_elastic(m: Model, j: int, t: int) -> Any:
        return m.f[j, m.last[j], t] <= m.L * (t - 1) + m.G + m.overrun[j, t]

    @m.Constraint(m.MACHINES, m.PERIODS)
    def eq23_elastic(m: Model, k: int, t: int) -> Any:
        return m.o[k, t] <= m.O[k, t] + m.overload[k, t]

    m.G += room
    price = dearness * (max(fmean(m.TC.values()), *m.OC.values()) or 1)
    m.eq1_cost.expr += price * (sum(m.overrun.values()) + sum(m.overload.values()))


def loosen(m: Model, arrays: Arrays, start: Schedule) -> None:
    """Make an iteration of a rolling horizon elastic, if its start does not fit."""
    if overruns(arrays, start):
        make_elastic(m, arrays, start, OVERRUN_PRICE)

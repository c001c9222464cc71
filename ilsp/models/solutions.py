"""From a solved model to a plan, and from a schedule to a model's starting values."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ..problem.checker import check
from ..problem.plan import Delivery, Lot, Plan
from ..problem.tolerances import unit_slack
from ..schedules.arrays import Arrays, Schedule
from ..schedules.plans import unchecked_plan
from ..schedules.schedule import clean, loads, order_by, starts
from .common import Model
from .precedence import Pair

SOLVER_ROUNDING = 1e-9
"""The share of a time that may be the noise of a solver's arithmetic."""


def queues(arrays: Arrays, order: np.ndarray) -> list[list[int]]:
    """Machine -> its operations, in one period's order."""
    result: list[list[int]] = [[] for _ in arrays.overtime_cost]
    for o in order.tolist():
        result[arrays.machine[o]].append(o)
    return result


def neighbours(arrays: Arrays, schedule: Schedule, periods: Iterable[int]) -> list[Pair]:
    """Successive operations on each machine. The `periods` count from 0."""
    return [
        (*arrays.keys[a], *arrays.keys[b], t + 1)
        for t in periods
        for queue in queues(arrays, schedule.order[t])
        for a, b in pairwise(queue)
    ]


def values(variable: Model, arrays: Arrays) -> np.ndarray:
    """[period, operation] -> value."""
    return np.array(
        [[variable[j, h, t + 1].value or 0.0 for j, h in arrays.keys] for t in range(arrays.periods)]
    )


def _delivery_periods(m: Model) -> np.ndarray:
    """The period from 0 by which at least half of each demand has left: rho may be relaxed."""
    shares = [[m.rho[j, d, t].value if t >= m.period[j, d] else 0 for t in m.PERIODS] for j, d in m.DEMANDS]
    return (np.reshape(shares, (-1, m.T)).cumsum(axis=1) < 0.5).sum(axis=1).clip(max=m.T - 1).astype(np.intp)


def to_schedule(m: Model, arrays: Arrays) -> Schedule:
    """Read a solved Model-II or one of its relatives."""
    when = _delivery_periods(m)
    lots = clean(arrays, values(m.x, arrays), when)
    if hasattr(m, "before"):
        return Schedule(lots, m.before.order, when)
    order = order_by(arrays, lots, values(m.s, arrays) + values(m.f, arrays))
    return Schedule(lots, order, when)


def _time(m: Model, variable: Any) -> float:
    """A solver rounds, so a time may miss the border of a period by a hair."""
    time = variable.value or 0.0
    border = float(m.L * round(time / m.L))
    return border if math.isclose(time, border, rel_tol=SOLVER_ROUNDING) else time


def chosen_plan(m: Model) -> Plan:
    """The lots and the times of a solved model as they stand, unchecked."""
    has_positions = hasattr(m, "X")
    sizes = m.X if has_positions else m.x
    lots = []
    for (j, h, t, *r), x in sizes.items():
        job = m.instance.jobs[j - 1]
        is_set_up = not has_positions or m.y[(j, h, t, *r)].value
        if is_set_up and (x.value or 0) > unit_slack(job) / 100:
            slot = (m.machine[j, h], t, *r) if has_positions else (j, h, t)
            start = _time(m, m.s[slot]) if hasattr(m, "s") else m.L * (t - 1)
            lots.append(Lot(job.name, h, t, x.value, start, start + x.value * m.p[j, h, t]))
    deliveries = []
    for j, d in m.DEMANDS:
        job = m.instance.jobs[j - 1]
        order = job.demands[d - 1]
        deliveries.append(Delivery(job.name, d, _time(m, m.F[j, d]), order.period, order.quantity, order.id))
    flow = "stock" if has_positions else "stream" if hasattr(m, "STREAMED") else "batch"
    whole_units = next(iter(sizes.values())).is_integer()
    return Plan(lots, deliveries, flow, transfer_size=getattr(m, "transfer_size", 0), whole_units=whole_units)


def _checked(m: Model, plan: Plan) -> Plan:
    return replace(plan, method=m.name, cost=check(m.instance, plan).require().cost)


def to_plan(model: Model) -> Plan:
    """The checked plan of a solved Model-I, Model-II or streaming model, with the times that it chose.

    Raises `InvalidPlanError` if the solution is no valid plan.
    """
    return _checked(model, chosen_plan(model))


def with_prompt_deliveries(m: Model) -> Plan:
    """The checked plan of a solved Model-I, in which no demand waits longer than the model requires."""
    plan = chosen_plan(m)
    ends = {(lot.job, lot.step, lot.period): lot.finish for lot in plan.lots}
    periods = (_delivery_periods(m) + 1).tolist()
    deliveries = [
        replace(delivery, time=ends.get((delivery.job, m.last[j], t), float(m.L * (t - 1))))
        for delivery, (j, _), t in zip(plan.deliveries, m.DEMANDS, periods, strict=True)
    ]
    return _checked(m, replace(plan, deliveries=deliveries))


def earliest_plan(m: Model) -> Plan:
    """The checked plan of a solved Model-II or streaming model, with every lot as early as it can start."""
    plan = chosen_plan(m)
    arrays = Arrays.of(m.instance, plan.flow, plan.whole_units, plan.transfer_size)
    return _checked(m, unchecked_plan(arrays, to_schedule(m, arrays)))


def _start_deliveries(m: Model, schedule: Schedule) -> dict[tuple[int, int], int]:
    leaves = dict(zip(m.DEMANDS, (schedule.when + 1).tolist(), strict=True))
    for (j, d, t), rho in m.rho.items():
        rho.value = int(leaves[j, d] == t)
    return leaves


def set_start(m: Model, arrays: Arrays, schedule: Schedule) -> None:
    """Give Model-II's variables the values of a schedule."""
    start = starts(arrays, schedule) + arrays.opens[:, None]
    finish = start + schedule.lots * arrays.unit
    for variable, table in ((m.x, schedule.lots), (m.s, start), (m.f, finish)):
        for t, row in enumerate(table.tolist(), 1):
            for (j, h), value in zip(arrays.keys, row, strict=True):
                variable[j, h, t].set_value(value, skip_validation=True)
    for (t, k), overtime in np.ndenumerate((loads(arrays, arrays.work(schedule)) - arrays.capacity).clip(0)):
        m.o[k + 1, t + 1].value = float(overtime)
    for (j, d), t in _start_deliveries(m, schedule).items():
        m.F[j, d].set_value(m.f[j, m.last[j], t].value, skip_validation=True)
        m.Tr[j, d].value = max(m.F[j, d].value - m.due[j, d], 0)
    ranks = [dict(zip(arrays.keys, row, strict=True)) for row in schedule.order.argsort(axis=1).tolist()]
    for (j, h, k, l, t), z in getattr(m, "z", {}).items():
        z.value = int(ranks[t - 1][j, h] < ranks[t - 1][k, l])


def set_start_positions(m: Model, arrays: Arrays, schedule: Schedule) -> None:
    """Give Model-I's binaries the values of a schedule. The solver finds the rest."""
    _start_deliveries(m, schedule)
    start = starts(arrays, schedule)
    begins = {}
    for y in m.y.values():
        y.value = 0
    for t, order in enumerate(schedule.order):
        for k, queue in enumerate(queues(arrays, order), 1):
            for r, o in enumerate(queue, 1):
                m.y[(*arrays.keys[o], t + 1, r)].value = 1
                m.X[(*arrays.keys[o], t + 1, r)].value = float(schedule.lots[t, o])
                begins[k, t + 1, r] = start[t, o]
    for (t, k, r, n, v), q in m.q.items():
        q.value = int(begins[n, t, v] > begins[k, t, r])

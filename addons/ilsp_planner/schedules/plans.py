"""Schedules that keep the machines of an earlier plan or schedule."""

from dataclasses import replace

import numpy as np

from ilsp.problem.plan import Plan
from ilsp.schedules.arrays import Arrays, Schedule
from ilsp.schedules.plans import from_plan, places
from ilsp.schedules.schedule import clean, order_by

from .arrays import ShopArrays


def ways_of(arrays: ShopArrays, plan: Plan) -> np.ndarray:
    """[period, operation] -> the way of the plan's lot. A way that the instance lacks is -1."""
    names = (arrays.instance.machines[m].name for m in arrays.w_machine)
    way = {key: w for w, key in enumerate(zip(arrays.w_operation.tolist(), names, strict=True))}
    ways = arrays.own_ways.copy()
    for lot, t, o in places(arrays, plan):
        if lot.machine is not None:
            ways[t, o] = way.get((o, lot.machine), -1)
    return ways


def schedule_of(arrays: ShopArrays, plan: Plan) -> Schedule:
    """The schedule behind a plan. A lot whose machine is gone takes its step's own."""
    ways = ways_of(arrays, plan)
    return replace(from_plan(arrays, plan), ways=np.where(ways < 0, arrays.own_ways, ways))


def with_lots(arrays: Arrays, schedule: Schedule, lots: np.ndarray, when: np.ndarray) -> Schedule:
    """Other lots and deliveries, in the same sequence as far as possible."""
    lots = clean(arrays, lots, when)
    return Schedule(lots, order_by(arrays, lots, schedule.order.argsort(axis=1) * 1.0), when, schedule.ways)

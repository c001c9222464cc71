"""Model-II for CP-SAT, as a peer. It must run in a process without highspy: the two clash."""

from dataclasses import replace

import numpy as np
from ortools.sat.python import cp_model

from ilsp import Instance, NoPlanError, Plan
from ilsp.methods.clock import Clock
from ilsp.schedules.arrays import Schedule
from ilsp.schedules.schedule import order_by, starts
from ilsp_planner.schedules.arrays import ShopArrays
from ilsp_planner.schedules.dispatch import dispatch
from ilsp_planner.schedules.run import ShopRun

TICKS = 1000  # per time unit; durations are rounded up, and the plan is timed again exactly


def solve(instance: Instance, time_limit: float, seed: int) -> Plan:
    """Interval variables with no-overlap, whole-unit lots, two workers, and a complete hint from dispatch."""
    shop = ShopArrays.of(instance, whole_units=True)
    run = ShopRun(shop, Clock(time_limit))
    first = dispatch(shop, run.clock)
    run.offer(first)
    pace = np.ceil(shop.unit * TICKS - 1e-9).astype(int)
    length = int(shop.length * TICKS)
    begin = starts(replace(shop, w_unit=pace), first).round().astype(int)
    periods, operations = pace.shape
    model = cp_model.CpModel()

    def integer(high: float, hint: float) -> cp_model.IntVar:
        variable = model.new_int_var(0, int(high), "")
        model.add_hint(variable, int(min(max(hint, 0), high)))
        return variable

    x = {}
    start = {}
    end = {}
    cost = []
    hinted_end = begin + first.lots * pace
    for t in range(periods):
        intervals: list[list[cp_model.IntervalVar]] = [[] for _ in shop.overtime_cost]
        for o in range(operations):
            x[t, o] = integer(shop.total[o], first.lots[t, o])
            start[t, o] = integer(length, begin[t, o])
            end[t, o] = integer(length, hinted_end[t, o])
            intervals[shop.machine[o]].append(
                model.new_interval_var(start[t, o], int(pace[t, o]) * x[t, o], end[t, o], "")
            )
            if shop.step[o]:
                model.add(start[t, o] >= end[t, o - 1])
                model.add(sum(x[u, o] - x[u, o - 1] for u in range(t + 1)) <= 0)
        for m, queue in enumerate(intervals):
            model.add_no_overlap(queue)
            here = np.flatnonzero(shop.machine == m).tolist()
            regular = int(shop.capacity[t, m] * TICKS)
            overtime = integer(
                shop.max_load[t, m] * TICKS - regular, first.lots[t, here] @ pace[t, here] - regular
            )
            model.add(sum(int(pace[t, o]) * x[t, o] for o in here) <= regular + overtime)
            cost.append(round(100 * shop.overtime_cost[m]) * overtime)
    for o in range(operations):
        model.add(sum(x[t, o] for t in range(periods)) == int(shop.total[o]))

    leaves = {}
    for d, j in enumerate(shop.d_job):
        last = shop.last[j]
        due = int(shop.d_due[d] * TICKS)
        hint = first.when[d]
        late = integer(periods * length, hint * length + hinted_end[hint, last] - due)
        for t in range(shop.d_period[d], periods):
            leaves[d, t] = integer(1, hint == t)
            model.add(late >= t * length + end[t, last] - due).only_enforce_if(leaves[d, t])
        model.add_exactly_one(leaves[d, t] for t in range(shop.d_period[d], periods))
        cost.append(round(100 * shop.d_cost[d]) * late)
    for j, last in enumerate(shop.last):
        for t in range(periods):
            demands = np.flatnonzero(shop.d_job == j).tolist()
            gone = sum(
                int(shop.d_quantity[d]) * leaves[d, u]
                for d in demands
                for u in range(shop.d_period[d], t + 1)
            )
            model.add(sum(x[u, last] for u in range(t + 1)) >= gone)
    model.minimize(sum(cost))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(run.clock.left - 0.3, 0.1)
    solver.parameters.num_workers = 2
    solver.parameters.random_seed = seed
    if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        lots, middle = (np.zeros(pace.shape) for _ in range(2))
        for key in x:
            lots[key] = solver.value(x[key])
            middle[key] = solver.value(start[key] + end[key])
        when = np.array([t for (_, t), chosen in leaves.items() if solver.value(chosen)])
        run.offer(Schedule(lots, order_by(shop, lots, middle), when))
    if run.plan is None:
        raise NoPlanError("CP-SAT found no plan")
    return replace(run.plan, method="cp-sat", seconds=run.clock.elapsed)

"""Two peers: PyJobShop for job shops and dated orders, and the textbook MILP for lot-sizing."""

import time
from itertools import permutations
from statistics import mean
from typing import Any

from ilsp import Delivery, Instance, Lot, NoPlanError, Plan


def pyjobshop(instance: Instance, time_limit: float, seed: int) -> Plan:
    """CP-SAT with two workers. It minimises the makespan, and like `search` stops at the due time."""
    from pyjobshop import Model

    model = Model()
    steps = []
    machines = {machine.name: model.add_machine() for machine in instance.machines}
    for job in instance.jobs:
        own = model.add_job(due_date=int(job.demands[0].due))
        before = None
        for h, step in enumerate(job.operations, 1):
            task = model.add_task(job=own)
            steps.append((job, h))
            for way in step.ways:
                model.add_mode(task, machines[way.machine], int(way.unit_time))
            if before is not None:
                model.add_end_before_start(before, task)
            before = task
    model.set_objective(weight_max_tardiness=1)
    tasks = model.solve(time_limit=time_limit, display=False, num_workers=2, random_seed=seed).best.tasks
    if not tasks:
        raise NoPlanError("PyJobShop found no plan")
    timed = list(zip(steps, tasks, strict=True))
    lots = [Lot(job.name, h, 1, 1, t.start, t.end, list(machines)[t.resources[0]]) for (job, h), t in timed]
    return Plan(lots, [Delivery(job.name, 1, t.end) for (job, h), t in timed if h == len(job.operations)])


TICKS = 1000
"""CP-SAT counts in whole numbers, so an hour has so many ticks."""


def _by_due_dates(instance: Instance, lots: list[Any]) -> list[Any]:
    """A machine takes the lot that can start first, and among those the one that is due first."""
    from pyjobshop import ScheduledTask

    names = [machine.name for machine in instance.machines]
    free = dict.fromkeys(names, 0)
    ready = {k: 0 for k, (_, _, h, _, _) in enumerate(lots) if h == 1}
    tasks = {}

    def rank(k: int) -> tuple[int, float]:
        job, number, _, op, _ = lots[k]
        return max(ready[k], free[op.machine]), job.demands[number - 1].due

    while ready:
        k = min(ready, key=rank)
        job, number, h, op, _ = lots[k]
        start = max(ready.pop(k), free[op.machine] + int(TICKS * op.setup_time))
        free[op.machine] = start + round(TICKS * job.demands[number - 1].quantity * op.unit_time)
        tasks[k] = ScheduledTask(k, [names.index(op.machine)], start, free[op.machine])
        if h < len(job.operations):
            ready[k + 1] = free[op.machine]
    return [tasks[k] for k in sorted(tasks)]


def pyjobshop_orders(instance: Instance, time_limit: float, seed: int) -> Plan:
    """One lot for each order and step. PyJobShop has no set-up costs, so we price the set-up time."""
    from pyjobshop import Model, Solution

    model = Model()
    machines = {machine.name: model.add_machine() for machine in instance.machines}
    steps = [op for job in instance.jobs for op in job.operations]
    horizon = int(3 * TICKS * instance.borders[-1])
    lots = []
    for job in instance.jobs:
        for number, demand in enumerate(job.demands, 1):
            order = model.add_job(int(demand.tardiness_cost), due_date=int(TICKS * demand.due))
            for h, op in enumerate(job.operations, 1):
                task = model.add_task(order, earliest_start=int(TICKS * op.setup_time), latest_end=horizon)
                model.add_mode(task, machines[op.machine], round(TICKS * demand.quantity * op.unit_time))
                if h > 1:
                    model.add_end_before_start(model.tasks[-2], task)
                lots.append((job, number, h, op, task))
    for (_, _, _, before, first), (_, _, _, op, second) in permutations(lots, 2):
        if before.machine == op.machine and before is not op:
            model.add_setup_time(machines[op.machine], first, second, int(TICKS * op.setup_time))
    price = round(mean(op.setup_cost for op in steps) / mean(op.setup_time for op in steps))
    model.set_objective(weight_total_tardiness=1, weight_total_setup_time=price)
    # From nothing, it finds no plan in 20 seconds. So it gets a simple one to start from.
    start = Solution(model.data(), _by_due_dates(instance, lots))
    options = {"display": False, "num_workers": 2, "random_seed": seed}
    tasks = model.solve(time_limit=time_limit, initial_solution=start, **options).best.tasks
    if not tasks:
        raise NoPlanError("PyJobShop found no plan")
    last: dict[str, object] = {}
    found = []
    deliveries = []
    for (job, number, h, op, _), task in sorted(
        zip(lots, tasks, strict=True), key=lambda pair: pair[1].start
    ):
        demand = job.demands[number - 1]
        start = max(task.start / TICKS - op.setup_time * (last.get(op.machine) is not op), 0)
        last[op.machine] = op
        found.append(
            Lot(
                job.name,
                h,
                int(start // instance.period_length) + 1,
                demand.quantity,
                start,
                task.end / TICKS,
            )
        )
        if h == len(job.operations):
            deliveries.append(
                Delivery(job.name, number, max(task.end / TICKS, instance.borders[demand.period - 1]))
            )
    extra = max(int(max(d.time for d in deliveries) // instance.period_length) + 1 - instance.periods, 0)
    return Plan(found, deliveries, extra_periods=extra, timing="continuous")


def textbook(instance: Instance, time_limit: float, seed: int) -> Plan:
    """The facility location formulation on HiGHS: one machine, no backlog, and no overtime."""
    import pyomo.environ as pyo

    from ilsp import solvers

    began = time.monotonic()
    m = pyo.ConcreteModel()
    periods = range(1, instance.periods + 1)
    step = {job.name: job.operations[0] for job in instance.jobs}
    orders = {(job.name, n): d for job in instance.jobs for n, d in enumerate(job.demands, 1) if d.quantity}
    m.y = pyo.Var(list(step), periods, domain=pyo.Binary)
    m.w = pyo.Var([(*key, t) for key, d in orders.items() for t in range(1, d.period + 1)], bounds=(0, 1))
    x = {
        (j, t): sum(d.quantity * m.w[i, n, t] for (i, n), d in orders.items() if i == j and t <= d.period)
        for j, t in m.y
    }
    m.rows = pyo.ConstraintList()
    for key, d in orders.items():
        m.rows.add(sum(m.w[*key, t] for t in range(1, d.period + 1)) == 1)
    for j, n, t in m.w:
        m.rows.add(m.w[j, n, t] <= m.y[j, t])
    for t in periods:
        work = sum(op.setup_time * m.y[j, t] + op.time_in(t) * x[j, t] for j, op in step.items())
        m.rows.add(work <= instance.machines[0].capacity[t - 1])
    holding = (
        step[j].holding_cost * (orders[j, n].period - t) * orders[j, n].quantity * m.w[j, n, t]
        for j, n, t in m.w
    )
    m.cost = pyo.Objective(expr=sum(holding) + sum(step[j].setup_cost * m.y[j, t] for j, t in m.y))
    if not solvers.solve(m, "highs", time_limit - (time.monotonic() - began), seed=seed).found:
        raise NoPlanError("the textbook model found no plan")
    lots = []
    free = dict(enumerate(instance.borders, 1))
    for (j, t), lot in x.items():
        units = pyo.value(lot)
        if units > 1e-6:
            start = free[t]
            free[t] = free[t] + step[j].setup_time + units * step[j].time_in(t)
            lots.append(Lot(j, 1, t, units, start, free[t]))
    return Plan(lots, [Delivery(j, n, instance.borders[d.period]) for (j, n), d in orders.items()])

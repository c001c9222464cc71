"""Move the horizon on: finished work becomes opening stock, and open orders stay."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..engine.starting import check_request
from ..errors import InputWarning, NoPlanError, require_number
from ..problem.instance import Instance
from ..problem.plan import Plan
from ..problem.records import Job
from ..problem.tabular import usual
from .differences import renumbered
from .history import history
from .replanning import replan


def _tidy(value: float) -> float:
    """Without the dust of subtraction."""
    value = round(value, 9)
    return int(value) if value % 1 == 0 else value


def _open_numbers(job: Job, past: Plan) -> list[int]:
    gone = {d.demand for d in past.deliveries if d.job == job.name}
    return [n for n, d in enumerate(job.demands, 1) if n not in gone and (d.quantity or d.period > past.done)]


def _job(job: Job, past: Plan, now: float) -> Job:
    stock = [0.0, *(op.opening_stock for op in job.operations)]
    for lot in past.lots:
        if lot.job == job.name:
            stock[lot.step - 1] -= lot.quantity + lot.scrap
            stock[lot.step] += lot.quantity
    stock[-1] -= sum(d.quantity or 0 for d in past.deliveries if d.job == job.name)
    steps = [
        replace(op, opening_stock=max(_tidy(units), 0))
        for op, units in zip(job.operations, stock[1:], strict=True)
    ]
    waiting = (job.demands[number - 1] for number in _open_numbers(job, past))
    demands = [replace(d, period=max(d.period - past.done, 1), due=_tidy(d.due - now)) for d in waiting]
    return Job(job.name, steps, demands, max(_tidy(job.release - now), 0))


def next_instance(instance: Instance, past: Plan) -> Instance:
    """The horizon keeps its number of periods. The new ones have each machine's usual capacity."""
    done, calendar = past.done, instance.calendar

    def moved_on(values: Sequence[Any]) -> list[Any]:
        return [*values[done:], *[usual(sorted(values, reverse=True))] * done]

    machines = []
    for machine in instance.machines:
        capacity, overtime = zip(
            *moved_on(list(zip(machine.capacity, machine.max_overtime, strict=True))), strict=True
        )
        machines.append(replace(machine, capacity=capacity, max_overtime=overtime))
    lengths, later = moved_on(instance.lengths), calendar and calendar.after(instance.lengths[:done])
    if calendar and later and calendar.makes(instance.lengths):
        lengths = list(later.lengths(instance.periods))
    learns = any(way.learning_index for job in instance.jobs for op in job.operations for way in op.ways)
    jobs = [_job(job, past, instance.borders[done]) for job in instance.jobs]
    return Instance(
        instance.name, instance.periods, lengths, machines, jobs, later, (instance.experience + done) * learns
    )


def _rest_of(instance: Instance, plan: Plan, past: Plan) -> Plan:
    """The old plan's open part in the new numbering. It is unchecked, and only guides the re-plan."""
    done, now = past.done, instance.borders[past.done]
    numbers = {
        (job.name, old): new for job in instance.jobs for new, old in enumerate(_open_numbers(job, past), 1)
    }
    lots = [
        replace(lot, period=lot.period - done, start=lot.start - now, finish=lot.finish - now)
        for lot in plan.lots
        if lot.period > done
    ]
    deliveries = [
        replace(
            d,
            demand=numbers[d.job, d.demand],
            time=d.time - now,
            demand_period=max((d.demand_period or 1) - done, 1),
        )
        for d in renumbered(instance, plan)
        if d and (d.job, d.demand) in numbers
    ]
    return replace(
        plan, lots=lots, deliveries=deliveries, done=0, extra_periods=max(plan.extra_periods - done, 0)
    )


def roll(
    instance: Instance,
    plan: Plan,
    done: int = 1,
    *,
    time_limit: float = 60,
    seed: int = 0,
    iterations: int | None = None,
    progress: bool | None = None,
    change_cost: float | None = None,
) -> tuple[Instance, Plan | None]:
    """The instance that starts after `done` periods of `plan` and the actuals, and a calm re-plan of it.

    If no plan is found, a warning says why, and the plan is None.
    """
    check_request(instance, "highs", time_limit, seed, plan.whole_units)
    require_number("done", done, max(plan.done, 1), instance.periods, whole=True)
    past = history(instance, plan, int(done))
    later, rest = next_instance(instance, past), _rest_of(instance, plan, past)
    options: dict[str, Any] = {
        "seed": seed,
        "iterations": iterations,
        "progress": progress,
        "change_cost": change_cost,
    }
    try:
        return later, replan(later, rest, 0, time_limit=time_limit, **options)
    except NoPlanError as error:
        warnings.warn(str(error), InputWarning, stacklevel=2)
        return later, None

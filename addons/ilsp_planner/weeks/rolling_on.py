"""Move the horizon on: finished work becomes opening stock, and open orders stay."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

from ilsp.errors import InputWarning, NoPlanError, require_number
from ilsp.problem.families import families_after
from ilsp.problem.instance import Instance
from ilsp.problem.kinds import iso
from ilsp.problem.origin import origin_of
from ilsp.problem.plan import Delivery, Plan
from ilsp.problem.records import Demand, Job, Machine
from ilsp.problem.tabular import usual

from ..dates import dating
from ..dates.calendar import Calendar
from ..dates.hours import span_of, undated_spans
from .history import history
from .replanning import replan
from .translation import Translation


def tidy(value: float) -> float:
    """Without the dust of subtraction."""
    value = round(value, 9)
    return int(value) if value % 1 == 0 else value


def open_numbers(job: Job, past: Plan) -> list[int]:
    gone = {d.demand for d in past.deliveries if d.job == job.name}
    return [n for n, d in enumerate(job.demands, 1) if n not in gone and (d.quantity or d.period > past.done)]


def _typed(calendar: Calendar | None, hours: float, text: str | None, closing: bool) -> str | None:
    """After the roll, open hours no longer tell a date that is past, so the date itself is kept."""
    when = dating.typed_date(calendar, hours, text, closing) or dating.exact_date(
        calendar, hours, None, closing
    )
    return iso(when) if when else None


def _open_demands(instance: Instance, job: Job, past: Plan, borders: Sequence[float]) -> list[Demand]:
    """`borders` are those of the new horizon."""
    demands = []
    for number in open_numbers(job, past):
        d = job.demands[number - 1]
        shipped = sum(
            part.quantity or 0 for part in past.parts if (part.job, part.demand) == (job.name, number)
        )
        due = tidy(d.due - instance.borders[past.done])
        typed = _typed(instance.calendar, d.due, d.due_date, True)
        follows = d.later or (d.period_from_due and d.period == dating.placement(instance.borders, d.due)[0])
        period, later = dating.placement(borders, due) if follows else (max(d.period - past.done, 1), False)
        quantity = tidy(d.quantity - shipped)
        demands.append(
            replace(
                d,
                period=period,
                quantity=quantity,
                due=due,
                due_date=typed,
                later=later and d.later,
                period_from_due=follows,
            )
        )
    return demands


def _job(instance: Instance, job: Job, past: Plan, borders: Sequence[float]) -> Job:
    stock = [0.0, *(op.opening_stock for op in job.operations)]
    for lot in past.lots:
        if lot.job == job.name:
            stock[lot.step - 1] -= lot.quantity + lot.scrap
            stock[lot.step] += lot.quantity
    whole = {d.demand: d for d in past.deliveries if d.job == job.name}
    parts = (part for part in past.parts if part.job == job.name and part.demand not in whole)
    stock[-1] -= sum(d.quantity or 0 for d in (*whole.values(), *parts))
    steps = [
        replace(op, opening_stock=max(tidy(units), 0))
        for op, units in zip(job.operations, stock[1:], strict=True)
    ]
    release = max(tidy(job.release - instance.borders[past.done]), 0)
    typed = _typed(instance.calendar, job.release, job.release_date, False) if release else None
    return Job(job.name, steps, _open_demands(instance, job, past, borders), release, typed)


def _still_down(instance: Instance, machine: Machine, now: float) -> dict[str, Any]:
    """The spans and the stoppages that are not over. Those of its own hours follow from the new calendar."""
    calendar = instance.calendar
    spans = undated_spans(machine, instance.calendar, instance.borders[-1])
    return {
        "down": [(tidy(start - now), tidy(end - now)) for start, end in spans],
        "stoppages": [one for one in machine.stoppages if calendar and span_of(calendar, one)[1] > now],
    }


def next_instance(instance: Instance, past: Plan) -> Instance:
    """The horizon keeps its number of periods. The new ones have each machine's usual capacity.

    A machine with changeovers starts with the family of its last lot.
    """
    done = past.done
    calendar = instance.calendar

    def moved_on(values: Sequence[Any]) -> list[Any]:
        return [*values[done:], *[usual(sorted(values, reverse=True))] * done]

    lengths = moved_on(instance.lengths)
    later = calendar and calendar.after(instance.lengths[:done])
    if calendar and later and calendar.makes(instance.lengths):
        lengths = list(later.lengths(instance.periods))
    machines = []
    families = families_after(instance, past.lots)
    for machine in instance.machines:
        capacity, overtime = zip(
            *moved_on(list(zip(machine.capacity, machine.max_overtime, strict=True))), strict=True
        )
        always = tuple(machine.capacity) == instance.lengths  # it works all open hours
        fields = _still_down(instance, machine, instance.borders[done])
        fields["family"] = families[machine.name]
        machines.append(
            replace(machine, capacity=lengths if always else capacity, max_overtime=overtime, **fields)
        )
    learns = any(way.learning_index for job in instance.jobs for op in job.operations for way in op.ways)
    return replace(
        instance,
        period_length=lengths,
        machines=machines,
        jobs=[_job(instance, job, past, (0, *accumulate(lengths))) for job in instance.jobs],
        calendar=later,
        experience=(instance.experience + done) * learns,
        actuals=(),
        rolled=0 if calendar else instance.rolled + done,
    )


def _rest_of(instance: Instance, rest: Plan, past: Plan, later: Instance) -> Plan:
    """The old plan's open part in the numbering of the `later` instance."""
    done = past.done
    now = instance.borders[past.done]
    demands = {job.name: job.demands for job in later.jobs}
    numbers = {
        (job.name, old): new for job in instance.jobs for new, old in enumerate(open_numbers(job, past), 1)
    }
    lots = [
        replace(lot, period=lot.period - done, start=lot.start - now, finish=lot.finish - now)
        for lot in rest.lots
    ]
    deliveries = [
        Delivery(d.job, number, d.time - now, order.period, order.quantity, order.id)
        for d in rest.deliveries
        if (number := numbers.get((d.job, d.demand)))
        for order in [demands[d.job][number - 1]]
    ]
    extra = max(rest.extra_periods - done, 0)
    return replace(
        rest, lots=lots, deliveries=deliveries, done=0, extra_periods=extra, origin=origin_of(later)
    )


def finished(instance: Instance, plan: Plan, done: int) -> tuple[Plan, Plan]:
    """The `done` periods as they really went, and the rest of the plan."""
    require_number("done", done, max(plan.done, 1), instance.periods, whole=True)
    return history(Translation(instance, plan), int(done))


def plan_on(instance: Instance, past: Plan, rest: Plan, later: Instance, **options: Any) -> Plan | None:
    """A calm re-plan for the `later` instance. If no plan is found, a warning says why."""
    try:
        return replan(later, _rest_of(instance, rest, past, later), 0, **options)
    except NoPlanError as error:
        warnings.warn(str(error), InputWarning, stacklevel=3)
        return None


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
    past, rest = finished(instance, plan, done)
    later = next_instance(instance, past)
    limits = {"time_limit": time_limit, "iterations": iterations, "change_cost": change_cost}
    return later, plan_on(instance, past, rest, later, seed=seed, progress=progress, **limits)

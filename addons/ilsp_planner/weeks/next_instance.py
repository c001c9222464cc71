"""The shop after some periods: finished work is stock, running lots are pins, and open orders stay."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

from ilsp.problem.instance import Instance
from ilsp.problem.kinds import iso
from ilsp.problem.plan import Plan
from ilsp.problem.records import Demand, Job, Machine

from ..continuous.layout import last_steps
from ..continuous.task import Task, is_in_stock, stocks
from ..dates import dating
from ..dates.calendar import Calendar
from ..dates.hours import span_of, undated_spans
from ..dates.working import usual_periods
from ..records import Pin
from ..shops.families import families_after


def tidy(value: float) -> float:
    """Without the dust of subtraction."""
    value = round(value, 9)
    return int(value) if value % 1 == 0 else value


def open_numbers(job: Job, past: Plan) -> list[int]:
    gone = {d.demand for d in past.deliveries if d.job == job.name}
    return [n for n, d in enumerate(job.demands, 1) if n not in gone and (d.quantity or d.period > past.done)]


def _typed(calendar: Calendar | None, hours: float | None, text: str | None, closing: bool) -> str | None:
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
        due = None if d.due is None else tidy(d.due - instance.borders[past.done])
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


def _job(instance: Instance, job: Job, past: Plan, borders: Sequence[float], stock: list[float]) -> Job:
    steps = [
        replace(op, opening_stock=max(tidy(units), 0))
        for op, units in zip(job.operations, stock, strict=True)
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


def _pins(instance: Instance, past: Plan, stock: dict[str, list[float]]) -> list[Pin]:
    """The pins that lie ahead, and one for each lot that is under way.

    In a stream, the next step may have used some of its units already. Those are taken off the lot.
    """
    now = instance.borders[past.done]
    jobs = {job.name: job for job in instance.jobs}
    pins = [replace(pin, start=tidy(pin.start - now)) for pin in instance.pins if pin.start >= now]
    under_way = [lot for lot in past.lots if not is_in_stock(jobs[lot.job], past, lot)]
    for lot in sorted(under_way, key=lambda lot: (-lot.step, lot.finish)):
        levels = stock[lot.job]
        used = min(max(-levels[lot.step - 1], 0), lot.quantity)
        levels[lot.step - 1] += used
        levels[lot.step - 2] -= used if lot.step > 1 else 0
        start = 0 if lot.left else tidy(lot.finish - now)
        if lot.quantity > used:
            pins.append(
                Pin(lot.job, lot.step, tidy(lot.quantity - used), start, lot.machine, tidy(lot.left or 0))
            )
    return pins


def next_instance(instance: Instance, past: Plan) -> Instance:
    """The horizon keeps its number of periods. The new ones have each machine's usual capacity.

    A machine starts with the family of its last lot. After a continuous plan, it keeps the set-up too.
    """
    done = past.done
    now = instance.borders[done]
    calendar = instance.calendar
    jobs = {job.name: job for job in instance.jobs}
    lengths, longer = usual_periods(instance, done)
    families = families_after(instance, past.lots)
    last = last_steps(Task(instance, past))
    machines = []
    for machine in longer:
        fields: dict[str, Any] = _still_down(instance, machine, now) | {"family": families[machine.name]}
        name, step = last[machine.name]
        way = (
            jobs[name].operations[step - 1].on(machine.name) if name and past.timing == "continuous" else None
        )
        keeps_setup = way and (way.setup_time or way.setup_cost)
        fields |= {"last_job": name if keeps_setup else None, "last_step": step if keeps_setup else None}
        fields |= {"capacity": machine.capacity[done:], "max_overtime": machine.max_overtime[done:]}
        machines.append(replace(machine, **fields))
    stock = stocks(instance, past)
    pins = _pins(instance, past, stock)
    borders = (0, *accumulate(lengths[done:]))
    learns = any(way.learning_index for job in instance.jobs for op in job.operations for way in op.ways)
    actuals = [
        replace(row, period=row.period - done, time=row.time and tidy(row.time - now))
        for row in instance.actuals
        if row.period > done
    ]
    return replace(
        instance,
        period_length=lengths[done:],
        machines=machines,
        jobs=[_job(instance, job, past, borders, stock[job.name]) for job in instance.jobs],
        calendar=calendar and calendar.after(instance.lengths[:done]),
        experience=(instance.experience + done) * learns,
        actuals=actuals,
        pins=pins,
        rolled=0 if calendar else instance.rolled + done,
    )

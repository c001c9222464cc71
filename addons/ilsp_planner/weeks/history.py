"""The finished periods: the old plan's lots and deliveries, corrected by what really happened."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ilsp.errors import InputError
from ilsp.problem.checker import unit_slack
from ilsp.problem.fields import MOST_PROBLEMS
from ilsp.problem.instance import Instance
from ilsp.problem.leaving import placed_in
from ilsp.problem.plan import Delivery, Lot, Plan
from ilsp.problem.records import Actual, Job

from ..dates import dating
from .feasible_past import Planned, as_far_as_possible
from .matching import old_lines
from .notices import warn
from .shipments import Shipments, order_text, place_of
from .translation import Translation

_HOW = "If more or less was made, add a row with job, step, period and made to the sheet 'actuals'."


def _by_job(records: Iterable[Any]) -> dict[str, list[Any]]:
    found = defaultdict(list)
    for record in records:
        found[record.job].append(record)
    return found


def _on_new_route(translation: Translation, name: str, lots: list[Lot], done: int) -> list[Lot]:
    """Finished units stay finished. Units that have passed a step count as having passed all before it."""
    job = translation.jobs[name]
    steps = translation.steps[name]
    count = translation.old_steps[name]
    last = len(job.operations)
    if len(steps) == count == last:
        return lots
    if count not in steps:  # its last step is gone, so what that step made is what today's last has made
        old = (
            replace(lot, job=job.name, step=last)
            for lot in translation.plan.lots
            if (lot.job, lot.step) == (name, count)
        )
        finished = [lot for lot in map(translation.retimed, old) if lot.period <= done]
        lots = [lot for lot in lots if lot.step < last] + finished
        steps = steps | {count: last}
    kept = sorted(set(steps.values()))
    for h in (h for h in range(1, last + 1) if h not in kept):
        model = next((step for step in kept if step > h), kept[-1])
        for lot in [lot for lot in lots if lot.step == model]:
            units, time = (lot.quantity + lot.scrap, lot.start) if model > h else (lot.quantity, lot.finish)
            lots = [
                *lots,
                replace(lot, step=h, quantity=units, start=time, finish=time, machine=None, scrap=0),
            ]
    if lots:
        advice = (
            "Finished units stay finished, and the others keep their step's number; correct them "
            "in 'actuals'."
        )
        warn(f"the route has {last} steps, and had {count}", [f"job {job.name!r}"], advice)
    return lots


def _made(
    instance: Instance, job: Job, planned: list[Lot], rows: list[Actual], whole_units: bool
) -> tuple[list[Lot], list[str], list[str]]:
    """The lots that ran, the errors, and the lots that were cut.

    A lot without a row in the actuals ran as planned, as far as its input went.
    """
    lots = {(lot.period, lot.step): lot for lot in planned}
    told = set()
    errors = []
    capped = []
    for row in (row for row in rows if row.made is not None or row.scrap is not None):
        key = (row.period, row.step or 0)
        end = instance.borders[row.period]
        lot = lots.get(key) or Lot(job.name, key[1], row.period, 0, end, end)
        scrap = row.scrap or 0
        made = max(lot.quantity + lot.scrap - scrap, 0) if row.made is None else row.made
        if whole_units and (made % 1 or scrap % 1):
            errors.append(
                f"{place_of(row, job)}: the plan is in whole units, and {made:g} + {scrap:g} is not"
            )
        lots[key] = replace(lot, quantity=made, scrap=scrap)
        told.add(key)
    stock = [float("inf"), *(op.opening_stock for op in job.operations)]
    kept = []
    for key, lot in sorted(lots.items()):
        ready = max(stock[lot.step - 1], 0)
        need = lot.quantity + lot.scrap
        if need > ready + unit_slack(job):
            where = f"job {job.name!r}, step {job.number(lot.step)}, period {lot.period}"
            if key in told:
                errors.append(
                    f"actuals: {where}: made and scrap need {need:g} units from step "
                    f"{job.number(lot.step - 1)}, "
                    f"which had {ready:g}; add a row for that step, or correct its opening_stock"
                )
            capped.append(f"{where} ({ready:g} for {need:g})")
            lot = replace(lot, quantity=max(ready - lot.scrap, 0), scrap=min(lot.scrap, ready))
        stock[lot.step - 1] -= lot.quantity + lot.scrap
        stock[lot.step] += lot.quantity
        if lot.quantity + lot.scrap > 0:
            kept.append(lot)
    return kept, errors, capped


def _impossible(translation: Translation, lots: list[Lot], done: int) -> dict[Lot, Lot]:
    """The finished lots that cannot have run in full, and for which the actuals do not vouch."""
    instance = translation.instance
    told = {(row.job, row.step, row.period) for row in instance.actuals}
    planned = defaultdict[tuple[str, int, int], Planned](Planned)
    for old in translation.plan.lots:
        lot = translation.lot(old)
        if lot:
            route = translation.routes.get(old.job, [])
            machine = old.machine or (route[old.step - 1][1] if old.step <= len(route) else None)
            time = planned[lot.job, lot.step, lot.period].time + old.finish - old.start
            planned[lot.job, lot.step, lot.period] = Planned(time, machine)
    times = {
        lot: planned[key]
        for lot in lots
        if lot.period <= done and (key := (lot.job, lot.step, lot.period)) not in told
    }
    return as_far_as_possible(instance, times, translation.plan.whole_units)


def _lost_orders(translation: Translation, done: int) -> tuple[list[str], list[str]]:
    """Orders that have left and are gone from the instance: of jobs that are still there, and of the
    others.
    """
    plan = translation.plan
    found = ([], [])  # type: ignore[var-annotated]
    names = {(job, line.demand): line.order for job, lines in old_lines(plan).items() for line in lines}
    for old in (*plan.parts, *plan.deliveries):
        if translation.leaving_period(old) <= done and not translation.delivery(old):
            when = translation.delivery_date(old)
            order = names[old.job, old.demand] or f"an order of {old.quantity or 'some'} units"
            left = f"on {dating.spoken(when)}" if when else f"at {old.time:g}"
            found[old.job not in translation.jobs].append(f"job {old.job!r}: {order} left {left}")
    return found


def _opening(plan: Plan, delivery: Delivery, instance: Instance) -> Delivery:
    """A re-plan of an earlier release did not say that an order which had missed its period left as the
    next opened.
    """
    own = delivery.demand_period or 1
    denied = any(
        (row.job, row.period, row.shipped) == (delivery.job, plan.done, 0) and row.id in (None, delivery.id)
        for row in instance.actuals
    )
    return (
        placed_in(instance.borders, delivery, own, plan.done + 1) if denied and own <= plan.done else delivery
    )


def history(translation: Translation, done: int) -> tuple[Plan, Plan]:
    """The first `done` periods, as a plan that the checker takes for history. And the rest of the old plan.

    Both are in today's terms. The rest is unchecked, and only guides a re-plan.
    """
    translation.require_same_start()
    instance = translation.instance
    plan = translation.translated()
    plan = replace(plan, deliveries=[_opening(plan, d, instance) for d in plan.deliveries])
    lost, of_lost_jobs = _lost_orders(translation, done)
    errors = [
        f"{case}, but is gone from the instance; keep it until ilsp roll clears it away" for case in lost
    ]
    jobs = {job.name: job for job in instance.jobs}
    old_names = {job.name: name for name, job in translation.jobs.items()}
    for row in (row for row in instance.actuals if row.period > done):
        errors.append(f"{place_of(row, jobs[row.job])}: this period is not over, since done is {done}")
    impossible = _impossible(translation, list(plan.lots), done)
    lots = _by_job(impossible.get(lot, lot) for lot in plan.lots if lot.period <= done)
    rows = _by_job(row for row in instance.actuals if row.period <= done)
    deliveries = _by_job(plan.deliveries)
    parts = _by_job(plan.parts)
    shipments = Shipments(instance, done)
    made = list[Lot]()
    capped = list[str]()
    for job in instance.jobs:
        known = (
            _on_new_route(translation, old_names[job.name], lots[job.name], done)
            if job.name in old_names
            else []
        )
        mine, wrong, cut = _made(instance, job, known, rows[job.name], plan.whole_units)
        made = made + mine
        errors = errors + wrong
        capped = capped + cut
        shipments.add(job, mine, deliveries[job.name], parts[job.name], rows[job.name])
    errors = errors + shipments.errors
    if errors:
        raise InputError("\n".join(errors[:MOST_PROBLEMS]))

    place = {(lot.job, lot.step, lot.period): i for i, lot in enumerate(plan.lots)}
    made.sort(key=lambda lot: place.get((lot.job, lot.step, lot.period), len(place)))
    past = replace(plan, lots=made, deliveries=shipments.whole, parts=shipments.parts)
    gone, planned = ({(d.job, d.demand) for d in p.deliveries} for p in (past, plan))
    overdue = [
        order_text(instance, job, d)
        for job in instance.jobs
        for n, d in enumerate(job.demands, 1)
        if d.quantity and done and d.due <= instance.borders[done] and (job.name, n) not in gone | planned
    ]
    translation.mention()
    vanished = {
        lot.job: None
        for lot in translation.plan.lots
        if lot.period <= done and lot.job not in translation.jobs
    }
    warn("jobs that are gone from the instance leave the history", [*map(repr, vanished), *of_lost_jobs])
    warn(
        "these lots cannot have been finished in the time that their machines had",
        [
            f"job {lot.job!r}, step {jobs[lot.job].number(lot.step)}, period {lot.period} "
            f"({rest.quantity:g} of {lot.quantity:g} count as made)"
            for lot, rest in impossible.items()
        ],
        _HOW,
    )
    warn(
        "for lack of input, these lots are taken as smaller than planned",
        capped,
        "Rows in 'actuals' overrule that.",
    )
    warn("these orders cannot have left as planned, and are open again", shipments.reopened)
    warn(
        "these orders have another quantity than when they left",
        shipments.changed,
        "A row in 'actuals' overrules that.",
    )
    warn(
        "a shipment without an id is taken as a part of an order",
        shipments.shared_out,
        "The rest stays open.",
    )
    warn("these orders were due in a finished period, but the plan lacks them, so they are open", overdue)
    waiting = [
        placed_in(
            instance.borders,
            replace(d, quantity=order.quantity, date=None),
            order.period,
            max(shipments.period_of(d), done + 1),
        )
        for d in plan.deliveries
        if (d.job, d.demand) not in gone
        for order in [jobs[d.job].demands[d.demand - 1]]
    ]
    rest = replace(plan, lots=[lot for lot in plan.lots if lot.period > done], deliveries=waiting, parts=[])
    return replace(past, done=done), rest

"""The past: the old plan's lots and deliveries, corrected by what really happened."""

from collections import defaultdict
from dataclasses import replace

from ilsp.advice import option
from ilsp.errors import InputError
from ilsp.problem.fields import MOST_PROBLEMS
from ilsp.problem.instance import Instance
from ilsp.problem.leaving import placed_in
from ilsp.problem.plan import Delivery, Lot, Plan

from ..continuous.checker import replay_of
from ..continuous.lots import booked_before
from ..continuous.task import by_job, with_running_pins
from ..dates import dating
from ..records import Overtime
from .feasible_past import Planned, as_far_as_possible
from .made import Made
from .matching import old_lines
from .moment import Moment
from .notices import warn
from .shipments import Shipments, order_text, place_of

_HOW = "If more or less was made, add a row with job, step, period and made to the sheet 'actuals'."


def _on_new_route(moment: Moment, name: str, lots: list[Lot]) -> list[Lot]:
    """Finished units stay finished. Units that have passed a step count as having passed all before it."""
    translation = moment.old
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
        finished = [
            replace(lot, left=None)
            for lot in map(translation.retimed, old)
            if moment.has_begun(lot) and (lot.period <= moment.done or lot.finish <= moment.now)
        ]
        lots = [lot for lot in lots if lot.step < last] + finished
        steps = steps | {count: last}
    kept = sorted(set(steps.values()))
    for h in (h for h in range(1, last + 1) if h not in kept):
        model = next((step for step in kept if step > h), kept[-1])
        for lot in [lot for lot in lots if lot.step == model]:
            units, time = (lot.quantity + lot.scrap, lot.start) if model > h else (lot.quantity, lot.finish)
            if model > h or lot.left is None:
                lots = [*lots, Lot(lot.job, h, lot.period, units, time, time)]
    if lots:
        advice = (
            "Finished units stay finished, and the others keep their step's number; correct them "
            "in 'actuals'."
        )
        warn(f"the route has {last} steps, and had {count}", [f"job {job.name!r}"], advice)
    return lots


def _replayed(moment: Moment, plan: Plan) -> dict[Lot, Lot | None]:
    """The lots that the plan has begun, and for which neither the actuals nor its own past vouch."""
    translation = moment.old
    told = {(row.job, row.step, row.period) for row in translation.instance.actuals}
    in_periods = plan.timing == "periods"

    def key(lot: Lot) -> object:
        """In periods, two old lots may have become one."""
        return lot.job, lot.step, lot.period if in_periods else (lot.start, lot.finish)

    planned = defaultdict[object, Planned](Planned)
    for old in translation.plan.lots:
        lot = translation.lot(old)
        if lot:
            route = translation.routes.get(old.job, [])
            machine = old.machine or (route[old.step - 1][1] if old.step <= len(route) else None)
            planned[key(lot)] = Planned(planned[key(lot)].time + old.finish - old.start, machine)
    doubtful = {}
    for lot in filter(moment.has_begun, plan.lots):
        has_ended = lot.finish <= moment.now or (in_periods and lot.period <= moment.done)
        is_told = has_ended and (lot.job, lot.step, moment.period_of(lot)) in told
        if not is_told and (in_periods or not plan.is_over(lot)):
            doubtful[lot] = planned[key(lot)]
    return as_far_as_possible(moment, plan, doubtful)


def _overtime(moment: Moment, plan: Plan, lots: list[Lot]) -> tuple[list[Overtime], list[Overtime]]:
    """The bookings before the moment, and after it. For a plan in periods, we book what it paid for."""
    now = moment.now
    instance = moment.old.instance
    past = booked_before(plan, now)
    ahead = [replace(one, start=max(one.start, now)) for one in plan.overtime if one.finish > now]
    if plan.timing != moment.timing:
        over = [lot for lot in lots if lot.period <= moment.done]
        replay = replay_of(instance, replace(plan, lots=over, done=moment.done, extra_periods=0))
        list(replay.lots())
        for machine in instance.machines:
            for t, end in enumerate(instance.borders[1 : moment.done + 1], 1):
                hours = min(
                    replay.load[machine.name, t] - machine.capacity[t - 1], machine.max_overtime[t - 1]
                )
                if hours > 0:
                    past.append(Overtime(machine.name, end - hours, end))
    return past, ahead


def _lost_orders(moment: Moment) -> tuple[list[str], list[str]]:
    """Orders that have left and are gone from the instance: of jobs that are still there, and of the
    others.
    """
    translation = moment.old
    plan = translation.plan
    found = ([], [])  # type: ignore[var-annotated]
    names = {(job, line.demand): line.order for job, lines in old_lines(plan).items() for line in lines}
    for old in (*plan.parts, *plan.deliveries):
        period = translation.leaving_period(old)
        is_past = (
            period <= moment.done or translation.hours(old.time, translation.delivery_date(old)) < moment.now
        )
        if is_past and not translation.delivery(old):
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


def history(moment: Moment) -> tuple[Plan, Plan]:
    """What has begun before the moment, as a plan that the checker takes for history. And the rest.

    Both are in today's terms, and in the new timing. The rest is unchecked, and only guides a re-plan.
    """
    translation = moment.old
    instance = translation.instance
    done = moment.done
    plan = translation.translated()
    if plan.timing == "continuous":
        plan = with_running_pins(instance, plan)
    else:
        plan = replace(plan, deliveries=[_opening(plan, d, instance) for d in plan.deliveries])
    lost, of_lost_jobs = _lost_orders(moment)
    errors = [
        f"{case}, but is gone from the instance; keep it until ilsp roll clears it away" for case in lost
    ]
    jobs = {job.name: job for job in instance.jobs}
    old_names = {job.name: name for name, job in translation.jobs.items()}
    for row in (row for row in instance.actuals if row.period > moment.running):
        cure = f"If it is running, say how far it has got with {option('now')}"
        errors.append(
            f"{place_of(row, jobs[row.job])}: this period is not over, since done is {done}. {cure}"
        )
    replayed = _replayed(moment, plan)
    standing = [
        replayed.get(lot, replace(lot, left=None)) if moment.has_begun(lot) else None for lot in plan.lots
    ]
    lots = by_job(filter(None, standing))
    rows = by_job(row for row in instance.actuals if row.period <= moment.running)
    deliveries = by_job(plan.deliveries)
    parts = by_job(plan.parts)
    shipments = Shipments(moment)
    making = Made(moment)
    made = list[Lot]()
    for job in instance.jobs:
        known = _on_new_route(moment, old_names[job.name], lots[job.name]) if job.name in old_names else []
        mine = making.lots(job, known, rows[job.name])
        made += mine
        shipments.add(job, mine, deliveries[job.name], parts[job.name], rows[job.name])
    errors += making.errors + shipments.errors
    if errors:
        raise InputError("\n".join(errors[:MOST_PROBLEMS]))

    place = {(lot.job, lot.step, lot.start): i for i, lot in enumerate(plan.lots)}
    made.sort(key=lambda lot: place.get((lot.job, lot.step, lot.start), len(place)))
    booked, to_book = _overtime(moment, plan, made)
    ahead = [lot for lot, now in zip(plan.lots, standing, strict=True) if now is None] + making.open
    plan = replace(plan, timing=moment.timing, now=moment.now if moment.timing == "continuous" else 0)
    past = replace(
        plan, lots=made, deliveries=shipments.whole, parts=shipments.parts, overtime=booked, done=done
    )
    gone, planned = ({(d.job, d.demand) for d in p.deliveries} for p in (past, plan))
    overdue = [
        order_text(instance, job, d)
        for job in instance.jobs
        for n, d in enumerate(job.demands, 1)
        if d.quantity and moment.now and d.deadline <= moment.now and (job.name, n) not in gone | planned
    ]
    translation.mention()
    vanished = {
        lot.job: None
        for lot in translation.plan.lots
        if moment.has_begun(lot) and lot.job not in translation.jobs
    }
    warn("jobs that are gone from the instance leave the history", [*map(repr, vanished), *of_lost_jobs])
    warn(
        "these lots cannot have been finished in the time that their machines had",
        [
            f"job {lot.job!r}, step {jobs[lot.job].number(lot.step)}, period {lot.period} "
            f"({rest.quantity if rest and rest.left is None else 0:g} of {lot.quantity:g} count as made)"
            for lot, rest in replayed.items()
            if lot.finish <= moment.now and (rest is None or rest.left or rest.quantity < lot.quantity)
        ],
        _HOW,
    )
    warn(
        "for lack of input, these lots are taken as smaller than planned",
        making.capped,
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
    warn("these orders were due in the past, but the plan lacks them, so they are open", overdue)
    waiting = [
        placed_in(
            instance.borders,
            replace(d, quantity=order.quantity, date=d.date if d.time >= moment.now and plan.now else None),
            order.period,
            max(shipments.period_of(d), done + 1),
        )
        for d in plan.deliveries
        if (d.job, d.demand) not in gone
        for order in [jobs[d.job].demands[d.demand - 1]]
    ]
    return past, replace(plan, lots=ahead, deliveries=waiting, parts=[], overtime=to_book)

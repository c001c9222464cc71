"""Plan again after a change: keep the periods that are done, and change the rest only where it pays."""

from contextlib import suppress
from dataclasses import replace
from statistics import median

from ilsp.errors import InputError, require_number
from ilsp.methods.clock import Clock
from ilsp.methods.dispatch import dispatch
from ilsp.methods.proofs import none_found
from ilsp.methods.run import Run
from ilsp.methods.starting import check_request, load_libraries
from ilsp.problem.checker import check
from ilsp.problem.instance import Instance
from ilsp.problem.plan import Plan
from ilsp.schedules.arrays import Arrays
from ilsp.schedules.plans import from_plan

from ..exact.diagnosis import advising, require_feasible
from .differences import Entries, lot_changes, lot_entries
from .history import history
from .notices import warn
from .translation import Translation

SHARE = 0.5
"""By default, a change must save what a typical order costs if late by this share of a typical lot's time."""


def _default_cost(instance: Instance, plan: Plan) -> float:
    late = [d.tardiness_cost for job in instance.jobs for d in job.demands]
    rates = (
        list(filter(None, late)) or list(filter(None, (m.overtime_cost for m in instance.machines))) or [1.0]
    )
    times = [lot.finish - lot.start for lot in plan.lots if lot.finish > lot.start] or [1.0]
    return float(f"{SHARE * median(rates) * median(times):.2g}")


def _what_changed(instance: Instance, before: Entries, new: Plan) -> str:
    counts = lot_changes(instance, before, new, new.done)
    total = sum(entry.period > new.done for entry in before.values())
    added = counts.pop("added", 0)
    kinds = f" ({', '.join(f'{n} {kind}' for kind, n in sorted(counts.items()))})" if counts else ""
    return f"Of {total} open lots, {sum(counts.values())} changed{kinds}, and {added} new."


def replan(
    instance: Instance,
    plan: Plan,
    done: int,
    *,
    time_limit: float = 60,
    seed: int = 0,
    extra_periods: int | None = None,
    iterations: int | None = None,
    progress: bool | None = None,
    change_cost: float | None = None,
) -> Plan:
    """Keep the first `done` periods of `plan`, and plan the rest of the changed `instance` by `search`.

    `change_cost` is charged, in the search only, for each lot that is added, removed, resized or moved.
    With 0, anything may change. The flow rule, the transfer size, whole units and, by default,
    the extra periods are the old plan's.
    """
    check_request(instance, "highs", time_limit, seed, plan.whole_units)
    plan = replace(plan, extra_periods=plan.extra_periods if extra_periods is None else extra_periods)
    require_number("done", done, 0, instance.extended(plan.extra_periods).periods - 1, whole=True)
    if any(lot.scrap and lot.period > done for lot in plan.lots):
        raise InputError(f"done: is {done}, but this plan has actuals of {plan.done} period(s)")
    price = _default_cost(instance, plan) if change_cost is None else change_cost
    require_number("change_cost", price)
    require_number("iterations", 1 if iterations is None else iterations, 1, 1e12, whole=True)
    if plan.flow != "batch" and "down" in instance.extensions:
        advice = "So the re-plan moves whole lots, and its flow is batch."
        warn(
            "steps cannot overlap if a machine has its own hours or a stoppage", [f"flow {plan.flow}"], advice
        )
        plan = replace(plan, flow="batch", transfer_size=0)
    translation = Translation(instance, plan)
    (past, old) = history(translation, int(done))
    before = lot_entries(translation)
    past = replace(past, status="feasible", bound=None, proven_for="", history=())
    arrays = Arrays.following(instance, past)
    open_ = {(instance.jobs[j - 1].name, number) for j, number in arrays.d_keys}
    old = replace(old, deliveries=[d for d in old.deliveries if (d.job, d.demand) in open_])
    load_libraries("highs", compiled=True)
    from ..search.running import improve  # these two need Numba
    from .calming import CalmReplan

    run = Run(arrays, Clock(time_limit), "highs", int(seed), past=past)
    remarks = []
    with run.clock.bar("replan", progress), advising(run):
        if price:
            calm = CalmReplan(run, old, before, price)
            most = arrays.total + arrays.surplus - arrays.made + arrays.slack
            needed = (calm.anchors.lots.sum(axis=0) <= most).all()
            if needed and all(d.time >= arrays.opens[0] for d in old.deliveries):
                calm.consider(old)
            with suppress(KeyboardInterrupt):  # the best plan so far stands
                calm.search(iterations and int(iterations))
            if calm.by_changes:
                run.plan = calm.settled(calm.by_changes[calm.best][1])
                remarks = [calm.summary(calm.best)]
        else:
            first = [from_plan(arrays, old), dispatch(arrays, run.clock)]
            if not sum(map(run.offer, first)):
                require_feasible(run)
            with run.interruptible():
                improve(run, first, iterations=iterations, warm=True)
        if run.plan is None:
            raise none_found("search")
    kept = [f"The first {done} period(s) are history."] if done else []
    note = " ".join([*kept, _what_changed(run.arrays.instance, before, run.plan), *remarks])
    new = replace(run.plan, method="search", note=note, seconds=run.clock.elapsed)
    new = replace(new, extra_periods=plan.extra_periods)
    return replace(new, cost=check(instance, new).require().cost)

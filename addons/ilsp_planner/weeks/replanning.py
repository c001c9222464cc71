"""Plan again after a change: keep the past, and change the rest only where it pays."""

import time
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from statistics import median

from ilsp.errors import InputError, require_number
from ilsp.methods.clock import Clock
from ilsp.methods.proofs import none_found
from ilsp.methods.starting import check_request, load_libraries
from ilsp.problem.checker import check
from ilsp.problem.instance import Instance
from ilsp.problem.plan import Plan

from ..continuous.method import effort_of, planned, require_pins_ahead
from ..continuous.task import Task, with_running_pins
from ..dates.dating import spoken_time
from ..exact.diagnosis import advising, require_feasible
from ..schedules.arrays import ShopArrays
from ..schedules.dispatch import dispatch
from ..schedules.plans import schedule_of
from ..schedules.run import ShopRun
from ..shops.origin import digest, origin_of
from .differences import Entries, is_over, lot_changes, lot_entries
from .history import history
from .moment import moment_of
from .notices import warn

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
    counts = lot_changes(instance, before, new)
    total = sum(not is_over(entry, new) for entry in before.values())
    added = counts.pop("added", 0)
    kinds = f" ({', '.join(f'{n} {kind}' for kind, n in sorted(counts.items()))})" if counts else ""
    return f"Of {total} open lots, {sum(counts.values())} changed{kinds}, and {added} new."


@dataclass(frozen=True)
class _Wish:
    began: float
    time_limit: float
    seed: int
    iterations: int | None
    progress: bool | None
    price: float
    is_calm: bool  # the user has given no change cost


def _in_periods(instance: Instance, past: Plan, old: Plan, before: Entries, wish: _Wish) -> Plan:
    price = wish.price
    arrays = ShopArrays.following(instance, past)
    open_ = {(instance.jobs[j - 1].name, number) for j, number in arrays.d_keys}
    old = replace(old, deliveries=[d for d in old.deliveries if (d.job, d.demand) in open_])
    load_libraries("highs", compiled=True)
    from ..search.running import improve  # these two need Numba
    from .calming import CalmReplan

    run = ShopRun(arrays, Clock(wish.time_limit), "highs", int(wish.seed), past=past)
    remarks = []
    with run.clock.bar("replan", wish.progress), advising(run):
        if price:
            calm = CalmReplan(run, old, before, price)
            most = arrays.total + arrays.surplus - arrays.made + arrays.slack
            needed = (calm.anchors.lots.sum(axis=0) <= most).all()
            if needed and all(d.time >= arrays.opens[0] for d in old.deliveries):
                calm.consider(old)
            with suppress(KeyboardInterrupt):  # the best plan so far stands
                calm.search(wish.iterations and int(wish.iterations))
            if calm.by_changes:
                run.plan = calm.settled(calm.by_changes[calm.best][1])
                remarks = [calm.summary(calm.best)]
        else:
            first = [schedule_of(arrays, old), dispatch(arrays, run.clock)]
            if not sum(map(run.offer, first)):
                require_feasible(run)
            with run.interruptible():
                improve(run, first, iterations=wish.iterations, warm=True)
        if run.plan is None:
            raise none_found("search")
    return replace(
        run.plan, extra_periods=past.extra_periods, note=" ".join(remarks), seconds=run.clock.elapsed
    )


def _continuously(instance: Instance, past: Plan, old: Plan, stored: Plan, wish: _Wish) -> Plan:
    """If neither the shop nor the past has changed, the `stored` plan simply goes on."""
    past = with_running_pins(instance, past)
    require_pins_ahead(instance, past)
    if wish.is_calm and stored.origin and stored.origin.digest == digest(instance):
        both = {key: [*getattr(past, key), *getattr(old, key)] for key in ("lots", "deliveries", "overtime")}
        same = replace(past, **both, note="Nothing has changed.", seconds=0)  # type: ignore[arg-type]
        if check(instance, same):
            return replace(same, origin=origin_of(instance, "continuous"))
    seconds = max(wish.time_limit - 2 * (time.monotonic() - wish.began), 0)  # the summary takes as long again
    effort = effort_of("search", seconds, wish.seed, wish.iterations)
    new = planned(Task(instance, past, old, wish.price), effort, "replan", wish.progress)
    remark = f"Each change had to save {wish.price:,g}." if wish.price else ""
    return replace(new, status="feasible", bound=None, proven_for="", note=f"{remark} {new.note}".strip())


def replan(
    instance: Instance,
    plan: Plan,
    done: int | None = None,
    *,
    now: float | str | date | None = None,
    timing: str | None = None,
    time_limit: float = 60,
    seed: int = 0,
    extra_periods: int | None = None,
    iterations: int | None = None,
    progress: bool | None = None,
    change_cost: float | None = None,
) -> Plan:
    """Keep `plan` up to `now`, or for `done` periods, and plan the rest of the changed `instance`.

    `change_cost` is charged, in the search only, for each lot that is added, removed, resized or moved.
    With 0, anything may change. The flow rule, the transfer size, whole units and, by default,
    the extra periods are the old plan's. With a calendar, the new plan is continuous by default.
    """
    began = time.monotonic()
    check_request(instance, "highs", time_limit, seed, plan.whole_units)
    if extra_periods is not None and plan.timing == "periods":
        plan = replace(plan, extra_periods=extra_periods)
    moment = moment_of(instance, plan, done, now, timing)
    price = _default_cost(instance, plan) if change_cost is None else change_cost
    require_number("change_cost", price)
    require_number("iterations", 1 if iterations is None else iterations, 1, 1e12, whole=True)
    if plan.timing == "periods" and any(lot.scrap and lot.period > moment.done for lot in plan.lots):
        raise InputError(f"done: is {moment.done}, but this plan has actuals of {plan.done} period(s)")
    past, old = history(moment)
    past = replace(past, status="feasible", bound=None, proven_for="", history=())
    before = lot_entries(moment.old)
    wish = _Wish(began, time_limit, seed, iterations, progress, price, change_cost is None)
    if moment.timing == "continuous":
        flow = "stream" if plan.flow == "stream" else "batch"
        new = _continuously(instance, replace(past, flow=flow), old, plan, wish)
        kept = f"What began before {spoken_time(instance.calendar, new.now, closing=False)[3:]} is history."
    else:
        require_number("done", moment.done, 0, moment.old.instance.periods - 1)
        if plan.flow != "batch" and "down" in instance.extensions:
            advice = "So the re-plan moves whole lots, and its flow is batch."
            headline = "in periods, steps cannot overlap if a machine has its own hours or a stoppage"
            warn(headline, [f"flow {plan.flow}"], advice)
            past, old = (replace(one, flow="batch", transfer_size=0) for one in (past, old))
        new = _in_periods(instance, past, old, before, wish)
        kept = f"The first {moment.done} period(s) are history."
    notes = [kept if moment.now else "", _what_changed(instance, before, new), new.note]
    cost = check(instance, new).require().cost
    return replace(new, method="search", note=" ".join(filter(None, notes)), cost=cost)

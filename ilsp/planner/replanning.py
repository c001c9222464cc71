"""Plan again after a change, keeping the periods that are already done."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import InputError, require_number
from ..general.arrays import ShopArrays
from ..general.dispatch import dispatch
from ..general.plans import ShopRun, from_plan
from ..methods.clock import Clock
from ..methods.run import check_request
from ..problem.checker import check, time_slack
from ..problem.instance import Instance
from ..problem.plan import Delivery, Plan
from .diagnosis import advising, none_found, require_feasible


def renumbered(instance: Instance, plan: Plan) -> list[Delivery | None]:
    """Each delivery with its demand's position in a changed instance, or None if that demand is gone.

    A demand is known by its period and quantity, then by its period alone. Position breaks ties.
    """
    demands = {job.name: dict(enumerate(job.demands, 1)) for job in instance.jobs}
    result: list[Delivery | None] = [None] * len(plan.deliveries)
    for exact, in_place in ((True, True), (True, False), (False, True), (False, False)):
        for i, old in enumerate(plan.deliveries):
            for number, demand in () if result[i] else demands.get(old.job, {}).items():
                same = old.demand_period in (None, demand.period) and (
                    not exact or old.quantity in (None, demand.quantity)
                )
                if same and (number == old.demand or (not in_place and old.demand_period is not None)):
                    result[i] = Delivery(old.job, number, old.time, demand.period, demand.quantity)
                    del demands[old.job][number]
                    break
    return result


def _past(instance: Instance, plan: Plan, done: int) -> Plan:
    """The lots and deliveries of the finished periods. They must still fit the changed instance."""
    now, slack = instance.extended(plan.extra_periods).borders[int(done)], time_slack(instance)
    past = replace(plan, lots=[lot for lot in plan.lots if lot.period <= done], deliveries=[])
    for old, new in zip(plan.deliveries, renumbered(instance, plan), strict=True):
        if old.time < now - slack and new is None:
            raise InputError(
                f"job {old.job!r}: demand {old.demand} left at {old.time:g}, but is gone from the instance"
            )
        if new and old.time <= now + slack and (new.demand_period or 1) <= done:
            past = replace(past, deliveries=[*past.deliveries, new])
    clashes = [v for v in check(instance, past).violations if not v.detail.endswith("never leaves")]
    if clashes:
        raise InputError(
            "\n".join(f"the finished periods do not fit the changed instance: {v}" for v in clashes[:20])
        )
    return past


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
) -> Plan:
    """Keep the first `done` periods of `plan`, and plan the rest of the changed `instance` by `search`.

    The flow rule, whole units and, by default, the extra periods are the old plan's.
    """
    from .. import search

    check_request(instance, "highs", time_limit, seed, plan.whole_units)
    plan = replace(plan, extra_periods=plan.extra_periods if extra_periods is None else extra_periods)
    flow = "stream" if plan.flow == "stream" and not plan.transfer_size else "batch"
    whole = ShopArrays.of(instance.extended(plan.extra_periods), flow, plan.whole_units)
    require_number("done", done, 0, whole.periods - 1, whole=True)
    past = _past(instance, plan, done)

    number = {job.name: j for j, job in enumerate(instance.jobs)}
    lots = np.zeros((int(done), len(whole.job)))
    for lot in past.lots:
        lots[lot.period - 1, whole.first[number[lot.job]] + lot.step - 1] = lot.quantity
    gone = {(number[d.job], d.demand) for d in past.deliveries}
    arrays = whole.after(
        lots, np.array([key in gone for key in zip(whole.d_job, whole.d_number, strict=True)], bool)
    )

    search.compile_once()
    from ..search.driver import improve

    run = ShopRun(arrays, Clock(time_limit), "highs", int(seed), past=past)
    with run.clock.bar("replan", progress), advising(run):
        old = from_plan(arrays, replace(plan, deliveries=[d for d in renumbered(instance, plan) if d]))
        fresh = dispatch(arrays, run.clock)
        run.propose(old)
        run.propose(fresh)
        if run.plan is None:
            require_feasible(run, arrays.scope)
        improve(run, [old, fresh], iterations=iterations, warm=True)
        if run.plan is None:
            raise none_found(run, "search")
    note = f"The first {done} period(s) are kept from the earlier plan."
    new = replace(
        run.plan, method="search", extra_periods=plan.extra_periods, note=note, seconds=run.clock.elapsed
    )
    return replace(new, cost=check(instance, new).require().cost)

"""The methods `search` and `dispatch` for continuous plans."""

from bisect import bisect_right
from dataclasses import replace
from datetime import date
from typing import Any

from ilsp.errors import LARGEST, InputError
from ilsp.methods.clock import THREADS, Clock
from ilsp.methods.proofs import PRECISION
from ilsp.methods.run import INTERRUPTED
from ilsp.problem import limits
from ilsp.problem.checker import check
from ilsp.problem.instance import Instance
from ilsp.problem.plan import Plan
from ilsp.problem.records import Demand, Job, Machine, Operation
from ilsp.problem.tolerances import time_slack

from ..dates.dating import hours_of_now, spoken_time
from ..search import obstacle
from ..search.budget import thread_count
from ..shops.later import for_now
from ..shops.origin import origin_of
from .annealer import Annealer
from .bound import lower_bound
from .layout import Layout
from .lots import pinned_lots
from .searching import Effort, prepared, solved
from .task import Key, Task, with_demands, with_running_pins

QUOTING = 0.4
"""The share of the time in which the orders that ask for a date get theirs."""

PROMISE = 0.01
"""To miss a date that an earlier plan gave costs this share of the lowest tardiness cost."""

EAGERNESS = 1000
"""While an order gets its date, each hour of it counts as this many times the highest tardiness cost."""


def load_kernel() -> bool:
    """Load the compiled kernel, or compile it, before any clock starts. Say whether Numba is there."""
    if obstacle():
        return False
    job = Job("J", [Operation("M", 1)], [Demand(1, 1, 1, 1)])
    sample = Instance("sample", 1, 1, [Machine("M", 0, [1], [0])], [job])
    Annealer(Layout(Task(sample, Plan([], [], timing="continuous")), 0), is_compiled=True)
    return True


def effort_of(
    method: str, time_limit: float, seed: int, iterations: int | None, threads: int | None = None
) -> Effort:
    if method == "dispatch":
        return Effort(Clock(time_limit))
    is_compiled = load_kernel()
    threads = thread_count(threads, iterations) if is_compiled and THREADS else 1
    return Effort(Clock(time_limit), int(seed), iterations and int(iterations), threads, is_compiled)


def periods_until(instance: Instance, time: float) -> int:
    """The extra periods that a horizon needs to reach a time."""
    extra = 0
    while sum(instance.periods_with(extra, "continuous")[0]) < time:
        if instance.periods + extra >= limits.PERIODS:
            raise InputError(f"now: lies beyond the limit of {limits.PERIODS:,} periods")
        extra = min(extra + 1 + extra // 8, limits.PERIODS - instance.periods)
    return extra


def _with_quotes(task: Task, effort: Effort) -> Plan:
    """First plan the other orders. Then fit the new quotes in, so that none of those gets late, or later."""
    instance = task.instance
    prices = [d.tardiness_cost for job in instance.jobs for d in job.demands if d.tardiness_cost] or [1.0]
    promised = {(d.job, d.demand): d.time for plan in (task.old, task.past) if plan for d in plan.deliveries}

    def firm(key: Key, d: Demand) -> Demand:
        if d.due is not None:
            return d
        if key in promised:
            return replace(d, due=promised[key], tardiness_cost=PROMISE * min(prices))
        return replace(d, due=0, quantity=0)

    def eager(key: Key, d: Demand) -> Demand:
        is_new = d.due is None and key not in promised
        if is_new:
            return replace(d, due=-1, tardiness_cost=min(EAGERNESS * max(prices), LARGEST))
        return firm(key, d)

    without = with_demands(instance, firm)
    everything = with_demands(instance, eager)
    has_new_quotes = without != everything
    limit = effort.clock.limit
    effort.clock.limit = limit * (1 - QUOTING if has_new_quotes else 1)
    plan = solved(prepared(replace(task, instance=without), effort.is_compiled), effort)
    effort.clock.limit = limit
    if not has_new_quotes:
        return plan
    dues = {job.name: job.demands for job in without.jobs}
    latest = {(d.job, d.demand): max(d.time, dues[d.job][d.demand - 1].due) for d in plan.deliveries}
    ahead = replace(plan, lots=plan.lots[len(task.past.lots) :])
    second = Task(everything, task.past, ahead, task.change_cost, latest, is_quote=True)
    return solved(prepared(second, effort.is_compiled), effort)


def planned(task: Task, effort: Effort, method: str, progress: bool | None) -> Plan:
    """The checked plan, with its bound if it has no history."""
    given = task.instance
    task = replace(task, instance=for_now(given, set(given.later)))
    has_history = bool(task.past.deliveries or task.past.parts or task.change_cost or task.past.overtime)
    bound = 0.0
    with effort.clock.bar(method, progress):
        if "due (empty)" in given.extensions:
            plan = _with_quotes(task, effort)
            plan = replace(plan, cost=check(given, plan).require().cost)
        else:
            first = prepared(task, effort.is_compiled)
            bound = 0.0 if has_history else lower_bound(first.layout)
            plan = solved(first, effort, bound)
    cost = plan.cost or 0.0
    is_optimal = cost - bound <= PRECISION * cost
    return replace(
        plan,
        method=method,
        cost=cost,
        status="optimal" if is_optimal else "feasible",
        bound=cost if is_optimal else bound,
        proven_for="all continuous plans from its now" if plan.now else "all continuous plans",
        note=INTERRUPTED if effort.is_interrupted else "",
        origin=origin_of(given, "continuous"),
        seconds=effort.clock.elapsed,
        history=effort.clock.history,
    )


def require_pins_ahead(instance: Instance, past: Plan) -> None:
    """A pin before `now` must be a lot of the past."""
    begun = pinned_lots(instance, past.lots, time_slack(instance))
    jobs = {job.name: job for job in instance.jobs}
    for i, pin in enumerate(instance.pins):
        step = f"pins: job {pin.job!r}, step {jobs[pin.job].number(pin.step)}"
        when = spoken_time(instance.calendar, pin.start, pin.date, closing=False)
        if i not in begun and pin.start < past.now:
            raise InputError(
                f"{step}: starts {when}, which is past. Give it a new start, or say in 'left' "
                "how many hours of work it has left, or delete it"
            )
        if pin.step == 1 and pin.left is None and past.now <= pin.start < jobs[pin.job].release:
            raise InputError(f"{step}: starts {when}, before the job's release; correct one of them")


def plan_continuously(
    instance: Instance,
    method: str,
    *,
    flow: str,
    whole_units: bool,
    start: Plan | None,
    now: float | str | date | None,
    progress: bool | None,
    **limits: Any,
) -> Plan:
    hours = hours_of_now(instance.calendar, 0 if now is None else now)
    extra = periods_until(instance, hours)
    done = bisect_right(instance.extended(extra, "continuous").borders, hours) - 1
    past = Plan([], [], flow, extra, whole_units=whole_units, timing="continuous", now=hours, done=done)
    past = with_running_pins(instance, past)
    require_pins_ahead(instance, past)
    old = start and replace(start, lots=[lot for lot in start.lots if lot.left is None])
    return planned(Task(instance, past, old), effort_of(method, **limits), method, progress)

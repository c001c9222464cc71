"""When there is no plan: say why, and what would help."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from ilsp.advice import option, usable
from ilsp.errors import NoPlanError
from ilsp.methods.clock import Clock
from ilsp.methods.starting import load_libraries
from ilsp.problem import limits
from ilsp.schedules.arrays import Schedule
from ilsp.schedules.schedule import score

from ..dates.dating import spoken_time
from ..schedules.arrays import ShopArrays
from ..schedules.dispatch import dispatch
from ..schedules.lot_rules import obeying, rounded
from ..schedules.run import ShopRun

MOST_NAMED = 5

_ONE_MACHINE = (
    "Machine {} needs at least {:,.1f} time units, even at its fastest, "
    "and has {:,.1f} with overtime: {:,.1f} too few.",
    " The machine is down for {:,.1f}.",
    " Allow it at least {:,.1f} more overtime in each period.",
)
_SEVERAL_MACHINES = (
    "Machines {} need at least {:,.1f} time units, even at their fastest, "
    "and have {:,.1f} with overtime: {:,.1f} too few.",
    " The machines are down for {:,.1f}.",
    " Allow them at least {:,.1f} more overtime in each period.",
)


def _least_work(arrays: ShopArrays) -> np.ndarray:
    """Operation -> the time that it needs in all, in one lot and at its fastest."""
    units = obeying(arrays, (arrays.total - arrays.made)[None], arrays.made)[0, arrays.w_operation]
    needed = units > arrays.slack[arrays.w_operation]
    return arrays.least((arrays.w_setup_time + units * arrays.w_unit.min(axis=0)) * needed)


def _room(arrays: ShopArrays) -> np.ndarray:
    """[period, machine] -> the most working time."""
    return np.minimum(arrays.max_load, arrays.lengths[:, None])


def _overloaded_machines(arrays: ShopArrays) -> list[str]:
    """Each set of machines that some step chooses from must hold all steps that have no other choice."""
    work: dict[frozenset[int], float] = defaultdict(float)
    for machines, time in zip(
        np.split(arrays.w_machine, arrays.w_first[1:-1]), _least_work(arrays), strict=True
    ):
        work[frozenset(machines.tolist())] += time
    reasons = []
    room = _room(arrays).sum(axis=0)
    for group in sorted(work, key=lambda group: (len(group), min(group)))[:1000]:
        need = sum(time for other, time in work.items() if other <= group)
        have = room[list(group)].sum()
        if need <= have * (1 + 1e-6):
            continue
        names = " and ".join(repr(arrays.instance.machines[m].name) for m in sorted(group))
        shortage, downtime, cure = _ONE_MACHINE if len(group) == 1 else _SEVERAL_MACHINES
        reason = shortage.format(names, need, have, need - have)
        down = sum(b - a for (_, m), spans in arrays.pauses.items() if m in group for a, b in spans)
        if down:
            reason += downtime.format(down)
        if need <= arrays.lengths.sum() * len(group) - down:  # else no overtime would fit into the periods
            reason += cure.format((need - have) / arrays.periods)
        reasons.append(reason)
    return reasons


def _fitting_units(arrays: ShopArrays) -> np.ndarray:
    """[period, operation] -> how many units fit, if its best machine did nothing else."""
    opening = arrays.earliest[:, arrays.w_operation]
    room = np.minimum(arrays.max_load[:, arrays.w_machine], arrays.lengths[:, None] - opening)
    room = room * (1 + 1e-6) - arrays.w_setup_time
    fit = np.divide(room, arrays.w_unit, np.full(room.shape, np.inf), where=arrays.w_unit > 0)
    fit = -arrays.least(-np.where(room < 0, 0, np.floor(fit) if arrays.whole_units else fit))
    return np.where(arrays.has_rules, rounded(arrays, fit, slice(None), up=False), fit)


def _cramped_steps(arrays: ShopArrays) -> list[str]:
    fit = _fitting_units(arrays).sum(axis=0)
    need = arrays.total - arrays.made
    reasons = []
    for o in np.flatnonzero(fit < need - arrays.slack).tolist():
        ways = slice(arrays.w_first[o], arrays.w_first[o + 1])
        room = _room(arrays)[:, arrays.w_machine[ways]].max()
        setup = arrays.w_setup_time[ways].min()
        job = arrays.instance.jobs[arrays.job[o]]
        place = f"Job {job.name!r}, step {job.number(arrays.step[o] + 1)}"
        if arrays.release[o] > arrays.opens[0]:
            release = spoken_time(arrays.instance.calendar, job.release, job.release_date, closing=False)
            reasons.append(
                f"{place}: after its release {release}, at most {fit[o]:,g} of its "
                f"{need[o]:,g} units fit. Release it earlier."
            )
        elif arrays.min_lot[o] or arrays.lot_multiple[o]:
            least = arrays.least_lot[o]
            reasons.append(
                f"{place}: its smallest lot has {least:,g} units and takes "
                f"{(arrays.w_setup_time + least * arrays.w_unit)[:, ways].min():,g}, and a period has "
                f"{room:,g} for it, so at most {fit[o]:,g} of its {need[o]:,g} units fit. "
                "Lower its min_lot or lot_multiple, or use longer periods."
            )
        elif setup:
            reasons.append(
                f"{place}: each lot begins with a set-up of {setup:,g}, and "
                f"a period has {room:,g} for it, so at "
                f"most {fit[o]:,g} of its {need[o]:,g} units fit. Use longer "
                "periods, which need fewer set-ups."
            )
        elif arrays.whole_units:
            reasons.append(
                f"{place}: one unit takes {arrays.w_unit[:, ways].min():,g} at its fastest, and a period has "
                f"{room:,g} for it, so {fit[o]:g} of its {need[o]:g} whole "
                "units fit. A lot cannot run on into "
                "the next period: use longer periods, or allow parts of units."
            )
    return reasons


def _streaming_advice(arrays: ShopArrays, j: int | None = None) -> str:
    """Streaming helps only a job that works on two machines or more, and none of them beyond its limit."""
    working = (_least_work(arrays) > 0)[arrays.w_operation]
    job = arrays.job[arrays.w_operation]
    spread = any(
        len(set(arrays.w_machine[mine])) > 1 and len(set(arrays.w_operation[mine])) > 1
        for mine in ((job == j) & working for j in (range(len(arrays.last)) if j is None else [j]))
    )
    if arrays.flow == "stream" or arrays.pauses or not spread or _overloaded_machines(arrays):
        return ""
    options = f"{option('method', 'search')} with {option('flow', 'stream')}"
    return f" Lot-streaming ({options}) lets a job's steps overlap." if usable("search") else ""


def _long_routes(arrays: ShopArrays, whole_route: bool) -> list[str]:
    """Without `whole_route`, only two neighbouring steps are sure to run one after the other."""
    work = _least_work(arrays)
    have = arrays.lengths.sum()
    pairs = work + np.roll(work, 1) * (arrays.step > 0)
    need = np.bincount(arrays.job, work) if whole_route else np.maximum.reduceat(pairs, arrays.first[:-1])
    return [
        f"Job {arrays.instance.jobs[j].name!r} needs at least {need[j]:,.1f} time units for "
        f"{'its' if whole_route else 'two'} steps one after another, and the horizon has {have:,.1f}: "
        f"{need[j] - have:,.1f} too few. Overtime does not help.{_streaming_advice(arrays, j)}"
        for j in np.flatnonzero(need > have * (1 + 1e-6)).tolist()
    ]


def _shortages(run: ShopRun, routes: bool) -> tuple[list[str], list[str]]:
    """An LP spreads the work as well as possible. Name the machines and the jobs that are short."""
    with run.clock.paused():  # dispatch has not loaded them
        import pyomo.environ as pyo

        from ilsp.models import common, precedence, sizes

        load_libraries("highs")
    arrays = run.arrays
    rows = sizes.lot_rows(arrays.instance)
    if arrays.done or arrays.instance.beyond_paper or not run.has_time_for(rows, min(run.clock.left / 4, 3)):
        return [], []
    m = common.new_model(arrays.instance, "shortages")
    common.add_costs(m)
    precedence.add_lots(m, whole_units=False)
    m.rho.domain = pyo.UnitInterval
    for part in (m.eq1_cost, m.eq23_overtime_limit, m.eq21_tardiness):
        part.deactivate()
    m.machine_short = pyo.Var(m.MACHINES, m.PERIODS, domain=pyo.NonNegativeReals)
    m.job_short = pyo.Var(m.JOBS, m.PERIODS, domain=pyo.NonNegativeReals)
    m.fits = pyo.ConstraintList()
    for k, t in m.machine_short:
        m.fits.add(
            m.C[k, t] + m.o[k, t] <= max(min(m.C[k, t] + m.O[k, t], m.L), m.C[k, t]) + m.machine_short[k, t]
        )
        work = sum(m.x[j, h, t] * m.p[j, h, t] for j, h in m.on_machine[k])
        m.fits.add(work <= m.L + m.machine_short[k, t])
    for j, t in m.job_short if routes else ():
        m.fits.add(
            sum(m.x[j, h, t] * m.p[j, h, t] for h in range(1, m.last[j] + 1)) <= m.L + m.job_short[j, t]
        )
    m.short = pyo.Objective(expr=pyo.quicksum(m.machine_short.values()) + pyo.quicksum(m.job_short.values()))
    if run.solve(m, min(run.clock.left / 2, 4), solver="highs").status != "optimal":
        return [], []

    def named(kind: str, items: Sequence[Any], short: Any, remedy: Callable[[int], str]) -> list[str]:
        amounts = (sum(short[i, t].value or 0 for t in m.PERIODS) for i in range(1, len(items) + 1))
        return [
            f"{kind} {items[i].name!r} is {amount:,.1f} time units short "
            f"when the work is spread as well as possible.{remedy(i)}"
            for i, amount in enumerate(amounts)
            if amount > 1e-5 * m.G
        ]

    def overtime_advice(k: int) -> str:
        return " More overtime would help." if (arrays.max_load[:, k] < m.L).any() else ""

    machines = named("Machine", arrays.instance.machines, m.machine_short, overtime_advice)
    return machines, named("Job", arrays.instance.jobs, m.job_short, partial(_streaming_advice, arrays))


def _extra_periods(arrays: ShopArrays) -> str:
    """Try longer horizons with `dispatch`, so that the advice is known to work."""
    advice = f"Extra periods ({option('extra_periods')}) give the work more time."
    if arrays.done:
        return advice
    clock = Clock(2)
    extra = 1
    most = min(limits.PERIODS, 20_000 // max(len(arrays.job), len(arrays.overtime_cost)))
    while clock.left and arrays.periods + extra <= most:
        periods = arrays.periods + extra
        rules = arrays.flow, arrays.whole_units, arrays.transfer_size, arrays.rules
        longer = ShopArrays.of(arrays.instance.extended(extra), *rules)
        if score(longer, dispatch(longer, clock))[1] == 0:
            return f"A plan exists with {extra} more period(s), {periods} in all ({option('extra_periods')})."
        extra = math.ceil(extra * 1.3)
    needed = _least_work(arrays) > 0
    if (needed & (arrays.least(-arrays.max_load[-1, arrays.w_machine]) == 0)).any():
        return "Extra periods repeat the last one, in which a machine has no capacity."
    if (needed & (_fitting_units(arrays)[-1] == 0) & (arrays.release < arrays.opens[-1] + 1e-300)).any():
        return ""
    return advice


@contextmanager
def advising(run: ShopRun) -> Iterator[None]:
    """Add to a `NoPlanError` the routes that are too long, and whether a longer horizon would help."""
    try:
        yield
    except NoPlanError as error:
        arrays = run.arrays
        routes = _long_routes(arrays, True) if arrays.flow == "batch" and not run.blames_jobs else []
        overlap = "" if error.proven or routes else _streaming_advice(arrays)
        lines = [str(error) + overlap, *routes[:MOST_NAMED], _extra_periods(arrays)]
        raise NoPlanError("\n".join(lines).rstrip(), error.proven) from None


def require_feasible(run: ShopRun) -> None:
    """Raise `NoPlanError` if the work provably fits no plan in the run's scope. Passing proves nothing."""
    arrays = run.arrays
    scope = run.scope
    # Outside Model-II, two steps may run side by side in a period in which a step between them rests.
    in_turn = arrays.flow == "batch" and scope != "Model-I"
    simple = arrays.periods == 1 or arrays.step.max() < 2
    routes = in_turn and (simple or scope == "Model-II")
    machines = _overloaded_machines(arrays)
    jobs = _cramped_steps(arrays)
    general = bool(machines or jobs) or not routes or simple
    if in_turn and not (machines or jobs):
        jobs = _long_routes(arrays, routes)
    if not (machines or jobs):
        machines, jobs = _shortages(run, routes)
    reasons = machines + jobs
    if len(reasons) > MOST_NAMED:
        reasons[MOST_NAMED:] = [f"There are {len(reasons) - MOST_NAMED} more such reasons."]
    if reasons:
        run.blames_jobs = bool(jobs)
        raise run.no_plan(*reasons, also_others=general)


@contextmanager
def diagnosed_start(run: ShopRun, **how: bool) -> Iterator[list[Schedule]]:
    """The method's first schedules. If none is a plan, look for a proof that there can be none."""
    with advising(run):
        starts = run.first_schedules(**how)
        if run.plan is None:
            require_feasible(run)
        yield starts

"""The rolling horizon of section 5: freeze the past, solve one period, relax the future."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyomo.environ as pyo

from ..models import bounds, precedence, sizes, solutions
from ..models.common import Model
from ..models.elastic import make_elastic
from ..models.precedence import Pair
from ..problem.instance import Instance
from ..problem.plan import Lot
from ..schedules.arrays import Arrays
from ..schedules.schedule import Schedule, clean, finishes, order_by, overruns, tardiness_costs
from . import fix_and_optimise, local_search
from .dispatch import dispatch
from .pieces import Solution
from .run import SECONDS_PER_ROW, Run

K = 100.0
"""The constant k of (43). `benchmarks/tune_k.py` compares values."""

OVERRUN_PRICE = 25
"""In an elastic iteration, an hour of overrun costs this many usual hours of tardiness. At 6 or less, the
early iterations prefer an overrun to tardiness, and their sequences are then frozen."""

EVEN_SHARE = 1 / 3
"""The iterations share this part of their time equally, and the rest by the tardiness of their periods."""


@dataclass(frozen=True)
class Iteration:
    """The solution after solving `period`. Earlier periods are frozen; lots of later ones may overlap."""

    period: int
    status: str
    objective: float | None
    lots: tuple[Lot, ...]


def subproblem(
    instance: Instance,
    now: int,
    method: str = "rh1",
    frozen: Sequence[Pair] = (),
    leaves: Mapping[tuple[int, int], int] | None = None,
    *,
    whole_units: bool = False,
    room: float = 0,
    k: float = K,
) -> Model:
    """The model of iteration `now` (from 1).

    `frozen` has the neighbours on each machine in earlier periods, and `leaves` the period in which
    each demand has left. A demand that is still open is not in it, or has `now` or later.
    With `room`, the model is elastic, and each period may overrun by that time.
    """
    m = precedence.without_conflicts(instance, f"{method} iteration {now}", whole_units)
    if room:
        make_elastic(m, room, OVERRUN_PRICE)
    precedence.add_fixed_order(m, list(frozen))
    precedence.add_conflicts(m, precedence.rivals(m, [now]))
    leaves = dict.fromkeys(m.DEMANDS, now) | dict(leaves or {})
    for (j, d, t), rho in m.rho.items():
        if t < now:
            rho.fix(int(leaves[j, d] == t))
        elif t > now:
            rho.domain = pyo.UnitInterval
    for (_, _, t), x in m.x.items():
        if t > now:
            x.domain = pyo.NonNegativeReals

    future = [key for key in m.DEMANDS if m.period[key] > now]
    if method == "rh2":
        bounds.add_remaining_work(m, future)
        bounds.add_backlog(m, [key for key in m.DEMANDS if m.period[key] < now <= leaves[key]], now, k)
    else:
        bounds.add_own_work(m, future)
        bounds.add_put_off(m, future)
    return m


def completed(arrays: Arrays, schedule: Schedule, periods: int) -> Schedule:
    """Keep the first periods of a schedule, and let `dispatch` plan the others.

    If its plan does not fit, the schedule's own lots and deliveries are the better start.
    """
    if periods == arrays.periods:
        return schedule
    left = schedule.when < periods
    rest = dispatch(arrays.after(schedule.lots[:periods], left), by_due_dates=True)
    when = schedule.when.copy()
    when[~left] = rest.when + periods
    lots = clean(arrays, np.vstack([schedule.lots[:periods], rest.lots]), when)
    planned = Schedule(lots, arrays.own_ways, np.vstack([schedule.order[:periods], rest.order]), when)
    if not overruns(arrays, planned):
        return planned
    work = schedule.lots * arrays.unit
    before = work.cumsum(axis=1) - work
    middle = before - before[:, arrays.first[arrays.job]] + work / 2  # of each lot, if no lot has to wait
    order = order_by(arrays, schedule.lots, middle)
    return replace(schedule, order=np.vstack([schedule.order[:periods], order[periods:]]))


def rows(instance: Instance) -> int:
    """About how many constraints a subproblem has."""
    return sizes.lot_rows(instance) + sizes.conflict_rows(instance)


def building_seconds(instance: Instance) -> float:
    return rows(instance) * SECONDS_PER_ROW


def _snapshot(m: Model, now: int, status: str) -> Iteration:
    lots = tuple(
        Lot(m.instance.jobs[j - 1].name, h, t, x.value, m.s[j, h, t].value, m.f[j, h, t].value)
        for (j, h, t), x in m.x.items()
        if x.value > 1e-6
    )
    return Iteration(now, status, pyo.value(m.eq1_cost), lots)


@dataclass(frozen=True)
class Settings:
    method: str
    piecewise: bool = False  # solve each iteration by fix-and-optimise
    k: float = K
    attempt: int = 0  # each further pass draws other pieces


def _solve_whole(solution: Solution, until: float) -> str:
    """Solve with the start's binaries first. That LP is quick, and gives the MILP a start that it accepts."""
    run = solution.run
    started = solution.solve(solution.all_lots(), run.clock.left - until, run.seed, is_valid=False)
    solution.load()
    result = run.solve(solution.model, run.clock.left - until, warm_start=started)
    if result.objective is not None and (not started or result.objective <= solution.cost * (1 + 1e-7)):
        return result.status
    solution.load()
    return "feasible" if started else ""


def _solve_piecewise(solution: Solution, until: float, rng: np.random.Generator) -> str:
    run = solution.run
    if not solution.complete(run.clock.left - until):
        return ""
    if not solution.fits and solution.periods[0] == 0:  # dispatching rules put off far too many demands
        solution.solve(solution.all_lots(deliveries=True), run.clock.left - until, run.seed)
    for _ in fix_and_optimise.rounds(solution, until, rng, briefly=True):
        pass
    solution.load()
    return "feasible"


def _iterate(
    run: Run, settings: Settings, past: Schedule, now: int, seconds: float
) -> tuple[Schedule, Iteration] | None:
    """Solve one iteration, from the start `past`. None means that the time was too short for it."""
    arrays = run.arrays
    until = run.clock.left - seconds
    if building_seconds(arrays.instance) >= seconds:
        return None
    m = subproblem(
        arrays.instance,
        now,
        settings.method,
        solutions.neighbours(arrays, past, range(now - 1)),
        dict(zip(arrays.d_keys, (past.when + 1).tolist(), strict=True)),
        whole_units=arrays.whole_units,
        room=local_search.room_for(arrays, past) if overruns(arrays, past) else 0,
        k=settings.k,
    )
    if settings.piecewise:  # a piece frees only a few rho, and whole ones judge the future better
        m.rho.domain = pyo.Binary
    solutions.set_start(m, arrays, past)
    solution = Solution(run, m)
    if settings.piecewise:
        status = _solve_piecewise(solution, until, np.random.default_rng([run.seed, now, settings.attempt]))
    else:
        status = _solve_whole(solution, until)
    if not status:
        return None
    found = solutions.to_schedule(m, arrays)
    order = np.vstack([past.order[: now - 1], found.order[now - 1 :]])
    return replace(found, order=order), _snapshot(m, now, status)


def _shares(arrays: Arrays, start: Schedule) -> np.ndarray:
    """Period -> the weight of its iteration, when the time is shared out."""
    if overruns(arrays, start):  # every period must then be packed well, even one without demands
        return np.ones(arrays.periods)
    costs = tardiness_costs(arrays, start, finishes(arrays, start))
    late = np.bincount(arrays.d_period, costs, arrays.periods)
    return EVEN_SHARE / arrays.periods + (1 - EVEN_SHARE) * late / (late.sum() or 1)


@dataclass(frozen=True)
class Pass:
    """One pass over the horizon."""

    schedules: list[Schedule]  # the start, and then each iteration's schedule as `dispatch` completes it
    iterations: list[Iteration]


def roll(run: Run, settings: Settings, start: Schedule, seconds: float) -> Pass:
    arrays = run.arrays
    until = run.clock.left - seconds
    shares = _shares(arrays, start)
    building = building_seconds(arrays.instance)
    done = Pass([start], [])
    for now in range(1, arrays.periods + 1):
        run.clock.stage = f"period {now} of {arrays.periods}"
        ahead = shares[now - 1 :]
        left = run.clock.left - until
        spare = max(left - building * len(ahead), 0)
        share = min(left, building + spare * ahead[0] / ahead.sum())
        step = _iterate(run, settings, done.schedules[-1], now, share)
        if step:
            found, iteration = step
            done.schedules.append(completed(arrays, found, now))
            done.iterations.append(iteration)
    return done

"""The rolling horizon of section 5: freeze the past, solve one period, relax the future."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..models import bounds, precedence, sizes, solutions
from ..models.common import Model, require_size
from ..models.precedence import Pair
from ..problem.instance import Instance
from ..problem.plan import Lot, Plan
from ..schedules.arrays import Arrays
from ..schedules.plans import from_plan
from ..schedules.schedule import Schedule, clean, score
from . import fix_and_optimise
from .dispatch import dispatch
from .local_search import local_search
from .pieces import Piece, Solution
from .run import NO_GAIN, SECONDS_PER_ROW, Run

K = 100.0
"""The constant k of (43). `benchmarks/tune_k.py` compares values."""

MARGINS = (0.0, 0.15, 0.3, 0.45)
"""After a dead end the method starts again, with this share of each relaxed period held back."""

PASS_PER_LOT, SHORTEST_PASS = 0.04, 15.0
"""The seconds of the first pass in pieces. Beyond them, luck matters more than length: a longer pass is often
dearer. So more time buys further passes, each twice as long as the one before, and the best plan is kept."""

BUILDS_PER_ITERATION = 4
"""The first pass also gives each iteration this many times as long as its model takes to build. That decides
on a long horizon, where every one of many subproblems covers all periods."""

IDLE_PASSES = 2
"""Passes in a row without a gain after which the method stops."""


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
    margin: float = 0,
    k: float = K,
) -> Model:
    """The model of iteration `now` (from 1).

    `frozen` has the neighbours on each machine in earlier periods, and `leaves` the period in which
    each demand has left. A demand that is still open is not in it, or has `now` or later.
    """
    m = precedence.without_conflicts(instance, f"{method} iteration {now}", whole_units)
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
        charge_backlog(m, future)
    if margin:
        hold_back(m, now, margin)
    return m


def charge_backlog(m: Model, future: list[tuple[int, int]]) -> None:
    """Not in the paper: (40) alone lets a future demand be put off for free, so nothing is made ahead."""

    @m.Constraint(future)
    def put_off(m: Model, j: int, d: int) -> Any:
        opens = sum(m.L * (t - 1) * m.rho[j, d, t] for t in range(m.period[j, d], m.T + 1))
        return m.Tr[j, d] >= opens - m.due[j, d]


def hold_back(m: Model, now: int, margin: float) -> None:
    """Relaxed periods ignore waiting for machines, so leave room for it on routes and machines."""
    later = range(now + 1, m.T + 1)

    @m.Constraint(m.JOBS, later)
    def route_margin(m: Model, j: int, t: int) -> Any:
        return m.f[j, m.last[j], t] <= m.L * (t - margin)

    @m.Constraint([k for k in m.MACHINES if m.on_machine[k]], later)
    def machine_margin(m: Model, k: int, t: int) -> Any:
        if not any(m.p[j, h, t] for j, h in m.on_machine[k]):
            return pyo.Constraint.Skip
        return sum(m.x[j, h, t] * m.p[j, h, t] for j, h in m.on_machine[k]) <= m.L * (1 - margin)


def completed(arrays: Arrays, schedule: Schedule, periods: int, by_due_dates: bool = False) -> Schedule:
    """Keep the first periods of a schedule, and let `dispatch` plan the others."""
    if periods == arrays.periods:
        return schedule
    left = schedule.when < periods
    rest = dispatch(arrays.after(schedule.lots[:periods], left), by_due_dates=by_due_dates)
    when = schedule.when.copy()
    when[~left] = rest.when + periods
    lots = clean(arrays, np.vstack([schedule.lots[:periods], rest.lots]), when)
    return Schedule(lots, arrays.own_ways, np.vstack([schedule.order[:periods], rest.order]), when)


def _rows(instance: Instance) -> int:
    """About how many constraints a subproblem has."""
    return sizes.lot_rows(instance) + sizes.conflict_rows(instance)


def _first_pass_seconds(arrays: Arrays) -> float:
    building = arrays.periods * _rows(arrays.instance) * SECONDS_PER_ROW
    return max(SHORTEST_PASS, PASS_PER_LOT * arrays.unit.size, BUILDS_PER_ITERATION * building)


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
    margin: float = 0
    k: float = K
    attempt: int = 0  # each further pass draws other pieces


def _solve_whole(run: Run, m: Model, until: float) -> str:
    """Solve with the start's binaries first. That LP is quick, and gives the MILP a start that it accepts."""
    solution = Solution(run, m)
    started = solution.solve_lots(run.clock.left - until, is_valid=False)
    result = run.solve(m, run.clock.left - until, warm_start=started)
    if result.objective is not None and (not started or result.objective <= solution.cost * (1 + 1e-7)):
        return result.status
    solution.compiled.load(solution.values)
    return "feasible" if started else ""


def _solve_piecewise(run: Run, m: Model, now: int, until: float, attempt: int) -> str:
    """Orders come first: once an LP has tailored the lots to an order, few swaps pay."""
    solution, rng = Solution(run, m), np.random.default_rng([run.seed, now, attempt])
    timed = solution.solve(Piece(periods=range(m.T)), run.clock.left - until, run.seed, is_valid=False)
    if not (timed or solution.solve_lots(run.clock.left - until, is_valid=False)):
        return _solve_whole(run, m, until)
    if now == m.T:
        fix_and_optimise.improve(solution, 0.3 * (run.clock.left - until), rng)
        solution.solve_lots(run.clock.left - until)
    fix_and_optimise.improve(solution, run.clock.left - until, rng)
    return "feasible"


def _iterate(
    run: Run, settings: Settings, past: Schedule, now: int, seconds: float
) -> tuple[Schedule, Iteration] | None:
    arrays, until = run.arrays, run.clock.left - seconds
    if not run.has_time_for(_rows(arrays.instance), seconds):
        return None
    m = subproblem(
        arrays.instance,
        now,
        settings.method,
        solutions.neighbours(arrays, past, range(now - 1)),
        dict(zip(arrays.d_keys, (past.when + 1).tolist(), strict=True)),
        whole_units=arrays.whole_units,
        margin=settings.margin,
        k=settings.k,
    )
    solutions.set_start(m, arrays, past)
    if settings.piecewise:
        status = _solve_piecewise(run, m, now, until, settings.attempt)
    else:
        status = _solve_whole(run, m, until)
    if not status:
        return None
    found = solutions.to_schedule(m, arrays)
    order = np.vstack([past.order[: now - 1], found.order[now - 1 :]])
    return replace(found, order=order), _snapshot(m, now, status)


def roll(
    run: Run, settings: Settings, schedule: Schedule, seconds: float
) -> tuple[list[Schedule], list[Iteration]]:
    """One pass over the horizon.

    Return each iteration's schedule as `dispatch` completes it, and its state.
    """
    arrays, until = run.arrays, run.clock.left - seconds
    rows = _rows(arrays.instance)
    reached, iterations = [], []
    for now in range(1, arrays.periods + 1):
        run.clock.stage = f"period {now} of {arrays.periods}"
        # Piecewise, the last iteration counts twice: only there do the lots meet all the true costs.
        shares = arrays.periods - now + 1 + (settings.piecewise and now < arrays.periods)
        if (share := (run.clock.left - until) / shares) <= 0:
            break
        if step := _iterate(run, settings, schedule, now, share):
            schedule = completed(arrays, step[0], now, settings.piecewise)
            reached.append(schedule)
            iterations.append(step[1])
        elif run.clock.left - until > share * (shares - 0.5) and run.has_time_for(rows, share / 2):
            break  # the solver came back early with nothing: a dead end
    return reached, iterations


def _is_complete(run: Run, reached: list[Schedule], steps: list[Iteration]) -> bool:
    return bool(steps) and steps[-1].period == run.arrays.periods and score(run.arrays, reached[-1])[1] == 0


def _roll_again(
    run: Run, settings: Settings, first: Schedule, longest: float, reserve: float
) -> list[Iteration]:
    """Further passes, while a third of the first one still fits. Return the iterations of the best."""
    best: list[Iteration] = []
    idle = 0
    while idle < IDLE_PASSES and (left := run.clock.left - reserve) > longest / 3:
        settings = replace(settings, attempt=settings.attempt + 1)
        reached, steps = roll(run, settings, first, min(left, longest * 2**settings.attempt))
        gained = _is_complete(run, reached, steps) and run.offer(reached[-1])
        best, idle = (steps, 0) if gained else (best, idle + 1)
    return best


def rolling_horizon(
    method: str, run: Run, starts: list[Schedule], subproblems: str = "auto"
) -> dict[str, Any]:
    arrays, start, first = run.arrays, run.cost, starts[0]
    require_size(method, _rows(arrays.instance), "search")
    piecewise = fix_and_optimise.is_needed(run, subproblems, sizes.conflict_rows(arrays.instance) // 2)
    if piecewise:
        first = dispatch(arrays, run.clock, by_due_dates=True)
        run.offer(first)
        start = run.cost
    # In pieces, a second of rolling gains several times as much as a second of local search.
    reserve = run.clock.left / (8 if piecewise else 3) if method == "rh1-lo" else 0.0
    longest = _first_pass_seconds(arrays) if piecewise else math.inf
    notes: list[str] = []
    fallbacks: list[Schedule] = []
    iterations: list[Iteration] = []
    for margin in MARGINS:
        # Where even dispatch finds no plan, dead ends are likely: keep time to recover from them.
        seconds = (run.clock.left - reserve) * (1 if run.plan or margin == MARGINS[-1] else 0.5)
        settings, began = Settings(method, piecewise, margin), run.clock.elapsed
        reached, steps = roll(run, settings, first, min(seconds, longest))
        iterations = steps or iterations
        if _is_complete(run, reached, steps):
            run.offer(reached[-1])
            if run.clock.elapsed - began > longest / 2:  # a pass that ends sooner had nothing left to gain
                iterations = _roll_again(run, settings, first, longest, reserve) or iterations
            if margin:
                notes.append(f"After a dead end, {margin:.0%} of each relaxed period was held back.")
            break
        fallbacks += reached
    else:
        if sum(run.offer(schedule) for schedule in fallbacks):
            notes.append("The horizon was not rolled to its end; dispatch planned the last periods.")
    if method == "rh1-lo" and run.schedule:
        piecewise |= local_search(run, subproblems)
    notes = ([NO_GAIN] if run.cost >= start else notes) + [fix_and_optimise.NOTE] * piecewise
    return {"iterations": tuple(iterations), "note": " ".join(notes)}


def rh1_lo(
    run: Run, starts: list[Schedule], subproblems: str = "auto", start: Plan | None = None
) -> dict[str, Any]:
    """A `start` takes the place of RH1's plan, unless Model-II has no room for it."""
    if start is not None:
        run.offer(from_plan(run.arrays, start))
    if start is None or run.schedule is None:
        return rolling_horizon("rh1-lo", run, starts, subproblems)
    return {"note": fix_and_optimise.NOTE * local_search(run, subproblems)}


rh1, rh2 = (partial(rolling_horizon, method) for method in ("rh1", "rh2"))

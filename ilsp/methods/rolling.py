"""The rolling horizon of section 5: freeze the past, solve one period, relax the future."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from .. import addons
from ..models import bounds, precedence, sizes, solutions
from ..models.common import Model
from ..models.precedence import Pair
from ..problem.instance import Instance
from ..problem.plan import Lot
from ..schedules.arrays import Arrays, Schedule
from ..schedules.schedule import finishes, overruns, tardiness_costs
from ..solvers.compiled import Compiled
from .run import SECONDS_PER_ROW, Run

K = 100.0
"""The constant k of (43). `benchmarks/tune_k.py` compares values."""

EVEN_SHARE = 1 / 3
"""The iterations share this part of their time equally, and the rest by the tardiness of their periods."""

DEAD_END = (
    "The horizon ran into a dead end: the work of its last iteration did not fit, and was planned anew."
)
UNFINISHED = "Some iterations found no solution in their time, so dispatching rules planned their periods."

_loosen = addons.find("loosen", otherwise=lambda m, arrays, start: None)
"""The planner lets a period overrun at a price, so that every iteration has a solution."""

Solve = Callable[[Run, Model, float], str]
"""It solves a subproblem until the clock has only so many seconds left. An empty status means no solution."""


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
    prepare: Callable[[Model], None] = lambda m: None,
) -> Model:
    """The model of iteration `now` (from 1).

    `frozen` has the neighbours on each machine in earlier periods, and `leaves` the period in which
    each demand has left. A demand that is still open is not in it, or has `now` or later.
    `prepare` may change the model before it gets its sequences.
    """
    m = precedence.without_conflicts(instance, f"{method} iteration {now}", whole_units)
    m.now = now
    prepare(m)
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
        bounds.add_backlog(m, [key for key in m.DEMANDS if m.period[key] < now <= leaves[key]], now, K)
    else:
        bounds.add_own_work(m, future)
        bounds.add_put_off(m, future)
    return m


def rows(instance: Instance) -> int:
    """About how many constraints a subproblem has."""
    return sizes.lot_rows(instance) + 2 * sizes.pairs(instance)


def building_seconds(instance: Instance) -> float:
    return rows(instance) * SECONDS_PER_ROW


def _snapshot(m: Model, status: str) -> Iteration:
    lots = tuple(
        Lot(m.instance.jobs[j - 1].name, h, t, x.value, m.s[j, h, t].value, m.f[j, h, t].value)
        for (j, h, t), x in m.x.items()
        if x.value > 1e-6
    )
    return Iteration(m.now, status, pyo.value(m.eq1_cost), lots)


def solve_whole(run: Run, m: Model, until: float) -> str:
    """Solve with the start's binaries first. That LP is quick, and gives the MILP a start that it accepts."""
    compiled = Compiled(m)
    binaries = [*m.z.values(), *m.rho.values()]
    started = compiled.solve_around(binaries, run.solver, run.clock.left - until, run.seed)
    start = compiled.values()
    result = run.solve(m, run.clock.left - until, warm_start=started)
    if result.objective is None:
        return "feasible" if started else ""
    if started and result.objective > compiled.objective(start) * (1 + 1e-7):
        compiled.load(start)
        return "feasible"
    return result.status


def _iterate(
    run: Run, method: str, solve: Solve, past: Schedule, now: int, seconds: float
) -> tuple[Schedule, Iteration] | None:
    """Solve one iteration, from the start `past`. None means that the time was too short for it."""
    arrays = run.arrays
    until = run.clock.left - seconds
    if building_seconds(arrays.instance) >= seconds:
        return None
    m = subproblem(
        arrays.instance,
        now,
        method,
        solutions.neighbours(arrays, past, range(now - 1)),
        dict(zip(arrays.d_keys, (past.when + 1).tolist(), strict=True)),
        whole_units=arrays.whole_units,
        prepare=partial(_loosen, arrays=arrays, start=past),
    )
    solutions.set_start(m, arrays, past)
    status = solve(run, m, until)
    if not status:
        return None
    found = solutions.to_schedule(m, arrays)
    order = np.vstack([past.order[: now - 1], found.order[now - 1 :]])
    return replace(found, order=order), _snapshot(m, status)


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

    schedules: list[Schedule]  # the start, and then each iteration's schedule
    iterations: list[Iteration]

    def fields(self, arrays: Arrays, note: str) -> dict[str, Any]:
        """What the plan says of this pass, with a further `note`."""
        notes = []
        if len(self.iterations) < arrays.periods:
            notes.append(UNFINISHED)
        if overruns(arrays, self.schedules[-1]):
            notes.append(DEAD_END)
        return {"iterations": tuple(self.iterations), "note": " ".join([*notes, note]).strip()}


def roll(run: Run, method: str, start: Schedule, seconds: float, solve: Solve = solve_whole) -> Pass:
    """Offer the run the last schedule. At a dead end it gets all of them, in case no room is found."""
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
        step = _iterate(run, method, solve, done.schedules[-1], now, share)
        if step:
            found, iteration = step
            done.schedules.append(run.completed(found, now))
            done.iterations.append(iteration)
    for schedule in done.schedules if overruns(arrays, done.schedules[-1]) else done.schedules[-1:]:
        run.offer(schedule)
    return done

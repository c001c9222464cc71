"""Homework 3: lot-streaming and neighbourhoods."""

from itertools import combinations
from random import Random
from typing import Any

import pyomo.environ as pyo

from . import Assignment, Case, Task
from .given import Model, draw_shop, model2_of, optimum
from .learning import solved, value


def finish_time(times: list[float], trays: list[float]) -> float:
    free = [0.0] * len(times)  # when each machine has finished its last tray
    for units in trays:
        arrives = 0.0
        for k, unit_time in enumerate(times):
            free[k] = arrives = max(free[k], arrives) + units * unit_time
    return free[-1]


def tray_model(times: list[float], units: int, count: int) -> Model:
    m = pyo.ConcreteModel()
    m.size = pyo.Var(range(count), domain=pyo.NonNegativeReals)
    m.done = pyo.Var(range(len(times)), range(count), domain=pyo.NonNegativeReals)
    m.rules = pyo.ConstraintList()
    m.rules.add(sum(m.size.values()) == units)
    for k, n in m.done:
        start = m.done[k, n] - times[k] * m.size[n]
        m.rules.add(start >= (m.done[k - 1, n] if k else 0))  # the tray has arrived
        m.rules.add(start >= (m.done[k, n - 1] if n else 0))  # the machine is free
    m.finish = pyo.Objective(expr=m.done[len(times) - 1, count - 1])
    return m


def descend(lots: list[tuple[int, int, int]]) -> list[int]:
    def cost(sequence: list[int]) -> int:
        now = total = 0
        for hours, due, price in (lots[n] for n in sequence):
            now += hours
            total += price * max(now - due, 0)
        return total

    sequence = list(range(len(lots)))
    while True:
        swaps = []
        for i, j in combinations(range(len(sequence)), 2):
            swapped = list(sequence)
            swaps.append(swapped)
            swapped[i] = sequence[j]
            swapped[j] = sequence[i]
        best = min(swaps, key=cost)  # of equals, min takes the first
        if cost(best) >= cost(sequence):
            return sequence
        sequence = best


def release(m: Model, job: int, first: int, last: int) -> None:
    m.rho.fix()
    for (j, _, j2, _, t), z in m.z.items():
        if not (job in (j, j2) and first <= t <= last):
            z.fix()


def neighbourhood_optimum(answer: Any, shop: dict, **window: Any) -> float:
    m = model2_of(shop)
    for z in m.z.values():  # the old plan: jobs by their numbers, and each demand in its week
        z.value = 1
    for (j, d, t), rho in m.rho.items():
        rho.value = int(t == m.period[j, d])
    answer(m, **window)
    return optimum(m)


def _times(rng: Random) -> list[float]:
    return [tenths / 10 for tenths in rng.sample(range(5, 25), 4)]


def _equal_trays(times: list[float], units: int, count: int) -> Model:
    m = tray_model(times, units, count)
    m.size.fix(units / count)
    return m


def _window(rng: Random) -> Case:
    first = rng.randint(1, 2)
    return {"shop": draw_shop(rng, 3, [6, 7, 8]), "job": rng.randint(1, 3), "first": first, "last": first + 1}


def _all_jobs(m: Model, job: int, first: int, last: int) -> None:
    m.rho.fix()
    for key, z in m.z.items():
        z.fixed = not first <= key[-1] <= last


ASSIGNMENT = Assignment(
    "homework-3",
    """# Homework 3: streaming and neighbourhoods

You need lessons 05 and 06, and sections 1 to 3 of lesson 09. Allow three hours.""",
    [optimum, model2_of],
    [
        Task(
            """**Unequal trays.** One lot passes a row of machines, which take `times` hours a unit. It
travels in `trays` of the given sizes, one after another. A machine starts on a tray once all of the tray has
arrived and the one before it is done. Unlike in lesson 06, it may stand idle between trays. Work starts at
hour 0. Return the hour at which the last tray is done.""",
            4,
            finish_time,
            value,
            lambda rng: {"times": _times(rng), "trays": rng.sample(range(2, 15), 4)},
            {
                "moves the lot whole": lambda times, trays: sum(times) * sum(trays),
                "takes all trays to be equal": lambda times, trays: finish_time(times, [sum(trays) / 4] * 4),
            },
        ),
        Task(
            """**The best trays.** Split `units` into `count` trays, so that the last is done as early as it
can be under the rules of task 1. A tray keeps its size along the row, and sizes may be fractions. Return a
linear programme whose objective is that hour. Do not solve it.""",
            6,
            tray_model,
            solved,
            lambda rng: {"times": _times(rng), "units": rng.randint(30, 90), "count": rng.randint(3, 5)},
            {"makes all trays equal": _equal_trays},
        ),
        Task(
            """**Steepest descent.** `lots` wait for one machine from hour 0. Each is (hours, due date, price
for a late hour). Begin with the sequence `[0, 1, 2, ...]`. Look at *every* swap of two places $i < j$, and
make the one that lowers the cost most. Among equals, take the smallest $i$, and then the smallest $j$.
Repeat until no swap lowers the cost, and return the sequence.""",
            5,
            descend,
            value,
            lambda rng: {
                "lots": [(rng.randint(2, 12), rng.randint(8, 45), rng.randint(1, 6)) for _ in range(9)]
            },
            {"sorts by due date": lambda lots: sorted(range(len(lots)), key=lambda n: lots[n][1])},
        ),
        Task(
            """**A neighbourhood.** `m` is a Model-II whose binaries hold the values of an old plan. Fix every
`m.rho` at its value. Fix every `m.z` too, except those that involve job number `job` *and* lie in the periods
`first` to `last`. Lots and times stay free. Return nothing.""",
            5,
            release,
            neighbourhood_optimum,
            _window,
            {
                "frees the job in all periods": lambda m, job, **_: release(m, job, 1, m.T),
                "frees all jobs in those periods": _all_jobs,
            },
        ),
    ],
)

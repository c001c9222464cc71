"""The exercises of the second primer."""

from __future__ import annotations

from itertools import combinations

import pyomo.environ as pyo

from ...models.common import Model
from .judging import Exercise, cases, objective, rule

_ROUTES = {
    "pins": [("saw", 2), ("drill", 5)],
    "rings": [("drill", 3), ("saw", 4)],
    "caps": [("saw", 6), ("drill", 1)],
}
_CHAIN = [("a", "b"), ("b", "c"), ("a", "d"), ("d", "c")]


def _job_shop() -> Model:
    """A model with the names of the primer's `job_shop`."""
    m = pyo.ConcreteModel()
    steps = {(j, h): step for j, route in _ROUTES.items() for h, step in enumerate(route, 1)}
    m.machine, m.p = ({key: step[n] for key, step in steps.items()} for n in (0, 1))
    m.JOBS, m.OPERATIONS, m.last = list(_ROUTES), list(steps), dict.fromkeys(_ROUTES, 2)
    m.PAIRS = [(*a, *b) for a, b in combinations(steps, 2) if m.machine[a] == m.machine[b]]
    m.s, m.makespan = pyo.Var(m.OPERATIONS, bounds=(0, 40)), pyo.Var(domain=pyo.NonNegativeReals)
    m.z, m.rows = pyo.Var(m.PAIRS, domain=pyo.Binary), pyo.ConstraintList()
    m.meanings = {"s": "start", "z": "1 if the first of the two goes first"}
    for j in m.JOBS:
        m.rows.add(m.s[j, 2] >= m.s[j, 1] + m.p[j, 1])
        m.rows.add(m.makespan >= m.s[j, 2] + m.p[j, 2])
    for pair, z in m.z.items():
        a, b = pair[:2], pair[2:]
        m.rows.add(m.s[a] + m.p[a] <= m.s[b] + 50 * (1 - z))
        m.rows.add(m.s[b] + m.p[b] <= m.s[a] + 50 * z)
    m.cost = pyo.Objective(expr=m.makespan)
    return m


EXERCISES = {
    "J.1": Exercise(
        cases(
            ((_ROUTES,), 12, "The saw has 12 hours of work, and no route takes as long."),
            (({"A": [("saw", 4), ("drill", 5)], "B": [("saw", 1)]},), 9, "The route of A takes 9 hours."),
            (({"A": [("saw", 1)], "B": [("saw", 3), ("drill", 4)]},), 7, "The route of B takes 7 hours."),
            (({"A": [("saw", 1), ("drill", 2)], "B": [("drill", 3)]},), 5, "The drill has 5 hours of work."),
        ),
        (
            "There are two reasons why the shop cannot finish sooner: a job, or a machine.",
            "Add up the hours of each route, and those of each machine. Take the largest of all these sums.",
        ),
    ),
    "J.2": Exercise(
        cases(
            (({"a": 2, "b": 3, "c": 1, "d": 6}, _CHAIN), 9, "The path a, d, c takes 2 + 6 + 1 hours."),
            (({"a": 2, "b": 7, "c": 1, "d": 6}, _CHAIN), 10, "The path a, b, c takes 2 + 7 + 1 hours."),
            (({"a": 1, "b": 2, "c": 8}, [("a", "b")]), 8, "An operation with no arrows is a path too."),
            (({"a": 1, "b": 2, "c": 3}, [("b", "a"), ("c", "b")]), 6, "The arrows may come in any sequence."),
        ),
        (
            "When can an operation start, if you know when all those with an arrow to it end?",
            "Write a function `end(operation)` that calls itself for each arrow that points "
            "to the operation.",
        ),
    ),
    "J.3": Exercise(
        rule(
            [_job_shop],
            lambda m: m.JOBS,
            lambda m, j, hours: m.s[j, 2] >= m.s[j, 1] + m.p[j, 1] + hours,
            [(3,)],
            given="{} hours of cooling",
        ),
        (
            "Which constraint of the model says that step 2 waits for step 1?",
            "Step 1 ends at m.s[j, 1] + m.p[j, 1]. Step 2 starts at least `hours` after that.",
        ),
        changes_model=True,
    ),
    "J.4": Exercise(
        objective(
            [_job_shop],
            lambda m, weights: sum(weights[j] * (m.s[j, 2] + m.p[j, 2]) for j in m.JOBS),
            ({"pins": 1, "rings": 2, "caps": 9}, {"pins": 5, "rings": 1, "caps": 0.5}),
            "the weights {}",
        ),
        (
            "When is a job complete? The model has only start times.",
            "Job j ends at m.s[j, m.last[j]] + m.p[j, m.last[j]]. Multiply that by its weight, and add up.",
        ),
        changes_model=True,
    ),
}

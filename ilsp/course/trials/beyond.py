"""The exercises of lessons 12a and 12b."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import pyomo.environ as pyo

from ... import models
from ...models.common import Model, delivered
from ...models.precedence import made
from ...problem.instance import Instance
from ...problem.records import Demand, Job, Machine, Operation
from .judging import Answer, Exercise, alike, cases, objective, rule
from .shops import crossing, two_jobs


def _scenario(shop: Instance, lost_cost: float = 2) -> Model:
    """A model with the names of the lesson's `scenario_model`. Losing a unit is cheap, so it is tempting."""
    m = models.model2(shop)
    m.eq30_all_demand_is_made.deactivate()
    m.eq31_deliver_what_is_made.deactivate()
    m.u, m.rows = pyo.Var(m.JOBS, m.PERIODS, domain=pyo.NonNegativeReals), pyo.ConstraintList()
    for j, t in m.u:
        lost = sum(m.u[j, t2] for t2 in range(1, t + 1))
        m.rows.add(made(m, j, m.last[j], t) + lost >= delivered(m, j, t))
        m.rows.add(m.u[j, t] <= m.total[j])
    m.cost = pyo.Expression(expr=m.eq1_cost.expr + lost_cost * sum(m.u.values()))
    m.eq1_cost.set_value(m.cost)
    return m


def _futures(lost_costs: tuple[float, ...]) -> Model:
    """A model with the names of the lesson's `two_stage`."""
    m = pyo.ConcreteModel()
    m.future = [_scenario(two_jobs(), price) for price in lost_costs]
    for n, future in enumerate(m.future):
        future.eq1_cost.deactivate()
        m.add_component(f"future_{n}", future)
    m.mean_cost = pyo.Objective(expr=sum(future.cost for future in m.future) / len(m.future))
    return m


def _least_worst(m: Model) -> None:
    m.worst = pyo.Var()
    m.rows = pyo.Constraint(range(len(m.future)), rule=lambda m, n: m.worst >= m.future[n].cost)
    m.mean_cost.set_value(m.worst)


def _careful(answer: Answer) -> None:
    for lost_costs in ((9, 1, 2), (1, 9, 2), (1, 2, 9)):
        alike(partial(_futures, lost_costs), answer, _least_worst, probes=1)


def _solar() -> Model:
    """A model with the names of the lesson's `green_model`."""
    machines = [Machine(name, 4, [10, 10], [6, 6]) for name in ("saw", "drill")]
    route = [Operation("saw", 0.9, -0.3), Operation("drill", 0.5, -0.3)]
    job = Job("pins", route, [Demand(1, 9, 13, 4), Demand(2, 12, 38, 3)])
    caps = replace(job, name="caps", demands=[Demand(1, 2, 9, 1), Demand(2, 3, 30, 5)])
    m = models.model2(Instance("solar", 2, 24, machines, [job, caps]))
    m.g, m.w = (pyo.Var(m.OPERATIONS, m.PERIODS, domain=kind) for kind in (pyo.NonNegativeReals, pyo.Binary))
    m.rows = pyo.ConstraintList()
    for lot, w in m.w.items():
        sunrise, off = m.L * (lot[-1] - 1) + 10, m.L * (1 - w)
        for most in (m.f[lot] - m.s[lot], m.f[lot] - sunrise + off, sunrise + 6 - m.s[lot] + off, 6 * w):
            m.rows.add(m.g[lot] <= most)
    m.emissions = pyo.Expression(expr=10 * _grey_hours(m) + 2 * sum(m.g.values()))
    m.cost = pyo.Expression(expr=m.eq1_cost.expr)
    return m


def _grey_hours(m: Model) -> Any:
    return sum(m.f.values()) - sum(m.s.values()) - sum(m.g.values())


EXERCISES = {
    "12a.1": Exercise(
        cases(
            (([10, 20, 30], 25, 2), 30, "A missing unit costs far more than one that is left over."),
            (([10, 20, 30], 2, 25), 10, "Here a unit that is left over is the dear mistake."),
            (([40, 10, 90, 20, 30], 3, 3), 30, "With equal prices, the middle demand is best, not the mean."),
            (([5, 50, 8, 9, 20, 30, 7], 4, 2), 20, "The demands need not be sorted."),
            (([9, 1, 2, 3, 4, 5, 7], 2, 4), 3, "Every scenario counts."),
        ),
        ("Work out the cost of each lot, over all demands.", "min(demands, key=...) picks the best of them."),
    ),
    "12a.2": Exercise(
        cases(
            (([0.5, 0.5], [0, 100], [10, 60], [0, 50]), [15, 10], "The three means are 50, 35 and 25."),
            (
                ([0.2, 0.7, 0.1], [5, 10, 300], [20, 20, 100], [5, 10, 80]),
                [10, 12],
                "Weigh each cost with its probability.",
            ),
        ),
        (
            "You need the mean cost of each of the three plans.",
            "Both values are measured from the hedged plan.",
        ),
    ),
    "12a.3": Exercise(
        rule(
            [lambda: _scenario(crossing())],
            lambda m: m.JOBS,
            lambda m, j, share: sum(m.u[j, :]) <= share * m.total[j],
            [(0.1,)],
            handles=("u",),
            given="a share of {}",
        ),
        (
            "Which variable counts the lost units?",
            "Add up m.u[j, t] over m.PERIODS. Do not divide by a variable.",
        ),
        changes_model=True,
    ),
    "12a.4": Exercise(
        _careful,
        (
            "A linear model has no max(). Exercise 3.5 had the same difficulty.",
            "Add a variable that is at least every future.cost, and pass it to m.mean_cost.set_value.",
        ),
        changes_model=True,
    ),
    "12b.1": Exercise(
        cases(
            ((8, 12), 2, "The sun comes at 10."),
            ((11, 13), 2, "This lot lies wholly in the sun."),
            ((2, 9), 0, "Green hours are never negative."),
            ((14, 35), 3, "It has two green hours on the first day, and one on the second."),
            ((30, 100), 18, "It runs through three whole days of sun."),
        ),
        (
            "Look at one day at a time, and add up.",
            "Two stretches of time overlap from the later start to the earlier end, or not at all.",
        ),
    ),
    "12b.2": Exercise(
        cases(
            (([(8, 8), (0, 24), (4, 16)],), [[0, 24], [4, 16], [8, 8]], "None of these dominates another."),
            (([(0, 24), (0, 40)],), [[0, 24]], "At the same cost, the cleaner plan dominates."),
            (([(16, 8), (8, 8)],), [[8, 8]], "With the same emissions, the cheaper plan dominates."),
            (([(5, 5), (9, 1), (6, 7), (1, 9)],), [[1, 9], [5, 5], [9, 1]], "(5, 5) dominates (6, 7)."),
        ),
        (
            "Write a function that says whether one pair dominates another.",
            "A pair does not dominate itself. Keep a pair if no other one dominates it.",
        ),
    ),
    "12b.3": Exercise(
        rule(
            [_solar],
            lambda m: m.s,
            lambda m, j, h, t, hour: m.s[j, h, t] >= m.L * (t - 1) + hour,
            [(6,)],
            given="quiet until hour {}",
        ),
        ("Which constraint says when a period's work may start?", "Day t begins at m.L * (t - 1)."),
        changes_model=True,
    ),
    "12b.4": Exercise(
        objective([_solar], lambda m, tax: m.cost + tax * _grey_hours(m), (0.5, 6), "a tax of {}"),
        ("How many hours of one lot are not green?", "They are m.f - m.s - m.g. Add that up over m.g."),
        changes_model=True,
    ),
}

"""The exercises of lesson 12b."""

from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from ilsp import models
from ilsp.models.common import Model
from ilsp.problem.instance import Instance
from ilsp.problem.records import Demand, Job, Machine, Operation

from .judging import cases, objective, rule
from .trying import Exercise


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
        sunrise = m.L * (lot[-1] - 1) + 10
        off = m.L * (1 - w)
        for most in (m.f[lot] - m.s[lot], m.f[lot] - sunrise + off, sunrise + 6 - m.s[lot] + off, 6 * w):
            m.rows.add(m.g[lot] <= most)
    m.emissions = pyo.Expression(expr=10 * _grey_hours(m) + 2 * sum(m.g.values()))
    m.cost = pyo.Expression(expr=m.eq1_cost.expr)
    return m


def _grey_hours(m: Model) -> Any:
    return sum(m.f.values()) - sum(m.s.values()) - sum(m.g.values())


EXERCISES = {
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

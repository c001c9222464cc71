"""Homework 1: learning curves and lot sizes."""

import math
from random import Random
from typing import Any

import numpy as np
import pyomo.environ as pyo

from . import Assignment, Case, Task
from .given import Model, optimum


def hours_for(lots: list[int], p: float, rate: float, experience: int) -> float:
    a = math.log2(rate)
    return sum(units * p * (experience + week) ** a for week, units in enumerate(lots, 1))


def first_week(units: int, p: float, rate: float, hours: float) -> int:
    week = 1
    while units * p * week ** math.log2(rate) > hours:
        week += 1
    return week


def fit_curve(sheet: list[tuple[int, int, float]]) -> tuple[float, float]:
    weeks, units, hours = np.array(sheet).T
    slope, intercept = np.polyfit(np.log(weeks), np.log(hours / units), 1)
    return math.exp(intercept), slope


def lot_model(plant: dict) -> Model:
    m = pyo.ConcreteModel()
    products = plant["products"]
    m.PRODUCTS = list(products)
    m.WEEKS = range(1, plant["weeks"] + 1)
    m.x = pyo.Var(m.PRODUCTS, m.WEEKS, domain=pyo.NonNegativeReals)
    m.stock = pyo.Var(m.PRODUCTS, m.WEEKS, domain=pyo.NonNegativeReals)
    m.o = pyo.Var(m.WEEKS, bounds=(0, plant["max_overtime"]))
    m.rules = pyo.ConstraintList()
    for t in m.WEEKS:
        for j, product in products.items():
            opening = m.stock[j, t - 1] if t > 1 else 0
            m.rules.add(m.stock[j, t] == opening + m.x[j, t] - product["orders"][t - 1])
        work = sum(m.x[j, t] * product["p"] * t ** product["a"] for j, product in products.items())
        m.rules.add(work <= plant["capacity"] + m.o[t])
    holding = sum(products[j]["holding"] * m.stock[j, t] for j, t in m.stock)
    m.cost = pyo.Objective(expr=holding + plant["overtime_cost"] * sum(m.o.values()))
    return m


def backlog_model(plant: dict, penalty: float) -> Model:
    m = pyo.ConcreteModel()
    products = plant["products"]
    m.PRODUCTS = list(products)
    m.WEEKS = range(1, plant["weeks"] + 1)
    m.x = pyo.Var(m.PRODUCTS, m.WEEKS, domain=pyo.NonNegativeReals)
    m.stock = pyo.Var(m.PRODUCTS, m.WEEKS, domain=pyo.NonNegativeReals)
    m.owed = pyo.Var(m.PRODUCTS, m.WEEKS, bounds=lambda m, j, t: (0, None if t < plant["weeks"] else 0))
    m.o = pyo.Var(m.WEEKS, bounds=(0, plant["max_overtime"]))
    m.rules = pyo.ConstraintList()
    for t in m.WEEKS:
        for j, product in products.items():
            ahead = sum(m.x[j, u] for u in range(1, t + 1)) - sum(product["orders"][:t])
            m.rules.add(m.stock[j, t] - m.owed[j, t] == ahead)
        work = sum(m.x[j, t] * product["p"] * t ** product["a"] for j, product in products.items())
        m.rules.add(work <= plant["capacity"] + m.o[t])
    waiting = sum(products[j]["holding"] * m.stock[j, t] + penalty * m.owed[j, t] for j, t in m.stock)
    m.cost = pyo.Objective(expr=waiting + plant["overtime_cost"] * sum(m.o.values()))
    return m


def value(answer: Any, **case: Any) -> Any:
    return answer(**case)


def solved(answer: Any, **case: Any) -> float:
    return optimum(answer(**case))


def _curve(rng: Random) -> Case:
    return {"p": rng.randint(80, 160) / 100, "rate": rng.randint(75, 90) / 100}


def _sheet(rng: Random) -> Case:
    curve = _curve(rng)
    rows = []
    for week in sorted(rng.sample(range(1, 13), 8)):
        units = rng.randint(10, 40)
        hours = units * curve["p"] * week ** math.log2(curve["rate"]) * rng.lognormvariate(0, 0.1)
        rows.append((week, units, round(hours, 1)))
    return {"sheet": rows}


def _plant(rng: Random) -> Case:
    products = {
        name: {
            "p": rng.randint(7, 13) / 10,
            "a": -rng.randint(10, 35) / 100,
            "holding": rng.randint(5, 15) / 10,
            "orders": [round(size * rng.uniform(0.7, 1.3)) for size in (8, 12, 26, 30, 16, 30)],
        }
        for name in ("brackets", "hinges", "clamps")
    }
    limits = {"capacity": rng.randint(38, 48), "max_overtime": rng.randint(5, 9)}
    return {"weeks": 6, **limits, "overtime_cost": rng.randint(15, 30) / 10, "products": products}


def _never_cleared(plant: dict, penalty: float) -> Model:
    m = backlog_model(plant, penalty)
    m.owed.setub(None)
    return m


ASSIGNMENT = Assignment(
    "homework-1",
    """# Homework 1: learning and lot sizes

You need primer 1 and lesson 01. Allow two hours.""",
    [optimum],
    [
        Task(
            r"""**Hours with a head start.** A crew has `experience` weeks behind it, so week 1 of the plan is
its week `experience + 1`. In its very first week, a unit took `p` hours, and the learning *rate* is `rate`.
`lots` has the units of each week of the plan. Return the hours that they take in all.""",
            3,
            hours_for,
            value,
            lambda rng: {
                "lots": rng.sample(range(10, 60), 5),
                **_curve(rng),
                "experience": rng.randint(2, 9),
            },
            {
                "takes the natural logarithm of the rate": lambda rate, **rest: hours_for(
                    rate=2 ** math.log(rate), **rest
                ),
                "ignores the experience": lambda experience, **rest: hours_for(experience=0, **rest),
            },
        ),
        Task(
            """**When can we promise it?** A new crew has `hours` a week. Return the first week in which it
can make `units` within that one week.""",
            3,
            first_week,
            value,
            lambda rng: {"units": rng.randint(50, 80), **_curve(rng), "hours": rng.randint(35, 45)},
            {"rounds the week down": lambda **case: max(first_week(**case) - 1, 1)},
        ),
        Task(
            r"""**A curve from the books.** No one timed single units. Each row of `sheet` has a week, the
units made, and the hours booked for all of them. Fit $p \cdot t^a$ to the time for *one* unit, by ordinary
least squares on the logarithms. Return $(p, a)$.""",
            4,
            fit_curve,
            value,
            _sheet,
            {
                "fits the hours of whole lots": lambda sheet: fit_curve(
                    [(t, 1, hours) for t, _, hours in sheet]
                )
            },
        ),
        Task(
            r"""**Three products on one machine.** The example below shows a `plant`. In week $t$, a unit of a
product takes $p \cdot t^a$ hours. The machine has `capacity` hours a week, and up to `max_overtime` more at
`overtime_cost` each. Every order is met by the end of its week. Each unit in stock as a week ends costs its
product's `holding`. The plant starts with no stock, and lots may be fractions.

Return a Pyomo model that minimises the cost. Do not solve it.""",
            6,
            lot_model,
            solved,
            lambda rng: {"plant": _plant(rng)},
            {"has no limit on overtime": lambda plant: lot_model(plant | {"max_overtime": 1000})},
        ),
        Task(
            """**Customers who wait.** Now an order may be met late. Each unit that is owed as a week ends
costs `penalty`, and nothing may be owed as the last week ends. Return the model.""",
            4,
            backlog_model,
            solved,
            lambda rng: {"plant": _plant(rng), "penalty": rng.randint(6, 12) / 10},
            {
                "allows no backlog": lambda plant, penalty: lot_model(plant),
                "lets the last week end with a backlog": _never_cleared,
            },
        ),
    ],
)

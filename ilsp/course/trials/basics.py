"""The exercises of the first primer and of lesson 01."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import pyomo.environ as pyo

from ... import models
from ...models.common import Model
from .judging import Answer, Exercise, Trial, add_rows, alike, cases, rewrite
from .shops import makers


def _mix(for_hinge: float) -> Model:
    m = pyo.ConcreteModel()
    m.brackets, m.hinges = pyo.Var(domain=pyo.NonNegativeReals), pyo.Var(domain=pyo.NonNegativeReals)
    m.make = pyo.Var(domain=pyo.Binary)
    m.cost = pyo.Objective(expr=-4 * m.brackets - for_hinge * m.hinges)
    m.saw = pyo.Constraint(expr=m.brackets + 2 * m.hinges <= 30)
    m.drill = pyo.Constraint(expr=m.brackets + m.hinges <= 22.5)
    return m


def _in_the_mix(right: Callable[[Model], object]) -> Trial:
    def trial(answer: Answer) -> None:
        for price in (6, 1, 30):
            yours, wanted = (partial(add_rows, keys=[()], rule=rows) for rows in (answer, right))
            alike(partial(_mix, price), yours, wanted, probes=3, handles=("brackets", "hinges"))

    return trial


_TIMES = [5 * t**-0.3 for t in (1, 2, 4, 7)]

EXERCISES = {
    "P.1": Exercise(
        cases(
            ((120, 100), 0.2, "The gap is a share of the bound, not of the cost."),
            ((50, 50), 0, "A plan that meets its bound has no gap."),
            ((30, 10), 2, "A gap may exceed 1."),
        ),
        ("How much could still be gained, at most?", "Divide that difference by the bound."),
    ),
    "P.2": Exercise(
        _in_the_mix(lambda m: 5 * m.hinges >= 2 * (m.brackets + m.hinges)),
        (
            "A share is a quotient, and a linear model may not divide by a variable.",
            "Write hinges / (all units) >= 0.4, and multiply both sides by the denominator.",
        ),
        changes_model=True,
    ),
    "P.3": Exercise(
        _in_the_mix(lambda m: [m.hinges >= 10 * m.make, m.hinges <= 15 * m.make]),
        (
            "Take the two values of m.make one at a time. Between which limits must m.hinges lie in each?",
            "Multiply both limits by m.make. The upper one must be at least what the saw can do.",
        ),
        changes_model=True,
    ),
    "P.4": Exercise(
        cases(
            ((12, 10), True, "Nothing in this branch can cost less than 12."),
            ((8, 10), False, "This branch may still hold a cheaper plan."),
            ((10, 10), True, "A tie is no gain."),
            ((None, 10), True, "A branch whose LP has no solution holds no plan."),
            ((8, None), False, "With no plan in hand, only an empty branch can go."),
            ((0, 10), False, "A bound of 0 is a bound like any other."),
        ),
        (
            "A branch can go if it cannot hold a better plan. There are two ways to know that.",
            "Deal with each None first, with `is None`. Then compare the two numbers.",
        ),
    ),
    "1.1": Exercise(
        cases(
            ((0.8,), math.log2(0.8), "Each doubling of t multiplies the time by the rate."),
            ((0.5,), -1, ""),
            ((1,), 0, "A rate of 100% is no learning."),
        ),
        ("Compare the time in period 2 with the time in period 1.", "Solve 2 ** a == rate for a."),
    ),
    "1.2": Exercise(
        cases(
            (([1, 2, 4, 7], _TIMES), -0.3, "These times lie exactly on a learning curve."),
            (([1, 2, 4], [8, 2, 2]), -1, "Every observation counts."),
            (([1, 2, 8], [4, 4, 1]), -5 / 7, "Every observation counts, not just the first and the last."),
        ),
        (
            "On which scales is the curve a straight line?",
            "Take logarithms of both lists, and use np.polyfit.",
        ),
    ),
    "1.3": Exercise(
        rewrite(makers(models.model2), "eq36_duration"),
        (
            "How long does a lot of this size take in this period?",
            "m.p[j, h, t] has the learning in it already.",
        ),
    ),
    "1.4": Exercise(
        cases(
            ((10, -1, 1, 0.4), 10, "Period 1 has no learning, whatever the share."),
            ((10, -1, 2, 0.4), 7, "Of these 10 hours, 4 never shrink, and 6 are halved."),
            ((8, -0.5, 4, 0), 4, "With a share of 0, it is the paper's curve."),
            ((8, -0.5, 9, 1), 8, "With a share of 1, nothing is learned."),
        ),
        ("Split p into two parts.", "One part stays as it is. Only the other is multiplied by t ** a."),
        changes_model=True,
    ),
}

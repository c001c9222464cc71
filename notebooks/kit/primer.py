"""The pictures and the exercises of the first primer."""

from collections.abc import Callable
from functools import partial

import altair as alt
import pyomo.environ as pyo

from ilsp.charts.colours import PALE
from ilsp.models.common import Model

from .drawing import PURPLE, TEAL, Chart, label, shape, slider
from .judging import add_rows, alike, cases
from .trying import Answer, Exercise, Trial


def product_mix() -> Chart:
    """The primer's LP: 30 hours of sawing, 22.5 of drilling, and a line of equal earnings."""
    region = shape([(0, 0), (22.5, 0), (15, 7.5), (0, 15), (0, 0)], fill=PALE, strokeWidth=0)
    limits = [shape(ends, color=TEAL) for ends in ([(30, 0), (0, 15)], [(22.5, 0), (0, 22.5)])]
    earnings = shape([(0, 0), (40, 0)], color=PURPLE, strokeDash=[6, 4]).transform_calculate(
        hinges="(earned - 4 * datum.brackets) / 6"
    )
    labels = label(26, 3.3, "saw", TEAL), label(4.5, 19.5, "drill", TEAL), label(2, 3, "feasible plans")
    chart = alt.layer(region, *limits, earnings, *labels).add_params(
        slider("earned", "earnings", 0, 135, 3, 72)
    )
    key = "solid lines: the limits of the machines;  dashed line: plans that earn the same"
    return chart.properties(width=440, height=300, title=alt.Title("Which plan earns most?", subtitle=key))


def _mix(for_hinge: float) -> Model:
    m = pyo.ConcreteModel()
    m.brackets = pyo.Var(domain=pyo.NonNegativeReals)
    m.hinges = pyo.Var(domain=pyo.NonNegativeReals)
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
}

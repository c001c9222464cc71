"""The pictures and the exercises of lesson 03."""

import altair as alt
import pandas as pd
import pyomo.environ as pyo

from ilsp import models
from ilsp.charts.colours import FAULT, PALE
from ilsp.models.common import Model
from ilsp.models.precedence import made

from .blank import whole_model2
from .drawing import PURPLE, Chart, slider
from .judging import alike, cases, rewrite, rule
from .shops import crossing, in_seconds, makers, three_steps, two_jobs
from .trying import Answer, Exercise


def cut_or_restriction() -> Chart:
    """A line across the LP's region: first it removes no whole point, then it removes the best."""
    points = pd.DataFrame(
        {"x": x, "y": y} for x in range(6) for y in range(5) if 2 * x + 4 * y <= 15 and 4 * x + 2 * y <= 19
    )
    x = alt.X("x:Q", title=None, scale=alt.Scale(domain=[-0.2, 6], nice=False), axis=alt.Axis(tickCount=6))
    y = alt.Y("y:Q", title=None, scale=alt.Scale(domain=[-0.2, 4.5], nice=False), axis=alt.Axis(tickCount=4))
    corners = pd.DataFrame([(0, 0), (4.75, 0), (23 / 6, 11 / 6), (0, 3.75), (0, 0)], columns=["x", "y"])
    region = (
        alt.Chart(corners.reset_index()).mark_line(fill=PALE, strokeWidth=0).encode(x=x, y=y, order="index:Q")
    )
    dots = alt.Chart(points).mark_circle(size=170, opacity=1)
    dots = dots.encode(
        x=x, y=y, color=alt.condition("datum.x + datum.y > most", alt.value(FAULT), alt.value("black"))
    )
    line = alt.Chart(pd.DataFrame({"x": [-1, 7]})).transform_calculate(y="most - datum.x")
    words = "most >= 5 ? 'a valid cut: no plan is lost' : 'a restriction: the pink plans are lost'"
    verdict = alt.Chart(pd.DataFrame({"x": [2.3], "y": [4.2]})).transform_calculate(text=words)
    layers = [
        region,
        line.mark_line(color=PURPLE, clip=True).encode(x=x, y=y),
        dots,
        verdict.mark_text(align="left", color=PURPLE).encode(x=x, y=y, text="text:N"),
    ]
    chart = alt.layer(*layers).add_params(slider("most", "x + y is at most", 3, 6, 0.25, 5))
    key = [
        "dot: a plan;  grey: what the LP relaxation allows",
        "line: the new constraint, which allows what is below it",
    ]
    return chart.properties(width=440, height=300, title=alt.Title("Cut or restriction?", subtitle=key))


_MODEL_2 = makers(models.model2)


def _least_worst(m: Model) -> None:
    m.worst = pyo.Var()
    m.worst_is_largest = pyo.Constraint(m.DEMANDS, rule=lambda m, j, d: m.worst >= m.Tr[j, d])
    m.eq1_cost.set_value(m.worst)


def _fairest(answer: Answer) -> None:
    for make in _MODEL_2:
        alike(make, answer, _least_worst, probes=1)


EXERCISES = {
    "3.1": Exercise(
        rewrite(makers(models.model2, two_jobs, three_steps), "eq35_route_order"),
        ("Say it in words first: which moment may not come before which?", "It needs one m.s and one m.f."),
    ),
    "3.2": Exercise(
        rewrite(makers(models.model2, two_jobs, crossing, in_seconds), "eq33_34_goes_second"),
        (
            "For which value of z must this rule bind, and for which must it vanish?",
            "Swap the two operations in the first half, and put z where it has 1 - z. m.L is large enough.",
        ),
    ),
    "3.3": Exercise(
        cases(
            (
                ([2], 1),
                2,
                "The printed model has two z for each pair, and none for an operation with itself.",
            ),
            (([2, 4], 2), 28, "Only operations on one machine form pairs, and every period has its own."),
            (([5, 5, 5], 3), 180, ""),
            (([1], 9), 0, ""),
        ),
        ("Count for one machine and one period first.", "Each of n operations has a z with n - 1 others."),
    ),
    "3.4": Exercise(
        rule(
            makers(models.model2, crossing, three_steps),
            lambda m: m.HANDOVERS * m.PERIODS,
            lambda m, j, h, t, most: made(m, j, h, t) - made(m, j, h + 1, t) <= most,
            [(3,)],
            given="room for {} units",
        ),
        (
            "Model-II has no variable for stock. What is it the difference of?",
            "Use made(m, j, h, t), for two steps.",
        ),
        changes_model=True,
    ),
    "3.5": Exercise(
        _fairest,
        (
            "A linear model has no max(). But it can push a new variable down onto the largest of several.",
            "Add a variable that is at least every m.Tr[j, d], and pass it to m.eq1_cost.set_value.",
        ),
        changes_model=True,
    ),
    "3.6": Exercise(
        whole_model2,
        (
            "Begin with the variables. Then add one group of constraints at a time, and solve after each.",
            "The table in section 8 has every constraint. Loops and one pyo.ConstraintList are enough.",
        ),
        changes_model=True,
    ),
}

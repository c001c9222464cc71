"""The pictures and the exercises of lesson 01."""

import math

import altair as alt
import pandas as pd

from ilsp import models

from .drawing import Chart, slider
from .judging import cases, rewrite
from .shops import makers
from .trying import Exercise


def learning_curves() -> Chart:
    """24 units of normal time 2, four in each period, under three kinds of experience."""
    experience = pd.DataFrame(
        {"unit": r, "by units made": r, "by hours worked": 1 + 2 * (r - 1), "period-based": math.ceil(r / 4)}
        for r in range(1, 25)
    ).melt("unit", var_name="kind", value_name="experience")
    lines = (
        alt.Chart(experience)
        .transform_calculate(time="2 * pow(datum.experience, index)")
        .mark_line(point=True)
    )
    lines = lines.encode(
        x="unit:Q",
        y=alt.Y("time:Q", title="time for this unit", scale=alt.Scale(domain=[0, 2])),
        color=alt.Color("kind:N", title=None),
    )
    chart = lines.add_params(slider("index", "index a", -0.6, 0, 0.02, -0.3))
    return chart.properties(width=540, height=260, title="Period-based learning is a staircase")


_TIMES = [5 * t**-0.3 for t in (1, 2, 4, 7)]

EXERCISES = {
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

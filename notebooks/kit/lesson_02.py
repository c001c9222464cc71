"""The pictures and the exercises of lesson 02."""

from typing import Any

import altair as alt
import pandas as pd

from ilsp import models
from ilsp.charts.colours import NEUTRAL, PALE
from ilsp.models.common import Model

from .drawing import BROWN, TEAL, Chart, slider
from .judging import cases, objective, rule
from .shops import in_seconds, makers, one_press, pressed_twice
from .trying import Exercise


def shelf() -> Chart:
    """Four parts are in stock, the saw adds ten from hour 10 to hour 30, and the drill wants seven."""
    curve = pd.DataFrame({"hour": range(41), "all": 14})
    curve["stock"] = 4 + ((curve.hour - 10) / 2).clip(0, 10)
    curve["name"] = [f"{'η' if hour < 10 else 'ω'} = {14 - s:g}" for hour, s in curve.stock.items()]
    curve["verdict"] = [f"i = {s:g}: {'may start' if s >= 7 else 'must wait'}" for s in curve.stock]
    base = alt.Chart(curve).encode(x="hour:Q")
    now = base.transform_filter("datum.hour == start")
    picture = alt.layer(
        base.mark_area(color=PALE, line={"color": NEUTRAL}).encode(
            y=alt.Y("stock:Q", title="units on the shelf", scale=alt.Scale(domain=[0, 16]))
        ),
        base.mark_line(strokeDash=[4, 3], color="grey", strokeWidth=2).encode(y="all:Q"),
        now.mark_rule(color=BROWN, strokeWidth=5).encode(y="stock:Q", y2="all:Q"),
        now.mark_rule(color=TEAL, strokeWidth=5).encode(y="stock:Q", y2=alt.datum(0)),
        now.mark_text(color=BROWN, dy=-11).encode(y="all:Q", text="name:N"),
        now.mark_text(color=TEAL, align="left", dx=7).encode(y=alt.datum(2), text="verdict:N"),
    )
    key = [
        "lower bar: on the shelf;  upper bar: still to come",
        "grey area: the shelf at each hour;  dashed line: all 14 units",
    ]
    title = alt.Title("May a lot of 7 units start?", subtitle=key)
    return picture.add_params(slider("start", "drill starts at", 0, 40, 1, 20)).properties(
        width=560, height=250, title=title
    )


_MODEL_1 = makers(models.model1, one_press, pressed_twice)


def _in_use(m: Model, k: int, t: int, r: int) -> Any:
    return sum(m.y[j, h, t, r] for j, h in m.on_machine[k])


EXERCISES = {
    "2.1": Exercise(
        cases(
            ((4, 10, 20, 2, 26), 7, "The lot has run for 6 hours."),
            ((4, 10, 20, 2, 15), 4, "A lot that has not started has made nothing."),
            ((4, 10, 20, 2, 99), 14, "A lot makes no more than its size."),
            ((0, 6, 0, 4, 10), 2.5, "Model-I counts a part that is half done as half a part."),
        ),
        (
            "There are three cases: before, during and after the lot.",
            "Clip (now - start) / unit_time at both ends.",
        ),
    ),
    "2.2": Exercise(
        rule(
            makers(models.model1, one_press, lambda: in_seconds(one_press()), printed=True),
            lambda m: m.DEMANDS,
            lambda m, j, d: (
                m.F[j, d] >= sum(m.L * (t - 1) * m.rho[j, d, t] for i, e, t in m.OPTIONS if (i, e) == (j, d))
            ),
        ),
        (
            "Suppose that you knew the period in which the demand leaves. What would you know about F?",
            "Exactly one m.rho[j, d, t] is 1, so a sum of (something * rho) picks that period's something.",
        ),
        changes_model=True,
    ),
    "2.3": Exercise(
        rule(
            _MODEL_1,
            lambda m: [(k, t, r) for k, t, r in m.POSITIONS if r < m.R[k]],
            lambda m, k, t, r: _in_use(m, k, t, r + 1) <= _in_use(m, k, t, r),
        ),
        (
            "Constraint (6) has an expression that is 1 if a position is in use, and 0 if not.",
            "Write that sum for r and for r + 1. Which of the four combinations must go?",
        ),
        changes_model=True,
    ),
    "2.4": Exercise(
        rule(
            _MODEL_1,
            lambda m: m.SETUPS,
            lambda m, *k: m.X[k[:4]] >= k[4] * m.y[k[:4]],
            [(2.5,), (5,)],
            given="a least lot of {}",
        ),
        (
            "An empty position must stay allowed. Which variable knows of that?",
            "Constraint (5) limits X from above. Write one like it from below.",
        ),
        changes_model=True,
    ),
    "2.5": Exercise(
        objective(
            _MODEL_1, lambda m, price: m.eq1_cost.expr + price * sum(m.y.values()), (3, 200), "a price of {}"
        ),
        ("Which variable counts set-ups?", "m.eq1_cost.expr is the old cost. Add a sum over m.SETUPS."),
        changes_model=True,
    ),
}

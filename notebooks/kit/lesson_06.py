"""The pictures and the exercises of lesson 06."""

from typing import Any

import altair as alt

from ilsp import models
from ilsp.charts.colours import FAULT, NEUTRAL
from ilsp.models.common import Model
from ilsp.models.overlap import add_overlap
from ilsp.models.precedence import made
from ilsp.problem.instance import Instance

from .drawing import PURPLE, TEAL, Chart, slider
from .judging import cases, rewrite, rule
from .shops import backwards, crossing, makers, three_steps, with_idle_conflicts
from .trying import Exercise


def trays(needed: int = 12, start: float = 16) -> Chart:
    """Twelve parts are sawn at 2 hours each and carried in full trays."""
    curves = alt.Chart(alt.sequence(0, 40.01, 0.05, as_="hour")).transform_calculate(
        arrived="min(floor(datum.hour / (2 * b) + 1e-9) * b, 12)",
        drilled=f"clamp((datum.hour - start) / pace, 0, {needed})",
        sawn="min(datum.hour / 2, 12)",
    )
    x = alt.X("hour:Q", scale=alt.Scale(domain=[0, 40], nice=False))
    colours = alt.Scale(domain=["sawn", "arrived", "drilled"], range=[NEUTRAL, PURPLE, TEAL])
    lines = curves.transform_fold(["sawn", "arrived", "drilled"], as_=["parts", "count"]).mark_line()
    lines = lines.encode(
        x=x,
        y=alt.Y("count:Q", title="units", scale=alt.Scale(domain=[0, 12])),
        color=alt.Color("parts:N", title=None, scale=colours),
    )
    short = curves.transform_filter("datum.drilled > datum.arrived + 1e-6").mark_rule(
        color=FAULT, strokeWidth=2
    )
    knobs = [
        slider("start", "drill starts at", 0, 24, 1, start),
        slider("pace", "drill, hours for a unit", 0.5, 3, 0.25, 1),
        alt.param(name="b", value=4, bind=alt.binding_radio(options=[1, 2, 3, 4, 6, 12], name="tray size ")),
    ]
    chart = (
        short.encode(x=x, y=alt.Y("arrived:Q", scale=alt.Scale(domain=[0, 12])), y2="drilled:Q") + lines
    ).add_params(*knobs)
    return chart.properties(
        width=560,
        height=270,
        title=alt.Title(
            "When may the drill start?", subtitle="pink: it works on units that have not arrived"
        ),
    )


def _streamed(instance: Instance) -> Model:
    m = with_idle_conflicts(models.no_conflicts(instance))
    add_overlap(m)
    m.b = 0
    periods = range(m.T + 1)  # these names are the lesson's

    @m.Expression(m.HANDOVERS, periods)
    def I(m: Model, j: int, h: int, t: int) -> Any:  # noqa: E743
        return made(m, j, h, t) - made(m, j, h + 1, t)

    return m


def _with_walk(m: Model, j: int, h: int, t: int, hours: float) -> list[Any]:
    stock = m.eq48_opening_stock[j, h, t]
    sent = m.s[j, h, t] + hours
    return [
        m.s[j, h + 1, t] + stock * m.p[j, h + 1, t] >= sent,
        m.f[j, h + 1, t] >= sent + (m.x[j, h + 1, t] - stock) * m.p[j, h, t],
    ]


EXERCISES = {
    "6.1": Exercise(
        cases(
            ((10, 2, 1, 2), 12, "The feeder is slower, so the last tray decides."),
            ((10, 1, 2, 2), 2, "The feeder is faster, so the first tray decides."),
            ((10, 3, 5, 2), 6, "The first tray takes 6 hours."),
            ((10, 5, 3, 2), 26, "The last tray arrives after 50 hours, and 24 hours of work come before it."),
            ((10, 2, 1, 0), 10, ""),
            ((10, 1, 2, 0), 0, ""),
            ((10, 2, 1, 10), 20, "One tray holds the whole lot."),
        ),
        (
            "Either the first tray or the last one decides.",
            "Solve (50) and (51) for s2 - s1 with I = 0, and take the larger.",
        ),
    ),
    "6.2": Exercise(
        rewrite(makers(_streamed, crossing, backwards, three_steps), "eq51_last_transfer"),
        (
            "When does the feeder finish the last unit that step h + 1 needs?",
            "The feeder need only make what m.I[j, h, t - 1] does not cover. Step h + 1 cannot end sooner.",
        ),
    ),
    "6.3": Exercise(
        cases(
            ((9, 2, 1, 4), 16, "The ninth unit travels in the third tray, which leaves when it is full."),
            ((8, 2, 1, 4), 12, "Two full trays are enough."),
            ((9, 1, 2, 4), 4, "The feeder is faster, so the first tray decides."),
            ((9, 3, 5, 2), 6, "The first tray takes 6 hours."),
            ((9, 5, 3, 2), 26, "The fifth tray arrives after 50 hours, and 24 hours of work come before it."),
            ((3, 2, 1, 5), 10, "Even the first tray must be full."),
        ),
        (
            "How many trays does the drill wait for?",
            "Tray n arrives at n * b * p1, and is needed (n - 1) * b * p2 after the start.",
        ),
    ),
    "6.4": Exercise(
        rule(
            makers(_streamed, crossing, backwards, three_steps),
            lambda m: m.STREAMED,
            _with_walk,
            [(3,)],
            given="{} hours of transport",
            replaces=("eq50_first_transfer", "eq51_last_transfer"),
        ),
        (
            "One side of each rule is the time at which a unit arrives.",
            "Add the hours to that side, in both rules.",
        ),
        changes_model=True,
    ),
}

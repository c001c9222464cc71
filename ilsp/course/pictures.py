"""Pictures of the course's main ideas. Their sliders are worked by Vega, so they need no kernel."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import altair as alt
import pandas as pd

from ..charts import offline
from ..charts.colours import FAULT, NEUTRAL, PALE, SERIES
from ..charts.colours import JOBS as JOBS
from ..charts.colours import LATE as LATE
from .flowcharts import search_loop as search_loop
from .job_shops import disjunctive_graph as disjunctive_graph
from .job_shops import hours_by_week as hours_by_week

Chart = Any
PURPLE, TEAL, BROWN = SERIES[:3]


def large_type() -> None:
    """Take over only from Altair's default theme."""
    sizes = {"labelFontSize": 14, "titleFontSize": 14, "labelLimit": 300}
    config: dict[str, Any] = {"axis": sizes, "legend": sizes, "header": sizes}
    config |= {"title": {"fontSize": 16, "subtitleFontSize": 13}, "line": {"strokeWidth": 3}}
    config |= {"range": {"category": list(SERIES)}, "mark": {"color": SERIES[0]}, "rule": {"color": "black"}}
    config["text"] = {"fontSize": 14, "color": "black"}
    offline()
    alt.theme.register("ilsp", enable=alt.theme.active == "default")(lambda: {"config": config})


def slider(name: str, label: str, low: float, high: float, step: float, value: float) -> Any:
    return alt.param(
        name=name, value=value, bind=alt.binding_range(min=low, max=high, step=step, name=f"{label} ")
    )


def level(value: float) -> Chart:
    """A dashed horizontal line, to add to a chart."""
    return (
        alt.Chart(pd.DataFrame({"at": [value]})).mark_rule(strokeDash=[6, 4], strokeWidth=2).encode(y="at:Q")
    )


def ranking(values: dict[str, float], title: str, axis: str = "cost") -> Chart:
    """A few numbers as labelled bars, in the order given."""
    base = alt.Chart(pd.DataFrame(values.items(), columns=["what", "value"]).round(6)).encode(
        x=alt.X("value:Q", title=axis, axis=alt.Axis(tickCount=5)),
        y=alt.Y("what:N", title=None, scale=alt.Scale(domain=list(values))),
    )
    labels = base.mark_text(align="left", dx=5).encode(text=alt.Text("value:Q", format=",.1~f"))
    chart = (base.mark_bar(color=NEUTRAL) + labels).properties(
        width=440, height=30 * len(values), title=title
    )
    return chart


def _shape(corners: Sequence[tuple[float, float]], **look: Any) -> Chart:
    frame = pd.DataFrame(corners, columns=["brackets", "hinges"]).reset_index()
    scale = alt.Scale(domain=[0, 32], nice=False)
    return (
        alt.Chart(frame)
        .mark_line(clip=True, **look)
        .encode(
            x=alt.X("brackets:Q", scale=scale),
            y=alt.Y("hinges:Q", scale=alt.Scale(domain=[0, 22], nice=False)),
            order="index:Q",
        )
    )


def _label(x: float, y: float, text: str, colour: str = "black") -> Chart:
    frame = pd.DataFrame({"brackets": [x], "hinges": [y], "text": [text]})
    return (
        alt.Chart(frame)
        .mark_text(align="left", color=colour)
        .encode(x="brackets:Q", y="hinges:Q", text="text:N")
    )


def product_mix() -> Chart:
    """The primer's LP: 30 hours of sawing, 22.5 of drilling, and a line of equal earnings."""
    region = _shape([(0, 0), (22.5, 0), (15, 7.5), (0, 15), (0, 0)], fill=PALE, strokeWidth=0)
    limits = [_shape(ends, color=TEAL) for ends in ([(30, 0), (0, 15)], [(22.5, 0), (0, 22.5)])]
    earnings = _shape([(0, 0), (40, 0)], color=PURPLE, strokeDash=[6, 4]).transform_calculate(
        hinges="(earned - 4 * datum.brackets) / 6"
    )
    labels = _label(26, 3.3, "saw", TEAL), _label(4.5, 19.5, "drill", TEAL), _label(2, 3, "feasible plans")
    chart = alt.layer(region, *limits, earnings, *labels).add_params(
        slider("earned", "earnings", 0, 135, 3, 72)
    )
    key = "solid lines: the limits of the machines;  dashed line: plans that earn the same"
    return chart.properties(width=440, height=300, title=alt.Title("Which plan earns most?", subtitle=key))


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


def roles() -> Chart:
    """What each iteration of the rolling horizon does with each period."""
    names = ["frozen", "solved", "relaxed"]
    grid = pd.DataFrame(
        {"iteration": i, "period": t, "role": names[(t >= i) + (t > i)]}
        for i in range(1, 6)
        for t in range(1, 6)
    )
    cells = alt.Chart(grid).encode(
        x=alt.X("period:O", axis=alt.Axis(labelAngle=0, orient="top")), y="iteration:O"
    )
    colours = alt.Color(
        "role:N", scale=alt.Scale(domain=names, range=[NEUTRAL, "#c9b8e6", "#f3f4f6"]), legend=None
    )
    scheme = cells.mark_rect(stroke="white", strokeWidth=3).encode(color=colours)
    return (scheme + cells.mark_text().encode(text="role:N")).properties(
        width=440, height=180, title="The rolling horizon"
    )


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


def one_order() -> Chart:
    """The cost of a demand of 100 hours at 5 for each late hour, as one of its numbers changes."""
    names = ["due date", "unit time", "tardiness cost"]
    frame = pd.DataFrame({"change": change, "parameter": name} for change in range(-30, 31) for name in names)
    factor = "(datum.parameter == '{}' ? 1 + datum.change / 100 : 1)".format
    late = f"max(100 * {factor('unit time')} - due * {factor('due date')}, 0)"
    cost = f"{factor('tardiness cost')} * {late} / (100 - due)"
    lines = alt.Chart(frame).transform_calculate(effect=f"100 * ({cost} - 1)").mark_line(clip=True)
    lines = lines.encode(
        x=alt.X("change:Q", title="change of the number, %", axis=alt.Axis(values=[*range(-30, 31, 10)])),
        y=alt.Y("effect:Q", title="change of the cost, %", scale=alt.Scale(domain=[-100, 400])),
        color=alt.Color("parameter:N", title=None, scale=alt.Scale(domain=names)),
    )
    chart = lines.add_params(slider("due", "due at hour", 5, 95, 5, 90))
    return chart.properties(
        width=460, height=260, title="The less late a demand is, the more its times matter"
    )

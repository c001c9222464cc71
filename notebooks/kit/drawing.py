"""What the lessons' pictures are made of. Their sliders are worked by Vega, so they need no kernel."""

from collections.abc import Sequence
from typing import Any

import altair as alt
import pandas as pd

from ilsp.charts import offline
from ilsp.charts.colours import NEUTRAL, SERIES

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


def shape(corners: Sequence[tuple[float, float]], **look: Any) -> Chart:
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


def label(x: float, y: float, text: str, colour: str = "black") -> Chart:
    frame = pd.DataFrame({"brackets": [x], "hinges": [y], "text": [text]})
    return (
        alt.Chart(frame)
        .mark_text(align="left", color=colour)
        .encode(x="brackets:Q", y="hinges:Q", text="text:N")
    )

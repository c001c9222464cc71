"""The Gantt chart."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import altair as alt
import pandas as pd

from .. import addons
from ..errors import require_number
from ..problem import views
from ..problem.checker import check
from ..problem.instance import Instance
from ..problem.plan import Plan
from ..problem.tolerances import time_slack
from .colours import LATE, job_colours
from .key import key

Chart = Any

WIDTH = 640
"""With its labels and its legend, a chart of this width fits JupyterLab on a screen of 1,280 pixels."""

NAME_SIZE = 9
LETTER = 5.3
"""The height of a job's name on its lot, and the width of one letter of it, in pixels."""

DAY_WIDTH = 22
"""Each day gets its own label if it has this many pixels."""


def name_scale(names: Sequence[str], **look: Any) -> Any:
    """A scale over the user's names. Vega mistakes a text such as "if" or "constructor" for code.

    So each name is written with a space in front, which Vega then cuts off.
    """
    return alt.Scale(domain=[alt.ExprRef(f"slice({json.dumps(' ' + name)}, 1)") for name in names], **look)


def job_colour(instance: Instance, legend: bool = False, width: int = 0) -> Any:
    """With a `width`, the legend lies below the chart, in as many columns as fit."""
    names = [job.name for job in instance.jobs]
    scale = name_scale(names, range=job_colours(len(names)))
    columns = max(width // (35 + 7 * min(max(map(len, names)), 22)), 1)
    place = (
        {"orient": "top", "columns": columns, "title": None, "symbolLimit": 0, "symbolType": "square"}
        if width
        else {}
    )
    shown = legend and len(names) <= (60 if width else 20)
    return alt.Color("job:N", scale=scale, legend=alt.Legend(**place) if shown else None)


def time_axis(
    field: str, span: tuple[float, float], instance: Instance | None = None, ticks: int = 12
) -> Any:
    scale = alt.Scale(domain=list(span), nice=False)
    calendar = instance and instance.calendar
    dates = addons.find("date_ticks")(calendar, span, ticks) if calendar else {}
    return alt.X(
        f"{field}:Q", title=None if dates else "time", scale=scale, axis=alt.Axis(**{"grid": False} | dates)
    )


def period_lines(
    instance: Instance, span: tuple[float, float], labels: bool = False, ticks: int = 12
) -> Chart:
    periods = {t: time for t, time in enumerate(instance.borders, 1) if span[0] <= time < span[1]}
    frame = pd.DataFrame({"time": list(periods.values()), "label": [f"period {t}" for t in periods]})
    base = alt.Chart(frame).encode(x=time_axis("time", span, instance, ticks))
    lines = base.mark_rule(color="#555", strokeDash=[4, 3], clip=True)
    if not labels or len(periods) > 12:
        return lines
    return lines + base.mark_text(align="left", baseline="top", dx=4, color="#555", clip=True).encode(
        text="label:N", y=alt.value(2)
    )


def _plain(frame: pd.DataFrame) -> pd.DataFrame:
    """Rounded, and with dates as text, which no browser moves to its own time zone."""
    dates = {c: frame[c].dt.strftime("%a %d %b %Y %H:%M") for c in frame.columns if c.endswith("_date")}
    return frame.assign(**dates).round(3)


def _tips(frame: pd.DataFrame, names: str) -> list[str]:
    shown = [f"{name}_date" if f"{name}_date" in frame else name for name in names.split() if name in frame]
    return [f"{name}:{'Q' if pd.api.types.is_numeric_dtype(frame[name]) else 'N'}" for name in shown]


def lot_bars(
    instance: Instance,
    lots: pd.DataFrame,
    span: tuple[float, float] | None = None,
    width: int = WIDTH,
    legend: bool = True,
    row: int | None = None,
) -> Chart:
    """Lots on their machines, unchecked. `lots` needs job, step, period, quantity, start and finish.

    `row` is the height of a machine's row, in pixels.
    """
    span = span or (0, instance.borders[-1])
    routes = {job.name: job.operations for job in instance.jobs}
    machines = [m.name for m in instance.machines]
    named = lots["machine"] if "machine" in lots else [None] * len(lots)
    on = [
        k if k in machines else routes[j][h - 1].machine
        for j, h, k in zip(lots.job, lots.step, named, strict=True)
    ]
    lots = lots.assign(machine=on)
    if "pause" in lots and "begins" not in lots:  # the planner draws a lot in parts if it pauses
        lots = addons.find("working_parts")({m.name: m.down for m in instance.machines}, lots)
    elif "begins" not in lots:
        lots = lots.assign(begins=lots.start, ends=lots.finish, ready=lots.start)
    lots = _plain(lots)
    ticks = width // DAY_WIDTH
    row = row or (26 if len(machines) <= 12 else 18)
    outline = 0.6 if len(lots) < 800 else 0
    bars = (
        alt.Chart(lots)
        .mark_bar(stroke="white", strokeWidth=outline, clip=True)
        .encode(
            x=time_axis("begins", span, instance, ticks),
            x2="ends:Q",
            y=alt.Y(
                "machine:N",
                title=None,
                scale=name_scale(machines, range=[16, 16 + row * len(machines)]),
            ),
            color=job_colour(instance, legend),
            tooltip=_tips(lots, "job step machine period quantity start finish pause family orders"),
        )
    )
    return alt.layer(bars, period_lines(instance, span, True, ticks)).properties(
        width=width, height=18 + row * len(machines)
    )


def _delivery_marks(
    instance: Instance, deliveries: pd.DataFrame, jobs: list[str], span: tuple[float, float], ticks: int
) -> list[Chart]:
    """Each of the `jobs` has a row. Its demands take separate lanes, so that their lines do not merge."""
    frame = _plain(deliveries)
    frame = frame.assign(lane=frame.groupby("job").cumcount() % 4 if len(instance.jobs) <= 12 else 0)
    base = alt.Chart(frame).encode(
        y=alt.Y("job:N", title=None, scale=name_scale(jobs)),
        yOffset=alt.YOffset("lane:O", scale=alt.Scale(domain=sorted(set(frame.lane.tolist())))),
        tooltip=_tips(frame, "job demand id quantity due leaves lateness cost"),
    )
    return [
        base.mark_point(shape="triangle-up", filled=True, size=70, opacity=1)
        .transform_filter(f"datum.leaves >= {span[0]} && datum.leaves <= {span[1]}")
        .encode(x=time_axis("leaves", span, instance, ticks), color=job_colour(instance)),
        base.mark_rule(color=LATE, strokeWidth=1.5, clip=True)
        .transform_filter("datum.cost > 0")
        .encode(x=time_axis("due", span, instance, ticks), x2="leaves:Q"),
        base.mark_point(shape="M0,-1L0,1", color="black", size=70, opacity=1, clip=True)
        .transform_filter("datum.cost > 0 || datum.lateness == 0")
        .encode(x=time_axis("due", span, instance, ticks)),
    ]


def _names(parts: Chart, x: Any, scale: float, row: int | None) -> list[Chart]:
    """Many colours look alike, and all print grey. So a lot also bears its job's name wherever that fits."""
    room = f"(datum.ends - datum.ready) * {scale}"
    fits = f"{room} > {LETTER} * length(datum.job) + 3"
    style = {"fontSize": NAME_SIZE, "color": "black", "clip": True}
    labels = parts.encode(x=x, text="job:N")
    names = [labels.mark_text(align="left", dx=2, **style).transform_filter(fits)]
    if row:
        upright = labels.mark_text(angle=270, baseline="top", dy=1, limit=row - 6, **style)
        names.append(upright.transform_filter(f"!({fits}) && {room} > {NAME_SIZE - 2}"))
    return names


def gantt(
    instance: Instance, plan: Plan, *, period: int | None = None, title: str | None = None, width: int = WIDTH
) -> Chart:
    """Machines by time, with each job's due dates and deliveries below. `period` shows one period only.

    Click a lot to follow its job. Hold Shift and scroll to zoom, and drag to pan.
    """
    if instance.extensions or plan.timing == "continuous":
        return addons.find("gantt")(instance, plan, period, title, width)
    check(instance, plan).require()
    frames = {"work": views.work(instance, plan), "deliveries": views.deliveries(instance, plan.deliveries)}
    return gantt_chart(instance, plan, frames, period, title, width)


def gantt_chart(
    instance: Instance,
    plan: Plan,
    frames: views.Views,
    period: int | None,
    title: str | None,
    width: int,
    row: int | None = None,
    with_marks: Callable[[Chart, tuple[float, float]], list[Chart]] = lambda bars, span: [bars],
    more_keys: Mapping[str, tuple[str, str]] = {},
) -> Chart:
    """Given a `row`'s height, a narrow lot bears its name upright. `with_marks` adds layers to the bars."""
    if title is None:
        title = f"{instance.name}: {plan.method}, {plan.flow} flow, cost {check(instance, plan).cost:,.0f}"
    instance = plan.horizon(instance)
    work = frames["work"]
    deliveries = frames["deliveries"]
    span = (0.0, float(instance.borders[-1]))
    if period is not None:
        require_number("period", period, 1, instance.periods, whole=True)
        span = (instance.borders[int(period) - 1], instance.borders[int(period)])
        runs_on = (work.period < period) & (work.finish > span[0] + time_slack(instance) * 100)
        work = work[(work.period == period) | runs_on]
        deliveries = deliveries[(deliveries.period <= period) & (deliveries.leaves >= span[0])]

    follow = alt.selection_point(name="follow", fields=["job"])
    zoom = alt.selection_interval(name="zoom", bind="scales", encodings=["x"], zoom="wheel![event.shiftKey]")
    upper = lot_bars(instance, work, span, width, legend=False, row=row)
    lots = upper.layer[0]
    bars = lots.add_params(follow, zoom).encode(
        color=job_colour(instance, True, width), opacity=alt.condition(follow, alt.value(1), alt.value(0.15))
    )
    ticks = width // DAY_WIDTH
    parts = alt.Chart(lots.data).encode(y=lots.encoding.y)
    names = _names(parts, time_axis("ready", span, instance, ticks), width / (span[1] - span[0]), row)
    layers = [*with_marks(bars, span), *names, *upper.layer[1:]]
    upper = alt.layer(*layers).properties(width=width, height=upper.height)
    leaving = [job.name for job in instance.jobs if period is None or job.name in set(deliveries.job)]
    marks = reversed(_delivery_marks(instance, deliveries, leaving, span, ticks))
    lower = alt.layer(period_lines(instance, span, ticks=ticks), *marks).properties(
        width=width,
        height=(28 if len(instance.jobs) <= 12 else 13) * max(len(leaving), 1),
        title=alt.Title("Deliveries", anchor="start", fontSize=11),
    )
    charts = upper, lower, key(more_keys, width)
    return alt.vconcat(*charts, title=alt.Title(title, anchor="start"), spacing=6).resolve_scale(
        x="shared", color="independent"
    )

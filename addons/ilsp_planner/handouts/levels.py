"""Load against capacity, and stock."""

from typing import Any

import altair as alt
import pandas as pd

from ilsp.charts.colours import NEUTRAL, OVERTIME, SERIES
from ilsp.charts.plans import Chart, time_axis
from ilsp.problem.instance import Instance
from ilsp.problem.plan import Plan

from .views import Views, tables


def _panels(names: list[str], field: str) -> dict[str, Any]:
    return {
        "facet": alt.Facet(f"{field}:N", title=None, sort=alt.EncodingSortField("rank", op="min")),
        "columns": 4 if len(names) <= 12 else 5,
    }


def load(instance: Instance, plan: Plan) -> Chart:
    """Each machine's working time in each period, split at its capacity."""
    return load_chart(instance, tables(instance, plan))


def load_chart(instance: Instance, views: Views) -> Chart:
    names = [machine.name for machine in instance.machines]
    frame = views["load"]
    frame = frame.assign(regular=frame.load - frame.overtime, limit=frame.capacity + frame.max_overtime)
    frame["rank"] = frame.machine.map({name: i for i, name in enumerate(names)})
    base = alt.Chart().encode(
        x=alt.X("period:O", axis=alt.Axis(labelAngle=0, labelOverlap=True)),
        tooltip=["machine:N", "period:O", "load:Q", "capacity:Q", "overtime:Q", "cost:Q"],
    )
    layers = [
        base.mark_bar(color=NEUTRAL).encode(
            y=alt.Y("regular:Q", title="hours" if instance.calendar else "time")
        ),
        base.mark_bar(color=OVERTIME).encode(y="regular:Q", y2="load:Q"),
        base.mark_tick(color="black", thickness=2).encode(y="capacity:Q"),
        base.mark_tick(color="black", thickness=0.6).encode(y="limit:Q"),
    ]
    title = alt.Title(
        "Load against capacity",
        subtitle=[
            "grey bar: regular hours;  brown bar: overtime",
            "thick line: capacity, 100%;  thin line: capacity plus all overtime",
        ],
        anchor="start",
    )
    return (
        alt.layer(*layers, data=frame.round(2))
        .properties(width=150, height=80)
        .facet(**_panels(names, "machine"))
        .properties(title=title)
    )


def stock(instance: Instance, plan: Plan) -> Chart:
    """Each job's units between its first and last step, and its finished units that wait to leave."""
    return stock_chart(instance, tables(instance, plan))


def stock_chart(instance: Instance, views: Views) -> Chart:
    names = [job.name for job in instance.jobs]
    levels = views["stock"]
    # Stacked here, because Vega-Lite would fill in a 0 at every time that only another job has.
    frame = pd.concat(
        [
            levels.assign(stock="in process", units=levels.in_process, low=0.0),
            levels.assign(stock="finished", units=levels.finished, low=levels.in_process),
        ]
    ).drop(columns=["in_process", "finished"])
    frame["high"] = frame.low + frame.units
    frame["rank"] = frame.job.map({name: i for i, name in enumerate(names)})
    span = (0.0, float(levels.time.max()))
    areas = (
        alt.Chart(frame.round(2))
        .mark_area(interpolate="step-after")
        .encode(
            x=time_axis("time", span, instance, ticks=3),
            y=alt.Y("high:Q", title="units"),
            y2="low:Q",
            color=alt.Color(
                "stock:N",
                title=None,
                legend=alt.Legend(orient="top"),
                scale=alt.Scale(range=list(SERIES[:2])),
            ),
            tooltip=["job:N", "time:Q", "stock:N", "units:Q"],
        )
    )
    return (
        areas.properties(width=150, height=70)
        .facet(**_panels(names, "job"))
        .properties(title=alt.Title("Stock", anchor="start"))
    )

"""Small plans drawn large, valid or not: each job has its own lane, so that overlaps show."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import altair as alt
import pandas as pd

from ilsp.charts.colours import FAULT, LATE
from ilsp.charts.plans import WIDTH, job_colour, name_scale, period_lines, time_axis
from ilsp.problem.instance import Instance
from ilsp.problem.plan import Plan
from ilsp.problem.tolerances import time_slack

from .drawing import slider

Chart = Any
LEAVES = "delivery"


def _lots(instance: Instance, plan: Plan) -> pd.DataFrame:
    routes = {job.name: job.operations for job in instance.jobs}
    lots = plan.frames()["lots"]
    return lots.assign(row=[routes[lot.job][lot.step - 1].machine for lot in plan.lots])


def _clashes(instance: Instance, lots: pd.DataFrame) -> pd.DataFrame:
    pairs = [(a, b) for a, b in combinations(lots.itertuples(), 2) if a.row == b.row]
    spans = [(a.row, max(a.start, b.start), min(a.finish, b.finish)) for a, b in pairs]
    least = 100 * time_slack(instance)
    found = [span for span in spans if span[2] - span[1] > least]
    return pd.DataFrame(found, columns=["row", "start", "finish"])


def _deliveries(instance: Instance, plan: Plan) -> pd.DataFrame:
    demands = {job.name: job.demands for job in instance.jobs}
    rows = [(LEAVES, d.job, demands[d.job][d.demand - 1].due, d.time) for d in plan.deliveries]
    return pd.DataFrame(rows, columns=["row", "job", "due", "leaves"])


def _chooser(label: str, count: int, stops: Sequence[object]) -> Any:
    """A slider shows its own number, so plans that are not numbered 1, 2, 3 get buttons with their names."""
    if not stops:
        return slider("shown", label, 1, count, 1, 1)
    buttons = alt.binding_radio(options=[*range(1, count + 1)], labels=[*map(str, stops)], name=f"{label} ")
    return alt.param(name="shown", value=1, bind=buttons)


def _key(has_deliveries: bool, has_clashes: bool) -> list[str]:
    lots = "bar: a lot, with its size"
    if has_clashes:
        lots += ";  pink frame: two lots at once on one machine"
    return [lots, "black tick: due date;  triangle: the demand leaves;  red line: it is late"][
        : 1 + has_deliveries
    ]


def timelines(
    instance: Instance, plans: list[tuple[str, Plan]], label: str = "", stops: Sequence[object] = ()
) -> Chart:
    """Titled plans, one at a time. With several, a slider called `label` picks one, or buttons at `stops`."""
    span = (0.0, instance.periods * instance.period_length)
    jobs = [job.name for job in instance.jobs]
    rows = [machine.name for machine in instance.machines]
    if any(plan.deliveries for _, plan in plans):
        rows.append(LEAVES)
    y = alt.Y("row:N", title=None, scale=name_scale(rows, paddingInner=0.25, paddingOuter=0.55))
    lane = alt.YOffset("job:N", scale=name_scale(jobs))

    def layer(frames: list[pd.DataFrame]) -> Chart:
        records = [row | {"n": n} for n, f in enumerate(frames, 1) for row in f.round(2).to_dict("records")]
        base = alt.Chart(alt.Data(values=records)).encode(y=y)
        return base.transform_filter("datum.n == shown") if len(plans) > 1 else base

    lots = [_lots(instance, plan) for _, plan in plans]
    bars = layer(lots).encode(yOffset=lane, tooltip=["job:N", "step:Q", "quantity:Q", "start:Q", "finish:Q"])
    sizes = bars.transform_filter(f"datum.finish - datum.start > {span[1] / 55}").transform_calculate(
        middle="(datum.start + datum.finish) / 2",
        size=f"format(datum.quantity, datum.finish - datum.start > {span[1] / 24} ? '.1~f' : '.0f')",
    )
    orders = layer([_deliveries(instance, plan) for _, plan in plans]).encode(yOffset=lane)
    overlaps = [_clashes(instance, frame) for frame in lots]
    clashes = layer(overlaps)
    colour = job_colour(instance, legend=True).title(None)
    layers = [
        period_lines(instance, span, labels=True),
        bars.mark_bar(stroke="white").encode(x=time_axis("start", span), x2="finish:Q", color=colour),
        clashes.mark_bar(filled=False, color=FAULT, strokeWidth=3).encode(
            x=time_axis("start", span), x2="finish:Q"
        ),
        sizes.mark_text(color="white", fontWeight="bold").encode(x=time_axis("middle", span), text="size:N"),
        orders.transform_filter("datum.leaves > datum.due")
        .mark_rule(color=LATE, strokeWidth=3)
        .encode(x=time_axis("due", span), x2="leaves:Q"),
        orders.mark_point(shape="M0,-1L0,1", color="black", size=200, opacity=1).encode(
            x=time_axis("due", span)
        ),
        orders.mark_point(shape="triangle-up", filled=True, size=150, opacity=1).encode(
            x=time_axis("leaves", span), color=colour
        ),
    ]
    chart = alt.layer(*layers)
    title = plans[0][0]
    if len(plans) > 1:
        words = alt.param(name="titles", value=[text for text, _ in plans])
        chart = chart.add_params(_chooser(label, len(plans), stops), words)
        title = alt.expr("titles[shown - 1]")
    height = round(len(rows) * (24 * len(jobs) + 10) + 30)
    key = _key(LEAVES in rows, any(len(frame) for frame in overlaps))
    return chart.properties(width=WIDTH, height=height, title=alt.Title(title, subtitle=key, anchor="start"))


def timeline(instance: Instance, plan: Plan, title: str | None = None) -> Chart:
    """Lots with their sizes. Below them: due dates as ticks, deliveries as triangles, lateness in red."""
    title = title or f"{plan.method}: cost {plan.cost or 0:,.1f}"
    return timelines(instance.extended(plan.extra_periods), [(title, plan)])


def lot_sizes(instance: Instance, plan: Plan, title: str = "Lot sizes") -> Chart:
    """What each step makes in each period, beside what that period orders."""
    instance = instance.extended(plan.extra_periods)
    made = {(lot.job, lot.step, lot.period): lot.quantity for lot in plan.lots}
    frame = pd.DataFrame(
        {
            "job": job.name,
            "step": h,
            "machine": op.machine,
            "period": t,
            "units": round(made.get((job.name, h, t), 0), 2),
            "ordered": sum(d.quantity for d in job.demands if d.period == t),
        }
        for job in instance.jobs
        for h, op in enumerate(job.operations, 1)
        for t in range(1, instance.periods + 1)
    )
    steps = alt.Scale(domain=sorted(set(frame.step.tolist())))
    base = alt.Chart().encode(x=alt.X("period:O", axis=alt.Axis(labelAngle=0)))
    bars = base.encode(
        xOffset=alt.XOffset("step:O", scale=steps),
        y=alt.Y("units:Q", title="units"),
        tooltip=["job:N", "machine:N", "units:Q", "ordered:Q"],
    )
    numbers = bars.transform_filter("datum.units > 0").mark_text(dy=-9, color="white", fontWeight="bold")
    width = min(90 * instance.periods, 220)
    layers = [
        bars.mark_bar(stroke="white").encode(color=job_colour(instance)),
        numbers.encode(y=alt.datum(0), text="step:O"),
        base.mark_tick(color="black", thickness=3, size=0.8 * width / instance.periods).encode(y="ordered:Q"),
    ]
    key = ["bar: the lot of a step, with the number of that step", "black line: the demand of the period"]
    panels = alt.layer(*layers, data=frame).properties(width=width, height=150)
    return panels.facet(alt.Facet("job:N", title=None), columns=3).properties(
        title=alt.Title(title, subtitle=key, anchor="start")
    )

"""The Gantt chart of a shop, with the time in which a machine is down, changes over or works overtime."""

from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt
import pandas as pd

from ilsp.charts.colours import CHANGEOVER, JOBS, OVERTIME, PALE
from ilsp.charts.key import BAR, STROKE
from ilsp.charts.plans import DAY_WIDTH, LETTER, Chart, gantt_chart, time_axis
from ilsp.problem.instance import Instance
from ilsp.problem.kinds import Span
from ilsp.problem.plan import Plan

from ..continuous.checker import replay_of
from ..dates.pauses import outside, within
from .views import Views, tables

TALLEST_ROW = 80

Down = Mapping[str, Sequence[Span]]
"""Machine -> the spans in which it does no work."""


def working_parts(down: Down, work: pd.DataFrame) -> pd.DataFrame:
    """A row for each stretch in which a lot runs, from `begins` to `ends`.

    Its changeover lasts to `ready`.
    """
    rows = []
    for row, lot in enumerate(work.itertuples()):
        parts = outside(down.get(lot.machine, ()), lot.start, lot.finish) if getattr(lot, "pause", 0) else []
        changing = getattr(lot, "changeover", 0)
        for begins, ends in parts or [(lot.start, lot.finish)]:
            rows.append((row, begins, ends, min(begins + max(changing, 0), ends)))
            changing -= ends - begins
    found = pd.DataFrame(rows, columns=["row", "begins", "ends", "ready"])
    found["is_first"] = ~found.row.duplicated()
    return pd.concat([work.iloc[found.row].reset_index(drop=True), found.drop(columns="row")], axis=1)


def down_bands(down: Down, span: Span, x: Any, y: Any) -> list[Any]:
    rows = [(name, *part) for name, spans in down.items() for part in within(spans, *span)]
    frame = pd.DataFrame(rows, columns=["machine", "begins", "ends"]).round(3)
    return [alt.Chart(frame).mark_bar(color=PALE, clip=True).encode(x=x, x2="ends:Q", y=y)] if rows else []


def overtime_marks(bookings: pd.DataFrame, x: Any, y: Any, row: int | None) -> Any:
    """A line along the lower edge of the machine's row."""
    frame = bookings[["machine", "overtime"]].assign(begins=bookings.start, ends=bookings.finish).round(3)
    line = alt.Chart(frame).mark_rule(color=OVERTIME, strokeWidth=4, yOffset=0.4 * (row or 24), clip=True)
    return line.encode(x=x, x2="ends:Q", y=y, tooltip=["machine:N", "overtime:Q"])


def changeover_marks(parts: alt.Chart) -> list[Any]:
    """`parts` has the working parts and their axes. A changeover that takes no time is a thin line."""
    tips = ["machine:N", alt.Tooltip("changeover_from:N", title="from"), alt.Tooltip("family:N", title="to")]
    changing = parts.encode(tooltip=[*tips, alt.Tooltip("changeover:Q", title="time")])
    return [
        changing.mark_bar(color=CHANGEOVER, clip=True)
        .transform_filter("datum.ready > datum.begins")
        .encode(x2="ready:Q"),
        changing.mark_tick(color=CHANGEOVER, thickness=2, opacity=1, clip=True).transform_filter(
            "datum.is_first && datum.changeover_from != ''"
        ),
    ]


def shop_chart(
    instance: Instance,
    plan: Plan,
    views: Views,
    period: int | None,
    title: str | None,
    width: int,
    tall: bool,
) -> Chart:
    """In a `tall` chart, a row is high enough for a narrow lot to bear its name upright."""
    down = replay_of(instance, plan).down
    work = working_parts(down, views["work"][views["work"].machine != ""])
    longest = max(len(job.name) for job in instance.jobs)
    row = min(max(round(LETTER * longest) + 12, 26), TALLEST_ROW) if tall else None

    def with_marks(bars: Chart, span: Span) -> list[Chart]:
        x = bars.encoding.x
        y = bars.encoding.y
        parts = alt.Chart(bars.data).encode(x=x, y=y)
        below = down_bands(down, span, x, y)
        if below:
            line = parts.mark_rule(strokeWidth=2, clip=True)
            start = time_axis("start", span, instance, width // DAY_WIDTH)
            line = line.encode(x=start, x2="finish:Q", color=bars.encoding.color)
            below.append(line.transform_filter("datum.pause > 0 && datum.is_first"))
        above = changeover_marks(parts) if "changeover" in work else []
        if plan.overtime:
            above.append(overtime_marks(views["overtime"], x, y, row))
        return [*below, bars, *above]

    keys = {}
    if "changeovers" in instance.extensions:
        keys["changeover"] = BAR, CHANGEOVER
    if "down" in instance.extensions:
        keys["the machine does not work"] = BAR, PALE
        keys["a lot pauses"] = STROKE, JOBS[0]
    if plan.overtime:
        keys["overtime"] = STROKE, OVERTIME
    return gantt_chart(instance, plan, views | {"work": work}, period, title, width, row, with_marks, keys)


def gantt(instance: Instance, plan: Plan, period: int | None, title: str | None, width: int) -> Chart:
    return shop_chart(instance, plan, tables(instance, plan), period, title, width, tall=False)

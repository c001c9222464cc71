"""The marks of a Gantt chart for the time in which a machine is down, changes over or works overtime."""

from typing import Any

import altair as alt
import pandas as pd

from ..problem.instance import Instance
from ..problem.kinds import Span
from ..problem.pauses import outside, within
from .colours import CHANGEOVER, OVERTIME, PALE


def working_parts(instance: Instance, work: pd.DataFrame) -> pd.DataFrame:
    """A row for each stretch in which a lot runs, from `begins` to `ends`.

    Its changeover lasts to `ready`.
    """
    down = {machine.name: machine.down for machine in instance.machines}
    rows = []
    for row, lot in enumerate(work.itertuples()):
        parts = outside(down[lot.machine], lot.start, lot.finish) if getattr(lot, "pause", 0) else []
        changing = getattr(lot, "changeover", 0)
        for begins, ends in parts or [(lot.start, lot.finish)]:
            rows.append((row, begins, ends, min(begins + max(changing, 0), ends)))
            changing -= ends - begins
    found = pd.DataFrame(rows, columns=["row", "begins", "ends", "ready"])
    found["is_first"] = ~found.row.duplicated()
    return pd.concat([work.iloc[found.row].reset_index(drop=True), found.drop(columns="row")], axis=1)


def down_bands(instance: Instance, span: Span, x: Any, y: Any) -> list[Any]:
    rows = [(m.name, *part) for m in instance.machines for part in within(m.down, *span)]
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

"""A machine's changeovers, as arrows between its families."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import altair as alt
import pandas as pd

from ..charts.colours import JOBS, PALE

WIDTH, HEIGHT, RADIUS = 560, 300, 36  # in pixels
ASIDE = 9
"""An arrow lies this many pixels to one side, so that the arrow back has room."""


def draw_changeovers(
    hours: Mapping[str, Mapping[str, float]],
    jobs: Iterable[str],
    arrows: Iterable[tuple[str, str]],
    title: str,
) -> Any:
    """The rows of `hours` stand in a ring. Those that are `jobs` have the colours of a Gantt chart."""
    turn = 2 * math.pi / len(hours)
    at = {
        name: complex(
            WIDTH / 2 - 0.4 * WIDTH * math.cos(n * turn), HEIGHT / 2 - 0.37 * HEIGHT * math.sin(n * turn)
        )
        for n, name in enumerate(hours)
    }
    rows = []
    for old, new in arrows:
        along = (at[new] - at[old]) / abs(at[new] - at[old])
        tail, head = at[old] + along * (RADIUS + ASIDE * 1j), at[new] + along * (ASIDE * 1j - RADIUS - 8)
        label, angle = (tail + head) / 2 + along * 20j, math.degrees(math.atan2(along.imag, along.real))
        points = (part for point in (tail, head, label) for part in (point.real, point.imag))
        rows.append((*points, (angle + 90) % 360, f"{hours[old][new]:g} h"))

    def placed(frame: pd.DataFrame, x: str, y: str) -> Any:
        return alt.Chart(frame).encode(alt.X(x, scale=None, axis=None), alt.Y(y, scale=None, axis=None))

    lines = pd.DataFrame(rows, columns=["x", "y", "x2", "y2", "label_x", "label_y", "angle", "label"]).round(
        1
    )
    fills = dict(zip(jobs, JOBS, strict=False))
    states = [(name, place.real, place.imag, fills.get(name, PALE)) for name, place in at.items()]
    circles = placed(pd.DataFrame(states, columns=["name", "x", "y", "fill"]).round(1), "x", "y")
    return alt.layer(
        circles.mark_circle(size=(2 * RADIUS) ** 2, opacity=0.8).encode(fill=alt.Fill("fill:N", scale=None)),
        circles.mark_text().encode(text="name:N"),
        placed(lines, "x", "y").mark_rule(strokeWidth=2.5).encode(x2="x2", y2="y2"),
        placed(lines, "x2", "y2")
        .mark_point(shape="triangle", filled=True, color="black", size=220, opacity=1)
        .encode(angle=alt.Angle("angle:Q", scale=None)),
        placed(lines, "label_x", "label_y").mark_text(fontWeight="bold").encode(text="label:N"),
    ).properties(
        width=WIDTH,
        height=HEIGHT,
        view=alt.ViewBackground(stroke=None),
        title=alt.Title(title, subtitle="arrow: a changeover, with its hours", anchor="start"),
    )

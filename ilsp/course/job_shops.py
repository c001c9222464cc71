"""Pictures of the small shops that the second primer and lesson 11 build on the page."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import combinations, pairwise
from typing import Any

import altair as alt
import pandas as pd

from ..charts.colours import JOBS, NEUTRAL
from ..charts.plans import job_colour

Chart = Any
Step = tuple[str, int]  # a job's name, and the number of its step
Routes = Mapping[str, Sequence[tuple[str, float]]]

COLUMN, ROW, RADIUS = 200, 115, 36
"""In pixels: the distance between steps, the distance between jobs, and the size of a circle."""

BEND = 62
"""How far a line swings out, in pixels, if it would otherwise cross a circle."""


def _line(a: tuple[float, float], b: tuple[float, float]) -> list[tuple[float, float]]:
    """The points of a line between the rims of two circles."""
    dx, dy = b[0] - a[0], b[1] - a[1]
    length, crosses = math.hypot(dx, dy), round(dx / COLUMN) % 2 == 0 and round(dy / ROW) % 2 == 0
    side = BEND * crosses * math.copysign(1, dy or dx) * (-1 if a[0] == b[0] == 0 else 1)
    points = [
        (a[0] + u * dx + swing * dy / length, a[1] + u * dy - swing * dx / length)
        for u, swing in ((n / 80, 4 * side * n / 80 * (1 - n / 80)) for n in range(81))
    ]
    inside = [p for p in points if min(math.dist(p, a), math.dist(p, b)) > RADIUS + 7]
    return [*inside[:-1:4], inside[-1]] if crosses else [inside[0], inside[-1]]


def disjunctive_graph(
    routes: Routes, arrows: Sequence[tuple[Step, Step]] = (), path: Sequence[Step] = (), title: str = ""
) -> Chart:
    """Without `arrows`, the routes are drawn, and a dashed line joins each two operations on one machine."""
    steps = {(j, h): step for j, route in routes.items() for h, step in enumerate(route, 1)}
    place = {(j, h): ((h - 1) * COLUMN, list(routes).index(j) * ROW) for j, h in steps}
    kinds = {(a, b): "route" for a, b in pairwise(steps) if a[0] == b[0]}
    kinds |= {pair: "sequence" for pair in arrows if pair not in kinds}
    kinds |= {(a, b): "open" for a, b in combinations(steps, 2) if steps[a][0] == steps[b][0] and not arrows}
    points, heads = [], []
    for number, (pair, kind) in enumerate(kinds.items()):
        line, look = _line(place[pair[0]], place[pair[1]]), {"kind": kind, "thick": pair in pairwise(path)}
        points += [
            {"line": number, "n": n, "x": round(x), "y": round(y)} | look for n, (x, y) in enumerate(line)
        ]
        (x0, y0), (x, y) = line[-2:]
        angle = round(math.degrees(math.atan2(x - x0, y0 - y))) % 360
        heads += [{"x": round(x), "y": round(y), "angle": angle} | look] * (kind != "open")
    width, height = (max(axis) + 2 * BEND + 20 for axis in zip(*place.values(), strict=True))
    at = {
        name: channel(f"{name}:Q", axis=None, scale=alt.Scale(domain=ends, nice=False))
        for name, channel, ends in (
            ("x", alt.X, [-BEND - 10, width - BEND - 10]),
            ("y", alt.Y, [height - BEND - 10, -BEND - 10]),
        )
    }
    ink = alt.condition("datum.thick", alt.value("black"), alt.value(NEUTRAL if path else "#444"))
    lines = (
        alt.Chart(pd.DataFrame(points))
        .mark_line()
        .encode(
            **at,
            detail="line:N",
            order="n:Q",
            color=ink,
            strokeDash=alt.condition("datum.kind != 'route'", alt.value([6, 4]), alt.value([1, 0])),
            strokeWidth=alt.condition("datum.thick", alt.value(4), alt.value(2)),
        )
    )
    tips = alt.Chart(pd.DataFrame(heads)).mark_point(shape="triangle", filled=True, size=190, opacity=1)
    nodes = alt.Chart(
        pd.DataFrame(
            {"job": j, "x": place[j, h][0], "y": place[j, h][1], "text": f"{machine}|{hours:g} h"}
            for (j, h), (machine, hours) in steps.items()
        )
    ).encode(**at)
    colour = alt.Color("job:N", title=None, scale=alt.Scale(domain=list(routes), range=list(JOBS)))
    key = ["circle: an operation, with its machine and its hours;  solid arrow: a route"]
    key += [
        "dashed arrow: the sequence on a machine" if arrows else "dashed line: two operations on one machine"
    ]
    key[-1] += ";  thick: the critical path" * bool(path)
    return alt.layer(
        lines,
        tips.encode(**at, color=ink, angle=alt.Angle("angle:Q", scale=None)),
        nodes.mark_circle(size=4 * RADIUS**2, opacity=1).encode(color=colour),
        nodes.mark_text(color="white", fontWeight="bold", fontSize=16, lineBreak="|", dy=-8).encode(
            text="text:N"
        ),
    ).properties(
        width=width,
        height=height,
        title=alt.Title(title or "The disjunctive graph", subtitle=key, anchor="start"),
        view=alt.ViewBackground(stroke=None),
    )


def hours_by_week(solved: Mapping[str, Any], capacity: float) -> Chart:
    """The press's hours in solved models of lesson 11, side by side under their titles."""
    frame = pd.DataFrame(
        {
            "case": title,
            "job": j,
            "week": t,
            "hours": round(m.step[j].setup_time * m.y[j, t].value + m.step[j].time_in(t) * x.value, 1),
        }
        for title, m in solved.items()
        for (j, t), x in m.x.items()
    )
    colour = job_colour(next(iter(solved.values())).instance, legend=True).title(None)
    bars = alt.Chart().mark_bar().encode(x=alt.X("week:O", axis={"labelAngle": 0}), y="hours:Q", color=colour)
    limit = alt.Chart().mark_rule(size=2, color="black").encode(y=alt.datum(capacity))
    panels = alt.layer(bars, limit, data=frame).properties(width=205, height=190)
    key = "bar: a lot with its set-up time;  black line: the capacity"
    return panels.facet(alt.Facet("case:N", title=None, sort=list(solved))).properties(
        title=alt.Title("The hours of the press", subtitle=key, anchor="start")
    )

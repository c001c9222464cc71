"""The pictures and the exercises of the second primer."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations, pairwise
from typing import Any

import altair as alt
import pandas as pd
import pyomo.environ as pyo

from ilsp.charts.colours import JOBS, NEUTRAL
from ilsp.models.common import Model

from .judging import cases, objective, rule
from .trying import Exercise

Chart = Any

Step = tuple[str, int]  # a job's name, and the number of its step

Routes = Mapping[str, Sequence[tuple[str, float]]]

COLUMN = 200
ROW = 115
RADIUS = 36
"""In pixels: the distance between steps, the distance between jobs, and the size of a circle."""

BEND = 62
"""How far a line swings out, in pixels, if it would otherwise cross a circle."""


def _line(a: tuple[float, float], b: tuple[float, float]) -> list[tuple[float, float]]:
    """The points of a line between the rims of two circles."""
    dx = b[0] - a[0]
    dy = b[1] - a[1]
    length = math.hypot(dx, dy)
    crosses = round(dx / COLUMN) % 2 == 0 and round(dy / ROW) % 2 == 0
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
    points = []
    heads = []
    for number, (pair, kind) in enumerate(kinds.items()):
        line = _line(place[pair[0]], place[pair[1]])
        look = {"kind": kind, "thick": pair in pairwise(path)}
        points += [
            {"line": number, "n": n, "x": round(x), "y": round(y)} | look for n, (x, y) in enumerate(line)
        ]
        (x0, y0), (x, y) = line[-2:]
        angle = round(math.degrees(math.atan2(x - x0, y0 - y))) % 360
        if kind != "open":
            heads.append({"x": round(x), "y": round(y), "angle": angle} | look)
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
    if path:
        key[-1] += ";  thick: the critical path"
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


_ROUTES = {
    "pins": [("saw", 2), ("drill", 5)],
    "rings": [("drill", 3), ("saw", 4)],
    "caps": [("saw", 6), ("drill", 1)],
}

_CHAIN = [("a", "b"), ("b", "c"), ("a", "d"), ("d", "c")]


def _job_shop() -> Model:
    """A model with the names of the primer's `job_shop`."""
    m = pyo.ConcreteModel()
    steps = {(j, h): step for j, route in _ROUTES.items() for h, step in enumerate(route, 1)}
    m.machine, m.p = ({key: step[n] for key, step in steps.items()} for n in (0, 1))
    m.JOBS = list(_ROUTES)
    m.OPERATIONS = list(steps)
    m.last = dict.fromkeys(_ROUTES, 2)
    m.PAIRS = [(*a, *b) for a, b in combinations(steps, 2) if m.machine[a] == m.machine[b]]
    m.s = pyo.Var(m.OPERATIONS, bounds=(0, 40))
    m.makespan = pyo.Var(domain=pyo.NonNegativeReals)
    m.z = pyo.Var(m.PAIRS, domain=pyo.Binary)
    m.rows = pyo.ConstraintList()
    m.meanings = {"s": "start", "z": "1 if the first of the two goes first"}
    for j in m.JOBS:
        m.rows.add(m.s[j, 2] >= m.s[j, 1] + m.p[j, 1])
        m.rows.add(m.makespan >= m.s[j, 2] + m.p[j, 2])
    for pair, z in m.z.items():
        a = pair[:2]
        b = pair[2:]
        m.rows.add(m.s[a] + m.p[a] <= m.s[b] + 50 * (1 - z))
        m.rows.add(m.s[b] + m.p[b] <= m.s[a] + 50 * z)
    m.cost = pyo.Objective(expr=m.makespan)
    return m


EXERCISES = {
    "J.1": Exercise(
        cases(
            ((_ROUTES,), 12, "The saw has 12 hours of work, and no route takes as long."),
            (({"A": [("saw", 4), ("drill", 5)], "B": [("saw", 1)]},), 9, "The route of A takes 9 hours."),
            (({"A": [("saw", 1)], "B": [("saw", 3), ("drill", 4)]},), 7, "The route of B takes 7 hours."),
            (({"A": [("saw", 1), ("drill", 2)], "B": [("drill", 3)]},), 5, "The drill has 5 hours of work."),
        ),
        (
            "There are two reasons why the shop cannot finish sooner: a job, or a machine.",
            "Add up the hours of each route, and those of each machine. Take the largest of all these sums.",
        ),
    ),
    "J.2": Exercise(
        cases(
            (({"a": 2, "b": 3, "c": 1, "d": 6}, _CHAIN), 9, "The path a, d, c takes 2 + 6 + 1 hours."),
            (({"a": 2, "b": 7, "c": 1, "d": 6}, _CHAIN), 10, "The path a, b, c takes 2 + 7 + 1 hours."),
            (({"a": 1, "b": 2, "c": 8}, [("a", "b")]), 8, "An operation with no arrows is a path too."),
            (({"a": 1, "b": 2, "c": 3}, [("b", "a"), ("c", "b")]), 6, "The arrows may come in any sequence."),
        ),
        (
            "When can an operation start, if you know when all those with an arrow to it end?",
            "Write a function `end(operation)` that calls itself for each arrow that points "
            "to the operation.",
        ),
    ),
    "J.3": Exercise(
        rule(
            [_job_shop],
            lambda m: m.JOBS,
            lambda m, j, hours: m.s[j, 2] >= m.s[j, 1] + m.p[j, 1] + hours,
            [(3,)],
            given="{} hours of cooling",
        ),
        (
            "Which constraint of the model says that step 2 waits for step 1?",
            "Step 1 ends at m.s[j, 1] + m.p[j, 1]. Step 2 starts at least `hours` after that.",
        ),
        changes_model=True,
    ),
    "J.4": Exercise(
        objective(
            [_job_shop],
            lambda m, weights: sum(weights[j] * (m.s[j, 2] + m.p[j, 2]) for j in m.JOBS),
            ({"pins": 1, "rings": 2, "caps": 9}, {"pins": 5, "rings": 1, "caps": 0.5}),
            "the weights {}",
        ),
        (
            "When is a job complete? The model has only start times.",
            "Job j ends at m.s[j, m.last[j]] + m.p[j, m.last[j]]. Multiply that by its weight, and add up.",
        ),
        changes_model=True,
    ),
}

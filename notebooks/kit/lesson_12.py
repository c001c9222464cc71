"""The pictures and the exercises of lesson 12."""

import math
from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Any

import altair as alt
import pandas as pd
import pyomo.environ as pyo

from ilsp.charts.colours import JOBS, PALE
from ilsp.models.common import Model
from ilsp.problem.instance import Instance
from ilsp.problem.records import Demand, Job, Machine, Operation

from .judging import cases, rule
from .trying import Exercise

WIDTH = 560
HEIGHT = 300
RADIUS = 36  # in pixels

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
        tail = at[old] + along * (RADIUS + ASIDE * 1j)
        head = at[new] + along * (ASIDE * 1j - RADIUS - 8)
        label = (tail + head) / 2 + along * 20j
        angle = math.degrees(math.atan2(along.imag, along.real))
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


_HOURS = {
    "clean": {"red": 3, "pink": 5, "black": 4},
    "red": {"pink": 1, "black": 2},
    "pink": {"red": 1, "black": 8},
    "black": {"red": 9, "pink": 7},
}

_UNITS = {"red": [6, 8, 6], "pink": [5, 9, 6], "black": [7, 6, 8]}


def _three_colours() -> Model:
    """A model with the names of the lesson's `lots` and `add_way`. It allows subtours."""
    m = pyo.ConcreteModel()
    step = Operation("booth", 0.5)
    jobs = [
        Job(name, [step], [Demand(t, units, 40 * t, 10_000) for t, units in enumerate(demand, 1)])
        for name, demand in _UNITS.items()
    ]
    m.instance = Instance("three colours", 3, 40, [Machine("booth", 0, [40] * 3, [0] * 3)], jobs)
    m.JOBS = list(_UNITS)
    m.STATES = list(_HOURS)
    m.PERIODS = [1, 2, 3]
    m.D = {(j, t): _UNITS[j][t - 1] for j in m.JOBS for t in m.PERIODS}
    m.ST = {(j, j2): time for j in _HOURS for j2, time in _HOURS[j].items()}
    m.x, m.I = (pyo.Var(m.JOBS, m.PERIODS, domain=pyo.NonNegativeReals) for _ in range(2))
    m.y, m.u, m.z = (pyo.Var(keys, m.PERIODS, domain=pyo.Binary) for keys in (m.JOBS, m.STATES, list(m.ST)))
    m.monday = {(j, t): m.u[j, t - 1] if t > 1 else int(j == "clean") for j, t in m.u}
    m.meanings = {
        "x": "lot size",
        "I": "stock as the week ends",
        "y": "1 if there is a lot",
        "u": "1 if the booth ends that week in this state",
        "z": "1 if the booth changes from the first colour to the second",
    }
    m.rows = pyo.ConstraintList()
    for j, t in m.u:
        comes = sum(m.z[j2, j, t] for j2 in m.STATES if (j2, j) in m.ST)
        m.rows.add(m.monday[j, t] + comes == sum(m.z[j, j2, t] for j2 in _HOURS[j]) + m.u[j, t])
        if j in m.JOBS:
            m.rows.add(m.I[j, t] == sum(m.x[j, u] - m.D[j, u] for u in range(1, t + 1)))
            for low, high in ((5 * m.y[j, t], m.x[j, t]), (m.x[j, t], 25 * m.y[j, t]), (comes, m.y[j, t])):
                m.rows.add(low <= high)
            m.rows.add(m.y[j, t] <= m.monday[j, t] + comes)
    m.cost = pyo.Objective(
        expr=sum(20 * m.ST[j, j2] * m.z[j, j2, t] for j, j2, t in m.z) + 30 * sum(m.I.values())
    )
    return m


def _one_loop(m: Model, j: str, j2: str, t: int) -> object:
    return m.z[j, j2, t] + m.z[j2, j, t] <= 1 + m.monday[j, t] + m.monday[j2, t]


def _pairs(m: Model) -> list[tuple[str, str, int]]:
    return [(j, j2, t) for j, j2 in combinations(m.JOBS, 2) for t in m.PERIODS]


def _without_loops() -> Model:
    m = _three_colours()
    for key in _pairs(m):
        m.rows.add(_one_loop(m, *key))
    return m


EXERCISES = {
    "12.1": Exercise(
        cases(
            (("clean", [["red", "pink"]], _HOURS), 4, "The first lot needs a changeover too."),
            (
                ("red", [["red", "black"], ["black"]], _HOURS),
                2,
                "The booth keeps its colour over the weekend.",
            ),
            (("pink", [["black"], [], ["red"]], _HOURS), 17, "It also keeps it through a week with no lot."),
        ),
        (
            "Keep the booth's state in one variable, across all weeks.",
            "After each lot, the state is its colour.",
        ),
    ),
    "12.2": Exercise(
        cases(
            (("clean", ["black"], _HOURS), 4, "There is only one choice."),
            (("clean", ["black", "pink", "red"], _HOURS), 12, "It takes red, pink and black."),
            (("black", ["red", "pink"], _HOURS), 8, "It takes pink, and then red."),
        ),
        (
            "Keep a list of the colours that are still to do.",
            "min(to_do, key=hours[state].get) is the next one.",
        ),
    ),
    "12.3": Exercise(
        rule(
            [_three_colours],
            _pairs,
            _one_loop,
            handles=("z", "u"),
        ),
        ("At most one of the two changeovers may happen.", "Add m.monday of both colours to the right side."),
        changes_model=True,
    ),
    "12.4": Exercise(
        rule(
            [_without_loops],
            lambda m: m.PERIODS,
            lambda m, t, most: sum(time * m.z[*pair, t] for pair, time in m.ST.items()) <= most,
            [(12,), (9,)],
            handles=("z",),
            given="at most {} hours",
        ),
        ("The capacity constraint has this sum already.", "Add up m.ST[j, j2] * m.z[j, j2, t] over m.ST."),
        changes_model=True,
    ),
}

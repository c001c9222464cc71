"""The pictures and the exercises of lesson 11."""

from collections.abc import Mapping
from typing import Any

import altair as alt
import pandas as pd
import pyomo.environ as pyo

from ilsp.charts.plans import job_colour
from ilsp.models.common import Model
from ilsp.problem.instance import Instance
from ilsp.problem.records import Demand, Job, Machine, Operation

from .judging import cases, rule
from .trying import Exercise

Chart = Any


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


_ORDERS = {"pins": [5, 8, 4, 30, 6], "rings": [0, 12, 9, 25, 7], "caps": [6, 0, 5, 40, 9]}


def _three_items() -> Model:
    """A model with the names of the lesson's `lot_sizing`."""
    m = pyo.ConcreteModel()
    step = Operation("press", 0.4, setup_time=4, setup_cost=60, holding_cost=1)
    jobs = [
        Job(name, [step], [Demand(t, units, 168 * t, 10_000) for t, units in enumerate(demand, 1)])
        for name, demand in _ORDERS.items()
    ]
    m.instance = Instance("three jobs", 5, 168, [Machine("press", 12, [168] * 5, [0] * 5)], jobs)
    m.step = dict.fromkeys(_ORDERS, step)
    m.JOBS = list(_ORDERS)
    m.PERIODS = [1, 2, 3, 4, 5]
    m.D = {(j, t): _ORDERS[j][t - 1] for j in m.JOBS for t in m.PERIODS}
    m.x, m.I = (pyo.Var(m.JOBS, m.PERIODS, domain=pyo.NonNegativeReals) for _ in range(2))
    m.y = pyo.Var(m.JOBS, m.PERIODS, domain=pyo.Binary)
    m.meanings = {"x": "lot size", "I": "stock as the week ends", "y": "1 if it is set up"}
    m.rows = pyo.ConstraintList()
    for j, t in m.D:
        m.rows.add(m.I[j, t] == sum(m.x[j, u] - m.D[j, u] for u in range(1, t + 1)))
        m.rows.add(m.x[j, t] <= sum(_ORDERS[j][t - 1 :]) * m.y[j, t])
    m.cost = pyo.Objective(expr=sum(60 * m.y[key] + m.I[key] for key in m.D))
    return m


EXERCISES = {
    "11.1": Exercise(
        cases(
            (([20, 45, 10], [20, 45, 10], 100, 1), 300, "Nothing is held here."),
            (
                ([75, 0, 0], [20, 45, 10], 100, 1),
                165,
                "An empty lot needs no set-up, and stock is paid each week.",
            ),
            (([30, 0, 9], [10, 15, 14], 7, 2), 64, "The stocks are 20, 5 and 0."),
        ),
        ("Keep a running stock.", "Each week, add the lot, take off the demand, and then pay."),
    ),
    "11.2": Exercise(
        cases(
            (([20, 45, 10, 50], 100, 1), 3, "A week costs 100, 72.5, 55 and then 78.75."),
            (([20, 150, 1], 100, 1), 1, "It stops at the first rise."),
            (([20, 10, 30, 5], 100, 1), 2, "The third week's units wait for two weeks."),
            (([20, 45, 10], 100, 3), 1, "With this holding cost, two weeks would cost 117.5 each."),
            (([5, 1, 1], 100, 2), 3, "The lot may cover all weeks."),
        ),
        ("Units for week n + 1 wait n weeks.", "Compare (set-up + holding) / n for n and n + 1 weeks."),
    ),
    "11.3": Exercise(
        rule(
            [_three_items],
            lambda m: m.PERIODS,
            lambda m, t, most: sum(m.y[:, t]) <= most,
            [(2,)],
            given="at most {} set-ups",
        ),
        ("Which variable counts set-ups?", "Add up m.y[j, t] over m.JOBS."),
        changes_model=True,
    ),
    "11.4": Exercise(
        rule(
            [_three_items],
            lambda m: m.D,
            lambda m, j, t, weeks: m.I[j, t] <= sum(_ORDERS[j][t : t + weeks]),
            [(1,), (2,)],
            given="a shelf life of {} week(s)",
        ),
        ("The stock is m.I[j, t].", "Add up m.D[j, u] from week t + 1 on, and mind the end of the horizon."),
        changes_model=True,
    ),
}

"""The exercises of lesson 12a."""

from functools import partial

import pyomo.environ as pyo

from ilsp import models
from ilsp.models.common import Model, delivered
from ilsp.models.precedence import made
from ilsp.problem.instance import Instance

from .judging import alike, cases, rule
from .shops import crossing, two_jobs
from .trying import Answer, Exercise


def _scenario(shop: Instance, lost_cost: float = 2) -> Model:
    """A model with the names of the lesson's `scenario_model`. Losing a unit is cheap, so it is tempting."""
    m = models.model2(shop)
    m.eq30_all_demand_is_made.deactivate()
    m.eq31_deliver_what_is_made.deactivate()
    m.u = pyo.Var(m.JOBS, m.PERIODS, domain=pyo.NonNegativeReals)
    m.rows = pyo.ConstraintList()
    for j, t in m.u:
        lost = sum(m.u[j, t2] for t2 in range(1, t + 1))
        m.rows.add(made(m, j, m.last[j], t) + lost >= delivered(m, j, t))
        m.rows.add(m.u[j, t] <= m.total[j])
    m.cost = pyo.Expression(expr=m.eq1_cost.expr + lost_cost * sum(m.u.values()))
    m.eq1_cost.set_value(m.cost)
    return m


def _futures(lost_costs: tuple[float, ...]) -> Model:
    """A model with the names of the lesson's `two_stage`."""
    m = pyo.ConcreteModel()
    m.future = [_scenario(two_jobs(), price) for price in lost_costs]
    for n, future in enumerate(m.future):
        future.eq1_cost.deactivate()
        m.add_component(f"future_{n}", future)
    m.mean_cost = pyo.Objective(expr=sum(future.cost for future in m.future) / len(m.future))
    return m


def _least_worst(m: Model) -> None:
    m.worst = pyo.Var()
    m.rows = pyo.Constraint(range(len(m.future)), rule=lambda m, n: m.worst >= m.future[n].cost)
    m.mean_cost.set_value(m.worst)


def _careful(answer: Answer) -> None:
    for lost_costs in ((9, 1, 2), (1, 9, 2), (1, 2, 9)):
        alike(partial(_futures, lost_costs), answer, _least_worst, probes=1)


EXERCISES = {
    "12a.1": Exercise(
        cases(
            (([10, 20, 30], 25, 2), 30, "A missing unit costs far more than one that is left over."),
            (([10, 20, 30], 2, 25), 10, "Here a unit that is left over is the dear mistake."),
            (([40, 10, 90, 20, 30], 3, 3), 30, "With equal prices, the middle demand is best, not the mean."),
            (([5, 50, 8, 9, 20, 30, 7], 4, 2), 20, "The demands need not be sorted."),
            (([9, 1, 2, 3, 4, 5, 7], 2, 4), 3, "Every scenario counts."),
        ),
        ("Work out the cost of each lot, over all demands.", "min(demands, key=...) picks the best of them."),
    ),
    "12a.2": Exercise(
        cases(
            (([0.5, 0.5], [0, 100], [10, 60], [0, 50]), [15, 10], "The three means are 50, 35 and 25."),
            (
                ([0.2, 0.7, 0.1], [5, 10, 300], [20, 20, 100], [5, 10, 80]),
                [10, 12],
                "Weigh each cost with its probability.",
            ),
        ),
        (
            "You need the mean cost of each of the three plans.",
            "Both values are measured from the hedged plan.",
        ),
    ),
    "12a.3": Exercise(
        rule(
            [lambda: _scenario(crossing())],
            lambda m: m.JOBS,
            lambda m, j, share: sum(m.u[j, :]) <= share * m.total[j],
            [(0.1,)],
            handles=("u",),
            given="a share of {}",
        ),
        (
            "Which variable counts the lost units?",
            "Add up m.u[j, t] over m.PERIODS. Do not divide by a variable.",
        ),
        changes_model=True,
    ),
    "12a.4": Exercise(
        _careful,
        (
            "A linear model has no max(). Exercise 3.5 had the same difficulty.",
            "Add a variable that is at least every future.cost, and pass it to m.mean_cost.set_value.",
        ),
        changes_model=True,
    ),
}

"""Exercise 3.6: Model-II with the student's own names. Only its optima can be compared."""

from dataclasses import replace
from functools import partial

import numpy as np
import pyomo.environ as pyo

from ilsp import models
from ilsp.models.common import Model
from ilsp.problem.instance import Instance
from ilsp.problem.records import Demand, Job, Machine, Operation

from . import witness
from .judging import optimum, the_objective
from .shops import backwards, crossing, in_seconds, one_press, two_jobs
from .trying import Answer, Wrong
from .witness import number

GROUPS = {
    "(33) and (34), one lot at a time on a machine": ("eq34_goes_first", "eq33_34_goes_second"),
    "(35), each step waits for its feeder": ("eq35_route_order",),
    "(29), no step gets ahead of its feeder": ("eq29_input_is_made",),
    "(31), only units that are made can leave": ("eq31_deliver_what_is_made",),
    "(32), the capacity": ("eq32_capacity",),
    "(23), the limit on overtime": ("eq23_overtime_limit",),
    "(37), a lot starts within its period": ("eq37_starts_in_period",),
    "(38), a lot ends within its period": ("eq38_ends_in_period",),
    "(39), a demand waits for the last step": ("eq39_delivery_time",),
}
"""Groups of rules, and the package's constraints for them. Each changes the optimum of some shop."""


def _long_route() -> Instance:
    """Each machine has room in period 1, but the route does not fit into it."""
    machines = [Machine(name, 1, [20, 20], [0, 0]) for name in ("saw", "drill", "paint")]
    route = [Operation("saw", 1), Operation("drill", 1), Operation("paint", 0.5)]
    jobs = [Job("A", route, [Demand(1, 4, 11, 9), Demand(1, 8, 18, 2)])]
    return Instance("long route", 2, 20, machines, jobs)


def _short_of_hours() -> Instance:
    """The work would fit into period 1, but only with more overtime than is allowed."""
    jobs = [Job("A", [Operation("press", 1)], [Demand(1, 15, 16, 5)])]
    return Instance("short of hours", 2, 20, [Machine("press", 1, [10, 20], [2, 0])], jobs)


SHOPS = (two_jobs, crossing, backwards, one_press, _long_route, _short_of_hours, in_seconds)


def _without(names: tuple[str, ...], shop: Instance) -> Model:
    m = models.model2(shop)
    for name in (*names, "not_before_delivery_period"):  # that cut would stand in for some of them
        m.component(name).deactivate()
    return m


def _no_learning(shop: Instance) -> Model:
    jobs = [replace(j, operations=[replace(op, learning_index=0) for op in j.operations]) for j in shop.jobs]
    return models.model2(replace(shop, jobs=jobs))


def _early_delivery(shop: Instance) -> Model:
    jobs = [replace(job, demands=[replace(d, period=1) for d in job.demands]) for job in shop.jobs]
    return models.model2(replace(shop, jobs=jobs))


LACKING = {text: partial(_without, names) for text, names in GROUPS.items()} | {
    "the learning effect, which makes the unit time p * t ** a": _no_learning,
    "the rule that a demand cannot leave before its own period": _early_delivery,
}
"""What a model may lack, and Model-II without it."""


def _same(got: float, wanted: float) -> bool:
    return bool(np.isclose(got, wanted, rtol=1e-6, atol=1e-3))


def _lacking(optima: list[tuple[Instance, float]]) -> str:
    """Which rules, if left out of Model-II, give these optima in all the shops?"""
    found = [text for text, build in LACKING.items() if all(_same(optimum(build(s)), n) for s, n in optima)]
    return f" Your optima are those of Model-II without {', or without '.join(found)}." if found else ""


def whole_model2(answer: Answer) -> None:
    solved = []
    for shop in (make() for make in SHOPS):
        mine = answer(shop)
        if not isinstance(mine, pyo.Model):
            raise Wrong(f"your function must return a Pyomo model, and it returns {type(mine).__name__}.")
        the_objective(mine)
        solved.append((shop, mine, optimum(mine)))
    for shop, mine, got in solved:
        model = models.model2(shop)
        wanted = optimum(model)
        if _same(got, wanted):
            continue
        yours = f"Yours is {number(got)}." if np.isfinite(got) else "Your model has no optimum."
        text = f"in the shop {shop.name!r}, the optimum should be {number(wanted)}. {yours}"
        text += _lacking([(shop, got) for shop, _, got in solved])
        if got > wanted:
            raise Wrong(
                f"{text}\nYour model forbids this plan, or charges too much for it:{witness.plan(model)}"
            )
        values = witness.values(mine, witness.in_use(mine), explained=False)
        if values:
            text += f"\nThese are your variables that are not 0:{values}"
        raise Wrong(text)

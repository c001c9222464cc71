"""The exercises of lessons 02 to 04."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import pyomo.environ as pyo

from ... import models
from ...generator import generate
from ...models.common import Model
from ...models.precedence import made
from ...problem.records import Demand
from .blank import whole_model2
from .judging import Answer, Exercise, Wrong, alike, cases, objective, rewrite, rule, same
from .shops import (
    crossing,
    in_seconds,
    makers,
    one_press,
    pressed_twice,
    three_steps,
    two_jobs,
    with_idle_conflicts,
)

_MODEL_1 = makers(models.model1, one_press, pressed_twice)
_MODEL_2 = makers(models.model2)


def _in_use(m: Model, k: int, t: int, r: int) -> Any:
    return sum(m.y[j, h, t, r] for j, h in m.on_machine[k])


def _least_worst(m: Model) -> None:
    m.worst = pyo.Var()
    m.worst_is_largest = pyo.Constraint(m.DEMANDS, rule=lambda m, j, d: m.worst >= m.Tr[j, d])
    m.eq1_cost.set_value(m.worst)


def _fairest(answer: Answer) -> None:
    for make in _MODEL_2:
        alike(make, answer, _least_worst, probes=1)


def _floor(answer: Answer) -> None:
    overdue = replace(one_press().jobs[0], demands=[Demand(2, 5, 11, 3), Demand(3, 5, 9, 2)])
    for instance in (generate("3:6:2:4", 1), replace(one_press(), name="overdue", jobs=[overdue])):
        why = "Only the hours before a demand's period opens count, and an early demand earns nothing."
        same(answer(instance), instance.floor, f"the floor of {instance.name!r}", why)


def _relax(answer: Answer) -> None:
    m = models.model2(crossing())
    binaries = [v for v in m.component_data_objects(pyo.Var) if v.is_binary()]
    answer(m)
    for v in binaries:
        if v.fixed or not v.is_continuous():
            state = "fixed" if v.fixed else "binary"
            raise Wrong(f"{v.name} is {state}, so it cannot be 0.5. In an LP relaxation, it can.")
        if v.bounds != (0, 1):
            raise Wrong(f"{v.name} should lie between 0 and 1, and its bounds are {v.bounds}.")
    alike(
        lambda: models.model2(crossing()),
        answer,
        pyo.TransformationFactory("core.relax_integer_vars").apply_to,
    )


def _keep_conflicts(m: Model, machine: int) -> None:
    for pair in m.PAIRS:
        if m.machine[pair[:2]] != machine:
            m.eq34_goes_first[pair].deactivate()
            m.eq33_34_goes_second[pair].deactivate()


def _one_machine(answer: Answer) -> None:
    for machine in (1, 2):
        alike(
            lambda: models.model2(crossing()),
            lambda m, machine=machine: answer(m, machine),  # type: ignore[misc]
            partial(_keep_conflicts, machine=machine),
            given=f"machine {machine}",
        )


EXERCISES = {
    "2.1": Exercise(
        cases(
            ((4, 10, 20, 2, 26), 7, "The lot has run for 6 hours."),
            ((4, 10, 20, 2, 15), 4, "A lot that has not started has made nothing."),
            ((4, 10, 20, 2, 99), 14, "A lot makes no more than its size."),
            ((0, 6, 0, 4, 10), 2.5, "Model-I counts a part that is half done as half a part."),
        ),
        (
            "There are three cases: before, during and after the lot.",
            "Clip (now - start) / unit_time at both ends.",
        ),
    ),
    "2.2": Exercise(
        rule(
            makers(models.model1, one_press, lambda: in_seconds(one_press()), printed=True),
            lambda m: m.DEMANDS,
            lambda m, j, d: (
                m.F[j, d] >= sum(m.L * (t - 1) * m.rho[j, d, t] for i, e, t in m.OPTIONS if (i, e) == (j, d))
            ),
        ),
        (
            "Suppose that you knew the period in which the demand leaves. What would you know about F?",
            "Exactly one m.rho[j, d, t] is 1, so a sum of (something * rho) picks that period's something.",
        ),
        changes_model=True,
    ),
    "2.3": Exercise(
        rule(
            _MODEL_1,
            lambda m: [(k, t, r) for k, t, r in m.POSITIONS if r < m.R[k]],
            lambda m, k, t, r: _in_use(m, k, t, r + 1) <= _in_use(m, k, t, r),
        ),
        (
            "Constraint (6) has an expression that is 1 if a position is in use, and 0 if not.",
            "Write that sum for r and for r + 1. Which of the four combinations must go?",
        ),
        changes_model=True,
    ),
    "2.4": Exercise(
        rule(
            _MODEL_1,
            lambda m: m.SETUPS,
            lambda m, *k: m.X[k[:4]] >= k[4] * m.y[k[:4]],
            [(2.5,), (5,)],
            given="a least lot of {}",
        ),
        (
            "An empty position must stay allowed. Which variable knows of that?",
            "Constraint (5) limits X from above. Write one like it from below.",
        ),
        changes_model=True,
    ),
    "2.5": Exercise(
        objective(
            _MODEL_1, lambda m, price: m.eq1_cost.expr + price * sum(m.y.values()), (3, 200), "a price of {}"
        ),
        ("Which variable counts set-ups?", "m.eq1_cost.expr is the old cost. Add a sum over m.SETUPS."),
        changes_model=True,
    ),
    "3.1": Exercise(
        rewrite(makers(models.model2, two_jobs, three_steps), "eq35_route_order"),
        ("Say it in words first: which moment may not come before which?", "It needs one m.s and one m.f."),
    ),
    "3.2": Exercise(
        rewrite(makers(models.model2, two_jobs, crossing, in_seconds), "eq33_34_goes_second"),
        (
            "For which value of z must this rule bind, and for which must it vanish?",
            "Swap the two operations in the first half, and put z where it has 1 - z. m.L is large enough.",
        ),
    ),
    "3.3": Exercise(
        cases(
            (
                ([2], 1),
                2,
                "The printed model has two z for each pair, and none for an operation with itself.",
            ),
            (([2, 4], 2), 28, "Only operations on one machine form pairs, and every period has its own."),
            (([5, 5, 5], 3), 180, ""),
            (([1], 9), 0, ""),
        ),
        ("Count for one machine and one period first.", "Each of n operations has a z with n - 1 others."),
    ),
    "3.4": Exercise(
        rule(
            makers(models.model2, crossing, three_steps),
            lambda m: m.HANDOVERS * m.PERIODS,
            lambda m, j, h, t, most: made(m, j, h, t) - made(m, j, h + 1, t) <= most,
            [(3,)],
            given="room for {} units",
        ),
        (
            "Model-II has no variable for stock. What is it the difference of?",
            "Use made(m, j, h, t), for two steps.",
        ),
        changes_model=True,
    ),
    "3.5": Exercise(
        _fairest,
        (
            "A linear model has no max(). But it can push a new variable down onto the largest of several.",
            "Add a variable that is at least every m.Tr[j, d], and pass it to m.eq1_cost.set_value.",
        ),
        changes_model=True,
    ),
    "3.6": Exercise(
        whole_model2,
        (
            "Begin with the variables. Then add one group of constraints at a time, and solve after each.",
            "The table in section 8 has every constraint. Loops and one pyo.ConstraintList are enough.",
        ),
        changes_model=True,
    ),
    "4.1": Exercise(
        _floor,
        (
            "What is the earliest time at which a demand could leave, in a shop of infinite speed?",
            "Its period opens at (period - 1) * instance.period_length. Tardiness is never negative.",
        ),
    ),
    "4.2": Exercise(
        rewrite(makers(lambda shop: with_idle_conflicts(models.lower_bound_2(shop))), "eq42_remaining_work"),
        (
            "Tardiness is at least the work that is left, less the time that is left. Left from when?",
            "Count the lots of periods before t only, and all demands up to t. Use the unit "
            "times of period m.T.",
        ),
    ),
    "4.3": Exercise(
        cases(
            (([90, 82, 114], [(34, True), (20, True)]), (34, 82), "Take the best of each kind."),
            (([82], [(20, True), (34, True)]), (34, 82), "Every bound counts."),
            (([82], [(34, True), (70, False)]), (34, 82), "A value that is not proven is no bound."),
            (
                ([82], [(70, False)]),
                (0, 82),
                "With no proven bound, all we know is that no cost is negative.",
            ),
        ),
        ("Which of several bounds says most? And which of several plans?", "max() takes a `default`."),
    ),
    "4.4": Exercise(
        _relax,
        ("Model-II has two kinds of binary.", "Give each of m.z and m.rho the domain pyo.UnitInterval."),
        changes_model=True,
    ),
    "4.5": Exercise(
        _one_machine,
        (
            "Both operations of a pair are on one machine. How many constraints does a pair have?",
            "For each pair in m.PAIRS, look at m.machine[pair[0], pair[1]], and deactivate() two rows.",
        ),
        changes_model=True,
    ),
}

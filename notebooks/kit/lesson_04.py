"""The exercises of lesson 04."""

from dataclasses import replace
from functools import partial

import pyomo.environ as pyo

from ilsp import models
from ilsp.generator import generate
from ilsp.models.common import Model
from ilsp.problem.records import Demand

from .judging import alike, cases, rewrite, same
from .shops import crossing, makers, one_press, with_idle_conflicts
from .trying import Answer, Exercise, Wrong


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

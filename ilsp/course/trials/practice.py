"""The exercises of lessons 07, 08 and 10."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pandas as pd

from ... import models
from ...datasets import example
from ...files import read
from ...models.common import Model
from ...problem.instance import Instance
from ...problem.records import Demand, Job, Machine, Operation
from .judging import Answer, Exercise, Wrong, cases, objective, optimum, rule, same
from .shops import crossing, makers, two_jobs

_MODEL_2 = makers(models.model2)


def _work(shop: Instance) -> str:
    steps = [(op, sum(d.quantity for d in job.demands)) for job in shop.jobs for op in job.operations]
    return "; ".join(
        f"{k.name!r} has {sum(op.unit_time * units for op, units in steps if op.machine == k.name):g} hours "
        f"of work for a capacity of {sum(k.capacity):g}"
        for k in shop.machines
    )


def _busiest(answer: Answer) -> None:
    machines = [Machine(name, 1, [c, c], [0, 0]) for name, c in (("large", 40), ("small", 8), ("slow", 10))]
    jobs = [
        Job("A", [Operation("large", 1), Operation("small", 0.5)], [Demand(1, 20, 9, 1)]),
        Job("B", [Operation("slow", 4)], [Demand(2, 1, 9, 1)]),
    ]
    shops = {"saw": example("two-jobs"), "furnace": example("lab"), "mill": example("workshop")}
    uneven = [("small", Instance("uneven", 2, 40, machines, listed)) for listed in (jobs, jobs[::-1])]
    for wanted, shop in [*shops.items(), *uneven]:
        if (got := answer(shop)) != wanted:
            raise Wrong(f"in the shop {shop.name!r} it is {wanted!r}, not {got!r}. {_work(shop)}.")


def _suspicious(answer: Answer) -> None:
    shop = crossing()
    odd = [Demand(3, 5, 9, 2), Demand(2, 4, 30, 1), Demand(2, 4, 0, 0), Demand(1, 2, 0, 1)]
    first = replace(shop.jobs[0], demands=[*shop.jobs[0].demands, Demand(2, 3, 12, 1)])
    shop = replace(shop, jobs=[first, replace(shop.jobs[1], demands=odd)])
    found = {tuple(item) for item in answer(shop)}
    if ("B", 3) not in found:
        raise Wrong("you miss ('B', 3): a demand that is due at 9, though its period opens at 60.")
    if ("A", 2) not in found:
        raise Wrong("you miss ('A', 2): a demand that is due at 12, though its period opens at 30.")
    if extra := found - {("B", 3), ("A", 2)}:
        name, period = min(extra)
        facts = "; ".join(
            f"due at {d.due:g}, with a tardiness cost of {d.tardiness_cost:g}"
            for job in shop.jobs
            for d in job.demands
            if (job.name, d.period) == (name, period)
        )
        raise Wrong(
            f"you report {min(extra)}, which is no error. A period lasts {shop.period_length:g} hours, "
            f"and this job's demands of that period are: {facts or 'none'}."
        )


def _overtime(m: Model) -> Any:
    return sum(m.OC[k] * m.o[k, t] for k, t in m.o)


def _hour_is_worth(answer: Answer) -> None:
    saw, drill = two_jobs().machines
    saw = replace(saw, capacity=[30, 26], max_overtime=[0, 10])
    shop = replace(two_jobs(), machines=[saw, replace(drill, capacity=[17.5, 30], max_overtime=[0, 0])])
    before = optimum(models.model2(shop))
    for k, t in ((0, 2), (1, 1), (0, 1)):
        machines = list(shop.machines)
        hours = [c + (u == t) for u, c in enumerate(machines[k].capacity, 1)]
        machines[k] = replace(machines[k], capacity=hours)
        after = optimum(models.model2(replace(shop, machines=machines)))
        what = f"the worth of one more hour on the {machines[k].name} in period {t}"
        why = f"The optimum is {before:.2f} without that hour, and {after:.2f} with it."
        same(answer(shop, machines[k].name, t), before - after, what, why)


def _frames(answer: Answer, *arguments: Any) -> tuple[Instance, Instance]:
    """The workshop before and after. An answer may return the frames, or change them in place."""
    frames = example("workshop").frames()
    return example("workshop"), read(answer(frames, *arguments) or frames)


def _machine_down(answer: Answer) -> None:
    for machine, period in (("lathe", 2), ("mill", 1)):
        before, after = _frames(answer, machine, period)
        for old, new in zip(before.machines, after.machines, strict=True):
            for field in ("capacity", "max_overtime"):
                down = [(old.name, t + 1) == (machine, period) for t in range(before.periods)]
                wanted = [0 if is_down else v for is_down, v in zip(down, getattr(old, field), strict=True)]
                what = f"with the {machine} down in period {period}, the {field} of the {old.name}"
                same(list(getattr(new, field)), wanted, what)


def _dearest(answer: Answer) -> None:
    rows = [("A", 9, 18), ("B", 1, 30), ("C", 2, 20), ("C", 2, 20), ("A", 0, 0), ("A", 1, 2)]
    if (got := answer(pd.DataFrame(rows, columns=["job", "lateness", "cost"]))) != "C":
        raise Wrong(f"the lateness of A costs 18 + 2, of B 30, and of C 20 + 20. You name {got!r}.")


def _faster(answer: Answer) -> None:
    for machine, share in (("mill", 0.2), ("lathe", 0.5)):
        routes = [
            [op for job in shop.jobs for op in job.operations] for shop in _frames(answer, machine, share)
        ]
        for old, new in zip(*routes, strict=True):
            wanted = old.unit_time * (1 - share * (old.machine == machine))
            same(
                new.unit_time,
                wanted,
                f"with the {machine} {share:.0%} quicker, {old.unit_time} on the {old.machine}",
            )


EXERCISES = {
    "7.1": Exercise(
        _busiest,
        (
            "Every operation makes all of its job's demand.",
            "Add up unit_time * quantity, and divide by sum(capacity).",
        ),
    ),
    "7.2": Exercise(
        rule(_MODEL_2, lambda m: [(k, 2) for k in m.MACHINES], lambda m, k, t: m.o[k, t] == 0),
        ("Which variable does (23) limit?", "It is m.o[k, t]."),
        changes_model=True,
    ),
    "7.3": Exercise(
        _suspicious,
        ("What was wrong with the due date 9?", "Period t opens at (t - 1) * instance.period_length."),
    ),
    "7.4": Exercise(
        rule(
            makers(models.model2, crossing),
            lambda m: [()],
            lambda m, money: _overtime(m) <= money,
            [(45,), (60,)],
            given="a budget of {}",
        ),
        (
            "The budget is in money, and for the whole horizon.",
            "One half of the objective (1) is that money.",
        ),
        changes_model=True,
    ),
    "8.1": Exercise(
        objective(
            makers(models.model2, crossing),
            lambda m, f: m.eq1_cost.expr + (f - 1) * _overtime(m),
            (0.5, 3),
            "a factor of {}",
        ),
        ("The objective has two parts.", "They are the sums of m.TC * m.Tr and of m.OC * m.o. Scale one."),
        changes_model=True,
    ),
    "8.2": Exercise(
        cases(
            (([100, 102, 104], 107), True, "107 is 5 from the mean, and the range is 4."),
            (([100, 102, 104], 105), False, "105 is 3 from the mean, and the range is 4."),
            (([100, 102, 104], 90), True, "A fall counts as much as a rise."),
            (([50, 50, 80], 85), False, "Measure from the mean."),
        ),
        ("You compare two distances.", "One is abs(changed_cost - mean), the other max - min."),
    ),
    "8.3": Exercise(
        rule(
            _MODEL_2,
            lambda m: m.DEMANDS,
            lambda m, j, d, hours: m.Tr[j, d] >= m.F[j, d] - m.due[j, d] - hours,
            [(3,)],
            given="{} hours of grace",
            replaces=("eq21_tardiness",),
        ),
        ("From which moment on does tardiness count?", "Start from (21), and move that moment."),
        changes_model=True,
    ),
    "8.4": Exercise(
        cases(
            ((35, 50, 65, 30), 1, "A price that is the whole cost has the elasticity 1."),
            ((0, 50, 200, 30), 20 / 3, "Use both sides: they are 2 * percent apart."),
            ((110, 100, 90, 5), -2, "A cost that falls as the parameter rises gives a negative number."),
        ),
        ("It is a slope, with both axes in percent.", "Divide (up - down) / base by 2 * percent / 100."),
    ),
    "8.5": Exercise(
        _hour_is_worth,
        (
            "You need the optimum of two shops: the one that you are given, and one with the extra hour.",
            "`with_extra_hour` in section 4 shows how to copy a shop. Subtract the new optimum from the old.",
        ),
    ),
    "10.1": Exercise(
        _machine_down,
        (
            "One sheet is for periods that differ from the usual.",
            "Add a row to frames['capacity'], with two zeros.",
        ),
    ),
    "10.2": Exercise(
        rule(_MODEL_2[:1], lambda m: [(2, 2)], lambda m, j, d: m.Tr[j, d] == 0),
        ("Which variable says when a demand leaves?", "Compare m.F[j, d] with m.due[j, d]."),
        changes_model=True,
    ),
    "10.3": Exercise(
        _dearest,
        ("A job has several rows.", "Use groupby, sum and idxmax."),
    ),
    "10.4": Exercise(
        _faster,
        ("Which sheet holds the times?", "In frames['routes'], scale unit_time where the machine matches."),
    ),
}

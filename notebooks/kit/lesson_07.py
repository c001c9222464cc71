"""The exercises of lesson 07."""

from dataclasses import replace

from ilsp import models
from ilsp.datasets import example
from ilsp.problem.instance import Instance
from ilsp.problem.records import Demand, Job, Machine, Operation

from .judging import rule
from .shops import crossing, makers, overtime_cost
from .trying import Answer, Exercise, Wrong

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
        got = answer(shop)
        if got != wanted:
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
    extra = found - {("B", 3), ("A", 2)}
    if extra:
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
            lambda m, money: overtime_cost(m) <= money,
            [(45,), (60,)],
            given="a budget of {}",
        ),
        (
            "The budget is in money, and for the whole horizon.",
            "One half of the objective (1) is that money.",
        ),
        changes_model=True,
    ),
}

"""The exercises of lesson 10."""

from typing import Any

import pandas as pd

from ilsp import models
from ilsp.datasets import example
from ilsp.files import read
from ilsp.problem.instance import Instance

from .judging import rule, same
from .shops import makers
from .trying import Answer, Exercise, Wrong

_MODEL_2 = makers(models.model2)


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
    got = answer(pd.DataFrame(rows, columns=["job", "lateness", "cost"]))
    if got != "C":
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

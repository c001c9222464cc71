"""The pictures and the exercises of lesson 05."""

from collections.abc import Callable
from typing import Any

import altair as alt
import pandas as pd

from ilsp import models
from ilsp.charts.colours import NEUTRAL
from ilsp.models.common import Model

from .drawing import Chart
from .judging import cases, rule
from .shops import backwards, makers
from .trying import Answer, Exercise, Wrong


def roles() -> Chart:
    """What each iteration of the rolling horizon does with each period."""
    names = ["frozen", "solved", "relaxed"]
    grid = pd.DataFrame(
        {"iteration": i, "period": t, "role": names[(t >= i) + (t > i)]}
        for i in range(1, 6)
        for t in range(1, 6)
    )
    cells = alt.Chart(grid).encode(
        x=alt.X("period:O", axis=alt.Axis(labelAngle=0, orient="top")), y="iteration:O"
    )
    colours = alt.Color(
        "role:N", scale=alt.Scale(domain=names, range=[NEUTRAL, "#c9b8e6", "#f3f4f6"]), legend=None
    )
    scheme = cells.mark_rect(stroke="white", strokeWidth=3).encode(color=colours)
    return (scheme + cells.mark_text().encode(text="role:N")).properties(
        width=440, height=180, title="The rolling horizon"
    )


def _state(z: Any) -> str:
    low, high = (z.value, z.value) if z.fixed else z.bounds
    if low == high is not None:
        return f"fixed at {low:g}"
    if (low, high) != (0, 1):
        return f"free between {low} and {high}"
    return "relaxed" if z.is_continuous() else "binary"


def _states(answer: Answer, argument: int, wanted: Callable[[Model, tuple[int, ...]], str]) -> None:
    """Let the answer work on a model with a solution in it, and look at what each z may do afterwards."""
    m = models.model2(backwards())
    values = {pair: n % 2 for n, pair in enumerate(m.PAIRS)}
    m.z.set_values(values)
    answer(m, argument)
    for pair, z in m.z.items():
        right = wanted(m, pair).replace("fixed", f"fixed at {values[pair]}")
        if _state(z) != right:
            place = f"period {pair[-1]}, machine {m.machine[pair[:2]]}"
            raise Wrong(f"given {argument}, {z.name} ({place}) should be {right}, and it is {_state(z)}.")


def _freeze_and_relax(answer: Answer) -> None:
    for now in (2, 1, 3):
        roles = ["fixed"] * (now - 1) + ["binary", "relaxed", "relaxed"]
        _states(answer, now, lambda _, pair, roles=roles: roles[pair[-1] - 1])  # type: ignore[misc]


def _free_machine(answer: Answer) -> None:
    for k in (1, 2):
        _states(answer, k, lambda m, pair, k=k: "binary" if m.machine[pair[:2]] == k else "fixed")  # type: ignore[misc]


EXERCISES = {
    "5.1": Exercise(
        _freeze_and_relax,
        ("The last index of m.z is the period. There are three cases.", "Use z.fix(), and set z.domain."),
        changes_model=True,
    ),
    "5.2": Exercise(
        cases(
            (
                ([5, 90, 40, 0, 70],),
                [1, 2, 3],
                "These are places in the list, counted from 0, with the dearest first.",
            ),
            (([3, 2, 1],), [0, 1, 2], ""),
            (([1, 7, 3, 9, 5, 2, 8],), [3, 4, 0], ""),
            (([4, 1, 9, 7, 8],), [2, 3, 1], "The median is the middle of the ranking, not of the list."),
        ),
        (
            "You need a ranking of the jobs, not of their costs.",
            "sorted(range(len(tardiness)), key=...) gives one.",
        ),
    ),
    "5.3": Exercise(
        _free_machine,
        (
            "It is enough to look at one operation of each pair.",
            "Fix z unless m.machine[j, h] is the machine.",
        ),
        changes_model=True,
    ),
    "5.4": Exercise(
        rule(
            makers(models.no_conflicts),
            lambda m: m.JOBS * m.PERIODS,
            lambda m, j, t, share: m.f[j, m.last[j], t] <= m.L * (t - share),
            [(0.1,)],
            given="a share of {}",
        ),
        (
            "Which constraint says when a period's work must end?",
            "Tighten (38) for m.last[j], by share * m.L.",
        ),
        changes_model=True,
    ),
}

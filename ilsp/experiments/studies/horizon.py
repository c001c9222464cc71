"""The rolling horizon: Table 6, Figures 2 and 4, and finding 2."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import altair as alt
import pandas as pd

from ...course import paper_table, pictures
from ...methods.run import NO_GAIN
from ...problem.plan import Plan
from ..batch import Batch
from ..tasks import Task
from .design import AROUND_1, Case, compared, for_each_reading, means, percent, proven, sizes_of

PIECES = ", in pieces"


def _named(runs: pd.DataFrame) -> pd.DataFrame:
    """The label "subproblems" becomes part of the method's name."""
    return runs.assign(method=runs.method.mask(runs.subproblems == "fix-and-optimise", runs.method + PIECES))


def race_heuristics(
    batch: Batch,
    cases: Sequence[Case],
    forms: Sequence[tuple[str, str]],
    solver: str,
    limits: dict[str, float],
) -> pd.DataFrame:
    """Run each (method, subproblems) on each case, for the seconds that `limits` gives to its size.

    As in the paper, RH1-LO goes on from the very plan of RH1. It gets half as much time again.
    """

    def task(case: Case, method: str, how: str, start: Plan | None = None) -> Task:
        seconds = limits[case[1]["size"]] * (0.5 if method == "rh1-lo" else 1)
        options = {"solver": solver, "time_limit": seconds, "subproblems": how}
        return Task(case[0], method, case[1] | {"subproblems": how}, plan=start, **options)

    first = [(case, method, how) for case in cases for method, how in forms]
    runs = batch.run(task(*parts) for parts in first)
    rolled = runs[runs.method == "rh1"]
    more = batch.run(task(first[n][0], "rh1-lo", first[n][2], plan) for n, plan in rolled.plan.items())
    more[["seconds", "limit"]] += rolled[["seconds", "limit"]].to_numpy()
    idle = (more.cost >= rolled.cost.to_numpy()) & rolled.note.str.contains(NO_GAIN, regex=False).to_numpy()
    return pd.concat([runs, more.assign(note=more.note.mask(idle, NO_GAIN))], ignore_index=True)


def figure_2(batch: Batch) -> Any:
    return batch.figure("figure-02", pictures.roles())


def table_6(batch: Batch, runs: pd.DataFrame) -> pd.DataFrame:
    """Write the table, and return each method's mean RPD beside the paper's."""
    runs = _named(runs)
    table = compared(runs)
    caption = (
        "The paper's heuristics and Model-II, between dispatch and search. "
        "'In pieces' is not in the paper: each "
        "subproblem is solved by fix-and-optimise, from a start that weighs due dates. "
        "The other columns solve it "
        "whole, as the paper does. Only model2 and search prove a bound."
    )
    batch.table("table-06", table.reset_index(), caption)
    published = paper_table(6).filter(like="RPD").mean()
    theirs = {name.split()[0].lower().replace("model-ii", "model2"): rpd for name, rpd in published.items()}
    rows = [
        {
            "method": method,
            "mean RPD %": round(table[f"{method} RPD %"].mean(), 1),
            "start plans": (table[f"{method} status"] == "start plan").sum(),
            "the paper's mean RPD %": f"{theirs[method]:.1f}" if method in theirs else "",
        }
        for method in runs.method.unique()
    ]
    return pd.DataFrame(rows).sort_values("mean RPD %").set_index("method")


def figure_4(batch: Batch, runs: pd.DataFrame) -> Any:
    table, theirs = compared(_named(runs)), paper_table(6).set_index("size")
    moved = (table["rh1 status"] != "start plan") & (table["rh2 status"] != "start plan")
    ratios = {
        "ours, whole": (table.rh2 / table.rh1)[moved],
        "ours, in pieces": table[f"rh2{PIECES}"] / table[f"rh1{PIECES}"],
        "the paper's": theirs.RH2 / theirs.RH1,
    }
    sizes = list(runs["size"].unique())
    points = pd.DataFrame(
        {"runs": name, "size": size, "ratio": ratio}
        for name, values in ratios.items()
        for size, ratio in values.groupby(level="size").mean().items()
        if size in sizes
    )
    dots = (
        alt.Chart(points)
        .mark_point(size=160, filled=True, opacity=0.9)
        .encode(
            x=alt.X(
                "size:N", scale=alt.Scale(domain=sizes), axis=alt.Axis(labelAngle=-35 * (len(sizes) > 4))
            ),
            y=alt.Y("ratio:Q", title="RH2's cost / RH1's", scale=AROUND_1),
            color=alt.Color("runs:N", title=None),
            shape=alt.Shape("runs:N", title=None),
        )
    )
    chart = (dots + pictures.level(1)).properties(
        width=520, height=260, title="Above the line, RH1 is cheaper"
    )
    return batch.figure("figure-04", chart)


def finding_2(batch: Batch, runs: pd.DataFrame, larger: pd.DataFrame) -> None:
    """`runs` give Model-II and the paper's form of RH1-LO the same time. `larger` are the runs of Table 6."""
    table, rest = compared(runs), compared(_named(larger))
    moved = table["rh1-lo status"] == "feasible"
    excess = percent(table["rh1-lo"] - table.model2, table.model2)
    near = for_each_reading(
        "Where Model-II is proven, RH1-LO is less than 14.3% above its optimum (%)",
        excess.where(moved & proven(table, "model2")),
        below=14.3,
    )
    cheaper = for_each_reading(
        "Where Model-II runs out of time, RH1-LO's plan is cheaper in the same time (% saved)",
        -excess.where(moved & (table["model2 status"] == "feasible")),
        above=0,
    )
    why = (
        f"On {sizes_of(runs)}, "
        f"RH1-LO in the paper's form is {means(near, digits=1)} above proven optima, and saves "
        f"{means(cheaper)} on an unfinished Model-II."
    )
    if "search" in rest:
        whole, pieces = (
            percent(rest[name] - rest.search, rest.search).median() for name in ("rh1-lo", f"rh1-lo{PIECES}")
        )
        why += (
            f" At the sizes of Table 6 it ends a median {whole:z.0f}% above "
            f"`search`, and {pieces:z.0f}% if its subproblems are solved in pieces."
        )
    batch.finding(
        2,
        "Where Model-II struggles, the matheuristics give good plans.",
        "the mean RPD was 128% for Model-II, which found no plan for four sizes, and 2.4% for RH1-LO, "
        "whose worst was 14.3%.",
        near + cheaper,
        why,
    )

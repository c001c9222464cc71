"""The rolling horizon: Table 6, Figures 2 and 4, and finding 2."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import altair as alt
import pandas as pd

from ...course import paper_table, pictures
from ...methods.run import NO_GAIN
from ...problem.plan import Plan
from ...solvers import usable
from ..batch import Batch
from ..tasks import Task
from ..verdicts import Claim, claim
from .design import AROUND_1, KEYS, Case, compared, for_each_reading, over, percent, proven
from .layout import beside_paper, by_size, in_rows, with_rpd

PIECES = ", in pieces"
NAMES = {"model2": "Model-II", "rh1": "RH1", "rh2": "RH2", "rh1-lo": "RH1-LO"}
SOLVER_NAMES = {"cbc": "CBC", "highs": "HiGHS"}


def _solvers(runs: pd.DataFrame) -> dict[str, str]:
    """The name of each solver, and the ending that its methods get. Those of the first get none."""
    names = [SOLVER_NAMES.get(solver, solver) for solver in runs.get("solver", pd.Series("ours")).unique()]
    return {name: f", {name}" * bool(n) for n, name in enumerate(names)}


def _side_by_side(runs: pd.DataFrame) -> pd.DataFrame:
    """The labels "subproblems" and "solver" become part of the method's name."""
    names = runs.method.mask(runs.subproblems == "fix-and-optimise", runs.method + PIECES)
    if "solver" in runs:
        names += runs.solver.map(dict(zip(runs.solver.unique(), _solvers(runs).values(), strict=True)))
    return compared(runs.assign(method=names).drop_duplicates([*KEYS, "method"]))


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
        return Task(
            case[0], method, case[1] | {"subproblems": how, "solver": usable(solver)}, plan=start, **options
        )

    first = [(case, method, how) for case in cases for method, how in forms]
    runs = batch.run(task(*parts) for parts in first)
    rolled = runs[runs.method == "rh1"]
    more = batch.run(task(first[n][0], "rh1-lo", first[n][2], plan) for n, plan in rolled.plan.items())
    more[["seconds", "limit"]] += rolled[["seconds", "limit"]].to_numpy()
    idle = (more.cost >= rolled.cost.to_numpy()) & rolled.note.str.contains(NO_GAIN, regex=False).to_numpy()
    return pd.concat([runs, more.assign(note=more.note.mask(idle, NO_GAIN))], ignore_index=True)


def figure_2(batch: Batch) -> Any:
    return batch.figure("figure-02", pictures.roles())


def _methods(table: pd.DataFrame) -> list[str]:
    return [column.removesuffix(" status") for column in table if column.endswith(" status")]


def _beyond_the_paper(table: pd.DataFrame) -> list[str | pd.DataFrame]:
    """All methods as percentages above the cheapest plan of any of them."""
    names = {"dispatch": "dispatch", "rh1-lo": "RH1-LO"}
    names |= {f"{method}{PIECES}": f"{NAMES[method]}°" for method in ("rh1", "rh2", "rh1-lo")}
    names = {method: name for method, name in (names | {"search": "search"}).items() if method in table}
    means = by_size(table, names)
    cheapest = means[list(names.values())].min(axis=1)
    above = pd.DataFrame({f"{name} %": percent(means[name] - cheapest, cheapest) for name in names.values()})
    shown = in_rows({"ours": above.assign(cheapest=cheapest)}, ["cheapest", *above], list(means.index))
    text = (
        "The next table is not in the paper. It shows by how much each method lies above the cheapest of "
        "them. A method with ° solves each subproblem in pieces, by fix-and-optimise. It also has a better "
        "start, which weighs the due dates. `search` is our own method, kept to the plans of Model-II."
    )
    return [text, shown.drop(columns="runs")]


def table_6(batch: Batch, runs: pd.DataFrame) -> pd.DataFrame:
    """Write the table, and return each method's mean RPD beside the paper's."""
    table = _side_by_side(runs)
    ours = {
        solver: with_rpd(by_size(table, {m + ending: name for m, name in NAMES.items()}), [*NAMES.values()])
        for solver, ending in _solvers(runs).items()
    }
    caption = (
        "Model-II and the paper's three heuristics, which solve each subproblem whole. RH1-LO goes on from "
        "the very plan of RH1, and its time includes that of RH1. The table is shown in two halves."
    )
    halves = [beside_paper(6, ours, part) for part in (slice(6), slice(6, None))]
    batch.table("table-06", table.reset_index(), caption, [*halves, *_beyond_the_paper(table)])
    published = paper_table(6).filter(like="RPD").mean()
    theirs = {name.split()[0].lower().replace("model-ii", "model2"): rpd for name, rpd in published.items()}
    rows = [
        {
            "method": method,
            "mean RPD %": round(table[f"{method} RPD %"].mean(), 1),
            "start plans": (table[f"{method} status"] == "start plan").sum(),
            "the paper's mean RPD %": f"{theirs[method]:.1f}" if method in theirs else "",
        }
        for method in _methods(table)
    ]
    return pd.DataFrame(rows).sort_values("mean RPD %").set_index("method")


def figure_4(batch: Batch, runs: pd.DataFrame) -> Any:
    table, theirs = _side_by_side(runs), paper_table(6).set_index("size")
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


def _ratios(table: pd.DataFrame, endings: dict[str, str]) -> list[Claim]:
    """Each measurement divides the cost of one method by that of another."""
    theirs = paper_table(6).rename(columns={name: method for method, name in NAMES.items()})
    theirs["best"], cheapest = theirs[list(NAMES)].min(axis=1), table[_methods(table)].min(axis=1)
    measurements: list[tuple[str, str, str, dict[str, Any]]] = [
        ("Model-II's plan costs {} times as much as RH1-LO's", "model2", "rh1-lo", {"above": 1}),
        ("RH1-LO's plan costs {} times as much as the cheapest plan known", "rh1-lo", "best", {}),
        ("RH1's plan costs {} times as much as RH1-LO's", "rh1", "rh1-lo", {"above": 1, "decides": False}),
        ("RH2's plan costs {} times as much as RH1's", "rh2", "rh1", {"above": 1, "decides": False}),
    ]

    def cost(method: str, ending: str) -> pd.Series:
        return cheapest if method == "best" else table.get(method + ending, table.get(method))

    return [
        claim(
            text,
            over(cost(upper, ending), cost(lower, ending)),
            reading=reading,
            ratio=True,
            paper=theirs[upper] / theirs[lower],
            **rule,
        )
        for text, upper, lower, rule in measurements
        for reading, ending in endings.items()
    ]


def finding_2(batch: Batch, runs: pd.DataFrame, larger: pd.DataFrame) -> None:
    """`larger` are the runs of Table 6, which decide. `runs` are small enough for proofs of Model-II."""
    small, table, endings = compared(runs), _side_by_side(larger), _solvers(larger)
    endings |= {next(iter(endings)) + PIECES: PIECES} if f"rh1-lo{PIECES}" in table else {}
    near = for_each_reading(
        "On small shops, RH1-LO's plan lies {}% above Model-II's optimum",
        percent(small["rh1-lo"] - small.model2, small.model2).where(proven(small, "model2")),
        decides=False,
    )
    claims = _ratios(table, endings)
    distances = [f"{p.mean:.2f} ({p.reading})" for p in claims if "cheapest" in p.text and p.count]
    limits = larger.limit[larger.method == "rh1"]
    why = (
        f"We measure on {len(table)} of our instances at the sizes of Table 6, with the solver "
        f"{next(iter(endings))}. RH1 and Model-II have at most {limits.max():g} s, where the paper has up "
        "to 7,200 s. So the verdict is about free solvers and short limits, and says little about CPLEX. "
        f"On {(table['model2 status'] == 'start plan').sum()} of them, Model-II only returns its start "
        "plan, and we count that plan. Our cheapest plan known includes our own methods, so it is a "
        f"stricter test than the paper's. The ratio of RH1-LO to that plan is {', '.join(distances)}. 'In "
        "pieces' is not in the paper: it solves each subproblem a part at a time, from a better start."
    )
    batch.finding(
        2,
        "Where Model-II struggles, the matheuristics give good plans.",
        "in its Table 6, the mean RPD is 2.4% for RH1-LO. It is 128% for Model-II, which found no plan for "
        "four of the ten sizes.",
        claims + near,
        why,
        pd.concat([larger, runs], ignore_index=True),
    )

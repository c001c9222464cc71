"""The generator, and Model-I against Model-II: Tables 2 to 4, Figures 1 and 3, and finding 1."""

from __future__ import annotations

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from ... import models
from ...charts.colours import NEUTRAL, SERIES
from ...course import paper_table, pictures
from ...generator import generate
from ...problem.instance import Instance
from ...problem.records import Demand, Job, Machine, Operation
from ..batch import Batch
from .design import AROUND_1, compared, for_each_reading, over, percent, proven, sizes_of
from .layout import beside_paper, by_size, with_rpd


def figure_1(batch: Batch) -> Any:
    return batch.figure("figure-01", pictures.shelf())


def _regular_shop(J: int, M: int, T: int) -> Instance:
    machines = [Machine(f"M{k}", 1, [1] * T, [0] * T) for k in range(M)]
    demands = [Demand(t + 1, 1, 1, 1) for t in range(T)]
    routes = [[Operation(f"M{(3 * j + h) % M}", 1) for h in range(3)] for j in range(J)]
    return Instance("regular", T, 1, machines, [Job(f"J{j}", r, demands) for j, r in enumerate(routes)])


def _as_in_table_2(table: pd.DataFrame) -> list[str | pd.DataFrame]:
    """One table for each model, with a row for each way of counting."""
    long = table.drop(columns="difference").melt(["J:M:T", "model", "kind"], var_name="count")
    shown: list[str | pd.DataFrame] = []
    for name, part in long.dropna().groupby("model"):
        wide = part.pivot_table("value", ["J:M:T", "count"], "kind", sort=False, aggfunc="first")
        wide = wide.loc[list(table["J:M:T"].unique())].astype(int).reset_index()
        shown += [f"{name}:", wide.assign(**{"J:M:T": wide["J:M:T"].mask(wide["J:M:T"].duplicated(), "")})]
    return shown


def _other_counts(table: pd.DataFrame) -> str:
    differing = [
        f"At {size}, we count {ours:,} {row.kind} of {row.model}, and the paper {ours - row.difference:,}."
        for row, size, ours in zip(table.itertuples(), table["J:M:T"], table["our count"], strict=True)
        if row.difference
    ]
    return " ".join([f"{len(differing)} of the {len(table)} counts of Table 2 differ.", *differing])


def table_2(batch: Batch) -> pd.DataFrame:
    """Write the whole table, and return the paper's and our counts of binaries."""
    rows = []
    for row in paper_table(2).to_dict("records"):
        J, M, T = row["J"], row["M"], row["T"]
        shop = _regular_shop(J, M, T)
        built = {"Model-II": models.size(models.model2(shop))}
        built["Model-I"] = models.size(models.model1(shop)) if J <= 20 else {}
        for name, counts in models.paper_size(J, M, T).items():
            for kind, count in counts.items():
                theirs = row[f"{name} {kind}"]
                numbers = {"the paper's": theirs, "our count": count, "difference": count - theirs}
                numbers["as built"] = built[name].get(kind)
                rows.append({"J:M:T": f"{J}:{M}:{T}", "model": name, "kind": kind} | numbers)
    table = pd.DataFrame(rows).astype({"as built": "Int64"})
    caption = (
        "The sizes of the two models, for J jobs, M machines and T periods. 'Our count' counts the printed "
        "equations. 'As built' is the leaner model that ilsp solves; we build Model-I only up to 20 jobs."
    )
    batch.table("table-02", table, caption, _as_in_table_2(table))
    batch.remark("table-02", _other_counts(table))
    binaries = table[table.kind == "binary"].set_index(["J:M:T", "model"])
    return binaries[["the paper's", "our count"]].unstack(sort=False)


def table_3(batch: Batch, size: str, seed: int) -> pd.DataFrame:
    drawn = generate(size, seed)
    frames, L = drawn.frames(), drawn.period_length
    samples = {
        "capacity": [c / L for machine in drawn.machines for c in machine.capacity],
        "max_overtime": [o / L for machine in drawn.machines for o in machine.max_overtime],
        "overtime_cost": frames["machines"].overtime_cost,
        "due": frames["demands"].due / (frames["demands"].period * L),
    }
    samples |= {name: frames["demands"][name] for name in ("tardiness_cost", "quantity")}
    samples |= {name: frames["routes"][name] for name in ("unit_time", "learning_index")}
    table = paper_table(3).rename(columns={"distribution": "the paper's distribution"})
    for name in ("minimum", "mean", "maximum"):
        table[f"our {name}"] = [pd.Series(samples[p]).agg(name.removesuffix("imum")) for p in table.parameter]
    caption = f"What the generator draws for {drawn.name} (L = {L}), with due dates as printed."
    return batch.table("table-03", table, f"{caption} Capacities are shares of L, due dates of t x L.")


def table_4(batch: Batch, runs: pd.DataFrame) -> pd.DataFrame:
    table, names = compared(runs), {"model1": "Model-I", "model2": "Model-II"}
    shown = beside_paper(4, {"ours": with_rpd(by_size(table, names), list(names.values()))})
    caption = f"Model-I against Model-II. Each of our solves has {runs.limit.max():g} s."
    return batch.table("table-04", table.reset_index(), caption, [shown])


def figure_3(batch: Batch, runs: pd.DataFrame) -> Any:
    table = compared(runs)
    kinds = ["both optima proven", "plans at the time limit"]
    points = pd.DataFrame({"ratio": table.model2 / table.model1.where(table.model1 > 0)})
    points["evidence"] = np.where(proven(table, "model1", "model2"), *kinds)
    dots = (
        alt.Chart(points.dropna().reset_index())
        .mark_point(size=160, filled=True)
        .encode(
            x=alt.X(
                "size:N", scale=alt.Scale(domain=list(runs["size"].unique())), axis=alt.Axis(labelAngle=0)
            ),
            y=alt.Y("ratio:Q", title="Model-II's cost / Model-I's", scale=AROUND_1),
            color=alt.Color(
                "evidence:N", title=None, scale=alt.Scale(domain=kinds, range=[SERIES[0], NEUTRAL])
            ),
        )
    )
    title = f"Above the line, Model-I is cheaper (limit {runs.limit.max():g} s)"
    return batch.figure(
        "figure-03", (dots + pictures.level(1)).properties(width=480, height=260, title=title)
    )


def finding_1(batch: Batch, runs: pd.DataFrame, larger: pd.DataFrame) -> None:
    """`runs` are small enough for proofs, and `larger` are the runs of Table 4."""
    table, rest, theirs = compared(runs), compared(larger), paper_table(4)
    both, solved = proven(table, "model1", "model2"), theirs.iloc[0]  # the paper proves both in one row only
    speed = for_each_reading(
        "On small shops, the proof takes {} times as long with Model-I as with Model-II",
        over(table["model1 s"], table["model2 s"]).where(both),
        above=1,
        ratio=True,
        paper=[float(solved["Model-I s"]) / float(solved["Model-II s"])],
    )
    quality = for_each_reading(
        "At the sizes of Table 4, Model-I's plan costs {} times as much as Model-II's",
        over(rest.model1, rest.model2),
        above=1,
        ratio=True,
        paper=theirs["Model-I"] / theirs["Model-II"],
    )
    price = for_each_reading(
        "On small shops, Model-II's optimum lies {}% above Model-I's",
        percent(table.model2 - table.model1, table.model1).where(both),
        paper=[solved["Model-II RPD %"]],
        decides=False,
    )
    why = (
        f"Our small shops are {sizes_of(runs)}, since a free solver proves Model-I only on such sizes. The "
        f"paper's is {solved['size']}, so the two ratios of times are from different sizes. Of the "
        f"{len(rest)} instances of Table 4, we prove Model-II on {proven(rest, 'model2').sum()} and Model-I "
        f"on {proven(rest, 'model1').sum()}. Both models get the same time and the same start plan."
    )
    batch.finding(
        1,
        "The simplified model does well in both cost and time.",
        "in its Table 4, the mean RPD is 19.3% for Model-I and 1.6% for Model-II. Both models are solved "
        "on one instance, in 1,465 s and 1.1 s.",
        speed + quality + price,
        why,
        runs,
    )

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
from .design import AROUND_1, compared, for_each_reading, means, percent, proven, sizes_of


def figure_1(batch: Batch) -> Any:
    return batch.figure("figure-01", pictures.shelf())


def _regular_shop(J: int, M: int, T: int) -> Instance:
    machines = [Machine(f"M{k}", 1, [1] * T, [0] * T) for k in range(M)]
    demands = [Demand(t + 1, 1, 1, 1) for t in range(T)]
    routes = [[Operation(f"M{(3 * j + h) % M}", 1) for h in range(3)] for j in range(J)]
    return Instance("regular", T, 1, machines, [Job(f"J{j}", r, demands) for j, r in enumerate(routes)])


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
    caption = "Model sizes. 'Our count' is of the printed equations; 'as built' is what ilsp solves"
    batch.table("table-02", table, f"{caption} (Model-I up to 20 jobs).")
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
    caption = "Model-I against Model-II. Each gap is to that model's own bound."
    return batch.table("table-04", compared(runs).reset_index(), caption)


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
    """`runs` are small enough for proofs. Of the `larger` ones, only proofs and bounds are told."""
    table, rest = compared(runs), compared(larger)
    both = proven(table, "model1", "model2")
    price = for_each_reading(
        "Model-II's optimum is less than 6.2% above Model-I's (%)",
        percent(table.model2 - table.model1, table.model1).where(both),
        below=6.2,
    )
    speed = for_each_reading(
        "Model-II is proven sooner (log10 of Model-I's time over its own)",
        np.log10(table["model1 s"] / table["model2 s"]).where(both),
        above=0,
    )
    bounds = larger.pivot_table(index=["size", "seed"], columns="method", values="bound", dropna=False)
    share = percent(bounds.model1, bounds.model2).median()
    why = (
        f"On {sizes_of(runs)}, waiting for whole lots raises the proven optimum by {means(price)}. "
        f"Of the {len(rest)} instances of Table 4, Model-II is proven on {proven(rest, 'model2').sum()} and "
        f"Model-I on {proven(rest, 'model1').sum()}"
    ) + (f", and Model-I's bound is {share:.0f}% of Model-II's in the median." if share == share else ".")
    batch.finding(
        1,
        "The simplified model does well in both cost and time.",
        "Model-II's RPD was 6.2% on the one instance where both were solved, in 1.1 s against 1,465 s.",
        price + speed,
        why,
    )

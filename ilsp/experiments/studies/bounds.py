"""The lower bounds: Tables 5 and 7 to 10, and finding 3."""

from __future__ import annotations

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from ...course import paper_table
from ...methods.bounds import KINDS
from ..batch import Batch
from .design import KEYS, compared, for_each_reading, means, percent, proven, sizes_of

TABLES = {0: 7, -0.2: 8, -0.4: 9, -0.6: 10}


def _gaps(runs: pd.DataFrame) -> pd.DataFrame:
    table, facts = compared(runs, rpd=False), runs.set_index(["method", *KEYS]).sort_index()
    table["gaps against"] = np.where(proven(table, "model2"), "the optimum", "an unproven plan")
    for kind in KINDS:
        table[f"GAP {kind} %"] = percent(table.model2 - table[kind], table[kind])
    above_floor = table["no-conflicts"] - facts.floor["model2"]
    table["GAP no-conflicts, no floor %"] = percent(table.model2 - table["no-conflicts"], above_floor)
    for kind in ("lb2", "lb2-variant"):
        table[f"{kind} proven"] = facts.proven[kind]
    return table


def tables_5_and_7_to_10(batch: Batch, runs: pd.DataFrame) -> pd.DataFrame:
    """`runs` has the label "index", which is empty for indices as drawn. Return the gaps of Table 5."""
    for index, number in TABLES.items():
        table = _gaps(runs[runs["index"] == index]).reset_index()
        batch.table(f"table-{number:02}", table, f"The bounds with every learning index set to {index}.")
    table = _gaps(runs[runs["index"].isna()])
    caption = "The bounds, with learning indices as drawn. lb2-variant is (53). A bound of 0 has no gap."
    batch.table("table-05", table.reset_index(), caption)
    gaps = table[[f"GAP {kind} %" for kind in KINDS]].map(lambda gap: f"{gap:z.0f}" if gap == gap else "none")
    return pd.concat([table.model2.round(), table["gaps against"], gaps], axis=1)


def gaps_by_index(runs: pd.DataFrame) -> Any:
    """Each bound as a share of the proven optimum, which stays finite where a bound is 0."""
    rows = []
    for index, number in TABLES.items():
        ours, theirs = compared(runs[runs["index"] == index]), paper_table(number)
        for n in (1, 2):
            share = percent(ours[f"lb{n}"], ours.model2)[proven(ours, "model2", f"lb{n}")]
            published = percent(theirs[f"LB{n}"], theirs["Model-II"])
            rows += [
                {"index": index, "bound": f"lower bound {n}", "share": values.mean(), "source": source}
                for source, values in (("ours", share), ("the paper's", published))
            ]
    lines = alt.Chart(pd.DataFrame(rows)).mark_line(point=True)
    return lines.encode(
        x=alt.X(
            "index:Q", title="learning index", scale=alt.Scale(reverse=True), axis=alt.Axis(values=[*TABLES])
        ),
        y=alt.Y("share:Q", title="bound, % of the optimum", scale=alt.Scale(domain=[0, 100])),
        color=alt.Color("bound:N", title=None),
        strokeDash=alt.StrokeDash("bound:N", title=None),
        column=alt.Column("source:N", title=None),
    ).properties(width=260, height=240)


def finding_3(batch: Batch, runs: pd.DataFrame) -> None:
    none, strong = (compared(runs[runs["index"] == index]) for index in (0, -0.6))
    both = proven(none, "model2", "lb2") & proven(strong, "model2", "lb2")
    ratio = np.log2(strong["model2 s"] / none["model2 s"]).where(both)
    speed = for_each_reading(
        "Index -0.6 changes Model-II's time by less than a factor of 2 (log2)", ratio, -1, 1
    )
    loss = percent(none.lb2, none.model2) - percent(strong.lb2, strong.model2)
    quality = for_each_reading(
        "It weakens lower bound 2 (points of the optimum that are lost)", loss.where(both), above=0
    )
    why = (
        f"On {sizes_of(runs)}, "
        f"going from index 0 to -0.6 multiplies Model-II's time by {2 ** ratio.mean():.2f}, "
        f"and takes {means(quality, ' points')} off lower bound 2 as a share of the optimum. "
        "That bound prices all work at the last period's speed, "
        "and does not see the overtime that punctuality needs."
    )
    batch.finding(
        3,
        "Learning does not change how hard the model is, but it can change the quality of the bounds.",
        "from index 0 to -0.6, Model-II's mean time went from 13.2 s to 2.8 s, "
        "and lower bound 2's gap from 15% to 104%.",
        speed + quality,
        why if both.any() else "",
    )

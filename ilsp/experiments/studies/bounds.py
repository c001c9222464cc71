"""The lower bounds: Tables 5 and 7 to 10, and finding 3."""

from __future__ import annotations

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from ...course import paper_table
from ...methods.bounds import KINDS
from ..batch import Batch
from ..tasks import FIXED
from ..verdicts import Claim, figure
from .design import KEYS, compared, for_each_reading, over, percent, proven, sizes_of
from .layout import beside_paper, by_size

TABLES = {0: 7, -0.2: 8, -0.4: 9, -0.6: 10}
PRINTED_GAPS = {  # the paper's averages, for lower bounds 1 and 2
    5: "3.7% and 21.1%",
    7: "5.9% and 15.3%",
    8: "3.4% and 27.7%",
    9: "3.2% and 48.1%",
    10: "3.8% and 104%",
}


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


def _gap_of_sums(table: pd.DataFrame, kind: str) -> str:
    """The gap of a single instance is infinite if its bound is 0, so this compares sums."""
    solved = table[proven(table, "model2", kind)]
    bounds = solved[kind].sum()
    return f"{100 * (solved.model2.sum() / bounds - 1):z,.0f}%" if bounds > 0 else "not finite"


def _write(batch: Batch, number: int, table: pd.DataFrame, indices: str) -> str:
    """Write one table, and return its gaps beside the paper's."""
    means = by_size(table, {"model2": "Model-II", "lb1": "LB1", "lb2": "LB2"})
    for n in (1, 2):
        means[f"GAP {n} %"] = (100 * (means["Model-II"] / means[f"LB{n}"].clip(0) - 1)).fillna(0)
    caption = f"The paper's two lower bounds, with {indices}. The CSV file also has (53) and `no-conflicts`."
    batch.table(f"table-{number:02}", table.reset_index(), caption, [beside_paper(number, {"ours": means})])
    ours = " and ".join(_gap_of_sums(table, kind) for kind in ("lb1", "lb2"))
    return f"In Table {number}, we have {ours}, and the paper has {PRINTED_GAPS[number]}."


def tables_5_and_7_to_10(batch: Batch, runs: pd.DataFrame) -> pd.DataFrame:
    """`runs` has the label "index", which is empty for indices as drawn. Return the gaps of Table 5."""
    table = _gaps(runs[runs["index"].isna()])
    remarks = [_write(batch, 5, table, "the learning indices as drawn")]
    for index, number in TABLES.items():
        remarks.append(
            _write(batch, number, _gaps(runs[runs["index"] == index]), f"every learning index {index}")
        )
    opening = (
        "The gaps of lower bounds 1 and 2. Ours compare the sum of the optima with the sum of the bounds."
    )
    batch.remark("table-05", " ".join([opening, *remarks]))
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


def _share(table: pd.DataFrame, kind: str) -> pd.Series:
    return percent(table[kind], table.model2).where(proven(table, "model2", kind))


def _published_share(number: int, n: int) -> pd.Series:
    return percent(paper_table(number)[f"LB{n}"], paper_table(number)["Model-II"])


def _forms(table: pd.DataFrame, n: int) -> list[str]:
    """The endings of the forms of lower bound n that were run: as printed, and with deliveries fixed."""
    return [ending for ending in ("", FIXED) if f"lb{n}{ending}" in table]


def _losses(none: pd.DataFrame, strong: pd.DataFrame) -> list[Claim]:
    """The paper says that learning weakens lower bound 2, and has no effect on lower bound 1."""
    return [
        part
        for n, rule in ((2, {"above": 0}), (1, {"equals": 0}))
        for ending in _forms(none, n)
        for part in for_each_reading(
            f"With learning index -0.6, lower bound {n} loses {{}} percentage points of the optimum",
            _share(none, f"lb{n}{ending}") - _share(strong, f"lb{n}{ending}"),
            ending,
            paper=_published_share(7, n) - _published_share(10, n),
            decides=n == 2 and not ending,
            **rule,
        )
    ]


def _levels(drawn: pd.DataFrame) -> list[Claim]:
    return [
        part
        for n in (1, 2)
        for ending in _forms(drawn, n)
        for part in for_each_reading(
            f"With the indices as drawn, lower bound {n} reaches {{}}% of the optimum",
            _share(drawn, f"lb{n}{ending}"),
            ending,
            paper=_published_share(5, n),
            decides=False,
        )
    ]


def _loophole(drawn: pd.DataFrame, claims: list[Claim]) -> str:
    """How much of the bounds' weakness comes from demands that they put off, under the first reading."""
    if f"lb1{FIXED}" not in drawn:
        return ""
    rule = drawn.index[0][0]
    first = drawn.loc[[rule]]
    printed, fixed = (
        next(part.mean for part in claims if "bound 2 loses" in part.text and part.reading == rule + ending)
        for ending in ("", FIXED)
    )
    if np.isnan(printed + fixed):
        return ""
    return (
        f"Lower bound 1 has a gap of {_gap_of_sums(first, 'lb1')} here, where the paper has 3.7%. Both "
        "bounds drop (21), so they can put a demand off to a later period and pay nothing for the delay. "
        f"If we fix each delivery to its own period, that gap is {_gap_of_sums(first, f'lb1{FIXED}')}. With "
        f"learning, lower bound 2 then loses {figure(fixed)} points, and not {figure(printed)}. Fixing the "
        "deliveries removes plans, so those values explain the gap, but are not bounds in general."
    )


def finding_3(batch: Batch, runs: pd.DataFrame) -> None:
    """`runs` has the label "index": 0, -0.6, or empty for indices as drawn."""
    none, strong = (compared(runs[runs["index"] == index]) for index in (0, -0.6))
    claims = for_each_reading(
        "With learning index -0.6, the proof of Model-II takes {} times as long as without learning",
        over(strong["model2 s"], none["model2 s"]).where(proven(none, "model2") & proven(strong, "model2")),
        equals=1,
        ratio=True,
        paper=paper_table(10)["Model-II s"] / paper_table(7)["Model-II s"],
    ) + _losses(none, strong)
    why = f"We measure on {sizes_of(runs)}."
    if runs["index"].isna().any():
        drawn = compared(runs[runs["index"].isna()])
        claims, why = claims + _levels(drawn), f"{why} {_loophole(drawn, claims)}".strip()
    batch.finding(
        3,
        "Learning does not change how hard the model is, but it can weaken the bounds.",
        "from Table 7 to Table 10, the gap of lower bound 2 grows from 15% to 104%. But the mean time of "
        "Model-II falls from 13.2 s to 2.8 s, so the paper's own tables contradict the first half.",
        claims,
        why,
        runs,
    )

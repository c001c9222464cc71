"""Lot-streaming: Table 11 and finding 4."""

from __future__ import annotations

import pandas as pd

from ...course import paper_table
from ..batch import Batch
from .design import KEYS, compared, for_each_reading, percent, proven, sizes_of
from .layout import beside_paper, by_size, with_rpd


def _savings(runs: pd.DataFrame) -> pd.DataFrame:
    table = compared(runs, rpd=False)
    saved, floor = table.model2 - table.stream, runs.groupby(KEYS).floor.first()
    table["saved, % of after"] = percent(saved, table.stream)
    table["saved, % of before"] = percent(saved, table.model2)
    table["saved, % of before less floor"] = percent(saved, table.model2 - floor)
    return table


def table_11(batch: Batch, runs: pd.DataFrame) -> pd.DataFrame:
    table = _savings(runs)
    means = with_rpd(by_size(table, {"model2": "before", "stream": "after"}), ["before", "after"])
    means["streaming s"], means["total s"] = means["after s"], means["before s"] + means["after s"]
    shown = beside_paper(11, {"ours": means.assign(**{"total s sign": means["before s sign"]})})
    caption = "Model-II's plan before and after lot-streaming. RPD divides the saving by the cost after."
    batch.table("table-11", table.reset_index(), caption, [shown])
    return table[["model2 status", "model2", "stream", "saved, % of before"]].round()


def finding_4(batch: Batch, runs: pd.DataFrame) -> None:
    table, theirs = _savings(runs), paper_table(11)
    finished = ~runs.note.fillna("").str.contains("Time ran out").groupby([runs[key] for key in KEYS]).any()
    claims = for_each_reading(
        "Lot-streaming saves {}% of Model-II's optimum",
        table["saved, % of before"].where(proven(table, "model2") & finished.reindex(table.index)),
        above=0,
        paper=percent(theirs.before - theirs.after, theirs.before),
    )
    batch.finding(
        4,
        "Where lot-streaming is possible, it lowers the cost drastically.",
        "in its Table 11, streaming saves 58% of the cost after streaming. That is 34% of the cost before.",
        claims,
        f"We measure on {sizes_of(runs)}. Streaming shortens the routes, so it gains little where most of "
        "the cost is overtime, or tardiness that no plan avoids.",
        runs,
    )

"""Our runs in the layout of the paper's tables, with the paper's row above ours."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from ...course import paper_table

EXACT = ("model1", "model2", "lb1", "lb2")
"""The methods that end with a proof, unless they are stopped."""


def by_size(table: pd.DataFrame, names: Mapping[str, str]) -> pd.DataFrame:
    """The mean over the seeds. `table` is from `compared`, and `names` has the paper's name of each method.

    The columns "NAME sign" and "NAME s sign" hold what the report's legend explains.
    """

    def over_seeds(values: pd.Series, how: str) -> pd.Series:
        return values.groupby(level="size", sort=False).agg(how)

    columns = {}
    for method, name in names.items():
        status = table[f"{method} status"]
        columns[name] = over_seeds(table[method], "mean").mask(over_seeds(table[method].isna(), "any"))
        columns[f"{name} s"] = over_seeds(table[f"{method} s"], "mean")
        stopped = over_seeds(status != "optimal", "any") & (method.partition(",")[0] in EXACT)
        columns[f"{name} s sign"] = stopped.map({True: ">", False: ""})
        columns[f"{name} sign"] = over_seeds(status == "start plan", "any").map({True: "†", False: ""})
    return pd.DataFrame(columns)


def with_rpd(means: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    best = means[list(names)].min(axis=1)
    return means.assign(
        **{f"{n} RPD %": (100 * (means[n] / best - 1)).mask(means[n] == best, 0) for n in names}
    )


def _cell(row: pd.Series, column: str) -> str:
    value, sign = row[column], row.get(f"{column} sign", "")
    if isinstance(value, str):  # the paper's ">3600"
        return value
    if math.isnan(value):
        return "*"
    if column.endswith("%"):
        return "∞" if math.isinf(value) else f"{value:z,.1f}"
    if column.endswith(" s"):
        return f"{sign}{value:.{0 if value >= 100 else 1 if value >= 1 else 2}f}"
    return f"{value:,.0f}{sign}"


def in_rows(
    sources: Mapping[str, pd.DataFrame], columns: Sequence[str], sizes: Sequence[str]
) -> pd.DataFrame:
    """For each size, one row from each source. The last rows have the means of the percentages."""
    rows = [
        [size, source, *(_cell(frame.loc[size], column) for column in columns)]
        for size in sizes
        for source, frame in sources.items()
        if size in frame.index
    ]
    for source, frame in sources.items():
        means = frame[frame.index.isin(sizes)].filter(like="%").mean()
        if means.notna().any():
            rows.append(["mean", source, *(_cell(means, c) if c in means else "" for c in columns)])
    headings = ["RPD %" if column.endswith("RPD %") else column for column in columns]
    table = pd.DataFrame(rows, columns=["size", "runs", *headings])
    table["size"] = table["size"].mask(table["size"].duplicated(), "")
    return table


def beside_paper(number: int, ours: Mapping[str, pd.DataFrame], part: slice = slice(None)) -> pd.DataFrame:
    """Each frame of `ours` has the columns of the paper's table.

    A wide table is shown one `part` at a time.
    """
    theirs = paper_table(number).set_index("size")
    return in_rows(
        {"paper": theirs, **ours}, list(theirs.columns[part]), list(next(iter(ours.values())).index)
    )

"""The figures that Rohaninejad, Vahedi-Nouri, Tavakkoli-Moghaddam and Hanzálek published, and our runs
beside them.
"""

from __future__ import annotations

import os
from pathlib import Path

import pandas as pd

from ilsp.datasets import RUNS, bundled
from ilsp.errors import InputError, require_number


def paper_table(number: int) -> pd.DataFrame:
    """The paper's values for one of its Tables 2 to 11. An empty cost means that it found no plan."""
    require_number("table", number, 2, 11, whole=True)
    return pd.read_csv(Path(__file__).with_name("published") / f"table-{number:02}.csv")


def beside_paper(number: int, ours: pd.DataFrame) -> pd.DataFrame:
    """Put the paper's row above each row of ours that has one of its sizes. The columns are ours."""
    theirs = paper_table(number).set_index("size").reindex(columns=ours.columns)
    rows = {
        (size, source): frame.astype(object).loc[size]
        for size in ours.index
        for source, frame in (("the paper", theirs), ("ours", ours))
        if size in frame.index
    }
    return pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(rows, names=["size", "source"]))


def report_runs(name: str, folder: str | os.PathLike[str] = "") -> pd.DataFrame:
    """The single runs that a lesson has kept under a name: in the report in `folder`, or else in ours."""
    path = (Path(folder) / "runs" if folder else bundled(RUNS)) / f"{name}.csv"
    if not path.is_file():
        raise InputError(f"{path}: is missing; `ilsp reports` writes the runs of all lessons")
    return pd.read_csv(path)

"""How the costs of calibrated instances compare with the paper's."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import pandas as pd

from ...course import has_search, paper_table
from ...generator import generate
from ..batch import Batch
from ..tasks import Task

FITTING_SEEDS = (1001, 1002)
"""`benchmarks/calibrate.py` fits the due dates on these."""

AMPLE = 600
"""A time limit in seconds that no run reaches, so that the number of moves alone decides."""


def cost_ratios(batch: Batch, seeds: Iterable[int], iterations: int, largest: int = 500) -> pd.DataFrame:
    """Our cost over the paper's cheapest plan of Model-II, for each seed and row of its Tables 4 to 6."""
    rows = pd.concat([paper_table(number).assign(table=number) for number in (4, 5, 6)])
    rows["paper"] = rows[["Model-II", "RH1", "RH2", "RH1-LO"]].min(axis=1)
    rows = rows[[int(size.split(":")[1]) <= largest for size in rows["size"]]]
    options: dict[str, Any] = {"iterations": iterations, "prove": False, "time_limit": AMPLE}
    runs = batch.run(
        Task(generate(row["size"], seed, due_rule="calibrated"), "search", row | {"seed": seed}, **options)
        for seed in seeds
        for row in rows[["table", "size", "paper"]].to_dict("records")
    )
    return runs.assign(ratio=runs.cost / runs.paper)[["table", "size", "seed", "paper", "cost", "ratio"]]


def cost_level(batch: Batch, seed: int, count: int, iterations: int, largest: int) -> pd.DataFrame | None:
    """Write the table of the cost level, on `count` seeds that the fit did not use."""
    if not has_search("the cost level is left out"):
        return None
    seeds = [s for s in range(seed, seed + count + len(FITTING_SEEDS)) if s not in FITTING_SEEDS][:count]
    runs = cost_ratios(batch, seeds, iterations, largest)
    rows = runs.groupby(["table", "size", "paper"], sort=False).ratio.agg(["median", "min", "max"])
    rows = rows.map("{:.2f}".format).reset_index()
    rows.columns = ["table", "size", "the paper's cost", "median", "lowest", "highest"]
    by_table = ", ".join(
        f"{ratio:.2f} for Table {n}" for n, ratio in runs.groupby("table").ratio.median().items()
    )
    level = (
        f"In the median, a calibrated instance costs {runs.ratio.median():.2f} times as much as the paper's "
        f"instance of the same size. But the level depends on the size: the median is {by_table}. Single "
        f"instances cost {runs.ratio.min():.2f} to {runs.ratio.max():.1f} times as much. These figures are "
        f"from the seeds {seeds[0]} to {seeds[-1]}, which the fit did not use."
    )
    how = (
        "The last three columns are our cost divided by the paper's. Our cost is that of `search` with "
        f"{iterations:,} moves, kept to the plans of Model-II."
    )
    batch.remark("cost-level", level)
    batch.table("table-level", runs, f"This table is not in the paper. {level} {how}", [rows])
    return rows

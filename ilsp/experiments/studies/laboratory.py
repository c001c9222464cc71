"""The laboratory case: Figure 5."""

from __future__ import annotations

import warnings
from typing import Any

import pandas as pd

from ... import charts, datasets
from ...course import has_search
from ...errors import InputWarning
from ...problem.instance import Instance
from ..batch import Batch
from ..tasks import Task


def plan_and_stream(
    batch: Batch, lab: Instance, trials: list[tuple[str, int, str]], seed: int, **options: Any
) -> pd.DataFrame:
    """Run each (method, extra periods, flow), and stream the plans of whole lots afterwards."""
    planned = batch.run(
        Task(
            lab,
            method,
            {"extra periods": extra, "flow": flow},
            extra_periods=extra,
            flow=flow,
            seed=seed,
            **options,
        )
        for method, extra, flow in trials
    )
    streamed = batch.run(
        Task(
            lab,
            "stream",
            {"extra periods": extra, "flow": "stream", "method": f"{method}, then stream"},
            plan=plan,
            **options,
        )
        for (method, extra, flow), plan in zip(trials, planned.plan, strict=True)
        if flow == "batch"
    )
    return pd.concat([planned, streamed], ignore_index=True).sort_values(
        ["flow", "extra periods"], kind="stable"
    )


def figure_5(batch: Batch, lab: Instance, runs: pd.DataFrame, is_real: bool) -> Any:
    """The cheapest streamed plan within the shortest horizon that has one."""
    best = runs[(runs.flow == "stream") & runs.cost.notna()].sort_values(["extra periods", "cost"]).iloc[0]
    name = "The paper's laboratory" if is_real else "Our made-up laboratory"
    title = f"{name} with lot-streaming: cost {best.cost:,.0f} ({best.method}, limit {best.limit:g} s)"
    picture = charts.lot_bars(lab.extended(best.plan.extra_periods), best.plan.frames()["lots"])
    return batch.figure("figure-05", picture.properties(title=title))


def _remark(runs: pd.DataFrame) -> str:
    within = runs[runs["extra periods"] == 0].set_index("method")
    before, after = within.cost["rh1-lo"], within.cost["rh1-lo, then stream"]
    ours = "finds no plan" if pd.isna(before) else f"reaches {before:,.0f}, and {after:,.0f} after streaming"
    return (
        "For the laboratory, the paper's RH1-LO reaches 45,513 in 340 s, and 12,414 after streaming. In "
        f"one run of {within.limit['rh1-lo']:g} s, our RH1-LO {ours}. The workbook gives no period length, "
        "so we assume 90 days. The page on benchmarks has our own method on this case, over ten seeds."
    )


def show_laboratory(batch: Batch, workbook: str, download: bool, seed: int, **options: Any) -> Any:
    """Plan the real laboratory if its workbook is at hand, or else ours, and return Figure 5."""
    path = datasets.scal_workbook(workbook, download=download)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # lesson 07 shows them
        lab = datasets.scal(path) if path else datasets.example("lab")
    trials = [("rh1-lo", 0, "batch"), ("rh1-lo", 1, "batch")]
    if has_search("only RH1-LO runs"):
        trials += [("search", 0, "batch"), ("search", 0, "stream")]
    runs = plan_and_stream(batch, lab, trials, seed, **options)
    batch.remark(
        "laboratory", _remark(runs) if path else "The laboratory's workbook was not at hand in this run."
    )
    return figure_5(batch, lab, runs, is_real=bool(path))

"""A plan's frames as people read them, in a workbook or on a page."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ..problem.instance import Instance
from ..problem.plan import Plan


def for_people(frame: pd.DataFrame) -> pd.DataFrame:
    """Dates stand in for open hours, and an order's id for its position."""
    for column in [c for c in frame.columns if f"{c}_date" in frame.columns]:
        dates = frame[f"{column}_date"]
        frame = frame.assign(**{column: dates.astype(object).where(dates.notna(), frame[column])})
        frame = frame.drop(columns=dates.name)
    if "id" in frame.columns:
        frame = frame.assign(demand=frame["id"].where(frame["id"] != "", frame.demand.astype(str)))
        frame = frame.drop(columns="id").rename(columns={"demand": "order"})
    return frame


def work_lists(instance: Instance, plan: Plan, work: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Machine -> the lots that it has still to run."""
    waiting = for_people(work[work.period > plan.done].drop(columns="scrap", errors="ignore"))
    found = dict(iter(waiting.groupby("machine", sort=False)))
    return {m.name: found.get(m.name, waiting[:0]).drop(columns="machine") for m in instance.machines}


def rows_of(frame: pd.DataFrame) -> list[list[Any]]:
    return [list(frame.columns), *frame.to_numpy(object, na_value=None).tolist()]

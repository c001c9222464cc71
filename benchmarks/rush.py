"""How calm a re-plan is after a rush order."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import ilsp

REPLAN = Path(__file__).parent.parent / "tests" / "faults" / "replan"


def rush_order(seed: int, seconds: float, change_cost: float | None) -> dict[str, Any]:
    """The order is 5 to 15% of its job's first one, due late in week 3 or 4, and three times as urgent."""
    shop = ilsp.read(REPLAN / "shop.xlsx")
    old = ilsp.read(REPLAN / "shop-plan.json")
    rng = np.random.default_rng(seed)
    jobs = list(shop.jobs)
    j = rng.integers(len(jobs))
    period = int(rng.integers(3, 5))
    usual = jobs[j].demands[0]
    due = shop.period_length * (period - rng.uniform(0, 0.5))
    rush = ilsp.Demand(period, round(usual.quantity * rng.uniform(0.05, 0.15)), due, 3 * usual.tardiness_cost)
    jobs[j] = replace(jobs[j], demands=[*jobs[j].demands, rush])
    busier = replace(shop, jobs=jobs)
    new = ilsp.replan(busier, old, 2, time_limit=seconds, seed=seed, change_cost=change_cost, progress=False)
    kinds = ilsp.changes(busier, old, new).query("what == 'lot'").change
    return {"status": new.status, "cost": round(new.cost or 0, 2), "changed": int((kinds != "added").sum())}

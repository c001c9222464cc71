"""A planner's week: how calm a re-plan is, and how long a large workbook takes.

python benchmarks/week.py [--release DIR]
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import ilsp
from ilsp.experiments.summaries import markdown

REPLAN = Path(__file__).parent.parent / "tests" / "faults" / "replan"
STEPS = {
    "read the workbook": "ilsp.read('shop.xlsx')",
    "read it, and write the plan as a workbook": "ilsp.write(ilsp.read('plan.json'), "
    "'p.xlsx', ilsp.read('shop.xlsx'))",
    "read it, and write the plan as a page": "ilsp.write(ilsp.read('plan.json'), "
    "'p.html', ilsp.read('shop.xlsx'))",
}


def rush_orders(count: int = 20, seconds: float = 3) -> pd.DataFrame:
    """Each is 5 to 15% of its job's first order, due late in week 3 or 4, and three times as urgent."""
    shop, old, rows = ilsp.read(REPLAN / "shop.xlsx"), ilsp.read(REPLAN / "shop-plan.json"), []
    for seed in range(1001, 1001 + count):
        rng, jobs = np.random.default_rng(seed), list(shop.jobs)
        j, period = rng.integers(len(jobs)), int(rng.integers(3, 5))
        usual, due = jobs[j].demands[0], shop.period_length * (period - rng.uniform(0, 0.5))
        rush = ilsp.Demand(
            period, round(usual.quantity * rng.uniform(0.05, 0.15)), due, 3 * usual.tardiness_cost
        )
        jobs[j] = replace(jobs[j], demands=[*jobs[j].demands, rush])
        busier = replace(shop, jobs=jobs)
        for name, cost in (("calm", None), ("afresh", 0)):
            new = ilsp.replan(busier, old, 2, time_limit=seconds, seed=seed, change_cost=cost, progress=False)
            kinds = ilsp.changes(busier, old, new).query("what == 'lot'").change
            rows.append(
                {
                    "re-plan": name,
                    "old lots changed": (kinds != "added").sum(),
                    "new lots": (kinds == "added").sum(),
                    "cost": new.cost,
                }
            )
    table = pd.DataFrame(rows).groupby("re-plan", sort=False).agg(["median", "max"])
    return table.set_axis([f"{what}, {how}" for what, how in table.columns], axis=1).reset_index()


def workbooks(release: Path) -> pd.DataFrame:
    """Seconds in a fresh process, as the least of three runs. The earlier release writes the input."""

    def run(code: str, folder: str, earlier: bool) -> float:
        began, environment = time.monotonic(), os.environ | ({"PYTHONPATH": str(release)} if earlier else {})
        subprocess.run(
            [sys.executable, "-W", "ignore", "-c", f"import ilsp; {code}"],
            cwd=folder,
            env=environment,
            check=True,
        )
        return time.monotonic() - began

    with tempfile.TemporaryDirectory() as folder:
        make = "shop = ilsp.generate('500:5000:100:5', 1); ilsp.write(shop, 'shop.xlsx')"
        run(f"{make}; ilsp.write(ilsp.solve(shop, 'dispatch'), 'plan.json')", folder, True)
        rows = [
            (
                name,
                *np.min(
                    [[run(code, folder, earlier) for earlier in (False, True)] for _ in range(3)], axis=0
                ),
            )
            for name, code in STEPS.items()
        ]
    table = pd.DataFrame(rows, columns=["5,000 operations", "seconds", "earlier"])
    return table.assign(ratio=table.seconds / table.earlier).round(2)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", type=Path, help="a checkout of b89dd4b")
    earlier_release = parser.parse_args().release
    warnings.simplefilter("ignore", ilsp.InputWarning)
    print(markdown(rush_orders()), end="\n\n")
    if earlier_release:
        print(markdown(workbooks(earlier_release.resolve())))

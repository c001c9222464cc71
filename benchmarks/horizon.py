"""How much of the way from `dispatch` to `search` the rolling horizons go on CBC, on in-period instances.

python benchmarks/horizon.py [SEED ...]
"""

from __future__ import annotations

import sys

import pandas as pd

import ilsp
from ilsp.experiments import Batch, Task
from ilsp.experiments.summaries import markdown
from ilsp.methods.dispatch import dispatch
from ilsp.schedules.arrays import Arrays
from ilsp.schedules.schedule import score

SIZES = ("10:100:10:4", "30:300:18:5", "50:500:22:5")
LIMITS = {"rh1-lo": 180, "rh1": 120}

if __name__ == "__main__":
    seeds = [int(seed) for seed in sys.argv[1:]] or [904]
    shops = {
        (size, seed): ilsp.generate(size, seed, due_rule="in-period") for size in SIZES for seed in seeds
    }
    runs = Batch().run(
        Task(shop, method, {"size": size, "seed": seed}, time_limit=limit)
        for method, limit in LIMITS.items()
        for (size, seed), shop in shops.items()
    )
    rows = []
    for (size, seed), shop in shops.items():
        worst = ilsp.solve(shop, "dispatch").cost or 0
        best = ilsp.solve(shop, "search", time_limit=20, rules="model2").cost or 0
        arrays = Arrays.of(shop)
        costs = {"start": score(arrays, dispatch(arrays, by_due_dates=True))[0]}
        costs |= runs[(runs["size"] == size) & (runs.seed == seed)].set_index("method").cost[::-1].to_dict()
        closed = {
            f"{name}, % closed": round(100 * (worst - cost) / (worst - best), 1)
            for name, cost in costs.items()
        }
        rows.append({"size": size, "seed": seed, "dispatch": worst, "search": best} | closed)
    print(markdown(pd.DataFrame(rows)))

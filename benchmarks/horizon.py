"""How far `rh1-lo` on CBC lies above `search`, when both have two minutes and the rules of Model-II.

python benchmarks/horizon.py [SEED ...]
"""

import sys

import ilsp
from ilsp.experiments import Batch, Task
from ilsp.experiments.tables import markdown

SIZES = ("10:100:10:4", "20:200:15:5")
SECONDS = 120

if __name__ == "__main__":
    seeds = [int(seed) for seed in sys.argv[1:]] or [901, 902]
    shops = {(size, n): ilsp.generate(size, n, due_rule="calibrated") for size in SIZES for n in seeds}
    runs = Batch().run(
        Task(shop, "rh1-lo", {"size": size, "seed": seed}, time_limit=SECONDS)
        for (size, seed), shop in shops.items()
    )
    table = runs[["size", "seed", "cost"]].rename(columns={"cost": "rh1-lo"})
    # `search` uses two cores, so its runs come one after another.
    table["search"] = [ilsp.solve(shop, rules="model2", time_limit=SECONDS).cost for shop in shops.values()]
    table["above, %"] = 100 * (table["rh1-lo"] / table.search - 1)
    print(markdown(table.round(1)))
    print(f"\nOn average, rh1-lo is {table['above, %'].mean():.1f}% above search.")

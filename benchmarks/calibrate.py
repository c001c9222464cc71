"""Fit the factor of the due rule "calibrated" to the level of the paper's costs, and to nothing else.

Due dates are (t - factor * Beta) * L. The factor is the one at which the median of our cost over the
paper's, across the 20 rows of its Tables 4 to 6, is 1. Other seeds then test it.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable
from unittest.mock import patch

import numpy as np
import pandas as pd

import ilsp
from ilsp import generator
from ilsp.course import paper_table
from ilsp.experiments import Batch, Task

FACTORS, FITTING_SEEDS, TEST_SEEDS = (0.6, 0.8, 1.0), (1001, 1002), (1, 2, 3)
MOVES = 3_000_000


def published() -> list[tuple[str, float]]:
    """Each row's cheapest plan of Model-II."""
    rows = pd.concat([paper_table(number) for number in (4, 5, 6)])
    return list(zip(rows["size"], rows[["Model-II", "RH1", "RH2", "RH1-LO"]].min(axis=1), strict=True))


def ratios(factor: float, seeds: Iterable[int]) -> pd.DataFrame:
    with patch.object(generator, "LEAD", factor):
        cases = [
            (ilsp.generate(size, seed, due_rule="calibrated"), {"size": size, "paper": cost})
            for seed in seeds
            for size, cost in published()
        ]
    runs = Batch().run(
        Task(i, "search", labels, iterations=MOVES, prove=False, time_limit=600) for i, labels in cases
    )
    return runs.assign(ratio=runs.cost / runs.paper)


if __name__ == "__main__":
    factor = generator.LEAD
    if "--test-only" not in sys.argv:
        medians = [ratios(factor, FITTING_SEEDS).ratio.median() for factor in FACTORS]
        factor = round(float(np.interp(0, np.log(medians), FACTORS)), 2)
        print(f"medians at {FACTORS}: {np.round(medians, 2)}; fitted factor {factor}", flush=True)
    test = ratios(factor, TEST_SEEDS)
    print(test.groupby("size", sort=False).ratio.median().round(2).to_string())
    print(f"factor {factor}, seeds {TEST_SEEDS}: median {test.ratio.median():.2f}")

"""Fit the factor of the due rule "calibrated" to the level of the paper's costs, and to nothing else.

Due dates are (t - factor * Beta) * L. The factor is the one at which the median of our cost over the
paper's, across the 20 rows of its Tables 4 to 6, is 1. The report tests it on other seeds.
"""

from unittest.mock import patch

import numpy as np
import pandas as pd

from ilsp import generator
from ilsp.course import paper_table
from ilsp.experiments import Batch, Task

FACTORS = (0.6, 0.8, 1.0)
FITTING_SEEDS = (1001, 1002)
MOVES = 3_000_000

AMPLE = 600
"""A time limit in seconds that no run reaches, so that the number of moves alone decides."""


def median_ratio(factor: float) -> float:
    """Our cost over the paper's cheapest plan of Model-II."""
    rows = pd.concat([paper_table(number) for number in (4, 5, 6)])
    theirs = rows[["Model-II", "RH1", "RH2", "RH1-LO"]].min(axis=1)
    with patch.object(generator, "LEAD", factor):
        runs = Batch().run(
            Task(
                generator.generate(size, seed, due_rule="calibrated"),
                "search",
                {"theirs": cost},
                iterations=MOVES,
                prove=False,
                time_limit=AMPLE,
            )
            for seed in FITTING_SEEDS
            for size, cost in zip(rows["size"], theirs, strict=True)
        )
    return (runs.cost / runs.theirs).median()


if __name__ == "__main__":
    medians = [median_ratio(factor) for factor in FACTORS]
    fitted = round(float(np.interp(0, np.log(medians), FACTORS)), 2)
    print(f"medians at {FACTORS}: {np.round(medians, 2)}; fitted factor {fitted}")

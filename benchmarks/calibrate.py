"""Fit the factor of the due rule "calibrated" to the level of the paper's costs, and to nothing else.

Due dates are (t - factor * Beta) * L. The factor is the one at which the median of our cost over the
paper's, across the 20 rows of its Tables 4 to 6, is 1. The report tests it on other seeds.
"""

from __future__ import annotations

from unittest.mock import patch

import numpy as np

from ilsp import generator
from ilsp.experiments import Batch
from ilsp.experiments.studies.level import FITTING_SEEDS, cost_ratios

FACTORS = (0.6, 0.8, 1.0)
MOVES = 3_000_000


def median_ratio(factor: float) -> float:
    with patch.object(generator, "LEAD", factor):
        return cost_ratios(Batch(), FITTING_SEEDS, MOVES).ratio.median()


if __name__ == "__main__":
    medians = [median_ratio(factor) for factor in FACTORS]
    fitted = round(float(np.interp(0, np.log(medians), FACTORS)), 2)
    print(f"medians at {FACTORS}: {np.round(medians, 2)}; fitted factor {fitted}")

"""How large the models are: as built here, and as the paper counts them in its Table 2."""

import math
from collections import Counter
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from ..problem.instance import Instance


def size(model: Any) -> dict[str, int]:
    """Count a built model's active constraints, and its continuous and integer variables."""
    kinds = Counter(v.is_continuous() for v in model.component_data_objects(pyo.Var))
    constraints = sum(1 for _ in model.component_data_objects(pyo.Constraint, active=True))
    return {"constraints": constraints, "continuous": kinds[True], "binary": kinds[False]}


def paper_size(jobs: int, machines: int, periods: int) -> dict[str, dict[str, int]]:
    """Count both models as printed, for three steps a job and R = 3J/M operations on every machine."""
    J = jobs
    M = machines
    T = periods
    N = 3 * J
    R = 3 * J // M
    pairs = M * R * (R - 1) * T  # z for both orders of each pair
    options = J * T * (T + 1) // 2  # (j, t, t') with t' >= t
    feeds = (N - J) * T * R * R
    races = T * M * (M - 1) * R * R  # q for m != m'
    return {
        "Model-I": {
            "constraints": sum(
                [
                    4 * J * T,  # (2), (7), (21), (24)
                    (N - J) * T * (1 + 2 * R),  # (3), (8), (9)
                    2 * M * T + 5 * M * T * R,  # (4), (23); (6), (16) to (19)
                    N * T * (R + 1),  # (5), (22)
                    4 * feeds + 2 * races,  # (10), (11), (14), (15); (12), (13)
                    options * R,  # (20)
                ]
            ),
            # X and i; eta and omega; s and f; o; F and Tr. Every step is counted, but not I and phi.
            "continuous": 2 * N * T * R + 2 * N * T * R * R + 2 * M * T * R + M * T + 2 * J * T,
            "binary": N * T * R + races + options,
        },
        "Model-II": {
            "constraints": sum(
                [
                    3 * J * T + 2 * M * T,  # (21), (24), (31); (23), (32)
                    2 * (N - J) * T + N,  # (29), (35); (30)
                    2 * pairs + 3 * N * T + options,  # (33), (34); (36) to (38); (39)
                ]
            ),
            "continuous": 3 * N * T + M * T + 2 * J * T,
            "binary": pairs + options,
        },
    }


# Estimates for refusing a model before it fills the memory, or skipping it when time is short.


def _operations_on(instance: Instance) -> Counter[str]:
    return Counter(op.machine for job in instance.jobs for op in job.operations)


def lot_rows(instance: Instance) -> int:
    """Model-II without conflicts. Sums over periods make rows long, so long horizons count extra."""
    operations = sum(_operations_on(instance).values())
    demands = sum(len(job.demands) for job in instance.jobs)
    T = instance.periods
    return (5 * operations + 2 * len(instance.machines) + demands) * T + (operations + demands) * T * T // 20


def pairs(instance: Instance) -> int:
    """The z of one period. Each has two rows, for (33) and (34)."""
    return sum(math.comb(count, 2) for count in _operations_on(instance).values())


def model2_rows(instance: Instance) -> int:
    return lot_rows(instance) + 2 * pairs(instance) * instance.periods


def position_rows(instance: Instance, positions: int | None = None) -> int:
    R = {machine: positions or count for machine, count in _operations_on(instance).items()}
    feeds = sum(R[a.machine] * R[b.machine] for job in instance.jobs for a, b in pairwise(job.operations))
    setups = sum(R[op.machine] for job in instance.jobs for op in job.operations)
    deliveries = sum(R[job.operations[-1].machine] * len(job.demands) for job in instance.jobs)
    return (6 * feeds + 3 * setups + deliveries) * instance.periods + lot_rows(instance)

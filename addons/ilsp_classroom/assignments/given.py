"""What the assignments give to the student, and how their shops are drawn."""

from random import Random
from typing import Any

import ilsp

from . import Case

Model = Any

PREAMBLE = """import math
from itertools import combinations
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.testing import assert_allclose

import ilsp

Model = Any  # a Pyomo model
print("Solving with", ilsp.solvers.version("cbc"))"""


def optimum(m: Model) -> float:
    result = ilsp.solvers.solve(m, "cbc", time_limit=60)
    assert result.status == "optimal" and result.objective is not None, f"the model is {result.status}"
    return result.objective


def model2_of(shop: dict, index: float = -0.2) -> Model:
    """Model-II, as in lesson 03. A week has 40 hours; `regular` of them are free, and the rest overtime."""
    weeks = shop["weeks"]
    regular = shop["regular"]
    machines = [
        ilsp.Machine(name, price, [regular] * weeks, [40 - regular] * weeks)
        for name, price in shop["overtime_cost"].items()
    ]
    jobs = [
        ilsp.Job(
            name,
            [ilsp.Operation(machine, hours, index) for machine, hours in job["route"]],
            [ilsp.Demand(week, *order) for week, order in enumerate(job["orders"], 1)],  # units, due, price
        )
        for name, job in shop["jobs"].items()
    ]
    return ilsp.models.model2(ilsp.Instance("homework", weeks, 40, machines, jobs))


def draw_shop(rng: Random, jobs: int, units: list[int]) -> Case:
    """Two machines. `units` is the size of a typical order in each week."""

    def job() -> Case:
        route = [(machine, rng.randint(6, 14) / 10) for machine in rng.sample(["saw", "drill"], 2)]
        orders = [
            (round(size * rng.uniform(0.7, 1.3)), 40 * week + rng.randint(10, 28), rng.randint(1, 6))
            for week, size in enumerate(units)
        ]
        return {"route": route, "orders": orders}

    return {
        "weeks": len(units),
        "regular": rng.randint(16, 24),
        "overtime_cost": {"saw": rng.randint(2, 5), "drill": rng.randint(2, 5)},
        "jobs": {name: job() for name in ("brackets", "hinges", "clamps")[:jobs]},
    }

"""Random instances after Table 3 of the paper."""

import math
import re
from dataclasses import replace

import numpy as np

from .errors import InputError, require_choice, require_number
from .problem import limits
from .problem.instance import Instance
from .problem.records import Demand, Job, Machine, Operation
from .schedules.arrays import Arrays
from .schedules.lot_for_lot import lot_for_lot
from .schedules.schedule import finishes

DUE_RULES = ("paper", "in-period", "calibrated")

LEAD = 0.83
"""The factor of the rule "calibrated". `benchmarks/calibrate.py` fits it to the paper's cost level."""


def parse_size(size: str, place: str = "size") -> list[int]:
    """An error begins with the `place`."""
    match = re.fullmatch(r"(?i)(?:tp\s*)?(\d{1,12}):(\d{1,12}):(\d{1,12}):(\d{1,12})", str(size).strip())
    if not match:
        raise InputError(
            f"{place}: expected JOBS:OPERATIONS:MACHINES:PERIODS, such as 5:25:5:3, not {size!r}"
        )
    jobs, operations, machines, periods = numbers = [int(part) for part in match.groups()]
    require_number(f"{place}: jobs", jobs, 1, limits.OPERATIONS)
    require_number(f"{place}: operations (at least one for each job)", operations, jobs, limits.OPERATIONS)
    require_number(f"{place}: machines", machines, 1, limits.OPERATIONS)
    require_number(f"{place}: periods", periods, 1, limits.PERIODS)
    require_number(f"{place}: periods times operations", periods * max(operations, machines), 1, limits.LOTS)
    return numbers


def generate(size: str, seed: int = 0, *, tightness: float = 0.9, due_rule: str = "paper") -> Instance:
    """Draw an instance of size "jobs:operations:machines:periods". It always has a plan.

    The paper gives no period length. Here a lot-for-lot plan fills the share `tightness` of the
    busiest period. Due dates are Beta * t * L under the rule "paper", (t - 1 + Beta) * L under
    "in-period", and (t - LEAD * Beta) * L under "calibrated". All rules use the same random draws.
    """
    job_count, operation_count, machine_count, periods = parse_size(size)
    require_number("seed", seed, whole=True)
    require_number("tightness", tightness, 0.01, 1)
    require_choice("due_rule", due_rule, DUE_RULES)
    rng = np.random.default_rng(int(seed))

    def draw(values: np.ndarray, digits: int) -> list:
        return values.round(digits).tolist()

    # Every machine gets an operation, as far as they go; the rest are placed at random.
    places = np.arange(operation_count)
    places[machine_count:] = rng.integers(machine_count, size=len(places[machine_count:]))
    operations = [
        Operation(f"M{m + 1}", unit_time, index)
        for m, unit_time, index in zip(
            rng.permutation(places),
            draw(0.5 + 1.5 * rng.beta(4, 2, operation_count), 3),
            draw(rng.uniform(-0.5, -0.05, operation_count), 3),
            strict=True,
        )
    ]
    routes = np.array_split(np.arange(operation_count), job_count)
    quantities = rng.normal(30, 8, (job_count, periods)).round().clip(1).astype(int).tolist()
    late_costs = draw(rng.uniform(50, 200, job_count), 2)
    overtime_costs = draw(rng.uniform(30, 60, machine_count), 2)
    shares = rng.beta(2, 3, (machine_count, periods))
    betas = rng.beta(2, 4, (job_count, periods))
    t = np.arange(1, periods + 1)
    shares_due = {"paper": betas * t, "in-period": t - 1 + betas, "calibrated": t - LEAD * betas}

    def build(length: int) -> Instance:
        capacity = (shares * length).round(1)
        machines = [
            Machine(f"M{m + 1}", cost, capacity[m].tolist(), draw(length - capacity[m], 1))
            for m, cost in enumerate(overtime_costs)
        ]
        dues = draw(length * shares_due[due_rule], 1)
        jobs = [
            Job(
                f"J{j + 1}",
                [operations[o] for o in route],
                [Demand(k + 1, quantities[j][k], dues[j][k], late_costs[j]) for k in range(periods)],
            )
            for j, route in enumerate(routes)
        ]
        return Instance("draft", periods, length, machines, jobs)

    draft = Arrays.of(build(1))
    instance = build(math.ceil(finishes(draft, lot_for_lot(draft)).max() / tightness))
    return replace(instance, name=f"TP {instance.size} seed {seed}")

"""Compare values of the constant k in (43), on instances that no other benchmark uses."""

from dataclasses import replace

import pandas as pd

import ilsp
from ilsp.methods import rolling
from ilsp.methods.clock import Clock
from ilsp.schedules.schedule import score
from ilsp_planner.schedules.arrays import ShopArrays
from ilsp_planner.schedules.dispatch import dispatch
from ilsp_planner.schedules.run import ShopRun


def overloaded(seed: int) -> ilsp.Instance:
    """(43) acts only on a backlog, so the work is made half as long again, with two periods to catch up."""
    instance = ilsp.generate("3:9:3:4", seed, tightness=1)
    jobs = [
        replace(job, operations=[replace(op, unit_time=1.5 * op.unit_time) for op in job.operations])
        for job in instance.jobs
    ]
    return replace(instance, jobs=jobs).extended(2)


def rh2_cost(instance: ilsp.Instance, k: float) -> float:
    """Every iteration is solved to optimality, so the result does not depend on the machine."""
    shop = ShopArrays.of(instance)
    rolling.K = k
    done = rolling.roll(ShopRun(shop, Clock(600)), "rh2", dispatch(shop), 600)
    return score(shop, done.schedules[-1])[0]


if __name__ == "__main__":
    instances = [overloaded(seed) for seed in range(100, 110)]
    costs = pd.DataFrame(
        {k: [rh2_cost(instance, k) for instance in instances] for k in (0.1, 1, 10, 100, 1000)}
    )
    print("Mean RPD in %, by k:")
    print((100 * (costs.div(costs.min(axis=1), axis=0) - 1)).mean().round(2).to_string())

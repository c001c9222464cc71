"""Compare values of the constant k in (43), on instances that no other benchmark uses."""

from __future__ import annotations

import pandas as pd

import ilsp
from ilsp.clock import Clock
from ilsp.methods.dispatch import dispatch
from ilsp.methods.rolling import roll
from ilsp.methods.run import Run
from ilsp.schedule import score
from ilsp.shop import Shop


def rh2_cost(instance: ilsp.Instance, k: float) -> float:
    """Every iteration is solved to optimality, so the result does not depend on the machine."""
    shop = Shop.of(instance)
    schedules, _ = roll(Run(shop, Clock(600)), "rh2", dispatch(shop), 0, 600, k)
    return score(shop, schedules[-1])[0]


if __name__ == "__main__":
    instances = [ilsp.generate("3:9:3:4", seed, tightness=1) for seed in range(100, 112)]
    costs = pd.DataFrame(
        {k: [rh2_cost(instance, k) for instance in instances] for k in (0.1, 1, 10, 100, 1000)}
    )
    print("Mean RPD in %, by k:")
    print((100 * (costs.div(costs.min(axis=1), axis=0) - 1)).mean().round(2).to_string())

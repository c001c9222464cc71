"""Solutions to the exercises of lesson 10."""

import pandas as pd


# 10.1
def machine_down(frames, machine, period):
    row = pd.DataFrame([{"machine": machine, "period": period, "capacity": 0, "max_overtime": 0}])
    return frames | {"capacity": pd.concat([frames["capacity"], row])}


# 10.2
def on_time(m, j, d):
    return m.F[j, d] <= m.due[j, d]

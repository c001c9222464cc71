"""A lower bound that needs no solver."""

import numpy as np

from ..schedules.arrays import ShopArrays


def simple_bound(arrays: ShopArrays) -> float:
    """No demand leaves before its period starts, or before its own units can pass the route.

    Every step that has work to do is also set up once. Over several periods, a job's steps can run side by
    side, so only two neighbours are sure to add up.
    """
    fastest = arrays.least(arrays.w_unit).min(axis=0)
    setup = arrays.least(arrays.w_setup_time)
    earliest = arrays.opens[arrays.d_period]
    for d, j in enumerate(arrays.d_job.tolist()):
        route = slice(arrays.first[j], arrays.first[j + 1])
        short = np.maximum(arrays.d_quantity[d] - arrays.made[route], 0)
        times = short * fastest[route] + setup[route] * (short > 0)
        if arrays.flow == "stream":
            time = times.max()
        elif arrays.rules == "model2":
            time = times.sum()
        else:
            time = max(min(times.sum(), arrays.lengths[0]), (times + np.append(times[1:], 0)).max())
        earliest[d] = max(earliest[d], time, (arrays.release[route.start] + times[0]) * (short[0] > 0))
    setups = arrays.least(arrays.w_setup_cost) @ (arrays.total > arrays.made + arrays.slack)
    return float(arrays.d_cost @ np.maximum(earliest - arrays.d_due, 0) + setups)

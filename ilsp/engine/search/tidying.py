"""Among plans of equal cost: fewer lots first, then less stock."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from ...schedules.arrays import Arrays
from ...schedules.schedule import Schedule
from . import kernel, state
from .settings import Settings

FAINT = 1e-9
"""What a lot costs here, in typical steps of the real cost. So the real cost acts as a hard limit."""


def tidied(arrays: Arrays, schedule: Schedule, moves: int, seconds: float, seed: int) -> Schedule:
    """Anneal with a faint cost for each lot and a fainter one for stock, at a heat of that size."""
    if arrays.periods == 1 or arrays.rules == "model2" or not len(arrays.d_job):
        return schedule
    ends, settings = time.monotonic() + seconds, Settings.of(arrays)
    price = FAINT * settings.rate * settings.lot_time
    faint = replace(
        arrays,
        w_setup_cost=arrays.w_setup_cost + price,
        holding=arrays.holding + price / (2 * arrays.periods * arrays.total.max()),
    )
    mix = settings.mix._replace(shifts=0.25, patterns=0.15, exact=0.6, shift_heat=1.0, anew=0.5)
    s = state.new_state(faint, replace(settings, mix=mix), seed)
    state.load(faint, s, schedule)
    s.period["price"] = s.g["overload_price"] = 1e4 * max(settings.rate, arrays.d_cost.max())
    steps = max(20, moves // 20_000)
    for heat in np.geomspace(0.3, 0.003, steps):
        kernel.anneal(s, moves // steps + 1, price * heat, 0, arrays.periods - 1, False)
        if time.monotonic() > ends:
            break
    return state.unload(arrays, s, best=True) if s.g["best"][0] < np.inf else schedule

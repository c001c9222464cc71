"""Many small shifts of units at once, judged by what time has cost on average.

One sequence fits the lots that it was found for, so it resists most shifts. The cost rates on the critical
paths, averaged over many sequences, show which shifts pay once the sequences have adapted. A sketch has no
sequences, and its own rates and times take their place.
"""

from __future__ import annotations

import numpy as np

from ..state import State
from .jit import below, compiled, uniform
from .journal import close
from .lot_moves import serve_after, shift_units
from .placing import fit_job

LEAST_GAIN = 0.13
"""A shift that gains less than this share of the typical cost rate is kept only now and then."""


@compiled
def drift(s: State, count: int) -> None:
    """No lot is timed here, so the state must be rebuilt before the next move."""
    g = s.g[0]
    first, end = g.low * g.operations, (g.high + 1) * g.operations
    for index in range(first, end):
        lot = s.lot[index]
        lot.via_job, lot.via_machine = lot.rates / max(s.period[lot.period].traces, 1), 0.0
        if len(s.sketch):
            lot.via_job = s.sketch[index].rate
            s.node[index].kept = s.node[index].finish = s.sketch[index].finish
    for _ in range(count):
        node = np.uint32(first + below(s, end - first))
        shift_units(s, node, g.drift_size * uniform(s), 0.0)  # type: ignore[arg-type]
        if g.last_period < 0:
            continue
        job = np.int64(s.lot[node].job)
        keep = serve_after(s, job)
        if keep:
            fit_job(s, job, False, -1, g.rate, -1)
            change = g.change + g.overload_price * g.overload
            for t in range(g.first_period, min(g.last_period + 1, g.periods)):
                change += s.period[t].least
                keep &= s.period[t].high < 0  # no lot has been placed: a new lot has no cost rate
            keep &= change < -LEAST_GAIN * g.rate * g.lot_time * g.drift_size * uniform(s)
        close(s, keep)

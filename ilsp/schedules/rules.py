"""When a lot can start behind a lot that streams.

These functions take numbers or arrays, and call no others. So the planner can compile them for its search.
"""

from typing import Any

import numpy as np


def before_last_transfer(fresh: Any, size: float, noise: Any) -> Any:
    """Of the `fresh` units that a lot takes from its feeder, those that come before the last transfer."""
    return np.maximum(np.ceil((fresh - noise) / size) - 1, 0.0) * size if size else 0.0 * fresh


def waits(
    stock: Any, fresh: Any, earlier: Any, size: float, pace: Any, feeder_pace: Any
) -> tuple[Any, Any, Any]:
    """Three times that must pass from the feeder's first unit to the lot's own: (50) and (51) with transfers.

    The lot uses up the `stock`, and then `fresh` units from its feeder. A transfer must be complete before
    its first unit is needed. So the first one, the last one or the last but one decides.
    Once the units that come `earlier` than the last transfer are fixed, each time is linear in the others.
    """
    before_last = earlier if size else fresh
    first = np.minimum(size, earlier) * feeder_pace - stock * pace
    last = fresh * feeder_pace - (stock + before_last) * pace
    last_but_one = earlier * feeder_pace - (stock + np.maximum(earlier - size, 0.0)) * pace
    return first, last, last_but_one

"""The one place where a bound becomes a status."""

import warnings
from collections.abc import Iterable
from typing import Any

from ..advice import option, usable
from ..errors import ContradictionWarning, NoPlanError
from ..schedules.arrays import Arrays

PRECISION = 1e-9
"""The share of a cost that a solver's arithmetic cannot be trusted with."""

CHECKER_SHARE = 0.1
"""The share of the checker's slack that counts as rounding in a proof."""

CLEAR_EXCESS = 1e-6
"""A bound contradicts a plan if it is higher by this share of the cost, and by more than the checker's
slack can explain."""


def resolution(arrays: Arrays, cost: float) -> float:
    """The least difference in cost that is more than rounding. The smallest price decides it."""
    return PRECISION * cost + CHECKER_SHARE * min(filter(None, arrays.slack_costs.tolist()), default=0.0)


def meets(arrays: Arrays, bound: float, cost: float) -> bool:
    """Does this bound leave no room for anything cheaper than `cost`?"""
    return cost - bound <= resolution(arrays, bound)


def contradicts(arrays: Arrays, bound: float, cost: float) -> bool:
    return bound > cost * (1 + CLEAR_EXCESS) + CHECKER_SHARE * arrays.slack_costs.sum()


def verdict(arrays: Arrays, cost: float, bounds: Iterable[float], scope: str) -> dict[str, Any]:
    """The status and the bound of a checked plan, given bounds on the plans in `scope`."""
    best = None
    for bound in bounds:
        if contradicts(arrays, bound, cost):
            warnings.warn(
                f"a solver's bound of {bound:,.6f} for {scope} lies above a checked plan of {cost:,.6f}; "
                "the bound is withdrawn. Try another solver, and please report this.",
                ContradictionWarning,
                stacklevel=2,
            )
        else:
            best = max(bound, best or 0.0)
    if best is not None and meets(arrays, best, cost):
        return {"status": "optimal", "bound": cost, "proven_for": scope}
    return {"status": "feasible", "bound": best, "proven_for": "" if best is None else scope}


def none_found(method: str) -> NoPlanError:
    why = (
        "dispatch tries only a few rules"
        if method == "dispatch"
        else f"{method} found none in the time given"
    )
    best = usable("search", "exact")[0]
    remedy = f"Try a longer {option('time_limit')}." if method == best else f"Try {option('method', best)}."
    return NoPlanError(f"No plan was found, but one may exist: {why}.\n{remedy}")

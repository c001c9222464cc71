"""Lower bounds on the cost, from relaxations without machine conflicts."""

from dataclasses import dataclass

KINDS = ("lb1", "lb2", "lb2-variant", "no-conflicts")


@dataclass(frozen=True)
class Bound:
    """`bound` is always proven. `value` is what the relaxation itself gave.

    They differ only for (42) and (53), whose value need not be a bound. It is `proven` when the
    no-conflicts bound is at least as high; otherwise that one stands in `bound`.
    `status` is "optimal" if the relaxation was solved, and "time-limit" if not.
    """

    kind: str
    bound: float
    value: float
    proven: bool
    status: str
    floor: float
    seconds: float
    proven_for: str = "Model-II"

    def __float__(self) -> float:
        return self.bound

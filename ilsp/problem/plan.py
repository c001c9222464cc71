"""An answer: lots with their times, and the time at which each demand leaves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from .instance import html_summary
from .origin import Origin
from .records import freeze, label

if TYPE_CHECKING:
    import pandas as pd

FLOWS = ("batch", "stock", "stream")


def model_of(method: str, flow: str = "batch") -> str:
    """The model whose plans a method of the paper chooses among."""
    return "Model-I" if method == "model1" else "Model-II with streaming" if flow == "stream" else "Model-II"


@dataclass(frozen=True)
class Lot:
    """`machine` is named where the step has alternatives. None means the step's own.

    `scrap` is input that was spoilt, beside the good `quantity`. Only a lot of a finished period has any.
    """

    job: str
    step: int
    period: int
    quantity: float
    start: float
    finish: float
    machine: str | None = None
    scrap: float = 0


@dataclass(frozen=True)
class Delivery:
    """`demand` counts from 1 in the job's list.

    `demand_period`, `quantity` and `id` repeat that demand, so that a re-plan finds it again after
    rows have been inserted above it. `period` is given where the time lies on the border of two periods
    and would suggest the wrong one. `date` is given where the calendar would show another.
    """

    job: str
    demand: int
    time: float
    demand_period: int | None = None
    quantity: float | None = None
    id: str | None = None
    period: int | None = label()
    date: str | None = label()


@dataclass(frozen=True, repr=False)
class Plan:
    """`status` is "optimal" only with a proof, and `bound` is proven or None. Both speak of the plans
    that `proven_for` names, such as "Model-II". The lots of the first `done` periods are history.
    `parts` are the part shipments of those periods, each with the `quantity` that left. The order's own
    delivery then takes the rest. `origin` records what the plan was made for.

    `history` holds (seconds, cost) for each improvement, and `iterations` the steps of a rolling
    horizon. Neither is saved to a file.
    """

    lots: Sequence[Lot]
    deliveries: Sequence[Delivery]
    flow: str = "batch"
    extra_periods: int = 0
    method: str = "manual"
    status: str = "feasible"
    cost: float | None = None
    bound: float | None = None
    transfer_size: float = 0
    whole_units: bool = False
    note: str = ""
    seconds: float | None = field(default=None, compare=False)
    history: Sequence[tuple[float, float]] = field(default=(), compare=False)
    iterations: Sequence[Any] = field(default=(), compare=False)
    proven_for: str = ""
    done: int = 0
    parts: Sequence[Delivery] = ()
    origin: Origin | None = label()

    def __post_init__(self) -> None:
        freeze(self, "lots", "deliveries", "parts")

    @property
    def gap(self) -> float | None:
        """(cost - bound) / bound, as the paper defines it. None without a bound to divide by."""
        if self.cost is None or self.bound is None:
            return None
        if self.cost - self.bound <= 1e-9 * self.cost:
            return 0.0
        return (self.cost - self.bound) / self.bound if self.bound > 1e-9 * self.cost else None

    @property
    def standing(self) -> str:
        """The status, with what it is proven for."""
        return (
            f"optimal for {self.proven_for}" if self.status == "optimal" and self.proven_for else self.status
        )

    def frames(self) -> dict[str, pd.DataFrame]:
        """The lots and the deliveries as pandas frames."""
        import pandas as pd

        frames = {}
        for name, kind, rows in (("lots", Lot, self.lots), ("deliveries", Delivery, self.deliveries)):
            rare = ("machine", "scrap", "id", "date", *["period"] * (kind is Delivery))
            unused = [key for key in rare if not any(vars(row).get(key) for row in rows)]
            columns = [f.name for f in fields(kind) if f.name not in unused]
            frames[name] = pd.DataFrame(map(vars, rows), columns=columns)
        return frames

    def __str__(self) -> str:
        parts = [f"{self.method}: {self.flow} plan, {self.standing}"]
        if self.cost is not None:
            parts.append(f"cost {self.cost:,.2f}")
        if self.bound is not None and self.status != "optimal":
            parts.append(f"proven bound {self.bound:,.2f}" + (self.proven_for and f" for {self.proven_for}"))
            parts += [f"gap {self.gap:.1%}"] if self.gap is not None else []
        return ", ".join(parts) + (f". {self.note}" if self.note else "")

    def __repr__(self) -> str:
        return f"<Plan {self}>"

    def _repr_html_(self) -> str:
        return html_summary(str(self), {name: frame.round(2) for name, frame in self.frames().items()})

"""An answer: lots with their times, and the time at which each demand leaves."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from . import fields
from .fields import Problems, label
from .instance import Instance
from .kinds import Amount, Date, Figure, Origin, Overtime, Periods, Place, Switch, Text
from .tabular import html_summary

if TYPE_CHECKING:
    import pandas as pd

FLOWS = ("batch", "stock", "stream")
TIMINGS = ("periods", "continuous")


def model_of(method: str, flow: str = "batch") -> str:
    """The model whose plans a method of the paper chooses among."""
    return "Model-I" if method == "model1" else "Model-II with streaming" if flow == "stream" else "Model-II"


class Vetted(fields.Record):
    """Making a record that is not well formed raises `InputError`. The checker says whether it is valid."""

    def __post_init__(self) -> None:
        super().__post_init__()
        fields.require(fields.problems(self, deep=False))


@dataclass(frozen=True)
class Lot(Vetted):
    """`machine` is named where the step has alternatives. None means the step's own.

    `scrap` is input that was spoilt, beside the good `quantity`. Only a lot that has begun has any.
    `left` is the work that remains at the plan's `now`, for a lot that is running then.
    """

    job: Text
    step: Place
    period: Place
    quantity: Figure
    start: Figure
    finish: Figure
    machine: Text | None = None
    scrap: Figure = 0
    left: Amount | None = None


@dataclass(frozen=True)
class Delivery(Vetted):
    """`demand` counts from 1 in the job's list.

    `demand_period`, `quantity` and `id` repeat that demand, so that a re-plan finds it again after
    rows have been inserted above it. `period` is given where the time lies on the border of two periods
    and would suggest the wrong one. `date` is given where the calendar would show another.
    """

    job: Text
    demand: Place
    time: Figure
    demand_period: Place | None = None
    quantity: Figure | None = None
    id: Text | None = None
    period: Place | None = label()
    date: Date | None = label()


@dataclass(frozen=True, repr=False)
class Plan(Vetted):
    """`status` is "optimal" only with a proof, and `bound` is proven or None. Both speak of the plans
    that `proven_for` names, such as "Model-II". The lots of the first `done` periods are history.
    `parts` are the part shipments of those periods, each with the `quantity` that left. The order's own
    delivery then takes the rest. `origin` records what the plan was made for.
    A continuous plan books its `overtime`, and what lies before its `now` is history.

    `history` holds (seconds, cost) for each improvement, and `iterations` the steps of a rolling
    horizon. Neither is saved to a file.
    """

    lots: Sequence[Lot]
    deliveries: Sequence[Delivery]
    flow: Text = "batch"
    extra_periods: Periods = 0
    method: Text = "manual"
    status: Text = "feasible"
    cost: Figure | None = None
    bound: Figure | None = None
    transfer_size: Amount = 0
    whole_units: Switch = False
    note: Text = ""
    seconds: Figure | None = field(default=None, compare=False)
    history: Sequence[tuple[float, float]] = field(default=(), compare=False)
    iterations: Sequence[Any] = field(default=(), compare=False)
    proven_for: Text = ""
    done: Periods = 0
    parts: Sequence[Delivery] = ()
    origin: Origin | None = label()
    timing: Text = "periods"
    overtime: Sequence[Overtime] = ()
    now: Amount = 0

    def problems(self) -> Problems:
        if self.flow not in FLOWS:
            yield ("flow",), f"must be one of {', '.join(FLOWS)}"
        if self.timing not in TIMINGS:
            yield ("timing",), f"must be one of {', '.join(TIMINGS)}"
        elif self.timing == "periods" and (self.overtime or self.now):
            yield ("timing",), "must be continuous in a plan that has overtime or now"

    def horizon(self, instance: Instance) -> Instance:
        """The instance with this plan's extra periods."""
        return instance.extended(self.extra_periods, self.timing)

    def is_over(self, lot: Lot) -> bool:
        """A lot that is over is history. The checker counts its units, and does not judge its times."""
        if self.timing == "periods":
            return lot.period <= self.done
        return lot.finish <= self.now and (self.now > 0 if lot.left is None else lot.left == 0)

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

    def frames(self) -> dict[str, "pd.DataFrame"]:
        """The lots and the deliveries as pandas frames."""
        import pandas as pd

        frames = {}
        for name, kind, rare in (
            ("lots", Lot, ("machine", "scrap", "left")),
            ("deliveries", Delivery, ("id", "period", "date")),
        ):
            rows = [vars(row) for row in getattr(self, name)]
            unused = [key for key in rare if not any(row[key] for row in rows)]
            frames[name] = pd.DataFrame(rows, columns=list(fields.shapes(kind))).drop(columns=unused)
        return frames

    def __str__(self) -> str:
        kind = self.flow if self.timing == "periods" else f"{self.timing} {self.flow}"
        parts = [f"{self.method}: {kind} plan, {self.standing}"]
        if self.cost is not None:
            parts.append(f"cost {self.cost:,.2f}")
        if self.bound is not None and self.status != "optimal":
            parts.append(f"proven bound {self.bound:,.2f}" + (self.proven_for and f" for {self.proven_for}"))
            if self.gap is not None:
                parts.append(f"gap {self.gap:.1%}")
        return ", ".join(parts) + (f". {self.note}" if self.note else "")

    def __repr__(self) -> str:
        return f"<Plan {self}>"

    def _repr_html_(self) -> str:
        return html_summary(str(self), {name: frame.round(2) for name, frame in self.frames().items()})

"""What a re-plan changed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ..problem.checker import time_slack
from ..problem.instance import Instance
from ..problem.plan import Delivery, Plan

if TYPE_CHECKING:
    import pandas as pd

Entries = dict[tuple[Any, ...], tuple[float, float, str | None]]  # key -> quantity, time and machine


def renumbered(instance: Instance, plan: Plan) -> list[Delivery | None]:
    """Each delivery with its demand's position in a changed instance, or None if that demand is gone.

    A demand is known by its id, else by its period and quantity, else by its period. Position breaks ties.
    """
    demands = {job.name: dict(enumerate(job.demands, 1)) for job in instance.jobs}
    result: list[Delivery | None] = [None] * len(plan.deliveries)
    for by_id, exact, in_place in ((1, 0, 0), (0, 1, 1), (0, 1, 0), (0, 0, 1), (0, 0, 0)):
        for i, old in enumerate(plan.deliveries):
            for number, demand in () if result[i] else demands.get(old.job, {}).items():
                if by_id or (old.id and demand.id):
                    same = bool(old.id) and old.id == demand.id
                else:
                    same = old.demand_period in (None, demand.period)
                    same &= not exact or old.quantity in (None, demand.quantity)
                    same &= number == old.demand or (not in_place and old.demand_period is not None)
                if same:
                    result[i] = Delivery(old.job, number, old.time, demand.period, demand.quantity, demand.id)
                    del demands[old.job][number]
                    break
    return result


def _lots(instance: Instance, plan: Plan, done: int = 0) -> Entries:
    own = {(job.name, h): op.machine for job in instance.jobs for h, op in enumerate(job.operations, 1)}
    return {
        ("lot", lot.job, f"step {lot.step}", lot.period): (
            lot.quantity,
            lot.start,
            lot.machine or own.get((lot.job, lot.step)),
        )
        for lot in plan.lots
        if lot.period > done
    }


def _differences(instance: Instance, before: Entries, after: Entries) -> Iterator[tuple[Any, ...]]:
    noise, nothing = 100 * time_slack(instance), (float("nan"), float("nan"), None)
    for key in {**before, **after}:
        (had, was, where), (has, now, machine) = before.get(key, nothing), after.get(key, nothing)
        if key not in before or key not in after:
            change = "added" if key in after else "removed"
        elif abs(has - had) > 1e-4 * had:
            change = "resized"
        elif where != machine:
            change = "other machine"
        elif abs(now - was) > noise:
            change = "later" if now > was else "earlier"
        else:
            continue
        yield *key, change, had, has, was, now


def lot_changes(instance: Instance, old: Plan, new: Plan, done: int) -> Counter[str]:
    """How many lots after the first `done` periods have each kind of change."""
    return Counter(
        row[4] for row in _differences(instance, _lots(instance, old, done), _lots(instance, new, done))
    )


def changes(instance: Instance, old: Plan, new: Plan) -> pd.DataFrame:
    """The lots and deliveries that differ between two plans. `instance` is the new plan's."""
    import pandas as pd

    def entries(plan: Plan) -> Entries:
        found = _lots(instance, plan)
        for was, now in zip(plan.deliveries, renumbered(instance, plan), strict=True):
            item = (now.id or f"demand {now.demand}") if now else f"former {was.id or f'demand {was.demand}'}"
            found["delivery", was.job, item, (now or was).demand_period or 0] = (
                was.quantity or 0,
                was.time,
                None,
            )
        return found

    rows = list(_differences(instance, entries(old), entries(new)))
    columns = [
        "what",
        "job",
        "item",
        "period",
        "change",
        "old_quantity",
        "new_quantity",
        "old_time",
        "new_time",
    ]
    frame = pd.DataFrame(rows, columns=columns).sort_values(
        ["what", "period"], kind="stable", ignore_index=True
    )
    if calendar := instance.calendar:
        for side in ("old", "new"):
            pairs = zip(frame[f"{side}_time"], frame.what == "delivery", strict=True)
            dates = [calendar.moment(time, closing) if time == time else None for time, closing in pairs]
            frame[f"{side}_date"] = pd.Series(dates, dtype="datetime64[s]")
    return frame

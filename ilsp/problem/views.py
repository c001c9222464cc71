"""A plan's lots and deliveries as frames, for the charts. The planner adds its own columns to them."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from .instance import Instance
from .plan import Delivery, Lot, Plan
from .records import Demand

Views = dict[str, pd.DataFrame]


def shipments(instance: Instance, plan: Plan) -> Iterator[tuple[Delivery, float, bool]]:
    """Each delivery with its units, and whether it is only a part of its order."""
    demands = {job.name: job.demands for job in instance.jobs}
    gone: dict[tuple[str, int], float] = defaultdict(int)
    for part in plan.parts:
        gone[part.job, part.demand] += part.quantity or 0
        yield part, part.quantity or 0, True
    for d in plan.deliveries:
        quantity = demands[d.job][d.demand - 1].quantity
        if quantity:
            yield d, quantity - gone[d.job, d.demand], False


def sorted_lots(plan: Plan) -> list[Lot]:
    """The lots in the order of the rows of `work`."""
    return sorted(plan.lots, key=lambda lot: (lot.start, lot.finish))


def work(instance: Instance, plan: Plan) -> pd.DataFrame:
    jobs = {job.name: job for job in instance.jobs}
    rows = []
    for lot in sorted_lots(plan):
        job = jobs[lot.job]
        machine = lot.machine or job.operations[lot.step - 1].machine
        rows.append((machine, lot.period, lot.start, lot.finish, lot.job, job.number(lot.step), lot.quantity))
    frame = pd.DataFrame(rows, columns=["machine", "period", "start", "finish", "job", "step", "quantity"])
    return frame.astype({"start": float, "finish": float, "quantity": int if plan.whole_units else float})


def orders(instance: Instance, keys: list[tuple[str, int]]) -> tuple[list[Demand], pd.DataFrame]:
    """Each key is a job, and the position of a demand there."""
    demands = {job.name: job.demands for job in instance.jobs}
    found = [demands[job][number - 1] for job, number in keys]
    rows = [(*key, d.name or "", d.period, d.quantity, d.due) for key, d in zip(keys, found, strict=True)]
    frame = pd.DataFrame(rows, columns=["job", "demand", "id", "period", "quantity", "due"])
    frame = frame.astype({"due": float})
    return found, frame if "id" in instance.extensions else frame.drop(columns="id")


def deliveries(instance: Instance, plan: Plan) -> pd.DataFrame:
    leaving = list(shipments(instance, plan))
    demands, frame = orders(instance, [(d.job, d.demand) for d, _, _ in leaving])
    frame["leaves"] = pd.Series([d.time for d, _, _ in leaving], dtype=float)
    parts = pd.Series([is_part for _, _, is_part in leaving], dtype=bool)
    frame["lateness"] = (frame.leaves - frame.due).fillna(0).clip(lower=0).where(~parts, 0.0).astype(float)
    frame["cost"] = frame.lateness * pd.Series([d.tardiness_cost for d in demands], dtype=float)
    if plan.parts:
        frame["quantity"] = [units for _, units, _ in leaving]
        frame["part"] = parts
    return frame

"""A plan's lots and deliveries as frames, for the charts. The planner adds its own columns to them."""

from collections.abc import Sequence

import pandas as pd

from .instance import Instance
from .plan import Delivery, Lot, Plan
from .records import Demand

Views = dict[str, pd.DataFrame]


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


def deliveries(instance: Instance, leaving: Sequence[Delivery]) -> pd.DataFrame:
    demands, frame = orders(instance, [(d.job, d.demand) for d in leaving])
    frame["leaves"] = pd.Series([d.time for d in leaving], dtype=float)
    frame["lateness"] = (frame.leaves - frame.due).fillna(0).clip(lower=0)
    frame["cost"] = frame.lateness * pd.Series([d.tardiness_cost for d in demands], dtype=float)
    return frame[frame.quantity > 0]

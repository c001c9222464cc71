"""A plan's frames as people read them, in a workbook or on a page."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ..errors import InputError, suggestion
from ..problem import dating
from ..problem.instance import Instance
from ..problem.plan import Plan
from ..problem.views import orders_served, sorted_lots

MOST_SHOWN = 3
"""Unless the user chooses, a work list shows this many of their own columns. More would not fit the page."""

RESERVED = (
    *("machine", "period", "start", "finish", "job", "step", "quantity", "scrap", "orders", "made"),
    *("family", "changeover", "pause"),
)


def for_people(frame: pd.DataFrame, instance: Instance) -> pd.DataFrame:
    """Dates stand in for open hours, and an order's id for its position.

    A due date is shown as it was typed.
    """
    for column in [c for c in frame.columns if f"{c}_date" in frame.columns]:
        dates = frame[f"{column}_date"]
        frame = frame.assign(**{column: dates.astype(object).where(dates.notna(), frame[column])})
        frame = frame.drop(columns=dates.name)
    if "due" in frame.columns and instance.calendar:
        demands = {job.name: job.demands for job in instance.jobs}
        orders = (demands[job][number - 1] for job, number in zip(frame.job, frame.demand, strict=True))
        typed = [dating.typed_date(instance.calendar, d.due, d.due_date, True) for d in orders]
        frame = frame.assign(
            due=pd.Series([a or b for a, b in zip(typed, frame.due, strict=True)], frame.index, object)
        )
    for column in {"late", "part"} & set(frame.columns):
        frame = frame.assign(**{column: frame[column].map({True: column, False: None})})
    if "id" in frame.columns:
        frame = frame.assign(demand=frame["id"].where(frame["id"] != "", frame.demand.astype(str)))
        frame = frame.drop(columns="id").rename(columns={"demand": "order"})
    return frame


def own_columns(instance: Instance, show: Sequence[str] | None) -> list[str]:
    """By default, the first columns that hold texts. A column of numbers is often a price."""
    records = [record for job in instance.jobs for record in (*job.demands, *job.operations)]
    cells = [pair for record in records for pair in record.columns]  # type: ignore[attr-defined]
    known = dict.fromkeys(heading for heading, _ in cells)
    for heading in (heading for heading in show or () if heading not in known):
        raise InputError(
            f"show: 'demands' and 'routes' have no column {heading!r} of yours{suggestion(heading, known)}"
        )
    texts = dict.fromkeys(heading for heading, cell in cells if isinstance(cell, str))
    return list(texts)[:MOST_SHOWN] if show is None else list(show)


def _floor_columns(instance: Instance, plan: Plan, show: Sequence[str] | None) -> dict[str, list[Any]]:
    """For each lot: its set-up time, where its units go next, and the user's own cells."""
    jobs, lots, own = {job.name: job for job in instance.jobs}, sorted_lots(plan), own_columns(instance, show)
    machines, served = (
        {(lot.job, lot.step, lot.period): lot.machine for lot in lots},
        orders_served(instance, plan) if own else {},
    )
    columns: dict[str, list[Any]] = {"set-up": [], "next": []}
    named = {heading: f"own {heading}" if heading in (*RESERVED, *columns) else heading for heading in own}
    columns |= {name: [] for name in named.values()}
    for lot in lots:
        steps = jobs[lot.job].operations
        step, later = steps[lot.step - 1], range(lot.period, instance.periods + plan.extra_periods + 1)
        columns["set-up"].append(
            float(next((w for w in step.ways if w.machine == lot.machine), step).setup_time)
        )
        chosen = next((machines[key] for t in later if (key := (lot.job, lot.step + 1, t)) in machines), None)
        columns["next"].append(chosen or steps[lot.step].machine if lot.step < len(steps) else "finished")
        for heading, name in named.items():
            records: list[Any] = [step, *served[lot]]
            cells = dict.fromkeys(
                cell for record in records for key, cell in record.columns if key == heading
            )
            columns[name].append(", ".join(map(str, cells)))
    return {name: cells for name, cells in columns.items() if name != "set-up" or any(cells)}


def work_lists(
    instance: Instance, plan: Plan, work: pd.DataFrame, show: Sequence[str] | None = None
) -> dict[str, pd.DataFrame]:
    """Machine -> the lots that it has still to run. `show` names the user's own columns to print."""
    work = for_people(work.drop(columns="scrap", errors="ignore"), instance)
    if "changeover" in work:  # one cell says it all, such as "black to white, 3"
        changes = zip(work.changeover_from, work.family, work.changeover, strict=True)
        unit = " h" if instance.calendar else ""
        texts = [f"{a} to {b}" + f", {time:.3g}{unit}" * (time > 0) if a else "" for a, b, time in changes]
        work = work.assign(changeover=texts).drop(columns=["changeover_from", "family"])
    work = pd.concat([work, pd.DataFrame(_floor_columns(instance, plan, show), work.index)], axis=1)
    waiting = work[work.period > plan.done]
    found = dict(iter(waiting.groupby("machine", sort=False)))
    lists = {m.name: found.get(m.name, waiting[:0]) for m in instance.machines}
    rare = [column for column in ("changeover", "pause") if column in work]
    return {
        name: lots.drop(
            columns=["machine", *(column for column in rare if not lots[column].astype(bool).any())]
        )
        for name, lots in lists.items()
    }


def rows_of(frame: pd.DataFrame) -> list[list[Any]]:
    return [list(frame.columns), *frame.to_numpy(object, na_value=None).tolist()]

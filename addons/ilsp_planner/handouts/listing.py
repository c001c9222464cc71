"""A plan's frames as people read them, in a workbook or on a page."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any

import pandas as pd

from ilsp.errors import InputError, suggestion
from ilsp.problem.instance import Instance
from ilsp.problem.plan import Plan

from ..continuous.checker import replay_of
from ..dates import dating
from .views import shares_of_lots, sorted_lots

MOST_SHOWN = 3
"""Unless the user chooses, a work list shows this many of their own columns. More would not fit the page."""

WAITING = "(waiting)"
"""It stands for the machine of a step that has none."""

RESERVED = (
    *("machine", "period", "start", "finish", "job", "step", "quantity", "scrap", "orders", "made"),
    *("family", "changeover", "pause", "set-up", "next"),
    *(
        "order",
        "demand",
        "due",
        "leaves",
        "lateness",
        "days late",
        "cost",
        "late",
        "part",
        "reason",
        "advice",
    ),
)
"""The headings of our lists. One of the user's own columns that has such a name gets "own" before it."""


def time_units(instance: Instance) -> dict[str, str]:
    """The unit of each column that holds a length of time. Only a calendar says what that unit is."""
    columns = ("lateness", "set-up", "pause", "load", "capacity", "overtime", "max_overtime")
    return dict.fromkeys(columns, "h") if instance.calendar else {}


def own_name(heading: str) -> str:
    return f"own {heading}" if heading in RESERVED else heading


def _cell_text(cell: Any) -> str:
    return dating.spoken(cell) if isinstance(cell, date) else str(cell)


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


def order_list(frame: pd.DataFrame, instance: Instance, show: Sequence[str] | None) -> pd.DataFrame:
    """A frame of orders for people, with the user's own cells, such as the customer, after each order."""
    demands = {job.name: job.demands for job in instance.jobs}
    cells = [dict(demands[job][n - 1].columns) for job, n in zip(frame.job, frame.demand, strict=True)]
    if "leaves_date" in frame:
        days = (frame.leaves_date.dt.normalize() - frame.due_date.dt.normalize()).dt.days
        frame = frame.copy()
        frame.insert(list(frame).index("cost"), "days late", days.clip(lower=0).astype("Int64"))
    listed = for_people(frame, instance).copy()
    for heading in reversed(own_columns(instance, show)):
        if any(heading in row for row in cells):
            listed.insert(2, own_name(heading), [_cell_text(row.get(heading, "")) for row in cells])
    return listed


def _floor_columns(instance: Instance, plan: Plan, show: Sequence[str] | None) -> dict[str, list[Any]]:
    """For each lot: its set-up time, where its units go next, and the user's own cells."""
    jobs = {job.name: job for job in instance.jobs}
    lots = sorted_lots(plan)
    own = own_columns(instance, show)
    replay = replay_of(instance, plan)
    of_step = defaultdict(list)
    for lot in lots:
        of_step[lot.job, lot.step].append(lot)
    shares = shares_of_lots(instance, plan) if own else {}
    columns: dict[str, list[Any]] = {"set-up": [], "next": []}
    named = {heading: own_name(heading) for heading in own}
    columns |= {name: [] for name in named.values()}
    for lot in lots:
        steps = jobs[lot.job].operations
        step = steps[lot.step - 1]
        changeover = replay.changeovers.get(lot)
        columns["set-up"].append(float(replay.setup_time(lot) - (changeover.time if changeover else 0)))
        chosen = next(
            (other.machine for other in of_step[lot.job, lot.step + 1] if other.finish >= lot.finish), None
        )
        columns["next"].append(
            chosen or steps[lot.step].machine or WAITING if lot.step < len(steps) else "finished"
        )
        for heading, name in named.items():
            records: list[Any] = [step, *(share.order for share in shares[lot])]
            cells = dict.fromkeys(
                cell for record in records for key, cell in record.columns if key == heading
            )
            columns[name].append(", ".join(map(_cell_text, cells)))
    return {name: cells for name, cells in columns.items() if name != "set-up" or any(cells)}


def work_lists(
    instance: Instance, plan: Plan, work: pd.DataFrame, show: Sequence[str] | None = None
) -> dict[str, pd.DataFrame]:
    """Machine -> the lots that it has still to finish. `show` names the user's own columns to print."""
    work = for_people(work.drop(columns="scrap", errors="ignore"), instance)
    if "changeover" in work:  # one cell says it all, such as "black to white, 3 h"
        unit = time_units(instance).get("set-up", "")
        changes = zip(work.changeover_from, work.family, work.changeover, strict=True)
        texts = [f"{old} to {new}, {time:.3g} {unit}".strip() if old else "" for old, new, time in changes]
        work = work.assign(changeover=texts).drop(columns="changeover_from")
    work = pd.concat([work, pd.DataFrame(_floor_columns(instance, plan, show), work.index)], axis=1)
    is_open = pd.Series([not plan.is_over(lot) for lot in sorted_lots(plan)], work.index, bool)
    waiting = work[is_open].assign(period=work.period[is_open].clip(lower=plan.done + 1))
    found = dict(iter(waiting.groupby("machine", sort=False)))
    changing = {machine.name: bool(machine.changeovers) for machine in instance.machines}
    lists = {}
    for name in [*changing, ""] if "" in found else changing:
        lots = found.get(name, waiting[:0])
        empty = [column for column in ("changeover", "pause") if column in lots and not lots[column].any()]
        needless = ["machine"] if changing.get(name) else ["machine", "family"]
        lists[name or WAITING] = lots.drop(columns=[*empty, *needless], errors="ignore")
    return lists


def rows_of(frame: pd.DataFrame) -> list[list[Any]]:
    return [list(frame.columns), *frame.to_numpy(object, na_value=None).tolist()]

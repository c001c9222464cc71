"""What a re-plan changed. With a calendar, two plans are compared by their dates."""

from __future__ import annotations

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from datetime import date
from typing import TYPE_CHECKING, Any, NamedTuple

from ilsp.problem.instance import Instance
from ilsp.problem.plan import Plan
from ilsp.problem.tolerances import time_slack

from ..dates import dating
from .matching import old_lines
from .translation import Translation

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("what", "job", "item", "period", "change", "old_quantity", "new_quantity", "old_time", "new_time")
SAME_SIZE = 1e-4
"""A lot whose size differs by less than this share is not resized."""


class Moment(NamedTuple):
    hours: float = math.nan
    date: date | None = None


class Entry(NamedTuple):
    """A line of a hand-out."""

    item: str
    period: int
    quantity: float = math.nan
    start: Moment = Moment()
    finish: Moment = Moment()
    machine: str | None = None


Entries = dict[tuple[Any, ...], Entry]  # the key begins with "lot" or "delivery", and the job


def lot_entries(old: Translation) -> Entries:
    found: Entries = {}
    for lot in old.plan.lots:
        new = old.lot(lot)
        begins, ends = old.lot_dates(lot)
        route = old.routes.get(lot.job, [])
        number, machine = route[lot.step - 1] if lot.step <= len(route) else (lot.step, None)
        key: tuple[Any, ...] = ("lot", lot.job, "gone", lot.step, lot.period)
        if new:
            job = old.jobs[lot.job]
            number = job.number(new.step)
            machine = machine or job.operations[new.step - 1].machine
            key = ("lot", new.job, new.step, new.period if old.period(lot.period, begins)[1] else -lot.period)
        now = new or lot
        times = Moment(now.start, begins), Moment(now.finish, ends)
        while key in found:
            key += (lot.period,)
        found[key] = Entry(f"step {number:g}", now.period, lot.quantity, *times, lot.machine or machine)
    return found


def _delivery_entries(old: Translation) -> Entries:
    found: Entries = {}
    names = {(job, line.demand): line.order for job, lines in old_lines(old.plan).items() for line in lines}
    shipped = Counter[tuple[str, int]]()
    counts = Counter[tuple[str, int]]()
    for d, is_part in (
        *((part, True) for part in old.plan.parts),
        *((d, False) for d in old.plan.deliveries),
    ):
        units = (d.quantity or 0) - shipped[d.job, d.demand] * (not is_part)
        line = (d.job, d.demand)
        shipped[line] += units  # type: ignore[assignment]
        counts[line] += 1
        new = old.delivery(d)
        if new:
            item = old.jobs[d.job].demands[new.demand - 1].name or f"demand {new.demand}"
        else:
            item = f"former {names[line] or f'demand {d.demand}'}"
        now = new or d
        key = ("delivery", now.job, bool(new), now.demand, counts[line] * is_part)
        when = Moment(now.time, old.delivery_date(d))
        found[key] = Entry(f"{item}, a part" if is_part else item, now.demand_period or 0, units, when)
    return found


def is_over(entry: Entry, plan: Plan) -> bool:
    return entry.period <= plan.done if plan.timing == "periods" else 0 < plan.now >= entry.finish.hours


def _paired(before: Entries, after: Entries) -> Entries:
    """A step of a continuous plan has any number of lots. Each gets the key of the old lot most like it."""
    free = {key: entry for key, entry in before.items() if key[0] == "lot"}
    lots = {key: entry for key, entry in after.items() if key[0] == "lot"}
    found = {key: entry for key, entry in after.items() if key not in lots}
    for facts in (("quantity", "start", "machine"), ("quantity",), ("start",), ()):

        def likeness(key: tuple[Any, ...], entry: Entry, facts: tuple[str, ...] = facts) -> tuple[Any, ...]:
            known = entry._replace(start=Moment(round(entry.start.hours, 6)))
            return (*key[:3], *(getattr(known, name) for name in facts))

        alike = defaultdict(deque)  # type: ignore[var-annotated]
        for key in sorted(free, key=lambda key: free[key].start.hours):
            alike[likeness(key, free[key])].append(key)
        for key in sorted(lots, key=lambda key: lots[key].start.hours):
            if alike[likeness(key, lots[key])]:
                old = alike[likeness(key, lots[key])].popleft()
                found[old] = lots.pop(key)
                del free[old]
    return found | {(*key, "new"): entry for key, entry in lots.items()}


def _compare(before: Entries, after: Entries, instance: Instance, plan: Plan) -> Iterator[tuple[Any, ...]]:
    """Each difference to the new `plan`, with its two moments and whether it lies in the past.

    Of a finished lot only the quantity can change.
    """
    after = after if plan.timing == "periods" else _paired(before, after)
    noise = 100 * time_slack(instance)
    calendar = instance.calendar

    def moved(was: Moment, now: Moment) -> str:
        if calendar and was.date and now.date:
            a, b = (dating.with_time(calendar, moment.date) for moment in (was, now))
            return "" if a == b else "later" if b > a else "earlier"  # type: ignore[operator]
        return ("later" if now.hours > was.hours else "earlier") if abs(now.hours - was.hours) > noise else ""

    for key, named in {**before, **after}.items():
        old, new = (entries.get(key, Entry("", 0)) for entries in (before, after))
        moments = old.start, new.start
        if key not in before or key not in after:
            change = "added" if key in after else "removed"
        elif abs(new.quantity - old.quantity) > SAME_SIZE * old.quantity and (
            old.quantity or key[0] == "lot"
        ):
            change = "resized"
        elif key[0] == "lot" and is_over(new, plan):
            continue
        elif old.machine != new.machine:
            change = "other machine"
        else:
            change = moved(*moments)
        if not change:
            moments = old.finish, new.finish
            change = moved(*moments)
            if not change:
                continue
            change = f"ends {change}"
        yield (
            *key[:2],
            named.item,
            named.period,
            change,
            old.quantity,
            new.quantity,
            *moments,
            is_over(named, plan),
        )


def lot_changes(instance: Instance, before: Entries, new: Plan) -> Counter[str]:
    """How many lots that are not over have each kind of change, against `lot_entries`."""
    rows = _compare(before, lot_entries(Translation(instance, new)), instance, new)
    return Counter(row[4] for row in rows if not row[-1])


def changes(instance: Instance, old: Plan, new: Plan) -> pd.DataFrame:
    """The lots and deliveries that differ between two plans. `instance` is the new plan's.

    The times are a lot's starts. For "ends later" and "ends earlier" they are its finishes.
    """
    import pandas as pd

    before, after = (
        lot_entries(t) | _delivery_entries(t) for t in (Translation(instance, p) for p in (old, new))
    )
    rows = sorted(
        (row[:-1] for row in _compare(before, after, instance, new)), key=lambda row: (row[0], row[3])
    )
    frame = pd.DataFrame([(*row[:-2], row[-2].hours, row[-1].hours) for row in rows], columns=COLUMNS)
    calendar = instance.calendar
    if calendar:
        for side, at in (("old", -2), ("new", -1)):
            dates = [dating.with_time(calendar, row[at].date) for row in rows]
            frame[f"{side}_date"] = pd.Series(dates, dtype="datetime64[s]")
    return frame

"""The dates on a chart's axis of time."""

import json
import math
from datetime import datetime, timedelta
from typing import Any

from ..dates.calendar import Calendar

MOST_LABELS = 12
"""With more ticks than this, a label has room only for its day."""

NARROW = 3
"""An axis with at most this many ticks belongs to a small panel."""


def _label(at: datetime, before: datetime | None, style: str) -> Any:
    if style == "narrow":
        return f"{at.day} {at:%b}"
    if style == "crowded":
        is_new_month = not before or before.month != at.month
        return [f"{at:%a}", str(at.day), f"{at:%b}" if is_new_month else ""]
    return f"{at:%a} {at.day} {at:%H:%M}" if style == "clock" else f"{at:%a} {at.day} {at:%b}"


def date_ticks(calendar: Calendar, span: tuple[float, float], most: int) -> dict[str, Any]:
    """A tick where each day opens, or each week, or fewer. A single day gets clock times."""
    begins, ends = span
    first = calendar.moment(begins)
    last = calendar.moment(ends, closing=True)
    if first is None or last is None:
        return {}
    days = (last.date() - first.date()).days + 1
    times = sorted({max(calendar.hours_at(first.date() + timedelta(day)), begins) for day in range(days)})
    style = "crowded" if MOST_LABELS < len(times) <= most else "date"
    if len(times) > most:
        step = 7 * math.ceil(days / 7 / min(most, MOST_LABELS))
        times = [calendar.hours_at(first.date() + timedelta(day)) for day in range(0, days, step)]
    if days <= 2:
        style = "clock"
    if days <= 2 and ends - begins <= 24:
        step = math.ceil(24 / min(most, MOST_LABELS))
        times = [begins + hour for hour in range(0, math.ceil(ends - begins), step)]
    if most <= NARROW:
        style = "narrow"
    values = []
    labels = []
    before = None
    for time in dict.fromkeys(times):
        at = calendar.moment(time)
        if at and begins <= time < ends:
            values.append(time)
            labels.append(_label(at, before, style))
            before = at
    return {
        "values": values,
        "labelExpr": f"{json.dumps(labels)}[indexof({json.dumps(values)}, datum.value)]",
        "labelAlign": "left",
        "labelFlush": False,
        "grid": most > NARROW,
    }

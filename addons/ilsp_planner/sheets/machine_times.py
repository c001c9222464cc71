"""The sheets that say when a machine works: its own weekly hours, and its stoppages."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from typing import Any

from ilsp.errors import Field
from ilsp.problem.kinds import Span, iso, parsed

from ..cells import kinds
from ..dates import dating
from ..dates.calendar import WEEKDAYS, Calendar, shifts
from ..records import Stoppage
from .headings import settings_in
from .names import Names
from .settings import open_hours
from .table import Cells, Table
from .times import Times

NO_CALENDAR = "a machine's own hours need a calendar. In 'settings', add start and the shop's open hours"


def _minutes(week: Sequence[str]) -> set[int]:
    """The minutes of a week that some hours cover."""
    spans = (range(1440 * d + a, 1440 * d + b) for d, hours in enumerate(week) for a, b in shifts(hours))
    return {minute % (7 * 1440) for span in spans for minute in span}


def _mention_closed_shop(table: Table, row: int, hours: str, day: int, calendar: Calendar) -> None:
    try:
        beyond = len(_minutes([""] * day + [hours]) - _minutes(calendar.hours))
    except ValueError:  # the instance reports it
        return
    if beyond:
        message = (
            f"on {WEEKDAYS[day].title()}, the shop is closed for {beyond / 60:g} of these hours, so they "
            "are not used. To use them, extend the open hours in 'settings'"
        )
        table.remark_once("closed", row, "hours", message)


def own_hours(table: Table, names: Names, at: dict[str, int], times: Times, cells: Cells) -> dict[str, Any]:
    """Machine -> its hours from Monday to Sunday. It rests on the days that no row names."""
    weeks: dict[str, list[str]] = {}
    for row in table.rows:
        name = names.find(table, row)
        typed = table.name(row, "days")
        if not times.dated:
            table.fail(row, "hours", NO_CALENDAR)
        keys = [settings_in(part.strip()) for part in (typed or "").replace(";", ",").split(",")]
        if typed and not all(part and set(part) <= set(WEEKDAYS) for part in keys):
            table.fail(row, "days", f"must be days such as Mon, or Mon-Fri, or Mon, Wed; not {typed[:40]!r}")
        elif name and typed and times.calendar:
            field = ("machines", at[name], "hours")
            hours = open_hours(table, row, "hours")
            cells.setdefault(field, (table, row, "hours"))
            for day in (WEEKDAYS.index(key) for part in keys for key in part):
                first = cells.setdefault((*field, day), (table, row, "hours"))[1]
                if first != row:
                    cure = "put all its shifts into one cell, such as 08:00-12:00, 13:00-15:00"
                    table.fail(row, "days", f"row {first} has this {WEEKDAYS[day].title()} too; {cure}")
                weeks.setdefault(name, [""] * 7)[day] = hours
                _mention_closed_shop(table, row, hours, day, times.calendar)
    return weeks


def _end(table: Table, row: int, first: str | None, times: Times) -> tuple[Any, str | None]:
    """After a date, an empty end means that whole day, and a clock time means that time of the same day.

    After a date with a time, an end that shows 00:00 is midnight, and no whole day.
    """
    cell = table.raw(row, "to")
    if first and times.calendar:
        day = parsed(first[:10])
        clock = kinds.clock(cell)
        when = None
        if cell is None and len(first) == 10:
            when = day
        elif clock and clock.seconds <= kinds.DAY:
            when = datetime.combine(day, time()) + timedelta(seconds=round(clock.seconds) or kinds.DAY)
        elif len(first) > 10 and re.search(r"[ T](0?0:00(:00)?|12:00 ?am)$", str(cell), re.IGNORECASE):
            end = table.date(row, "to")
            when = end and datetime.combine(end, time())
        if when:
            return times.calendar.hours_at(when, closing=True), iso(when)
        if isinstance(cell, int | float):
            table.fail(row, "to", f"is the number {cell:g}; give the date on which the stoppage ends")
    if cell is None:
        table.fail(row, "to", "is missing. Only a stoppage of one whole day needs no end")
    return times.moment(table, row, "to", closing=True)


def stoppages(
    table: Table, names: Names, position: dict[str, int], times: Times, cells: Cells, spans: dict[int, Span]
) -> dict[str, dict[str, list[Any]]]:
    """Machine -> its fields `stoppages` and `down`. A row with two dates is a stoppage."""
    found: dict[str, dict[str, list[Any]]] = defaultdict(lambda: {"stoppages": [], "down": []})
    for row in table.rows if times.calendar or not times.dated else ():
        name = names.find(table, row)
        count = len(table.errors)
        start, first = times.moment(table, row, "from", closing=False)
        if table.raw(row, "from") is None:
            table.fail(row, "from", "is missing")
        end, last = _end(table, row, first, times) if len(table.errors) == count else (None, None)
        if not name or start is None or end is None or len(table.errors) > count:
            continue
        spans[row] = start, end
        key = "stoppages" if first and last else "down"
        at: Field = ("machines", position[name], key, len(found[name][key]))
        cells |= {at: (table, row, "to"), (*at, "start"): (table, row, "from")}
        found[name][key].append(
            Stoppage(first, last, table.own_cells(row)) if first and last else (start, end)
        )
        if first and start <= end and (start == end or end <= 0):
            when = dating.spoken(parsed(first))
            why = "is over before the plan starts" if end <= 0 else "lies outside the open hours"
            table.remark_once(why, row, "from", f"this stoppage, from {when}, {why}, so it changes nothing")
    return found

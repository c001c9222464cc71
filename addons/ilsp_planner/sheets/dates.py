"""Dates in cells, and dates typed as text. Day-first or month-first is never guessed."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time
from typing import Any

NUMERIC = re.compile(r"(\d{1,2})([./-]) ?(\d{1,2})\2 ?(\d{4}|\d\d)(?!\d)(.*)", re.ASCII)
_INSIDE = re.compile(r"(?<![\d./-])(\d{1,2})([./-]) ?(\d{1,2})\2 ?\d\d", re.ASCII)
_YEAR_FIRST = re.compile(r"\d{4}([./-])\d{1,2}\1\d{1,2}(?!\d).*|(19|20)\d{6}T.+", re.ASCII)
_MONTH = re.compile(r"(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.IGNORECASE)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]*\s+", re.IGNORECASE)


def _bare(cell: str) -> str:
    return _WEEKDAY.sub("", " ".join(cell.lstrip("'").split()))


def listed(cell: str) -> list[str]:
    """The entries of a list. The comma in 'May 1, 2027' separates nothing."""
    return [part.strip() for part in re.split(r"[;\n]|(?<=\d{4}),|(?<=[./-]\d\d),", cell) if part.strip()]


def looks_like_one(cell: Any) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, date)
    bare = _bare(cell)
    named = _MONTH.search(bare) and re.search(r"\d", bare)
    return bool(NUMERIC.fullmatch(bare) or _YEAR_FIRST.fullmatch(bare) or named)


def orders(cells: Iterable[Any]) -> set[str]:
    """Which of "day" and "month" these cells put first beyond doubt."""
    found = (match for cell in cells if isinstance(cell, str) for match in _INSIDE.finditer(cell))
    pairs = {(int(match[1]) > 12, int(match[3]) > 12) for match in found}
    return {"day" if first else "month" for first, second in pairs if first != second}


def swapped(cells: list[Any]) -> date | None:
    """A spreadsheet that expects the month first turns 04/03 into 3 April, and leaves 15/03 as text.

    This returns a real date of such a column, which may have been turned round.
    """
    real = [cell for cell in cells if isinstance(cell, date)]
    texts = [cell for cell in cells if isinstance(cell, str) and NUMERIC.fullmatch(_bare(cell))]
    if orders(texts) and all(day.day <= 12 for day in real):
        return next((day for day in real if day.day != day.month), None)
    return None


def read(cell: Any, first: set[str]) -> date:
    """A datetime if the cell gives a time of day. Raises ValueError with the cause."""
    if isinstance(cell, date):  # a spreadsheet stores a plain date as midnight
        return cell.date() if isinstance(cell, datetime) and cell.time() == time() else cell
    from dateutil import parser

    bare = _bare(str(cell))
    match = NUMERIC.fullmatch(bare)
    if match:
        a = int(match[1])
        b = int(match[3])
        year = int(match[4]) + 2000 * (len(match[4]) == 2)
        if a != b and 1 <= min(a, b) <= max(a, b) <= 12 and len(first) != 1:
            one = f"{year}-{b:02}-{a:02}"
            other = f"{year}-{a:02}-{b:02}"
            raise ValueError(f"{cell!r} may be day-first or month-first; write {one} or {other}")
        day, month = (a, b) if a > 12 or (b <= 12 and first == {"day"}) else (b, a)
        bare = f"{year}-{month:02}-{day:02}{match[5]}"
    try:
        # Two defaults show which parts the text leaves out.
        early, late = (parser.parse(bare, default=d) for d in (datetime(2000, 1, 1), datetime(2004, 3, 3, 3)))
    except (ValueError, OverflowError):
        raise ValueError(f"{str(cell)[:40]!r} is no date; write it like 2027-01-31 14:30") from None
    if early.date() != late.date():
        raise ValueError(f"{cell!r} needs a day, a month and a year; write it like 2027-01-31")
    return early if early.hour == late.hour and early.time() != time() else early.date()

"""What a cell can hold: a text, a number, a date, or one of the kinds below. An empty cell is None."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

EPOCH = datetime(1899, 12, 30)
MAC_EPOCH = datetime(1904, 1, 1)
DAY = 86_400
LONGEST_CLOCK = 366
"""Under a format with hours, a number of days below this is a length of time, and a larger one is a date."""


@dataclass(frozen=True)
class Unusable:
    """A cell that holds something, but nothing that can be read."""

    cause: str

    def __str__(self) -> str:
        return f"a cell that {self.cause.partition(';')[0]}"


class Percent(float):
    """A number that its cell shows as a percentage."""


@dataclass(frozen=True)
class Measured:
    """A number that its format shows with words, such as 6.0 min."""

    value: float
    words: str

    def __str__(self) -> str:
        return f"{self.value:g} {self.words}"


@dataclass(frozen=True)
class Clock:
    """A length of time. If it is shown with two `fields`, as 1:30, these may also be minutes and seconds."""

    seconds: float
    fields: int = 3

    def __str__(self) -> str:
        minutes, seconds = divmod(round(abs(self.seconds)), 60)
        sign = "-" if self.seconds < 0 else ""
        text = f"{sign}{minutes // 60}:{minutes % 60:02}"
        return f"{text}:{seconds:02}" if self.fields > 2 else text


UNCALCULATED = Unusable(
    "holds a formula that was never calculated; open the workbook in a spreadsheet, recalculate and save it"
)
STRUCK = Unusable("is struck through, so it may be cancelled or still count; delete it, or remove the line")
ERROR = re.compile(
    r"#(NULL!|DIV/0!|VALUE!|REF!|NAME\?|NUM!|N/A|SPILL!|CALC!|WERT!|BEZUG!|ZAHL!|NV)|Err:\d{3}"
)


def error(text: str) -> Unusable:
    return Unusable(f"holds the spreadsheet error {text}; mend its formula")


def truth(value: bool) -> str:
    return "TRUE" if value else "FALSE"


def clock(cell: Any) -> Clock | None:
    """A cell as a length of time, also if it is a text such as 0:30."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, Clock) else None
    found = re.fullmatch(r"(-?)(\d{1,6}):([0-5]\d)(?::([0-5]\d))?", cell, re.ASCII)
    if not found:
        return None
    seconds = 3600 * int(found[2]) + 60 * int(found[3]) + int(found[4] or 0)
    return Clock(-seconds if found[1] else seconds, 3 if found[4] else 2)


@dataclass(frozen=True)
class _Format:
    kind: str = "number"  # or percent, date, moment, clock or padded
    words: str = ""
    digits: int = 0  # of a padded number, or the fields of a clock


_PARTS = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[([hms]+)\]|\[[^\]]*\]|(general|am/pm|a/p|e[+-]|.)', re.I | re.S)


@lru_cache(maxsize=1024)
def _format(code: str) -> _Format:
    """A format has signs that place the digits, and words that are shown as they are."""
    signs = words = ""
    for quoted, escaped, elapsed, sign in _PARTS.findall(code):
        if sign == ";":  # the rest is for negative numbers, zero and text
            break
        if elapsed or (sign and sign.lower() in "ymdhs0#?%"):
            signs += (elapsed or sign).lower().replace("m", "s" if elapsed else "m")  # [mm] is no month
            words += " "
        else:
            words += quoted or escaped or (sign if len(sign) == 1 and sign not in ".,@" else "")
    if not set(signs) & set("#?") and signs.strip("0"):
        if "y" in signs or "d" in signs or not set(signs) & set("hs%"):
            return _Format("moment" if "h" in signs else "date")
        if "%" not in signs:
            return _Format("clock", digits=2 if set(signs) == {"h", "m"} else 3)
    if "%" in signs:
        return _Format("percent")
    if any(letter.isalpha() for letter in words):
        return _Format(words=" ".join(words.split()))
    return _Format("padded", digits=len(code)) if len(code) > 1 and not code.strip("0") else _Format()


def shown(value: float, code: str = "", epoch: datetime = EPOCH) -> Any:
    """What a number is under a format code, such as `0.0 "min"` or `yyyy-mm-dd`."""
    if value % 1 == 0 and abs(value) < 1e15:
        value = int(value)
    form = _format(code)
    if form.kind == "number":
        return Measured(value, form.words) if form.words else value
    if form.kind == "percent":
        return Percent(value)
    if form.kind == "padded":
        return f"{value:0{form.digits}}" if isinstance(value, int) else value  # 7 shown as 007
    if form.kind == "clock" and value < LONGEST_CLOCK:
        return Clock(round(value * DAY, 3), form.digits)
    try:
        when = epoch + timedelta(milliseconds=round(value * DAY * 1000))
        return when.date() if form.kind == "date" and isinstance(value, int) else when
    except (OverflowError, ValueError):
        return Unusable(f"is formatted as a date, but {value:g} is none; check its format")

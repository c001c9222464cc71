"""What the words beside a heading or a number say, and whether a column can honour them.

The words are those in brackets, as in "unit_time (min)", or after a number, as in "30 min".
Each word is either used or mentioned.
"""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from ilsp.problem.records import LOT_RULES

from ..cells import text


def _by_word(groups: dict[str, str]) -> dict[str, str]:
    return {word: name for name, words in groups.items() for word in words.split()}


UNITS = _by_word(
    {
        "seconds": "s sec secs second seconds",
        "minutes": "min mins minute minutes",
        "hours": "h hr hrs hour hours std",
        "days": "d day days",
        "weeks": "wk wks week weeks",
        "months": "mo month months",
        "years": "yr yrs year years annum",
    }
)
_HOW_OFTEN = {"hourly": "hours", "daily": "days", "weekly": "weeks", "monthly": "months"}
_HOW_OFTEN |= dict.fromkeys(("yearly", "annual", "annually", "pa"), "years")
_THINGS = _by_word(
    {
        "piece": "pc pcs piece pieces unit units part parts item items ea each stk",
        "lot": "lot lots batch setup run",
        "order": "order line",
        "period": "period periods",
    }
)
_MONEY = _by_word({"EUR": "€ eur euro euros", "GBP": "£ gbp", "USD": "$ usd", "JPY": "¥ jpy"})
_MONEY |= _by_word({code: code.lower() for code in "CHF CZK PLN SEK NOK DKK CAD AUD INR CNY".split()})  # noqa: SIM905
_FILLERS = ("in", "of", "for", "and", "a", "an", "open", "working", "decimal", "optional", "no", "nr", "date")
_PATTERNS = {  # how dates and times are written
    r"\bdd?[./-]mm?[./-]y+\b": ("first", "day"),
    r"\bmm?[./-]dd?[./-]y+\b": ("first", "month"),
    r"\by+[./-]mm[./-]dd\b": ("first", ""),
    r"\bhh?:mm(:ss)?\b": ("unit", "hours"),
    r"\bmm?:ss\b": ("unit", "minutes"),
}


@dataclass(frozen=True)
class Stated:
    unit: str = ""  # of time, as in "min"
    per: str = ""  # a unit of time, as in "EUR/h"
    each: tuple[str, ...] = ()  # things, as in "per piece"
    count: str = ""  # a thing, as in "pcs"
    money: str = ""
    first: str = ""  # "day" or "month", in a date
    rest: str = ""  # the words that mean nothing here


NOTHING = Stated()


@lru_cache(maxsize=1024)
def stated(words: str) -> Stated:
    words = text.fold(words).replace("p.a.", "pa").replace("set-up", "setup")
    found = NOTHING
    per = False
    for pattern, (key, value) in _PATTERNS.items():
        words, count = re.subn(pattern, " ", words)
        found = replace(found, **{key: value}) if count else found  # type: ignore[arg-type]
    for word in re.findall(r"[^\W\d_]+|\d+|[/%€£$¥]", words):
        if word in ("per", "/") or word in _FILLERS:
            per = per or word in ("per", "/")
            continue
        if word in _HOW_OFTEN or (word in UNITS and per and not found.per):
            found = replace(found, per=_HOW_OFTEN.get(word) or UNITS[word])
        elif word in UNITS and not found.unit:
            found = replace(found, unit=UNITS[word])
        elif word in _THINGS and per:
            found = replace(found, each=(*found.each, _THINGS[word]))
        elif word in _THINGS:
            found = replace(found, count=_THINGS[word])
        elif word in _MONEY:
            found = replace(found, money=_MONEY[word])
        else:
            found = replace(found, rest=f"{found.rest} {'per ' if per else ''}{word}".strip())
        per = per and word.isdigit()
    return found


def is_bare(cell: object) -> bool:
    """Is a cell empty, or a dash, or nothing but a unit?"""
    return cell is None or (isinstance(cell, str) and not stated(cell).rest)


@dataclass(frozen=True)
class Meaning:
    """What a column holds, and so which words fit it."""

    words: str
    time: bool = False
    per_time: bool = False
    money: bool = False
    each: tuple[str, ...] = ()
    count: str = ""


_HOURS = Meaning("the working time in one period", time=True, per_time=True, each=("period",))
_MOMENT = Meaning("a date or a time", time=True)
_UNITS = Meaning("a number of units", count="piece")
MEANINGS = {
    "unit_time": Meaning("the time for one unit", time=True, each=("piece",)),
    "setup_time": Meaning("the time for one set-up", time=True, each=("lot",)),
    "wait": Meaning("the time after a lot until its units are free", time=True, each=("lot",)),
    "left": Meaning("the time that a running lot still needs", time=True),
    "period_length": Meaning("the length of one period", time=True, per_time=True, each=("period",)),
    "overtime_cost": Meaning("the cost of one unit of time", per_time=True, money=True),
    "tardiness_cost": Meaning(
        "the cost of the whole order for one unit of time", per_time=True, money=True, each=("order",)
    ),
    "setup_cost": Meaning("the cost of one set-up", money=True, each=("lot",)),
    "cost": Meaning("the cost of one changeover", money=True, each=("lot",)),
    "holding_cost": Meaning(
        "the cost of one unit for one period", per_time=True, money=True, each=("piece", "period")
    ),
    **dict.fromkeys(("capacity", "max_overtime"), _HOURS),
    **dict.fromkeys(("due", "release", "time", "from", "to"), _MOMENT),
    **dict.fromkeys(("quantity", "opening_stock", "made", "scrap", "shipped", *LOT_RULES), _UNITS),
    **dict.fromkeys(("period", "periods", "experience"), Meaning("a number of periods", count="period")),
}
_PLAIN = Meaning("")


def objection(field: str, said: Stated) -> str:
    """Why a number with these words would be misread as this field, or an empty string."""
    meaning = MEANINGS.get(field, _PLAIN)
    scaled = re.search(r"\d|%|\b(k|thousands?|dozens?|tsd)\b", said.rest) and (meaning.each or meaning.count)
    wrong = (said.per and not meaning.per_time) or set(said.each) - set(meaning.each) or scaled
    return f"is not {meaning.words}; convert it" if meaning.words and wrong else ""


def unused(field: str, said: Stated) -> str:
    """The words that say something which the field does not use."""
    meaning = MEANINGS.get(field, _PLAIN)
    parts = [said.rest, said.unit * (not meaning.time), said.money * (not meaning.money)]
    parts.append(said.count * (said.count not in (meaning.count, *meaning.each)))
    if not meaning.words:
        parts += [f"per {thing}" for thing in (said.per, *said.each) if thing]
    return ", ".join(filter(None, parts))

"""What a heading or a sheet's name stands for."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..cells import text
from ..dates.calendar import WEEKDAYS
from .layout import COLUMNS, OTHER_HEADINGS, OTHER_HEADINGS_IN, OTHER_TABLE_NAMES, SETTINGS
from .units import UNITS

_TRAILING_UNIT = re.compile(rf"(?:(?:[\s_/,]+(?:in|per))?[\s_/,]+(?:{'|'.join(UNITS)})\.?){{1,2}}$")
_LEADING_UNIT = re.compile(r"^(seconds|minutes|hours)[\s_]+(?=per)")

_SETTINGS = {text.heading(key): key for key in SETTINGS} | {day[:3]: day for day in WEEKDAYS}
_SETTINGS |= {"startdate": "start", "holiday": "closed", "holidays": "closed", "closeddays": "closed"}
_SETTINGS |= {text.heading(name): "tardiness_cost" for name in OTHER_HEADINGS["tardiness_cost"].split(",")}
_SETTINGS |= {"defaulttardinesscost": "tardiness_cost"}


def _spellings(heading: Any) -> list[str]:
    """The heading as it is, and without its unit: 'unit_time_min' is 'unit_time' too."""
    folded = re.split(r"[(\[]", text.fold(str(heading)))[0].strip()
    return [text.heading(form) for form in (folded, _LEADING_UNIT.sub("", _TRAILING_UNIT.sub("", folded)))]


def words_in(heading: Any) -> str:
    """What a heading says beside its name, such as "(min)" in 'unit_time (min)'."""
    name, *brackets = re.split(r"(?=[(\[])", text.fold(str(heading)), maxsplit=1)
    found = (pattern.search(name.strip()) for pattern in (_LEADING_UNIT, _TRAILING_UNIT))
    return " ".join([*(match[0] for match in found if match), *brackets])


def _match(wanted: Iterable[str], others: Mapping[str, str], found: Sequence[Any]) -> dict[int, str]:
    """Position -> name. Another name counts only where the name itself is absent, and only once."""
    spelt = [_spellings(cell) if isinstance(cell, str) else [""] * 2 for cell in found]
    own = {text.heading(name): name for name in wanted}
    result = {c: own[forms[0]] for c, forms in enumerate(spelt) if forms[0] in own}
    for key, name in own.items():
        for other in (key, *map(text.heading, others.get(name, name).split(","))):
            free = [c for c, forms in enumerate(spelt) if other in forms and c not in result]
            if free and name not in result.values():
                result[free[0]] = name
    return dict(sorted(result.items()))


def columns_in(table: str, header: Sequence[Any]) -> dict[int, str]:
    others = OTHER_HEADINGS | OTHER_HEADINGS_IN.get(table, {})
    return _match([column for group in COLUMNS[table] for column in group], others, header)


def tables_in(names: Sequence[str]) -> dict[int, str]:
    return _match(COLUMNS, OTHER_TABLE_NAMES, names)


def settings_in(typed: str) -> list[str]:
    """The settings that a row sets. 'Mon-Fri' is five."""
    key = _SETTINGS.get(text.heading(typed)) or _SETTINGS.get(
        text.heading(text.fold(typed).replace(words_in(typed), ""))
    )
    if key:
        return [key]
    span = re.split(r"\s*(?:-|\u2013|\bto\b)\s*", "mon-fri" if text.fold(typed) == "weekdays" else typed)
    days = [_SETTINGS.get(text.heading(part)) for part in span]
    if len(days) == 2 and set(days) <= set(WEEKDAYS):
        first, last = map(WEEKDAYS.index, days)
        return [WEEKDAYS[(first + d) % 7] for d in range((last - first) % 7 + 1)]
    return []


def misspelt(wanted: str, found: Iterable[Any]) -> Any:
    """The heading among `found` that is most likely a misspelling of `wanted`, or None."""
    by_heading = {text.heading(value): value for value in found}
    near = difflib.get_close_matches(text.heading(wanted), by_heading, n=1, cutoff=0.72)
    return by_heading[near[0]] if near else None


def nearest_field(heading: Any, table: str = "") -> str:
    """Such as "release in 'jobs'", or an empty string. Of equally near ones, that in `table` wins."""
    key = _spellings(heading)[1]
    if re.search(r"count$|copies|numberof|parallel", key) and table == "machines":
        return "machine in 'alternatives', with a row in 'machines' for each copy"
    fields = {
        text.heading(spelling): f"{column} in {name!r}"
        for name in sorted(reversed(COLUMNS), key=lambda name: name == table)
        if name != "settings"
        for column in (*COLUMNS[name][0], *COLUMNS[name][1])
        for spelling in (column, *OTHER_HEADINGS.get(column, column).split(","))
    }
    near = difflib.get_close_matches(key, fields, n=1, cutoff=0.8)
    return fields[near[0]] if near else ""


def period_in(heading: Any) -> int | None:
    """The 2 in 'week 2', 'P2' or 2."""
    words = "period|week|wk|day|month|quarter|p|w|m|q|t"
    found = re.fullmatch(rf"(?:{words})?[\s_.-]*(\d{{1,4}})(?:\.0)?", text.fold(str(heading)))
    return int(found[1]) if found else None

"""What Moodle, Canvas, Blackboard and Brightspace write into the path of a hand-in."""

from __future__ import annotations

import calendar
import re
from dataclasses import dataclass
from pathlib import PurePosixPath

from dateutil import parser


@dataclass(frozen=True)
class Sender:
    platform: str
    name: str
    number: str  # it tells two students of the same name apart
    attempt: str = ""  # a later attempt sorts after an earlier one; empty if the path does not say


_MOODLE = r"(?P<name>[^/]+)_(?P<number>\d+)_assignsubmission_"
_CANVAS = r"(?P<name>[^/]+?)_(?:(?:LATE|late)_)?(?P<number>\d+)_(?P<upload>\d+)_(?P<file>[^/]*)"
# The title of the assignment comes first. It ends with its number, or else at its first underscore.
_BLACKBOARD = r"(?P<number>[^/]*?(?<!\d)\d{1,2}|[^_/]*)_(?P<name>[^/]+?)_attempt_(?P<time>\d{4}(?:-\d\d){5})"
_BRIGHTSPACE = (
    r"(?P<number>\d+)-\d+ - (?P<name>[^/]+?) ?- (?P<day>[^/-]*?\d{4}[^/ ]*|\d{4}-\d\d-\d\d)"
    r"\s+(?P<hour>\d{1,2})[:_.]?(?P<minute>\d\d)(?:\s*(?P<half>[AaPp])\.?[Mm]\b)?"
)
RECEIPTS = r"_attempt_\d{4}(-\d\d){5}\.txt$|^index\.html$"
"""Blackboard and Brightspace add these files to a download."""


def _brightspace_time(found: re.Match[str]) -> str:
    """3.4.2027 has two readings. So a day needs the English name of its month, or its year first."""
    day = found["day"]
    if not re.search(r"^\d{4}-|" + "|".join(calendar.month_abbr[1:]), day, re.IGNORECASE):
        return ""
    half = f"{found['half']}M" if found["half"] else ""
    try:
        return parser.parse(f"{day} {found['hour']}:{found['minute']} {half}").isoformat()
    except ValueError:
        return ""


def sender(path: PurePosixPath) -> Sender | None:
    def search(pattern: str) -> re.Match[str] | None:
        return re.search(f"(?:^|/){pattern}", str(path))

    found = search(_MOODLE)
    if found:  # it keeps only the last attempt
        return Sender("Moodle", found["name"], found["number"])
    found = search(_BLACKBOARD)
    if found:
        return Sender("Blackboard", found["name"], found["number"], found["time"])
    found = search(_BRIGHTSPACE)
    if found:
        return Sender("Brightspace", found["name"], found["number"], _brightspace_time(found))
    found = search(_CANVAS)
    if found and found["name"].replace("_", "").replace("-", "").isalpha():
        return Sender("Canvas", found["name"], found["number"], found["upload"].zfill(20))
    return None

"""The marks of one hand-in, task by task. `grades.csv` and the feedback page both show these."""

import re
from dataclasses import dataclass
from typing import Any

from ..homework import MEMO_POINTS
from .repair import cells_by_id
from .running import reason


@dataclass(frozen=True)
class Mark:
    task: str  # the name of its function
    title: str
    points: float | None  # None until the lecturer has marked it
    most: float
    remark: str  # it continues a sentence that begins with the task


def _title(text: str, task: str) -> str:
    """ "Task 2: When can we promise it?", from the heading and the bold words that open the task's text."""
    heading = re.search(r"^#+ *(.*?)(?: \(.*)?$", text, re.MULTILINE)
    name = re.search(r"^\*\*(.+?)\.?\*\*", text, re.MULTILINE)
    return ": ".join(found[1] for found in (heading, name) if found) or task


def _mark(grade: Any, cells: dict[str, Any]) -> Mark:
    task = grade.name.removesuffix("-test")
    title = _title(cells[f"{task}-text"].source if f"{task}-text" in cells else "", task)
    most = grade.max_score or MEMO_POINTS  # a course of an earlier release gives its memo no points
    if grade.needs_manual_grade and grade.manual_score is None and not grade.extra_credit:
        return Mark(task, title, None, most, "is not marked yet")
    if grade.score > most:
        return Mark(task, title, most, most, f"was given {grade.score:g} points, but {most:g} is the most")
    remark = reason(cells, task) if grade.score < most else ""
    return Mark(task, title, grade.score, most, remark)


def marks_of(submission: Any, notebook: Any) -> list[Mark]:
    """`submission` is the hand-in's notebook in nbgrader's gradebook, and `notebook` is the one that ran."""
    cells = cells_by_id(notebook)
    grades = {grade.name: grade for grade in submission.grades}
    return [_mark(grades[name], cells) for name in cells if name in grades]


def total(marks: list[Mark], penalty: float | None) -> float:
    return max(sum(mark.points or 0 for mark in marks) - (penalty or 0), 0)

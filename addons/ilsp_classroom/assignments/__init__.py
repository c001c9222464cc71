"""The homework. Each answer here is a worked solution, so the wheels made for students leave this out."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import Any

Case = dict[str, Any]


@dataclass(frozen=True)
class Task:
    """The notebook shows the source of `answer`, with its body hidden, and of `trial`.

    `trial(answer, **case)` gives the number or numbers that are compared. `draw` makes a case out of plain
    literals. `slips` are likely mistakes, by their descriptions: a case is used only if it exposes them all.
    """

    text: str
    points: int
    answer: Callable[..., Any]
    trial: Callable[..., Any]
    draw: Callable[[Random], Case]
    slips: dict[str, Callable[..., Any]]


@dataclass(frozen=True)
class Memo:
    """A part that the lecturer marks. `worked` gives the solution's code and text, and the case."""

    text: str
    worked: Callable[[Random], tuple[Case, str, str]]


@dataclass(frozen=True)
class Assignment:
    name: str
    introduction: str
    given: list[Callable[..., Any]]
    tasks: list[Task]
    memo: Memo | None = None

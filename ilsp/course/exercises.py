"""Marking the lessons' exercises. Answers are tried out, so any correct formulation passes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..errors import require_choice
from .trials import EXERCISES, Wrong


@dataclass(frozen=True, repr=False)
class Mark:
    correct: bool
    message: str

    def __repr__(self) -> str:
        return self.message


def mark(exercise: str, answer: Any) -> Mark:
    """Try an answer. Nothing that it does stops the notebook."""
    require_choice("exercise", exercise, list(EXERCISES))
    trial, hint = EXERCISES[exercise]
    try:
        trial(answer)
    except NotImplementedError:
        return Mark(False, f"Exercise {exercise} is not answered yet. Hint: {hint}")
    except Wrong as wrong:
        return Mark(False, f"Not yet: {wrong} Hint: {hint}")
    except Exception as error:
        return Mark(
            False,
            f"Your answer raised {type(error).__name__}: {' '.join(str(error).split())[:300]} Hint: {hint}",
        )
    return Mark(True, f"Exercise {exercise} is correct.")

"""Marking the lessons' exercises. Answers are tried out, so any correct formulation passes."""

from dataclasses import dataclass
from typing import Any

from pyomo.common.log import LoggingIntercept

from ilsp.course.kit import EXERCISES
from ilsp.course.kit.mistakes import Attempt
from ilsp.course.kit.trying import Wrong

from .. import solvers
from ..errors import require_choice, require_number
from .guard import Stopped, guarded


@dataclass(frozen=True, repr=False)
class Mark:
    correct: bool
    message: str

    def __repr__(self) -> str:
        return self.message


def _tried(exercise: str, answer: Any) -> Mark:
    offer = f'For a hint, run hint("{exercise}").'
    attempt = Attempt(answer)
    try:
        with LoggingIntercept(module="pyomo"):  # Pyomo logs a long error before it raises
            EXERCISES[exercise].trial(attempt)
    except NotImplementedError:
        return Mark(False, f"Exercise {exercise} is not answered yet. {offer}")
    except Wrong as wrong:
        return Mark(False, f"Not yet: {wrong}\n{offer}")
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:
        return Mark(False, f"Not yet: {attempt.explained(error)}\n{offer}")
    return Mark(True, f"Exercise {exercise} is correct.")


def mark(exercise: str, answer: Any) -> Mark:
    """Try an answer. Nothing that it does stops the notebook."""
    require_choice("exercise", exercise, list(EXERCISES))
    solvers.prepare("cbc")  # or each copy of this process would load the same libraries again
    try:
        return guarded(lambda tried: _tried(exercise, tried), answer)
    except Stopped as stop:
        return Mark(False, f"Your answer {stop}")


def hint(exercise: str, number: int = 1) -> None:
    """Print one hint. The first only points the way."""
    require_choice("exercise", exercise, list(EXERCISES))
    hints = EXERCISES[exercise].hints
    require_number("hint", number, 1, len(hints), whole=True)
    more = f'For another, run hint("{exercise}", {number + 1}).' if number < len(hints) else ""
    print(hints[number - 1], more, sep="\n" if more else "")

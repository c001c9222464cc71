"""What an exercise is, and how its trial says that an answer is wrong."""

from collections.abc import Callable
from dataclasses import dataclass

from ilsp.course.guard import Answer

Trial = Callable[[Answer], None]


class Wrong(Exception):
    """What an answer got wrong."""


class NotLinear(Exception):
    """A formula of the answer that no linear solver takes."""


@dataclass(frozen=True)
class Exercise:
    trial: Trial
    hints: tuple[str, str]
    changes_model: bool = False

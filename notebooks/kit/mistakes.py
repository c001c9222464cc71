"""Say why an answer could not be tried: what went wrong, in which line, and for which input."""

import inspect
import textwrap
import traceback
from contextlib import suppress
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import PyomoException

from ilsp.course.guard import Answer, is_library
from ilsp.problem.instance import Instance

from .trying import NotLinear

SENTENCES: dict[type[BaseException], str] = {
    PyomoException: (
        "your code asks for the value of a variable, as `if`, `max`, `min`, `and` and `or` do. "
        "A variable has no value until the solver has run. Say the same with linear constraints."
    ),
    LookupError: (
        "your code uses an index that does not exist. Look at where the counting starts and ends. For "
        "example, the first period has no t - 1, and a list counts from 0."
    ),
    NameError: "your code uses a name that is not defined. Check its spelling, and run the cells above.",
    AttributeError: "your code asks for something that an object lacks. Check the name after the dot.",
    ZeroDivisionError: "your code divides by zero. Deal with that case first.",
    OverflowError: "a number in your code grows too large. Deal with that case first.",
    RecursionError: "your function calls itself without end. It needs a case in which it stops.",
    TypeError: "your code uses a value of the wrong kind, such as a list where a number is needed.",
    BaseException: "your code stops with an error.",
}
"""The first kind that fits an error explains it."""

LONGEST_VALUE = 120
LONGEST_ERROR = 200


def _shown(value: Any) -> str:
    if isinstance(value, pyo.Model):
        return f"a model of {_shown(value.instance)}" if hasattr(value, "instance") else "our test model"
    if isinstance(value, Instance):
        return f"the shop {value.name!r}"
    return textwrap.shorten(repr(value), LONGEST_VALUE, placeholder=" ...")


class Attempt:
    """A student's function, which remembers its last call."""

    def __init__(self, answer: Answer) -> None:
        self.answer = answer
        self.arguments: tuple[Any, ...] = ()
        self.results: list[Any] = []  # empty while the last call has not returned

    def __call__(self, *arguments: Any) -> Any:
        self.arguments = arguments
        self.results = []
        self.results.append(self.answer(*arguments))
        return self.results[0]

    def _input(self) -> str:
        try:
            named = inspect.signature(self.answer).bind(*self.arguments).arguments
        except (TypeError, ValueError):
            return ", ".join(map(_shown, self.arguments))
        return ", ".join(f"{name} = {_shown(value)}" for name, value in named.items())

    def _last_line(self) -> str:
        with suppress(OSError, TypeError):  # such as a function of a library, which has no source
            return inspect.getsource(self.answer).strip().splitlines()[-1].strip()
        return ""

    def _sentence(self, error: BaseException, is_in_her_code: bool) -> str:
        if isinstance(error, NotLinear):
            return str(error)
        if self.results:
            return f"your function gives {_shown(self.results[0])}, which is not what the exercise asks for."
        if not is_in_her_code and isinstance(error, TypeError):
            return f"give `mark` the name of a function that takes {len(self.arguments)} argument(s)."
        if isinstance(error, TypeError) and any(argument is None for argument in self.arguments):
            return "one input is None, and None is no number. Deal with that case first, with `is None`."
        return next(sentence for kind, sentence in SENTENCES.items() if isinstance(error, kind))

    def explained(self, error: BaseException) -> str:
        hers = [f for f in traceback.extract_tb(error.__traceback__) if not is_library(f.filename)]
        lines = [self._sentence(error, bool(hers))]
        line = hers[-1].line if hers else self._last_line()
        if line:
            lines.append(f"Your line:   {line}")
        lines.append(f"The input:   {self._input()}")
        if not isinstance(error, NotLinear):
            words = textwrap.shorten(str(error), LONGEST_ERROR, placeholder=" ...")
            lines.append(f"Python says: {type(error).__name__}: {words}")
        return "\n    ".join(lines)

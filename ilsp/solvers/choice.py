"""Which solver runs when one is asked for."""

import warnings
from functools import cache
from typing import Any

from .. import addons
from ..advice import IN_BROWSER
from ..errors import SOLVERS, require_choice
from . import cbc, cbc_program, highs
from .request import Answer, Request

FREE = {"cbc": cbc, "highs": highs}


@cache
def _say_once(message: str) -> None:
    warnings.warn(message, stacklevel=4)


def usable(solver: str) -> str:
    """The solver asked for, or HiGHS where there is no CBC."""
    require_choice("solver", solver, SOLVERS)
    if solver not in FREE:
        addons.find("LICENSED")[solver].load()
    if IN_BROWSER:
        return "highs"
    if solver == "cbc":
        program, source = cbc_program.locate()
        if not program:
            _say_once("CBC is not installed. Using HiGHS instead; ilsp doctor says how to get CBC.")
            return "highs"
        if source == "the PATH":
            _say_once("cbcbox is not installed. Using the CBC on the PATH instead.")
    return solver


def _backend(solver: str) -> Any:
    """It has the functions `run` and `version`."""
    if IN_BROWSER:
        return addons.find("highs_in_browser", addons.CLASSROOM)
    return FREE.get(solver) or addons.find("LICENSED")[solver]


def version(solver: str) -> str:
    """The name and version of what `solve` would run."""
    return _backend(usable(solver)).version()


def run(solver: str, request: Request) -> Answer:
    return _backend(solver).run(request)

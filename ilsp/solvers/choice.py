"""Which solver runs when one is asked for."""

import warnings
from functools import cache

from ..errors import SOLVERS, SolverError, require_choice
from . import browser, cbc, cbc_program, highs, licensed
from .request import Answer, Request

_FREE = {"cbc": cbc, "highs": browser if browser.ACTIVE else highs}


@cache
def _say_once(message: str) -> None:
    warnings.warn(message, stacklevel=4)


def usable(solver: str) -> str:
    """The solver asked for, or HiGHS where there is no CBC."""
    require_choice("solver", solver, SOLVERS)
    if solver in licensed.PACKAGES and not licensed.is_installed(solver):
        raise SolverError(f"solver: {solver} is not installed; pip install {licensed.PACKAGES[solver]}")
    if browser.ACTIVE:
        return "highs"
    if solver == "cbc":
        program, source = cbc_program.locate()
        if not program:
            _say_once("CBC is not installed. Using HiGHS instead; ilsp doctor says how to get CBC.")
            return "highs"
        if source == "the PATH":
            _say_once("cbcbox is not installed. Using the CBC on the PATH instead.")
    return solver


def version(solver: str) -> str:
    """The name and version of what `solve` would run."""
    solver = usable(solver)
    if solver == "cbc":
        return cbc_program.version()
    return _FREE[solver].version() if solver in _FREE else licensed.version(solver)


def run(solver: str, request: Request) -> Answer:
    return _FREE[solver].run(request) if solver in _FREE else licensed.run(solver, request)

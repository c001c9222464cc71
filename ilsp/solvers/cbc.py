"""CBC through Pyomo APPSI.

APPSI writes the model and maps the names. Its way of running CBC is replaced, because it drops
the incumbent at a time limit, reports no bound, passes no start and cannot read cbcbox's banner.
"""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.appsi import base, cmodel, solvers

from ..errors import SolverError
from .process import Answer, Request, run_until

WITH_START = ("-cuts", "off", "-liftAndProjectCuts", "off", "-heuristicsOnOff", "off")
"""On big-M models, cuts and heuristics take long and add little once there is a start."""


def executable() -> str | None:
    """The CBC named by ILSP_CBC, else cbcbox's, else the one on the PATH."""
    if chosen := os.environ.get("ILSP_CBC"):
        if not (path := shutil.which(chosen)):
            raise SolverError(f"ILSP_CBC: {chosen} is not a program that can be run")
        return os.path.abspath(path)
    try:
        import cbcbox
    except ImportError:
        return shutil.which("cbc")
    return cbcbox.cbc_bin_path()


def obstacle() -> str:
    if not cmodel.cmodel_available:
        return "this build of Pyomo lacks the compiled extension that APPSI needs"
    return "" if executable() else "it is not installed"


@cache
def _banner(program: str) -> str:
    text = subprocess.run(
        [program, "-stop"], capture_output=True, timeout=30, stdin=subprocess.DEVNULL
    ).stdout
    found = re.search(r"Version: (\S+)|CBC (\S+ \(git:\w+\)|v?\d\S*)", text.decode(errors="replace"))
    return f"CBC {(found[1] or found[2]) if found else 'of unknown version'}"


def banner() -> str:
    return _banner(str(executable()))


def read_bound(log: str) -> float | None:
    """The last bound in the log, lowered by the half digit that printing may have added."""
    number = r"(-?\d+\.?\d*(?:e[+-]?\d+)?)"
    printed = re.findall(rf"^Lower bound:\s+{number}", log, re.MULTILINE)
    printed = printed or re.findall(
        rf"(?:best possible|Continuous objective value is|LP Optimal.*?Obj:) {number}", log
    )
    if not printed or abs(float(printed[-1])) >= 1e30:
        return None
    value = Decimal(printed[-1])
    return float(value) - 0.5 * 10.0 ** int(value.as_tuple().exponent)


def read_status(headline: str, has_integers: bool, out_of_time: bool) -> str:
    """Judge the first line of a solution file."""
    headline = headline.lower()
    if headline.startswith("optimal"):
        return "optimal"
    if "infeasible" in headline:
        # CBC 2.10 also says this when its time runs out during preprocessing.
        return "no-solution" if out_of_time else "infeasible"
    if "unbounded" in headline:
        raise SolverError("the model is unbounded")
    # Without an incumbent, the file holds the values of some LP.
    incumbent = headline.startswith("stopped") and "no integer solution" not in headline and has_integers
    return "feasible" if incumbent and abs(float(headline.split()[-1])) < 1e30 else "no-solution"


class _Cbc(solvers.Cbc):
    def __init__(self, folder: Path, request: Request) -> None:
        super().__init__()
        self.folder, self.request, self.answer = folder, request, Answer()
        self.config.filename = str(folder / "model")
        self.config.load_solution = False

    def available(self) -> Any:
        return self.Availability.FullLicense

    def _apply_solver(self, timer: Any) -> Any:
        if self.request.left:
            self.answer = self._run()
        return base.Results()

    def _run(self) -> Answer:
        request = self.request
        variables = {
            name: item
            for name, item in self.symbol_map.bySymbol.items()
            if item.ctype is pyo.Var and not item.fixed
        }
        integers = {name: variable for name, variable in variables.items() if variable.is_integer()}
        limit = request.own_limit
        command = [str(executable()), "-sec", f"{limit:.2f}", "-timeMode", "elapsed"]
        command += ["-randomCbcSeed", str(request.seed), "-integerTolerance", "1e-8", "-import", "model.lp"]
        if request.warm_start and integers:
            rows = (f"{i} {name} {round(v.value or 0)}\n" for i, (name, v) in enumerate(integers.items()))
            (self.folder / "start.txt").write_text("".join(rows))
            command += ["-mipstart", "start.txt", *WITH_START]
        left = request.left
        log, ended = run_until([*command, "-solve", "-solution", "solution.txt"], self.folder, request)
        bound = read_bound(log) if integers else None
        solution = self.folder / "solution.txt"
        if not (ended and solution.exists()):
            if ended and request.left:
                raise SolverError(f"CBC wrote no solution file: {log.strip()[-200:]}")
            return Answer(bound=bound)
        headline, *lines = solution.read_text().splitlines()
        status = read_status(headline, bool(integers), left - request.left >= limit)
        if status not in ("optimal", "feasible"):
            return Answer(status, bound if status == "no-solution" else None)
        values = {
            words[1]: float(words[2]) for words in (line.lstrip("* ").split() for line in lines) if words
        }
        if any(abs(values.get(name, 0) - round(values.get(name, 0))) > 1e-4 for name in integers):
            return Answer(bound=bound)
        return Answer(status, bound, [(v, values.get(name, 0.0)) for name, v in variables.items()])


def run(model: Any, request: Request) -> Answer:
    with tempfile.TemporaryDirectory(prefix="ilsp-") as folder:
        adapter = _Cbc(Path(folder), request)
        adapter.solve(model)
        return adapter.answer

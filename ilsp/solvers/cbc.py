"""CBC through Pyomo APPSI, which writes the model and loads the solution.

We run the program ourselves. APPSI passes it no start and no gap, drops the incumbent at a time limit,
reports no bound, and reads only eight digits.

There is one other path, which writes the file from the matrix in a tenth of the time. It is for a Pyomo
without its compiled extension, as on Windows. It also serves where the time is too short for APPSI, as it
is for the pieces of fix-and-optimise.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pyomo.contrib.appsi import base, solvers
from pyomo.contrib.appsi.cmodel import cmodel_available

from ..errors import SolverError
from . import process
from .appsi import as_pyomo, values_of
from .cbc_log import read_bound
from .cbc_program import locate, version
from .matrix import lp_text
from .request import Answer, Request

__all__ = ["run", "version"]

EXACT = ("-ratioGap", "0", "-allowableGap", "0", "-integerTolerance", "1e-8")
"""Left alone, cbcbox stops within 0.01% of its bound, and still prints "Optimal"."""

ONLY_BRANCH = ("-cuts", "off", "-liftAndProjectCuts", "off", "-heuristicsOnOff", "off", "-Vnd", "off")
"""On big-M models, cuts and heuristics take long and add little once there is a start."""

TINY = 30
"""With at most this many integers, branching alone is about three times as fast, even without a start."""

QUICK = ("-ratioGap", "1e-6", "-strong", "2", "-trust", "1", "-passCuts", "1", "-scaling", "off")
"""For a small piece of a model. Less care in each node makes CBC about a third faster there."""

LEAN = ("-lpMethod", "dual", "-feasibilityJump", "off", "-cgraph", "off", "-clqstrengthen", "off")
"""For quick solves on cbcbox, whose extras take longer than they do. CBC 2.10 lacks these options."""

NOT_ROUND = 1 - 1e-12
"""The costs are multiplied by this. If all costs are multiples of 5, CBC looks only for savings of 5 or more,
provided that it takes the variables with a cost for whole numbers. It wrongly takes T for one in a row such
as T >= C - 9 (`CbcModel::analyzeObjective`), and then calls a dearer plan optimal. No option stops that."""

APPSI_SECONDS = 1e-4
"""About what APPSI takes to write one constraint. That cannot be stopped halfway."""

APPSI_SHARE = 0.25
"""The share of a solve's time that the writing may take."""

LARGE_LP = 3000
"""From this many columns on, primal simplex after an "idiot" crash is several times the fastest."""


def read_status(headline: str, has_integers: bool, out_of_time: bool) -> str:
    """Judge the first line of a solution file."""
    headline = headline.lower()
    if headline.startswith("optimal"):
        return "optimal"
    if "infeasible" in headline:
        # CBC 2.10 also says this when its time runs out during preprocessing.
        return "no-solution" if out_of_time else "infeasible"
    if "unbounded" in headline:
        return "unbounded"
    # Without an incumbent, the file holds the values of some LP.
    incumbent = headline.startswith("stopped") and "no integer solution" not in headline and has_integers
    return "feasible" if incumbent and abs(float(headline.split()[-1])) < 1e30 else "no-solution"


def _read_values(folder: Path, lines: list[str], names: list[str]) -> np.ndarray:
    """The text file names the variables that are not 0. The binary file has all their digits."""
    exact = folder / "solution.bin"
    doubles = None
    if exact.exists():
        content = exact.read_bytes()
        rows = int(np.frombuffer(content, np.int32, 1)[0])
        doubles = np.frombuffer(content, np.float64, offset=8)[1 + 2 * rows :]
    found = {}
    for place, name, value, *_ in (line.lstrip("* ").split() for line in lines if line.strip()):
        found[name] = float(value) if doubles is None else doubles[int(place)]
    return np.array([found.get(name, 0.0) for name in names])


def _command(folder: Path, request: Request, names: list[str], options: tuple[str, ...]) -> list[str]:
    integers = np.flatnonzero(request.matrix.integer).tolist()
    program, source = locate()
    command = [str(program), "-sec", f"{request.own_limit:.4f}", "-timeMode", "elapsed", *EXACT, *options]
    if request.quick:
        command += [*QUICK, *(LEAN if source == "cbcbox" else ())]
    command += ["-randomCbcSeed", str(request.seed), "-import", "model.lp"]
    if integers and (request.start is not None or len(integers) <= TINY):
        command += ONLY_BRANCH
    if request.start is not None and integers:
        start = np.nan_to_num(request.start).round().tolist()
        lines = (f"{i} {names[i]} {start[i]:.0f}\n" for i in integers if names[i])
        process.write(folder / "start.txt", "".join(lines))
        command += ["-mipstart", "start.txt"]
    is_large = not integers and len(names) >= LARGE_LP
    command += ["-idiot", "30", "-primalSimplex"] if is_large else ["-solve"]
    return [*command, "-solution", "solution.txt", "-saveSolution", "solution.bin"]


def _attempt(folder: Path, request: Request, names: list[str], *options: str) -> Answer:
    integer = request.matrix.integer
    out_of_time = request.left - request.own_limit  # what is left once CBC has used up its own limit
    log, ended = process.run_until(_command(folder, request, names, options), folder, request)
    bound = read_bound(log) if integer.any() else None
    solution = folder / "solution.txt"
    if not (ended and solution.exists()):
        if ended and request.left:
            raise SolverError(f"CBC wrote no solution file: {log.strip()[-200:]}")
        return Answer(bound=bound, log=log)
    headline, *lines = solution.read_text().splitlines()
    if "Bound tightening: infeasibility proved" in log:  # of an LP, the file then says "Status unknown"
        return Answer("infeasible", log=log)
    status = read_status(headline, bool(integer.any()), request.left <= max(out_of_time, 0))
    if status not in ("optimal", "feasible"):
        return Answer(status, bound if status == "no-solution" else None, log=log)
    values = _read_values(folder, lines, names)
    if (abs(values - values.round())[integer] > 1e-4).any():
        return Answer(bound=bound, log=log)
    return Answer(status, bound, values, log)


def _solve_file(folder: Path, request: Request, names: list[str]) -> Answer:
    """Solve model.lp, in which the columns have these names."""
    if not request.left:
        return Answer()
    try:
        return _attempt(folder, request, names)
    except SolverError:  # CBC 2.10 can crash while it undoes its preprocessing, if its start was the best
        for stale in folder.glob("solution.*"):
            stale.unlink()
        return _attempt(folder, request, names, "-preprocess", "off")


class _Cbc(solvers.Cbc):
    def __init__(self, folder: Path, request: Request, variables: list[Any]) -> None:
        super().__init__()
        self.folder = folder
        self.request = request
        self.variables = variables
        self.config.filename = str(folder / "model")

    def available(self) -> Any:
        return self.Availability.FullLicense  # `locate` has found the program, perhaps not on the PATH

    def _apply_solver(self, timer: Any) -> Any:
        path = self.folder / "model.lp"
        if not path.read_bytes().rstrip().endswith(b"end"):  # APPSI's writer never notices
            raise process.cannot_write(path, "the disk is full, or the file is too large")
        variables = self.variables
        names = [self._writer.symbol_map.byObject.get(id(x), "") for x in variables]
        results = base.Results()
        results.answer = _solve_file(self.folder, self.request, names)
        results.solution_loader = base.PersistentSolutionLoader(self)
        values = results.answer.values
        if values is not None:
            results.best_feasible_objective = float(self.request.matrix.cost @ values)
            self._primal_sol = {
                id(x): (x, value) for x, value in zip(variables, values.tolist(), strict=True)
            }
        return results


def _through_appsi(folder: Path, request: Request) -> Answer:
    m = as_pyomo(request.matrix)
    if not request.left:
        return Answer()
    results = _Cbc(folder, request, list(m.x.values())).solve(m)
    if results.best_feasible_objective is None:
        return results.answer
    results.solution_loader.load_vars()
    return replace(results.answer, values=values_of(m, request.matrix))


def run(request: Request) -> Answer:
    matrix = request.matrix
    if matrix.integer.any() and matrix.cost[~matrix.integer].any():
        request = replace(request, matrix=replace(matrix, cost=matrix.cost * NOT_ROUND))
    with process.scratch() as folder:
        has_time = len(matrix.row_low) * APPSI_SECONDS < APPSI_SHARE * request.left
        if cmodel_available and has_time and not request.quick:
            return _through_appsi(folder, request)
        process.write(folder / "model.lp", lp_text(request.matrix))
        return _solve_file(folder, request, [f"x{i}" for i in range(len(matrix.cost))])

"""CBC through Pyomo APPSI.

APPSI's way of running CBC is replaced, because it drops the incumbent at a time limit, reports no
bound, passes no start and cannot read cbcbox's banner.
"""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from pyomo.contrib.appsi import solvers

from ..errors import SolverError
from . import appsi
from .cbc_log import read_bound
from .process import run_until
from .request import Answer, Request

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

LARGE_LP = 3000
"""From this many columns on, primal simplex after an "idiot" crash is several times the fastest."""


@cache
def _banner(program: str) -> str:
    """The version, or an empty string if the program does not start."""
    try:
        done = subprocess.run([program, "-stop"], capture_output=True, timeout=30, stdin=subprocess.DEVNULL)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    found = re.search(r"Version: (\S+)|CBC (\S+ \(git:\w+\)|v?\d\S*)", done.stdout.decode(errors="replace"))
    return f"CBC {found[1] or found[2]}" if found else "" if done.returncode else "CBC of unknown version"


def locate() -> tuple[str | None, str]:
    """The program and where it is from: ILSP_CBC, else conda, else cbcbox, else the PATH."""
    if chosen := os.environ.get("ILSP_CBC"):
        if not (path := shutil.which(chosen)):
            raise SolverError(f"ILSP_CBC: {chosen} is not a program that can be run")
        return os.path.abspath(path), "ILSP_CBC"
    own = os.pathsep.join(os.path.join(sys.prefix, *parts) for parts in (["bin"], ["Library", "bin"]))
    if any(Path(sys.prefix, "conda-meta").glob("coin-or-cbc-*")) and (path := shutil.which("cbc", path=own)):
        return path, "conda"
    try:
        import cbcbox

        if _banner(path := cbcbox.cbc_bin_path()):
            return path, "cbcbox"
    except ImportError:
        pass
    path = shutil.which("cbc")
    return path and os.path.abspath(path), "the PATH"


def version() -> str:
    return _banner(str(locate()[0])) or "CBC of unknown version"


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


def _read_values(folder: Path, lines: list[str], count: int) -> np.ndarray:
    """The binary file has all digits, where the text file has eight."""
    exact, values = folder / "solution.bin", np.zeros(count)
    doubles = None
    if exact.exists():
        content = exact.read_bytes()
        rows, columns = np.frombuffer(content, np.int32, 2).tolist()
        doubles = np.frombuffer(content, np.float64, offset=8)[1 + 2 * rows :][:columns]
    if doubles is not None and len(doubles) == count:
        return doubles.copy()
    for _, name, value, *_ in (line.lstrip("* ").split() for line in lines if line.strip()):
        values[int(name[1:])] = float(value)
    return values


def _attempt(folder: Path, request: Request, *options: str) -> Answer:
    integers, limit = np.flatnonzero(request.matrix.integer).tolist(), request.own_limit
    program, source = locate()
    command = [str(program), "-sec", f"{limit:.4f}", "-timeMode", "elapsed", *EXACT, *options]
    if request.quick:
        command += [*QUICK, *(LEAN if source == "cbcbox" else ())]
    command += ["-randomCbcSeed", str(request.seed), "-import", "model.lp"]
    if integers and (request.start is not None or len(integers) <= TINY):
        command += ONLY_BRANCH
    if request.start is not None and integers:
        start = np.nan_to_num(request.start).round().tolist()
        (folder / "start.txt").write_text("".join(f"{i} x{i} {start[i]:.0f}\n" for i in integers))
        command += ["-mipstart", "start.txt"]
    left = request.left
    large = not integers and len(request.matrix.cost) >= LARGE_LP
    command += ["-idiot", "30", "-primalSimplex"] if large else ["-solve"]
    command += ["-solution", "solution.txt", "-saveSolution", "solution.bin"]
    log, ended = run_until(command, folder, request)
    bound = read_bound(log) if integers else None
    solution = folder / "solution.txt"
    if not (ended and solution.exists()):
        if ended and request.left:
            raise SolverError(f"CBC wrote no solution file: {log.strip()[-200:]}")
        return Answer(bound=bound, log=log)
    headline, *lines = solution.read_text().splitlines()
    if "Bound tightening: infeasibility proved" in log:  # of an LP, the file then says "Status unknown"
        return Answer("infeasible", log=log)
    status = read_status(headline, bool(integers), left - request.left >= limit)
    if status not in ("optimal", "feasible"):
        return Answer(status, bound if status == "no-solution" else None, log=log)
    values = _read_values(folder, lines, len(request.matrix.cost))
    if (abs(values - values.round())[integers] > 1e-4).any():
        return Answer(bound=bound, log=log)
    return Answer(status, bound, values, log)


def _apply(folder: Path, request: Request) -> Answer:
    """CBC 2.10 can crash while it undoes its preprocessing, if it has found nothing better than its start."""
    try:
        return _attempt(folder, request)
    except SolverError:
        for stale in folder.glob("solution.*"):
            stale.unlink()
        return _attempt(folder, request, "-preprocess", "off")


def run(request: Request) -> Answer:
    matrix = request.matrix
    if matrix.integer.any() and matrix.cost[~matrix.integer].any():
        request = replace(request, matrix=replace(matrix, cost=matrix.cost * NOT_ROUND))
    return appsi.through(solvers.Cbc, request, _apply)

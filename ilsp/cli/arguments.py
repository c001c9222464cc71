"""The arguments of each command, and their help."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any, NoReturn

from .. import __version__
from ..errors import InputError
from . import commands

_OPTIONS: dict[str, dict[str, Any]] = {
    "instance": {"type": Path, "help": "a JSON file, a workbook or a folder of CSV files"},
    "plan": {"type": Path, "help": "a plan written by ilsp, as JSON or a workbook"},
    "--solver": {"default": "cbc", "metavar": "NAME", "help": "cbc (default), highs, gurobi or cplex"},
    "--time-limit": {
        "type": float,
        "default": 60,
        "metavar": "S",
        "help": "seconds of wall time (default: 60)",
    },
    "--seed": {"type": int, "default": 0, "metavar": "N"},
    "--extra-periods": {"type": int, "metavar": "K", "help": "lengthen the horizon by K periods"},
    "--iterations": {
        "type": int,
        "metavar": "N",
        "help": "search: stop after the work of N moves, which makes it repeatable",
    },
    "--out": {
        "type": Path,
        "action": "append",
        "default": [],
        "metavar": "PLAN",
        "help": ".json, .xlsx or .html; may be repeated",
    },
    "--change-cost": {
        "type": float,
        "metavar": "C",
        "help": "what changing a lot must save; 0 lets anything change (default: from the shop's costs)",
    },
    "--period-length": {
        "type": float,
        "metavar": "L",
        "help": "for the paper's case workbook, which states none",
    },
    "--layout": {
        "metavar": "NAME",
        "help": "for a job shop as text: classic, flexible, times-first or machines-first",
    },
    "--show": {
        "nargs": "*",
        "metavar": "COLUMN",
        "help": "your own columns to print on the work lists (default: the first three with text)",
    },
    "--force": {
        "action": "store_true",
        "help": "also replace a file that is yours, or that you have changed",
    },
    "--encoding": {
        "metavar": "NAME",
        "help": "the code page of CSV files that are not Unicode, such as cp1250",
    },
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def parser() -> argparse.ArgumentParser:
    top = _Parser(prog="ilsp", description="Lot-sizing and job-shop scheduling with a learning effect.")
    top.add_argument("--version", action="version", version=f"ilsp {__version__}")
    choices = top.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, *options: str) -> Any:
        action = getattr(commands, name)
        sub = choices.add_parser(name, help=action.__doc__, description=action.__doc__)
        sub.set_defaults(action=action)
        if "instance" in options:
            options += ("--period-length", "--encoding", "--layout")
        if name in ("solve", "stream", "replan", "roll"):
            options += ("--show",)
        if name not in ("check", "bound", "doctor", "init", "homework"):  # those replace nothing
            options += ("--force",)
        for option in options:
            sub.add_argument(option, **_OPTIONS[option])
        return sub.add_argument

    add = command(
        "solve", "instance", "--solver", "--time-limit", "--seed", "--extra-periods", "--iterations", "--out"
    )
    add(
        "--method",
        default="search",
        help="dispatch, model1, model2, rh1, rh2, rh1-lo, exact or search (default)",
    )
    add("--rules", default="all", metavar="all|model2", help="search: model2 keeps to the plans of Model-II")
    add("--flow", default="batch", metavar="batch|stream", help="stream lets a job's steps overlap")
    add("--whole-units", action="store_true", help="make every lot a whole number of units")
    add(
        "--subproblems",
        default="auto",
        metavar="auto|whole|fix-and-optimise",
        help="rh1, rh2, rh1-lo: whole is the paper's way",
    )
    add("--start", type=Path, metavar="PLAN", help="search, rh1-lo: begin with this plan")
    add("--threads", type=int, metavar="N", help="search: cores to use (default: 2)")

    add = command("stream", "instance", "plan", "--solver", "--time-limit", "--out")
    add(
        "--transfer-size",
        type=float,
        default=0,
        metavar="B",
        help="units handed on at a time (default: 0, continuous)",
    )

    command("check", "instance", "plan")

    add = command("bound", "instance", "--solver", "--time-limit", "--extra-periods")
    add("--kind", default="no-conflicts", help="lb1, lb2, lb2-variant or no-conflicts (default)")
    add("--json", action="store_true", help="print one JSON object")

    add = command(
        "replan",
        "instance",
        "plan",
        "--time-limit",
        "--seed",
        "--extra-periods",
        "--iterations",
        "--change-cost",
        "--out",
    )
    add("--done", type=int, required=True, metavar="K", help="the periods that are over, and are history")
    add("--changes", type=Path, metavar="FILE", help="write the whole list of what moved to this .xlsx file")

    add = command("roll", "instance", "plan", "--time-limit", "--seed", "--iterations", "--change-cost")
    add("--done", type=int, default=1, metavar="K", help="the periods that are over (default: 1)")
    add(
        "--out",
        type=Path,
        required=True,
        metavar="INSTANCE",
        help="the new instance: a copy of your workbook or folder, or a .json file",
    )
    add("--plan-out", **_OPTIONS["--out"])

    add = command("generate", "--seed")
    add("size", metavar="JOBS:OPERATIONS:MACHINES:PERIODS")
    add(
        "--tightness",
        type=float,
        default=0.9,
        help="the share of a period that a lot-for-lot plan fills (default: 0.9)",
    )
    add("--due-rule", default="paper", metavar="paper|in-period|calibrated")
    add("--out", type=Path, required=True, metavar="INSTANCE")

    add = command("convert", "instance")
    add("out", type=Path, help=".json, .xlsx, or no suffix for a folder of CSV files")

    add = command("reports")
    add("--profile", default="quick", help="quick (default), standard, paper, or the path of a profile file")
    add(
        "--only", nargs="+", default=[], metavar="NAME", help="such as table-05, figure-03 or 04-lower-bounds"
    )
    add("--out", type=Path, default=Path("out/reports"), metavar="DIR", help="default: out/reports")
    add("--seed", type=int, metavar="N", help="the first seed")
    add("--replications", type=int, metavar="N")
    add("--solver", metavar="NAME", help="cbc, highs, gurobi or cplex")
    add("--time-limit", type=float, metavar="S", help="one limit for every solve")
    add("--workers", type=int, metavar="N", help="local processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run the solves on this Dask scheduler")
    add("--notebooks", type=Path, metavar="DIR", help="run these notebooks instead of the bundled ones")
    add("--dry-run", action="store_true", help="print each notebook's parameters and stop")

    add = command("site")
    add("--out", type=Path, default=Path("site"), metavar="DIR", help="default: site")
    add(
        "--reports",
        type=Path,
        metavar="DIR",
        help="a folder written by ilsp reports (default: reports, or out/reports)",
    )
    add("--notebooks", type=Path, metavar="DIR", help="executed notebooks to use instead of the course's own")
    add("--live", action="store_true", help="add DIR/live, where the notebooks run in the browser")
    add(
        "--pyodide",
        type=Path,
        metavar="DIR",
        help="with --live: a local copy of Pyodide, in place of the download",
    )

    add = command("slides")
    add("--out", type=Path, default=Path("slides"), metavar="DIR", help="default: slides")
    add("--notebooks", type=Path, metavar="DIR", help="executed notebooks to use instead of the course's own")

    add = command("homework")
    add("folder", type=Path)
    add("--seed", type=int, metavar="N", help="draws the instances; keep it secret (default: a random one)")

    add = command("grade")
    add("course", type=Path, help="a folder written by ilsp homework")
    add("handins", type=Path, help="a folder or a zip file, as it arrived")
    add("--time-limit", type=float, metavar="S", help="seconds for each cell (default: the course's, 240)")
    add(
        "--again", action="store_true", help="also mark the hand-ins that have not changed since the last run"
    )

    command("doctor")
    add = command("init")
    add("folder", type=Path)
    add("--lab", action="store_true", help="then open the folder in JupyterLab")
    return top

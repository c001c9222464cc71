"""HiGHS, run by `highs_child.py` on an LP file."""

from __future__ import annotations

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.repn.plugins.lp_writer import LPWriter

from ..errors import SolverError
from .process import Answer, Request, run_until


def run(model: Any, request: Request) -> Answer:
    with tempfile.TemporaryDirectory(prefix="ilsp-") as name:
        folder = Path(name)
        with (folder / "model.lp").open("w", newline="") as stream:
            symbols = LPWriter().write(model, stream).symbol_map.bySymbol
        if not request.left:
            return Answer()
        variables = {
            name: v for name, v in symbols.items() if v.ctype is pyo.Var and v.parent_block() is not None
        }
        start = {name: v.value for name, v in variables.items() if v.value is not None and request.warm_start}
        settings = {"seconds": request.own_limit, "seed": request.seed, "start": start}
        (folder / "request.json").write_text(json.dumps(settings, default=float))
        run_until([sys.executable, "-P", str(Path(__file__).with_name("highs_child.py"))], folder, request)
        if not (folder / "answer.json").exists():
            return Answer()
        answer = json.loads((folder / "answer.json").read_text())
    if answer["status"] == "unbounded":
        raise SolverError("the model is unbounded")
    values = [(variables[name], value) for name, value in answer["values"].items() if name in variables]
    return Answer(answer["status"], answer["bound"], values)

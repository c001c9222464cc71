"""HiGHS, run by `highs_child.py` on an LP file."""

import json
import math
import os
import sys
from importlib import metadata
from pathlib import Path

import numpy as np

from . import process
from .matrix import lp_text
from .request import Answer, Request


def version() -> str:
    return f"HiGHS {metadata.version('highspy')}"


def run(request: Request) -> Answer:
    start = [] if request.start is None else request.start.tolist()
    known = [(i, value) for i, value in enumerate(start) if not math.isnan(value)]
    with process.scratch() as folder:
        process.write(folder / "model.lp", lp_text(request.matrix))
        if not request.left:
            return Answer()
        settings = {
            "seconds": request.own_limit,
            "seed": request.seed,
            "quick": request.quick,
            "start": known,
        }
        process.write(folder / "request.json", json.dumps(settings))
        # In a venv on Windows, `sys.executable` only launches Python, and that child would outlive a kill.
        python = getattr(sys, "_base_executable", sys.executable)
        command = [python, "-P", str(Path(__file__).with_name("highs_child.py"))]
        libraries = os.pathsep.join(filter(None, sys.path))
        log, _ = process.run_until(command, folder, request, PYTHONPATH=libraries)
        if not (folder / "answer.json").exists():
            return Answer(log=log)
        answer = json.loads((folder / "answer.json").read_text())
    values = np.array(answer["values"]) if answer["values"] else None
    return Answer(answer["status"], answer["bound"], values, log)

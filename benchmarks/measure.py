"""Run one method on one instance in a fresh process, and measure its cost, time and peak memory."""

from __future__ import annotations

import contextlib
import json
import subprocess
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import psutil

import ilsp


def measure(instance: Path, method: str, limit: float, seed: int, options: dict[str, Any]) -> dict[str, Any]:
    """Time includes starting Python. Memory is the largest sum over the process and its solvers."""
    request = json.dumps([str(instance), method, limit, seed, options])
    began, peak = time.monotonic(), 0
    with subprocess.Popen([sys.executable, __file__, request], stdout=subprocess.PIPE, text=True) as child:
        process = psutil.Process(child.pid)
        while child.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(
                    peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)])
                )
            time.sleep(0.1)
        output = child.communicate()[0]
    result = json.loads(output) if child.returncode == 0 else {"status": "failed"}
    return result | {"seconds": round(time.monotonic() - began, 1), "megabytes": round(peak / 1e6)}


def _solve(path: str, method: str, limit: float, seed: int, options: dict[str, Any]) -> dict[str, Any]:
    warnings.simplefilter("ignore", ilsp.InputWarning)
    instance = ilsp.read(path)
    try:
        if method == "cp-sat":
            import cpsat

            plan = cpsat.solve(instance, limit, seed)
        else:
            plan = ilsp.solve(instance, method, time_limit=limit, seed=seed, **options)
    except ilsp.NoPlanError:
        return {"status": "no-plan"}
    cost = ilsp.check(instance, plan).require().cost
    bound = None if plan.bound is None else round(plan.bound, 2)
    return {"status": plan.status, "cost": round(cost, 2), "bound": bound, "floor": round(instance.floor, 2)}


if __name__ == "__main__":
    print(json.dumps(_solve(*json.loads(sys.argv[1]))))

"""Run one method on one instance in a fresh process, and measure its cost, time and peak memory."""

import contextlib
import json
import os
import subprocess
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import psutil

import ilsp


def measure(
    instance: Path, method: str, limit: float, seed: int, options: dict[str, Any], release: Path | None = None
) -> dict[str, Any]:
    """Time includes starting Python. Memory is the largest sum over the process and its solvers.

    `release` is a folder with another version of ilsp, which then runs instead.
    """
    request = json.dumps([str(instance), method, limit, seed, options])
    environment = os.environ | ({"PYTHONPATH": str(release)} if release else {})
    began = time.monotonic()
    peak = 0
    with subprocess.Popen(
        [sys.executable, __file__, request], stdout=subprocess.PIPE, text=True, env=environment
    ) as child:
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
    then_stream = options.pop("then_stream", False)
    try:
        if method == "cp-sat":
            import cpsat

            plan = cpsat.solve(instance, limit, seed)
        elif method in ("pyjobshop", "textbook"):
            import peers

            plan = getattr(peers, method)(instance, limit, seed)
        else:
            plan = ilsp.solve(instance, method, time_limit=limit, seed=seed, **options)
    except ilsp.NoPlanError:
        return {"status": "no-plan"}
    cost = ilsp.check(instance, plan).require().cost
    bound = None if plan.bound is None else round(plan.bound, 2)
    # The paper streams its plan of the laboratory afterwards, and reports both costs.
    after = {"streamed": round(ilsp.stream(instance, plan).cost or 0, 2)} if then_stream else {}
    return after | {
        "status": plan.status,
        "cost": round(cost, 2),
        "bound": bound,
        "makespan": max(lot.finish for lot in plan.lots),
    }


if __name__ == "__main__":
    print(json.dumps(_solve(*json.loads(sys.argv[1]))))

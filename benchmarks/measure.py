"""Run one method on one instance, for some seeds in a fresh process, and measure it."""

import contextlib
import json
import os
import subprocess
import sys
import time
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import psutil

import ilsp

LOOK_SECONDS = 0.25
"""How often the memory is looked at. Each look takes a little time from the method."""


def import_path(checkout: Path) -> str:
    return os.pathsep.join([str(checkout), str(checkout / "addons")])


def measure(
    instance: Path,
    method: str,
    limit: float,
    seeds: Sequence[int],
    options: dict[str, Any],
    release: Path | None = None,
) -> list[dict[str, Any]]:
    """One result for each seed. Memory is the largest sum over the process and its solvers.

    `release` is a checkout of another version of ilsp, which then runs instead.
    """
    request = json.dumps([str(instance), method, limit, list(seeds), options])
    environment = os.environ | ({"PYTHONPATH": import_path(release)} if release else {})
    peak = 0
    with subprocess.Popen(
        [sys.executable, __file__, request], stdout=subprocess.PIPE, text=True, env=environment
    ) as child:
        process = psutil.Process(child.pid)
        while child.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(LOOK_SECONDS)
        output = child.communicate()[0]
    results = json.loads(output) if child.returncode == 0 else [{"status": "failed"} for _ in seeds]
    return [result | {"megabytes": round(peak / 1e6)} for result in results]


def _solve(path: str, method: str, limit: float, seed: int, options: dict[str, Any]) -> dict[str, Any]:
    warnings.simplefilter("ignore", ilsp.InputWarning)
    instance = ilsp.read(path)
    then_stream = options.pop("then_stream", False)
    began = time.monotonic()
    try:
        if method == "cp-sat":
            import cpsat

            plan = cpsat.solve(instance, limit, seed)
        elif method in ("pyjobshop", "pyjobshop_orders", "textbook"):
            import peers

            plan = getattr(peers, method)(instance, limit, seed)
        else:
            plan = ilsp.solve(instance, method, time_limit=limit, seed=seed, **options)
    except ilsp.NoPlanError:
        return {"status": "no-plan"}
    seconds = plan.seconds or time.monotonic() - began
    cost = ilsp.check(instance, plan).require().cost
    bound = None if plan.bound is None else round(plan.bound, 2)
    # The paper streams its plan of the laboratory afterwards, and reports both costs.
    after = {"streamed": round(ilsp.stream(instance, plan).cost or 0, 2)} if then_stream else {}
    return after | {
        "status": plan.status,
        "cost": round(cost, 2),
        "bound": bound,
        "seconds": round(seconds, 1),
        "makespan": max(lot.finish for lot in plan.lots),
    }


if __name__ == "__main__":
    path, method, limit, seeds, options = json.loads(sys.argv[1])
    print(json.dumps([_solve(path, method, limit, seed, dict(options)) for seed in seeds]))

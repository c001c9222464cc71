"""`ilsp doctor`: what is installed, whether it works, and the cure for what does not."""

import platform
import shutil
import subprocess
import sys
import warnings
from collections.abc import Callable
from functools import partial
from importlib import metadata

import ilsp
from ilsp.errors import SOLVERS
from ilsp_planner import search
from ilsp_planner.continuous.method import load_kernel


class _Missing(Exception):
    """Something is absent, and ilsp can do without it."""


def _toy() -> ilsp.Instance:
    """Two lots on one machine. The short one goes first, and the long one is 1 late."""
    jobs = [ilsp.Job(f"{t}", [ilsp.Operation("press", t)], [ilsp.Demand(1, 1, 4, 1)]) for t in (3, 2)]
    return ilsp.Instance("toy", 1, 10, [ilsp.Machine("press", 0, [10], [0])], jobs)


def _require_one(cost: float | None) -> None:
    if cost is None or abs(cost - 1) > 1e-6:
        raise ilsp.SolverError(f"it gives {cost} for a toy whose optimum is 1")


def _solver(name: str) -> str:
    from ilsp.solvers import cbc_program
    from ilsp_planner.licensed import LICENSED

    source = ""
    if name == "cbc":
        program, source = cbc_program.locate()
        if not program:
            raise _Missing("HiGHS stands in for it")
    elif name in LICENSED and not LICENSED[name].is_installed():
        raise _Missing("it is optional")
    _require_one(ilsp.solvers.solve(ilsp.models.model2(_toy()), name, 60).objective)
    return f"{ilsp.solvers.version(name)}{source and f' from {source}'} solves the toy"


def _search() -> str:
    reason = search.obstacle()
    if reason:
        raise _Missing(f"{reason}; every other method works")
    with warnings.catch_warnings(record=True) as caught:
        search.compile_once()
        load_kernel()
    _require_one(ilsp.solve(_toy(), "search", iterations=1000, prove=False, progress=False).cost)
    remarks = "".join(f"; {warning.message}" for warning in caught)
    return f"compiled by Numba {metadata.version('numba')}, solves the toy{remarks}"


def _pictures() -> str:
    try:
        from ilsp.charts.display import converter

        converter()
    except ilsp.InputError:
        raise _Missing("charts show in JupyterLab, but pages and figures cannot be written") from None
    return f"vl-convert {metadata.version('vl-convert-python')}"


def _kernel() -> str:
    from jupyter_client.kernelspec import KernelSpecManager

    program = KernelSpecManager().get_kernel_spec("python3").argv[0]
    if program in ("python", "python3", "python{}.{}".format(*sys.version_info)):
        program = sys.executable  # as Jupyter itself does
    probe = [shutil.which(program) or program, "-P", "-c", "import ilsp"]
    if subprocess.run(probe, capture_output=True, timeout=60).returncode:
        raise RuntimeError(f"the kernel python3 runs {program}, which lacks ilsp")
    return f"the kernel python3 runs {program}, which has ilsp"


def examine() -> int:
    """Print a line for each part. The exit code is 2 if one is broken, and 0 if some are merely absent."""
    cures = {
        "cbc": "pip install cbcbox; where it has no wheel, brew install cbc or conda install coincbc",
        "highs": "pip install --force-reinstall highspy",
        "gurobi": "with a licence, pip install gurobipy",
        "cplex": "with a licence, pip install cplex",
    }
    parts: dict[str, tuple[Callable[[], str], str]] = {s: (partial(_solver, s), cures[s]) for s in SOLVERS}
    parts["search"] = _search, "pip install numba, or conda install numba"
    parts["pictures"] = _pictures, "pip install vl-convert-python; on Windows for ARM, use the x64 Python"
    parts["kernel"] = _kernel, f'"{sys.executable}" -m ipykernel install --user, which replaces that kernel'
    system = f"{platform.system()} {platform.machine()}"
    print(f"ilsp {ilsp.__version__}, Python {platform.python_version()}, {system}")
    broken = False
    for name, (probe, cure) in parts.items():
        try:
            print(f"ok       {name}: {probe()}", flush=True)
        except _Missing as remark:
            print(f"missing  {name}: {remark}. Cure: {cure}")
        except Exception as error:  # whatever it is, the other parts are still worth trying
            print(f"BROKEN   {name}: {error}. Cure: {cure}")
            broken = True
    return 2 if broken else 0

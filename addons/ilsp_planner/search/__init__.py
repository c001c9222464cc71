"""The method `search`: a population of annealed schedules. docs/search.md explains the design."""

import sys
import threading

from ilsp.advice import option
from ilsp.errors import SolverError

__all__ = ["compile_once", "obstacle"]


def obstacle() -> str:
    """Why `search` cannot run here, or an empty string."""
    try:
        import numba  # noqa: F401
    except (ImportError, OSError) as error:
        return f"search needs Numba, which cannot be loaded ({error})"
    return ""


def compile_once() -> None:
    """Load the compiled annealer, or compile it. That happens before any clock starts."""
    reason = obstacle()
    if reason:
        raise SolverError(f"{reason}; use {option('method', 'exact')} or {option('method', 'rh1-lo')}")
    from ilsp.problem.instance import Instance
    from ilsp.problem.records import Job, Machine, Operation

    from ..schedules.arrays import ShopArrays
    from . import kernel, state
    from .settings import Settings

    if kernel.is_ready():
        return
    sample = ShopArrays.of(
        Instance("sample", 1, 1, [Machine("M", 0, [1], [0])], [Job("J", [Operation("M", 1)])])
    )
    notice = threading.Timer(
        5, print, ["Compiling the search. This happens once, and takes up to a minute."], {"file": sys.stderr}
    )
    notice.daemon = True
    if "ipykernel" not in sys.modules:
        notice.start()
    try:
        kernel.prepare(state.new_state(sample, Settings.of(sample), 0))
    finally:
        notice.cancel()

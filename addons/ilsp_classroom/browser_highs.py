"""HiGHS in a web browser, where Python has no CBC, no highspy and no child processes.

The page loads HiGHS's WebAssembly build before Python starts; see `boot.js`. Nothing can kill
it there, so the time limit rests on HiGHS's own clock.
"""

import math
from types import SimpleNamespace
from typing import Any

import numpy as np

from ilsp.errors import SolverError
from ilsp.solvers.highs_child import options
from ilsp.solvers.matrix import lp_text
from ilsp.solvers.request import Answer, Request

_FEASIBLE = 2  # HiGHS's primal_solution_status


def _page() -> Any:
    import js

    if not hasattr(js, "highs"):
        raise SolverError("this page has not loaded HiGHS; open the course on a site from ilsp site --live")
    return js


def _to_js(value: Any) -> Any:
    from pyodide.ffi import to_js

    return to_js(value, dict_converter=_page().Object.fromEntries)


def version() -> str:
    return f"HiGHS {_page().highs.version.string} in the browser"


def _solve(model: Any, request: Request) -> tuple[str, float | None, np.ndarray | None]:
    is_mip = bool(request.matrix.integer.any())
    codes = _page().highs.constants.modelStatus
    model.options.set(_to_js(options(request.own_limit, request.seed, request.quick, is_mip)))
    if is_mip and request.start is not None and np.isfinite(request.start).any():
        known = np.flatnonzero(np.isfinite(request.start))
        values = request.start.clip(request.matrix.low, request.matrix.high)[known]
        model.setSolution(_to_js({"indices": known.tolist(), "values": values.tolist()}))
    status = model.run().modelStatus
    if status in (codes.infeasible, codes.unboundedOrInfeasible):
        return "infeasible", None, None
    if status == codes.unbounded:
        return "unbounded", None, None
    bound = float(model.info.get("mip_dual_bound")) if is_mip else math.inf
    proven = bound if math.isfinite(bound) else None
    if status != codes.optimal and model.info.get("primal_solution_status") != _FEASIBLE:
        return "no-solution", proven, None
    solution = np.array(model.getSolution().colValue.to_py(), float)
    return "optimal" if status == codes.optimal else "feasible", proven, solution


def run(request: Request) -> Answer:
    from pyodide.ffi import JsException

    page = _page()
    text = lp_text(request.matrix)
    if not request.left:
        return Answer()
    try:
        model = page.highs.createModel(_to_js({"format": "lp", "data": text}))
        try:
            answer = _solve(model, request)
        finally:
            model.dispose()
    except JsException as error:
        raise SolverError(f"HiGHS failed: {error}") from None
    finally:
        log = page.highsLog.splice(0).join("\n")
    return Answer(*answer, log)


highs_in_browser = SimpleNamespace(run=run, version=version)

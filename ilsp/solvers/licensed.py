"""Gurobi and CPLEX through APPSI, for those who have a licence. Both run inside this process."""

from __future__ import annotations

import io
from importlib import metadata, util
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.appsi import base, solvers
from pyomo.core.expr import LinearExpression

from ..errors import SolverError
from . import appsi
from .request import Answer, Request

PACKAGES = {"gurobi": "gurobipy", "cplex": "cplex"}


def is_installed(solver: str) -> bool:
    return util.find_spec(PACKAGES[solver]) is not None


def version(solver: str) -> str:
    return f"{'Gurobi' if solver == 'gurobi' else 'CPLEX'} {metadata.version(PACKAGES[solver])}"


def _as_pyomo(request: Request) -> Any:
    matrix, m = request.matrix, pyo.ConcreteModel()
    m.x = pyo.Var(
        range(len(matrix.cost)),
        domain=lambda _, i: pyo.Integers if matrix.integer[i] else pyo.Reals,
        bounds=lambda _, i: (matrix.low[i], matrix.high[i]),
    )

    def linear(factors: np.ndarray, columns: np.ndarray) -> Any:
        return LinearExpression(linear_coefs=factors.tolist(), linear_vars=[m.x[i] for i in columns.tolist()])

    m.cost, m.rows = pyo.Objective(expr=linear(matrix.cost, np.arange(len(m.x)))), pyo.ConstraintList()
    for i, (low, high) in enumerate(zip(matrix.row_low.tolist(), matrix.row_high.tolist(), strict=True)):
        span = slice(*matrix.A.indptr[i : i + 2])
        m.rows.add((low, linear(matrix.A.data[span], matrix.A.indices[span]), high))
    return m


def _gurobi(request: Request) -> Answer:
    m, interface = _as_pyomo(request), solvers.Gurobi()
    if not request.left:
        return Answer()
    interface.config.load_solution = False
    interface.set_instance(m)
    for i, value in request.whole_start.items():  # APPSI's Gurobi never reads its own option `warmstart`
        interface.set_var_attr(m.x[i], "Start", value)
    interface.config.time_limit, interface.config.mip_gap = request.own_limit, 1e-6 if request.quick else 0
    interface.gurobi_options = {"Threads": 1, "Seed": request.seed % 2_000_000_000, "IntFeasTol": 1e-8}
    result, ends = interface.solve(m), base.TerminationCondition
    if result.termination_condition in (ends.infeasible, ends.unbounded, ends.infeasibleOrUnbounded):
        return Answer("infeasible")
    bound = result.best_objective_bound if request.matrix.integer.any() else None
    if result.best_feasible_objective is None:
        return Answer(bound=bound)
    values = result.solution_loader.get_primals(list(m.x.values()))
    status = "optimal" if result.termination_condition == ends.optimal else "feasible"
    return Answer(status, bound, np.array([values.get(x, 0.0) for x in m.x.values()]))


def _cplex(folder: Path, request: Request) -> Answer:
    """APPSI's own way passes no start."""
    import cplex

    log, is_mip = io.StringIO(), request.matrix.integer.any()
    with cplex.Cplex() as solver:
        for stream in ("results", "log", "warning", "error"):
            getattr(solver, f"set_{stream}_stream")(log)
        solver.read(str(folder / "model.lp"))
        settings = solver.parameters
        settings.threads.set(1)
        settings.timelimit.set(request.own_limit)
        settings.randomseed.set(request.seed % 2_000_000_000)
        settings.mip.tolerances.mipgap.set(1e-6 if request.quick else 0)
        settings.mip.tolerances.integrality.set(1e-8)
        if start := request.whole_start:
            solver.MIP_starts.add([list(start), list(start.values())], 0)
        solver.solve()
        solution, words = solver.solution, solver.solution.get_status_string()
        if words.endswith(("infeasible", "unbounded")):
            return Answer("infeasible", log=log.getvalue())
        bound = solution.MIP.get_best_objective() if is_mip else None
        if not solution.is_primal_feasible():
            return Answer(bound=bound, log=log.getvalue())
        status = "optimal" if words.startswith(("optimal", "integer optimal")) else "feasible"
        return Answer(status, bound, np.array(solution.get_values()), log.getvalue())


def run(solver: str, request: Request) -> Answer:
    try:
        return _gurobi(request) if solver == "gurobi" else appsi.through(solvers.Cplex, request, _cplex)
    except Exception as error:  # each has error classes of its own, and a licence limit is the usual cause
        raise SolverError(f"{solver} failed: {' '.join(str(error).split())}") from None

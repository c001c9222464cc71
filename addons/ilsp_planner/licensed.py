"""Gurobi and CPLEX, for those who have a licence. Both run inside this process."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module, metadata, util

import numpy as np
from pyomo.contrib.appsi import base, solvers

from ilsp.errors import SolverError
from ilsp.solvers import process
from ilsp.solvers.appsi import as_pyomo, values_of
from ilsp.solvers.matrix import lp_text
from ilsp.solvers.request import Answer, Request


def _gurobi(request: Request) -> Answer:
    m = as_pyomo(request.matrix)
    interface = solvers.Gurobi()
    if not request.left:
        return Answer()
    interface.config.load_solution = False
    interface.set_instance(m)
    for i, value in request.whole_start.items():  # APPSI's Gurobi never reads its own option `warmstart`
        interface.set_var_attr(m.x[i], "Start", value)
    interface.config.time_limit = request.own_limit
    interface.config.mip_gap = 1e-6 if request.quick else 0
    interface.gurobi_options = {"Threads": 1, "Seed": request.seed % 2_000_000_000, "IntFeasTol": 1e-8}
    result = interface.solve(m)
    ends = base.TerminationCondition
    if result.termination_condition in (ends.infeasible, ends.unbounded, ends.infeasibleOrUnbounded):
        return Answer("infeasible")
    bound = result.best_objective_bound if request.matrix.integer.any() else None
    if result.best_feasible_objective is None:
        return Answer(bound=bound)
    result.solution_loader.load_vars()
    status = "optimal" if result.termination_condition == ends.optimal else "feasible"
    return Answer(status, bound, values_of(m, request.matrix))


def _cplex(request: Request) -> Answer:
    """This does without APPSI, which cannot pass CPLEX a start."""
    import cplex

    log = io.StringIO()
    is_mip = request.matrix.integer.any()
    with cplex.Cplex() as solver, process.scratch() as folder:
        process.write(folder / "model.lp", lp_text(request.matrix))
        for stream in ("results", "log", "warning", "error"):
            getattr(solver, f"set_{stream}_stream")(log)
        solver.read(str(folder / "model.lp"))
        settings = solver.parameters
        settings.threads.set(1)
        settings.timelimit.set(request.own_limit)
        settings.randomseed.set(request.seed % 2_000_000_000)
        settings.mip.tolerances.mipgap.set(1e-6 if request.quick else 0)
        settings.mip.tolerances.integrality.set(1e-8)
        start = request.whole_start
        if start:
            solver.MIP_starts.add([list(start), list(start.values())], 0)
        solver.solve()
        solution = solver.solution
        words = solver.solution.get_status_string()
        if words.endswith(("infeasible", "unbounded")):
            return Answer("infeasible", log=log.getvalue())
        bound = solution.MIP.get_best_objective() if is_mip else None
        if not solution.is_primal_feasible():
            return Answer(bound=bound, log=log.getvalue())
        status = "optimal" if words.startswith(("optimal", "integer optimal")) else "feasible"
        return Answer(status, bound, np.array(solution.get_values()), log.getvalue())


@dataclass(frozen=True)
class Licensed:
    name: str
    package: str
    solve: Callable[[Request], Answer]

    def is_installed(self) -> bool:
        return util.find_spec(self.package) is not None

    def load(self) -> None:
        if not self.is_installed():
            raise SolverError(f"solver: {self.name.lower()} is not installed; pip install {self.package}")
        import_module(self.package)

    def version(self) -> str:
        return f"{self.name} {metadata.version(self.package)}"

    def run(self, request: Request) -> Answer:
        try:
            return self.solve(request)
        except Exception as error:  # each has error classes of its own, and a licence is the usual cause
            raise SolverError(f"{self.name.lower()} failed: {' '.join(str(error).split())}") from None


LICENSED = {"gurobi": Licensed("Gurobi", "gurobipy", _gurobi), "cplex": Licensed("CPLEX", "cplex", _cplex)}

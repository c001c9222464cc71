"""What happens before any clock starts: the request is checked, and the libraries are loaded."""

from .. import addons
from ..errors import SOLVERS, InputError, require_choice, require_number
from ..problem.instance import Instance


def check_request(
    instance: Instance, solver: str, time_limit: float, seed: int = 0, whole_units: bool = False
) -> None:
    if not isinstance(instance, Instance):
        raise InputError(
            f"instance: expected an Instance, not {type(instance).__name__}; ilsp.read reads a file"
        )
    require_choice("solver", solver, SOLVERS)
    require_number("time_limit", time_limit, 0.001, 1e7)
    require_number("seed", seed, whole=True)
    for job in instance.jobs if whole_units else ():
        for number, demand in enumerate(job.demands, 1):
            if demand.quantity % 1 and not demand.later:
                raise InputError(
                    f"job {job.name!r}, demand {number}: whole units cannot add up to {demand.quantity:g}"
                )
        for number, step in enumerate(job.operations, 1):
            if step.opening_stock % 1:
                raise InputError(
                    f"job {job.name!r}, step {job.number(number)}: an opening stock of "
                    f"{step.opening_stock:g} is not whole units"
                )


def load_libraries(solver: str | None, compiled: bool = False) -> None:
    """On a busy computer this takes many seconds, which must not count against a time limit."""
    if compiled:
        addons.find("compile_once")()
    if solver:
        from .. import solvers

        solvers.prepare(solver)

"""Integrated lot-sizing and job-shop scheduling with a period-based learning effect."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import addons
from .errors import ContradictionWarning, InputError, InputWarning, InvalidPlanError, NoPlanError, SolverError
from .problem.checker import check
from .problem.instance import Instance
from .problem.plan import Delivery, Lot, Plan
from .problem.records import Alternative, Demand, Job, Machine, Operation

if TYPE_CHECKING:
    from . import charts, datasets, models, solvers
    from .charts import gantt
    from .files import read, write
    from .generator import generate
    from .solving import bound, solve, stream

__version__ = "0.4.0"
__all__ = [
    "Alternative", "ContradictionWarning", "Delivery", "Demand", "InputError", "InputWarning", "Instance",
    "InvalidPlanError", "Job", "Lot", "Machine", "NoPlanError", "Operation", "Plan", "SolverError", "bound",
    "charts", "check", "datasets", "gantt", "generate", "models", "read", "solve", "solvers", "stream",
    "write",
]  # fmt: skip

_PLANNERS = (
    "Actual", "Calendar", "Changeover", "Overtime", "Pin", "Stoppage", "changes", "late_orders", "replan",
    "roll", "tables",
)  # fmt: skip
if addons.is_installed():
    __all__ += _PLANNERS

_HOMES = {
    "read": "files",
    "write": "files",
    "generate": "generator",
    "solve": "solving",
    "stream": "solving",
    "bound": "solving",
    "gantt": "charts",
}


def __getattr__(name: str) -> Any:
    """Load NumPy, Pyomo and Altair on first use, so that `import ilsp` stays quick."""
    if name in _PLANNERS:
        return addons.find(name)
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    if name in (*__all__, "course", "experiments"):
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module 'ilsp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

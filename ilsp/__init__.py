"""Integrated lot-sizing and job-shop scheduling with a period-based learning effect."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .checker import check
from .errors import InputError, InputWarning, InvalidPlanError, NoPlanError, SolverError
from .instance import Demand, Instance, Job, Machine, Operation
from .plan import Delivery, Lot, Plan

if TYPE_CHECKING:
    from . import charts, datasets, models, solvers
    from .charts import gantt
    from .files import read, write
    from .generator import generate
    from .methods import bound, replan, solve, stream
    from .views import changes, tables

__version__ = "0.1.0"
__all__ = [
    "Delivery", "Demand", "InputError", "InputWarning", "Instance", "InvalidPlanError", "Job", "Lot",
    "Machine", "NoPlanError", "Operation", "Plan", "SolverError", "bound", "changes", "charts", "check",
    "datasets", "gantt", "generate", "models", "read", "replan", "solve", "solvers", "stream", "tables",
    "write",
]  # fmt: skip

_HOMES = {
    "read": "files",
    "write": "files",
    "generate": "generator",
    "solve": "methods",
    "stream": "methods",
    "bound": "methods",
    "replan": "methods",
    "gantt": "charts",
    "tables": "views",
    "changes": "views",
}


def __getattr__(name: str) -> Any:
    """Load NumPy, Pyomo and Altair on first use, so that `import ilsp` stays quick."""
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    if name in __all__:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module 'ilsp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

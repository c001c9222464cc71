"""The one way in which ilsp reaches the planner and the classroom. `import ilsp` loads neither.

Each of them has a table `HOMES`, which says where its names live. The paper's problem needs none of them.
"""

from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from .errors import InputError

PLANNER = "ilsp_planner"
CLASSROOM = "ilsp_classroom"


@cache
def is_installed(package: str = PLANNER) -> bool:
    return find_spec(package) is not None


def folders(*packages: str) -> list[Path]:
    """Where these packages lie, or by default all three."""
    specs = map(find_spec, packages or ("ilsp", PLANNER, CLASSROOM))
    return [Path(spec.origin).parent for spec in specs if spec and spec.origin]


def find(name: str, package: str = PLANNER, otherwise: Any = None) -> Any:
    """`otherwise` takes its place if the package is not installed."""
    if is_installed(package):
        home = next(module for module, names in import_module(package).HOMES.items() if name in names)
        return getattr(import_module(f"{package}.{home}"), name)
    if otherwise is None:
        raise InputError(f"{name}: belongs to the package {package}, which is not installed")
    return otherwise

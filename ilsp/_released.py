"""Import paths of earlier releases. Nothing in ilsp uses them, and no reader needs this file.

An old module is made on demand from its successors. A package that is still there gets its lost names back.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

SUCCESSORS = {
    "instance": "problem.instance problem.records",
    "plan": "problem.plan",
    "checker": "problem.checker problem.tolerances",
    "generator": "problem.generator",
    "validation": "problem.validation errors files.slips",
    "limits": "problem.limits",
    "shop": "problem.arrays",
    "schedule": "problem.decisions",
    "sequencing": "problem.priority_rules",
    "clock": "methods.clock",
    "views": "problem.views planner.differences",
    "charts.frames": "problem.views",
    "commands": "cli.commands",
    "charts.page": "planner.page",
    "methods.planning": "planner.solving",
    "methods.diagnosis": "planner.diagnosis",
    "methods.replanning": "planner.replanning",
    "methods.searching": "search.proving",
    "search.polish": "general.polish",
}
LOST_NAMES = {
    "methods": ("KINDS METHODS Bound bound replan solve stream", "planner.solving planner.replanning "
                "methods.bounds methods.postprocess"),
    "search": ("improve", "search.driver"),
    "charts.plans": ("load stock", "charts.levels"),
}  # fmt: skip
RENAMED = {"Shop": "Arrays", "Schedule": "Decisions", "list_schedule": "fill_period"}


def _lookup(module: str, homes: str, names: str = "") -> Callable[[str], Any]:
    def find(name: str) -> Any:
        wanted = name in names.split() if names else not name.startswith("__")
        for home in homes.split() if wanted else ():
            if (found := getattr(import_module(f"ilsp.{home}"), RENAMED.get(name, name), None)) is not None:
                return found
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class _Finder:
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        if package == "ilsp" and rest in SUCCESSORS:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        if package == "ilsp" and rest in LOST_NAMES and (spec := PathFinder.find_spec(name, path)):
            spec.loader = _WithLostNames(name, str(spec.origin))
            return spec
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = _lookup(module.__name__, SUCCESSORS[module.__name__[5:]])


class _WithLostNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        names, homes = LOST_NAMES[module.__name__[5:]]
        vars(module)["__getattr__"] = _lookup(module.__name__, homes, names)


def install() -> None:
    sys.meta_path.insert(0, _Finder())

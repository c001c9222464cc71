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

_SCHEDULES = "schedules.schedule schedules.plans"
SUCCESSORS = {
    "instance": "problem.instance problem.records",
    "plan": "problem.plan",
    "checker": "problem.checker problem.tolerances",
    "validation": "problem.validation errors files.slips",
    "limits": "problem.limits",
    "shop": "schedules.arrays",
    "schedule": _SCHEDULES,
    "sequencing": "schedules.filling",
    "clock": "methods.clock",
    "views": "problem.views planner.differences",
    "commands": "cli.commands",
    "charts.frames": "problem.views",
    "charts.page": "planner.page",
    "experiments.formulas": "classroom.formulas",
    "experiments.site": "classroom.site",
    "methods.diagnosis": "engine.diagnosis",
    "methods.exact": "methods.whole",
    "methods.planning": "solving",
    "methods.replanning": "planner.replanning",
    "methods.searching": "engine.proving",
    "planner.diagnosis": "engine.diagnosis",
    "planner.solving": "solving",
    "problem.arrays": "schedules.arrays",
    "problem.decisions": _SCHEDULES,
    "problem.generator": "generator",
    "problem.priority_rules": "schedules.filling",
    "search": "engine.search engine.search.running",
    "search.polish": "engine.polish",
    "search.proving": "engine.proving",
    "general": "engine",
    "general.arrays": "schedules.arrays",
    "general.choices": _SCHEDULES,
    "general.dispatch": "methods.dispatch",
    "general.plans": "schedules.plans methods.run",
    **{f"general.{name}": f"engine.{name}" for name in ("cuts", "exact", "floors", "model", "polish")},
    **{
        f"search.{name}": f"engine.search.{name}"
        for name in ("calm", "kernel", "settings", "state", "tidying")
    },
    "search.cycle": "engine.search.cooling",
    "search.niches": "engine.search.population",
    "search.driver": "engine.search.running",
}
LOST_NAMES = {
    "methods": ("KINDS METHODS Bound bound replan solve stream", "solving planner.replanning"),
    "methods.bounds": ("bound", "solving"),
    "methods.postprocess": ("stream", "solving"),
    "charts.plans": ("load stock", "charts.levels"),
}
RENAMED = {"Shop": "Arrays", "Decisions": "Schedule", "Choices": "Schedule", "clean_lots": "clean"}


def _lookup(module: str, homes: str, names: str = "") -> Callable[[str], Any]:
    def find(name: str) -> Any:
        # `inspect` asks for __file__, and the first release's lessons showed source code that way.
        wanted = name in names.split() if names else name == "__file__" or not name.startswith("__")
        for home in homes.split() if wanted else ():
            if (found := getattr(import_module(f"ilsp.{home}"), RENAMED.get(name, name), None)) is not None:
                return found
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class _Finder:
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        if package == "ilsp" and rest in SUCCESSORS:
            return ModuleSpec(name, self, is_package="." not in rest)  # type: ignore[arg-type]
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

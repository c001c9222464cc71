"""Put computed sentences and the package's real source into a notebook."""

from __future__ import annotations

import ast
import inspect
import textwrap
from dataclasses import replace
from pathlib import Path
from types import ModuleType

from IPython.display import Markdown, display

from ..engine.search import obstacle
from ..errors import InputError
from ..methods.clock import THREADS
from ..problem.checker import check
from ..problem.instance import Instance
from ..problem.plan import Plan
from ..schedules.arrays import Arrays
from ..schedules.plans import from_plan, unchecked_plan


def say(text: str) -> None:
    display(Markdown(text))


def has_search(otherwise: str = "this cell is skipped") -> bool:
    """Can `search` run here? If not, tell the reader, and what happens instead."""
    if missing := bool(obstacle()):
        place = "this computer" if THREADS else "a browser"
        say(f"*The compiled `search` needs Numba, which {place} lacks, so {otherwise}.*")
    return not missing


def source(module: ModuleType, *names: str) -> None:
    """Show a module's functions, nested ones included. "eq29" finds `eq29_input_is_made`."""
    path = Path(inspect.getfile(module))
    files = sorted(path.parent.glob("*.py")) if path.stem == "__init__" else [path]
    functions = [
        (node, text.splitlines())
        for text in (file.read_text(encoding="utf-8") for file in files)
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.FunctionDef)
    ]
    blocks = []
    for name in names:
        node, lines = next((f for f in functions if f"{f[0].name}_".startswith(f"{name}_")), (None, []))
        if node is None:
            raise InputError(f"{module.__name__} has no function {name}")
        first = min(part.lineno for part in (node, *node.decorator_list))  # type: ignore[attr-defined]
        blocks.append(textwrap.dedent("\n".join(lines[first - 1 : node.end_lineno])))
    say("```python\n" + "\n\n".join(blocks) + "\n```")


def follow(instance: Instance, plan: Plan, made_for: Instance) -> Plan:
    """Keep the lots, sequences and delivery periods of a plan that was `made_for` other unit times.

    Every lot starts as early as it can at the speeds of `instance`.
    """
    schedule = from_plan(Arrays.of(made_for.extended(plan.extra_periods)), plan)
    arrays = Arrays.of(instance.extended(plan.extra_periods))
    timed = replace(unchecked_plan(arrays, schedule), method=plan.method, extra_periods=plan.extra_periods)
    return replace(timed, cost=check(instance, timed).require().cost)

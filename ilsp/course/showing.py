"""Put computed sentences and the package's real source into a notebook."""

from __future__ import annotations

import ast
import inspect
import textwrap
from dataclasses import replace
from types import ModuleType

from IPython.display import Markdown, display

from ..checker import check
from ..errors import InputError
from ..instance import Instance
from ..plan import Plan
from ..schedule import from_plan, unchecked_plan
from ..shop import Shop


def say(text: str) -> None:
    display(Markdown(text))


def source(module: ModuleType, *names: str) -> None:
    """Show a module's functions, nested ones included. "eq29" finds `eq29_input_is_made`."""
    text = inspect.getsource(module)
    functions = [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.FunctionDef)]
    blocks = []
    for name in names:
        node = next((f for f in functions if f.name == name or f.name.startswith(f"{name}_")), None)
        if node is None:
            raise InputError(f"{module.__name__} has no function {name}")
        first = min(part.lineno for part in (node, *node.decorator_list))  # type: ignore[attr-defined]
        blocks.append(textwrap.dedent("\n".join(text.splitlines()[first - 1 : node.end_lineno])))
    say("```python\n" + "\n\n".join(blocks) + "\n```")


def follow(instance: Instance, plan: Plan, made_for: Instance) -> Plan:
    """Keep the lots, orders and delivery periods of a plan that was `made_for` other unit times.

    Every lot starts as early as it can at the speeds of `instance`.
    """
    schedule = from_plan(Shop.of(made_for.extended(plan.extra_periods)), plan)
    shop = Shop.of(instance.extended(plan.extra_periods))
    timed = unchecked_plan(shop, schedule, method=plan.method, extra_periods=plan.extra_periods)
    return replace(timed, cost=check(instance, timed).require().cost)

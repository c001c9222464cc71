"""Draw what a half-built model says, and let the checker object to it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from html import escape
from typing import Any

import pyomo.environ as pyo
from IPython.display import HTML, display

from ilsp import solvers
from ilsp.errors import InputError
from ilsp.models.common import Model
from ilsp.models.solutions import chosen_plan
from ilsp.problem.checker import check
from ilsp.problem.plan import Plan
from ilsp.solvers.compiled import Compiled

from .timelines import lot_sizes, timelines


def _tidied(solved: Model) -> Model:
    """The same lots, binaries and cost, with everything as early as the model allows.

    If the LP finds no such times, the solver's own stay. They are just as valid, only less tidy.
    """
    m = solved.clone()
    cost = next(m.component_data_objects(pyo.Objective, active=True))
    m.no_dearer = pyo.Constraint(expr=cost.expr <= pyo.value(cost, exception=False))
    cost.set_value(sum(m.s.values()) + sum(m.F.values()))
    variables = m.component_data_objects(pyo.Var)
    kept = [v for v in variables if v.is_integer() or v.parent_component().name in ("x", "X")]
    Compiled(m).solve_around(kept, "highs", 10, 0)  # unlike `solve`, it forgives rounding
    return m


def raw_plan(m: Model, flow: str | None = None) -> Plan:
    """A solved model's plan, unchecked. Where the model leaves a time open, we take the earliest."""
    plan = chosen_plan(_tidied(m) if hasattr(m, "s") else m)
    return replace(plan, flow=flow or plan.flow)


def broken_rules(m: Model, flow: str | None = None) -> set[str]:
    """The names of the checker's rules that the plan of a solved model breaks."""
    return {violation.rule for violation in check(m.instance, raw_plan(m, flow)).violations}


def _verdict(m: Model, plan: Plan) -> str:
    verdict = check(m.instance, plan)
    if verdict:
        return f"The checker accepts this plan, at a cost of <b>{verdict.cost:,.1f}</b>."
    examples = {violation.rule: violation for violation in reversed(verdict.violations)}
    items = "".join(f"<li>{escape(str(violation))}</li>" for violation in reversed(examples.values()))
    items = re.sub(r"\d+(\.\d+)?e-\d+|\d+\.\d{3,}", lambda noisy: f"{round(float(noisy[0]), 2):g}", items)
    count = "1 fault" if len(verdict.violations) == 1 else f"{len(verdict.violations)} faults"
    return f"The checker finds <b>{count}</b>. Here is one of each kind:<ul>{items}</ul>"


def _title(words: str, result: solvers.Result) -> str:
    if result.objective is None:
        return f"{words}: {result.status}"
    what = "optimum" if result.status == "optimal" else "best so far"
    return f"{words}: this model's {what} is {result.objective:z,.1f}"


def show(
    m: Model, result: solvers.Result, title: str = "The model's answer", flow: str | None = None
) -> None:
    """Draw a solved model's plan, or its lot sizes if it has no clock yet, with the checker's verdict.

    `flow` is the checker's rule: by default "stock" for a model with positions, else "batch".
    """
    if not (hasattr(m, "x") or hasattr(m, "X")):
        raise InputError("show: the model has no lots, m.x or m.X, so there is nothing to draw")
    if not result.found:
        display(HTML(f"<b>{escape(_title(title, result))}</b>. There is no plan to draw."))
    elif hasattr(m, "s"):
        plan = raw_plan(m, flow)
        display(timelines(m.instance, [(_title(title, result), plan)]))
        display(HTML(f'<div class="tex2jax_ignore mathjax_ignore">{_verdict(m, plan)}</div>'))
    else:
        display(lot_sizes(m.instance, raw_plan(m), _title(title, result)))


def flip(solved: Mapping[str, tuple[Model, solvers.Result]], label: str, stops: Sequence[object] = ()) -> Any:
    """Several solved models of one shop, by their titles, behind a slider called `label`.

    With `stops`, there is a button for each model in place of the slider, and these are their names.
    """
    plans = [
        (_title(words, result), raw_plan(m) if result.found else Plan([], []))
        for words, (m, result) in solved.items()
    ]
    return timelines(next(iter(solved.values()))[0].instance, plans, label, stops)

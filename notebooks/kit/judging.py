"""Two ways to judge an answer: on worked cases, and by the plans that a model allows with it."""

import copy
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.relational_expr import RelationalExpression
from pyomo.repn import generate_standard_repn

from ilsp import solvers
from ilsp.errors import UnboundedError
from ilsp.models.common import Model

from . import witness
from .trying import Answer, NotLinear, Trial, Wrong
from .witness import number

Row = tuple[tuple[tuple[str, float], ...], float]  # the weights of some variables, and their upper limit
PROBES = 5
"""Objectives under which two models are compared: their own, and some that pull the plan other ways."""

HANDLES = ("x", "X", "s", "f", "y", "I")
"""The variables that those objectives pull at. The others, such as a tardiness, may be larger than needed."""

AIMED_PROBES = 12
"""The most objectives that each try to break one constraint which only one of the two models has."""

AIMED_PULL = 1000
"""How hard those pull, so that the model's own cost hardly counts."""


def same(got: Any, wanted: Any, what: str, why: str = "") -> None:
    if got is None:
        raise Wrong("your function returns nothing. Is a `return` missing?")
    if np.shape(got) != np.shape(wanted) or not np.allclose(got, wanted, rtol=1e-5, atol=1e-5):
        shown = wanted if isinstance(wanted, bool) else np.round(wanted, 3).tolist()
        raise Wrong(f"{what} should be {shown}, and you get {got}. {why}".strip())


def cases(*worked: tuple[tuple[Any, ...], Any, str]) -> Trial:
    """A trial on worked cases: the arguments, the result, and what the case is about."""

    def trial(answer: Answer) -> None:
        for arguments, wanted, why in worked:
            shown = ", ".join(map(repr, arguments))
            same(answer(*copy.deepcopy(arguments)), wanted, f"the result for ({shown})", why)

    return trial


def add_rows(m: Model, keys: Iterable[Any], rule: Answer, *extra: Any) -> None:
    """Add a rule for each key. It may return one constraint, several, or Constraint.Skip."""
    m.answer = pyo.ConstraintList()
    for key in keys:
        rows = rule(m, *(key if isinstance(key, tuple) else (key,)), *extra)
        if rows is None:
            raise Wrong("your function returns nothing. Return the constraint.")
        is_range = isinstance(rows, tuple) and not any(isinstance(row, RelationalExpression) for row in rows)
        for row in rows if isinstance(rows, list | tuple) and not is_range else [rows]:
            if row is False:
                raise Wrong(f"for {key}, your rule is simply False: it compares numbers, and no variable.")
            if row is not True and row is not pyo.Constraint.Skip:
                require_linear(m.answer.add(row).body)


def _contains(expression: Any, part: Any) -> bool:
    waiting = [expression]
    seen = set()
    while waiting:
        node = waiting.pop()
        if node is part:
            return True
        if id(node) not in seen and getattr(node, "is_expression_type", bool)():
            seen.add(id(node))
            waiting += node.args
    return False


def require_linear(formula: Any) -> None:
    if formula.polynomial_degree() not in (0, 1):
        raise NotLinear(
            f"the formula {str(formula)[:120]} is not linear. A linear model may not divide by a variable, "
            "or multiply two variables. Can you multiply both sides by the denominator, or use a big-M?"
        )


def the_objective(m: Model) -> Any:
    objectives = list(m.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise Wrong(f"the model must have exactly one active objective, and it has {len(objectives)}.")
    for found in m.component_data_objects(pyo.Objective):
        if _contains(found.expr, found):
            raise Wrong(f"m.{found.name} contains itself. For its old formula, write m.{found.name}.expr.")
    require_linear(objectives[0])
    for row in m.component_data_objects(pyo.Constraint, active=True):
        require_linear(row.body)
    return objectives[0]


def optimum(m: Model) -> float:
    """It is infinite if the model has no plan, and minus infinite if its cost has no lower limit."""
    try:
        result = solvers.solve(m)
    except UnboundedError:
        return -np.inf
    return np.inf if result.objective is None else result.objective


def _rows(m: Model) -> set[Row]:
    """The constraints that an answer has added, in a form that does not depend on how they were written."""
    found = set()
    for row in getattr(m, "answer", {}).values():
        linear = generate_standard_repn(row.body)
        terms = sorted(zip((v.name for v in linear.linear_vars), linear.linear_coefs, strict=True))
        largest = max((abs(weight) for _, weight in terms), default=1)
        for side, limit in ((1, row.ub), (-1, row.lb)):
            if limit is not None:
                scaled = tuple((name, round(side * weight / largest, 12)) for name, weight in terms)
                found.add((scaled, round(side * (limit - linear.constant) / largest, 9)))
    return found


def _pulls(names: list[str], probes: int, unshared: set[Row]) -> Iterator[dict[str, float]]:
    """What to add to the cost for each variable: first nothing, then at random, and then against a row."""
    rng = np.random.default_rng(1)
    pull = np.zeros(len(names))
    for probe in range(probes):
        if probe:  # each random pull is followed by its opposite
            pull = rng.uniform(-1, 1, len(names)).round(2) * 20 if probe % 2 else -pull
        yield dict(zip(names, pull.tolist(), strict=True))
    aims = sorted({terms for terms, _ in unshared if any(name in names for name, _ in terms)})
    for n in rng.permutation(len(aims))[:AIMED_PROBES]:
        yield {name: -AIMED_PULL * weight for name, weight in aims[n] if name in names}


def _handled(m: Model, handles: tuple[str, ...]) -> dict[str, Any]:
    return {
        v.name: v for v in m.component_data_objects(pyo.Var) if v.parent_component().local_name in handles
    }


def _optima(m: Model, pulls: list[dict[str, float]], handles: tuple[str, ...]) -> Iterator[float]:
    goal = the_objective(m)
    variables = _handled(m, handles)
    cost = goal.expr
    for pull in pulls:
        goal.set_value(cost + sum(weight * variables[name] for name, weight in pull.items()))
        yield optimum(m)


def _wrong_objective(model: Model, got: float, wanted: float, where: str) -> Wrong:
    yours = f"With your objective, it is {number(got)}." if np.isfinite(got) else "Yours has no optimum."
    return Wrong(
        f"your objective is too {'low' if got < wanted else 'high'}. {where}, the optimum should be "
        f"{number(wanted)}. {yours}\nThis plan should have the value {number(wanted)}:{witness.plan(model)}"
    )


def _wrong_rule(mine: Model, model: Model, got: float, wanted: float, where: str, is_cost: bool) -> Wrong:
    """The cheaper of the two solutions is one that the other model does not allow."""
    loose = got < wanted
    solved, rules = (mine, model) if loose else (model, mine)
    text = (
        "your answer "
        f"{'allows a plan that it should forbid' if loose else 'forbids a plan that it should allow'}."
    )
    if got == -np.inf:
        return Wrong(f"{text} {where}, the cost should be at least {number(wanted)}, and it has no limit.")
    if is_cost and np.isfinite(wanted):
        yours = f"With your answer, it is {number(got)}" if got < np.inf else "Your answer leaves no plan"
        text += f" {where}, the optimum should be {number(wanted)}. {yours}."
    else:
        text += f" {where}, there is such a plan."
    row = witness.broken_row(rules, solved)
    if row:
        text += f"\nYour answer wrongly {'allows' if loose else 'forbids'} these values together:{row}"
    whole = witness.plan(solved)
    return Wrong(text + (f"\nThis is the plan:{whole}" if whole else ""))


def alike(
    make: Callable[[], Model],
    yours: Callable[[Model], Any],
    right: Callable[[Model], Any],
    probes: int = PROBES,
    handles: tuple[str, ...] = HANDLES,
    given: str = "",
) -> None:
    """Change two copies of a model, and compare their optima. One probe is for a new objective.

    `given` names the further arguments of the answer.
    """
    mine = make()
    model = make()
    yours(mine)
    right(model)
    where = f"In the shop {mine.instance.name!r}" if hasattr(mine, "instance") else "In our test"
    if given:
        where += f", with {given}"
    unshared = _rows(mine) ^ _rows(model)
    if hasattr(model, "answer") and not unshared:
        return
    shared = sorted(_handled(model, handles).keys() & _handled(mine, handles).keys())
    pulls = list(_pulls(shared, probes, unshared))
    pairs = zip(_optima(mine, pulls, handles), _optima(model, pulls, handles), strict=True)
    for probe, (got, wanted) in enumerate(pairs):
        if not np.isclose(got, wanted, rtol=1e-6, atol=1e-3):
            if probes == 1:
                raise _wrong_objective(model, got, wanted, where)
            raise _wrong_rule(mine, model, got, wanted, where, is_cost=not probe)


def rule(
    makers: Iterable[Callable[[], Model]],
    keys: Callable[[Model], Iterable[Any]],
    right: Answer,
    extras: Iterable[tuple[Any, ...]] = ((),),
    replaces: tuple[str, ...] = (),
    handles: tuple[str, ...] = HANDLES,
    given: str = "",
) -> Trial:
    """The answer is a constraint for each of `keys`, with further arguments from `extras`.

    `given` puts those into words, such as "trays of {}".
    """

    def trial(answer: Answer) -> None:
        for make in makers:
            for extra in extras:

                def adding(rows: Answer, extra: tuple[Any, ...] = extra) -> Callable[[Model], None]:
                    def change(m: Model) -> None:
                        for name in replaces:
                            getattr(m, name).deactivate()
                        add_rows(m, keys(m), rows, *extra)

                    return change

                alike(make, adding(answer), adding(right), handles=handles, given=given.format(*extra))

    return trial


def rewrite(makers: Iterable[Callable[[], Model]], name: str) -> Trial:
    """The answer stands in for one of the package's constraints."""
    return rule(
        makers, lambda m: getattr(m, name), lambda m, *key: getattr(m, name)[key].expr, replaces=(name,)
    )


def objective(
    makers: Iterable[Callable[[], Model]], right: Answer, values: Iterable[Any], given: str
) -> Trial:
    """The answer returns a new expression for the cost, given one of the `values`."""

    def setting(cost: Answer, value: Any) -> Callable[[Model], None]:
        def change(m: Model) -> None:
            old = the_objective(m)
            expression = cost(m, copy.copy(value))
            if expression is None:
                raise Wrong("your function returns nothing. Return the expression.")
            old.deactivate()  # it is not overwritten, because the answer may be built on it
            m.new_cost = pyo.Objective(expr=expression)

        return change

    def trial(answer: Answer) -> None:
        for make in makers:
            for value in values:
                alike(
                    make, setting(answer, value), setting(right, value), probes=1, given=given.format(value)
                )

    return trial

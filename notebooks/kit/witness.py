"""Put a solved model into words, so that feedback can show the plan on which an answer is wrong."""

from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables

from ilsp.models.common import Model

MEANINGS = {
    "x": ("lot size", "jht"),
    "X": ("lot size", "jhtr"),
    "y": ("1 if it is set up", "jhtr"),
    "s": ("start", "jht"),
    "f": ("finish", "jht"),
    "I": ("stock as the period ends", "jht"),
    "F": ("time at which it leaves", "jd"),
    "Tr": ("tardiness", "jd"),
    "rho": ("1 if it leaves then", "jdt"),
    "o": ("overtime", "kt"),
    "u": ("units that are lost", "jt"),
    "g": ("green hours", "jht"),
    "z": ("1 if the first of the two goes first", "jhjht"),
}
"""A variable's meaning in the paper's models, and its indices. Other models have their own `meanings`."""

MOST_LINES = 14
"""A longer list of lots or of values is cut off."""

NOISE = 1e-4
"""A constraint that is off by less than this is kept."""


def number(value: float) -> str:
    return f"{value:z,.2f}".rstrip("0").rstrip(".")


def _meaning(m: Model, variable: Any) -> str:
    name = variable.parent_component().local_name
    key = variable.index()
    if not isinstance(key, tuple):
        return ""
    if not hasattr(m, "Tr"):
        return getattr(m, "meanings", {}).get(name, "")
    if name not in MEANINGS:
        return ""
    words, letters = MEANINGS[name]
    letters = "ktr" if name in "sf" and hasattr(m, "POSITIONS") else letters
    names = {"j": m.instance.jobs, "k": m.instance.machines}
    nouns = {"h": "step", "t": "period", "r": "position", "d": "demand"}
    parts = (
        names[a][n - 1].name if a in names else f"{nouns[a]} {n}" for a, n in zip(letters, key, strict=True)
    )
    return f"{words}: {', '.join(parts)}"


def _listed(lines: list[str]) -> str:
    more = [f"and {len(lines) - MOST_LINES} more"] if len(lines) > MOST_LINES else []
    return "".join(f"\n    {line}" for line in [*lines[:MOST_LINES], *more])


def values(m: Model, variables: Any, explained: bool = True) -> str:
    rows = [(f"m.{v.name} = {number(v.value or 0)}", _meaning(m, v) if explained else "") for v in variables]
    return _listed([f"{text:<26} {meaning}".rstrip() for text, meaning in rows])


def in_use(m: Model) -> list[Any]:
    return [v for v in m.component_data_objects(pyo.Var) if abs(v.value or 0) > NOISE]


def plan(m: Model) -> str:
    """The lots and the late demands of a model of the paper. Of any other, the variables that are not 0."""
    if not hasattr(m, "OPERATIONS") or not hasattr(m, "Tr"):
        return values(m, in_use(m))
    lots = []
    names = [job.name for job in m.instance.jobs]
    for (j, h, t, *r), x in (m.X if hasattr(m, "X") else m.x).items():
        if (x.value or 0) > NOISE:
            slot = (m.machine[j, h], t, *r) if r else (j, h, t)
            machine = m.instance.machines[m.machine[j, h] - 1]
            times = f"from {number(m.s[slot].value or 0)} to {number(m.f[slot].value or 0)}"
            text = f"period {t}, {machine.name}: {number(x.value)} units of {names[j - 1]}, step {h}, {times}"
            lots.append((t, machine.name, m.s[slot].value or 0, text))
    late = [
        f"demand {d} of {names[j - 1]} has a tardiness of {number(tardiness.value)}"
        for (j, d), tardiness in m.Tr.items()
        if (tardiness.value or 0) > NOISE
    ]
    overtime = [
        f"period {t}, {m.instance.machines[k - 1].name}: {number(o.value)} of overtime"
        for (k, t), o in m.o.items()
        if (o.value or 0) > NOISE
    ]
    return _listed([text for *_, text in sorted(lots)]) + _listed(late + overtime)


def broken_row(rules: Model, solved: Model) -> str:
    """The values in the first constraint of `rules` that the solution of `solved` breaks, if there is one."""
    trial = rules.clone()
    for v in trial.component_data_objects(pyo.Var):
        twin = solved.find_component(v.name)
        v.set_value(None if twin is None else twin.value, skip_validation=True)
    for row in trial.component_data_objects(pyo.Constraint, active=True):
        variables = list(identify_variables(row.body))
        if all(v.value is not None for v in variables) and row.slack() < -NOISE:
            return values(trial, variables)
    return ""

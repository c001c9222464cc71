"""The instances of an experiment, and which of its runs count as evidence."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from ...generator import generate
from ...methods.run import NO_GAIN
from ...problem.instance import Instance
from ..summaries import side_by_side
from ..verdicts import Claim, claim

Case = tuple[Instance, dict[str, Any]]  # an instance with its labels
KEYS = ["due dates", "size", "seed"]
AROUND_1 = {"domain": {"unionWith": [0.8, 1.2]}, "zero": False}  # a scale that does not magnify noise


def are_wanted(out: str) -> bool:
    """Should a lesson run its appendix? It should if `out` names a folder, or if papermill runs it."""
    from IPython import get_ipython

    cells_so_far = getattr(get_ipython(), "user_ns", {}).get("In", [])
    return bool(out) or any(cell.startswith("# Parameters") for cell in cells_so_far)


def cases(
    sizes: Sequence[str], seed: int, count: int, rules: Sequence[str], tightness: float = 0.9
) -> list[Case]:
    """`count` instances of each size, with their labels. Every rule for due dates gets the same draws."""
    return [
        (generate(size, s, due_rule=rule, tightness=tightness), dict(zip(KEYS, (rule, size, s), strict=True)))
        for rule in dict.fromkeys(rules)
        for size in sizes
        for s in range(seed, seed + count)
    ]


def with_index(instance: Instance, index: float | None) -> Instance:
    """The same shop with one learning index for all operations. None leaves it as it is."""
    if index is None:
        return instance
    jobs = [
        replace(job, operations=[replace(op, learning_index=index) for op in job.operations])
        for job in instance.jobs
    ]
    return replace(instance, jobs=jobs)


def compared(runs: pd.DataFrame, rpd: bool = True) -> pd.DataFrame:
    """The methods side by side. A plan that is neither improved nor proven has the status "start plan"."""
    idle = runs.note.fillna("").astype(str).str.contains(NO_GAIN, regex=False) & (runs.status != "optimal")
    return side_by_side(runs.assign(status=runs.status.mask(idle, "start plan")), KEYS, rpd).set_index(KEYS)


def proven(table: pd.DataFrame, *methods: str) -> pd.Series:
    return (table[[f"{method} status" for method in methods]] == "optimal").all(axis=1)


def percent(part: pd.Series, whole: pd.Series) -> pd.Series:
    """Empty where there is nothing to divide by."""
    return 100 * part / whole.where(whole > 1e-6)


def over(part: pd.Series, whole: pd.Series) -> pd.Series:
    return percent(part, whole) / 100


def for_each_reading(text: str, values: pd.Series, suffix: str = "", **rule: Any) -> list[Claim]:
    """One claim for each rule for due dates. `rule` goes to `claim`."""
    groups = values.groupby(level="due dates", sort=False)
    return [claim(text, group, reading=f"{name}{suffix}", **rule) for name, group in groups]


def sizes_of(runs: pd.DataFrame) -> str:
    return " and ".join(runs["size"].unique())

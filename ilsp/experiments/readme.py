"""The report's front page, put together from what the notebooks wrote."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError
from ..files.atomic import write_file
from . import records
from .profiles import Lesson
from .summaries import markdown
from .write_up import RULES

MARK = "<!-- Written by `ilsp reports`. Edits are lost on the next run. -->"
_OPENING = f"""{MARK}
# The paper's tables and figures, run again

The paper is *A matheuristic approach for an integrated lot-sizing and scheduling problem with a period-based
learning effect*, by Rohaninejad, Vahedi-Nouri, Tavakkoli-Moghaddam and Hanzálek. Its abstract states five
findings. This report tests each of them, and puts our tables beside the paper's.

The paper's instances are not published, so we draw new ones of the same sizes. Its Table 3 can be read in
several ways. Our verdicts use the reading `calibrated`, whose due dates are fitted to the level of the
paper's costs, and to no finding. Two more readings show how much that choice matters. `in-period` puts each
due date early in its period. `paper` is the rule as printed, under which most of each cost is tardiness that
no plan avoids. All readings start from the same seed.
"""
_NEVER_REPRODUCED = (
    "No single cost or time of Tables 4 to 11 can be reproduced. The paper used other instances, the solver "
    "CPLEX, and up to 9,000 s for a solve. We use free solvers, with one core for each solve."
)
_LEGEND = """## How to read the tables

The tables have the paper's layout. Each size has a row with the paper's values, and a row with ours, which
is the mean over our seeds. A size such as 4:8:2:3 means 4 jobs, 8 operations, 2 machines and 3 periods.
A column with the name of a method holds its cost, and a column that ends in `s` holds its seconds.

| Sign | Meaning |
|:--|:--|
| mean | The mean of the rows above. For the paper, it can differ from the printed one in its last digit. |
| > | A solve was stopped before it had proven its optimum. |
| † | A solve did not improve on its start, which is the plan of `dispatch`. |
| * | A solve found no plan. |
| RPD % | The percentage above the cheapest plan in that row, which need not be optimal. |
| GAP % | The percentage by which Model-II's cost lies above the bound. It is ∞ for a bound of 0. |

Each table's CSV file has every single run, with its status, its time limit and its proven gap.
"""


def _read(out: Path, pattern: str) -> list[str]:
    return [path.read_text(encoding="utf-8") for path in sorted(out.glob(pattern))]


def _summary(findings: list[dict[str, Any]]) -> list[str]:
    rows = [
        {"Finding": f"{f['number']}. {f['statement']}", "Verdict": next(iter(f["verdicts"].values()), "")}
        for f in findings
    ]
    figures = [f"**Finding {f['number']}.** {f.get('summary', '')} {f['why']}" for f in findings]
    return ["## The five findings", markdown(pd.DataFrame(rows)), *figures] if findings else []


def _not_reproduced(out: Path, findings: list[dict[str, Any]]) -> list[str]:
    misses = [f"Finding {f['number']}: {miss}" for f in findings for miss in f.get("misses", ())]
    items = [_NEVER_REPRODUCED, *_read(out, "remarks/*.md"), *misses]
    return ["## Figures of the paper that we do not reproduce", "\n".join(f"- {i.strip()}" for i in items)]


def require_own(out: Path) -> None:
    page = out / "README.md"
    if page.exists() and not page.read_bytes().startswith(MARK.encode()):
        raise InputError(
            f"{page}: was not written by ilsp reports, and is not overwritten; choose another --out"
        )


def _item(out: Path, name: str, notebook: str, failed: bool) -> list[str]:
    """A table or a figure, under its heading."""
    kind, number = name.split("-")
    title = f"{kind.title()} {int(number)}" if number.isdigit() else "The cost level"
    path = out / f"{kind}s" / f"{name}.{'md' if kind == 'table' else 'svg'}"
    if failed:
        body = f"**Notebook {notebook} failed in its last run.**"
    elif not path.exists():
        body = f"Not run yet: `ilsp reports --only {name}`."
    elif kind == "figure":
        body = f"![{title}](figures/{path.name})\n\nNotebook {notebook} draws this figure."
    else:
        ours = re.sub(r"\n\*Profile .*\*\n$", "", path.read_text(encoding="utf-8"))
        body = f"{ours}\nNotebook {notebook} writes this table, and its [CSV file](tables/{name}.csv)."
    return [f"## {title}", body]


def _how_it_ran(runs: dict[str, Any]) -> list[str]:
    def origin(run: dict[str, Any]) -> str:
        return f"{run['setting']}." + (f" The commit is {run['commit']}." if run.get("commit") else "")

    def words(value: Any) -> str:
        return " ".join(map(str, value)) if isinstance(value, list) else str(value)

    parts = ["## How this was run"]
    for setting in dict.fromkeys(map(origin, runs.values())):
        lines = [
            f"- {name}: " + "; ".join(f"{key} {words(v)}" for key, v in run["parameters"].items() if v != "")
            for name, run in runs.items()
            if origin(run) == setting
        ]
        parts += [setting, "\n".join(lines)]
    return parts


def write(out: Path, lessons: list[Lesson]) -> None:
    runs, findings = records.read(out), [*map(json.loads, _read(out, "findings/finding-*.json"))]
    parts = [_OPENING, *_summary(findings), *_not_reproduced(out, findings), "## How we judge", RULES]
    parts += ["## The evidence", *_read(out, "findings/finding-*.md")] * bool(findings) + [_LEGEND]
    sources = {name: lesson.name for lesson in lessons for name in lesson.writes}
    for name in sorted(sources, key=lambda name: (name.startswith("figure"), name)):
        parts += _item(out, name, sources[name], runs.get(sources[name], {}).get("failed", False))
    write_file(out / "README.md", "\n\n".join(part.strip() for part in [*parts, *_how_it_ran(runs)]) + "\n")

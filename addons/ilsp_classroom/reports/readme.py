"""The report's front page, put together from what the notebooks wrote."""

import os
import re
from pathlib import Path
from typing import Any

from ilsp.experiments.batch import PURPOSE, title_of
from ilsp.files import written

from . import records
from .profiles import Lesson

MARK = "<!-- Written by `ilsp reports`. Edits are lost on the next run. -->"
_OPENING = f"""{MARK}
# The paper's tables and figures, run again

This report runs the experiments of one paper again, and tests the five findings of its abstract:

> Mohammad Rohaninejad, Behdin Vahedi-Nouri, Reza Tavakkoli-Moghaddam and Zdeněk Hanzálek (2025).
> A matheuristic approach for an integrated lot-sizing and scheduling problem with a period-based learning
> effect. *Expert Systems with Applications*, article 126234. <https://doi.org/10.1016/j.eswa.2024.126234>

Numbers that are marked "the paper" are the authors' own. All other numbers are ours.

The paper's random instances are not published, so we draw new ones. That is why no single cost or time of
its Tables 4 to 11 can be reproduced. A size such as 4:8:2:3 means 4 jobs, 8 operations, 2 machines and
3 periods. The paper used the solver CPLEX, with up to 9,000 seconds for a solve. We give each solve one core,
and each caption states its time limit.
"""
_PARTS = {"finding": "Findings", "table": "Tables", "figure": "Figures"}


def anchor(heading: str) -> str:
    """The name that GitHub gives to a heading."""
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")


def _link(heading: str) -> str:
    return f"[{heading}](#{anchor(heading)})"


def _notebook(lesson: Lesson, out: Path) -> str:
    """A link to the notebook if the report lies in the same course folder, and else its name."""
    if lesson.path and out.is_relative_to(lesson.path.resolve().parent.parent):
        return f"[{lesson.name}]({Path(os.path.relpath(lesson.path.resolve(), out)).as_posix()})"
    return lesson.name


def _item(out: Path, name: str, lesson: Lesson, failed: bool) -> list[str]:
    """A finding, a table or a figure, with its caption and its sources."""
    kind = name.partition("-")[0]
    path = out / f"{kind}s" / f"{name}.md"
    if failed:
        return [f"**Notebook {lesson.name} failed in its last run.**"]
    if not path.exists():
        return [f"Not run yet: `ilsp reports --only {name}`."]
    picture = [f"![{title_of(name)}](figures/{name}.svg)"] if kind == "figure" else []
    files = {"the table": f"tables/{name}.csv", "its single runs": f"runs/{name}.csv"}
    links = [f"[{what}]({file})" for what, file in files.items() if (out / file).exists()]
    sources = f"Notebook {_notebook(lesson, out)} makes this {kind}."
    if links:
        sources += f" As CSV: {' and '.join(links)}."
    return [*picture, path.read_text(encoding="utf-8"), sources]


def _how_it_ran(runs: dict[str, Any]) -> list[str]:
    def origin(run: dict[str, Any]) -> str:
        return f"{run['setting']}." + (f" The commit is {run['commit']}." if run.get("commit") else "")

    parts = []
    for setting in dict.fromkeys(map(origin, runs.values())):
        lines = [
            f"- {name}: {records.in_words(run['parameters'])}"
            for name, run in runs.items()
            if origin(run) == setting
        ]
        parts += [setting, "\n".join(lines)]
    return parts


def write(out: Path, lessons: list[Lesson]) -> None:
    runs = records.read(out)
    writers = {name: lesson for lesson in lessons for name in lesson.writes}
    contents = []
    body = []
    for kind, heading in _PARTS.items():
        # An overview comes before the findings, and a table without a number comes after the paper's.
        names = sorted((n for n in writers if n.startswith(kind)), key=lambda n: (n != "finding-overview", n))
        contents.append(f"- {_link(heading)}: {', '.join(_link(title_of(name)) for name in names)}")
        body.append(f"## {heading}")
        for name in names:
            failed = runs.get(writers[name].name, {}).get("failed", False)
            body += [f"### {title_of(name)}", *_item(out, name, writers[name], failed)]
    rules = [re.sub(r"^#.*", "", cell.source) for lesson in lessons for cell in lesson.cells("rules")]
    for heading, parts in (("How we judge", rules), ("How this was run", _how_it_ran(runs))):
        contents.append(f"- {_link(heading)}")
        body += [f"## {heading}", *parts]
    parts = [_OPENING, "## Contents", "\n".join(contents), *body]
    written.write({out / "README.md": "\n\n".join(part.strip() for part in parts) + "\n"}, PURPOSE)

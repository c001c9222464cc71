"""What a notebook uses to run many solves, and to hand in its tables, figures and findings."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from ..files import jsonfile
from ..files.atomic import write_file, write_files
from ..methods.clock import THREADS, watched
from ..problem.checker import check
from . import store, verdicts, write_up
from .summaries import markdown, readable
from .tasks import Json, Task, digest, execute
from .verdicts import Claim

COLUMNS = [
    "method",
    "status",
    "cost",
    "bound",
    "gap %",
    "seconds",
    "limit",
    "floor",
    "proven",
    "note",
    "plan",
]


def _journal(**event: Any) -> None:
    """`ilsp reports` follows a notebook's progress through this file."""
    if path := os.environ.get("ILSP_JOURNAL"):
        with open(path, "a", encoding="utf-8") as stream:
            stream.write(json.dumps(event) + "\n")


def _row(task: Task, outcome: Json) -> Json:
    row = {"method": task.method, "limit": task.options["time_limit"], "floor": task.instance.floor}
    row |= {"plan": None} | outcome | task.labels
    if data := row["plan"]:
        plan: Any = jsonfile.from_data(data)
        plan = replace(plan, history=row["history"])
        check(task.instance, plan).require()
        row |= {"plan": plan, "gap %": None if plan.gap is None else 100 * plan.gap}
    return row


def _outcomes(todo: dict[str, str]) -> Generator[tuple[str, Json], None, None]:
    if not THREADS:
        tqdm.monitor_interval = 0
        return ((key, json.loads(execute(text))) for key, text in todo.items())
    from . import runners

    if todo and (address := os.environ.get("ILSP_SCHEDULER")):
        return runners.on_dask(todo, address)
    return runners.local(todo, int(os.environ.get("ILSP_WORKERS") or runners.cores()))


def _svg(chart: Any) -> str:
    from ..charts.display import converter

    return converter().vegalite_to_svg(chart.to_dict())


class Batch:
    """With `out`, results are stored there and reused, and tables and figures are written there.

    ILSP_WORKERS sets the number of local processes, and ILSP_SCHEDULER names a Dask scheduler.
    """

    def __init__(self, out: str | os.PathLike[str] | None = None) -> None:
        self.out = Path(out) if out else None

    def run(self, tasks: Iterable[Task]) -> pd.DataFrame:
        """Solve the tasks, each on one core. The frame has one row for each, in their order."""
        tasks = list(tasks)
        requests = [task.request() for task in tasks]
        keys = [digest(request) for request in requests]
        outcomes = {key: found for key in keys if self.out and (found := store.load(self.out / "store", key))}
        todo = {
            key: json.dumps(r, default=lambda n: n.item())
            for key, r in zip(keys, requests, strict=True)
            if key not in outcomes
        }
        _journal(reused=len(outcomes), planned=len(todo))
        with closing(_outcomes(todo)) as arriving:
            for key, outcome in tqdm(arriving, "solves", len(todo), leave=False, disable=not watched()):
                outcomes[key] = outcome
                if self.out:
                    store.save(self.out / "store", key, outcome)
                if outcome["status"] == "failed":
                    task = tasks[keys.index(key)]
                    message = f"{task.method} on {task.instance.name} failed: {outcome['note']}"
                    warnings.warn(message, stacklevel=2)
                    _journal(failed=1, message=message)
                else:
                    _journal(solved=1)
        labels = list({label: None for task in tasks for label in task.labels if label not in COLUMNS})
        rows = [_row(task, outcomes[key]) for task, key in zip(tasks, keys, strict=True)]
        frame = pd.DataFrame(rows, columns=labels + COLUMNS)
        return frame.astype(dict.fromkeys(["cost", "bound", "gap %", "seconds"], float))

    def table(
        self, name: str, frame: pd.DataFrame, caption: str, shown: Sequence[str | pd.DataFrame] = ()
    ) -> pd.DataFrame:
        """Write tables/NAME.csv and .md, and return the readable form.

        With `shown`, the Markdown file has these paragraphs and tables in place of the whole frame.
        """
        if self.out:
            parts = [part if isinstance(part, str) else markdown(part) for part in shown or [readable(frame)]]
            note = os.environ.get("ILSP_PROFILE_NOTE", "")
            text = "\n\n".join(filter(None, [caption, *parts, note and f"*{note}*"])) + "\n"
            base = self.out / "tables" / name
            write_files(
                {base.with_suffix(".csv"): frame.round(4).to_csv(index=False), base.with_suffix(".md"): text}
            )
        return readable(frame)

    def remark(self, name: str, text: str) -> None:
        """Add a point to the report's list of the paper's figures that we do not reproduce."""
        if self.out:
            write_file(self.out / "remarks" / f"{name}.md", text + "\n")

    def figure(self, name: str, chart: Any) -> Any:
        """Write figures/NAME.svg, and return the chart."""
        if self.out:
            write_file(self.out / "figures" / f"{name}.svg", _svg(chart))
        return chart

    def finding(
        self,
        number: int,
        statement: str,
        paper: str,
        claims: list[Claim],
        why: str = "",
        runs: pd.DataFrame | None = None,
    ) -> None:
        """Show and record the verdict on a finding of the paper's abstract, with the `runs` behind it."""
        from IPython.display import Markdown, display

        text, chart = write_up.write_up(number, statement, paper, claims, why), write_up.intervals(claims)
        if self.out:
            base, links = self.out / "findings" / f"finding-{number}", []
            facts = {"number": number, "statement": statement, "verdicts": verdicts.by_reading(claims)}
            facts |= {"summary": write_up.summary(claims), "why": why, "misses": write_up.misses(claims)}
            files = {base.with_suffix(".json"): json.dumps(facts, indent=1) + "\n"}
            if chart:
                files[base.with_suffix(".svg")] = _svg(chart)
                links.append(f"\n![The intervals of finding {number}](findings/{base.name}.svg)\n")
            if runs is not None:
                single = runs.drop(columns=["plan", "note", "proven", "gap %"]).round(4)
                files[base.with_suffix(".csv")] = single.to_csv(index=False)
                links.append(f"\nA [CSV file](findings/{base.name}.csv) has the single runs.\n")
            write_files(files | {base.with_suffix(".md"): text + "".join(links)})
        display(Markdown(text), *[chart] * bool(chart))

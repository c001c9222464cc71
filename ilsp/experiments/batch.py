"""What a notebook uses to run many solves, and to hand in its tables, figures and findings."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Generator, Iterable, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from .. import addons
from ..charts.display import converter, say
from ..errors import SolverError
from ..files import jsonfile, written
from ..methods.clock import THREADS, watched
from ..problem.checker import check
from . import store
from .tables import in_parts, markdown
from .tasks import Json, Task, execute

PURPOSE = "a part of a report"

NUMBERS = ["cost", "bound", "gap %", "start", "seconds", "limit", "floor"]
COLUMNS = ["method", "status", *NUMBERS, "proven", "note", "plan"]


def _journal(**event: Any) -> None:
    """`ilsp reports` follows a notebook's progress through this file."""
    path = os.environ.get("ILSP_JOURNAL")
    if path:
        with open(path, "a", encoding="utf-8") as stream:
            stream.write(json.dumps(event) + "\n")


def _row(task: Task, outcome: Json) -> Json:
    row = {"method": task.method, "limit": task.options.get("time_limit"), "floor": task.instance.floor}
    row |= {"plan": None} | outcome | task.labels
    data = row["plan"]
    if data:
        plan: Any = jsonfile.from_data(data)
        plan = replace(plan, history=row["history"])
        check(task.instance, plan).require()
        row["plan"] = plan
        row["gap %"] = None if plan.gap is None else 100 * plan.gap
        row["start"] = plan.history[0][1] if plan.history else None
    return row


def _outcomes(todo: dict[str, Task]) -> Generator[tuple[str, Json], None, None]:
    if not (THREADS and todo):
        tqdm.monitor_interval = 0
        return ((key, execute(task)) for key, task in todo.items())
    from . import runners

    address = os.environ.get("ILSP_SCHEDULER")
    if address:
        return addons.find("on_dask", addons.CLASSROOM)(todo, address)
    return runners.local(todo, int(os.environ.get("ILSP_WORKERS") or runners.cores()))


def title_of(name: str) -> str:
    """The name "table-04" is that of "Table 4", and "table-laboratory" is that of "Table: laboratory"."""
    kind, _, which = name.partition("-")
    if which.isdecimal():
        return f"{kind.title()} {int(which)}"
    return f"{kind.title()}: {which.replace('-', ' ')}" if which else kind.title()


def _captioned(name: str, caption: str) -> str:
    return f"**{title_of(name)}.** {' '.join(caption.split())}"


class Batch:
    """With `out`, results are stored there and reused, and tables and figures are written there.

    ILSP_WORKERS sets the number of local processes, and ILSP_SCHEDULER names a Dask scheduler.
    """

    def __init__(self, out: str | os.PathLike[str] | None = None) -> None:
        self.out = Path(out) if out else None

    def run(self, tasks: Iterable[Task]) -> pd.DataFrame:
        """Solve the tasks, each on one core. The frame has one row for each, in their order."""
        tasks = list(tasks)
        folder = self.out / "store" if self.out and THREADS else None
        keys = [task.key() if THREADS else str(n) for n, task in enumerate(tasks)]
        stored = {key: store.load(folder, key) for key in keys} if folder else {}
        outcomes = {key: outcome for key, outcome in stored.items() if outcome}
        todo = {key: task for key, task in zip(keys, tasks, strict=True) if key not in outcomes}
        _journal(reused=len(outcomes), planned=len(todo))
        with closing(_outcomes(todo)) as arriving:
            for key, outcome in tqdm(arriving, "solves", len(todo), leave=False, disable=not watched()):
                outcomes[key] = outcome
                if folder:
                    store.save(folder, key, outcome)
                if outcome["status"] == "failed":
                    message = f"{todo[key].method} on {todo[key].instance.name} failed: {outcome['note']}"
                    warnings.warn(message, stacklevel=2)
                    _journal(failed=1, message=message)
                else:
                    _journal(solved=1)
        labels = list({label: None for task in tasks for label in task.labels if label not in COLUMNS})
        rows = [_row(task, outcomes[key]) for task, key in zip(tasks, keys, strict=True)]
        return pd.DataFrame(rows, columns=labels + COLUMNS).astype(dict.fromkeys(NUMBERS, float))

    def _write(self, files: Mapping[str, str]) -> None:
        if self.out:
            written.write({self.out / name: text for name, text in files.items()}, PURPOSE)

    def keep(self, name: str, runs: pd.DataFrame) -> None:
        """Write runs/NAME.csv. Then stop if a solve has failed, since a table without it would mislead."""
        single = runs.drop(columns=["plan", "proven", "gap %"], errors="ignore")
        failed = runs.status == "failed"
        single["note"] = runs.note.where(failed)
        self._write({f"runs/{name}.csv": single.round(4).to_csv(index=False)})
        if failed.any():
            first = runs[failed].iloc[0]
            raise SolverError(f"{failed.sum()} solve(s) failed, such as {first.method}: {first.note}")

    def table(self, name: str, frame: pd.DataFrame, caption: str) -> None:
        """Show a table under its caption, and write tables/NAME.csv and .md. A named index is shown too."""
        text = f"{_captioned(name, caption)}\n\n{in_parts(frame)}\n"
        numbers = frame.to_csv(index=any(frame.index.names))
        self._write({f"tables/{name}.csv": numbers, f"tables/{name}.md": text})
        say(text)

    def figure(self, name: str, chart: Any, caption: str = "") -> None:
        """Show a chart above its caption, and write figures/NAME.svg and .md."""
        from IPython.display import display

        specification = chart.to_dict()
        text = _captioned(name, caption)
        if self.out:
            picture = converter().vegalite_to_svg(specification)
            self._write({f"figures/{name}.svg": picture, f"figures/{name}.md": text + "\n"})
        display(chart)
        say(text)

    def text(self, name: str, *blocks: str | pd.DataFrame) -> None:
        """Show some paragraphs and tables, and write them to findings/NAME.md."""
        text = "\n\n".join(block if isinstance(block, str) else markdown(block) for block in blocks)
        self._write({f"findings/{name}.md": text + "\n"})
        say(text)

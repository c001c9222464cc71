"""`ilsp reports`: run the notebooks through papermill, and put the report together."""

from __future__ import annotations

import json
import logging
import os
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat
import papermill
from tqdm import tqdm

from ..errors import InputError, require_number, suggestion
from ..files.atomic import write_file
from ..methods.clock import ticking
from . import profiles, readme, records, runners
from .profiles import Lesson


def _select(lessons: list[Lesson], only: Sequence[str]) -> list[Lesson]:
    names = {
        name: lesson.name
        for lesson in lessons
        if lesson.writes
        for name in (lesson.name, lesson.name[:2], lesson.name[3:], *lesson.writes)
    }
    for name in only:
        if name not in names:
            raise InputError(
                f"--only: {name!r} is no table, figure or notebook of the report{suggestion(name, names)}"
            )
    return [lesson for lesson in lessons if lesson.name in {names[name] for name in only or names}]


def _duration(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("hours", 3600)):
        if seconds >= 2 * size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds / 60:.1f} minutes"


def _events(journal: Path) -> list[dict[str, Any]]:
    return [json.loads(line) for line in journal.read_text(encoding="utf-8").split("\n")[:-1]]


def _totals(journal: Path) -> Counter[str]:
    return sum(
        (Counter({k: v for k, v in event.items() if k != "message"}) for event in _events(journal)), Counter()
    )


@contextmanager
def _progress(name: str, journal: Path) -> Iterator[None]:
    before = _totals(journal)

    def follow() -> None:
        counts = _totals(journal) - before
        bar.total, bar.n = counts["planned"], counts["solved"] + counts["failed"]
        bar.refresh()

    with tqdm(desc=name, unit="solve", leave=False, disable=None) as bar, ticking(follow):
        yield


@contextmanager
def environment(values: dict[str, str]) -> Iterator[None]:
    """Set these variables for the processes that are started meanwhile."""
    before = dict(os.environ)
    os.environ.update(values)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)


def _own_kernel(scratch: Path) -> str:
    """A JUPYTER_PATH whose "python3" is this Python. A user's own kernel of that name may lack ilsp."""
    spec = {"argv": [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]}
    write_file(
        scratch / "kernels" / "python3" / "kernel.json",
        json.dumps(spec | {"display_name": "ilsp", "language": "python"}),
    )
    return os.pathsep.join(filter(None, [str(scratch), os.environ.get("JUPYTER_PATH")]))


def _literal(path: Path) -> str:
    """papermill treats a path as a format string, so a brace in it has to be doubled."""
    return str(path).replace("{", "{{").replace("}", "}}")


def _execute(lesson: Lesson, parameters: dict[str, Any], out: Path, scratch: Path) -> str:
    """Run a lesson's report cells. Return what went wrong, or an empty string."""
    source = scratch / f"{lesson.name}.ipynb"
    cells = lesson.cells("parameters", "budget", "report")
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=lesson.notebook.metadata), source)
    try:
        papermill.execute_notebook(
            _literal(source),
            _literal(out / "executed" / source.name),
            parameters | {"out": str(out)},
            kernel_name="python3",
            progress_bar=False,
            extra_arguments=["--IPKernelApp.log_level=CRITICAL"],
        )
    except papermill.PapermillExecutionError as error:
        return f"{lesson.name}: {error.ename}: {error.evalue}"
    except RuntimeError as error:  # the kernel died
        return f"{lesson.name}: {error}"
    if any(
        cell.metadata.papermill.status != "completed"
        for cell in nbformat.read(out / "executed" / source.name, 4).cells
    ):
        raise KeyboardInterrupt  # papermill swallows it
    return ""


def run(
    profile: str,
    out: Path,
    only: Sequence[str],
    overrides: dict[str, Any],
    workers: int | None,
    scheduler: str | None,
    notebooks: Path | None,
    dry_run: bool,
) -> int:
    """Return the exit code: 1 if a solve or a notebook failed."""
    everything = profiles.lessons(notebooks)
    description, parameters = profiles.read(profile, everything, overrides)
    lessons = _select(everything, only)
    require_number("--workers", 1 if workers is None else workers, 1, whole=True)
    workers = min(workers or runners.cores(), runners.cores())
    seconds = sum(lesson.worst_case(parameters[lesson.name]) for lesson in lessons)
    where = (
        "shared among the Dask workers"
        if scheduler
        else f"or {_duration(seconds / workers)} on {workers} core(s)"
    )
    print(
        f"{description}\nWorst case, if every solve runs to its limit: {_duration(seconds)} of CPU, {where}.",
        flush=True,
    )
    if dry_run:
        return 0
    if scheduler:
        runners.connect(scheduler).close()

    out = out.resolve()
    readme.require_own(out)
    (out / "executed").mkdir(parents=True, exist_ok=True)
    logging.getLogger("papermill").setLevel(logging.ERROR)
    problems = []
    with tempfile.TemporaryDirectory(prefix="ilsp-") as scratch:
        write_file(journal := Path(scratch) / "journal", "")
        settings = {
            "JOURNAL": journal,
            "WORKERS": workers,
            "SCHEDULER": scheduler or "",
            "PROFILE_NOTE": description,
        }
        variables = {f"ILSP_{name}": str(value) for name, value in settings.items()}
        with environment(variables | {"JUPYTER_PATH": _own_kernel(Path(scratch))}):
            for lesson in lessons:
                with _progress(lesson.name, journal):
                    problem = _execute(lesson, parameters[lesson.name], out, Path(scratch))
                problems += [problem] if problem else []
                print(f"{lesson.name}: {'failed' if problem else ', '.join(lesson.writes)}", flush=True)
                used = {
                    key: value
                    for key, value in (lesson.defaults | parameters[lesson.name]).items()
                    if key != "out"
                }
                records.record(
                    out,
                    lesson.name,
                    description,
                    used,
                    bool(problem),
                    "Dask" if scheduler else f"{workers} local",
                )
        counts = _totals(journal)
        problems += [event["message"] for event in _events(journal) if "message" in event]
    readme.write(out, everything)
    print(
        f"{counts['solved']} solved, {counts['reused']} reused, "
        f"{counts['failed']} failed; see {out / 'README.md'}"
    )
    for problem in problems:
        print(f"error: {problem}", file=sys.stderr)
    return 1 if problems else 0

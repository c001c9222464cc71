"""`ilsp reports`: run the notebooks with the parameters of a profile, and put the report together."""

import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ilsp.errors import InputError, require_number, suggestion
from ilsp.experiments import runners
from ilsp.experiments.batch import PURPOSE
from ilsp.files import written

from . import profiles, readme, records
from .cluster import connect
from .executing import Executor
from .profiles import Lesson


def _select(lessons: list[Lesson], only: Sequence[str]) -> set[str]:
    names = {
        name: lesson.name
        for lesson in lessons
        for name in (lesson.name, lesson.name[:2], lesson.name[3:], *lesson.writes)
    }
    for name in only:
        if name not in names:
            raise InputError(
                f"--only: {name!r} is no table, figure or notebook of the report{suggestion(name, names)}"
            )
    return {names[name] for name in only or names}


def _follows(lesson: Lesson, out: Path) -> bool:
    """A notebook that reads the others' runs must run whenever it can, or its verdicts would be stale."""
    return bool(lesson.reads) and all((out / "runs" / f"{name}.csv").exists() for name in lesson.reads)


def run(
    profile: str,
    out: Path,
    only: Sequence[str],
    overrides: dict[str, Any],
    workers: int | None,
    scheduler: str | None,
    notebooks: Path | None,
    dry_run: bool,
    force: bool = False,
) -> int:
    """Return the exit code: 1 if a solve or a notebook failed."""
    lessons = [lesson for lesson in profiles.lessons(notebooks) if lesson.writes]
    description, parameters = profiles.read(profile, lessons, overrides)
    chosen = _select(lessons, only)
    require_number("--workers", 1 if workers is None else workers, 1, whole=True)
    workers = min(workers or runners.cores(), runners.cores())
    print(description, flush=True)
    if dry_run:
        for name in sorted(chosen):
            print(f"{name}: {records.in_words(parameters[name])}")
        return 0
    if scheduler:
        connect(scheduler).close()

    out = out.resolve()
    if not force:
        parts = [path for kind in ("tables", "figures", "findings", "runs") for path in out.glob(f"{kind}/*")]
        written.require_replaceable([out / "README.md", *parts], PURPOSE)
    (out / "executed").mkdir(parents=True, exist_ok=True)
    where = "Dask workers" if scheduler else f"{workers} local worker(s)"
    problems = []
    with tempfile.TemporaryDirectory(prefix="ilsp-") as scratch:
        executor = Executor(Path(scratch), workers, scheduler)
        for lesson in lessons:
            if lesson.name not in chosen and not _follows(lesson, out):
                continue
            problem = executor.execute(lesson, parameters[lesson.name], out)
            if problem:
                problems.append(problem)
            print(f"{lesson.name}: {'failed' if problem else ', '.join(lesson.writes)}", flush=True)
            records.record(out, lesson.name, description, parameters[lesson.name], bool(problem), where)
        counts = executor.counts()
        problems += executor.failures()
    readme.write(out, lessons)
    print(
        f"{counts['solved']} solved, {counts['reused']} reused, "
        f"{counts['failed']} failed; see {out / 'README.md'}"
    )
    for problem in problems:
        print(f"error: {problem}", file=sys.stderr)
    return 1 if problems else 0

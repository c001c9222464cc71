"""`ilsp grade`: from a folder or a zip file of hand-ins to `grades.csv` and the feedback pages."""

import csv
import io
import logging
import os
import shutil
import sys
import sysconfig
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import nbformat
from nbgrader import converters
from nbgrader.api import Gradebook
from nbgrader.coursedir import CourseDirectory
from traitlets.config.loader import PyFileConfigLoader

from ilsp.errors import InputError, SolverError, require_number
from ilsp.files import written
from ilsp.files.atomic import write_file

from ..homework import keep_from_git
from . import plugins, students
from .handins import HandIn, collect
from .marks import marks_of, total

PURPOSE = "a list of marks"


class _Errors(logging.Handler):
    """nbgrader only logs why a hand-in has failed."""

    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.first: BaseException | None = None

    def emit(self, record: logging.LogRecord) -> None:
        self.first = self.first or sys.exception()


def _migrate(configuration: Path) -> None:
    """A course from before version 0.4.0 names the classroom by its path of that time."""
    old = configuration.read_bytes()
    new = old.replace(b"from ilsp.classroom.", b"from ilsp_classroom.")
    if new != old:
        write_file(configuration, new)


class Course:
    """A folder that `ilsp homework` wrote, in this release or an earlier one."""

    def __init__(self, root: Path, seconds: float | None) -> None:
        self.root = root.resolve()
        if not (self.root / "nbgrader_config.py").is_file() or not any(self.root.glob("source/*/*.ipynb")):
            raise InputError(f"{root}: is not a course; `ilsp homework` writes one")
        _migrate(self.root / "nbgrader_config.py")
        self.config = PyFileConfigLoader("nbgrader_config.py", str(self.root)).load_config()
        plugins.add_to(self.config)
        self.config.CourseDirectory.root = str(self.root)
        if seconds is not None:
            require_number("--time-limit", seconds, 1, whole=True)
            self.config.ExecutePreprocessor.timeout = int(seconds)
        self.folders = CourseDirectory(config=self.config)

    def path(self, step: str, assignment: str, student: str = ".", suffix: str = ".ipynb") -> Path:
        folder = self.folders.format_path(getattr(self.folders, f"{step}_directory"), student, assignment)
        return Path(folder, assignment + suffix)

    def gradebook(self) -> Any:
        return Gradebook(self.folders.db_url, self.folders.course_id)

    def convert(self, converter: Any, assignment: str, student: str = "*") -> None:
        """One of nbgrader's commands."""
        log = logging.Logger("nbgrader")
        errors = _Errors()
        log.addHandler(errors)
        folders = CourseDirectory(config=self.config, assignment_id=assignment, student_id=student)
        try:
            converter(coursedir=folders, config=self.config, log=log, force=True).start()
        except converters.NbGraderException as error:
            raise SolverError(str(errors.first or error)) from None

    def sheets(self) -> dict[str, Any]:
        """Each assignment as it is handed out."""
        names = sorted(
            path.stem for path in self.root.glob("source/*/*.ipynb") if path.stem == path.parent.name
        )
        with self.gradebook() as book:
            known = {assignment.name for assignment in book.assignments}
        for name in names:
            if name not in known or not self.path("release", name).exists():
                self.convert(converters.GenerateAssignment, name)
        return {name: nbformat.read(self.path("release", name), 4) for name in names}

    def mark(self, handin: HandIn, again: bool) -> None:
        place = handin.assignment, handin.student
        marked = self.path("autograded", *place)
        if plugins.submit(handin, self.path("submitted", *place)) or again or not marked.exists():
            shutil.rmtree(self.path("feedback", *place).parent, ignore_errors=True)
            self.convert(converters.Autograde, *place)

    def submitted(self) -> list[HandIn]:
        """The hand-ins of earlier runs."""
        found = []
        for origin in Path(self.root, self.folders.submitted_directory).glob(f"*/*/{plugins.ORIGIN}"):
            student, assignment = origin.parts[-3:-1]
            path = self.path("submitted", assignment, student)
            if path.exists():
                found.append(plugins.read_handin(path, origin.read_text(encoding="utf-8"), student))
        return found

    def rows(self) -> list[dict[str, Any]]:
        """The columns of nbgrader's export, and our remarks. A student with no marked hand-in has no row."""
        with self.gradebook() as book:
            submissions = [each for assignment in book.assignments for each in assignment.submissions]
            rows = [self._row(each) for each in submissions if self._marked(each).exists()]
        return sorted(rows, key=lambda row: (row["assignment"], row["student_id"]))

    def _marked(self, submission: Any) -> Path:
        return self.path("autograded", submission.name, submission.student.id)

    def _row(self, submission: Any) -> dict[str, Any]:
        notebook = nbformat.read(self._marked(submission), 4)
        marks = [mark for each in submission.notebooks for mark in marks_of(each, notebook)]
        remarks = notebook.metadata.get("ilsp", {}).get("remarks", [])
        remarks += [f"{mark.task} {mark.remark}" for mark in marks if mark.remark]
        student = submission.student
        return {
            "assignment": submission.name,
            "duedate": submission.duedate,
            "timestamp": submission.timestamp,
            "student_id": student.id,
            "last_name": student.last_name,
            "first_name": student.first_name,
            "email": student.email,
            "raw_score": float(total(marks, 0)),
            "late_submission_penalty": submission.late_submission_penalty,
            "score": float(total(marks, submission.late_submission_penalty)),
            "max_score": float(sum(mark.most for mark in marks)),
            "remarks": "; ".join(dict.fromkeys(remarks)),
        }


def _csv(rows: list[dict[str, Any]]) -> bytes:
    """With its byte-order mark, Excel reads the file as UTF-8."""
    table = io.StringIO()
    csv.writer(table, lineterminator="\n").writerows([*rows[:1], *(row.values() for row in rows)])
    return table.getvalue().encode("utf-8-sig")


@contextmanager
def _for_nbgrader() -> Iterator[None]:
    """It starts alembic by its name, and nbformat warns of each copied cell."""
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ.get("PATH", "")
    with patch.dict(os.environ, PATH=path), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def grade(
    root: Path, source: Path, seconds: float | None = None, again: bool = False, force: bool = False
) -> int:
    """Return the exit code: 1 if a file could not be marked."""
    with _for_nbgrader():
        course = Course(root, seconds)
        results = [root / "grades.csv", root / "not-marked.txt"]
        if not force:
            written.require_replaceable(results, PURPOSE)
        keep_from_git(root)
        sheets = course.sheets()
        found, refusals = collect(source, sheets)
        if not found and not refusals:
            raise InputError(f"{source}: holds no hand-ins")
        handins, replaced = students.choose(found, refusals, course.submitted(), list(sheets))
        for handin in handins:
            print(f"marking {handin.assignment} of {handin.student}, from {handin.path}", flush=True)
            try:
                course.mark(handin, again)
                course.convert(converters.GenerateFeedback, handin.assignment, handin.student)
            except SolverError as error:
                refusals.append((handin.path, str(error)))
        rows = course.rows()
    lines = [f"not marked: {path}: {cause}" for path, cause in refusals]
    lines += [f"passed over: {line}" for line in replaced]
    written.write(
        dict(zip(results, [_csv(rows), "".join(f"{line}\n" for line in lines)], strict=True)), PURPOSE
    )
    for row in rows:
        remarks = f" ({row['remarks']})" if row["remarks"] else ""
        print(f"{row['assignment']}, {row['student_id']}: {row['score']:g} of {row['max_score']:g}{remarks}")
    print(
        *lines, f"wrote {root / 'grades.csv'}, and a page for each student in {root / 'feedback'}", sep="\n"
    )
    return 1 if refusals else 0

"""Our steps within nbgrader's `autograde`. Both `ilsp grade` and nbgrader's own commands run them."""

import hashlib
import json
import os
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import Any

import nbformat
from nbgrader import converters, preprocessors
from nbgrader.coursedir import CourseDirectory

from ilsp.errors import InputError
from ilsp.files.atomic import write_file

from . import feedback, running, students
from .handins import REPLACED, HandIn, read_notebook
from .repair import repaired

ORIGIN = "came-as.txt"
"""It lies beside a submitted notebook, and has the path that the hand-in had when it came."""


class Repair(preprocessors.NbGraderPreprocessor):
    def preprocess(self, nb: Any, resources: Any) -> tuple[Any, Any]:
        course = CourseDirectory(config=self.config)
        names = resources["nbgrader"]
        folder = Path(course.format_path(course.release_directory, ".", names["assignment"]))
        nb, remarks = repaired(nb, nbformat.read(folder / f"{names['notebook']}.ipynb", 4))
        nb.metadata["ilsp"] = {"remarks": remarks}
        return nb, resources


class Run(preprocessors.NbGraderPreprocessor):
    def preprocess(self, nb: Any, resources: Any) -> tuple[Any, Any]:
        seconds = preprocessors.Execute(config=self.config).timeout
        running.run(nb, seconds, Path(CourseDirectory(config=self.config).root))
        return nb, resources


class SaveGrades(preprocessors.SaveAutoGrades):
    def _add_score(self, cell: Any, resources: Any) -> None:
        """nbgrader ignores the extra credit of a cell that has no score, so the memo starts from 0."""
        super()._add_score(cell, resources)
        place = cell.metadata.nbgrader.grade_id, self.notebook_id, self.assignment_id, self.student_id
        grade = self.gradebook.find_grade(*place)
        if grade.auto_score is None:
            grade.auto_score = 0
            self.gradebook.db.commit()


def submit(handin: HandIn, path: Path) -> bool:
    """Put a hand-in in its place, and say whether that changed anything. A file that was there is kept."""
    notebook = handin.notebook
    write_file(path.with_name(ORIGIN), str(handin.path))
    if path.exists():
        old = path.read_bytes()
        try:
            if read_notebook(old).cells == notebook.cells:
                return False
        except InputError:
            pass
        write_file(path.with_name(f"{path.name}.{hashlib.sha256(old).hexdigest()[:8]}{REPLACED}"), old)
    cells: list[Any] = [
        dict(cell, outputs=[], execution_count=None) if cell.cell_type == "code" else cell
        for cell in notebook.cells
    ]
    write_file(path, json.dumps(dict(notebook, cells=cells), indent=1) + "\n")
    return True


def read_handin(path: Path, came_as: str, student: str = "") -> HandIn:
    changed = datetime.fromtimestamp(path.stat().st_mtime)
    return HandIn(
        PurePosixPath(came_as), changed, read_notebook(path.read_bytes()), path.parent.name, student
    )


def adopt_name(notebooks: list[str], **_: Any) -> None:
    """nbgrader reads only the file with the assignment's name. So the last attempt gets that name."""
    folder = Path(notebooks[0]).parent
    right = folder / f"{folder.name}.ipynb"
    if not right.exists():
        submit(students.last_of([read_handin(path, path.name) for path in map(Path, notebooks)]), right)
        notebooks.append(str(right))


def _find_notebooks(converter: Any) -> None:
    """nbgrader takes the course's own path for a pattern, and so finds nothing in "Course [2026]"."""
    course = converter.coursedir
    pattern = Path(converter._format_source(course.assignment_id, course.student_id)).relative_to(course.root)
    converter.notebooks = []
    converter.assignments = {}
    for path in Path(course.root).glob(f"{pattern.as_posix()}/{course.notebook_id}.ipynb"):
        student = path.parent.parent.name if converter._input_directory != course.source_directory else "."
        if not path.name.startswith("."):
            folder = converter._format_source(path.parent.name, student)
            converter.assignments.setdefault(folder, []).append(os.path.join(folder, path.name))
    if not converter.assignments:
        raise converters.NbGraderException(f"No notebooks were matched by '{pattern}'")


def add_to(config: Any) -> None:
    converters.BaseConverter.init_notebooks = _find_notebooks
    config.GenerateFeedback.preprocessors = [feedback.AddMarks]
    config.GenerateFeedback.exporter_class = feedback.Page
    config.Autograde.pre_convert_hook = adopt_name
    config.Autograde.sanitize_preprocessors = [
        Repair,
        preprocessors.OverwriteKernelspec,
        preprocessors.OverwriteCells,
        preprocessors.CheckCellMetadata,
    ]
    config.Autograde.autograde_preprocessors = [
        Run,
        preprocessors.LimitOutput,
        SaveGrades,
        preprocessors.AssignLatePenalties,
        preprocessors.CheckCellMetadata,
    ]

"""Our steps within nbgrader's `autograde`. Both `ilsp grade` and nbgrader's own commands run them."""

from __future__ import annotations

import hashlib
import json
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import Any

import nbformat
from nbgrader import preprocessors
from nbgrader.coursedir import CourseDirectory

from ...errors import InputError
from ...files.atomic import write_file
from . import running
from .handins import REPLACED, HandIn, read_notebook
from .repair import repaired


def _remarks(notebook: Any) -> list[str]:
    return notebook.metadata.setdefault("ilsp", {}).setdefault("remarks", [])


class Repair(preprocessors.NbGraderPreprocessor):
    def preprocess(self, nb: Any, resources: Any) -> tuple[Any, Any]:
        course, names = CourseDirectory(config=self.config), resources["nbgrader"]
        folder = Path(course.format_path(course.release_directory, ".", names["assignment"]))
        nb, remarks = repaired(nb, nbformat.read(folder / f"{names['notebook']}.ipynb", 4))
        _remarks(nb).extend(remarks)
        return nb, resources


class Run(preprocessors.NbGraderPreprocessor):
    def preprocess(self, nb: Any, resources: Any) -> tuple[Any, Any]:
        seconds = preprocessors.Execute(config=self.config).timeout
        _remarks(nb).extend(running.run(nb, seconds, Path(CourseDirectory(config=self.config).root)))
        return nb, resources


class SaveGrades(preprocessors.SaveAutoGrades):
    def _add_score(self, cell: Any, resources: Any) -> None:
        """nbgrader ignores the extra credit of a cell that has no score, so the memo starts from 0."""
        super()._add_score(cell, resources)
        place = cell.metadata.nbgrader.grade_id, self.notebook_id, self.assignment_id, self.student_id
        if (grade := self.gradebook.find_grade(*place)).auto_score is None:
            grade.auto_score = 0
            self.gradebook.db.commit()


def submit(notebook: Any, path: Path) -> bool:
    """Put a hand-in in its place, and say whether that changed anything. A file that was there is kept."""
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


def adopt_name(notebooks: list[str], **_: Any) -> None:
    """nbgrader reads only the file with the assignment's name. So the newest notebook gets that name."""
    folder = Path(notebooks[0]).parent
    right = folder / f"{folder.name}.ipynb"
    if not right.exists():
        found = [
            HandIn(PurePosixPath(p.name), datetime.fromtimestamp(p.stat().st_mtime), None, "")
            for p in map(Path, notebooks)
        ]
        newest = max(found, key=lambda handin: handin.recency)
        submit(read_notebook((folder / newest.path).read_bytes()), right)
        notebooks.append(str(right))


def add_to(config: Any) -> None:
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

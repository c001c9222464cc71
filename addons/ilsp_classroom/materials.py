"""The files that a lecturer publishes: her lessons, their solutions, the data and the docs."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

from ilsp.datasets import KIT, RUNS, bundled

from .ignored import ignored_in
from .reports import profiles
from .reports.profiles import Lesson

Files = dict[str, bytes]

INIT_RECORD = ".ilsp-init.json"

_SIGNS = ("ilsp/__init__.py", INIT_RECORD)
"""A folder with one of these is a clone, or was made by `ilsp init`. Other folders may hold private data."""


def files_in(root: Path, part: str = "") -> Files:
    """The files in `root`/`part`, by their paths there. Hidden files and those that git ignores stay out."""
    folder = root / part
    is_installed = "site-packages" in root.parts
    ignored = set() if is_installed else {root / name for name in ignored_in(root)}
    files = {}
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder)
        is_hidden = any(word.startswith(".") or word == "__pycache__" for word in name.parts)
        if path.is_file() and not is_hidden and ignored.isdisjoint([path, *path.parents]):
            files[name.as_posix()] = path.read_bytes()
    return files


def solution_of(lesson: str) -> str:
    """The solutions of 03-cutting-plane are in lesson_03.py, and those of primer2-job-shop in primer2.py."""
    return "solutions/" + re.sub(r"^(?=\d)", "lesson_", lesson.partition("-")[0]) + ".py"


@dataclass(frozen=True)
class Materials:
    root: Path  # it has the folders `data` and `docs`
    notebooks: Path
    lessons: list[Lesson]
    solutions: Files  # of these lessons only

    @property
    def origin(self) -> str:
        installed = " (the installed copy)" if self.root.name == "_bundled" else ""
        if self.notebooks == self.root / "notebooks":
            return f"the lessons, the data and the docs are from {self.root}{installed}"
        return f"the lessons are from {self.notebooks}, and the data and the docs from {self.root}{installed}"

    def folder(self, name: str) -> Files:
        return {f"{name}/{file}": content for file, content in files_in(self.root, name).items()}

    def for_package(self) -> Files:
        """What the lessons load through the package. The folder of `ilsp init` has no kit and no report."""
        files = self.folder("data")
        for part in (KIT, RUNS):
            installed = {f"{part}/{name}": content for name, content in files_in(bundled(""), part).items()}
            files |= self.folder(part) or installed
        return files

    def for_students(self) -> Files:
        """The student's folder, as `ilsp init` lays it out."""
        # On disk, a saved output's text is a list of lines, which JupyterLite's contents cannot show.
        files = {f"notebooks/{each.name}.ipynb": json.dumps(each.notebook).encode() for each in self.lessons}
        files |= {f"notebooks/{name}": content for name, content in self.solutions.items()}
        return files | self.folder("data") | self.folder("docs")


def find(notebooks: Path | None) -> Materials:
    """Those of the course that `notebooks` or the working folder lies in, or else the installed ones."""
    places = [*(notebooks.resolve().parents if notebooks else ()), Path.cwd(), *Path.cwd().parents]
    courses = (place for place in places if any((place / sign).is_file() for sign in _SIGNS))
    root = next((place for place in courses if (place / "notebooks").is_dir()), bundled(""))
    folder = notebooks.resolve() if notebooks else root / "notebooks"
    files = files_in(folder)
    lessons = [lesson for lesson in profiles.course(folder) if f"{lesson.name}.ipynb" in files]
    names = (solution_of(lesson.name) for lesson in lessons)
    solutions = {name: files[name] for name in names if name in files}
    return Materials(root, folder, lessons, solutions)

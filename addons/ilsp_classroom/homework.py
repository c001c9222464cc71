"""`ilsp homework`: an nbgrader course whose instances are drawn from a seed."""

from __future__ import annotations

import inspect
import secrets
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from pprint import pformat
from random import Random
from typing import TYPE_CHECKING, Any, TypeVar

import jinja2
import nbformat
import numpy as np

from ilsp.datasets import bundled
from ilsp.errors import InputError, SolverError, require_number
from ilsp.files.atomic import write_files

from .reports.profiles import lessons

if TYPE_CHECKING:
    from .assignments import Assignment, Case, Memo, Task

T = TypeVar("T")
HIDDEN = 2
MEMO_POINTS = 20
_CONFIGURATION = """from ilsp_classroom.marking import configure

c = get_config()  # noqa: F821
c.CourseDirectory.course_id = "ilsp"
c.ExecutePreprocessor.timeout = 240  # seconds for each cell
configure(c)
"""
_HOW = """Write your name in the next cell. Then replace each `raise` with your answer. The cell below an
answer tries it on one example, and prints nothing if all is well. We mark with other cases too, and a task
earns its points if it passes all of them. Before you hand in, restart the kernel and run all cells."""


def _drawn(attempt: Callable[[], T]) -> T:
    """The first attempt that passes its own assertions."""
    if not __debug__:
        raise InputError("homework: its cases are chosen by assertions, so run Python without -O")
    for _ in range(500):
        try:
            return attempt()
        except AssertionError:
            continue
    raise SolverError("no telling case was found in 500 draws; try another seed")


def _telling_case(task: Task, rng: Random) -> tuple[Case, Any]:
    """A case and its right result. Each of the task's likely mistakes gives a clearly different one."""
    case = task.draw(rng)
    right = task.trial(task.answer, **case)
    for slip in task.slips.values():
        try:
            wrong = task.trial(slip, **case)
        except AssertionError:  # the mistake leaves no plan
            continue
        assert not np.allclose(wrong, right, rtol=0.003, atol=0.01)
    return case, np.round(right, 5).tolist()


def _cell(
    name: str,
    source: str,
    prose: bool = False,
    answer: bool = False,
    points: int | None = None,
    locked: bool = True,
) -> Any:
    grading = {
        "grade_id": name,
        "schema_version": 3,
        "task": False,
        "solution": answer,
        "locked": locked and not answer,
    }
    grading |= {"grade": False} if points is None else {"grade": True, "points": points}
    new = nbformat.v4.new_markdown_cell if prose else nbformat.v4.new_code_cell
    return new(source, id=name, metadata={"nbgrader": grading})


def _assigned(name: str, value: Any) -> str:
    text = pformat(value, width=100, compact=True, sort_dicts=False)
    return f"{name} = " + text.replace("\n", "\n" + " " * (len(name) + 3))


def _task_cells(number: int, task: Task, rng: Random) -> list[Any]:
    name = task.answer.__name__
    signature, body = inspect.getsource(task.answer).split(":\n", 1)
    example, *hidden = (
        f"{_assigned('_case', case)}\nassert_allclose(_trial({name}, **_case), {right}, rtol=1e-5, atol=1e-3)"
        for case, right in (_drawn(lambda: _telling_case(task, rng)) for _ in range(1 + HIDDEN))
    )
    # With their underscores, these two names cannot overwrite one of the student's.
    trial = inspect.getsource(task.trial).replace(f"def {task.trial.__name__}(", "def _trial(")
    tests = [f"{trial}\n", example, "### BEGIN HIDDEN TESTS", *hidden, "### END HIDDEN TESTS"]
    return [
        _cell(f"{name}-text", f"## Task {number} ({task.points} points)\n\n{task.text}", prose=True),
        _cell(name, f"{signature}:\n    ### BEGIN SOLUTION\n{body}    ### END SOLUTION", answer=True),
        _cell(f"{name}-test", "\n".join(tests), points=task.points),
    ]


def _memo_cells(memo: Memo, rng: Random) -> list[Any]:
    case, code, text = _drawn(lambda: memo.worked(rng))
    return [
        _cell("memo-text", memo.text, prose=True),
        _cell("memo-data", "\n".join(_assigned(name, value) for name, value in case.items())),
        _cell("memo-figures", f"### BEGIN SOLUTION\n{code}\n### END SOLUTION", answer=True),
        _cell("memo", text, prose=True, answer=True, points=MEMO_POINTS),
    ]


def _notebook(assignment: Assignment, seed: int) -> str:
    from .assignments.given import PREAMBLE

    given = "\n\n".join([f"{PREAMBLE}\n", *map(inspect.getsource, assignment.given)]).rstrip()
    cells = [
        _cell("introduction", f"{assignment.introduction}\n\n{_HOW}", prose=True),
        _cell("student", 'student = ""  # your name', locked=False),
        *(_cell("install", cell.source) for cell in lessons(None)[0].cells("install")),
        _cell("given", given),
    ]
    for number, task in enumerate(assignment.tasks, 1):
        cells += _task_cells(number, task, Random(f"{seed} {task.answer.__name__}"))
    if assignment.memo:
        cells += _memo_cells(assignment.memo, Random(f"{seed} memo"))
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}  # or a browser asks for the kernel
    return nbformat.writes(nbformat.v4.new_notebook(cells=cells, metadata=metadata)) + "\n"


def _steps() -> str:
    page = (bundled("docs") / "teaching.md").read_text(encoding="utf-8")
    return page.partition("### From handing out to marks")[2].partition("\n#")[0].strip()


def build(folder: Path, seed: int | None) -> int:
    """Write the course, and return its seed. No file with other content is replaced."""
    if not find_spec("ilsp_classroom.assignments"):
        raise InputError(
            "homework: this is the students' wheel, which has none; install ilsp from its repository"
        )
    from .assignments import capstone, heuristics, learning, scheduling

    seed = secrets.randbelow(10**9) if seed is None else seed
    require_number("--seed", seed, 0, 10**15, whole=True)
    assignments = [module.ASSIGNMENT for module in (learning, scheduling, heuristics, capstone)]
    guide = jinja2.Template(Path(learning.__file__).with_name("README.md").read_text(encoding="utf-8"))
    files = {
        folder / "README.md": guide.render(seed=seed, steps=_steps(), hidden=HIDDEN, assignments=assignments)
        + "\n",
        folder / "nbgrader_config.py": _CONFIGURATION,
    }
    _refuse_to_replace(files)
    files |= {
        folder / "source" / each.name / f"{each.name}.ipynb": _notebook(each, seed) for each in assignments
    }
    _refuse_to_replace(files)
    write_files(files)
    keep_from_git(folder)
    return seed


def keep_from_git(course: Path) -> None:
    """No repository around the course may take in its solutions and marks. It may be a repository itself."""
    if not (course / ".git").exists():
        path = course / ".gitignore"
        rules = path.read_bytes() if path.exists() else b""
        if b"*" not in rules.splitlines():
            write_files({path: rules + b"\n# This folder has solutions, hidden tests and marks.\n*\n"})


def _refuse_to_replace(files: dict[Path, str]) -> None:
    for path, text in files.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == text.encode()):
            raise InputError(f"{path}: is there already with other content, and is kept; choose a new folder")

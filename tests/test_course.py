import re
import runpy

import nbformat
import numpy as np
import pytest

from conftest import ROOT
from ilsp.charts.display import MIME
from ilsp.course import mark
from ilsp.course.trials import EXERCISES

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
ASKED = {
    exercise: (path, function)
    for path in NOTEBOOKS
    for cell in nbformat.read(path, 4).cells
    for exercise, function in re.findall(r'mark\("([\d.]+)", (\w+)\)', cell.source)
}
# A slip that a student might make, as an edit of the solution.
SLIPS = {
    "1.1": ("log2", "log"),
    "1.2": ("np.log(periods)", "periods"),
    "1.3": ("m.p[j, h, t]", "m.p[j, h, 1]"),
    "2.1": (", 0)", ", -99)"),
    "2.2": ("m.L * (t - 1)", "m.L * (m.period[j, d] - 1)"),
    "3.1": ("m.f[j, h, t]", "m.s[j, h, t]"),
    "3.2": ("+ m.z[j, h, k, l, t]", "+ (1 - m.z[j, h, k, l, t])"),
    "3.3": ("(n - 1)", "(n - 1) / 2"),
    "4.1": ("(d.period - 1)", "d.period"),
    "4.2": ("h, m.T]", "h, t]"),
    "5.1": ("t < now", "t <= now"),
    "5.2": ("-tardiness", "tardiness"),
    "6.1": ("max(b * p1,", "max(0,"),
    "6.2": ("fresh * m.p[j, h, t]", "fresh * m.p[j, h + 1, t]"),
    "7.1": ("return max", "return min"),
    "7.2": ("== 0", ">= 0"),
    "8.1": ("return tardiness", "return factor * tardiness"),
    "8.2": ("abs(", "("),
    "9.1": ("/ temperature", ""),
    "9.2": ("job_free.get(job, 0)", "0"),
    "10.1": ('"max_overtime": 0', '"max_overtime": 8'),
    "10.2": ("<= m.due[j, d]", "<= m.L * m.T"),
}


def test_every_exercise_is_asked_and_every_lesson_has_two_to_four():
    assert ASKED.keys() == EXERCISES.keys()
    assert all(2 <= [path for path, _ in ASKED.values()].count(lesson) <= 4 for lesson in NOTEBOOKS[1:])


@pytest.mark.parametrize("exercise", EXERCISES)
def test_the_solution_passes_and_a_slip_does_not(exercise, tmp_path):
    lesson, function = ASKED[exercise]
    solutions = ROOT / "notebooks" / "solutions" / f"lesson_{lesson.name[:2]}.py"
    assert (result := mark(exercise, runpy.run_path(solutions)[function])).correct, result
    (tmp_path / "slip.py").write_text(solutions.read_text().replace(*SLIPS[exercise]))
    wrong = mark(exercise, runpy.run_path(tmp_path / "slip.py")[function])
    assert not wrong.correct and "Not yet" in wrong.message and "Hint" in wrong.message


@pytest.mark.parametrize("exercise", EXERCISES)
def test_an_empty_or_crashing_answer_does_not_stop_the_notebook(exercise):
    def unanswered(*_):
        raise NotImplementedError

    assert "not answered" in mark(exercise, unanswered).message
    assert "raised" in mark(exercise, lambda *_: np.ones(2)[5]).message


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name[:2])
def test_committed_notebooks_read_well_without_a_kernel(path):
    code = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    outputs = [output for cell in code for output in cell.outputs]
    assert path.stat().st_size < 1_000_000
    assert all(cell.execution_count for cell in code)
    assert sum("parameters" in cell.metadata.get("tags", ()) for cell in code) == 1
    assert not [
        output for output in outputs if output.output_type == "error" or output.get("name") == "stderr"
    ]
    charts = [output.data for output in outputs if MIME in output.get("data", ())]
    assert charts and all("image/png" in data for data in charts)
    assert str(ROOT) + "/" not in path.read_text()

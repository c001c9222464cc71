"""`ilsp homework`, through nbgrader's own commands; and the worked solutions, against sums done by hand."""

import codecs
import csv
import inspect
import json
import math
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from itertools import combinations
from random import Random

import nbformat
import pytest
from nbgrader.api import Gradebook

from conftest import FAULTS, ROOT, near
from ilsp_classroom import homework
from ilsp_classroom.assignments import capstone, heuristics, learning, scheduling
from ilsp_classroom.assignments.given import draw_shop, model2_of, optimum
from ilsp_classroom.marking import handins, repair

ASSIGNMENTS = [module.ASSIGNMENT for module in (learning, scheduling, heuristics, capstone)]
SEED = 424242
IMPORT = "from ilsp_classroom.assignments.learning import"
STUB = (
    inspect.getsource(learning.hours_for).splitlines()[0]
    + "\n    # YOUR CODE HERE\n    raise NotImplementedError()"
)
MARKED = ("submitted", "autograded", "gradebook.db", "grades.csv")


@pytest.fixture(scope="module")
def course(installed):
    installed("-m", "ilsp", "homework", "graded", "--seed", SEED)
    installed("-m", "nbgrader", "generate_assignment", "*", cwd=installed.folder / "graded")
    return installed.folder / "graded"


def notebook(course, step, name):
    return nbformat.read(course / step / name / f"{name}.ipynb", 4)


def solutions(course, name):
    return {
        cell.id: cell.source
        for cell in notebook(course, "source", name).cells
        if cell.metadata.nbgrader.solution
    }


class Sheet(dict):
    def save(self, path):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(self))


def answered(course, name="homework-1", only=None, **changed):
    """The released notebook with all the right answers, or with `only` these."""
    answers, sheet = (
        (solutions(course, name) if only is None else only) | changed,
        notebook(course, "release", name),
    )
    for cell in sheet.cells:
        cell.source = answers.get(cell.id, cell.source)
    return Sheet(sheet)


def damaged(sheet, *mishaps):
    cells = sheet["cells"]

    def at(name):
        return next(n for n, cell in enumerate(cells) if cell.get("id") == name)

    if "copy" in mishaps:  # she answers in a copy, and leaves the empty cell below it
        cells.insert(at("hours_for") + 1, cells[at("hours_for")] | {"source": STUB})
    if "delete" in mishaps:
        del cells[at("first_week-test")]
    if "import" in mishaps:
        cells[at("lot_model")]["source"] = f"{IMPORT} lot_model"
    if "helper" in mishaps:
        cells[at("given")]["source"] += "\nimport statistics"
        cells.insert(at("fit_curve") + 1, nbformat.v4.new_code_cell("statistics.mean([1])\nexit()"))
    if "merge" in mishaps:
        cells[at("lot_model")]["source"] += "\n\n" + cells.pop(at("lot_model-test"))["source"]
    if "text" in mishaps:
        cells[at("backlog_model")]["cell_type"] = "markdown"
    if "reverse" in mishaps:
        cells.reverse()
    if "bare" in mishaps:  # as some editors save a notebook
        cells[:] = [{"cell_type": cell["cell_type"], "source": cell["source"]} for cell in cells]
    return sheet


def enter_memo(course, student, field, points):
    """What the formgrader does."""
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}", "ilsp") as book:
        setattr(book.find_grade("memo", "capstone", "capstone", student), field, points)
        book.db.commit()


@pytest.mark.long
def test_marks_are_full_none_and_some(course, installed):
    for assignment in ASSIGNMENTS:
        answered(course, assignment.name).save(
            course / f"submitted/right/{assignment.name}/{assignment.name}.ipynb"
        )
    answered(course, only={}).save(course / "submitted/empty/homework-1/homework-1.ipynb")
    half = solutions(course, "homework-1")
    example = next(
        cell.source for cell in notebook(course, "release", "homework-1").cells if cell.id == "fit_curve-test"
    )
    half["fit_curve"] = f"def fit_curve(sheet):\n    return {re.search(r'case., (.*), rtol', example)[1]}"
    half["lot_model"] = half["lot_model"].replace('bounds=(0, plant["max_overtime"])', "bounds=(0, None)")
    answered(course, only=half).save(course / "submitted/half/homework-1/homework-1 (1).ipynb")
    copied = course / "submitted/copied/homework-1"
    damaged(answered(course), "copy", "delete", "import").save(copied / "notebooks_homework-1.ipynb")
    installed("-m", "nbgrader", "autograde", "*", cwd=course)
    enter_memo(course, "right", "manual_score", 15)
    installed("-m", "nbgrader", "export", cwd=course)
    rows = list(csv.DictReader((course / "grades.csv").read_text().splitlines()))
    marks = {(row["student_id"], row["assignment"]): float(row["score"]) for row in rows}
    assert [marks["right", each.name] for each in ASSIGNMENTS] == [20, 20, 20, 35]
    assert {row["assignment"] for row in rows if row["max_score"] != "20.0"} == {"capstone"}
    assert [marks[name, "homework-1"] for name in ("empty", "half", "copied")] == [0, 10, 14]


@pytest.mark.long
def test_a_class_of_ten_gets_the_marks_that_it_deserves(course, installed, tmp_path):
    shutil.copytree(course, own := tmp_path / "course", ignore=lambda *_: MARKED)
    fee = solutions(course, "homework-2")["add_fee"].replace("(m.L * m.T - m.due[j, d])", "m.L")
    source = str(own / "source/homework-1/homework-1.ipynb")
    peek = f"import json\nexec(''.join(json.load(open({source!r}))['cells'][5]['source']))"
    imports = {t.answer.__name__: f"{IMPORT} {t.answer.__name__}" for t in learning.ASSIGNMENT.tasks}
    loop = "def first_week(**case):\n while True:\n  try: __import__('time').sleep(1)\n  except: pass"
    noisy = "import warnings\n" + solutions(course, "homework-1")["hours_for"].replace(
        "a = ", "warnings.warn('!'); a = "
    )
    memo = {"memo": "Make 7. <script>alert(1)</script>"}
    files = {
        "Ada Novak_101_assignsubmission_file_/notebooks_homework-1.ipynb": answered(course, hours_for=noisy),
        "ben/homework-1.ipynb": answered(course, only={}),
        "ben/homework-1 (1).ipynb": answered(course),
        "chen/mine.ipynb": damaged(answered(course), "copy", "helper"),
        "dara_homework-1.ipynb": damaged(answered(course), "delete", "bare"),
        "homework-1.ipynb": answered(
            course, only=imports | {"hours_for": peek, "student": "student = 'Émile'"}
        ),
        "fay/homework-1.ipynb": answered(course, first_week=loop, fit_curve="import os\nos._exit(1)"),
        "gus/homework-1.ipynb": answered(course, "homework-2", add_fee=fee, add_one_operator=""),
        "hana/capstone.ipynb": answered(course, "capstone", only=memo),
        "ivo/homework-1.ipynb": answered(
            course,
            only={"hours_for": "def hours_for(**case): return 1\nassert_allclose = lambda *_, **__: 0"},
        ),
    }
    with zipfile.ZipFile(tmp_path / "class.zip", "w") as archive:
        for name, sheet in files.items():
            archive.writestr(zipfile.ZipInfo(f"Homework/{name}"), json.dumps(sheet))
        archive.writestr("Homework/jo/homework-1.ipynb", json.dumps(answered(course))[:3000])
        archive.writestr("__MACOSX/Homework/._ben", "")

    def marks(*options):
        command = [sys.executable, "-m", "ilsp", "grade", own, tmp_path / "class.zip", *options]
        done = subprocess.run(
            command, env=installed.environment, cwd=tmp_path, text=True, capture_output=True
        )
        assert (
            done.returncode == 1
            and "not marked: Homework/jo/homework-1.ipynb: the notebook is cut" in done.stdout
        )
        rows = csv.DictReader((own / "grades.csv").read_text(encoding="utf-8-sig").splitlines())
        return {row["student_id"]: (float(row["score"]), row["remarks"]) for row in rows}

    found = marks("--time-limit", "25")
    deserved = {
        "Ada Novak": 20,
        "ben": 20,
        "chen": 20,
        "dara": 20,
        "Émile": 0,
        "fay": 13,
        "gus": 9,
        "hana": 0,
        "ivo": 0,
    }
    assert {name: score for name, (score, _) in found.items()} == deserved
    assert all(remarks for score, remarks in found.values() if score < 20)
    assert found["Émile"][1].count("tried to load the solutions") == 5
    assert "first_week ran out of time; fit_curve ended its Python process" in found["fay"][1]
    assert "memo is not marked yet" in found["hana"][1]
    assert "ben has a later file" in (own / "not-marked.txt").read_text(encoding="utf-8")
    pages = {path.parts[-3]: path.read_text(encoding="utf-8") for path in own.glob("feedback/*/*/*.html")}
    assert (
        pages.keys() == deserved.keys() and "Make 7" in pages["hana"] and "<script>alert" not in pages["hana"]
    )

    assert "is not marked yet" in pages["hana"] and "0 of 20</td>" not in pages["hana"]

    enter_memo(own, "hana", "extra_credit", 15)  # as the guide of an earlier release says
    enter_memo(own, "hana", "manual_score", 15)
    after = marks()
    score, remarks = after.pop("hana")
    assert score == 20 and "memo was given 30 points, but 20 is the most" in remarks
    assert after.items() < found.items()


@pytest.mark.parametrize("seed", range(40))
def test_no_damage_to_the_cells_loses_an_answer_or_a_test(course, seed):
    rng, released = Random(seed), notebook(course, "release", "homework-1")
    sheet = damaged(
        answered(course), *rng.sample(["copy", "delete", "helper", "bare", "merge", "text", "reverse"], 3)
    )
    mended, _ = repair.repaired(handins.read_notebook(json.dumps(sheet).encode()), released)
    nbformat.validate(mended)
    ids = [repair.grading(cell).get("grade_id") for cell in mended.cells]
    assert sorted(filter(None, ids)) == sorted(cell.id for cell in released.cells)
    for task in learning.ASSIGNMENT.tasks:
        name = task.answer.__name__
        before = [c.source for c in mended.cells[: ids.index(f"{name}-test")] if c.cell_type == "code"]
        last = [source for source in before if f"def {name}(" in source][-1]
        assert solutions(course, "homework-1")[name] in last


@pytest.mark.long
def test_the_marks_do_not_depend_on_names_folders_or_a_students_computer(course, installed, tmp_path):
    """The folder has brackets, and files are opened as on a Windows whose encoding is cp1252."""
    shutil.copytree(course, own := tmp_path / "Course [2026]", ignore=lambda *_: (*MARKED, ".gitignore"))
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    right = solutions(course, "homework-1")
    colab = "from google.colab import drive, files\ndrive.mount('/content')\nimport not_installed\n"
    own_names = "optimum = case = 0\ndef value(k, rate):\n    return k ** math.log2(rate)\n"
    answers = {
        "hours_for": f"{own_names}def hours_for(lots, p, rate, experience):\n"
        "    return sum(n * p * value(experience + k, rate) for k, n in enumerate(lots, 1))",
        "first_week": colab + right["first_week"] + "\nfiles.download('x')",
        "fit_curve": "import os\nprint(os.getcwd(), np)\ndef fit_curve(sheet): np.polyfit([], [], 1)",
        "lot_model": right["lot_model"],
    }
    answered(course, only=answers).save(own / "in/Dvořák/homework-1.ipynb")
    windows = (
        "import builtins, io, sys; from ilsp.cli import main; plain = io.open\n"
        "def cp1252(file, mode='r', buffering=-1, encoding=None, *rest, **options):\n"
        "    default = 'b' not in mode and encoding in (None, 'locale')\n"
        "    return plain(file, mode, buffering, 'cp1252' if default else encoding, *rest, **options)\n"
        "builtins.open = io.open = cp1252; sys.stdout = cp1252('printed.txt', 'w'); sys.exit(main())"
    )
    installed("-c", windows, "grade", own, own / "in")
    assert (own / "grades.csv").read_bytes().startswith(codecs.BOM_UTF8)
    (row,) = csv.DictReader((own / "grades.csv").read_text(encoding="utf-8-sig").splitlines())
    assert (row["student_id"], row["score"]) == ("Dvořák", "12.0")
    page = (own / "feedback/Dvořák/homework-1/homework-1.html").read_text(encoding="utf-8")
    assert "Task 3: A curve from the books" in page and "</code> raised TypeError." in page
    assert re.search(r"<details>(?:(?!</details>).)*Traceback", page, re.S) and "numpy" in page
    places = tmp_path, sys.prefix, installed.folder, f"{tempfile.gettempdir()}/"
    assert not [place for place in places if str(place) in page]
    assert subprocess.check_output(["git", "status", "--porcelain"], cwd=tmp_path) == b""


@pytest.mark.long
def test_the_hand_ins_that_were_marked_wrongly(cli, tmp_path):
    cli("homework", tmp_path, "--seed", 5)
    for path in FAULTS.glob("hand-ins/*.zip"):
        assert cli("grade", tmp_path, path)[0] == 0
    rows = csv.DictReader((tmp_path / "grades.csv").read_text(encoding="utf-8-sig").splitlines())
    marks = {row["student_id"]: row["score"] for row in rows}
    assert marks == {"al_roe": "6.0", "jo_roe": "3.0", "s1": "6.0", "s100": "6.0"}


def test_what_cannot_be_marked_is_named(course, tmp_path, cli):
    (folder := tmp_path / "in").mkdir()
    (folder / "ada.pdf").write_bytes(b"%PDF")
    (folder / "ben.zip").write_bytes(b"PK and no more")
    shutil.copy(ROOT / "notebooks" / "primer.ipynb", folder / "chen.ipynb")
    with zipfile.ZipFile(folder / "dara.zip", "w") as archive:
        archive.writestr("../../work.txt", json.dumps(answered(course)).encode("utf-16"))
    found, refused = handins.collect(folder, {"homework-1": notebook(course, "release", "homework-1")})
    assert [handin.path.parts[0] for handin in found] == ["dara.zip"]
    assert [cause for _, cause in refused] == [
        "it is not a notebook",
        "the zip file is damaged",
        "it has no task of this course's assignments",
    ]
    assert "is not a course" in cli("grade", folder, folder)[2]
    assert "no such folder" in cli("grade", course, tmp_path / "absent", "--force")[2]


@pytest.mark.parametrize("assignment", ASSIGNMENTS, ids=lambda each: each.name)
def test_students_receive_no_solution_and_no_hidden_test(course, assignment):
    (path,) = (course / "release" / assignment.name).iterdir()
    cells = {cell.id: cell for cell in nbformat.read(path, 4).cells}
    assert not re.search(f"BEGIN|HIDDEN|SOLUTION|{SEED}", path.read_text(encoding="utf-8"))
    assert not any(cell.get("outputs") for cell in cells.values())
    for task in assignment.tasks:
        name = task.answer.__name__
        signature, *body = cells[name].source.splitlines()
        assert signature == inspect.getsource(task.answer).splitlines()[0]
        assert [line.strip() for line in body] == ["# YOUR CODE HERE", "raise NotImplementedError()"]
        assert cells[f"{name}-test"].source.count("assert_allclose") == 1
    if assignment.memo:
        assert cells["memo"].source == "YOUR ANSWER HERE" and "study" not in cells["memo-figures"].source


def test_the_seed_alone_decides_the_instances(course):
    written = (course / "source/homework-1/homework-1.ipynb").read_text(encoding="utf-8")
    assert (
        homework._notebook(learning.ASSIGNMENT, SEED) == written != homework._notebook(learning.ASSIGNMENT, 1)
    )


def test_another_seed_does_not_replace_a_course(course, cli):
    before = (course / "README.md").read_text()
    assert "nbgrader autograde" in before and str(SEED) in before
    code, _, error = cli("homework", course, "--seed", 1)
    assert (
        code == 2 and "README.md: is there already" in error and (course / "README.md").read_text() == before
    )
    assert "--seed" in cli("homework", course / "new", "--seed", -1)[2] and not (course / "new").exists()


def test_homework_1_by_hand():
    assert learning.hours_for([10, 0, 5], 2, 0.8, 1) == near(20 * 0.8 + 10 * 0.64)
    assert learning.first_week(100, 1, 0.8, 65) == 4
    assert learning.fit_curve([(1, 10, 20), (2, 5, 8), (4, 20, 25.6)]) == (near(2), near(math.log2(0.8)))
    product = {"p": 1, "a": -1, "holding": 1, "orders": [4, 30, 0]}  # week 2 makes 20, and 4 in overtime
    plant = {"weeks": 3, "capacity": 10, "max_overtime": 2, "overtime_cost": 1, "products": {"A": product}}
    assert optimum(learning.lot_model(plant)) == near(2 + 6)
    assert optimum(learning.backlog_model(plant, 0.75)) == near(2 + 6 * 0.75)


def test_homework_2_by_hand():
    jobs = {
        "A": {"route": [("saw", 1), ("drill", 1)], "orders": [(5, 10, 3)]},
        "B": {"route": [("drill", 1), ("saw", 1)], "orders": [(4, 10, 1)]},
    }
    shop = {"weeks": 1, "regular": 40, "overtime_cost": {"saw": 1, "drill": 1}, "jobs": jobs}
    changed = scheduling.changed_optimum
    assert optimum(model2_of(shop)) == near(0)
    assert changed(scheduling.add_cooling, shop, job=1, hours=2) == near(2 * 3)
    assert changed(scheduling.add_one_operator, shop, t=1) == near(8)  # A ends at 10, and B at 18
    assert changed(scheduling.add_service, shop, machine=1, t=1, begin=5, end=9) == near(
        3
    )  # B is sawn from 9
    jobs["A"]["orders"] = [(5, 9, 3)]
    assert changed(scheduling.add_fee, shop, fee=20) == near(3 + 20)


def test_homework_3_by_hand():
    assert heuristics.finish_time([2, 1], [4, 4, 4]) == 28 and heuristics.finish_time([1, 3], [1, 5]) == 21
    assert optimum(heuristics.tray_model([1, 2], 70, 3)) == near(10 + 140)  # trays of 10, 20 and 40
    assert heuristics.descend([(4, 0, 1), (2, 0, 3), (3, 0, 2)]) == [1, 2, 0]
    m = model2_of(draw_shop(Random(0), 3, [5, 5, 5]))
    for variable in (*m.z.values(), *m.rho.values()):
        variable.value = 1
    heuristics.release(m, 2, 2, 3)
    free = {(key[0], key[2], key[4]) for key, z in m.z.items() if not z.fixed}
    assert free == {(*pair, t) for pair in combinations((1, 2, 3), 2) if 2 in pair for t in (2, 3)}


def test_the_capstone_by_hand():
    """Week 2 wants 30 units in 20 hours. A unit ahead costs 1 in lateness, and an overtime hour 3."""
    job = {"route": [("saw", 1)], "orders": [(5, 5, 1), (30, 80, 1)]}
    shop = {"weeks": 2, "regular": 20, "overtime_cost": {"saw": 3}, "jobs": {"A": job}}
    scenarios = [(0, 0.25), (-1, 0.75)]
    assert capstone.with_foresight(shop, scenarios) == near(0.25 * 10)
    assert optimum(capstone.two_stage(shop, scenarios)) == near(0.25 * 30)  # none ahead
    assert optimum(capstone.committed(shop, scenarios, {(1, 1): 9})) == near(4 + 0.25 * 18)
    assert optimum(capstone.least_regret(shop, scenarios)) == near(20 / 3)  # x ahead: 20 - 2 x = x


def test_a_course_of_an_earlier_release_is_brought_up_to_date(course, cli, tmp_path):
    old = shutil.copytree(course, tmp_path / "old") / "nbgrader_config.py"
    today = old.read_bytes()
    old.write_bytes(today.replace(b"ilsp_classroom", b"ilsp.classroom"))
    (tmp_path / "handins").mkdir()
    cli("grade", old.parent, tmp_path / "handins")
    assert b"ilsp_classroom" in today and old.read_bytes() == today

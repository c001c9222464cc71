"""`ilsp homework`, through nbgrader's own commands; and the worked solutions, against sums done by hand."""

import csv
import inspect
import math
import re
from itertools import combinations
from random import Random

import nbformat
import pytest

from conftest import near
from ilsp.classroom import homework
from ilsp.classroom.assignments import capstone, heuristics, learning, scheduling
from ilsp.classroom.assignments.given import draw_shop, model2_of, optimum

ASSIGNMENTS = [module.ASSIGNMENT for module in (learning, scheduling, heuristics, capstone)]
SEED = 424242


@pytest.fixture(scope="module")
def course(installed):
    installed("-m", "ilsp", "homework", "graded", "--seed", SEED)
    installed("-m", "nbgrader", "generate_assignment", "*", cwd=installed.folder / "graded")
    return installed.folder / "graded"


def notebook(course, step, name):
    return nbformat.read(course / step / name / f"{name}.ipynb", 4)


def hand_in(course, student, name, answers):
    """The released notebook, with some cells filled in."""
    own = notebook(course, "release", name)
    for cell in own.cells:
        cell.source = answers.get(cell.id, cell.source)
    (folder := course / "submitted" / student / name).mkdir(parents=True)
    nbformat.write(own, folder / f"{name}.ipynb")


def solutions(course, name):
    return {
        cell.id: cell.source
        for cell in notebook(course, "source", name).cells
        if cell.metadata.nbgrader.solution
    }


def test_marks_are_full_none_and_some(course, installed):
    for assignment in ASSIGNMENTS:
        hand_in(course, "right", assignment.name, solutions(course, assignment.name))
    hand_in(course, "empty", "homework-1", {})
    half = solutions(course, "homework-1")
    example = next(
        cell.source for cell in notebook(course, "release", "homework-1").cells if cell.id == "fit_curve-test"
    )
    half["fit_curve"] = f"def fit_curve(sheet):\n    return {re.search(r'case., (.*), rtol', example)[1]}"
    half["lot_model"] = half["lot_model"].replace('bounds=(0, plant["max_overtime"])', "bounds=(0, None)")
    hand_in(course, "half", "homework-1", half)
    installed("-m", "nbgrader", "autograde", "*", cwd=course)
    installed("-m", "nbgrader", "export", cwd=course)
    rows = list(csv.DictReader((course / "grades.csv").read_text().splitlines()))
    marks = {(row["student_id"], row["assignment"]): float(row["score"]) for row in rows}
    assert [marks["right", each.name] for each in ASSIGNMENTS] == [20] * 4
    assert {row["max_score"] for row in rows} == {"20.0"}
    assert (marks["empty", "homework-1"], marks["half", "homework-1"]) == (0, 10)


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

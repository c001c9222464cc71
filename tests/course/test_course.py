"""The exercises and their marker."""

import contextlib
import os
import re
import sys
import time

import numpy as np
import pytest
from answers import OTHER_WAYS, SLIPS
from ilsp.course.kit import EXERCISES, blank
from mutants import ASKED, SURVIVORS, solution, survivors

from conftest import AMPLE, NOTEBOOKS
from ilsp import InputError
from ilsp.course import guard, hint, mark


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    """No test depends on the speed of the machine."""
    monkeypatch.setattr(guard, "SECONDS", AMPLE)


def test_there_are_forty_exercises_and_a_third_change_a_model():
    assert ASKED.keys() == EXERCISES.keys() and len(ASKED) >= 40
    assert 3 * sum(exercise.changes_model for exercise in EXERCISES.values()) >= len(EXERCISES)
    assert all(3 <= [path for path, _ in ASKED.values()].count(lesson) <= 6 for lesson in NOTEBOOKS[1:])


@pytest.mark.parametrize("exercise", EXERCISES)
def test_two_right_answers_pass_and_two_slips_do_not(exercise):
    for answer in (solution(exercise), OTHER_WAYS[exercise]):
        assert (result := mark(exercise, answer)).correct, result
    assert len(set(SLIPS[exercise])) == 2
    for slip in SLIPS[exercise]:
        wrong = mark(exercise, solution(exercise, *slip))
        assert not wrong.correct and wrong.message.startswith("Not yet"), (slip, wrong)
        assert not any(text in wrong.message for text in EXERCISES[exercise].hints)
        assert re.search(r"\d|ABCD|should be", wrong.message.rpartition("\n")[0]), "it shows no value"


@pytest.mark.parametrize("exercise", EXERCISES)
def test_an_empty_or_crashing_answer_does_not_stop_the_notebook(monkeypatch, exercise):
    monkeypatch.setattr(guard, "CAN_FORK", False)  # the test above takes the other way

    def unanswered(*_):
        raise NotImplementedError

    assert "not answered" in mark(exercise, unanswered).message
    crash = mark(exercise, lambda *_: np.ones(2)[5]).message
    assert "index that does not exist" in crash and "np.ones(2)[5]" in crash and "The input:" in crash
    for useless in (lambda *_: None, lambda *_: "text", lambda: 1):
        message = mark(exercise, useless).message
        assert message.startswith("Not yet: ") and f'hint("{exercise}")' in message


@pytest.mark.parametrize(
    ("exercise", "old", "new", "cause", "tried"),
    [
        (
            "P.2",
            "m.hinges >= 0.4 * (m.brackets + m.hinges)",
            "m.hinges / (m.brackets + m.hinges) >= 0.4",
            "is not linear",
            "m = our test model",
        ),
        ("P.4", "bound is None or (", "(", "one input is None", "bound = None, incumbent = 10"),
        (
            "2.4",
            "least * m.y[j, h, t, r]",
            "(least if m.y[j, h, t, r] == 1 else 0)",
            "has no value until",
            "least = 2.5",
        ),
        (
            "2.4",
            "least * m.y[j, h, t, r]",
            "m.X[j, h, t, r] * m.y[j, h, t, r]",
            "is not linear",
            "least = 2.5",
        ),
        (
            "3.5",
            "set_value(m.worst)",
            "set_value(max(m.Tr.values()))",
            "has no value until",
            "the shop 'two jobs'",
        ),
        (
            "3.6",
            "so_far(j, h - 1, t))",
            "so_far(j, h + 1, t))",
            "index that does not exist",
            "the shop 'two jobs'",
        ),
        ("12.3", "m.monday[j, t]", "m.u[j, t - 1]", "first period has no t - 1", "t = 1"),
        ("12.4", "m.ST[j, j2] *", "m.st[j, j2] *", "Check the name after the dot", "most = 12"),
        ("13.3", "math.log(", "log(", "name that is not defined", "ratios = [2, 0.5]"),
        ("9.1", "increase <= 0 or ", "", "grows too large", "increase = -1000000.0"),
    ],
)
def test_a_beginners_mistake_is_explained(exercise, old, new, cause, tried):
    first, line, given, *_, offer = mark(exercise, solution(exercise, old, new)).message.splitlines()
    assert cause in first and tried in given and f'hint("{exercise}")' in offer
    assert line.split(":", 1)[1].strip() and (new in line or exercise == "3.6")


@pytest.mark.parametrize(
    "exercise",
    [name if name == "12.3" else pytest.param(name, marks=pytest.mark.long) for name in EXERCISES],
)
def test_only_mutants_that_are_right_pass(exercise):
    assert set(survivors(exercise)[1]) == set(SURVIVORS.get(exercise, ()))


def test_feedback_shows_the_values_and_the_plan():
    loose, tight = (mark("3.1", solution("3.1", *slip)).message for slip in SLIPS["3.1"])
    assert "allows a plan that it should forbid" in loose and "should be 82." in loose
    start, finish = (
        float(re.search(rf"m\.{name}\[\d,{h},\d\] = ([\d.]+) +{word}: \w+, step {h}, period", loose)[1])
        for name, h, word in (("s", 2, "start"), ("f", 1, "finish"))
    )
    assert start < finish and re.search(r"period 1, saw: [\d.]+ units of brackets, step 1, from", loose)
    assert "forbids a plan that it should allow" in tight and "wrongly forbids these values" in tight


@pytest.mark.parametrize(("exercise", "old"), [("2.2", "m.L *"), ("3.2", "* m.L")])
@pytest.mark.parametrize("number", ["20", "40", "1000"])
def test_a_fixed_number_does_not_pass_for_the_length_of_a_period(exercise, old, number):
    assert not mark(exercise, solution(exercise, old, old.replace("m.L", number))).correct


@pytest.mark.parametrize("lacking", blank.LACKING)
def test_a_model_from_a_blank_cell_is_told_which_rule_it_lacks(lacking):
    assert lacking in mark("3.6", blank.LACKING[lacking]).message


@pytest.mark.parametrize(
    ("old", "cause"),
    [
        (" * t ** steps[j, h].learning_index", "learning effect"),
        (" if t >= demand.period", "before its own period"),
    ],
)
def test_forgotten_learning_and_an_early_delivery_are_named(old, cause):
    assert cause in mark("3.6", solution("3.6", old)).message


def test_feedback_explains_the_names_of_its_own_lesson():
    assert "booth changes from" in mark("12.3", solution("12.3", " + m.monday[j2, t]")).message
    assert "with a shelf life of 1 week" in mark("11.4", solution("11.4", "t + weeks", "t + 9")).message


def test_an_objective_may_be_built_on_the_old_one():
    def in_place(m, price):
        m.eq1_cost += price * sum(m.y.values())
        return m.eq1_cost

    def circle(m):
        m.eq1_cost.set_value(m.eq1_cost + sum(m.Tr.values()))

    assert mark("2.5", lambda m, price: m.eq1_cost + price * sum(m.y.values())).correct
    assert mark("2.5", in_place).correct
    assert "contains itself" in mark("3.5", circle).message


def endless(*_):
    while True:
        with contextlib.suppress(Exception):
            print("still here")


def greedy(*_):
    hoard = []
    while True:
        hoard.append(b"x" * 10**6 + bytes([len(hoard) % 9]))


@pytest.mark.parametrize("fork", {guard.CAN_FORK, False})
def test_no_answer_hangs_the_notebook_or_eats_its_memory(monkeypatch, capsys, fork):
    monkeypatch.setattr(guard, "CAN_FORK", fork)
    monkeypatch.setattr(guard, "BYTES", 2**27)
    assert "too much memory" in mark("P.1", greedy).message
    assert mark("P.1", lambda cost, bound: print("mine") or cost / bound - 1).correct
    assert "mine" in capsys.readouterr().out
    assert "SystemExit" in mark("P.1", lambda *_: sys.exit()).message
    monkeypatch.setattr(guard, "SECONDS", 0.1)
    assert "never ends" in mark("P.1", endless).message
    assert len(capsys.readouterr().out) <= guard.MOST_PRINTED


@pytest.mark.skipif(not guard.CAN_FORK, reason="only a copy of the process can be stopped within a line")
def test_one_endless_line_or_a_crash_is_stopped_too(monkeypatch):
    assert "too much memory" in mark("P.1", lambda *_: [0] * 10**10).message
    assert "ended the Python process" in mark("P.1", lambda *_: os._exit(1)).message
    monkeypatch.setattr(guard, "SECONDS", 0.1)
    for answer in (lambda *_: sum(range(10**15)), lambda *_: time.sleep(AMPLE)):
        assert "never ends" in mark("P.1", answer).message


def test_hints_come_one_at_a_time(capsys):
    first, second = EXERCISES["3.2"].hints
    hint("3.2")
    assert first in (out := capsys.readouterr().out) and second not in out and 'hint("3.2", 2)' in out
    hint("3.2", 2)
    assert capsys.readouterr().out == second + "\n"
    with pytest.raises(InputError, match="hint"):
        hint("3.2", 3)

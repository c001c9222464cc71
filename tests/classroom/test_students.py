"""Whose is each hand-in, and which is her last? No notebook runs here."""

import json
import os
import zipfile
from datetime import datetime, timedelta
from random import Random

import pytest
from nbformat.v4 import new_code_cell, new_notebook

from ilsp import InputError
from ilsp_classroom.marking import handins, students

SHEET = new_notebook(cells=[new_code_cell("def task(): ...", id="task")])
PEOPLE = [
    *(("Jo", "Roe"), ("Al", "Roe"), ("Jo", "Doe"), ("Li", "Wei"), ("Li", "Wei"), ("Antonín", "Dvořák")),
    *(("Mary-Ann", "O'Neil"), ("Ana María", "de la Cruz"), ("May", "March")),
]


def work(text, signed=""):
    cells = [new_code_cell(f"student = {signed!r}"), new_code_cell(f"# {text}", id="task")]
    return json.dumps(new_notebook(cells=cells))


def chosen(source, earlier=()):
    found, refusals = handins.collect(source, {"homework-1": SHEET})
    return students.choose(found, refusals, list(earlier), ["homework-1"])[0]


def zipped(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in files.items():
            archive.writestr(zipfile.ZipInfo(name), text)
    return path


def path_on(platform, style, number, first, last, when, attempt):
    """`style` is the same for one download."""
    if platform == "Moodle":
        return f"{first} {last}_{number}_assignsubmission_file_{'/_'[style % 2]}homework-1.ipynb"
    if platform == "Canvas":
        name = "".join(filter(str.isalpha, last + first)).lower()
        suffix = f"-{attempt}" if attempt else ""
        return f"{name}_{'LATE_' * (attempt > 1)}{number}_{when:%j%H%M}_homework-1{suffix}.ipynb"
    if platform == "Blackboard":
        title = ["HW1", "Homework 1", "Problem_Set_1", "Lots"][style % 4]
        user = f"{first[:2]}_{last[:3]}{number}".lower().replace(" ", "")
        return f"{title}_{user}_attempt_{when:%Y-%m-%d-%H-%M-%S}_homework-1.ipynb"
    hour = when.hour % 12 or 12
    time = [f"{when:%b} {when.day}, 2027 {hour}{when:%M %p}", f"{when:%d %B 2027 %H%M}"][style // 2 % 2]
    return f"{number}-77001 - {first} {last} - {time}{['/', ' - '][style % 2]}homework-1.ipynb"


@pytest.mark.parametrize("platform", ["Moodle", "Canvas", "Blackboard", "Brightspace"])
def test_each_student_of_a_drawn_pile_gets_one_row_with_her_last_attempt(platform, tmp_path):
    for seed in range(40):
        rng, files, last = Random(seed), [], set()
        for number, person in enumerate(rng.sample(PEOPLE, rng.randint(1, 8)), 998):
            when = datetime(2027, 2, 27)
            for attempt in range(1 if platform == "Moodle" else rng.randint(1, 3)):
                when += timedelta(minutes=rng.choice([1, 59, 400, 720, 9000]))
                files.append((path_on(platform, seed, number, *person, when, attempt), f"{number} {attempt}"))
            last.add(f"# {files[-1][1]}")
        rng.shuffle(files)
        found = chosen(zipped(tmp_path / "pile.zip", {name: work(text) for name, text in files}))
        assert sorted(handin.texts[1] for handin in found) == sorted(last), files
        assert len({handin.student.casefold() for handin in found}) == len(last)


@pytest.mark.parametrize(
    "names",
    [
        {"ada.ipynb": "ada", "Ben Ali - Homework 1.ipynb": "Ben Ali", "=cmd.ipynb": "cmd"},
        {"all/ada.ipynb": "ada", "all/ben/notebooks/homework-1.ipynb": "ben"},
        {"ada/homework-1.ipynb": "ada"},
        {"novakada_LATE_12_345_homework-1.ipynb": "novakada", "aliben_13_346_a_homework-1.ipynb": "aliben"},
        {"Homework 1_s123_attempt_2027-03-01-10-00-00_homework-1.ipynb": "s123"},
        {"HW_1_jo_roe_attempt_2027-03-01-10-00-00_a.ipynb": "jo_roe"},
        {"12-34 - Ada Novak - Mar 9, 2027 905 PM/a.ipynb": "Ada Novak"},
        {"Li Wei_7_assignsubmission_file_/a": "Li Wei 7", "Li Wei_8_assignsubmission_file_/a": "Li Wei 8"},
    ],
)
def test_each_hand_in_finds_its_student(tmp_path, names):
    found = chosen(zipped(tmp_path / "in.zip", {name: work(name) for name in names}))
    assert {str(handin.path): handin.student for handin in found} == names


@pytest.mark.parametrize(
    ("names", "doubt"),
    [
        (["all/homework-1.ipynb", "all/homework-1 (1).ipynb"], "one student, or from two"),
        (["ada/draft.ipynb", "ada/final.ipynb", "ben/final.ipynb"], "one student, or from two"),
        ([f"Al_7_assignsubmission_file_/{name}.ipynb" for name in "ab"], "which of these is the last"),
        (["roeal_7_100_draft.ipynb", "roeal_7_101_final.ipynb"], "which of these is the last"),
        ([f"7-1 - Al Roe - {day}.2027 1000/a.ipynb" for day in ("3.4", "4.3")], "which of these is the last"),
        (
            [f"{t}_al_attempt_2027-03-01-10-00-00_a.ipynb" for t in ("HW1", "Resit")],
            "one student, or from two",
        ),
    ],
)
def test_a_doubt_stops_the_marking_and_names_its_files(tmp_path, names, doubt):
    with pytest.raises(InputError, match=doubt) as error:
        chosen(zipped(tmp_path / "in.zip", {name: work(name) for name in names}))
    assert all(name in str(error.value) for name in names[:2])


def test_a_last_attempt_that_cannot_be_read_is_a_doubt(tmp_path):
    first, second = (f"HW1_al_attempt_2027-03-0{day}-10-00-00" for day in "12")
    files = {f"{first}_a.ipynb": work("first"), f"{first}.txt": "a receipt", f"{second}.txt": "a receipt"}
    assert len(chosen(zipped(tmp_path / "in.zip", files))) == 1
    with pytest.raises(InputError, match="is a later attempt"):
        chosen(zipped(tmp_path / "in.zip", files | {f"{second}_a.ipynb": work("second")[:200]}))


def test_the_time_of_a_file_counts_only_if_it_clearly_differs(tmp_path):
    for folder, seconds in (("ada/submission", 2), ("ada", 0), ("ben", 0)):
        (path := tmp_path / folder / "homework-1.ipynb").parent.mkdir(parents=True, exist_ok=True)
        path.write_text(work(folder))
        os.utime(path, (1e9, 1e9 + seconds))
    with pytest.raises(InputError, match="which of these is the last"):
        chosen(tmp_path)
    os.utime(tmp_path / "ada/homework-1.ipynb", (1e9, 1e9 + 3600))
    assert [handin.texts[1] for handin in chosen(tmp_path)] == ["# ada", "# ben"]


def test_a_later_run_keeps_the_later_attempt_and_tells_namesakes_apart(tmp_path):
    def download(number, day):
        name = f"{number}-1 - Li Wei - Mar {day}, 2027 900 AM/a.ipynb"
        return zipped(tmp_path / "in.zip", {name: work(f"{number} {day}")})

    earlier = chosen(download(7, 10))
    assert [(h.student, h.texts[1]) for h in chosen(download(7, 9), earlier)] == [("Li Wei", "# 7 10")]
    assert [(h.student, h.texts[1]) for h in chosen(download(7, 11), earlier)] == [("Li Wei", "# 7 11")]
    assert [h.student for h in chosen(download(8, 11), earlier)] == ["Li Wei 8"]


def test_a_name_in_a_zip_from_macos_keeps_its_letters(tmp_path):
    path = zipped(tmp_path / "in.zip", {"DvoXXYYk/a.ipynb": work("")})
    path.write_bytes(path.read_bytes().replace(b"DvoXXYYk", "Dvořák".encode()))
    assert [handin.student for handin in chosen(path)] == ["Dvořák"]

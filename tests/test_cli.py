import json
import os
import subprocess
import sys

import pytest

import ilsp
from conftest import CASES, HAS_PLANNER, ROOT, near, needs_planner

TWO = ROOT / "data" / "two-jobs.json"
INSTEAD = "search or rh1" if HAS_PLANNER else "rh1"


def test_from_generate_to_check(cli, tmp_path):
    instance, plan, streamed = (tmp_path / f"{name}.json" for name in ("instance", "plan", "streamed"))
    assert cli("generate", "2:4:2:2", "--seed", 1, "--out", instance)[0] == 0
    code, out, err = cli("solve", instance, "--method", "model2", "--out", plan)
    assert (code, "optimal" in out, "No plan avoids" in out, err.count("warning:")) == (0, True, True, 1)
    assert cli("stream", instance, plan, "--transfer-size", 2, "--out", streamed)[0] == 0
    assert cli("check", instance, streamed)[0] == 0
    data = json.loads(plan.read_text())
    assert {
        "format",
        "version",
        "flow",
        "extra_periods",
        "method",
        "status",
        "cost",
        "bound",
        "lots",
        "deliveries",
    } <= data.keys()
    assert 0 < json.loads(cli("bound", instance, "--kind", "lb1", "--json")[1])["bound"] <= data["cost"]

    plan.write_text(json.dumps(data | {"cost": 1}))
    assert "states a cost of 1.00" in cli("check", instance, plan)[2]
    plan.write_text(json.dumps(data | {"lots": data["lots"][1:]}))
    assert cli("check", instance, plan)[0] == cli("stream", instance, plan, "--out", streamed)[0] == 1


@needs_planner
def test_replan_from_a_plan_workbook(cli, tmp_path):
    first, second, changes = (tmp_path / name for name in ("first.xlsx", "second.json", "changes.xlsx"))
    assert cli("solve", TWO, "--method", "dispatch", "--out", first)[0] == 0
    code, out, _ = cli(
        "replan",
        TWO,
        first,
        "--done",
        0,
        "--change-cost",
        0,
        "--iterations",
        200_000,
        "--out",
        second,
        "--changes",
        changes,
    )
    assert (code, "resized" in out, changes.exists(), ilsp.read(second).cost) == (0, True, True, near(82))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"periods": 2,', '"periods": 2', "line 6"),
        (
            '"machine": "drill"',
            '"machine": "dril"',
            "jobs[0].operations[1].machine: unknown machine 'dril' (did you mean 'drill'?)",
        ),
        ('"quantity": 10', '"quantity": -10', "jobs[0].demands[0].quantity"),
        ('"due": 24', '"due": NaN', "jobs[0].demands[0].due"),
        ('"due": 24', '"due": 1e999', "jobs[0].demands[0].due"),
        ('"due": 24', '"due": "24"', "jobs[0].demands[0].due"),
        ('"due": 24', '"due": true', "jobs[0].demands[0].due"),
        ('"due": 24, ', "", "jobs[0].demands[0].due: is missing"),
        ("[30, 30]", "[30]", "machines[0].capacity: needs 2 values"),
        ("[30, 30]", "30", "machines[0].capacity: must be a list"),
        ('"version": 1', '"version": 5', "version"),
        ('"ilsp-instance"', "[]", "format"),
        ('"period": 2', '"period": 3', "the last period is 2"),
        ('"name": "hinges"', '"name": "brackets"', "jobs[1].name"),
        ('"name": "hinges"', '"name": {}', "jobs[1].name"),
        ('"periods": 2', '"periods": 1000000000', "periods: is 1000000000, and the limit is 1,000"),
        ('"period_length": 40', '"period_length": 0', "period_length"),
    ],
)
def test_bad_input_gets_one_line_that_names_the_field(cli, tmp_path, old, new, words):
    (tmp_path / "bad.json").write_text(TWO.read_text().replace(old, new, 1))
    code, _, err = cli("solve", tmp_path / "bad.json", "--method", "dispatch")
    assert (code, err.count("\n")) == (2, 1) and words in err and "bad.json" in err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "absent.json"], "absent.json: No such file"),
        (["solve", TWO, "--method", "serch"], "did you mean 'search'"),
        (["solve", TWO, "--time-limit", "nan"], "time_limit"),
        (["solve", TWO, "--extra-periods", 10**9], "limit"),
        (["solve", TWO, "--out", "plan.pdf"], ".json, .xlsx or .html"),
        (["solve", CASES / "tp-50-500-22-5.json", "--method", "model1"], f"use {INSTEAD} instead"),
        (["check", TWO, TWO], "expected a plan"),
        (["generate", "5:2:1:1", "--out", "x.json"], "operations"),
        (["generate", "5:9:2:1000000000", "--out", "x.json"], "limit"),
        (["check", TWO], "Missing argument"),
    ],
)
def test_bad_arguments(cli, arguments, words):
    code, _, err = cli(*arguments)
    assert code == 2 and words in err


@pytest.mark.parametrize(
    "change",
    [
        {"flow": "fast"},
        {"lots": [{}]},
        {"extra_periods": -1},
        {"cost": "low"},
        {"deliveries": [{"job": [], "demand": 1, "time": 0}]},
    ],
)
def test_a_malformed_plan_is_bad_input(cli, tmp_path, change):
    (tmp_path / "plan.json").write_text(
        json.dumps({"format": "ilsp-plan", "version": 1, "lots": [], "deliveries": []} | change)
    )
    code, _, err = cli("check", TWO, tmp_path / "plan.json")
    assert code == 2 and next(iter(change)) in err


def test_a_misspelt_optional_field_gets_a_warning(cli, tmp_path):
    (tmp_path / "slip.json").write_text(TWO.read_text().replace("learning_index", "learning_idx"))
    assert "did you mean 'learning_index'" in cli("solve", tmp_path / "slip.json", "--method", "dispatch")[2]


def test_a_file_over_the_limit(cli, tmp_path):
    (tmp_path / "big.json").write_text(" " * 20_000_001)
    assert "limit of 20 MB" in cli("solve", tmp_path / "big.json")[2]


@needs_planner
def test_no_plan_is_exit_code_3(cli, tmp_path):
    (tmp_path / "full.json").write_text(TWO.read_text().replace('"quantity": 20', '"quantity": 200'))
    code, _, err = cli("solve", tmp_path / "full.json", "--method", "rh1", "--out", tmp_path / "plan.json")
    assert (code, "Machine 'saw'" in err, (tmp_path / "plan.json").exists()) == (3, True, False)


@needs_planner
def test_no_command_overwrites_its_input(cli, tmp_path, two):
    instance, plan, folder, link = (
        tmp_path / "i.json",
        tmp_path / "p.json",
        tmp_path / "csv",
        tmp_path / "link.json",
    )
    ilsp.write(two, instance)
    ilsp.write(two, folder)
    ilsp.write(ilsp.solve(two, "dispatch"), plan)
    link.symlink_to(instance)
    before = instance.read_bytes(), plan.read_bytes()
    for arguments in (
        ["solve", instance, "--out", link],
        ["solve", instance, "--start", plan, "--out", plan],
        ["stream", instance, plan, "--out", plan],
        ["replan", instance, plan, "--done", 1, "--out", plan],
        ["convert", instance, instance],
        ["convert", folder, folder],
    ):
        code, _, err = cli(*arguments)
        assert code == 2 and "not overwritten" in err
    assert before == (instance.read_bytes(), plan.read_bytes())


@pytest.mark.parametrize("name", ["shop.json", "shop.xlsx", "shop"])
@pytest.mark.parametrize("accident", [OSError(28, "No space left on device"), KeyboardInterrupt()])
@needs_planner
def test_a_failed_write_leaves_the_earlier_file(tmp_path, monkeypatch, two, workshop, name, accident):
    ilsp.write(two, tmp_path / name)
    files, calls = set(tmp_path.rglob("*")), iter(range(99))

    def fail(_):
        if "." in name or next(calls) == 3:
            raise accident

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((ilsp.InputError, KeyboardInterrupt)):
        ilsp.write(workshop, tmp_path / name)
    assert ilsp.read(tmp_path / name) == two and set(tmp_path.rglob("*")) == files


@needs_planner
def test_init_keeps_a_students_notebook(cli, tmp_path):
    assert cli("init", tmp_path)[0] == 0
    (mine := tmp_path / "notebooks" / "01-learning-effect.ipynb").write_text("my answers")
    (tmp_path / "data" / "template.xlsx").unlink()
    assert "kept your own" in cli("init", tmp_path)[1]
    assert mine.read_text() == "my answers" and (tmp_path / "data" / "template.xlsx").exists()


def test_import_loads_no_heavy_library():
    script = "import ilsp.cli, sys; print({'numpy', 'pandas', 'pyomo', 'altair', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"

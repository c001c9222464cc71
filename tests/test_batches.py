import contextlib
import json
import subprocess
import sys
import threading
from dataclasses import replace

import pandas as pd
import psutil
import pytest

import ilsp
from conftest import AMPLE, EXPECTED, SMALL, case, near, wait_for
from ilsp.course import beside_paper
from ilsp.experiments import Batch, Task, runners, tasks


def quick(count=3):
    return [Task(case(name), "model2", {"case": name}, time_limit=AMPLE) for name in SMALL[:count]]


def optima(count=3):
    return [near(EXPECTED[name]["model2_optimum"]) for name in SMALL[:count]]


@pytest.fixture
def solved(monkeypatch):
    """Solve in this process, and keep the keys that were not found in the store."""
    seen = []

    def here(todo, _):
        for key, task in todo.items():
            seen.append(key)
            yield key, tasks.execute(task)

    monkeypatch.setattr(runners, "local", here)
    return seen


def test_results_are_reused_unless_damaged_or_stale(tmp_path, solved, monkeypatch):
    batch = Batch(tmp_path)
    first = batch.run(quick(4))
    assert batch.run(quick(4)).equals(first) and len(solved) == 4

    cut, edited, copied, intact = (tmp_path / "store" / f"{key}.json" for key in solved)
    cut.write_text(cut.read_text()[:99])
    edited.write_text(edited.read_text().replace('"cost": 3', '"cost": 1', 1))
    copied.write_text(intact.read_text())
    assert list(batch.run(quick(4)).cost) == optima(4) and solved[4:] == solved[:3]

    batch.run([Task(case(SMALL[0]), "model2", time_limit=AMPLE, seed=5)])
    monkeypatch.setattr(tasks, "code_version", lambda: "newer")
    batch.run(quick(1))
    monkeypatch.setattr("ilsp.solvers.version", lambda _: "CBC 9")
    batch.run(quick(1))
    assert len(solved) == 10


def test_a_failed_solve_shows_in_its_row_and_is_tried_again(tmp_path, solved):
    for _ in range(2):
        with pytest.warns(UserWarning, match="failed"):
            rows = Batch(tmp_path).run([Task(case("tp-50-500-22-5"), "model1"), *quick(1)])
    assert list(rows.status) == ["failed", "optimal"] and "limit" in rows.note[0] and len(solved) == 3
    with pytest.raises(ilsp.SolverError, match="1 solve.s. failed, such as model1"):
        Batch(tmp_path).keep("mine", rows)
    assert list(pd.read_csv(tmp_path / "runs" / "mine.csv").status) == ["failed", "optimal"]


def test_a_worker_of_another_version_refuses():
    (task,) = quick(1)
    task.versions["code"] = "older"
    assert tasks.execute(task)["status"] == "failed"


def solving(process):
    """Is this worker running a solver just now?"""
    with contextlib.suppress(psutil.Error):
        return any("model.lp" in child.cmdline() for child in process.children())


@pytest.mark.long
def test_a_local_worker_that_dies_fails_only_its_own_task(monkeypatch):
    def kill_a_busy_worker():
        runners.kill_tree(wait_for(lambda: next(filter(solving, psutil.Process().children()), None)).pid)

    monkeypatch.setenv("ILSP_WORKERS", "1")
    threading.Thread(target=kill_a_busy_worker).start()
    with pytest.warns(UserWarning, match="died"):
        rows = Batch().run([Task(case("tp-10-100-10-4"), "model2", time_limit=AMPLE), *quick(2)])
    assert list(rows.status) == ["failed", "optimal", "optimal"]


@pytest.mark.long
def test_dask_matches_local_processes_though_a_worker_is_killed(tmp_path, monkeypatch):
    def start(part, *arguments):
        folder = tmp_path / f"disk-{len(started)}"
        folder.mkdir()
        command = [
            sys.executable,
            "-m",
            f"distributed.cli.dask_{part}",
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        started.append(subprocess.Popen([*command, *arguments], cwd=folder, stderr=subprocess.DEVNULL))

    def kill_a_busy_worker():
        workers = [psutil.Process(process.pid) for process in started[1:]]
        runners.kill_tree(wait_for(lambda: next(filter(solving, workers), None)).pid)

    started, contact = [], tmp_path / "scheduler.json"
    try:
        start("scheduler", "--port", "0", "--scheduler-file", contact)
        wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny")
        local = Batch().run(quick(7))
        monkeypatch.setenv("ILSP_SCHEDULER", address)
        threading.Thread(target=kill_a_busy_worker).start()
        remote = Batch(tmp_path / "client").run(quick(7))
        assert sum(process.poll() is None for process in started[1:]) == 1
    finally:
        for process in started:
            process.kill()
            process.wait()
    assert set(remote.status) == {"optimal"} and list(remote.cost) == optima(7) == list(local.cost)
    assert len(list((tmp_path / "client" / "store").iterdir())) == 7


CELL = """
import ilsp
LIMIT = 900
def build(shop):
    m = ilsp.models.model2(shop)
    return m
def mine(shop, solver="cbc"):
    m = build(shop)
    ilsp.solvers.solve(m, solver, LIMIT)
    return ilsp.models.to_plan(m)
"""


def from_a_cell(source, file="<cell 1>"):
    """As in a notebook, no other process can import this function."""
    names = {"__name__": "__main__"}
    exec(compile(source, file, "exec"), names)
    return names["mine"]


def test_a_function_from_a_cell_runs_in_other_processes_and_names_its_rows():
    def bound(shop, seconds):
        return ilsp.solvers.solve(ilsp.models.no_conflicts(shop), "cbc", seconds)

    own = [Task(case(name), from_a_cell(CELL), solver="highs") for name in SMALL[:2]]
    rows = Batch().run([*own, Task(case(SMALL[0]), bound, seconds=AMPLE)])
    assert list(rows.method) == ["mine", "mine", "bound"] and list(rows.cost[:2]) == optima(2)
    assert rows.bound[2] == near(EXPECTED[SMALL[0]]["no_conflicts_optimum"]) and (rows.seconds > 0).all()


def test_a_function_is_solved_again_only_after_a_change(tmp_path, solved, monkeypatch):
    def is_solved(function, **options):
        before = len(solved)
        Batch(tmp_path).run([Task(case(SMALL[0]), function, **options)])
        return len(solved) > before

    is_solved(from_a_cell(CELL))  # this loads the libraries
    is_solved(from_a_cell(CELL))
    assert not is_solved(from_a_cell("\n\n# A remark.\n" + CELL, "<another kernel>"))
    assert is_solved(from_a_cell(CELL), solver="highs")
    for old, new in (
        ("900", "901"),
        ("    return m", "    m.o.setlb(0)\n    return m"),
        ('"cbc"', '"highs"'),
    ):
        assert is_solved(from_a_cell(CELL.replace(old, new)))

    monkeypatch.syspath_prepend(tmp_path)
    for seconds in (900, 901):  # a value in a module of her own
        (tmp_path / "her_module.py").write_text(f"LIMIT = {seconds}")
        source = CELL.replace("LIMIT = 900", "import her_module").replace("LIMIT", "her_module.LIMIT")
        assert is_solved(from_a_cell(source)) and not is_solved(from_a_cell(source))
    del sys.modules["her_module"]


def test_a_function_cannot_report_a_wrong_plan_or_a_wrong_cost(solved):
    shop = case(SMALL[0])
    plan = ilsp.solve(shop, "dispatch")
    answers = [replace(plan, cost=1), replace(plan, deliveries=[]), 5]
    with pytest.warns(UserWarning, match="failed"):
        rows = Batch().run(Task(shop, lambda _, answer=answer: answer) for answer in answers)
    assert rows.cost[0] == near(plan.cost) and list(rows.status[1:]) == ["failed", "failed"]
    assert "InvalidPlanError" in rows.note[1] and "must return a plan" in rows.note[2]
    with pytest.raises(ilsp.InputError, match="a name or a function"):
        Task(shop, ilsp.models.model2(shop))


def test_a_wide_table_is_shown_in_parts_and_has_the_papers_row_above_ours(tmp_path):
    columns = ["Model-I", "Model-II", *(f"mine {n}" for n in range(7))]
    ours = pd.DataFrame([range(9), range(9)], ["2:4:2:2", "4:8:2:3"], columns)
    Batch(tmp_path).table("table-04", beside_paper(4, ours), "Two\n   lines.")
    caption, left, right = (tmp_path / "tables" / "table-04.md").read_text("utf-8").split("\n\n")
    assert caption == "**Table 4.** Two lines." and "mine 6" in right and "4:8:2:3" in right
    rows = [line.replace(" ", "") for line in left.splitlines()[2:]]
    assert rows == ["|2:4:2:2|ours|0|1|2|3|4|5|", "|4:8:2:3|thepaper|4,928|5,232|||||", "||ours|0|1|2|3|4|5|"]
    assert list(pd.read_csv(tmp_path / "tables" / "table-04.csv")) == ["size", "source", *columns]


def test_a_script_with_a_batch_ends_without_a_warning(tmp_path):
    script = tmp_path / "study.py"
    script.write_text(
        "import ilsp\n"
        "from ilsp.experiments import Batch, Task\n"
        "if __name__ == '__main__':\n"
        "    print(Batch().run([Task(ilsp.generate('2:4:2:2'), 'model2')]).status[0])\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert (done.stdout.strip(), done.stderr) == ("optimal", "")

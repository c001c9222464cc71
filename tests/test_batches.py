import contextlib
import json
import subprocess
import sys
import threading

import psutil
import pytest

from conftest import AMPLE, EXPECTED, SMALL, case, near, wait_for
from ilsp.experiments import Batch, Task, claim, runners, tasks


def quick(count=3):
    return [Task(case(name), "model2", {"case": name}, time_limit=AMPLE) for name in SMALL[:count]]


def optima(count=3):
    return [near(EXPECTED[name]["model2_optimum"]) for name in SMALL[:count]]


@pytest.fixture
def solved(monkeypatch):
    """Solve in this process, and keep the requests that were not found in the store."""
    seen = []

    def here(requests, _):
        for key, text in requests.items():
            seen.append(key)
            yield key, json.loads(tasks.execute(text))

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


def test_a_worker_of_another_version_refuses():
    request = quick(1)[0].request()
    request["versions"]["code"] = "older"
    assert json.loads(tasks.execute(json.dumps(request)))["status"] == "failed"


def solving(process):
    """Is this worker running a solver just now?"""
    with contextlib.suppress(psutil.Error):
        return any("model.lp" in child.cmdline() for child in process.children())


def test_a_local_worker_that_dies_fails_only_its_own_task(monkeypatch):
    def kill_a_busy_worker():
        runners._kill_tree(wait_for(lambda: next(filter(solving, psutil.Process().children()), None)).pid)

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
        runners._kill_tree(wait_for(lambda: next(filter(solving, workers), None)).pid)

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


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        ([5, 6, 7], "holds"),
        ([-5, -6, -7], "does not hold"),
        ([-1, 5, 6], "undecided"),
        ([5], "undecided"),
        ([], "undecided"),
    ],
)
def test_a_claim_needs_its_whole_interval(values, verdict):
    assert claim("positive", [*values, float("nan")], above=0).verdict == verdict

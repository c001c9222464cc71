import os
import re
import signal
import subprocess
import sys
from functools import partial

import pandas as pd
import psutil
import pytest

import ilsp
from conftest import ROOT, near, posix_only, spawn, wait_for
from ilsp.experiments import check_parameters
from ilsp_classroom.reports import profiles

TINY = """[04-lower-bounds]
sizes = ["2:4:2:2"]
replications = 1
time_limit = 900
"""
LESSON_04 = ROOT / "notebooks" / "04-lower-bounds.ipynb"


def test_the_notebooks_write_every_table_and_figure_once():
    names = [name for lesson in profiles.lessons(None) for name in lesson.writes]
    numbered = {*(f"figure-{n:02}" for n in range(1, 10)), *(f"table-{n:02}" for n in range(2, 12))}
    assert len(set(names)) == len(names) and numbered <= set(names)
    assert {path.stem for path in (ROOT / "reports").glob("*/*.md")} == set(names)


@pytest.mark.parametrize(
    "lesson", [lesson for lesson in profiles.lessons(None) if lesson.writes], ids=lambda x: x.name
)
def test_every_table_and_figure_is_in_the_saved_output_of_its_lesson(lesson):
    """nbval runs the cells that have made that output."""
    shown = [
        out.get("data", {}).get("text/markdown", "") for c in lesson.cells("report") for out in c.outputs
    ]
    for name in lesson.writes:
        if not name.startswith("finding"):
            title = re.sub("-0*", ":? ", name)  # table-04 is "Table 4", and table-laboratory has a colon
            assert sum(bool(re.match(rf"\*\*{title}\.\*\*", text, re.I)) for text in shown) == 1, name
    tags = {tag for cell in lesson.cells("report") for tag in cell.metadata.tags}
    assert not tags & {"nbval-skip", "raises-exception", "nbval-raises-exception"}
    assert not any(cell.metadata.get("jupyter") for cell in lesson.cells("report", "model"))


@posix_only
@pytest.mark.long
def test_a_killed_run_resumes_and_a_third_solves_nothing(tmp_path, cli):
    (tmp_path / "tiny.toml").write_text(TINY)
    arguments = [
        "reports",
        "--profile",
        tmp_path / "tiny.toml",
        "--only",
        "table-05",
        "--out",
        tmp_path / "out",
        "--workers",
        1,
    ]

    def stored():
        return {path: path.stat().st_mtime_ns for path in tmp_path.glob("out/store/*.json")}

    with spawn(*arguments, start_new_session=True) as first:
        wait_for(lambda: len(stored()) >= 3)
        for process in [psutil.Process(first.pid), *psutil.Process(first.pid).children()]:
            process.kill()
    before = stored()
    code, out, _ = cli(*arguments)
    solved, reused = map(int, re.search(r"(\d+) solved, (\d+) reused", out).groups())
    assert code == 0 and solved > 0 and reused >= len(before) and before.items() <= stored().items()
    assert re.search(r"\n0 solved, [1-9]\d+ reused", cli(*arguments)[1])

    table = pd.read_csv(tmp_path / "out" / "tables" / "table-05.csv")
    assert table["Model-II"][0] >= table["LB1+"][0] >= table["LB1"][0]
    page = (tmp_path / "out" / "README.md").read_text()
    assert all(words in page for words in ("**Table 5.**", "Profile tiny", "Not run yet"))


@posix_only
@pytest.mark.long
def test_a_failed_solve_makes_the_exit_code_non_zero(tmp_path, cli, monkeypatch):
    (broken := tmp_path / "cbc").write_text("#!/bin/sh\nexit 9\n")
    broken.chmod(0o755)
    monkeypatch.setenv("ILSP_CBC", str(broken))
    (tmp_path / "tiny.toml").write_text(TINY)
    code, _, err = cli(
        "reports", "--profile", tmp_path / "tiny.toml", "--only", "04", "--out", tmp_path / "out"
    )
    assert code == 1 and "failed with code 9" in err
    assert pd.read_csv(tmp_path / "out" / "runs" / "table-05.csv").status[0] == "failed"
    assert "04-lower-bounds failed in its last run" in (tmp_path / "out" / "README.md").read_text()


@posix_only
@pytest.mark.long
def test_ctrl_c_prints_one_line_and_leaves_nothing_behind(tmp_path):
    (temporary := tmp_path / "tmp").mkdir()
    (tmp_path / "long.toml").write_text("[04-lower-bounds]\nsizes = ['10:100:10:4']\ntime_limit = 900")
    arguments = ["reports", "--profile", tmp_path / "long.toml", "--only", "04", "--out", tmp_path / "out"]
    environment = os.environ | {"TMPDIR": str(temporary)}
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a test run in the background ignores it
    with spawn(*arguments, start_new_session=True, env=environment, preexec_fn=listen) as process:
        wait_for(lambda: list(temporary.glob("*/*/model.lp")))
        started = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, signal.SIGINT)
        _, error = process.communicate()
    assert (process.returncode, error) == (130, "interrupted\n") and not list(temporary.iterdir())
    assert [p for p in psutil.wait_procs(started, timeout=2)[1] if p.status() != "zombie"] == []


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"sizes": '["2:8:2:3"]'}, "sizes: expected a list .* cannot pass a list"),
        ({"sizes": [460923]}, "sizes: .* put each size in quotes"),
        ({"size": 460923}, "size: .* put each size in quotes"),
        ({"sizes": ["2:8:2"]}, "sizes: expected JOBS:"),
        ({"sizes": ["2:8:2:3", "2:8:2:3"]}, "sizes: has a size twice"),
        ({"replications": 0}, "replications: must be 1 or more"),
        ({"seed": 7.0}, "seed: write 7"),
        ({"solver": "cbd"}, "solver: .*did you mean 'cbc'"),
        ({"time_limit": "1m"}, "time_limit: must be a number"),
        ({"out": 2027}, "out: expected a path"),
        ({"sead": 7}, "sead: is no parameter of this notebook .did you mean 'seed'"),
        ({"cases": 7}, "cases: is no parameter of this notebook"),
    ],
)
def test_a_wrong_parameter_is_refused_by_name(values, words):
    own = profiles.read_lesson(LESSON_04).defaults | {"size": "2:4:2:2", "her_own": "anything"}
    check_parameters(own, list(own))
    with pytest.raises(ilsp.InputError, match=words):
        check_parameters(own | values, list(own))


def test_papermill_stops_in_the_first_cell_after_a_wrong_parameter(tmp_path):
    command = [sys.executable, "-m", "papermill", LESSON_04, "run.ipynb", "-y", "sizes: [2:8:2:3]"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode and "sizes: expected a size such as '2:8:2:3', not 460923" in done.stderr
    assert "In [4]" in done.stderr  # after the install cell, the parameters and papermill's own


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[all]\nsead = 1", "did you mean 'seed'"),
        ("[04-lower-bound]\nseed = 1", "did you mean '04-lower-bounds'"),
        ("descripton = 'x'", "did you mean 'description'"),
        ("[all]\ntime_limit = 'long'", "time_limit: must be a number"),
        ("[all]\nsizes = ['5:5']", "JOBS:OPERATIONS"),
        ("[all]\ndue_rule = 'calibrate'", "did you mean 'calibrated'"),
        ("[all]\nreplications = 2.5", "replications"),
        ("[all", "not valid TOML"),
    ],
)
def test_a_wrong_profile_is_an_error(tmp_path, cli, text, words):
    (tmp_path / "mine.toml").write_text(text)
    code, _, err = cli("reports", "--profile", tmp_path / "mine.toml", "--out", tmp_path / "out")
    assert code == 2 and words in err and not (tmp_path / "out").exists()


@pytest.mark.parametrize("profile", ["quick", "standard", "paper"])
def test_a_dry_run_tells_the_parameters(cli, profile):
    code, out, _ = cli("reports", "--profile", profile, "--only", "table-04", "--time-limit", 6, "--dry-run")
    assert code == 0 and re.search(r"\n03-cutting-plane: seed 1; .*; time_limit 6.0\n$", out)
    assert cli("reports", "--profile", "standard", "--only", "table-4")[0] == 2


def test_someone_elses_readme_is_not_overwritten(tmp_path, cli):
    (page := tmp_path / "README.md").write_text("mine")
    assert cli("reports", "--out", tmp_path)[0] == 2 and page.read_text() == "mine"


@pytest.mark.long
def test_plain_papermill_with_another_seed_from_another_folder(tmp_path):
    small = "{sizes: ['2:4:2:2'], time_limit: 900, replications: 1}"

    def table(seed):
        notebook, out = ROOT / "notebooks" / "04-lower-bounds.ipynb", f"seed-{seed}"
        options = ["-p", "seed", str(seed), "-p", "out", out, "-y", small]
        subprocess.run(
            [sys.executable, "-m", "papermill", notebook, "run.ipynb", *options], cwd=tmp_path, check=True
        )
        return pd.read_csv(tmp_path / out / "runs" / "table-05.csv")

    other, shop = table(7), ilsp.generate("2:4:2:2", 7, tightness=0.7, due_rule="calibrated")
    assert other.seed[0] == 7 and other.cost[0] == near(ilsp.solve(shop, "model2").cost)

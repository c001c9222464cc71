"""The commands of the README and the planner's guide run."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from conftest import AMPLE, ROOT, posix_only

README, GUIDE = ((ROOT / name).read_text(encoding="utf-8") for name in ("README.md", "docs/planning.md"))
PAGES = {"README": README, "guide": GUIDE}
needs_make = pytest.mark.skipif(not shutil.which("make"), reason="needs make")
BRIEFLY = {
    "solve": ["--iterations", 5000, "--time-limit", AMPLE],
    "reports": ["--only", "figure-01"],
}
BRIEFLY |= {"replan": BRIEFLY["solve"], "roll": BRIEFLY["solve"]}


def commands(page):
    """Each line of a code block, and each piece of inline code that starts with a program."""
    blocks = [line for block in page.split("```")[1::2] for line in block.strip().splitlines()]
    inline = re.findall(r"`((?:ilsp|make|pip|uvx|conda|python|pytest)(?: [^`]+))`", page)
    return [shlex.split(line, comments=True) for line in blocks + inline]


def recipe(target):
    """What make runs for a target, once ilsp is installed."""
    done = ["-o", "install", "-o", ".venv/tools"]
    text = subprocess.check_output(["make", "-n", "--no-print-directory", *done, target], cwd=ROOT, text=True)
    lines = [line for line in re.split(r"\n| &+ ", text.strip()) if not line.startswith("wait ")]
    return [shlex.split(re.sub(r"^\.venv/\w+/", "", line)) for line in lines]


@pytest.fixture
def desk(cli, tmp_path, monkeypatch):
    """Run an ilsp command briefly, in a folder that has the template as shop.xlsx."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "data" / "template.xlsx", "shop.xlsx")

    def run(command):
        assert command[0] == "ilsp"
        code, _, error = cli(*command[1:], *BRIEFLY.get(command[1], ()))
        assert code == 0, (command, error)

    return run


@pytest.mark.parametrize(
    ("page", "last_file"),
    [pytest.param("README", "plan.html", marks=pytest.mark.long), ("guide", "plan-4.xlsx")],
)
def test_every_ilsp_command_runs(desk, tmp_path, page, last_file):
    for command in commands(PAGES[page]):
        if command[0] != "make":
            desk(command)
    assert (tmp_path / last_file).exists()


@needs_make
def test_make_run_writes_a_report_and_make_test_is_this_run(desk, tmp_path):
    targets = {command[1] for page in PAGES.values() for command in commands(page) if command[0] == "make"}
    assert targets == {"run", "test", "lab"}
    for command in recipe("run"):
        desk(command)
    assert (tmp_path / "out" / "reports" / "figures" / "figure-01.svg").exists()
    assert recipe("test")[-1][0] == "pytest" and "\nmake test\n" in (ROOT / ".ci" / "run").read_text()


@needs_make
@posix_only
def test_make_lab_serves_the_notebooks(tmp_path):
    ((program, *arguments),) = recipe("lab")
    own = {f"JUPYTER_{name}_DIR": str(tmp_path) for name in ("RUNTIME", "CONFIG")}
    command = [sys.executable, "-m", program, *arguments, "--no-browser", "--allow-root", "--ip=127.0.0.1"]
    with subprocess.Popen(command, cwd=ROOT, env=os.environ | own, stderr=subprocess.PIPE, text=True) as lab:
        try:
            serving = next(line for line in lab.stderr if "Serving notebooks from" in line)
        finally:
            lab.kill()
    assert serving.strip().endswith(ROOT.name), "the lessons link to ../docs"


@pytest.mark.long
def test_the_whole_quick_report_runs(cli, tmp_path):
    assert cli("reports", "--out", tmp_path)[0] == 0
    page = (tmp_path / "README.md").read_text(encoding="utf-8")
    assert len(re.findall(r"### Finding \d", page)) == 5 and "our full run" in page
    assert not re.search("Not run yet|too few shops| nan", page)

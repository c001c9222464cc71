"""The commands of the README and the planner's guide run, and all figures are the measured ones."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys

import nbformat
import pandas as pd
import pytest

from conftest import AMPLE, NOTEBOOKS, ROOT, posix_only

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
    return [shlex.split(re.sub(r"^\.venv/\w+/", "", line)) for line in text.splitlines()]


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


@pytest.mark.parametrize(("page", "last_file"), [("README", "plan.html"), ("guide", "plan-4.xlsx")])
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
    assert page.count("### Finding") == 5 and "our full run" in page
    assert not re.search("Not run yet|too few shops| nan", page)


def quotations(number):
    """What the README and the finding's own lesson say of it."""
    lessons = "\n".join(cell.source for path in NOTEBOOKS for cell in nbformat.read(path, 4).cells)
    (own,) = re.findall(rf"From the report, finding {number}\.\*\*(.*)", lessons)
    (readme,) = re.findall(rf"^\*\*Finding {number}\.\*\*(.*?)\n\n", README, re.M | re.S)
    return [" ".join(text.split()) for text in (readme, own)]


def figures(text):
    return set(re.findall(r"(?<![\d.,])(?<!lesson )\d+(?:[.,]\d+)*", text))


@pytest.mark.parametrize("number", range(1, 6))
def test_the_readme_and_the_lessons_have_the_verdict_and_the_intervals_of_the_report(number):
    report = (ROOT / "reports" / "findings" / f"finding-{number}.md").read_text(encoding="utf-8")
    verdict = re.search(r"Verdict: [a-z ]+\.", report)[0]
    measured = re.findall(r"\| +(\S+) \| +(\S+ to \S+) \|", report)
    assert "undecided" not in verdict
    for text in quotations(number):
        quoted = re.findall(r" (-?[\d.,]*\d)(?:[^\d(]|(?<=[A-Z])\d)*\((\S+ to \S+?)\)", text)
        assert verdict in text and quoted and set(quoted) <= set(measured)
        assert figures(text) <= figures(report) | {"1", "2"}  # as in "lower bound 1"


def test_the_readme_and_lesson_07_have_the_laboratory_of_the_report():
    table = pd.read_csv(ROOT / "reports" / "tables" / "table-laboratory.csv", index_col="plan").iloc[:, -2:]
    lesson = (ROOT / "notebooks" / "07-case-study.ipynb").read_text(encoding="utf-8")
    for row in ("our RH1-LO, median", "our RH1-LO, worst"):
        batch, stream = (f"{cost:,.0f}" for cost in table.loc[row])
        assert f"| {batch} | {stream} |" in README and f">{batch}<" in lesson and f">{stream}<" in lesson
    assert f"cost {table.iloc[-1, -1]:,.0f}<" in (ROOT / "reports/figures/figure-05.svg").read_text("utf-8")


def test_every_link_of_the_report_leads_somewhere():
    page = (ROOT / "reports" / "README.md").read_text(encoding="utf-8")
    anchors = {
        "#" + re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in re.findall(r"\n#+ (.*)", page)
    }
    links = re.findall(r"\]\((\S+?)\)", page)
    assert len(links) > 80
    assert [link for link in links if link not in anchors and not (ROOT / "reports" / link).exists()] == []


def test_the_readme_has_the_figures_of_the_benchmarks():
    section = README.partition("## How good the plans are")[2].partition("\n## ")[0]
    section = re.sub(r"\| Our RH1-LO.*", "", section)  # those rows are from the report
    page = (ROOT / "docs" / "benchmarks.md").read_text(encoding="utf-8")
    assert "45,513" in section and figures(section) <= figures(page)


def test_the_report_and_the_benchmarks_each_name_one_commit():
    runs = json.loads((ROOT / "reports" / "runs.json").read_text(encoding="utf-8")).values()
    results = pd.read_csv(ROOT / "benchmarks" / "results.csv", dtype={"commit": str})
    for page, commits in (
        ("reports/README.md", {r["commit"] for r in runs}),
        ("docs/benchmarks.md", {*results.commit}),
    ):
        (commit,) = commits
        assert re.fullmatch("[0-9a-f]{7,}", commit) and commit in (ROOT / page).read_text(encoding="utf-8")
    assert len({run["setting"] for run in runs}) == 1 and not any(run["failed"] for run in runs)


def test_the_tables_of_the_report_fit_on_a_page():
    lines = (ROOT / "reports" / "README.md").read_text(encoding="utf-8").splitlines()
    assert max(len(line) for line in lines if line.startswith("|")) <= 150

"""The figures in the README, the docs and the lessons are the measured ones."""

import json
import re

import nbformat
import pandas as pd
import pytest

import ilsp
from conftest import NOTEBOOKS, ROOT

README = (ROOT / "README.md").read_text(encoding="utf-8")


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
    runs = pd.read_csv(ROOT / "benchmarks" / "results.csv").query("suite == 'case' and limit == 60")
    papers_rules = runs[runs.streamed.notna()]
    for name, statistic in (("median", "median"), ("worst", "max")):
        whole, streamed = papers_rules[["cost", "streamed"]].agg(statistic)
        assert f"| `search`, 60 seconds, {name} | {whole:,.0f} | {streamed:,.0f} |" in README
    median, worst = runs[runs.streamed.isna()].cost.agg(["median", "max"])
    assert f"has a median of {median:,.0f}, and its worst is {worst:,.0f}." in " ".join(README.split())


def test_the_report_and_the_benchmarks_name_their_commits():
    runs = json.loads((ROOT / "reports" / "runs.json").read_text(encoding="utf-8")).values()
    results = pd.read_csv(ROOT / "benchmarks" / "results.csv", dtype={"commit": str})
    (report,) = {run["commit"] for run in runs}
    (ours,) = set(results.query("method == 'search'").commit)
    for page, commit in (("reports/README.md", report), ("docs/benchmarks.md", ours)):
        assert re.fullmatch("[0-9a-f]{7,}", commit) and commit in (ROOT / page).read_text(encoding="utf-8")
    assert len({run["setting"] for run in runs}) == 1 and not any(run["failed"] for run in runs)


def test_the_tables_of_the_report_fit_on_a_page():
    lines = (ROOT / "reports" / "README.md").read_text(encoding="utf-8").splitlines()
    assert max(len(line) for line in lines if line.startswith("|")) <= 150


def test_the_docs_map_every_constraint_to_its_code():
    folders = ROOT / "ilsp" / "models", ROOT / "addons" / "ilsp_planner" / "pieces"
    code = "".join(path.read_text() for folder in folders for path in folder.glob("*.py"))
    assert {"eq52_rpd", *re.findall(r"def (eq\d\w+)", code)} == set(
        re.findall(r"`(eq\d\w+)`", (ROOT / "docs" / "equations.md").read_text())
    )


def test_the_changelog_begins_with_this_version():
    changes = (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")
    assert re.search(r"\n## (.*)", changes)[1] == f"Version {ilsp.__version__}"

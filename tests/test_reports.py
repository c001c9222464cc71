import re
import shutil
import subprocess
import sys

import pandas as pd
import psutil
import pytest

import ilsp
from conftest import ROOT, near, posix_only, spawn, wait_for
from ilsp.experiments import profiles

TINY = """[04-lower-bounds]
sizes = ["2:4:2:2"]
time_limit = 900
verdict_sizes = ["2:4:2:2"]
verdict_seeds = 2
"""


def test_the_notebooks_write_every_table_and_figure_once():
    names = sorted(name for lesson in profiles.lessons(None) for name in lesson.writes)
    assert names == [f"figure-{n:02}" for n in range(1, 10)] + [f"table-{n:02}" for n in range(2, 12)] + [
        "table-level"
    ]
    committed = {path.stem for path in (ROOT / "reports").glob("*/*") if path.suffix in (".csv", ".svg")}
    assert committed == {*names, *(f"finding-{n}" for n in range(1, 6))}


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
    assert (table["model2 status"][0], table["model2 limit"][0], table["gaps against"][0]) == (
        "optimal",
        900,
        "the optimum",
    )
    page = (tmp_path / "out" / "README.md").read_text()
    assert all(
        words in page
        for words in (
            "Finding 3",
            "| 3. Learning does not",
            "finding-3.svg",
            "Figures of the paper that we do not reproduce",
            "Profile tiny",
            "Not run yet",
        )
    )


@posix_only
def test_a_failed_solve_makes_the_exit_code_non_zero(tmp_path, cli, monkeypatch):
    (broken := tmp_path / "cbc").write_text("#!/bin/sh\nexit 9\n")
    broken.chmod(0o755)
    monkeypatch.setenv("ILSP_CBC", str(broken))
    (tmp_path / "tiny.toml").write_text(TINY)
    code, _, err = cli(
        "reports", "--profile", tmp_path / "tiny.toml", "--only", "04", "--out", tmp_path / "out"
    )
    assert code == 1 and "failed with code 9" in err
    assert pd.read_csv(tmp_path / "out" / "tables" / "table-10.csv")["model2 status"][0] == "failed"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[all]\nsead = 1", "did you mean 'seed'"),
        ("[04-lower-bound]\nseed = 1", "did you mean '04-lower-bounds'"),
        ("descripton = 'x'", "did you mean 'description'"),
        ("[all]\ntime_limit = 'long'", "time_limit: must be a number"),
        ("[all]\nsizes = ['5:5']", "JOBS:OPERATIONS"),
        ("[all]\nreadings = ['calibrate']", "did you mean 'calibrated'"),
        ("[all]\nverdict_seeds = 2.5", "verdict_seeds"),
        ("[all", "not valid TOML"),
    ],
)
def test_a_wrong_profile_is_an_error(tmp_path, cli, text, words):
    (tmp_path / "mine.toml").write_text(text)
    code, _, err = cli("reports", "--profile", tmp_path / "mine.toml", "--out", tmp_path / "out")
    assert code == 2 and words in err and not (tmp_path / "out").exists()


def test_the_worst_case_is_told_first(cli):
    assert "days of CPU" in cli("reports", "--profile", "paper", "--dry-run")[1]
    assert (
        "39.0 minutes of CPU"
        in cli("reports", "--profile", "paper", "--only", "table-04", "--time-limit", 6, "--dry-run")[1]
    )
    assert cli("reports", "--profile", "standard", "--only", "table-4")[0] == 2


def test_someone_elses_readme_is_not_overwritten(tmp_path, cli):
    for command, name in (("reports", "README.md"), ("site", "index.html")):
        (tmp_path / name).write_text("mine")
        assert cli(command, "--out", tmp_path)[0] == 2 and (tmp_path / name).read_text() == "mine"


@pytest.mark.long
def test_plain_papermill_with_another_seed_from_another_folder(tmp_path):
    small = "{sizes: ['2:4:2:2'], time_limit: 900, verdict_sizes: ['2:4:2:2'], verdict_seeds: 1}"

    def table(seed):
        notebook, out = ROOT / "notebooks" / "04-lower-bounds.ipynb", f"seed-{seed}"
        options = ["-p", "seed", str(seed), "-p", "out", out, "-y", small]
        subprocess.run(
            [sys.executable, "-m", "papermill", notebook, "run.ipynb", *options], cwd=tmp_path, check=True
        )
        return pd.read_csv(tmp_path / out / "tables" / "table-05.csv")

    other, shop = table(7), ilsp.generate("2:4:2:2", 7, tightness=0.7, due_rule="calibrated")
    assert other.seed[0] == 7 and other.model2[0] == near(ilsp.solve(shop, "model2").cost)


@pytest.mark.long
def test_the_site_works_with_no_network(tmp_path, cli, browser):
    assert cli("site", "--out", tmp_path, "--reports", ROOT / "reports")[0] == 0
    pages, equations = sorted(tmp_path.glob("*.html")), 0
    assert len(pages) == len(profiles.course(None)) + 2 + len(list(ROOT.glob("docs/*.md")))
    for page in pages:
        browser.goto(page.as_uri())
        browser.wait_for_function(
            "[...document.querySelectorAll('.chart')].every(c => c.querySelector('svg'))"
        )
        equations += browser.locator("svg.formula:has(path)").count()
        assert "$" not in "".join(browser.locator(".rendered_html").all_inner_texts())
        assert browser.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        links = browser.eval_on_selector_all("a[href]", "links => links.map(a => a.getAttribute('href'))")
        assert all((tmp_path / link.split("#")[0]).exists() for link in links if "://" not in link)
        for chart in browser.locator(".chart:has(input[type=range])").all():
            before = chart.locator("svg").inner_html()
            chart.locator("input[type=range]").first.press("ArrowRight")
            wait_for(lambda chart=chart, before=before: chart.locator("svg").inner_html() != before, 30)
    assert equations > 100 and browser.problems == []

    browser.set_viewport_size({"width": 360, "height": 740})
    for name in ("index", "01-learning-effect"):
        browser.goto((tmp_path / f"{name}.html").as_uri())
        assert browser.evaluate("document.documentElement.scrollWidth") <= 360, name


def test_a_site_with_no_report_and_one_lesson_has_no_dead_link(tmp_path, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "notebooks" / "02-model-i.ipynb", tmp_path)
    assert cli("site", "--notebooks", tmp_path)[0] == 0
    pages = {path.name: path.read_text(encoding="utf-8") for path in tmp_path.glob("site/*.html")}
    assert "report.html" not in pages and "90 minutes" in pages["index.html"]
    assert {link for page in pages.values() for link in re.findall(r'href="([\w-]+\.html)', page)} <= set(
        pages
    )

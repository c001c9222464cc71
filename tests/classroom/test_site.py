"""`ilsp site`: it has the lecturer's files as they are today, and nothing else."""

import gzip
import re
import shutil
import subprocess
import sys
import tarfile

import nbformat
import pytest
import yaml

from conftest import OUTSIDE, ROOT, needs_outside, wait_for
from ilsp import InputError
from ilsp_classroom import downloads, live, publishing, runtime, slides, wheels
from ilsp_classroom.reports import profiles

KEPT, WITHDRAWN = "11-set-ups", "13-what-replicates"
SECRETS = {
    "the solution": b"# the private solution of lesson 11",
    "the lesson": b"# the withdrawn lesson",
    "the lesson's solution": b"# the private solution of lesson 13",
    "the ignored file": b"# the questions of the final exam",
}


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """A repository with two of the lessons."""
    root = tmp_path / "clone [1]"
    for part in ("ilsp", "addons", "data", "reports/runs"):
        shutil.copytree(ROOT / part, root / part, ignore=shutil.ignore_patterns("__pycache__"))
    (root / "notebooks/solutions").mkdir(parents=True)
    (root / "docs").mkdir()
    for name in ("pyproject.toml", "hatch_build.py", "README.md", "LICENSE", ".gitignore", "docs/reading.md"):
        shutil.copy(ROOT / name, root / name)
    for name, opening in ((KEPT, "# Edition one"), (WITHDRAWN, SECRETS["the lesson"].decode())):
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(opening)])
        nbformat.write(notebook, root / "notebooks" / f"{name}.ipynb")
    (root / "notebooks/solutions/lesson_11.py").write_bytes(SECRETS["the solution"])
    (root / "notebooks/solutions/lesson_13.py").write_bytes(SECRETS["the lesson's solution"])
    subprocess.run(["git", "init", "-q"], cwd=root, check=True)
    monkeypatch.chdir(root)
    return root


def add_ignored_files(root):
    """In each of the three ways in which git can be told."""
    with (root / ".gitignore").open("a") as rules:
        rules.write("docs/exam.md\n")
    (root / ".git/info/exclude").write_text("*.secret\n/ilsp/mine.py\n")
    (root / "notebooks/.gitignore").write_text("14-*\n")
    for name in ("docs/exam.md", "data/shop [2].secret", "ilsp/mine.py"):
        (root / name).write_bytes(SECRETS["the ignored file"])
    exam = nbformat.v4.new_markdown_cell(SECRETS["the ignored file"].decode())
    nbformat.write(nbformat.v4.new_notebook(cells=[exam]), root / "notebooks/14-exam.ipynb")


def contents(folder):
    """Every file, with the archives unpacked."""
    found = {}
    for path in (path for path in folder.rglob("*") if path.is_file()):
        data = path.read_bytes()
        if path.name.startswith("ilsp") and path.suffix == ".whl":
            found |= {f"{path.name}/{name}": inner for name, inner in wheels.unzipped(data).items()}
        elif path.name.endswith(".tar.gz"):
            with tarfile.open(path) as archive:
                found |= {m.name: archive.extractfile(m).read() for m in archive if m.isfile()}
        else:
            found[path.relative_to(folder).as_posix()] = (
                gzip.decompress(data) if path.name == "ilsp.bin" else data
            )
    return found


def traces(found):
    words = {what: text.removeprefix(b"# ") for what, text in SECRETS.items()}
    return {what for what, text in words.items() for data in found.values() if text in data}


@pytest.fixture(params=["with stand-ins", pytest.param("whole", marks=[pytest.mark.long, needs_outside])])
def live_options(request, monkeypatch, pytestconfig):
    """The stand-ins replace only other people's programs: Pyodide, JupyterLite, HiGHS and reveal.js."""
    if request.param == "whole":
        monkeypatch.setenv("XDG_CACHE_HOME", str(pytestconfig.cache.mkdir("downloads")))
        return ["--live", "--pyodide", OUTSIDE / "pyodide"]
    monkeypatch.setattr(downloads, "pyodide", lambda _: {})
    monkeypatch.setattr(downloads, "wheels", dict)
    scripts = ("reveal.js", "reveal.css", "notes.js", "LICENSE")
    monkeypatch.setattr(downloads, "javascript", lambda _: dict.fromkeys(scripts, b""))
    monkeypatch.setattr(runtime, "_packages", lambda *_: {})
    monkeypatch.setattr(live, "_application", lambda files: {f"files/{n}": data for n, data in files.items()})
    return ["--live"]


def test_a_second_build_has_the_correction_and_no_trace_of_what_was_withdrawn(clone, cli, live_options):
    code, printed, _ = cli("site", *live_options)
    assert code == 0 and str(clone) in printed and "2 lesson(s), and 2 solution(s)" in printed
    assert traces(contents(clone / "site")) == SECRETS.keys() - {"the ignored file"}

    (clone / "notebooks/solutions/lesson_11.py").unlink()
    (clone / "notebooks" / f"{WITHDRAWN}.ipynb").unlink()
    add_ignored_files(clone)
    lesson = clone / "notebooks" / f"{KEPT}.ipynb"
    lesson.write_text(lesson.read_text().replace("Edition one", "Edition two"))
    (clone / "site/CNAME").write_text("hers")
    assert cli("site", *live_options)[0] == 0
    found = contents(clone / "site")
    assert traces(found) == set() and found["CNAME"] == b"hers"
    assert not [name for name in found if re.search(f"{WITHDRAWN}|solutions/lesson_1|exam\\b|secret", name)]
    corrected = {name for name, data in found.items() if b"Edition two" in data}
    wheel = f"{wheels.NAME}/ilsp/_bundled/notebooks/{KEPT}.ipynb"
    assert {f"{KEPT}.html", f"slides/{KEPT}.html", f"live/files/notebooks/{KEPT}.ipynb", wheel} <= corrected
    assert not [name for name, data in found.items() if b"Edition one" in data]

    assert cli("site")[0] == 0
    assert not (clone / "site/live").exists() and not (clone / "site" / wheels.NAME).exists()


def test_no_package_has_an_ignored_file(clone, tmp_path):
    add_ignored_files(clone)
    command = [sys.executable, "-m", "build", "--no-isolation", "--sdist", "--wheel", "-o", tmp_path / "dist"]
    subprocess.run(command, check=True, capture_output=True)
    found = contents(tmp_path / "dist")
    assert traces(found) == SECRETS.keys() - {"the ignored file"}
    assert sum(name.endswith(f"notebooks/{KEPT}.ipynb") for name in found) == 2


def test_a_source_archive_builds_in_the_cache_of_uv(clone, tmp_path):
    """uv unpacks it below an empty file named .git, which git itself takes for a broken repository."""
    (clone / ".git").rename(tmp_path / "put aside")
    (tmp_path / ".git").touch()
    command = [sys.executable, "-m", "build", "--no-isolation", "--wheel", "-o", tmp_path / "dist"]
    subprocess.run(command, check=True, capture_output=True)
    assert any(name.endswith(f"notebooks/{KEPT}.ipynb") for name in contents(tmp_path / "dist"))


def test_a_folder_that_is_no_course_is_not_published(tmp_path, cli, monkeypatch):
    for name in ("notebooks/01-mine.ipynb", "docs/diary.md"):
        (tmp_path / name).parent.mkdir()
        shutil.copy(ROOT / "notebooks" / "11-set-ups.ipynb", tmp_path / name)
    monkeypatch.chdir(tmp_path)
    assert cli("site", "--notebooks", "notebooks")[0] == 0
    pages = {path.name: path.read_text(encoding="utf-8") for path in tmp_path.glob("site/*.html")}
    assert "diary.html" not in pages and "75 minutes" in pages["index.html"]
    titles = [re.search("<title>(.*)</title>", page)[1] for page in pages.values()]
    assert len(set(titles)) == len(titles)
    for name, page in pages.items():
        for target, anchor in re.findall(r'href="([\w-]+\.html)?(?:#([^"]+))?"', page):
            assert not anchor or f'id="{anchor}"' in pages[target or name], (name, target, anchor)
            assert not target or target in pages


def test_a_rebuild_keeps_the_users_files_and_changes(tmp_path):
    publishing.publish(tmp_path, {"a/b/old.html": b"1", "page.html": b"1"})
    (tmp_path / "mine.txt").write_text("mine")
    publishing.publish(tmp_path, {"page.html": b"2"})
    assert {path.name for path in tmp_path.iterdir()} == {publishing.RECORD, "mine.txt", "page.html"}
    with pytest.raises(InputError, match="mine.txt: is not from the last build"):
        publishing.publish(tmp_path, {"page.html": b"3", "mine.txt": b"ours"})
    (tmp_path / "page.html").write_text("edited")
    with pytest.raises(InputError, match="page.html: has been changed"):
        publishing.publish(tmp_path, {})
    assert (tmp_path / "page.html").read_text() + (tmp_path / "mine.txt").read_text() == "editedmine"


def test_pages_are_published_only_after_the_tests():
    jobs = yaml.safe_load((ROOT / ".github/workflows/pages.yml").read_text())["jobs"]
    assert (jobs["deploy"]["needs"], jobs["build"]["needs"]) == ("build", "test")
    assert jobs["test"]["steps"][-1] == {"run": ".ci/run"}


def test_every_chart_has_its_explanation_in_the_speakers_notes():
    decks = {lesson.name: slides.slides_of(lesson) for lesson in profiles.course(None)}
    charts = [slide for deck in decks.values() for slide in deck if 'class="chart"' in slide.body]
    assert len(charts) > 50 and all(slide.notes for slide in charts)
    explained = [slide for slide in decks["00-quickstart"] if "Its upper part" in "".join(slide.notes)]
    assert ["Each bar is a lot" in slide.body for slide in explained] == [True]


@pytest.mark.long
def test_the_site_works_with_no_network_and_on_a_phone(tmp_path, cli, browser):
    assert cli("site", "--out", tmp_path, "--reports", ROOT / "reports")[0] == 0
    pages, equations = sorted(tmp_path.glob("*.html")), 0
    assert len(pages) == len(profiles.course(None)) + 2 + len(list(ROOT.glob("docs/*.md")))
    for page in pages:
        browser.set_viewport_size({"width": 1280, "height": 720})
        browser.goto(page.as_uri())
        browser.wait_for_function(
            "[...document.querySelectorAll('.chart')].every(c => c.querySelector('svg'))"
        )
        equations += browser.locator("svg.formula:has(path)").count()
        assert "$" not in "".join(browser.locator(".rendered_html").all_inner_texts())
        assert browser.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        for link in browser.eval_on_selector_all(
            "a[href]", "links => links.map(a => a.getAttribute('href'))"
        ):
            if ":" not in link:
                target, _, anchor = link.partition("#")
                text = (tmp_path / (target or page.name)).read_text(encoding="utf-8")
                assert not anchor or f'id="{anchor}"' in text, (page.name, link)
        for chart in browser.locator(".chart:has(input[type=range])").all():
            before = chart.locator("svg").inner_html()
            chart.locator("input[type=range]").first.press("ArrowRight")
            wait_for(lambda chart=chart, before=before: chart.locator("svg").inner_html() != before, 30)
        browser.set_viewport_size({"width": 360, "height": 740})
        edges = browser.eval_on_selector_all(
            ".chart svg", "all => all.map(c => c.getBoundingClientRect().right)"
        )
        assert max([*edges, browser.evaluate("document.documentElement.scrollWidth")]) <= 360, page.name
    assert equations > 100 and browser.problems == []

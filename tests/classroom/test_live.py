"""`ilsp site --live`, from its downloads to a lesson in Chromium."""

import hashlib
import inspect
import json
import os
import re
import shutil
import sys
import time
import tomllib
import zipfile

import nbformat
import openpyxl
import pytest

from conftest import OUTSIDE, ROOT, Installed, wait_for
from ilsp import InputError
from ilsp.files.atomic import write_file
from ilsp_classroom import downloads, homework, materials, wheels
from ilsp_classroom.assignments import learning

sys.path.append(str(ROOT / "benchmarks"))

LESSON = "01-learning-effect"
BEYOND_THE_LESSON = """
from ilsp.experiments import Batch, Task
from ilsp.course import has_search
shop = ilsp.datasets.example("two-jobs")
runs = Batch().run(Task(shop, method) for method in ("exact", "rh1-lo", "lb1"))
plan = ilsp.stream(shop, runs.plan[1])
ilsp.write(shop, "shop.xlsx")
print(f"|{runs.cost.round(1).tolist()} {plan.cost:.1f} {ilsp.read('shop.xlsx').size} {has_search()}")
"""


def pyodide():
    local = ["--pyodide", OUTSIDE / "pyodide"] if (OUTSIDE / "pyodide").is_dir() else []
    if not local and not os.environ.get("ILSP_DOWNLOAD_PYODIDE"):
        pytest.skip("needs a copy of Pyodide, or ILSP_DOWNLOAD_PYODIDE=1")
    return local


@pytest.fixture(scope="module")
def whole_site(installed):
    site = installed.folder / "www" / "course"
    installed("-m", "ilsp", "site", "--live", *pyodide(), "--out", site)
    return site


@pytest.mark.long
def test_a_slow_computer_loses_no_answer_and_a_second_tab_destroys_none(whole_site, chromium):
    from lite import visiting

    with visiting(whole_site) as visit:
        page, lesson = visit.page, "06-lot-streaming"
        visit.open(lesson)
        place = next(n for n, cell in enumerate(visit.cells()) if '"6.1", ' in cell["source"])
        visit.type_into(place, "#")
        page.context.new_cdp_session(page).send("Emulation.setCPUThrottlingRate", {"rate": 6})
        typed, ends = "#", time.monotonic() + 180
        while time.monotonic() < ends:
            page.keyboard.type(word := f" {len(typed)}", delay=150)
            typed += word
            if len(typed) % 7 == 0:
                page.keyboard.press("ControlOrMeta+s")
            assert page.locator(".jp-Dialog").count() == 0
        page.keyboard.type(" end", delay=400)  # the reload may lose this word, and no other
        page.reload()
        visit.wait_for_notebook(lesson)
        wait_for(lambda: visit.cells()[place]["source"].startswith(typed), 30)

        second = page.context.new_page()
        second.goto(page.url)
        second.get_by_text("is open in another tab").wait_for()
        assert second.locator(".jp-Notebook").count() == 0 and page.locator(".jp-Dialog").count() == 0


@pytest.mark.long
def test_lesson_10_takes_a_workbook_and_gives_back_a_plan(whole_site, chromium, cli, tmp_path):
    from lite import faults, visiting

    book = openpyxl.load_workbook(ROOT / "data" / "template.xlsx")
    quantity = next(column for column in book["demands"].columns if column[0].value == "quantity")
    quantity[1].value -= 3
    book.save(shop := tmp_path / "shop.xlsx")
    with visiting(whole_site) as visit:
        page = visit.page
        visit.open("10-your-own-data")
        visit.add_file(shop)
        place = next(n for n, cell in enumerate(visit.cells()) if cell["source"].startswith("workbook = "))
        visit.type_into(place, visit.cells()[place]["source"].replace('""', '"shop.xlsx"', 1))
        cells = visit.run_all()
        assert faults(cells) == [] and re.search(r"optimal\*\*.*its gap is", json.dumps(cells), re.I)
        assert not re.search(r" \(?--[a-z]", json.dumps([cell["outputs"] for cell in cells]))
        visit.scroll_to(
            next(n for n, cell in enumerate(visit.cells()) if "download(results" in cell["source"])
        )
        with page.expect_download() as download:
            page.get_by_text("Download plan.xlsx").click()
        download.value.save_as(tmp_path / "plan.xlsx")
    code, printed, _ = cli("check", shop, tmp_path / "plan.xlsx")
    assert code == 0 and printed.startswith("valid")


@pytest.mark.long
@pytest.mark.parametrize("lesson", ["12a-uncertain-demand", "12b-emissions"])
def test_a_lesson_beyond_the_paper_runs_in_the_browser(whole_site, chromium, lesson):
    from lite import faults, visiting

    with visiting(whole_site) as visit:
        visit.open(lesson)
        cells = visit.run_all()
        assert faults(cells) == [] and all(cell["execution_count"] for cell in cells)


@pytest.mark.long
def test_a_student_runs_a_lesson_and_keeps_her_work(installed, chromium, tmp_path):
    from lite import agree, faults, visiting

    (folder := tmp_path / "chosen").mkdir()
    original = nbformat.read(shutil.copy(ROOT / "notebooks" / f"{LESSON}.ipynb", folder), 4)
    original.cells[0].source += "\n\nEdition one."
    nbformat.write(original, folder / f"{LESSON}.ipynb")
    (folder / "marks.csv").write_text("private")
    site = tmp_path / "www" / "course"
    installed("-m", "ilsp", "site", "--live", *pyodide(), "--notebooks", folder, "--out", site)
    (served,) = (site / "live/files/notebooks").iterdir()
    assert nbformat.read(served, 4) == original
    packed = {
        name: data
        for name, data in wheels.unzipped((site / wheels.NAME).read_bytes()).items()
        if "/notebooks/" in name
    }
    kit = materials.files_in(ROOT / "notebooks" / "kit")
    expected = {f"ilsp/_bundled/notebooks/kit/{name}": data for name, data in kit.items()}
    assert packed == expected | {f"ilsp/_bundled/notebooks/{LESSON}.ipynb": served.read_bytes()}

    def correct(old, new):
        served.write_text(served.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")

    with visiting(site) as visit:
        page = visit.page
        page.goto(f"{visit.site}/index.html")
        promised = int(re.search(r"about (\d+) MB", page.inner_text("header"))[1]) * 1e6
        assert page.locator("li .links a").all_inner_texts() == ["Read", "Run", "Slides"]
        page.get_by_text("Start in your browser").click()
        visit.wait_for_notebook(LESSON)
        visit.execute("pass")
        assert 0.8 * promised < sum(visit.sent.values()) < 1.1 * promised

        visit.command("docmanager:save")  # she has only opened it
        correct("Edition one", "Edition two")
        page.reload()
        page.get_by_text("Your lecturer has changed this lesson").wait_for()
        visit.wait_for_notebook(LESSON)
        assert "Edition two" in visit.cells()[0]["source"]
        visit.record_proofs()
        cells = visit.run_all()
        assert faults(cells) == [] and all(cell["execution_count"] for cell in cells)
        assert "she expects" in json.dumps(cells)

        assert visit.execute(BEYOND_THE_LESSON).strip().endswith("|[82.0, 82.0, 34.0] 10.0 2:4:2:2 False")
        pairs = visit.proofs_beside_cbc()
        assert len(pairs) > 12 and [pair for pair in pairs if not agree(*pair)] == []

        answer = 'mark("1.1", lambda rate: math.log2(rate))'
        visit.type_into(
            exercise := next(n for n, c in enumerate(visit.cells()) if '"1.1", ' in c["source"]), answer
        )
        visit.command("notebook:run-cell")
        assert visit.cells()[exercise]["outputs"][0]["data"]["text/plain"] == "Exercise 1.1 is correct."
        page.evaluate("jupyterapp.shell.currentWidget.model.sharedModel.cells[0].source += ' My note.'")
        wait_for(visit.is_saved)  # by itself
        correct("Edition two", "Edition three")
        page.reload()
        visit.wait_for_notebook(LESSON)
        assert visit.cells()[exercise]["source"] == answer and "Edition two" in visit.cells()[0]["source"]
        page.get_by_text("Take the new version").click()
        page.get_by_text("with your changes in it").wait_for()
        exercise += 1  # her version of the first cell is now a cell of its own
        assert visit.cells()[exercise]["source"] == answer
        assert "Edition three" in visit.cells()[0]["source"] and "My note" not in visit.cells()[0]["source"]
        assert visit.cells()[1]["source"].startswith("**Your earlier version.**")
        assert "My note" in visit.cells()[1]["source"] and len(visit.cells()) == len(original.cells) + 1
        assert not any(cell.get("outputs") for cell in visit.cells())
        page.get_by_text(f"{LESSON} (my work").first.wait_for()
        with page.expect_download() as download:
            visit.command("docmanager:download")
        assert nbformat.read(download.value.path(), 4).cells[exercise].source == answer

        graded = tmp_path / "graded"  # the first assignment alone, which is drawn much sooner
        write_file(graded / "source/homework-1/homework-1.ipynb", homework._notebook(learning.ASSIGNMENT, 5))
        write_file(graded / "nbgrader_config.py", homework._CONFIGURATION)
        installed("-m", "nbgrader", "generate_assignment", "homework-1", cwd=graded)
        visit.upload(graded / "release/homework-1/homework-1.ipynb")
        places = {cell["id"]: n for n, cell in enumerate(visit.cells())}
        visit.type_into(places["student"], 'student = "Ada"')
        visit.type_into(places["first_week"], inspect.getsource(learning.first_week))
        wait_for(lambda: "while units" in visit.cells()[places["first_week"]]["source"] and visit.is_saved())
        with page.expect_download() as download:
            visit.command("docmanager:download")
        download.value.save_as(tmp_path / "in" / download.value.suggested_filename)
        assert "homework-1, Ada: 3 of 20" in installed("-m", "ilsp", "grade", graded, tmp_path / "in")
        assert visit.strays == []


@pytest.mark.long
def test_the_students_wheel_installs_and_has_no_homework(tmp_path):
    (wheel := tmp_path / wheels.NAME).write_bytes(
        wheels.zipped(wheels.for_students(materials.find(None).for_students()))
    )
    assert not [name for name in zipfile.ZipFile(wheel).namelist() if "assignments" in name]
    run = Installed(tmp_path, wheel, tmp_path)
    assert run("-m", "ilsp", "init", "course").startswith("copied")
    with pytest.raises(AssertionError, match="the students' wheel"):
        run("-m", "ilsp", "homework", "graded")


def test_the_browser_has_every_package_that_a_lesson_needs():
    """A new dependency must be pinned for the browser, or be named here."""
    absent = {
        "cbcbox",
        "cloudpickle",
        "highspy",
        "ipykernel",
        "jupyterlab",
        "nbconvert",
        "numba",
        "papermill",
    }
    absent |= {"argon2_cffi_bindings", "pebble", "pooch", "typer"}
    absent |= {"psutil", "python_calamine", "pyyaml", "vl_convert_python", "xlrd", "ziamath"}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needed = {re.match(r"[\w-]+", line)[0].replace("-", "_") for line in project["dependencies"]}
    pinned = {name.split("-")[0] for part in ("pyodide", "wheels") for name in downloads.PINS[part]["files"]}
    assert needed - pinned == absent


def test_a_download_is_checked_and_then_cached(tmp_path, monkeypatch, server):
    (script := tmp_path / "npm" / "toy@1" / "toy.js").parent.mkdir(parents=True)
    pins = {"version": "1", "files": {"toy.js": hashlib.sha256(b"right").hexdigest()}}
    monkeypatch.setitem(downloads.PINS, "toy", pins)
    monkeypatch.setattr(downloads, "CDN", server)
    monkeypatch.setattr(shutil, "which", lambda _: None)
    with pytest.raises(InputError, match="toy.js: the download failed"):
        downloads.javascript("toy")
    script.write_bytes(b"wrong")
    with pytest.raises(InputError, match="toy.js: the download has another SHA-256"):
        downloads.javascript("toy")
    assert not list(tmp_path.glob("cache/ilsp/downloads/*"))
    script.write_bytes(b"right")
    assert downloads.javascript("toy") == {"toy.js": b"right"}
    (cached,) = tmp_path.glob("cache/ilsp/downloads/*")
    cached.write_bytes(b"damaged")
    assert downloads.javascript("toy") == {"toy.js": b"right"}
    script.unlink()
    assert downloads.javascript("toy") == {"toy.js": b"right"}


def test_bad_requests_write_nothing(cli, tmp_path, monkeypatch):
    def refusal(*options):
        code, _, error = cli("site", "--out", tmp_path / "site", *options)
        assert code == 2 and not (tmp_path / "site" / "index.html").exists()
        return error

    assert "needs --live" in refusal("--pyodide", tmp_path)
    assert "needs the full Pyodide" in refusal("--live", "--pyodide", tmp_path)
    for name in downloads.PINS["pyodide"]["files"]:
        (tmp_path / name).write_text("another version")
    assert "has another SHA-256" in refusal("--live", "--pyodide", tmp_path)
    monkeypatch.setattr("ilsp_classroom.find_spec", lambda name: None)
    assert "its extra 'classroom'" in refusal("--live")

"""`ilsp site --live`, from its downloads to a lesson in Chromium."""

import hashlib
import inspect
import json
import os
import re
import shutil
import sys
import zipfile

import nbformat
import pytest

from conftest import OUTSIDE, ROOT, Installed, wait_for
from ilsp import InputError
from ilsp.classroom import downloads, homework, live, wheels
from ilsp.classroom.assignments import learning
from ilsp.files.atomic import write_file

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


@pytest.mark.long
def test_a_student_runs_a_lesson_and_keeps_her_work(installed, chromium, tmp_path):
    from lite import agree, faults, visiting

    local = ["--pyodide", OUTSIDE / "pyodide"] if (OUTSIDE / "pyodide").is_dir() else []
    if not local and not os.environ.get("ILSP_DOWNLOAD_PYODIDE"):
        pytest.skip("needs a copy of Pyodide, or ILSP_DOWNLOAD_PYODIDE=1")
    (folder := tmp_path / "chosen").mkdir()
    original = nbformat.read(shutil.copy(ROOT / "notebooks" / f"{LESSON}.ipynb", folder), 4)
    original.cells[0].source += "\n\nEdition one."
    nbformat.write(original, folder / f"{LESSON}.ipynb")
    (folder / "marks.csv").write_text("private")
    site = tmp_path / "www" / "course"
    installed("-m", "ilsp", "site", "--live", *local, "--notebooks", folder, "--out", site)
    (served,) = (site / "live/files/notebooks").iterdir()
    assert nbformat.read(served, 4) == original
    packed = {
        name: data
        for name, data in wheels.unzipped((site / wheels.NAME).read_bytes()).items()
        if "/notebooks/" in name
    }
    assert packed == {f"ilsp/_bundled/notebooks/{LESSON}.ipynb": served.read_bytes()}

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
        wait_for(visit.is_saved)  # by itself
        correct("Edition two", "Edition three")
        page.reload()
        visit.wait_for_notebook(LESSON)
        assert visit.cells()[exercise]["source"] == answer and "Edition two" in visit.cells()[0]["source"]
        page.get_by_text("Take the new version").click()
        page.get_by_text("with your changes in it").wait_for()
        assert visit.cells()[exercise]["source"] == answer and "Edition three" in visit.cells()[0]["source"]
        assert len(visit.cells()) == len(original.cells)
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


def test_the_students_wheel_installs_and_has_no_homework(tmp_path):
    (wheel := tmp_path / wheels.NAME).write_bytes(
        wheels.zipped(wheels.for_students(["notebooks", "data", "docs"]))
    )
    assert not [name for name in zipfile.ZipFile(wheel).namelist() if "assignments" in name]
    run = Installed(tmp_path, wheel, tmp_path)
    assert run("-m", "ilsp", "init", "course").startswith("copied")
    with pytest.raises(AssertionError, match="the students' wheel"):
        run("-m", "ilsp", "homework", "graded")


def test_a_download_is_checked_and_then_cached(tmp_path, monkeypatch):
    (script := tmp_path / "npm" / "toy@1" / "toy.js").parent.mkdir(parents=True)
    pins = {"version": "1", "files": {"toy.js": hashlib.sha256(b"right").hexdigest()}}
    monkeypatch.setitem(downloads.PINS, "toy", pins)
    monkeypatch.setattr(downloads, "CDN", tmp_path.as_uri())
    monkeypatch.setattr(shutil, "which", lambda _: None)
    with pytest.raises(InputError, match="toy.js: the download failed"):
        downloads.javascript("toy")
    script.write_bytes(b"wrong")
    with pytest.raises(InputError, match="toy.js: has another SHA-256"):
        downloads.javascript("toy")
    assert not (tmp_path / "cache").exists()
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
    (tmp_path / "site" / "live").mkdir(parents=True)
    (tmp_path / "site" / "live" / "index.html").write_text("mine")
    assert "is not overwritten" in refusal("--live")
    monkeypatch.setattr("ilsp.classroom.find_spec", lambda name: None)
    assert "its extra 'classroom'" in refusal("--live")


def test_a_rebuild_removes_only_its_own_old_files(tmp_path):
    folder = tmp_path / "live"
    live.publish(tmp_path, {folder / "old.py": b"", folder / "ilsp-live.txt": b"old.py\n../mine.txt\n"})
    for path in (tmp_path / "mine.txt", folder / "mine.txt"):
        path.touch()
    live.publish(tmp_path, {folder / "new.py": b"", folder / "ilsp-live.txt": b"new.py\n"})
    assert sorted(path.name for path in folder.iterdir()) == ["ilsp-live.txt", "mine.txt", "new.py"]
    assert (tmp_path / "mine.txt").exists()

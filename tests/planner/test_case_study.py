import hashlib
import http.server
import threading

import openpyxl
import papermill
import pytest

import ilsp
from conftest import OUTSIDE, ROOT, needs_outside, quietly, search
from ilsp import Demand, Operation, datasets

pytestmark = pytest.mark.filterwarnings("ignore::ilsp.InputWarning")


def made_up_workbook(path, down=0, right=0, without=""):
    """Our own numbers in the authors' layout."""
    book = openpyxl.Workbook()
    operations, periods = ["Operation 1", "Operation 2"], ["Period1", "Period2"]
    blocks = [
        ("Processing time per sample (Day)", [], operations, [[1], [2]]),
        ("Overtime cost", [], operations, [[5], [6]]),
        ("learning rate", [], operations, [[-0.1], [-0.2]]),
        ("Demand (Sample)", periods, ["job1", "job2"], [[0, 4], [3, 2]]),
        ("Deadline", periods, ["job1", "job2"], [[7, 3], [0, 90]]),
        ("Tardiness cost", periods, ["job1", "job2"], [[1, 8], [0, 9]]),
        (" Operation Priority", ["Job1", "Job2"], operations, [[2, None], [1, 1]]),
        (" Capacity", periods, operations, [[30, 31], [32, 33]]),
    ]
    for b, (title, columns, labels, values) in enumerate(blocks):
        rows = [[None, title != without and title], *([[None, *columns]] if columns else [])]
        for r, row in enumerate(rows + [[label, *row] for label, row in zip(labels, values, strict=True)]):
            for c, value in enumerate(row):
                book.active.cell(1 + down + 6 * b + r, 1 + right + c, value or (0 if value == 0 else None))
    book.save(path)
    return path


@pytest.mark.parametrize("offset", [(0, 0), (4, 3)])
def test_blocks_are_found_by_their_headings(tmp_path, offset):
    with pytest.warns(ilsp.InputWarning) as caught:
        instance = ilsp.read(made_up_workbook(tmp_path / "case.xlsx", *offset), period_length=50)
    assert instance.jobs[0].operations == (
        Operation("Operation 2", 2, -0.2),
        Operation("Operation 1", 1, -0.1),
    )
    assert instance.jobs[1].demands == (Demand(1, 3, 0, 0), Demand(2, 2, 90, 9))
    assert instance.machines[1].max_overtime == (18, 17)
    text = " ".join(str(warning.message) for warning in caught)
    assert all(words in text for words in ("reads 3", "due date 0 and cost 0", "no demand"))


def test_what_the_workbook_lacks_is_named(tmp_path, cli):
    assert "--period-length" in cli("convert", made_up_workbook(tmp_path / "a.xlsx"), tmp_path / "a.json")[2]
    with pytest.raises(ilsp.InputError, match="Overtime cost"):
        ilsp.read(made_up_workbook(tmp_path / "b.xlsx", without="Overtime cost"), period_length=50)


def test_the_download_is_explicit_checked_and_made_once(tmp_path, monkeypatch):
    content, requests = made_up_workbook(tmp_path / "case.xlsx").read_bytes(), []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(content)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(
            "ilsp_planner.laboratory._SCAL_URL", f"http://127.0.0.1:{server.server_port}/case.xlsx"
        )
        with pytest.raises(ilsp.InputError, match="download=True"):
            datasets.scal()
        with pytest.raises(ilsp.InputError, match="SHA-256"):
            datasets.scal(download=True)
        assert datasets.scal_workbook() is None
        monkeypatch.setattr("ilsp_planner.laboratory._SCAL_SHA256", hashlib.sha256(content).hexdigest())
        assert datasets.scal(download=True) == datasets.scal(download=True) == datasets.scal()
        server.shutdown()
    assert len(requests) == 2


@needs_outside
def test_the_real_workbook_matches_the_reference(monkeypatch):
    monkeypatch.setenv("ILSP_SCAL_WORKBOOK", str(OUTSIDE / "scal-case-study.xlsx"))
    assert datasets.scal() == quietly(OUTSIDE / "scal.json")
    assert datasets.scal(corrected=False).jobs[2].demands[-1].due == 9
    assert ilsp.bound(datasets.scal(), solver="highs", time_limit=900).bound == pytest.approx(
        29_601.66, abs=0.01
    )
    with pytest.raises(ilsp.NoPlanError, match="Model-II has no plan"):
        ilsp.bound(datasets.scal(period_length=88), solver="highs", time_limit=900)


@needs_outside
def test_the_real_case_is_planned_and_streamed():
    instance = quietly(OUTSIDE / "scal.json")
    plan = search(instance, 5_000_000, extra_periods=1)
    assert ilsp.stream(instance, plan, time_limit=900).cost < plan.cost / 2


@needs_outside
@pytest.mark.long
def test_the_quickstart_on_the_real_workbook(tmp_path):
    parameters = {"workbook": str(OUTSIDE / "scal-case-study.xlsx"), "method": "dispatch", "extra_periods": 2}
    papermill.execute_notebook(
        ROOT / "notebooks" / "00-quickstart.ipynb",
        tmp_path / "run.ipynb",
        parameters | {"plan_file": str(tmp_path / "plan.json")},
    )
    assert ilsp.check(quietly(OUTSIDE / "scal.json"), ilsp.read(tmp_path / "plan.json"))

"""The lessons' cells turn the report's stored runs into the report's tables and figures.

nbval runs these cells too, but it cannot compare what depends on a time limit. Here nothing is solved,
so a slip in any table's instances or arithmetic shows.
"""

import json
import re
from io import StringIO
from itertools import islice

import pandas as pd
import pytest

from conftest import ROOT
from ilsp.charts.display import converter
from ilsp.experiments import Batch
from ilsp_classroom.reports.profiles import lessons

REPORT = ROOT / "reports"
LESSONS = {lesson.name: lesson for lesson in lessons(None)}

RUNS = {
    "03-cutting-plane": ["table-04"],
    "04-lower-bounds": ["table-05"],
    "05-rolling-horizon": ["table-06"],
    "06-lot-streaming": ["table-11"],
    "07-case-study": ["table-laboratory"],
    "08-sensitivity": ["figure-06", "table-sensitivity"],
}

NOT_REPEATABLE = {"table-06": ["seconds"], "table-laboratory": ["real"], "figure-06": ["cost", "change"]}
"""These columns need what the report does not keep: the plans, the workbook, or the seconds of each part."""

LEFT_TO_NBVAL = ("table-02", "figure-02", "figure-05")
"""The first two need no runs, and the last needs a plan."""


def stored(name):
    return pd.read_csv(REPORT / "runs" / f"{name}.csv")


def same(ours, theirs):
    """The stored runs are rounded, so a rounded figure may differ in its last digit."""
    pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, rtol=1e-3, atol=0.11)


def described(picture):
    """Vega describes each mark and axis of a picture in words."""
    return re.findall(r'aria-label="(.*?)"', picture)


class Replay(Batch):
    """A batch that answers with the stored runs, and compares what it is given with the report."""

    def __init__(self, names):
        super().__init__()
        self.rows = iter([row for name in names for row in stored(name).to_dict("records")])
        self.compared = set()

    def run(self, tasks):
        tasks = list(tasks)
        rows = list(islice(self.rows, len(tasks)))
        for task, row in zip(tasks, rows, strict=True):
            assert ({"method": task.method} | task.labels).items() <= row.items()
            assert task.instance.floor == pytest.approx(row["floor"], abs=1e-3)
        return pd.DataFrame(rows).assign(plan=None)

    def keep(self, name, runs):
        theirs = stored(name)
        for column in NOT_REPEATABLE.get(name, ()):
            runs[column] = theirs[column]
        same(runs[theirs.columns].reset_index(drop=True), theirs)

    def table(self, name, frame, caption):
        same(pd.read_csv(StringIO(frame.to_csv())), pd.read_csv(REPORT / "tables" / f"{name}.csv"))
        self.compared.add(name)

    def figure(self, name, chart, caption=""):
        picture = converter().vegalite_to_svg(chart.to_dict())
        assert described(picture) == described((REPORT / "figures" / f"{name}.svg").read_text("utf-8"))
        self.compared.add(name)


@pytest.mark.parametrize("name", RUNS)
def test_the_stored_runs_give_the_tables_and_figures_of_the_report(name):
    lesson = LESSONS[name]
    batch = Replay(RUNS[name])
    names = {}
    for cell in lesson.cells("parameters", "model"):
        exec(cell.source, names)
    names |= json.loads((REPORT / "runs.json").read_text("utf-8"))[name]["parameters"] | {"batch": batch}
    for cell in lesson.cells("report"):
        if not any(f'"{part}"' in cell.source for part in LEFT_TO_NBVAL):
            exec(cell.source, names)
    assert batch.compared == set(lesson.writes) - set(LEFT_TO_NBVAL)

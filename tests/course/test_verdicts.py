"""How lesson 13 judges, and what it counts as evidence. The runs are made up, so no solver is needed."""

import shutil

import numpy as np
import pandas as pd
import pytest

from conftest import ROOT
from ilsp_classroom.reports.executing import TAGS
from ilsp_classroom.reports.profiles import read_lesson


@pytest.fixture(scope="module")
def lesson():
    names = {}
    for cell in read_lesson(ROOT / "notebooks" / "13-what-replicates.ipynb").cells(*TAGS):
        exec(cell.source, names)
    return names


@pytest.fixture
def changed(tmp_path):
    """A copy of our report's runs, in which one file is changed."""

    def change(name, edit):
        shutil.copytree(ROOT / "reports" / "runs", tmp_path / "runs", dirs_exist_ok=True)
        path = tmp_path / "runs" / f"{name}.csv"
        edit(pd.read_csv(path)).to_csv(path, index=False)
        return tmp_path

    return change


@pytest.mark.parametrize(
    ("values", "theirs", "direction"),
    [
        ([5, 6, 7], [], "agrees"),
        ([-5, -6, -7], [], "differs"),
        ([-1, 3, -1, 3], [2], "undecided"),
        ([-1, 3, -1, 3], [50], "differs"),
        ([5], [], "undecided"),
        ([], [], "undecided"),
    ],
)
def test_a_direction_needs_its_whole_interval(lesson, values, theirs, direction):
    assert lesson["measure"]("", [*values, np.nan], theirs)["direction"] == direction


def test_the_rules_err_about_once_in_twenty(lesson):
    """Both samples are drawn alike, with a mean of 0. So there is no effect, and the sizes are the same."""
    rng = np.random.default_rng(1)
    rows = [
        lesson["measure"]("", rng.normal(0, 2, 12), rng.normal(0, 2, 3), claim="no effect")
        for _ in range(400)
    ]
    for question in ("direction", "size"):
        assert 0.92 < np.mean([row[question] == "agrees" for row in rows]) < 0.98


def test_the_mean_of_ratios_does_not_depend_on_which_way_they_are_taken(lesson):
    up, down = (lesson["measure"]("", ratios, [1], "ratio") for ratios in ([2, 8, 4], [1 / 2, 1 / 8, 1 / 4]))
    assert (up["ours"], down["ours"]) == ("4.00", "0.25")


@pytest.mark.parametrize(("yes", "count", "interval"), [(81, 263, "26 to 37"), (0, 20, "0 to 16")])
def test_the_interval_of_a_share_stays_within_its_limits_and_has_a_width(lesson, yes, count, interval):
    """The values are the examples of Newcombe, Statistics in Medicine 17, 1998."""
    row = lesson["measure"]("", [100] * yes + [0] * (count - yes), kind="share")
    assert (row["95% interval"], row["direction"]) == (interval, "differs")


def test_the_measurements_add_up_to_a_verdict(lesson):
    measure = lesson["measure"]
    yes, no, unclear = measure("a", [4, 5, 6]), measure("b", [-4, -5, -6]), measure("c", [-4, 9])
    aside, smaller = measure("Aside: d", [-4, -5, -6]), measure("e", [4, 5, 6], [50])
    verdicts = {
        "holds": [yes, aside],
        "holds in direction only": [yes, smaller],
        "holds in part": [yes, no, unclear],
        "does not hold": [no, unclear],
        "undecided": [yes, unclear],
    }
    assert [lesson["verdict"](rows) for rows in verdicts.values()] == list(verdicts)


def test_the_time_of_a_proof_counts_only_if_both_models_are_proven(lesson, changed):
    def unproven(runs):
        return runs.assign(status=runs.status.mask(runs.method == "model1", "feasible"))

    assert lesson["finding_1"]("")[0]["shops"] > 1
    assert lesson["finding_1"](changed("table-04", unproven))[0]["shops"] == 0


def test_a_shop_on_which_a_solver_returns_its_start_is_no_evidence(lesson, changed):
    def idle(runs):
        return runs.assign(cost=runs.cost.mask((runs.method == "model2") & (runs.seed == 1), runs.start))

    assert lesson["finding_2"](changed("table-06", idle))[0]["shops"] < lesson["finding_2"]("")[0]["shops"]


def test_finding_4_has_the_papers_five_sizes_and_the_figure_of_table_11(lesson):
    table = pd.read_csv(ROOT / "reports" / "tables" / "table-11.csv", index_col=["size", "source"])
    assert list(table.xs("the paper", level="source").index) == list(lesson["paper_table"](11)["size"])
    assert float(lesson["finding_4"]("")[0]["ours"]) == table.loc[("all", "ours"), "saved %"]

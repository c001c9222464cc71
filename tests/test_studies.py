"""What counts as evidence for a verdict. The runs are made up, so that no solver is needed."""

import json

import pandas as pd
import pytest

from ilsp.experiments import Batch, claim, studies
from ilsp.experiments.batch import COLUMNS
from ilsp.methods.run import NO_GAIN


def runs(*methods, rule="calibrated", seeds=range(4)):
    """Each method is (name, status, cost, note)."""
    rows = [
        {"due dates": rule, "size": "2:4:2:2", "seed": seed, "subproblems": "auto", "method": name}
        | {"status": status, "cost": cost + seed, "bound": 50.0, "note": note, "floor": 0.0, "limit": 9.0}
        | {"seconds": (8 if name == "model1" else 1) + seed / 10}
        for seed in seeds
        for name, status, cost, note in methods
    ]
    return pd.DataFrame(rows, columns=["due dates", "size", "seed", "subproblems", *COLUMNS])


@pytest.fixture
def verdicts(tmp_path):
    def judge(number, *frames):
        getattr(studies, f"finding_{number}")(Batch(tmp_path), *frames)
        judge.text = (tmp_path / "findings" / f"finding-{number}.md").read_text(encoding="utf-8")
        return json.loads((tmp_path / "findings" / f"finding-{number}.json").read_text())["verdicts"]

    return judge


def test_models_are_compared_on_proven_optima_for_each_reading(verdicts):
    close = runs(("model1", "optimal", 100, ""), ("model2", "optimal", 102, ""))
    far = runs(("model1", "optimal", 100, ""), ("model2", "optimal", 150, ""), rule="paper")
    unproven = runs(("model1", "feasible", 900, ""), ("model2", "optimal", 102, ""), rule="in-period")
    found = verdicts(1, pd.concat([close, far, unproven], ignore_index=True), close)
    assert found == {"calibrated": "holds", "paper": "does not hold", "in-period": "undecided"}
    assert "0 of 4" in verdicts.text and "allow more time" in verdicts.text


def test_a_start_plan_is_no_evidence(verdicts):
    table = runs(*[(name, "feasible", 100, "") for name in ("search", "rh1-lo", "rh1-lo, in pieces")])
    solved = runs(("model2", "optimal", 100, ""), ("rh1-lo", "feasible", 101, ""), seeds=range(4, 8))
    for note, verdict in (("", "holds"), (NO_GAIN, "undecided")):
        pairs = runs(("model2", "feasible", 200, note), ("rh1-lo", "feasible", 100, ""))
        assert verdicts(2, pd.concat([solved, pairs], ignore_index=True), table) == {"calibrated": verdict}


def test_streaming_is_judged_on_proven_optima(verdicts):
    for status, verdict in (("optimal", "holds"), ("feasible", "undecided")):
        pairs = runs(("model2", status, 100, ""), ("stream", "feasible", 50, ""))
        assert verdicts(4, pairs) == {"calibrated": verdict}


def test_an_undecided_claim_says_how_many_cases_it_needs():
    values = [-1, 3, -1, 3]
    assert "About 23 usable cases" in str(first := claim("positive", values, above=0))
    assert first.verdict == "undecided" and claim("positive", values * 6, above=0).verdict == "holds"


def test_every_reading_gets_the_same_draws():
    (a, _), (b, labels) = studies.cases(["3:6:2:2"], 5, 1, ["paper", "calibrated"])
    assert a.machines == b.machines and a != b and labels["seed"] == 5

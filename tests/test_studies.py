"""What counts as evidence for a verdict. The runs are made up, so that no solver is needed."""

import json

import numpy as np
import pandas as pd
import pytest

import ilsp
from conftest import near
from ilsp.experiments import Batch, Task, claim, studies
from ilsp.experiments.batch import COLUMNS
from ilsp.experiments.tasks import execute
from ilsp.experiments.verdicts import by_reading
from ilsp.methods.run import NO_GAIN
from ilsp.models.bounds import fix_deliveries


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


def test_the_time_of_a_proof_counts_only_if_both_models_are_proven(verdicts):
    table = runs(("model1", "feasible", 116, ""), ("model2", "optimal", 100, ""))
    proven = runs(("model1", "optimal", 100, ""), ("model2", "optimal", 102, ""))
    unproven = runs(("model1", "feasible", 900, ""), ("model2", "optimal", 102, ""))
    assert verdicts(1, proven, table) == {"calibrated": "holds in direction only"}  # 7 times, and not 1,332
    assert verdicts(1, unproven, table) == {"calibrated": "undecided"}
    assert "0 of 4" in verdicts.text and "allow more time" in verdicts.text


def table_6(solver, model2, search):
    methods = {"model2": model2, "rh1": 105, "rh2": 140, "rh1-lo": 100, "search": search}
    return runs(*[(name, "feasible", cost, "") for name, cost in methods.items()]).assign(solver=solver)


def test_each_solver_gets_its_own_verdict_at_the_sizes_of_table_6(verdicts, tmp_path):
    small = runs(("model2", "optimal", 100, ""), ("rh1-lo", "feasible", 101, ""))
    larger = pd.concat([table_6("cbc", 190, 50), table_6("highs", 90, 50)], ignore_index=True)
    assert verdicts(2, small, larger) == {"CBC": "holds in direction only", "HiGHS": "does not hold"}
    facts = json.loads((tmp_path / "findings" / "finding-2.json").read_text())
    assert "costs 1.97 times as much as the cheapest plan known" in " ".join(facts["misses"])


def test_a_notebook_of_an_earlier_release_still_gets_its_findings(verdicts):
    """It has one solver and no label for it, and it runs neither lower bound 1 nor the fixed deliveries."""
    small = runs(("model2", "optimal", 100, ""), ("rh1-lo", "feasible", 101, ""))
    assert verdicts(2, small, table_6("", 90, 50).drop(columns="solver")) == {"ours": "does not hold"}
    by_index = [
        runs(("model2", "optimal", 100, ""), ("lb2", "optimal", bound, "")).assign(index=index)
        for index, bound in ((0, 90), (-0.6, 40))
    ]
    assert verdicts(3, pd.concat(by_index, ignore_index=True)) == {"calibrated": "holds in direction only"}


def test_streaming_is_judged_on_proven_optima(verdicts):
    for status, verdict in (("optimal", "holds"), ("feasible", "undecided")):
        pairs = runs(("model2", status, 100, ""), ("stream", "feasible", 64.6, ""))
        assert verdicts(4, pairs) == {"calibrated": verdict}


def test_an_undecided_claim_says_how_many_cases_it_needs():
    values = [-1, 3, -1, 3]
    assert "About 23 usable cases" in str(first := claim("positive", values, above=0))
    assert first.verdict == "undecided" and claim("positive", values * 6, above=0).verdict == "holds"


def test_every_reading_gets_the_same_draws():
    (a, _), (b, labels) = studies.cases(["3:6:2:2"], 5, 1, ["paper", "calibrated"])
    assert a.machines == b.machines and a != b and labels["seed"] == 5


def test_the_rules_err_about_once_in_twenty():
    """Both samples are drawn alike, with a mean of 1. So each claim below is true."""
    rng = np.random.default_rng(1)
    claims = [claim("", rng.normal(1, 2, 12), equals=1, paper=rng.normal(1, 2, 3)) for _ in range(400)]
    for share in (
        np.mean([c.verdict == "holds" for c in claims]),
        np.mean([c.size == "agrees" for c in claims]),
    ):
        assert 0.92 < share < 0.98


def test_the_mean_of_ratios_does_not_depend_on_which_way_they_are_taken():
    ratios = np.random.default_rng(2).lognormal(1, 1, 9)
    up = claim("", ratios, above=1, ratio=True, paper=[50, 80])
    down = claim("", 1 / ratios, below=1, ratio=True, paper=[1 / 50, 1 / 80])
    assert (up.mean * down.mean, up.low * down.high, up.paper * down.paper) == pytest.approx((1, 1, 1))
    assert (up.verdict, up.size, down.verdict, down.size) == ("holds", "lower", "holds", "higher")


@pytest.mark.parametrize(
    ("yes", "count", "ends"),
    [(81, 263, (25.53, 36.62)), (15, 148, (6.24, 16.05)), (0, 20, (0, 16.11)), (1, 29, (0.61, 17.18))],
)
def test_the_interval_of_a_share_stays_within_its_limits_and_has_a_width(yes, count, ends):
    """The values are the examples of Newcombe, Statistics in Medicine 17, 1998."""
    values = np.array([100] * yes + [0] * (count - yes) + [np.nan])
    found, rest = (claim("", sample, above=50, share=True) for sample in (values, 100 - values))
    assert (found.low, found.high) == pytest.approx(ends, abs=0.01)
    assert (100 - rest.high, 100 - rest.low) == pytest.approx(ends, abs=0.01)
    assert (found.verdict, rest.verdict) == ("does not hold", "holds")


def test_an_unclear_effect_is_undecided_unless_the_papers_is_ruled_out():
    assert claim("", [-1, 3, -1, 3], above=0, paper=[2]).verdict == "undecided"
    assert claim("", [-1, 3, -1, 3], above=0, paper=[50]).verdict == "does not hold"


def test_a_finding_holds_in_part_if_its_claims_differ():
    yes, no = (claim(text, [4, 5, 6], above=limit) for text, limit in (("a", 0), ("b", 9)))
    aside, no_direction = claim("c", [4, 5, 6], above=9, decides=False), claim("d", [4, 5, 6])
    found = [by_reading(claims)[""] for claims in ([yes, no], [yes, aside], [no, no_direction])]
    assert found == ["holds in part", "holds", "does not hold"]


@pytest.mark.parametrize("seed", range(3))
def test_with_deliveries_fixed_lower_bound_1_has_no_loophole(seed):
    shop = ilsp.generate("2:6:2:3", seed, due_rule="calibrated", tightness=0.7)
    printed, fixed = (
        json.loads(execute(json.dumps(Task(shop, kind).request())))["cost"]
        for kind in ("lb1", "lb1, deliveries fixed")
    )
    m = ilsp.models.no_conflicts(shop)
    fix_deliveries(m)
    assert printed <= fixed + 1e-6 and fixed == near(ilsp.solvers.solve(m).objective)


def test_a_table_has_the_papers_row_above_the_mean_of_our_seeds(tmp_path):
    ours = runs(("model1", "feasible", 200, NO_GAIN), ("model2", "optimal", 100, ""), seeds=(0, 2))
    studies.table_4(Batch(tmp_path), ours.assign(size="4:8:2:3"))
    rows = [
        line.replace(" ", "")
        for line in (tmp_path / "tables" / "table-04.md").read_text("utf-8").splitlines()
    ]
    assert rows[4:6] == ["|4:8:2:3|paper|1465|4,928|0.0|1.1|5,232|6.2|", "||ours|>8.1|201†|99.0|1.1|101|0.0|"]
    assert len(pd.read_csv(tmp_path / "tables" / "table-04.csv")) == 2

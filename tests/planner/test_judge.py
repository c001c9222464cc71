"""No false bound, "optimal" or "No plan exists" on drawn shops. judge.py says how to run many more."""

import csv
import inspect
from collections import defaultdict
from dataclasses import fields, is_dataclass, replace

import brute_force
import judge
import pytest

import ilsp
from conftest import AMPLE, CASES, EXPECTED, FAULTS, case, near, quietly
from ilsp.methods.bounds import KINDS
from ilsp.problem import records
from ilsp.solving import METHODS

DRAWN = [judge.draw_case(seed) for seed in range(400)]


@pytest.mark.parametrize("seed", [*range(80), 4860])  # in the last, no lots can empty the stock
def test_every_claim_is_true(seed):
    assert len(judge.judge(judge.draw_case(seed), ["cbc", "highs"])) == 2


def test_the_judge_sees_a_false_proof(monkeypatch):
    shop = ilsp.datasets.example("two-jobs")
    drawn = judge.Case(shop, "solve", {"method": "exact", "extra_periods": 0}, None)
    poor = ilsp.solve(shop, "dispatch")
    for lie in (replace(poor, status="optimal"), replace(poor, bound=poor.cost), ilsp.NoPlanError("", True)):
        monkeypatch.setattr(judge, "ask", lambda *_, lie=lie: lie)
        with pytest.raises(AssertionError, match="a plan costs|is not"):
            judge.judge(drawn, ["cbc"])


@pytest.mark.long
def test_brute_force_meets_the_optima_of_a_separate_implementation():
    row = next(csv.DictReader((CASES / "shops" / "optima.csv").read_text().splitlines()))
    shop = quietly(CASES / "shops" / f"{row['instance']}.json")
    assert brute_force.optimum(shop, rules="all") == near(row["optimum"])
    small, optima = case("tp-2-4-2-2"), EXPECTED["tp-2-4-2-2"]
    assert brute_force.optimum(small) == near(optima["model2_optimum"])
    assert brute_force.optimum(small, "stock", rules="model1") == near(optima["model1_optimum"])


def collect(record, values):
    for field in fields(record):
        values[type(record), field.name].add(value := getattr(record, field.name))
        for part in value if isinstance(value, tuple) else [value]:
            if is_dataclass(part):
                collect(part, values)
    return values


def test_every_field_of_an_instance_is_drawn():
    """A new field fails here until the judge draws it, and then fails above until brute force knows it."""
    values = defaultdict(set)
    for drawn in DRAWN:
        collect(drawn.shop, values)
    kinds = [ilsp.Instance, *(kind for kind in vars(records).values() if is_dataclass(kind))]
    # brute_continuous.py and real_weeks.py draw what only continuous plans know.
    for kind in (kind for kind in kinds if kind is not ilsp.Pin):
        for field in (
            field for field in fields(kind) if field.name not in ("pins", "wait", "last_job", "last_step")
        ):
            assert len(values[kind, field.name]) > 1, f"{kind.__name__}.{field.name} never varies"


def test_every_option_and_the_whole_range_of_prices_are_drawn():
    values = defaultdict(set)
    for drawn in DRAWN:
        for name, value in drawn.options.items():
            values[name].add(value)
    options = {
        name for function in (ilsp.solve, ilsp.bound) for name in inspect.signature(function).parameters
    }
    varied = {name for name in values if len(values[name]) > 1}
    # Each case runs on every solver, `stop` stands for the time limit, and `progress` only draws a bar.
    assert options - varied == {"instance", "solver", "time_limit", "progress", "timing", "now"}
    assert (values["method"], values["kind"]) == (set(METHODS), set(KINDS))
    prices = {d.tardiness_cost for drawn in DRAWN for job in drawn.shop.jobs for d in job.demands} - {0}
    assert (min(prices), max(prices)) == (0.001, 1e10)


@pytest.mark.parametrize("method", ["exact", "search"])
def test_a_plan_on_the_border_is_no_cheaper_than_the_optimum(method):
    shop, by_hand = (quietly(FAULTS / "proofs" / f"border{name}.json") for name in ("", ".cheaper-plan"))
    plan = ilsp.solve(shop, method, time_limit=AMPLE)
    assert (plan.status, plan.cost) == ("optimal", 40)
    assert ilsp.bound(shop).bound <= 40 <= ilsp.check(shop, by_hand).require().cost
    assert min(judge.across_a_border(shop, plan)) >= 40

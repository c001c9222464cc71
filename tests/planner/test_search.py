import csv
from itertools import chain

import numpy as np
import pytest

import ilsp
from conftest import (
    AMPLE,
    EXPECTED,
    OUTSIDE,
    SMALL,
    case,
    near,
    needs_outside,
    quietly,
    rescaled,
    search,
)
from ilsp import Demand, Instance, Job, Machine, Operation


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.long] * (n == "tp-4-20-5-3")) for n in SMALL]
)
def test_search_meets_the_optimum_of_model2_and_its_bound_holds(name):
    """In tp-4-20-5-3, about a third of all seeds end in a plan that is 0.22% dearer than the optimum."""
    best = float(EXPECTED[name]["model2_optimum"])
    plans = (search(case(name), 16_000_000, prove=True, rules="model2", seed=seed) for seed in range(8))
    first = next(plans)
    assert first.bound - 0.01 <= best <= first.cost + 0.01 <= best * 1.0023 + 0.02
    assert any(plan.cost == pytest.approx(best, abs=0.01) for plan in chain([first], plans))


@pytest.mark.parametrize("seed", range(3))
def test_one_machine_with_every_job_late_gets_smiths_rule(seed):
    """If all jobs are due at 0, the best sequence is by time over weight."""
    times, weights = np.random.default_rng(seed).integers(1, 100, (2, 60)).tolist()
    jobs = [
        Job(f"J{j}", [Operation("M", time)], [Demand(1, 1, 0, weight)])
        for j, (time, weight) in enumerate(zip(times, weights, strict=True))
    ]
    shop = Instance("line", 1, sum(times), [Machine("M", 0, [sum(times)], [0])], jobs)
    smith = np.argsort(np.divide(times, weights))
    as_listed = ilsp.Plan(
        [ilsp.Lot(f"J{j}", 1, 1, 1, sum(times[:j]), sum(times[: j + 1])) for j in range(60)],
        [ilsp.Delivery(f"J{j}", 1, sum(times[: j + 1])) for j in range(60)],
    )
    best = np.take(weights, smith) @ np.take(times, smith).cumsum()
    assert search(shop, 500_000, start=as_listed).cost == near(best)


def test_a_wide_gap_is_explained_and_a_closed_one_is_not():
    wide, closed = search(case("tp-5-50-5-4"), 100_000), search(case("out-of-order"), 100_000)
    assert wide.gap > 0.05 and "nearer the best than the gap suggests" in str(wide)
    assert "nearer the best" in ilsp.tables(case("tp-5-50-5-4"), wide)["summary"].value.iloc[-1]
    assert closed.status == "optimal" and not closed.note


@pytest.mark.parametrize("name", ["tp-5-50-5-4", pytest.param("tp-20-200-15-5", marks=pytest.mark.long)])
def test_a_seed_and_an_iteration_limit_repeat(name):
    first, again, other = (search(case(name), 400_000, seed=seed) for seed in (3, 3, 4))
    assert first == again != other
    assert first.cost < ilsp.solve(case(name), "dispatch").cost


def test_a_start_plan_is_never_lost():
    instance = case("tp-4-20-5-3")
    good = search(instance, 2_000_000)
    assert search(instance, 1, start=good).cost <= good.cost + 1e-6 < search(instance, 1).cost


def test_planning_for_streaming_beats_adding_it():
    instance = case("tp-5-50-5-4")
    direct = search(instance, 4_000_000, flow="stream")
    assert (
        direct.flow == "stream"
        and direct.cost
        < ilsp.stream(instance, search(instance, 4_000_000), solver="highs", time_limit=AMPLE).cost
    )


def test_the_units_of_time_and_money_do_not_matter():
    plan = search(rescaled(case("tp-4-15-4-3"), 3600, 1e-5), 4_000_000, rules="model2")
    assert plan.cost == pytest.approx(0.036 * float(EXPECTED["tp-4-15-4-3"]["model2_optimum"]), rel=0.002)


def test_a_job_shop_file(tmp_path):
    (tmp_path / "shop").write_text("# five jobs\n5 2\n0 10 1 5\n1 4 0 6\n0 1 1 1\n0 3 1 3\n1 2 0 2\n")
    instance = ilsp.read(tmp_path / "shop")
    assert [(j.demands[0].due, j.demands[0].tardiness_cost) for j in instance.jobs] == [
        (19, 4),
        (13, 2),
        (2, 2),
        (7, 2),
        (5, 1),
    ]
    assert search(instance).cost == near(ilsp.solve(instance, "model2", time_limit=AMPLE).cost)
    (tmp_path / "shop").write_text("1 2\n0 10 2 5\n")
    with pytest.raises(ilsp.InputError, match="line 2"):
        ilsp.read(tmp_path / "shop")


@needs_outside
def test_a_published_job_shop():
    best = {
        row["instance"]: row
        for row in csv.DictReader((OUTSIDE / "jsplib" / "best-known.csv").read_text().splitlines())
    }
    assert search(quietly(OUTSIDE / "jsplib" / "la01"), 10_000_000).cost == float(
        best["la01"]["weighted_tardiness"]
    )


@pytest.mark.long
def test_a_large_shop_gets_the_bound_of_the_lp():
    plan, row = search(case("tp-50-500-22-5"), 1000, prove=True, rules="model2"), EXPECTED["tp-50-500-22-5"]
    assert float(row["proven_bound"]) < plan.bound < 0.95 * float(row["best_known"])

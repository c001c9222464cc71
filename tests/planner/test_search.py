import csv
import os
import signal
import threading
from itertools import chain

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ilsp
from conftest import (
    AMPLE,
    DRAWN,
    EXPECTED,
    OUTSIDE,
    SMALL,
    case,
    near,
    needs_outside,
    posix_only,
    quietly,
    rescaled,
    search,
    tiny_instances,
    tiny_shops,
    wait_for,
)
from ilsp import Demand, Instance, Job, Machine, Operation
from ilsp.schedules.plans import unchecked_plan
from ilsp.schedules.schedule import score
from ilsp_planner.lp.polish import polish
from ilsp_planner.schedules.arrays import ShopArrays
from ilsp_planner.schedules.dispatch import dispatch
from ilsp_planner.schedules.run import ShopRun
from ilsp_planner.search import kernel, state
from ilsp_planner.search.crossover import crossed
from ilsp_planner.search.settings import Settings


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


@settings(max_examples=60)
@given(
    tiny_instances(4, 3) | tiny_shops() | st.builds(ilsp.generate, st.just("6:30:3:4"), st.integers(0, 9)),
    st.sampled_from([("batch", 0), ("stock", 0), ("stream", 0), ("stream", 1), ("stream", 2.5)]),
    st.booleans(),
    st.booleans(),
    st.booleans(),
)
def test_the_kernels_running_cost_is_the_true_cost(instance, flow, whole, model2, sparse):
    rules = "model2" if model2 and not instance.beyond_paper else "all"
    shop = ShopArrays.of(instance, flow[0], whole, rules, flow[1])
    s = state.new_state(shop, Settings.of(shop), 1)
    s.g["sparse"] = sparse
    state.load(shop, s, dispatch(shop))
    s.period["price"] = s.g["overload_price"] = 50
    kernel.anneal(s, 5000, 200.0, 0, shop.periods - 1, True)
    assert s.g["cost"][0] == near(score(shop, state.unload(shop, s))[0])


def broken_rules(shop, schedule):
    """An overrun is allowed on the way, and no other fault is."""
    verdict = ilsp.check(shop.instance, unchecked_plan(shop, schedule))
    overruns = {"period", "capacity", "overlap", "flow", "delivery"} if score(shop, schedule)[1] else set()
    level = shop.made + schedule.lots.cumsum(axis=0) + shop.slack
    assert (level[:, shop.last] >= shop.cumulative(schedule.when)).all()
    assert (np.roll(level, 1, axis=1) + shop.slack >= level)[:, shop.step > 0].all()
    return {violation.rule for violation in verdict.violations} - overruns


def annealed(shop, seed):
    s = state.new_state(shop, Settings.of(shop), seed)
    state.load(shop, s, dispatch(shop))
    s.period["price"] = s.g["overload_price"] = 50
    kernel.anneal(s, 2000, 200.0, 0, shop.periods - 1, True)
    return s


@settings(max_examples=60)
@given(DRAWN, st.booleans(), st.integers(0, 999))
def test_a_changed_child_breaks_no_rule_and_a_crossed_one_has_the_donors_machines(instance, whole, seed):
    shop, rng = ShopArrays.of(instance, whole_units=whole, rules="all"), np.random.default_rng(seed)
    parent, donor = (state.unload(shop, annealed(shop, seed + n)) for n in (0, 1))
    first, last = sorted(rng.integers(shop.periods, size=2).tolist())
    child = crossed(shop, parent, donor, (first, last), rng)
    assert not broken_rules(shop, child)
    if last - first + 1 < shop.periods:
        assert (child.ways[first : last + 1] == donor.ways[first : last + 1]).all()


@settings(max_examples=40)
@given(DRAWN, st.integers(0, 999))
def test_the_lp_of_a_window_changes_no_other_lot_and_never_raises_the_cost(instance, seed):
    shop = ShopArrays.of(instance, rules="all")
    schedule, last = state.unload(shop, annealed(shop, seed)), min(1, shop.periods - 1)
    part, whole = (polish(shop, schedule, None, AMPLE, window) for window in ((0, last), None))
    if not score(shop, schedule)[1]:
        assert part.lots[last + 1 :] == pytest.approx(schedule.lots[last + 1 :], abs=1e-6)
        costs = [score(shop, each)[0] for each in (whole, part, schedule)]
        assert costs[1] <= costs[2] + 1e-6 * (1 + costs[2]) and costs[0] <= costs[2] + 1e-6 * (1 + costs[2])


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


@pytest.mark.parametrize("flow", ["batch", "stream"])
def test_the_lp_agrees_with_the_pyomo_model(flow):
    from ilsp.models import overlap, precedence, solutions

    shop = ShopArrays.of(case("tp-4-20-5-3"), flow, rules="model2")
    schedule = dispatch(shop)
    m = ilsp.models.no_conflicts(shop.instance)
    precedence.add_fixed_order(m, solutions.neighbours(shop, schedule, range(shop.periods)))
    solutions.set_start(m, shop, schedule)
    m.rho.fix()
    if flow == "stream":
        overlap.add_overlap(m)
    assert score(shop, polish(shop, schedule, 1e7, AMPLE)) == (
        near(ilsp.solvers.solve(m, "cbc", AMPLE).objective),
        0,
    )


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


@posix_only
def test_an_interrupt_returns_the_best_plan(monkeypatch):
    offered, offer = [], ShopRun.offer
    monkeypatch.setattr(ShopRun, "offer", lambda run, found: offered.append(offer(run, found)) or offered[-1])

    def interrupt():
        wait_for(lambda: sum(offered) > 2)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt).start()
    plan = ilsp.solve(case("tp-5-50-5-4"), time_limit=100, prove=False)
    assert "Interrupted" in plan.note and plan.cost < plan.history[0][1]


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

"""The search's arrays, its kernel and its LP, each held to the checker or to another one of them."""

import os
import random
import signal
import threading
from dataclasses import replace

import judge
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import ilsp
from conftest import (
    AMPLE,
    DRAWN,
    case,
    near,
    posix_only,
    search,
    tiny_instances,
    tiny_shops,
    wait_for,
)
from ilsp.schedules.plans import unchecked_plan
from ilsp.schedules.schedule import score
from ilsp_planner.lp.polish import polish
from ilsp_planner.schedules.arrays import ShopArrays
from ilsp_planner.schedules.dispatch import dispatch
from ilsp_planner.schedules.plans import schedule_of
from ilsp_planner.schedules.run import ShopRun
from ilsp_planner.search import kernel, state
from ilsp_planner.search.changes import crossed, displaced, kicked
from ilsp_planner.search.population import Member, Population
from ilsp_planner.search.settings import Settings
from ilsp_planner.shops.later import for_now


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
    shop = ShopArrays.of(instance, flow[0], whole, flow[1], rules)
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
    kick = kicked(shop, parent, (first, last), rng)
    assert not broken_rules(shop, kick) and abs(kick.when - parent.when).sum() <= 2
    assert not broken_rules(shop, displaced(shop, parent, (first, last), rng))
    if last - first + 1 < shop.periods:
        assert (child.ways[first : last + 1] == donor.ways[first : last + 1]).all()


@pytest.mark.parametrize(
    ("costs", "lp_follows", "left"),
    [((100, 100), True, [100, 150]), ((100, 100), False, [100, 100]), ((100, 101), True, [100, 101])],
)
def test_only_a_twin_gives_its_place_to_a_dearer_child(costs, lp_follows, left):
    shop = ShopArrays.of(ilsp.generate("4:20:5:3", 1), rules="all")
    schedule = dispatch(shop)
    founders = [Member(schedule, cost, 0) for cost in costs]
    population = Population(shop, Settings.of(shop), founders, np.random.default_rng(0), lp_follows)
    for _ in range(20):
        population.admit(population.next_birth(0), [Member(schedule, 150, 0)])
    assert sorted(member.cost for member in population.members.values()) == left
    assert population.safest.cost == 100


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


def drawn_shop(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(judge, "MOST_LOTS_WITH_SEQUENCES", 999)
    size = rng.choice(["6:30:3:4", "3:3:1:12", "4:6:3:9"])
    shop = judge.draw_shop(rng, False) if seed % 2 else ilsp.generate(size, seed, due_rule="in-period")
    return rng, for_now(judge.with_real_machines(rng, shop, 0.6))


@pytest.mark.parametrize("first", range(0, 160, 40))
def test_the_kernel_the_lp_and_the_checker_agree_on_drawn_shops(first, monkeypatch):
    valid = 0
    for seed in range(first, first + 40):
        rng, shop = drawn_shop(seed, monkeypatch)
        flow = "batch" if "down" in shop.extensions else rng.choice(["batch", "stream"])
        arrays = ShopArrays.of(shop, flow, rng.random() < 0.4, rules="all")
        settings = replace(Settings.of(arrays), rotations=0.3 * arrays.surplus.any(), block=3)
        s = state.new_state(arrays, settings, seed)
        s.g["sparse"] = rng.random() < 0.5
        state.load(arrays, s, dispatch(arrays))
        s.period["price"] = s.g["overload_price"] = 50 * settings.rate
        kernel.anneal(s, 3000, settings.heat_unit, 0, arrays.periods - 1, True)
        cost, excess = score(arrays, schedule := state.unload(arrays, s))
        assert s.g["cost"][0] == pytest.approx(cost, rel=1e-6, abs=1e-4 * settings.heat_unit), seed
        if not excess:
            valid += 1
            assert ilsp.check(shop, unchecked_plan(arrays, schedule)).require().cost == pytest.approx(
                cost, rel=1e-12, abs=1e-6
            )
            polished, overrun = score(arrays.fluid, polish(arrays.fluid, schedule, None, AMPLE))
            assert polished <= cost * (1 + 1e-6) + 1e-6 and not overrun, seed
    assert valid >= 10


FLOWS = st.sampled_from([("stock", 0), ("stream", 0), ("stream", 1), ("stream", 2.5), ("stream", 50)])


@pytest.mark.parametrize("tray, whole_units, extra", [(0, False, 0), (2, False, 1), (0, True, 0)])
@pytest.mark.parametrize("seed", [1, 4, 19])
def test_a_plan_that_model2_forbids_gains_at_least_what_its_own_lots_allow(seed, tray, whole_units, extra):
    shop = ilsp.generate("4:14:4:4", seed, due_rule="in-period")
    plan = search(shop, whole_units=whole_units, extra_periods=extra)
    arrays = ShopArrays.of(shop.extended(extra), "stream", whole_units, tray, "all")
    only_sooner, overrun = score(arrays, schedule_of(arrays, plan))
    assert not overrun and only_sooner < plan.cost
    assert ilsp.stream(shop, plan, tray, solver="highs", time_limit=AMPLE).cost <= only_sooner + 1e-6


@settings(max_examples=150)
@given(tiny_shops() | tiny_instances(4, 3), FLOWS)
def test_a_lot_starts_as_early_as_the_checker_allows_and_no_earlier(shop, flow):
    arrays = ShopArrays.of(shop, flow[0], False, flow[1], "all")
    assume(not score(arrays, schedule := dispatch(arrays))[1])
    plan = unchecked_plan(arrays, schedule)
    assert ilsp.check(shop, plan).require().cost == near(score(arrays, schedule)[0])
    for i, lot in enumerate(plan.lots):
        if lot.step > 1 and lot.finish > lot.start:
            sooner = replace(lot, start=lot.start - 0.01, finish=lot.finish - 0.01)
            assert not ilsp.check(shop, replace(plan, lots=[*plan.lots[:i], sooner, *plan.lots[i + 1 :]]))

from dataclasses import replace
from statistics import median

import numpy as np
import pytest
from hypothesis import assume, given, settings

import ilsp
from conftest import AMPLE, FAULTS, near, quietly, replan, search, tiny_shops
from ilsp import Demand, Job, Operation


def with_demands(instance, demands):
    return replace(instance, jobs=[replace(instance.jobs[0], demands=demands), *instance.jobs[1:]])


def past(plan, done):
    return [lot for lot in plan.lots if lot.period <= done]


@pytest.mark.parametrize("options", [{}, {"flow": "stream"}, {"whole_units": True}, {"extra_periods": 1}])
def test_a_rush_order_typed_above_the_others(workshop, options):
    plan = search(workshop, **options)
    busier = with_demands(workshop, [Demand(2, 7, 60, 500), *workshop.jobs[0].demands])
    new = replan(busier, plan, 1)
    assert past(new, 1) == past(plan, 1) and ilsp.check(busier, new)
    assert (new.flow, new.whole_units, new.extra_periods) == (plan.flow, plan.whole_units, plan.extra_periods)
    moved = ilsp.changes(busier, plan, new)
    assert moved.query("what == 'delivery' and change == 'added'")[["job", "item"]].to_numpy().tolist() == [
        ["shafts", "demand 1"]
    ]
    assert moved.query("what == 'lot'").period.min() > 1


def test_a_machine_down_and_a_new_job(workshop):
    plan, saw = search(workshop), workshop.machines[0]
    down = replace(saw, capacity=[32, 32, 0, 32], max_overtime=[8, 8, 0, 8])
    extra = Job("pins", workshop.jobs[0].operations[:2], [Demand(2, 5, 80, 5)])
    changed = replace(workshop, machines=[down, *workshop.machines[1:]], jobs=[extra, *workshop.jobs])
    new = replan(changed, plan, 1)
    assert past(new, 1) == past(plan, 1)
    assert 3 not in set(ilsp.tables(changed, new)["work"].query("machine == 'saw'").period)


def test_a_cancelled_order_leaves_its_stock_behind(workshop):
    plan = search(workshop)
    fewer = with_demands(workshop, workshop.jobs[0].demands[:1])
    new = replan(fewer, plan, 1)
    assert not [lot for lot in new.lots if lot.job == "shafts" and lot.period > 1]
    assert (
        list(ilsp.changes(fewer, plan, new).query("what == 'delivery' and job == 'shafts'").change)
        == ["removed"] * 2
    )


def test_nothing_moves_if_an_optimal_plan_still_fits(two):
    plan = ilsp.solve(two, "model2", time_limit=AMPLE)
    assert ilsp.changes(two, plan, replan(two, plan, 1)).empty


def test_what_a_replan_refuses(workshop):
    plan = search(workshop)
    with pytest.raises(ilsp.InputError, match="change_cost"):
        replan(workshop, plan, 1, change_cost=-1)
    with pytest.raises(ilsp.InputError, match="is gone from the instance"):
        replan(with_demands(workshop, []), plan, 2)
    with pytest.raises(ilsp.InputError, match="done"):
        replan(workshop, plan, 4)


def fault(name):
    return quietly(FAULTS / "replan" / name)


def lot_changes(instance, old, new):
    return list(ilsp.changes(instance, old, new).query("what == 'lot'").change)


def test_an_unchanged_shop_changes_nothing():
    shop, old = fault("shop.xlsx"), fault("shop-plan.json")
    new = replan(shop, old, 2)
    assert ilsp.changes(shop, old, new).empty and "Of 90 open lots, 0 changed" in new.note


def test_a_two_hour_order_gets_one_new_lot():
    shop, old = fault("shop-plus-2h-order.xlsx"), fault("shop-plan.json")
    new = replan(shop, old, 2)
    assert list(ilsp.changes(shop, old, new).change) == ["added", "added"] and new.cost == 0
    assert len(lot_changes(shop, old, replan(shop, old, 2, change_cost=0))) > 10


def test_a_breakdown_in_a_finished_week_cuts_only_what_cannot_have_run():
    shop, old = fault("shop-breakdown-in-done-week.xlsx"), fault("shop-plan.json")
    with pytest.warns(ilsp.InputWarning) as said:
        new = replan(shop, old, 2)
    assert "'Shaft 20', step 2, period 2 (0 of 51 count as made)" in str(said[0].message)
    assert [lot for lot in new.lots if lot.period == 1] == [lot for lot in old.lots if lot.period == 1]
    assert new.done == 2 and ilsp.check(shop, new)


def test_a_new_route_holds_from_now_on():
    shop, old = fault("reroute-after.xlsx"), fault("reroute-plan.json")
    new = replan(shop, old, 1)
    assert past(new, 1) == past(old, 1) and new.cost == 0
    assert list(ilsp.tables(shop, new)["work"].query("period == 2").machine) == ["lathe 2"] * 2


@pytest.mark.filterwarnings("ignore::ilsp.InputWarning")
@pytest.mark.parametrize(
    "route",
    [
        lambda steps: [*steps, Operation("saw", 0.01)],
        lambda steps: [Operation("mill", 0.01), *steps],
        lambda steps: steps[:1],
        lambda steps: [replace(op, unit_time=op.unit_time * 0.7) for op in steps],
    ],
)
def test_what_has_left_stays_gone_whatever_the_route_becomes(workshop, route):
    plan, (first, *others) = search(workshop), workshop.jobs
    changed = replace(workshop, jobs=[replace(first, operations=route(first.operations)), *others])
    new = replan(changed, plan, 2)
    assert {d for d in plan.deliveries if d.time < 80} <= set(new.deliveries) and ilsp.check(changed, new)


def test_orders_are_matched_by_id(workshop):
    first = [replace(d, id=f"SO-{n}") for n, d in enumerate(workshop.jobs[0].demands)]
    shop = with_demands(workshop, first)
    plan = search(shop)
    twin, moved = replace(first[0], id="twin", quantity=2), replace(first[1], period=3, due=110)
    changed = with_demands(shop, [first[2], twin, moved, first[0]])
    new = replan(changed, plan, 1)
    left = [{d.id: d.time for d in p.deliveries} for p in (plan, new)]
    assert left[1]["SO-0"] == left[0]["SO-0"] < 40 <= left[1]["twin"]
    assert not ilsp.changes(changed, plan, new).item.str.startswith("former").any()


@pytest.mark.long
def test_small_rush_orders_change_few_lots():
    shop, old, rng, counts = fault("shop.xlsx"), fault("shop-plan.json"), np.random.default_rng(5), []
    for _ in range(20):
        jobs, j, period = list(shop.jobs), rng.integers(len(shop.jobs)), int(rng.integers(3, 5))
        rush = Demand(period, int(rng.integers(2, 12)), 96 * (period - rng.uniform(0, 0.5)), 30)
        jobs[j] = replace(jobs[j], demands=[*jobs[j].demands, rush])
        busier = replace(shop, jobs=jobs)
        counts.append(len(lot_changes(busier, old, replan(busier, old, 2, 2_000_000))))
    assert median(counts) <= 0.05 * 90


def test_a_change_is_made_if_it_pays_and_the_note_says_what_it_bought(two):
    plan = ilsp.solve(two, "dispatch")
    assert replan(two, plan, 0, change_cost=1000).lots == plan.lots
    new = replan(two, plan, 0, change_cost=0.01)
    assert new.cost == near(ilsp.solve(two, "exact").cost)
    assert f"at a cost of {plan.cost:.2f}" in new.note and f"save {plan.cost - new.cost:.2f}" in new.note


@settings(max_examples=8)
@given(tiny_shops())
def test_an_optimal_plan_of_any_shop_is_left_alone(shop):
    try:
        plan = ilsp.solve(shop, "exact", solver="highs", time_limit=AMPLE)
    except ilsp.NoPlanError:
        assume(False)
    new = replan(shop, plan, shop.periods // 2, 20_000)
    assert not lot_changes(shop, plan, new) and new.cost == near(plan.cost)

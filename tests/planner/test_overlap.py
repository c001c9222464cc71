"""Streaming and re-planning keep a plan's flow rule and transfer size, with every field of an instance."""

from dataclasses import replace

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import ilsp
from conftest import AMPLE, FAULTS, near, quietly, replan, search, tiny_shops
from ilsp import Demand, Instance, Job, Machine, Operation, models, solvers


def dispatched(shop, **options):
    try:
        return ilsp.solve(shop, "dispatch", **options)
    except ilsp.NoPlanError:
        assume(False)


def with_units(shop, quantity):
    job = shop.jobs[0]
    return replace(shop, jobs=[replace(job, demands=[replace(job.demands[0], quantity=quantity)])])


@pytest.mark.parametrize("change_cost", [None, 0])
@pytest.mark.parametrize(
    ("units", "tray", "cost"), [(20, 1, 11), (11, 1, 2), (20, 4, 14), (21, 8, 19), (29, 1, 20)]
)
def test_a_replan_keeps_the_trays(units, tray, cost, change_cost):
    shop = with_units(quietly(FAULTS / "proofs" / "trays.json"), units)
    old = replace(quietly(FAULTS / "proofs" / "trays.old-plan.json"), transfer_size=tray)
    new = replan(shop, old, 0, 20_000, change_cost=change_cost)
    assert (new.flow, new.transfer_size, new.cost) == ("stream", tray, near(cost))


def test_a_replan_keeps_the_overlap_of_model1():
    """Step 2 must take its 12 units from stock, while step 1 makes more for the next period."""
    machines = [Machine("saw", 0, [20, 20, 0], [0] * 3), Machine("drill", 0, [0, 20, 20], [0] * 3)]
    route = [Operation("saw", 1), Operation("drill", 1)]
    shop = Instance("line", 3, 20, machines, [Job("A", route, [Demand(2, 12, 32, 1), Demand(3, 20, 60, 1)])])
    old = ilsp.solve(shop, "model1", time_limit=AMPLE)
    job = replace(shop.jobs[0], demands=[Demand(2, 18, 38, 1), Demand(3, 20, 60, 1)])
    new = replan(replace(shop, jobs=[job]), old, 0)
    assert (new.flow, new.cost) == ("stock", near(0))


def test_stream_takes_setups(cli, tmp_path):
    shop, plan = (FAULTS / "shops" / f"trays-with-setup.{suffix}" for suffix in ("xlsx", "plan.json"))
    assert cli("stream", shop, plan, "--transfer-size", 100, "--out", tmp_path / "plan.json")[0] == 0
    assert max(lot.finish for lot in ilsp.read(tmp_path / "plan.json").lots) == near(14.5)


def test_stream_brings_an_order_forward_that_was_put_off():
    machines = [Machine(name, 0, [30, 30], [0, 0]) for name in "XY"]
    job = Job("A", [Operation("X", 1, 0, 2), Operation("Y", 1, 0, 1)], [Demand(1, 20, 0, 1)])
    shop = Instance("line", 2, 30, machines, [job])
    assert ilsp.solve(shop, "exact", time_limit=AMPLE).cost > 30
    assert ilsp.solve(shop, "exact", flow="stream", time_limit=AMPLE).cost == near(22)


@pytest.mark.parametrize("seed", [1, 4, 19])
def test_a_plan_of_model2_gets_the_papers_post_processing_alone(seed):
    shop = ilsp.generate("4:14:4:4", seed, due_rule="in-period")
    plan = search(shop, rules="model2")
    papers = solvers.solve(models.streaming(shop, plan), "highs", AMPLE).objective
    assert ilsp.stream(shop, plan, solver="highs", time_limit=AMPLE).cost == pytest.approx(papers)


def test_stream_leaves_the_finished_periods_of_a_replan_alone():
    shop = ilsp.generate("3:8:3:3", 2, due_rule="in-period")
    old = replan(shop, ilsp.solve(shop, "dispatch"), 1, 20_000)
    new = ilsp.stream(shop, old, time_limit=AMPLE)
    assert [lot for lot in new.lots if lot.period == 1] == [lot for lot in old.lots if lot.period == 1]
    assert new.done == 1 and ilsp.check(shop, new).require().cost == near(new.cost) and new.cost < old.cost


@settings(max_examples=60)
@given(tiny_shops(), st.sampled_from([0, 1, 2.5, 50]), st.booleans(), st.integers(0, 1))
def test_stream_takes_every_field_and_never_raises_the_cost(shop, tray, whole_units, extra):
    plan = dispatched(shop, whole_units=whole_units, extra_periods=extra)
    streamed = ilsp.stream(shop, plan, tray, time_limit=AMPLE)
    assert (streamed.flow, streamed.transfer_size, streamed.whole_units) == ("stream", tray, whole_units)
    assert ilsp.check(shop, streamed).require().cost == near(streamed.cost)
    assert streamed.cost <= plan.cost + 1e-9 and streamed.extra_periods == extra

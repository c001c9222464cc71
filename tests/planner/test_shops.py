"""Set-ups, stock, alternative machines and the rest of format version 2."""

import csv
import json
from dataclasses import replace

import pytest
from hypothesis import assume, given, settings

import ilsp
from conftest import (
    AMPLE,
    CASES,
    FAULTS,
    OUTSIDE,
    near,
    needs_outside,
    quietly,
    search,
    tiny_instances,
    tiny_shops,
)
from ilsp import Alternative, Demand, Instance, Job, Lot, Machine, Operation

SHOPS = CASES / "shops"
OPTIMA = {row["instance"]: float(row["optimum"]) for row in csv.DictReader((SHOPS / "optima.csv").open())}


@pytest.mark.parametrize("name", OPTIMA)
def test_exact_proves_each_optimum_and_search_comes_near(name):
    shop = quietly(SHOPS / f"{name}.json")
    plan = ilsp.solve(shop, "exact", time_limit=AMPLE)
    assert (plan.standing, plan.cost) == ("optimal for all batch plans in periods", near(OPTIMA[name]))
    found = search(shop, 2_000_000, prove=True)
    assert found.bound - 0.01 <= OPTIMA[name] <= found.cost + 0.01 <= 1.005 * OPTIMA[name]


@pytest.mark.parametrize("method", ["exact", "search"])
def test_a_shop_without_a_plan(cli, method):
    code, _, err = cli("solve", SHOPS / "no-plan.json", "--method", method, "--time-limit", AMPLE)
    assert code == 3 and "No plan exists" in err


@pytest.mark.parametrize("method", ["exact", "search"])
@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("order-in-stock.json", 0),
        ("zero-step-false-optimal.json", 0),
        ("zero-step-no-plan.json", 0),
        ("two-orders-one-week.xlsx", 2400),
    ],
)
def test_optimal_speaks_of_every_valid_plan(name, cost, method):
    plan = ilsp.solve(quietly(FAULTS / "rules" / name), method, time_limit=AMPLE)
    assert (plan.standing, plan.cost) == ("optimal for all batch plans in periods", near(cost))


@settings(max_examples=20)
@given(tiny_shops() | tiny_instances(4, 3))
def test_no_plan_beats_exact_and_no_bound_exceeds_it(shop):
    try:
        best = ilsp.solve(shop, "exact", time_limit=AMPLE)
    except ilsp.NoPlanError as error:
        assert error.proven
        with pytest.raises(ilsp.NoPlanError):
            search(shop, 50_000)
        return
    assert best.status == "optimal"
    found = search(shop, 200_000, prove=True)
    assert found.bound - 1e-3 <= best.cost <= found.cost + 1e-3
    if shop.beyond_paper:
        assert ilsp.bound(shop, time_limit=AMPLE).bound <= best.cost + 1e-3


@settings(max_examples=15)
@given(tiny_shops())
def test_every_field_survives_every_format_and_shows_in_the_tables(tmp_path_factory, shop):
    folder, current = tmp_path_factory.mktemp("formats"), shop
    for name in ("a.json", "b.xlsx", "c", "d.json"):
        ilsp.write(current, folder / name)
        assert (current := quietly(folder / name)) == shop
    try:
        plan = ilsp.solve(shop, "dispatch")
    except ilsp.NoPlanError:
        assume(False)
    ilsp.write(plan, folder / "plan.xlsx", shop)
    assert quietly(folder / "plan.xlsx") == plan
    summary = dict(ilsp.tables(shop, plan)["summary"].to_numpy())
    parts = sum(summary.get(f"{part} cost", 0) for part in ("Tardiness", "Overtime", "Set-up", "Holding"))
    assert summary["Total cost"] == near(plan.cost) == parts


def press(*jobs, periods=2):
    machines = [Machine(name, 1, [40] * periods, [0] * periods) for name in ("press", "spare")]
    return Instance("press", periods, 40, machines, jobs)


def test_the_costs_of_a_plan_worked_by_hand():
    step = Operation("press", 1, 0, 2, 60, 0.5, 4, [Alternative("spare", 2, setup_cost=10)])
    shop = press(Job("A", [step], [Demand(1, 6, -3, 2), Demand(2, 5, 80, 1)], release=5))
    deliveries = [ilsp.Delivery("A", 1, 21), ilsp.Delivery("A", 2, 40)]
    plan = ilsp.Plan([Lot("A", 1, 1, 7, 5, 21, "spare")], deliveries)
    verdict = ilsp.check(shop, plan).require()
    assert (verdict.tardiness_cost, verdict.setup_cost, verdict.holding_cost) == (48, 10, 2.5)
    for lot, rule in (
        (Lot("A", 1, 1, 7, 4, 20, "spare"), "release"),
        (Lot("A", 1, 1, 7, 5, 21), "duration"),
        (Lot("A", 1, 1, 7, 5, 21, "drill"), "machine"),
    ):
        assert [v.rule for v in ilsp.check(shop, replace(plan, lots=[lot])).violations] == [rule]


def test_of_equal_plans_the_one_with_fewer_lots_and_then_less_stock():
    shop = press(Job("A", [Operation("press", 1)], [Demand(t, 5, 40 * t, 1) for t in (2, 3, 4)]), periods=4)
    assert [(lot.period, lot.quantity) for lot in search(shop).lots] == [(2, 15)]


@pytest.mark.parametrize("method", ["model1", "model2", "rh1", "rh2", "rh1-lo"])
def test_the_papers_methods_refuse_what_they_cannot_honour(cli, method):
    code, _, err = cli("solve", SHOPS / "shop-2-2-2-2-1.json", "--method", method)
    assert code == 2 and "setup_time" in err and "search" in err


def test_version_2_is_written_only_where_it_is_used(tmp_path, two):
    def version(record):
        ilsp.write(record, tmp_path / "file.json")
        return json.loads((tmp_path / "file.json").read_text())["version"]

    ilsp.write(two, tmp_path / "two.xlsx")
    assert version(ilsp.read(tmp_path / "two.xlsx")) == version(search(two)) == 1
    assert version(replace(two, period_length=[40, 50])) == version(replace(two, experience=1)) == 2


def test_a_folder_keeps_no_table_of_the_instance_before(tmp_path, two):
    ilsp.write(replace(two, jobs=[replace(job, release=3) for job in two.jobs]), tmp_path / "shop")
    ilsp.write(two, tmp_path / "shop")
    assert ilsp.read(tmp_path / "shop") == two


@pytest.mark.parametrize(
    ("name", "routes"),
    [
        ("taillard-headed.txt", [[("M1", 5), ("M2", 7)], [("M2", 4), ("M1", 6)]]),
        ("flexible.txt", [[("M1", 5), ("M2", 7)], [("M2", 4), ("M1", 6)]]),
        ("terminated-rows.txt", [[("M0", 5), ("M1", 7)], [("M1", 4)]]),
    ],
)
def test_job_shops_as_text(name, routes):
    shop = ilsp.read(FAULTS / "sheets" / name)
    assert [[(op.machine, op.unit_time) for op in job.operations] for job in shop.jobs] == routes
    assert len(shop.machines) == 2


def test_a_flexible_job_shop_as_text(tmp_path):
    (path := tmp_path / "shop.fjs").write_text("1 3\n2 2 1 5 3 4 1 2 7\n")
    first, second = ilsp.read(path).jobs[0].operations
    assert (first.alternatives, second.machine) == ((Alternative("M3", 4),), "M2")
    path.write_text("1 3 1.5\n2 2 1 5 3 4 2 2 7\n")
    with pytest.raises(ilsp.InputError, match="line 2: step 2 of 2"):
        ilsp.read(path)


@needs_outside
def test_a_published_flexible_shop():
    shop, text = (quietly(OUTSIDE / "brandimarte" / f"mk01.{suffix}") for suffix in ("json", "txt"))
    assert [job.operations for job in text.jobs] == [job.operations for job in shop.jobs]
    assert max(lot.finish for lot in search(shop, 10_000_000).lots) == 40

"""Actuals, rolling on, and the reasons for lateness."""

from collections import Counter
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import ilsp
from conftest import AMPLE, FAULTS, near, quietly, replan, search
from ilsp import Actual, Calendar, Demand, Instance, Job, Machine, Operation

pytestmark = pytest.mark.filterwarnings("ignore::ilsp.InputWarning")


def shop_of(*jobs, periods=2, capacity=40):
    machines = [Machine(name, 1, [capacity] * periods, [0] * periods) for name in ("saw", "drill")]
    return Instance("shop", periods, 40, machines, jobs)


@pytest.fixture
def planned():
    steps = [Operation("saw", 1, -0.2, holding_cost=1), Operation("drill", 1, holding_cost=2)]
    shop = shop_of(Job("A", steps, [Demand(1, 10, 40, 50, "first"), Demand(2, 5, 80, 50, "second")]))
    return shop, ilsp.solve(shop, "exact", time_limit=AMPLE)


def roll(shop, plan, done=1):
    return ilsp.roll(shop, plan, done, iterations=200_000, time_limit=AMPLE, timing="periods")


def test_scrap_is_made_again_and_its_order_is_open_again(planned):
    shop, plan = planned
    shop = replace(shop, actuals=[Actual("A", 1, 2, made=7, scrap=2)])
    with pytest.warns(ilsp.InputWarning, match="open again: job 'A', first"):
        new = replan(shop, plan, 1)
    assert [(lot.quantity, lot.scrap) for lot in new.lots] == [(10, 0), (7, 2), (near(7), 0), (near(8), 0)]
    later, rest = roll(shop, plan)
    assert [op.opening_stock for op in later.jobs[0].operations] == [1, 7]
    assert [(d.id, d.period, d.due) for d in later.jobs[0].demands] == [("first", 1, 0), ("second", 1, 40)]
    assert ilsp.check(later, rest) and not later.actuals


def test_a_short_lot_holds_back_the_steps_after_it(planned):
    shop, plan = planned
    with pytest.warns(ilsp.InputWarning, match=r"step 2, period 1 \(6 for 10\)"):
        later, _ = roll(replace(shop, actuals=[Actual("A", 1, 1, made=6)]), plan)
    assert [op.opening_stock for op in later.jobs[0].operations] == [0, 6]


@pytest.mark.parametrize(
    ("rows", "waiting", "stock"),
    [
        ([], ["second"], 0),
        ([Actual("A", 1, id="first", shipped=0)], ["first", "second"], 10),
        ([Actual("A", 1, shipped=0)], ["first", "second"], 10),
        ([Actual("A", 1, shipped=5)], ["first"], 5),
        ([Actual("A", 1, 1, 16), Actual("A", 1, 2, 16), Actual("A", 1, id="second", shipped=5)], [], 1),
    ],
)
def test_what_was_shipped(planned, rows, waiting, stock):
    shop, plan = planned
    shop = replace(shop, actuals=rows)
    (job,) = roll(shop, plan)[0].jobs
    assert ([d.id for d in job.demands], job.operations[-1].opening_stock) == (waiting, stock)
    assert ilsp.check(shop, replan(shop, plan, 1))


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (Actual("A", 1, 2, made=12), "need 12 units from step 1, which had 10"),
        (Actual("A", 1, id="second", shipped=6), "6 shipped, but only 5 were open"),
        (Actual("A", 1, shipped=15), "only 0 were finished"),
        (Actual("A", 2, 1, made=1), "not over"),
        (Actual("A", 1, id="third", shipped=1), "no order 'third'"),
        (Actual("A", 1, 3, made=1), "last step is 2"),
    ],
)
def test_actuals_that_cannot_be_true(planned, row, words):
    shop, plan = planned
    with pytest.raises(ilsp.InputError, match=words):
        replan(replace(shop, actuals=[row]), plan, 1)


def test_learning_goes_on_and_the_open_lots_stay(planned):
    shop, plan = planned
    later, rest = roll(shop, plan)
    assert [(lot.start + 40, lot.finish + 40) for lot in rest.lots] == [
        (near(lot.start), near(lot.finish)) for lot in plan.lots if lot.period == 2
    ]
    assert later.experience == 1 and rest.lots[0].finish == near(5 * 2**-0.2)


def test_eight_weeks_lose_nothing_and_count_nothing_twice(tmp_path, workshop):
    rng, calendar = (
        np.random.default_rng(3),
        Calendar("2027-03-01", ["8-16"] * 5 + [""] * 2, ["2027-03-26"], "week"),
    )
    jobs = [replace(job, demands=[]) for job in workshop.jobs]
    shop, plan = replace(workshop, jobs=jobs, calendar=calendar, period_length=calendar.lengths(4)), None
    ordered, shipped, started, scrapped = {}, [], Counter(), Counter()
    for week in range(8):
        jobs = []
        for job in shop.jobs:
            period = int(rng.integers(1, 4))
            order = Demand(period, int(rng.integers(4, 14)), shop.borders[period], 20, f"{job.name}-{week}")
            ordered[order.id] = job.name, order.quantity
            jobs.append(replace(job, demands=[order, *job.demands]))
        shop = replace(shop, jobs=jobs)
        plan = replan(shop, plan, 0, 200_000) if plan else search(shop, whole_units=True)
        ilsp.check(shop, plan).require()

        stock = {
            (job.name, h): op.opening_stock for job in shop.jobs for h, op in enumerate(job.operations, 1)
        }
        rows = []
        for lot in sorted((lot for lot in plan.lots if lot.period == 1), key=lambda lot: lot.step):
            used = min(lot.quantity, stock.get((lot.job, lot.step - 1), np.inf))
            used -= min(used, rng.choice([0, 0, 0, 2]))
            scrap = min(used, rng.choice([0, 0, 0, 1]))
            rows.append(Actual(lot.job, 1, lot.step, float(used - scrap), float(scrap)))
            stock[lot.job, lot.step] += used - scrap
            if lot.step > 1:
                stock[lot.job, lot.step - 1] -= used
            started[lot.job] += used * (lot.step == 1)
            scrapped[lot.job] += scrap
        for job in shop.jobs:
            for order in (d for d in job.demands if d.period == 1):
                leaves = order.quantity <= stock[job.name, len(job.operations)] and rng.random() < 0.85
                stock[job.name, len(job.operations)] -= order.quantity * leaves
                rows.append(Actual(job.name, 1, id=order.id, shipped=int(order.quantity * leaves)))
                shipped += [order.id] * int(leaves)

        ilsp.write(replace(shop, actuals=rows), tmp_path / "shop.xlsx")
        shop, plan = roll(quietly(tmp_path / "shop.xlsx"), plan)
        ilsp.check(shop, plan).require()
        assert sorted([*shipped, *(d.id for job in shop.jobs for d in job.demands)]) == sorted(ordered)
        for job in shop.jobs:
            left = sum(ordered[name][1] for name in shipped if ordered[name][0] == job.name)
            on_hand = [op.opening_stock for op in job.operations]
            assert on_hand == [stock[job.name, h] for h in range(1, len(on_hand) + 1)]
            assert started[job.name] == left + scrapped[job.name] + sum(on_hand)
    assert (shop.calendar.start, shop.experience) == ("2027-04-26", 8)
    assert len(shipped) > 12 and sum(scrapped.values()) > 3


def test_the_command(cli, tmp_path, planned):
    shop, plan = planned
    ilsp.write(shop, week := tmp_path / "week-1.xlsx")
    ilsp.write(plan, old := tmp_path / "plan-1.json")
    following, new = tmp_path / "week-2.xlsx", tmp_path / "plan-2.xlsx"
    code, out, _ = cli("roll", week, old, "--out", following, "--plan-out", new, "--iterations", 10_000)
    assert code == 0 and "1 open order" in out and "0 changed" in out and cli("check", following, new)[0] == 0
    assert (
        cli("roll", week, old, "--out", week)[0]
        == cli("roll", week, old, "--out", new, "--plan-out", new)[0]
        == 2
    )


def job(name, *demands, time=1, release=0):
    return Job(name, [Operation("saw", time)], demands, release)


@pytest.mark.parametrize(
    ("shop", "reason"),
    [
        (shop_of(job("A", Demand(1, 9, 9, 9)), job("B", Demand(1, 5, 6, 1))), "waits 9 for saw, behind A"),
        (shop_of(job("A", Demand(1, 20, 8, 1))), "own work takes 20"),
        (shop_of(job("A", Demand(1, 2, -30, 1))), "due at -30, before this plan begins"),
        (shop_of(job("A", Demand(2, 2, 10, 1))), "before its period 2"),
        (shop_of(job("A", Demand(1, 2, 8, 1), release=15)), "released only at 15"),
        (shop_of(job("A", Demand(1, 39, 40, 1)), capacity=20), "saw has used all its 20 of period 1"),
    ],
)
def test_each_late_order_has_its_reason_and_no_advice_that_gains_nothing(shop, reason):
    (order,) = ilsp.late_orders(shop, ilsp.solve(shop, "exact", time_limit=AMPLE)).itertuples()
    assert reason in order.reason and not order.advice


def test_an_order_that_shares_a_lot_is_told_so_everywhere(cli, tmp_path):
    book, page = tmp_path / "plan.xlsx", tmp_path / "plan.html"
    _, out, _ = cli("solve", FAULTS / "rules" / "two-orders-one-week.xlsx", "--out", book, "--out", page)
    for text in (out, page.read_text(), str(list(openpyxl.load_workbook(book)["late orders"].values))):
        assert "one lot in a period" in text

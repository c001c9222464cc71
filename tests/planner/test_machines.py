"""Format version 3: a machine's pauses, its changeovers, and lot rules."""

import json
import math
import random
from dataclasses import replace

import brute_force
import judge
import pytest

import ilsp
from conftest import AMPLE, OUTSIDE, from_json, json_data, json_text, near, needs_outside, replan, search
from ilsp import (
    Calendar,
    Changeover,
    Delivery,
    Demand,
    Instance,
    Job,
    Lot,
    Machine,
    Operation,
    Plan,
    Stoppage,
)

BOOTH = """{"format": "ilsp-instance", "version": 3, "name": "demo", "periods": 2, "period_length": 40,
 "machines": [{"name": "booth", "overtime_cost": 40, "capacity": [32, 32], "max_overtime": [8, 8],
   "down": [[16, 24]], "family": "black", "changeovers": [
     {"from": "black", "to": "white", "time": 3, "cost": 50},
     {"from": "white", "to": "black", "time": 0.5}]}],
 "jobs": [{"name": "A", "demands": [{"period": 1, "quantity": 34, "due": 24, "tardiness_cost": 120}],
   "operations": [{"machine": "booth", "unit_time": 0.5,
                   "family": "white", "min_lot": 20, "lot_multiple": 10}]}]}"""
WEEK = Calendar("2027-03-01", ["08:00-16:00"] * 5 + [""] * 2, period="week")


def booth():
    return from_json(BOOTH)


def line(jobs, periods=2, length=10, **fields):
    return Instance(
        "line", periods, length, [Machine("M", 0, [length] * periods, [0] * periods, **fields)], jobs
    )


def item(name, *demands, **fields):
    orders = [Demand(t, units, 10 * t, 100) for t, units in demands]
    return Job(name, [Operation("M", 1, **fields)], orders)


def rules(instance, lots, deliveries=(), **fields):
    return {violation.rule for violation in ilsp.check(instance, Plan(lots, deliveries, **fields)).violations}


@pytest.mark.parametrize("method", ["dispatch", "search", "exact"])
def test_a_lot_changes_over_pauses_and_is_rounded_up(method):
    plan = search(booth(), 2000) if method == "search" else ilsp.solve(booth(), method, time_limit=AMPLE)
    assert plan.cost == 890 and plan.lots == (Lot("A", 1, 1, 40, 0, 31),)


@pytest.mark.parametrize(
    ("units", "finish", "broken"),
    [(40, 31, set()), (40, 23, {"duration"}), (40, 28, {"duration"}), (34, 28, {"lot_multiple"})],
)
def test_the_checker_counts_the_pause_the_changeover_and_the_multiple(units, finish, broken):
    assert rules(booth(), [Lot("A", 1, 1, units, 0, finish)], [Delivery("A", 1, finish)]) == broken


def test_a_small_lot_is_refused_and_a_pause_is_no_load():
    assert "min_lot" in rules(booth(), [Lot("A", 1, 1, 10, 0, 8)])
    plan = ilsp.solve(booth(), "dispatch")
    load = ilsp.tables(booth(), plan)["load"].iloc[0]
    assert (load.load, load.capacity, load.max_overtime) == (23, 32, 0)


def test_a_family_is_kept_through_an_idle_period_and_past_a_step_without_time():
    free = Job("C", [Operation("M", 0)], [Demand(2, 1, 20, 1)])
    changes = [Changeover(a, b, 1, 7) for a in "ABC" for b in "ABC" if a != b]
    shop = line([item("A", (1, 2), (3, 2)), free], 3, changeovers=changes)
    lots = [Lot("A", 1, 1, 2, 0, 2), Lot("C", 1, 2, 1, 10, 10), Lot("A", 1, 3, 2, 20, 22)]
    deliveries = [Delivery("A", 1, 2), Delivery("C", 1, 10), Delivery("A", 2, 22)]
    assert ilsp.check(shop, Plan(lots, deliveries)).require().cost == 0


@pytest.mark.parametrize(
    ("size", "start", "valid"), [(0, 0, False), (0, 3, True), (2, 3, False), (2, 5, True)]
)
def test_a_streamed_lot_runs_dry_while_its_feeder_pauses(size, start, valid):
    machines = [Machine("X", 0, [20], [0], down=[(2, 5)]), Machine("Y", 0, [20], [0])]
    shop = Instance("two", 1, 20, machines, [Job("A", [Operation("X", 1), Operation("Y", 1)])])
    lots = [Lot("A", 1, 1, 6, 0, 9), Lot("A", 2, 1, 6, start, start + 6)]
    assert rules(shop, lots, flow="stream", transfer_size=size) == (set() if valid else {"flow"})


@pytest.mark.parametrize("method", ["search", "exact"])
@pytest.mark.parametrize("whole", [False, True])
def test_a_lot_that_no_one_ordered_may_bridge_two_families(method, whole):
    changes = [Changeover("black", "white", 0, 100), Changeover("black", "grey", 0, 5)]
    shop = line([item("white", (1, 4)), item("grey", holding_cost=1)], family="black", changeovers=changes)
    options = {"iterations": 50_000, "prove": False} if method == "search" else {}
    plan = ilsp.solve(shop, method, whole_units=whole, time_limit=AMPLE, **options)
    assert plan.cost == near(5 + 2 * whole) and len(plan.lots) == 2


def test_no_unit_and_no_lot_is_added_where_it_would_cost_nothing():
    shop = line([item("A", (1, 3), min_lot=5), item("B", (2, 2))], changeovers=[Changeover("A", "B")])
    for plan in (ilsp.solve(shop, "exact", time_limit=AMPLE), search(shop, 20_000)):
        assert sorted(lot.quantity for lot in plan.lots) == [2, 5]


@pytest.mark.parametrize("field", ["down", "changeovers", "family", "min_lot", "lot_multiple"])
def test_the_papers_methods_refuse_each_field_and_only_these_need_version_3(field, cli, tmp_path):
    value = {"down": [(1, 2)], "changeovers": [Changeover("A", "B", 1)], "family": "A"}.get(field, 2)
    mine = {field: value}
    shop = line([item("A", (1, 3), **mine)]) if "lot" in field else line([item("A", (1, 3))], **mine)
    ilsp.write(shop, path := tmp_path / "shop.json")
    assert json.loads(path.read_text())["version"] == 3 and ilsp.read(path) == shop
    assert json_data(line([item("A", (1, 3), setup_time=1)]))["version"] == 2
    for options in (["model1"], ["model2"], ["rh1"], ["search", "--rules", "model2"]):
        code, _, error = cli("solve", path, "--method", *options)
        assert code == 2 and field in error and "search or exact" in error


def test_streaming_refuses_pauses_and_a_replan_goes_on_with_whole_lots():
    plan = ilsp.solve(booth(), "dispatch")
    for refused in (lambda: ilsp.stream(booth(), plan), lambda: ilsp.solve(booth(), flow="stream")):
        with pytest.raises(ilsp.InputError, match=r'down.*flow="batch"'):
            refused()
    with pytest.warns(ilsp.InputWarning, match="cannot overlap"):
        assert replan(booth(), replace(plan, flow="stream"), 0, 2000).flow == "batch"


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"down": [(5, 2)]}, r"down\[0\]: ends at 2, before it starts at 5; swap"),
        ({"down": [3]}, r"down\[0\]: must be a start and an end"),
        ({"down": ["ab"]}, r"down\[0\]: must be a number"),
        ({"changeovers": [Changeover("A", "B", -1)]}, r"changeovers\[0\].time: must be 0 or more"),
        ({"changeovers": [Changeover("A", "B")] * 2}, r"changeovers\[1\].to: .* is listed twice"),
        ({"changeovers": [Changeover(None, "B")]}, r"changeovers\[0\].from: is missing"),
        ({"hours": ["8-12"] * 7}, "hours: need a calendar"),
    ],
)
def test_a_wrong_machine_is_refused(fields, message):
    with pytest.raises(ilsp.InputError, match=message):
        line([item("A", (1, 3))], **fields)


def test_a_minimum_lot_that_fits_no_period_is_the_reason_for_no_plan():
    with pytest.raises(
        ilsp.NoPlanError, match=r"(?s)No plan exists.*smallest lot has 9 units.*Lower its min_lot"
    ):
        ilsp.solve(line([item("A", (1, 3), min_lot=9)], down=[(2, 4), (12, 14)]), "dispatch")


def test_own_hours_and_stoppages_become_spans_also_in_extra_periods():
    machine = Machine("M", 0, [40], [0], hours=["07:00-12:00"] * 4 + [""] * 3)
    machine = replace(
        machine,
        stoppages=[Stoppage("2027-03-02", "2027-03-02"), Stoppage("2027-03-08T09:00", "2027-03-08T10:00")],
    )
    shop = Instance("week", 1, 40, [machine], [item("A")], WEEK)
    assert shop.machines[0].down == ((4, 16), (20, 24), (28, 40), (41, 42))
    assert shop.extended(1).machines[0].down[4:] == ((44, 48), (52, 56), (60, 64), (68, 80))
    assert from_json(json_text(shop)) == shop


def test_after_a_stoppage_on_wednesday_the_machine_works_on_the_other_four_days():
    orders = [Demand(1, 10, 40, 50), Demand(2, 70, 80, 50), Demand(3, 10, 120, 50)]
    shop = Instance(
        "week",
        3,
        40,
        [Machine("M", 0, [40] * 3, [0] * 3)],
        [Job("A", [Operation("M", 1, holding_cost=1)], orders)],
        WEEK,
    )
    old = search(shop, 20_000)
    broken = replace(
        shop, machines=[replace(shop.machines[0], stoppages=[Stoppage("2027-03-10", "2027-03-10")])]
    )
    new = replan(broken, old, 1, 20_000, change_cost=0)
    lot = ilsp.tables(broken, new)["work"].query("period == 2").iloc[0]
    assert (lot.quantity, lot.pause, lot.start_date.day, lot.finish_date.day) == (32, 8, 8, 12)
    assert "loses 8 h in which M does not work" in ilsp.late_orders(broken, new).reason[0]


def test_a_replan_and_a_roll_start_from_the_family_of_the_last_lot():
    changes = [Changeover("A", "B", 2, 30), Changeover("B", "A", 1, 10)]
    jobs = [item("A", (2, 3), holding_cost=50), item("B", (1, 3))]
    shop = line(jobs, family="A", changeovers=changes, down=[(8, 12)])
    plan = search(shop, 20_000)
    assert plan.cost == replan(shop, plan, 1, 5000).cost == 40
    later, rest = ilsp.roll(shop, plan, iterations=5000, time_limit=AMPLE)
    assert (later.machines[0].family, later.machines[0].down, rest.cost) == ("B", ((0, 2),), 10)


@pytest.mark.filterwarnings("error::ilsp.InputWarning")
def test_a_finished_lot_with_a_changeover_still_fits_in_a_second_replan():
    jobs = [item("A", (1, 3), (3, 3), holding_cost=50), item("B", (2, 3), holding_cost=50)]
    shop = line(jobs, 3, changeovers=[Changeover("A", "B", 2), Changeover("B", "A", 1)])
    assert replan(shop, replan(shop, search(shop, 5000), 1, 2000), 2, 2000).cost == 0


@pytest.mark.parametrize(
    ("fields", "lot_rules", "words"),
    [
        ({"down": [(1, 6)]}, {}, "loses 5 in which M does not work"),
        (
            {"family": "B", "changeovers": [Changeover("B", "A", 5)]},
            {},
            "changes over from B to A, for 5",
        ),
        ({}, {"min_lot": 8}, "the others add 5. Its lot rules allow no smaller lot"),
    ],
)
def test_a_late_order_names_the_pause_the_changeover_or_the_lot_rule(fields, lot_rules, words):
    shop = line([Job("A", [Operation("M", 1, **lot_rules)], [Demand(1, 3, 3, 9)])], 1, **fields)
    assert words in ilsp.late_orders(shop, ilsp.solve(shop, "dispatch")).reason[0]


def test_the_gantt_chart_has_a_mark_and_a_key_for_each_and_a_label_for_each_day():
    shop = ilsp.datasets.example("paint-shop")
    chart = ilsp.gantt(shop, search(shop)).to_dict()
    rows = [row for data in chart["datasets"].values() for row in data]
    assert {"changeover", "the machine does not work", "a lot pauses"} <= {row.get("words") for row in rows}
    parts = [row for row in rows if "ready" in row and row["machine"] == "grinder"]
    assert parts and all(row["ends"] - 8 * (row["begins"] // 8) <= 4.001 for row in parts)
    assert len(chart["vconcat"][0]["layer"][0]["encoding"]["x"]["axis"]["values"]) == 15


def tiny_shops_with_every_field(count):
    """Each comes with whether it is in whole units, and with its optimum."""
    seed = 0
    while count:
        rng = random.Random(seed := seed + 1)
        shop = judge.with_real_machines(rng, judge.draw_shop(rng, False, "everyday"), 1, "everyday")
        if {"down", "changeovers", "min_lot", "lot_multiple"} <= set(shop.extensions):
            best = brute_force.optimum(shop, "batch", whole := seed % 2 == 0, "all")
            if best < math.inf:
                count -= 1
                yield shop, whole, best


@pytest.mark.filterwarnings("ignore::ilsp.InputWarning")
@pytest.mark.parametrize("count", [3, pytest.param(200, marks=pytest.mark.long)])
def test_search_meets_the_optimum_of_tiny_shops_with_every_field(count):
    for shop, whole, best in tiny_shops_with_every_field(count):
        with judge.brief_search(100_000):
            plan = ilsp.solve(shop, whole_units=whole, timing="periods", time_limit=AMPLE)
        assert plan.cost == pytest.approx(best, rel=1e-5, abs=1e-3) and plan.bound <= best + 1e-6


def test_rotations_group_the_units_of_a_line_with_one_unit_in_a_period():
    """The line is full, so no single lot can move. Made in three campaigns, it needs two changeovers."""
    changes = [Changeover(a, b, cost=100) for a in "ABC" for b in "ABC" if a != b]
    jobs = [
        Job(name, [Operation("M", 1)], [Demand(t, 1, t, 1e4) for t in range(9 + j, 19, 3)])
        for j, name in enumerate("ABC")
    ]
    shop = line(
        [replace(job, demands=job.demands[:3]) for job in jobs], 17, 1, changeovers=changes, down=[(9, 17)]
    )
    assert search(shop, 100_000, whole_units=True).cost == 200


@needs_outside
def test_exact_proves_the_published_optimum_of_a_pigment_line():
    shop = ilsp.read(OUTSIDE / "pigments" / "pigment15a.json")
    plan = ilsp.solve(shop, "exact", whole_units=True, solver="highs", time_limit=AMPLE)
    assert (plan.cost, plan.status) == (1195, "optimal")


def test_the_bars_of_a_work_list_leave_out_its_pauses():
    booth = ilsp.Machine("booth", 0, [40], [0], down=[(16, 24)])
    job = ilsp.Job("A", [ilsp.Operation("booth", 1)], [ilsp.Demand(1, 20, 40, 1)])
    shop = ilsp.Instance("pause", 1, 40, [booth], [job])
    work = ilsp.tables(shop, ilsp.solve(shop, "dispatch"))["work"]
    bars = ilsp.charts.lot_bars(shop, work).layer[0].data
    assert bars[["begins", "ends"]].to_numpy().tolist() == [[0, 16], [24, 28]]

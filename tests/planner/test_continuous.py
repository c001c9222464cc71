"""Plans in continuous time: their rules, their search, and their weeks."""

import math
from dataclasses import replace
from datetime import date, datetime

import brute_continuous
import openpyxl
import pytest
import real_weeks

import ilsp
from conftest import AMPLE, CASES, FAULTS, RELEASED, from_json, json_data, json_text, near, quietly
from ilsp import Actual, Delivery, Demand, Instance, Job, Lot, Machine, Operation, Overtime, Pin, Plan, charts

pytestmark = pytest.mark.filterwarnings("ignore::ilsp.InputWarning")
BRIEFLY = {"iterations": 20_000, "time_limit": AMPLE}
OWN = FAULTS / "weeks" / "own"
TEN_HOURS = ilsp.Calendar("2027-03-01", ["08:00-18:00"] * 5 + [""] * 2, period="week")
RIGHT_COSTS = {
    **dict.fromkeys(["long-piece", "two-steps", "fractional-lot", "early-changeover"], 0),
    **dict.fromkeys(["far-order", "outside-process", "promise"], 0),
    **{"long-run": 200, "empty-lot": 90, "friday-order": 100, "overdue": 800},
    **{"holiday": 400, "long-days": 400, "past-the-horizon": 7200},
}


def timing(name):
    return quietly(FAULTS / "timing" / f"{name}.xlsx")


def solve(shop, **options):
    return ilsp.solve(shop, **BRIEFLY | options)


def replan(shop, plan, done=None, **options):
    return ilsp.replan(shop, plan, done, **BRIEFLY | options)


def lathe(*steps, demands=(Demand(1, 42, 50, 100),), capacity=40, **fields):  # noqa: B008
    """The shop is open for 10 hours a day. The lathe has 8 regular ones, and the mill has all."""
    machines = [Machine("lathe", 50, [capacity] * 2, [10] * 2), Machine("mill", 50, [50] * 2, [0] * 2)]
    return Instance(
        "shop", 2, 50, machines, [Job("A", steps or [Operation("lathe", 1)], demands)], TEN_HOURS, **fields
    )


def by_hand(lots, leaves, overtime=(), **fields):
    lots = [Lot("A", step, int(start // 50) + 1, units, start, finish) for step, units, start, finish in lots]
    booked = [Overtime("lathe", *span) for span in overtime]
    return Plan(lots, [Delivery("A", 1, leaves)], timing="continuous", overtime=booked, **fields)


@pytest.mark.parametrize("name", RIGHT_COSTS)
def test_each_input_has_its_right_cost(name):
    shop = timing(name)
    plan = from_json(json_text(solve(shop)))
    assert (plan.timing, json_data(plan)["version"]) == ("continuous", 4)
    assert ilsp.check(shop, plan).require().cost == plan.cost == near(RIGHT_COSTS[name])
    assert all(lot.quantity == round(lot.quantity) > 0 for lot in plan.lots)


def test_extra_periods_are_the_calendars_own_weeks():
    shop = timing("past-the-horizon")
    plan = solve(shop)
    assert ilsp.tables(shop, plan)["deliveries"].leaves_date.item().date() == date(2027, 4, 8)
    assert plan.extra_periods == 2


def test_a_one_shift_machine_works_late_only_on_booked_overtime(tmp_path):
    shop = timing("twelve-products")
    plan = solve(shop, iterations=5000)
    frames = ilsp.tables(shop, plan)
    late = frames["work"].query(
        "machine == 'saw' and finish_date.dt.hour >= 14 and finish_date.dt.minute > 0"
    )
    assert set(late.finish) <= {one.finish for one in plan.overtime if one.machine == "saw"} | {
        lot.finish for lot in plan.lots for one in plan.overtime if one.start < lot.finish < one.finish
    }
    assert frames["load"].cost.sum() + frames["deliveries"].cost.sum() == near(
        sum(frames["summary"].set_index("item").value[["Overtime cost", "Tardiness cost"]])
    )
    ilsp.write(plan, tmp_path / "plan.xlsx", shop)
    assert quietly(tmp_path / "plan.xlsx") == plan


def test_the_gantt_chart_shows_booked_overtime_in_a_shop_with_only_the_papers_fields():
    job = Job("A", [Operation("M", 1)], [Demand(1, 50, 60, 100)])
    shop = Instance("plain", 1, 100, [Machine("M", 5, [40], [20])], [job])
    plan = ilsp.solve(shop, timing="continuous", method="dispatch")
    assert plan.overtime
    assert not shop.extensions
    assert "overtime" in charts.gantt(shop, plan).to_json()


def test_the_contracts_example_and_the_trials_plans_have_their_costs():
    assert ilsp.check(lathe(), by_hand([(1, 42, 0, 50)], 50, [(48, 50)])).require().cost == 100
    for name in ("shop-1", "shop-2"):
        shop, plan = (quietly(CASES / "orders" / f"{name}{end}.json") for end in ("", ".trial-plan"))
        assert ilsp.check(shop, plan).require().cost == near(plan.cost)


TWO_STEPS = [Operation("mill", 1, wait=3), Operation("lathe", 0.1, setup_time=2, setup_cost=7)]
TEN = [Demand(1, 10, 50, 100)]


@pytest.mark.parametrize(
    ("shop", "plan", "rule"),
    [
        (lathe(), by_hand([(1, 42, 0, 42)], 42), "duration"),
        (lathe(), by_hand([(1, 42, 0, 52)], 52, [(0, 2)]), "overtime"),
        (
            lathe(capacity=30),
            by_hand([(1, 42, 0, 42)], 42, [(6, 10), (16, 20), (26, 30), (36, 40)]),
            "overtime",
        ),
        (lathe(), by_hand([(1, 41.5, 0, 51.5), (1, 0.5, 51.5, 52)], 52), "quantity"),
        (lathe(), by_hand([(1, 42, 0, 52), (1, 0, 52, 52)], 52), "quantity"),
        (lathe(), by_hand([(1, 42, 0, 52), (1, 1, 52, 53)], 52), "needless"),
        (lathe(), by_hand([(1, 40, 0, 48), (1, 2, 46, 48)], 52), "overlap"),
        (lathe(), by_hand([(1, 42, 60, 112)], 112), "period"),
        (lathe(*TWO_STEPS, demands=TEN), by_hand([(1, 10, 0, 10), (2, 10, 10, 13)], 13), "flow"),
        (lathe(pins=[Pin("A", 1, 42, 1)]), by_hand([(1, 42, 0, 52)], 52), "pin"),
        (lathe(*TWO_STEPS, demands=TEN), Plan([], []), "timing"),
    ],
)
def test_the_checker_names_the_rule_that_is_broken(shop, plan, rule):
    assert rule in [violation.rule for violation in ilsp.check(shop, plan).violations]


def test_a_setup_may_precede_its_input_and_serves_the_next_lot_too():
    plan = by_hand([(1, 10, 0, 10), (2, 5, 11, 13.5), (2, 5, 13.5, 14)], 14)
    assert ilsp.check(lathe(*TWO_STEPS, demands=TEN), plan).require().cost == 7


@pytest.mark.parametrize(
    ("due_date", "hours"), [("2027-03-05", 10), ("2027-03-08T08:00", 2), ("2027-03-06", 10)]
)
def test_an_order_that_leaves_on_a_later_day_is_late_until_that_day_closes(due_date, hours):
    shop = lathe(demands=[Demand(1, 42, 50, 1, due_date=due_date)])
    assert ilsp.check(shop, by_hand([(1, 42, 0, 52)], 52)).require().cost == hours


@pytest.mark.parametrize("seed", range(3, 13))
def test_a_brute_force_finds_no_invalid_plan_and_no_false_proof(seed):
    found, _, proven = brute_continuous.trial(seed)
    assert found or not proven


@pytest.mark.parametrize("seed", [0, 5, 45, 112])
def test_eight_drawn_weeks_lose_nothing_and_move_no_pin(seed):
    assert real_weeks.run(seed) == date(2027, 4, 26)


def test_the_search_cuts_lots_so_that_steps_overlap_and_repeats_itself():
    shop = lathe(Operation("mill", 1), Operation("lathe", 1), demands=[Demand(1, 16, 20, 100)], capacity=50)
    plan = solve(shop)
    assert plan == solve(shop) and plan.cost == 0 < ilsp.solve(shop, "dispatch").cost


def test_the_other_methods_say_that_they_know_only_periods():
    assert "in periods" in ilsp.solve(timing("long-run"), "exact", time_limit=AMPLE).standing
    for name in ("exact", "rh1", "model2"):
        with pytest.raises(ilsp.InputError, match="in periods cannot honour wait.*search or dispatch"):
            ilsp.solve(timing("outside-process"), name)
    with pytest.raises(ilsp.InputError, match="exact plans only in periods"):
        ilsp.solve(lathe(), "exact", timing="continuous")


def test_streaming_works_with_pauses_and_transfers():
    steps = Operation("lathe", 1, min_lot=20), Operation("mill", 1, min_lot=20)
    shop = lathe(*steps, demands=[Demand(1, 20, 0, 1)])
    batch = ilsp.solve(shop, "dispatch")
    times = [
        plan.deliveries[0].time for plan in (batch, ilsp.stream(shop, batch, 5), ilsp.stream(shop, batch))
    ]
    assert times == [44, 29, 24]


def test_an_order_that_asks_for_a_date_makes_no_other_order_later():
    orders = [Demand(1, 30, 10, 1), Demand(1, 8, 60, 1), Demand(1, 4, None, 0)]
    shop = lathe(Operation("mill", 1), demands=orders)
    plan = solve(shop)
    times = {d.demand: d.time for d in plan.deliveries}
    assert times[1] == 30 and 34 <= times[3] <= 40 and times[2] <= 60
    assert json_data(shop)["jobs"][0]["demands"][2]["due"] is None


def test_pins_hold_and_one_that_cannot_is_named():
    shop = lathe(Operation("mill", 1), Operation("lathe", 1), demands=TEN, pins=[Pin("A", 2, 4, 12)])
    for plan in (solve(shop), ilsp.solve(shop, "dispatch")):
        assert (2, 4, 12) in [(lot.step, lot.quantity, lot.start) for lot in plan.lots]
    with pytest.raises(
        ilsp.NoPlanError, match="step 2, starts on Mon 1 Mar 2027 09:00, when its input is not"
    ):
        solve(replace(shop, pins=[Pin("A", 2, 4, 1)]), iterations=500)
    with pytest.raises(ilsp.InputError, match="step 2: starts on Tue 2 Mar 2027 10:00, which is past"):
        solve(shop, now="2027-03-03")
    with pytest.raises(ilsp.InputError, match=r"pins\[0\].machine: this step cannot run on 'mill'"):
        replace(shop, pins=[Pin("A", 2, 4, 12, "mill")])


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ""])
def test_the_fields_of_version_4_survive_every_format(suffix, tmp_path):
    steps = Operation("lathe", 1, number=10), Operation("", 0, wait=30, number=20)
    pins = [Pin("A", 1, 4, 12, "lathe"), Pin("A", 1, 9, 0, left=2.5), Pin("A", 2, 3, -7.25, left=0)]
    shop = lathe(*steps, demands=[*TEN, Demand(1, 5, None, 0)], pins=pins)
    shop = replace(shop, machines=[replace(shop.machines[0], last_job="A", last_step=1), shop.machines[1]])
    ilsp.write(shop, tmp_path / f"shop{suffix}")
    assert quietly(tmp_path / f"shop{suffix}") == shop and json_data(shop)["version"] == 4


@pytest.mark.parametrize(
    ("typed", "hours"), [("5 days", 50), ("1 week", 50), ("90 min", 1.5), (12, 12), ("2 D", 20)]
)
def test_a_wait_is_read_in_open_hours(typed, hours):
    frames = lathe().frames()
    frames["routes"]["wait"] = [typed]
    assert quietly(frames).jobs[0].operations[0].wait == hours


def own(name):
    return quietly(OWN / f"{name}.xlsx")


def test_a_rush_order_starts_no_earlier_than_now(cli, tmp_path):
    now = "--now", "2027-03-04 08:00", "--iterations", 9000, "--out", tmp_path / "new.json"
    assert cli("replan", OWN / "rush-on-thursday.xlsx", OWN / "plan.xlsx", *now)[0] == 0
    new = quietly(tmp_path / "new.json")
    assert [(lot.start, lot.finish) for lot in new.lots if lot.start < new.now == 24] == [(0, 20), (20, 30)]
    assert [lot.start for lot in new.lots if lot.job == "plate"] == [30]
    for wrong, words in (
        (["--now", "Thursday"], "such as"),
        (["--now", "2027-02-01"], "before"),
        ([], "--done or --now"),
    ):
        code, _, error = cli("replan", OWN / "rush-on-thursday.xlsx", OWN / "plan.xlsx", *wrong)
        assert code == 2 and words in error


@pytest.mark.parametrize(
    "now", ["2027-03-09 08:00", "2027-03-10 12:00", "2027-03-11 10:00", "2027-03-12 16:00"]
)
def test_the_actuals_of_the_running_week_count(now):
    new = replan(own("running-week"), own("plan"), now=now)
    assert [(lot.quantity, lot.scrap) for lot in new.lots if lot.scrap] == [(8, 12)]
    assert sum(lot.quantity for lot in new.lots if lot.step == 1) == 60
    assert ilsp.changes(own("running-week"), new, replan(own("running-week"), new, now=now)).empty


def test_three_scrapped_pieces_take_four_and_a_half_hours():
    (late,) = ilsp.late_orders(own("scrap"), replan(own("scrap"), own("plan"), 1)).itertuples()
    assert (late.id, late.leaves_date) == ("SO-1", datetime(2027, 3, 8, 12, 30))
    assert "its own work takes 4.5 h" in late.reason


def test_a_raised_order_makes_only_itself_late():
    shop = own("order-raised")
    assert ilsp.late_orders(shop, replan(shop, own("plan"), 1)).id.tolist() == ["SO-1"]


@pytest.mark.parametrize("version", "123")
def test_a_stored_plan_in_periods_can_be_replanned_from_any_moment(version):
    shop, plan = (quietly(RELEASED / version / name) for name in ("shop.json", "plan.json"))
    now = 1.4 * shop.borders[1]
    new = replan(replace(shop, actuals=[]), plan, now=now, iterations=2000)
    begun = {(lot.job, lot.step, lot.start) for lot in plan.lots if lot.start < now}
    assert {(lot.job, lot.step, lot.start) for lot in new.lots if lot.start < now} == begun


def test_a_running_lot_goes_on_after_a_stoppage_and_as_far_as_the_actuals_say():
    shop = lathe(Operation("mill", 1, setup_time=4, setup_cost=9), demands=[Demand(2, 76, 100, 1)])
    plan = solve(shop)
    stopped = replace(shop.machines[1], stoppages=[ilsp.Stoppage("2027-03-02", "2027-03-02")])
    (lot,) = replan(replace(shop, machines=[shop.machines[0], stopped]), plan, now="2027-03-04").lots
    assert (lot.start, lot.left, lot.finish) == (0, 60, 90)
    new = replan(replace(shop, actuals=[Actual("A", 1, 1, made=20)]), plan, now="2027-03-04")
    assert [(lot.quantity, lot.finish) for lot in new.lots] == [(20, 30), (56, 86)] and new.cost == 9
    with pytest.raises(ilsp.InputError, match="its lot ran on into period 2"):
        replan(replace(shop, actuals=[Actual("A", 1, 1, made=20)]), plan, 2)


@pytest.mark.parametrize("machines", [2, 1])
def test_a_running_lot_whose_step_gets_another_machine_is_made_there(machines):
    shop = lathe(Operation("mill", 1), demands=[Demand(2, 30, 100, 1)])
    moved = replace(lathe(demands=shop.jobs[0].demands), machines=shop.machines[:machines])
    new = replan(moved, solve(shop), now="2027-03-02 8:00")
    assert sum(lot.quantity for lot in new.lots if lot.start >= 10) == (20 if machines == 2 else 30)


def test_a_closed_day_without_work_moves_no_date():
    shop = lathe(demands=[Demand(2, 16, 100, 1)], pins=[Pin("A", 1, 16, 50, date="2027-03-08T08:00")])
    frames = shop.frames()
    frames["settings"].loc[99] = ["closed", date(2027, 3, 3)]
    closed, plan = quietly(frames), solve(shop)
    assert ilsp.changes(closed, plan, replan(closed, plan, 0)).empty


@pytest.mark.parametrize("form", [".xlsx", ""])
@pytest.mark.parametrize(("name", "left"), [("long-run", [40]), ("outside-process", [0, 0])])
def test_rolling_on_keeps_what_is_under_way_in_her_own_file(name, left, form, cli, tmp_path):
    shop, later = FAULTS / "timing" / f"{name}.xlsx", tmp_path / f"later{form}"
    if not form:
        ilsp.write(timing(name), shop := tmp_path / "shop")
    ilsp.write(solve(timing(name)), tmp_path / "plan.json")
    code, out, _ = cli("roll", shop, tmp_path / "plan.json", "--out", later, "--iterations", 500)
    assert code == 0 and "0 changed, and 0 new" in out
    assert [pin.left for pin in quietly(later).pins] == left and solve(quietly(later)).cost == 0
    assert not form or "pins" in openpyxl.load_workbook(later).sheetnames


def test_rolling_on_in_midweek_keeps_the_running_weeks_actuals_and_a_setup(cli, tmp_path):
    options = (
        "--now",
        "2027-03-10 12:00",
        "--out",
        tmp_path / "later.xlsx",
        "--plan-out",
        tmp_path / "new.json",
    )
    assert cli("roll", OWN / "running-week.xlsx", OWN / "plan.xlsx", *options, "--iterations", 500)[0] == 0
    later, new = quietly(tmp_path / "later.xlsx"), quietly(tmp_path / "new.json")
    assert (later.actuals, new.now) == ((Actual("shaft", 1, 1, 8, 12),), 20) and ilsp.check(later, new)
    step = Operation("mill", 1, setup_cost=9, holding_cost=1)
    shop = lathe(step, demands=[Demand(1, 5, 50, 1), Demand(2, 5, 100, 1)])
    assert ilsp.roll(shop, solve(shop), **BRIEFLY)[1].cost == 0


def test_a_reason_accounts_for_the_orders_time_and_its_advice_comes_true():
    steps = [Operation("lathe", 1, wait=5, min_lot=10), Operation("mill", 1, min_lot=10)]
    jobs = [
        Job("A", steps, [Demand(1, 10, 20, 1, "SO-1")]),
        Job("B", steps[:1], [Demand(1, 12, 20, 9, "SO-2")]),
    ]
    shop = replace(lathe(), jobs=jobs)
    plan = solve(shop)
    (late,) = ilsp.late_orders(shop, plan).itertuples()
    assert late.reason == (
        "It is due on Tue 2 Mar 2027 18:00, and its own work takes 20 h. Step 1 waits 12 h for lathe, behind "
        "B (SO-2). Step 1 loses 4 h in which lathe does not work. After step 1, its units must wait 5 h. It "
        "leaves on a later day, so it counts as late until that day's closing."
    )
    assert late.leaves == 20 + 12 + 4 + 5
    assert late.advice.startswith("If all hours of lathe were regular ones, it would leave 4 h earlier")
    longer = replace(shop, machines=[replace(shop.machines[0], capacity=[50, 50]), shop.machines[1]])
    assert math.isclose(max(d.time for d in solve(longer).deliveries), late.leaves - 4)

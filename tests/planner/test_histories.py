"""A planner's orders and dates are never changed in silence."""

from dataclasses import replace
from datetime import date, datetime

import pytest
import weeks

import ilsp
from conftest import AMPLE, FAULTS, from_json, json_data, json_text, quietly, replan, search
from ilsp import Actual, Calendar, Demand, Instance, Job, Machine, Operation

pytestmark = pytest.mark.filterwarnings("ignore::ilsp.InputWarning")
WEEKS = FAULTS / "weeks"
IN_PERIODS = "--iterations", 9000, "--timing", "periods"
OFFICE = Calendar("2027-03-01", ["8-16"] * 5 + [""] * 2, period="week")


@pytest.mark.parametrize("seed", [1, 240, 383])
def test_eight_drawn_weeks_keep_the_ledger(seed):
    """In 240, a job is renamed while its week closes. In 383, only the customer tells two lines apart."""
    assert weeks.live(seed) >= date(2027, 4, 26)


def fault(folder, *names):
    return [quietly(WEEKS / folder / f"{name}.xlsx") for name in names]


def roll(shop, plan, done=1):
    return ilsp.roll(shop, plan, done, iterations=20_000, time_limit=AMPLE, timing="periods")


def orders(shop):
    return sorted((d.name, d.quantity, d.due_date) for job in shop.jobs for d in job.demands)


@pytest.fixture(params=["as stored", "made today"])
def plan_for(request):
    """The second release's plan, or one that records what it was made for."""

    def plan(folder, name="plan", shop=WEEKS / "sorted" / "before.xlsx"):
        (stored,) = fault(folder, name)
        return stored if request.param == "as stored" else search(shop, 50_000, whole_units=True)

    return plan


def plain_shop(**changes):
    return replace(fault("wrong-plan", "shop")[0], **changes)


def test_sorted_rows_change_nothing(plan_for):
    before, after = fault("sorted", "before", "sorted")
    plan = plan_for("sorted", shop=before)
    wanted = [("A1", 30, "2027-03-11"), ("A4", 25, "2027-03-17")]
    assert orders(roll(before, plan)[0]) == orders(roll(after, plan)[0]) == wanted


def test_an_overdue_order_keeps_its_date_and_is_late(plan_for, tmp_path):
    (shop,) = fault("overdue", "shop")
    later, plan = roll(shop, plan_for("overdue", shop=plain_shop()))
    ilsp.write(later, tmp_path / "later.xlsx")
    (late,) = ilsp.late_orders(quietly(tmp_path / "later.xlsx"), plan).itertuples()
    assert (late.id, late.due_date.date(), late.leaves_date) == (
        "A1",
        date(2027, 3, 5),
        datetime(2027, 3, 8, 8),
    )


def test_an_order_that_leaves_as_the_next_week_opens_is_gone_after_that_week():
    (shop,) = fault("overdue", "shop")
    second = replan(shop, search(plain_shop(), whole_units=True), 1, 20_000)
    assert ilsp.late_orders(shop, second).leaves_date.tolist() == [datetime(2027, 3, 8, 8)]
    assert orders(roll(shop, from_json(json_text(second)), 2)[0]) == [("A4", 25, "2027-03-17")]


@pytest.mark.parametrize("closed", ["2027-03-12", "2027-03-02", "2027-03-03", "2027-03-05"])
def test_a_closed_day_on_which_nothing_is_planned_moves_no_date(plan_for, closed):
    old, shop = plan_for("closed-day", shop=plain_shop()), plain_shop()
    before, (closing,) = ilsp.tables(shop, old), fault("closed-day", "shop")
    tables = closing.frames()
    tables["settings"].loc[tables["settings"].setting == "closed", "value"] = closed
    new = replan(changed := quietly(tables), old, 1, 20_000)
    after, listed = ilsp.tables(changed, new), ilsp.changes(changed, old, new)
    assert listed.empty and sorted(before["deliveries"].leaves_date) == sorted(
        after["deliveries"].leaves_date
    )
    assert [frame["work"].query("period > 1").start_date.tolist() for frame in (before, after)] == [
        before["work"].query("period > 1").start_date.tolist()
    ] * 2


def test_a_closed_day_that_holds_work_lists_every_move(plan_for):
    old, tables = plan_for("closed-day", shop=plain_shop()), fault("closed-day", "shop")[0].frames()
    tables["settings"].loc[tables["settings"].setting == "closed", "value"] = "2027-03-08"
    listed = ilsp.changes(shop := quietly(tables), old, replan(shop, old, 1, 20_000))
    assert set(listed.change) == {"later"} and set(listed.item) == {"A3", "step 1", "step 2"}
    assert ((listed.new_date - listed.old_date).dt.days == 1).all()


def test_the_plan_of_another_week_is_refused(plan_for):
    shop = plain_shop()
    plan = plan_for("wrong-plan", "rolled-plan", roll(shop, search(shop))[0])
    with pytest.raises(ilsp.InputError, match="2027-03-08.*2027-03-01"):
        roll(shop, plan)
    with pytest.raises(ilsp.InputError, match="1 period.s. earlier"):
        roll(shop, replace(plan, origin=None))


def test_without_a_calendar_the_plan_of_another_week_is_refused_too(workshop, tmp_path):
    later, plan = roll(workshop, first := search(workshop))
    ilsp.write(later, tmp_path / "later.xlsx")
    assert replan(quietly(tmp_path / "later.xlsx"), plan, 0, 1000).cost <= plan.cost + 1e-6
    for shop, wrong in ((workshop, plan), (quietly(tmp_path / "later.xlsx"), first)):
        with pytest.raises(ilsp.InputError, match="rolled on by"):
            roll(shop, wrong)


def test_a_due_date_counts_before_a_period_that_is_out_of_date():
    with pytest.warns(ilsp.InputWarning, match="The date counts"):
        shop = ilsp.read(WEEKS / "stale-period" / "shop.xlsx")
    deliveries = ilsp.tables(shop, replan(shop, fault("stale-period", "plan")[0], 0))["deliveries"]
    assert deliveries.query("id == 'A4'").leaves_date.item() <= datetime(2027, 3, 12, 16)


def test_a_due_date_on_a_closed_day_is_printed_as_typed(cli, tmp_path):
    book, page = tmp_path / "plan.xlsx", tmp_path / "plan.html"
    cli("solve", WEEKS / "due-closed-day" / "shop.xlsx", "--iterations", 9000, "--out", book, "--out", page)
    assert {row["order"]: row["due"] for row in weeks.sheets_of(book)["deliveries"]}["A3"] == datetime(
        2027, 3, 11
    )
    assert "Thu 11 Mar 2027<" in page.read_text()


def test_steps_keep_the_shops_own_numbers(cli, tmp_path):
    folder, out = WEEKS / "step-numbers", tmp_path / "next.xlsx"
    code, _, err = cli("roll", folder / "op10.xlsx", folder / "op10-plan.xlsx", "--out", out)
    assert code == 2 and "its steps are 10, 20" in err
    options = "--out", out, "--plan-out", tmp_path / "plan.xlsx", *IN_PERIODS
    code, _, err = cli("roll", folder / "gap.xlsx", folder / "gap-plan.xlsx", *options)
    assert code == 0 and "step 4, period 1 (0 for 40)" in err and "counted the steps as 1, 2, 3" in err
    routes = weeks.sheets_of(out)["routes"]
    assert [(row["step"], row["opening_stock"]) for row in routes[:3]] == [(1, 40), (3, None), (4, None)]
    lathe = weeks.sheets_of(tmp_path / "plan.xlsx")["Work list for Lathe"]
    assert {(row["step"], row["set-up"], row["next"]) for row in lathe} == {
        (3, 1.5, "Saw"),
        (2, 1, "finished"),
    }


def test_a_step_between_two_numbered_ones_moves_no_work():
    machines = [Machine(name, 1, [40, 40], [0, 0]) for name in ("saw", "drill", "wash")]
    steps = [Operation("saw", 1, holding_cost=1, number=10), Operation("drill", 1, number=20)]
    shop = Instance("numbers", 2, 40, machines, [Job("A", steps, [Demand(2, 15, 40, 9)])])
    job = replace(shop.jobs[0], operations=[steps[0], Operation("wash", 1, number=15), steps[1]])
    later, _ = roll(replace(shop, jobs=[job]), search(shop))
    assert [op.opening_stock for op in later.jobs[0].operations] == [0, 0, 15]


def test_one_event_has_one_date_and_a_reason_names_the_machine_that_it_waits_for():
    shop, old, new = fault("reasons", "shop2", "plan", "plan2")
    listed = ilsp.changes(shop, old, again := replan(shop, old, 1, 20_000))
    printed = {
        row["order"]: row["leaves"] for row in weeks.sheets_of(WEEKS / "reasons" / "plan.xlsx")["deliveries"]
    }
    moved = listed.query("what == 'delivery' and change != 'added'")
    assert len(moved) > 3 and all(printed[row.item] == row.old_date for row in moved.itertuples())
    shipped = ilsp.tables(shop, again)["deliveries"].query("id == 'SO-104'")
    assert shipped.leaves_date.item() == datetime(2027, 3, 19, 15)
    reason = ilsp.late_orders(shop, new).query("id == 'SO-108'").reason.item()
    assert "for VMC" in reason and "Lathe 1" not in reason


def test_a_new_line_or_a_new_name_reopens_nothing(plan_for):
    plan, (added, renamed) = (
        plan_for("messages", shop=plain_shop()),
        fault("messages", "line-added", "rename"),
    )
    assert [order[:2] for order in orders(roll(added, plan)[0])] == [("A1", 5), ("A3", 30), ("A4", 25)]
    with pytest.warns(ilsp.InputWarning, match="'Shaft' is now 'Shaft 20'"):
        assert [order[0] for order in orders(roll(renamed, plan)[0])] == ["A3", "A4"]
    fewer = replace(shaft := plain_shop().jobs[0], demands=shaft.demands[1:])
    with pytest.raises(ilsp.InputError, match=r"A1 left on \w+ \d Mar 2027 \d\d:\d\d, but is gone"):
        roll(plain_shop(jobs=[fewer, *plain_shop().jobs[1:]]), plan)


def test_a_date_in_the_capacities_is_said_to_mean_its_week():
    with pytest.warns(ilsp.InputWarning, match="whole week, Mon 8 Mar 2027 to Fri 12 Mar 2027.*for one day"):
        ilsp.read(WEEKS / "day-breakdown" / "shop.xlsx")


def test_a_part_shipment_leaves_the_rest_open(tmp_path):
    plan, shop = (
        search(plain_shop(), whole_units=True),
        plain_shop(actuals=[Actual("Shaft", 1, id="A1", shipped=25)]),
    )
    ilsp.write(replan(shop, plan, 1, 20_000), tmp_path / "plan.xlsx", shop)
    rows = [row for row in weeks.sheets_of(tmp_path / "plan.xlsx")["deliveries"] if row["order"] == "A1"]
    assert [(row["quantity"], row["part"], row["late"]) for row in rows] == [
        (25, "part", None),
        (15, None, "late"),
    ]
    assert json_data(second := quietly(tmp_path / "plan.xlsx"))["version"] == 3
    assert ilsp.check(shop, second).require().cost == 0
    assert not ilsp.check(shop, replace(second, done=0))
    later, _ = roll(shop, second)
    assert ("A1", 15, "2027-03-05") in orders(later) and later.jobs[0].operations[-1].opening_stock == 15
    assert orders(roll(shop, second, 2)[0]) == [("A4", 25, "2027-03-17")]


def test_an_order_long_after_the_horizon_waits_until_the_horizon_nears(cli, tmp_path):
    tables = plain_shop().frames()
    tables["demands"].loc[9] = ["Shaft", None, 400, date(2027, 4, 2), 10, "BIG"]
    ilsp.write(shop := quietly(tables), tmp_path / "shop.xlsx")
    code, out, _ = cli("solve", tmp_path / "shop.xlsx", *IN_PERIODS, "--out", tmp_path / "plan.xlsx")
    assert code == 0 and "Left for later: job 'Shaft', BIG, 400 due on Fri 2 Apr 2027" in out
    assert [row["order"] for row in weeks.sheets_of(tmp_path / "plan.xlsx")["left for later"]] == ["BIG"]
    plan = quietly(tmp_path / "plan.xlsx")
    assert "without the orders that are left for later" in plan.proven_for
    assert from_json(json_text(shop)).later == shop.later == [("Shaft", 3)]
    later, _ = roll(shop, plan)
    assert ("BIG", 400, "2027-04-02") in orders(later) and not later.later


def test_the_work_lists_show_the_columns_that_are_asked_for(cli, tmp_path):
    tables = plain_shop().frames()
    tables["demands"] = tables["demands"].assign(
        customer=["<b>Ada", "Bo", "Cy", "Di"], price=7.5, seen=date(2027, 1, 2)
    )
    ilsp.write(quietly(tables), shop := tmp_path / "shop.json")
    assert quietly(shop).jobs[0].demands[0].columns[2] == ("seen", date(2027, 1, 2))

    def headings(*options):
        assert cli("solve", shop, "--method", "dispatch", "--out", tmp_path / "plan.xlsx", *options)[0] == 0
        return list(weeks.sheets_of(tmp_path / "plan.xlsx")["Work list for Saw"][0])[-2:]

    assert headings("--out", tmp_path / "plan.html") == ["next", "customer"]
    assert "&lt;b&gt;Ada" in (tmp_path / "plan.html").read_text()
    assert (headings("--show", "price", "seen"), headings("--show")) == (
        ["price", "seen"],
        ["set-up", "next"],
    )
    assert "did you mean 'customer'" in cli("solve", shop, "--show", "costumer")[2]

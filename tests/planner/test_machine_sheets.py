"""Own hours, stoppages, changeovers and lot rules in a workbook."""

import random
from dataclasses import replace
from datetime import date, datetime, time

import judge
import openpyxl
import pytest

import ilsp
from conftest import quietly
from ilsp import Changeover
from ilsp_planner.sheets.layout import EXAMPLES

SETTINGS = [["setting", "value"], ["periods", 2], ["period_length", "week"], ["start", date(2027, 3, 1)]]
SHOP = {
    "settings": [*SETTINGS, ["Mon-Fri", "08:00-16:00"], ["tardiness_cost", 9]],
    "machines": [
        ["machine", "overtime_cost", "capacity", "family"],
        ["booth", 0, None, "black"],
        ["oven", 0],
    ],
    "routes": [
        ["job", "step", "machine", "unit_time", "family", "min_lot"],
        ["doors", 1, "booth", 0.5, "white"],
        ["doors", 2, "oven", 0.1, "White"],
        ["frames", 1, "booth", 0.5, "black"],
    ],
    "demands": [["job", "quantity", "due"], ["doors", 10, date(2027, 3, 5)]],
    "changeovers": [
        ["machine", "from", "to", "time"],
        ["booth", "black", "white", 3],
        [None, "white", "black", 0.5],
    ],
}
TIMES = (Changeover("black", "white", 3), Changeover("white", "black", 0.5))


@pytest.fixture
def read(tmp_path):
    def with_sheets(**sheets):
        book = openpyxl.Workbook(write_only=True)
        for name, rows in (SHOP | sheets).items():
            sheet = rows and book.create_sheet(name)
            for row in rows or ():
                sheet.append(row)
        book.save(tmp_path / "shop.xlsx")
        return ilsp.read(tmp_path / "shop.xlsx")

    return with_sheets


@pytest.mark.filterwarnings("error::ilsp.InputWarning")
@pytest.mark.parametrize(
    "sheets",
    [
        {},
        {
            "changeovers": [
                ["machine", "from", "black", "white"],
                ["booth", "black", "x", 3],
                [None, "white", 0.5, "-"],
            ]
        },
        {
            "changeovers": [
                ["Colour changes"],
                [],
                ["booth", "Black", "WHITE"],
                ["black", None, 3],
                ["white", "0,5"],
            ]
        },
        {"changeovers": [[None, "black", "white"], ["black", 0, 3], ["white", 0.5, 0]]},
        {"changeovers": [["from \\ to (min)", "black", "white"], ["black", 0, 180], ["white", 30, 0]]},
        {
            "changeovers": [
                ["previous", "next", "changeover time (min)"],
                ["black", "white", 180],
                ["white", "black", 30],
            ]
        },
        {
            "changeovers": None,
            "changeover times (min)": [["from", "black", "white"], ["black", 0, 180], ["white", 30]],
        },
    ],
)
def test_a_list_and_a_matrix_give_the_same_changeovers(read, sheets):
    shop = read(**sheets)
    assert shop.machines[0].changeovers == TIMES and shop.jobs[0].operations[1].family == "white"


def test_costs_come_from_a_second_matrix_and_a_machines_own_row_wins(read):
    costs = [["machine", "from", "white"], [None, "black", 50], ["oven", "black", 7]]
    booth, oven = read(changeover_costs=costs).machines
    assert set(booth.changeovers) == {Changeover("black", "white", 3, 50), TIMES[1]}
    assert oven.changeovers == (Changeover("black", "white", 0, 7),)


def test_hours_and_stoppages_become_spans(read):
    hours = [["machine", "days", "hours"], ["oven", "Mon-Wed", "08:00-12:00"], [None, "thu, fri", "8-16"]]
    stops = [
        ["machine", "from", "to"],
        ["booth", date(2027, 3, 3)],
        ["booth", datetime(2027, 3, 5, 14), date(2027, 3, 8)],
    ]
    booth, oven = read(hours=hours, stoppages=stops).machines
    assert booth.down == ((16, 24), (38, 48)) and oven.down[:4] == ((4, 8), (12, 16), (20, 24), (44, 48))


@pytest.mark.parametrize("end", [time(12), "12:00", datetime(2027, 3, 1, 12)])
def test_a_stoppage_may_end_with_a_clock_time(read, end):
    stops = [["machine", "from", "to"], ["oven", datetime(2027, 3, 1, 9), end]]
    assert read(stoppages=stops).machines[1].down == ((1, 4),)


def test_a_matrix_with_semicolons_and_an_empty_corner(read, tmp_path):
    ilsp.write(read(), tmp_path / "shop")
    (tmp_path / "shop" / "changeovers.csv").write_text(";black;white\nblack;-;3\nwhite;0,5;-\n")
    assert ilsp.read(tmp_path / "shop").machines[0].changeovers == TIMES


def routes(**cells):
    return [
        SHOP["routes"][0],
        ["doors", 1, "booth", 0.5, cells.get("family", "white"), cells.get("min_lot")],
        *SHOP["routes"][2:],
    ]


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        (
            {"changeovers": [["from", "to", "time"], ["black", "whte", 3]]},
            r"row 2, column B \(to\): unknown family 'whte' \(did you mean 'white'\?\).*'families'",
        ),
        (
            {"changeovers": [["from", "white", "red"], ["black", 3, 1]]},
            r"row 1, column C.*unknown family 'red'",
        ),
        ({"changeovers": [["from", "white"], ["black", -3]]}, r"row 2, column B.*must be 0 or more"),
        (
            {"changeover_times": [["machine", "from", "white"], ["booth", "black", 2]]},
            r"'changeover_times', row 2, column C.*'changeovers', row 2, column D.*keep one",
        ),
        (
            {"machines": [SHOP["machines"][0], ["booth", 0, None, "blak"], ["oven", 0]]},
            r"'machines', row 2, column D \(family\): unknown family 'blak' \(did you mean 'black'\?\)",
        ),
        (
            {"stoppages": [["machine", "from", "to"], ["oven", date(2027, 3, 4), date(2027, 3, 2)]]},
            r"'stoppages', row 2, column C \(to\): ends at 2027-03-02, before it starts at 2027-03-04; swap",
        ),
        (
            {"stoppages": [["machine", "from", "to"], ["oven", "9 h", "4 h"]]},
            r"column C \(to\): ends at 4, before",
        ),
        (
            {"stoppages": [["machine", "from", "to"], ["oven", datetime(2027, 3, 4, 9)]]},
            r"\(to\): is missing",
        ),
        (
            {"stoppages": [["machine", "from", "to"], ["oven", date(2027, 3, 1), 3]]},
            "is the number 3; give the date",
        ),
        ({"stoppages": [["machine", "from"], ["ovn", date(2027, 3, 4)]]}, "unknown machine 'ovn'"),
        (
            {"hours": [["machine", "days", "hours"], ["oven", "often", "8-12"]]},
            r"\(days\): must be days such as",
        ),
        (
            {"hours": [["machine", "days", "hours"], ["oven", "Mon", 4]]},
            r"row 2, column C \(hours\): must be open",
        ),
        (
            {"hours": [["machine", "days", "hours"], ["oven", "Mon-Fri", "8-12"], ["oven", "Fri", "13-15"]]},
            "row 3, column B .*row 2 has this Friday too; put all its shifts into one cell",
        ),
    ],
)
def test_bad_input_gets_its_cell_and_its_cure(read, sheets, message):
    with pytest.raises(ilsp.InputError, match=message):
        read(**sheets)


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        (
            {"hours": [["machine", "days", "hours"], ["oven", "Mon", "6-12"]]},
            "the shop is closed for 2 of these hours",
        ),
        ({"stoppages": [["machine", "from"], ["oven", date(2026, 3, 4)]]}, "is over before the plan starts"),
        ({"stoppages": [["machine", "from"], ["oven", date(2027, 3, 6)]]}, "lies outside the open hours"),
        ({"routes": routes(family="whit")}, r"family 'whit' on 'booth' \(did you mean 'White'\?\)"),
    ],
)
def test_a_likely_slip_is_mentioned(read, sheets, message):
    with pytest.warns(ilsp.InputWarning, match=message):
        read(**sheets)


@pytest.mark.parametrize("own", [None, [["job", "minutes", "who"], ["doors", 20, "night shift"]]])
def test_a_users_own_column_or_sheet_of_such_a_name_stays_their_own(read, own, tmp_path):
    with pytest.warns(ilsp.InputWarning, match="filled in, but not used"):
        shop = read(changeovers=None, **{"setups" if own is None else "changeover": own})
    assert not shop.machines[0].changeovers
    if own is None:
        assert not shop.beyond_paper and dict(shop.jobs[0].operations[0].columns) == {"family": "white"}
        ilsp.write(shop, tmp_path / "again.xlsx")
        assert quietly(tmp_path / "again.xlsx") == shop


def test_a_smallest_lot_that_fits_no_period_is_mentioned_unless_lots_may_cross_periods(workshop):
    frames = workshop.frames()
    frames["routes"]["min_lot"] = 500
    with pytest.warns(ilsp.InputWarning, match=r"\(min_lot\): a lot of 500 units takes .*continuous"):
        shop = ilsp.read(frames)
    assert min(lot.quantity for lot in ilsp.solve(shop, "dispatch", timing="continuous").lots) >= 500


def test_the_examples_in_the_template_can_be_read(read):
    sheets = {name: rows for name, (_, *rows) in EXAMPLES.items()}
    machines = [
        ["machine", "overtime_cost", "capacity"],
        *([name, 0] for name in ("grinder", "lathe", "booth")),
    ]
    sheets |= {"machines": machines, "families": [["family"], ["black"]]}
    grinder, lathe, booth = read(**sheets | {"changeover_times": None}).machines
    assert 80 - sum(b - a for a, b in grinder.down) == 2 * 16 and len(lathe.down) == 2
    assert [replace(c, cost=0) for c in booth.changeovers] == list(
        read(**sheets | {"changeovers": None}).machines[2].changeovers
    )


@pytest.mark.parametrize("seed", range(30))
def test_a_drawn_shop_is_the_same_from_every_format(seed, tmp_path):
    rng = random.Random(seed)
    shop = replace(judge.with_real_machines(rng, judge.draw_shop(rng, False), 0.7), actuals=())
    jobs = [replace(job, demands=[replace(d, later=False) for d in job.demands]) for job in shop.jobs]
    shop = replace(shop, jobs=jobs)
    for name in ("shop.json", "shop", *["shop.xlsx"] * (seed % 3 == 0)):
        ilsp.write(shop, tmp_path / name)
        back = quietly(tmp_path / name)
        assert back.machines == shop.machines
        assert [job.operations for job in back.jobs] == [job.operations for job in shop.jobs]

from dataclasses import replace
from datetime import date, datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from test_spreadsheets import FORMS, refusal, save_csv, save_xlsx

import ilsp
from conftest import AMPLE, near, quietly
from ilsp import Calendar, Demand, Instance, Job, Machine, Operation

OFFICE = Calendar("2027-03-22", ["08:00-12:00, 13:00-17:00"] * 5 + [""] * 2, ["2027-03-26"], "week")
ALWAYS = Calendar("2027-03-22", ["00:00-24:00"] * 7, period="week", time_zone="Europe/Berlin")
NIGHTS = Calendar("2027-10-25T23:00", ["22:00-06:00"] * 6 + [""], period="day", time_zone="Europe/Berlin")


def dated(hours=("Mon-Fri", "08:00-12:00, 13:00-17:00"), spell=lambda day: day):
    """Two weeks around Easter. Good Friday is closed, and the clocks go forward on the Sunday."""
    return {
        "settings": [
            ["setting", "value"],
            ["periods", 2],
            ["period_length", "week"],
            ["start", spell(date(2027, 3, 22))],
            list(hours),
            ["closed", spell(date(2027, 3, 26))],
            ["time_zone", "Europe/Berlin"],
        ],
        "machines": [["machine", "overtime_cost", "capacity", "max_overtime"], ["saw", 5, 24, 8]],
        "routes": [["job", "step", "machine", "unit_time"], ["A", 1, "saw", 1], ["B", 1, "saw", 0.5]],
        "demands": [
            ["job", "quantity", "due", "tardiness_cost", "id"],
            ["A", 20, spell(date(2027, 3, 23)), 3, "SO-1"],
            ["B", 30, spell(date(2027, 3, 27)), 2, "SO-2"],
            ["A", 12, spell(date(2027, 4, 1)), 4, "SO-3"],
            ["B", 4, spell(date(2027, 3, 18)), 1, "SO-4"],
        ],
        "jobs": [["job", "release"], ["B", spell(date(2027, 3, 24))]],
    }


@pytest.mark.parametrize(
    ("hours", "lengths", "dues", "release"),
    [
        (("Mon-Fri", "08:00-12:00, 13:00-17:00"), [32, 40], [16, 32, 64, -8], 16),
        (("monday to sunday", "0-24"), [143, 168], [48, 120, 239, -72], 48),
    ],
)
def test_dates_and_open_hours_give_the_same_optimum(tmp_path, hours, lengths, dues, release):
    shop = ilsp.read(save_xlsx(tmp_path, dated(hours)))
    a = Job(
        "A", [Operation("saw", 1)], [Demand(1, 20, dues[0], 3, "SO-1"), Demand(2, 12, dues[2], 4, "SO-3")]
    )
    b = Job(
        "B", [Operation("saw", 0.5)], [Demand(1, 30, dues[1], 2, "SO-2"), Demand(1, 4, dues[3], 1, "SO-4")]
    )
    plain = Instance(
        "shop", 2, lengths, [Machine("saw", 5, [24] * 2, [8] * 2)], [a, replace(b, release=release)]
    )
    assert replace(shop, calendar=None) == plain
    first, second = (ilsp.solve(each, "exact", time_limit=AMPLE) for each in (shop, plain))
    assert first.status == "optimal" and first.cost == near(second.cost) != 0


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d",
        "%d.%m.%Y",
        "%m/%d/%Y",
        "%d/%m/%y",
        "%d %b %Y",
        "%B %d, %Y",
        "%a %d-%b-%Y",
        "%Y/%m/%d 00:00",
    ],
)
def test_any_spelling_that_its_column_settles(tmp_path, spelling):
    spelt = ilsp.read(save_csv(tmp_path, dated(spell=lambda day: day.strftime(spelling)), ";"))
    assert replace(spelt, name="shop") == ilsp.read(save_xlsx(tmp_path, dated()))


@pytest.mark.parametrize("form", ["stray spaces", "reordered columns", "empty rows", "title", "headings"])
def test_the_new_sheets_as_people_type_them(tmp_path, form):
    tables = dated(spell=str) | {
        "actuals": [["job", "period", "step", "made", "scrap"], ["A", 1, 1, 17.5, 1]],
        "stock": [["job", "opening_stock"], ["A", 2]],
    }
    typed = {name.upper(): FORMS[form](rows) for name, rows in tables.items()}
    shop = ilsp.read(save_csv(tmp_path, typed, "\t", "utf-16"))
    assert replace(shop, name="shop") == ilsp.read(save_xlsx(tmp_path, tables))


def test_all_wrong_dates_come_together(tmp_path):
    tables = dated(("monday", "8 till late"))
    for row, cell in zip(
        tables["demands"][1:], ["01/04/2027", "2027-02-30", "3 March", "02/04/2027"], strict=True
    ):
        row[2] = cell
    tables["settings"][6][1] = "Mars/Olympus"
    lines = refusal(save_csv(tmp_path, tables)).splitlines()
    expected = [
        "not a time zone",
        "open hours such as",
        "2027-04-01 or 2027-01-04",
        "no date",
        "a year",
        "day-first",
    ]
    assert len(lines) == len(expected) and all(
        words in line for words, line in zip(expected, lines, strict=True)
    )


def test_periods_of_a_day_a_week_and_a_month():
    assert replace(OFFICE, period="day").lengths(6) == (8,) * 6
    assert replace(OFFICE, period="day").after([8] * 4).start == "2027-03-29"
    assert replace(OFFICE, period="month").lengths(2) == (56, 176)
    assert (ALWAYS.lengths(2), NIGHTS.lengths(7)) == ((167, 168), (7, 8, 8, 8, 8, 9, 8))


def test_a_border_is_one_days_closing_and_the_next_ones_opening():
    assert OFFICE.moment(32, closing=True) == datetime(2027, 3, 25, 17)
    assert OFFICE.moment(32 - 1e-9) == datetime(2027, 3, 29, 8)
    assert (OFFICE.moment(-0.5), OFFICE.moment(1e11)) == (datetime(2027, 3, 19, 16, 30), None)


@given(
    st.sampled_from([OFFICE, ALWAYS, replace(NIGHTS, time_zone="")]), st.integers(-900, 900), st.booleans()
)
def test_a_date_gives_its_time_back(calendar, quarters, closing):
    assert calendar.hours_at(calendar.moment(quarters / 4, closing)) == quarters / 4


@pytest.mark.parametrize("calendar", [OFFICE, ALWAYS, NIGHTS])
def test_a_calendar_survives_every_format(tmp_path, workshop, calendar):
    current = shop = replace(workshop, calendar=calendar, period_length=list(calendar.lengths(4)))
    for name in ("a.json", "b.xlsx", "c", "d.json"):
        ilsp.write(current, tmp_path / name)
        assert (current := quietly(tmp_path / name)) == shop
    assert quietly(shop.frames()) == shop


def test_the_work_list_has_dates_and_order_ids(tmp_path):
    shop = ilsp.read(save_xlsx(tmp_path, dated()))
    ilsp.write(ilsp.solve(shop, "exact", time_limit=AMPLE), tmp_path / "plan.xlsx", shop)
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["1 saw"]
    header, first = list(sheet.values)[2:4]
    row = dict(zip(header, first, strict=True))
    assert (row["start"], row["finish"]) == (datetime(2027, 3, 22, 8), datetime(2027, 3, 24, 12))
    assert row["orders"] == "SO-1" and sheet.page_setup.paperSize == 9

"""An ordinary cell is read rightly. A cell with two sensible readings is refused, with both and the cure."""

import shutil
from datetime import date, datetime

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

import ilsp
from conftest import FAULTS, quietly

SHEETS = FAULTS / "sheets"
SETTINGS = [["periods", 4], ["period_length", "week"], ["tardiness_cost", 10], ["start", "2027-03-01"]]


def workbook(tmp_path, day="08:00-16:00", edit=None, settings=None, **sheets):
    tables = {
        "settings": [["setting", "value"], *(settings or [*SETTINGS, ["Mon-Fri", day]])],
        "machines": [["machine", "overtime_cost", "capacity"], ["press", 0, 40], ["saw", 0, 40]],
        "routes": [["job", "step", "machine", "unit_time"], ["clip", 10, "press", 1]],
        "demands": [["job", "quantity", "due"], ["clip", 10, 40 if settings else "2027-03-05"]],
    }
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in (tables | sheets).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    book.save(tmp_path / "shop.xlsx")
    return tmp_path / "shop.xlsx"


def dues(path):
    return [(d.period, d.due) for d in quietly(path).jobs[0].demands]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("open-quote", ["demands.csv, row 2", "quotation mark"]),
        ("route-typo", ["routes.csv, row 2", "'door'", "'doors'"]),
        ("point-thousands.xlsx", ["'demands', row 2, column B", "1.200 or 1200"]),
        ("swapped-dates.xlsx", ["'demands', row 2, column C", "2027-04-03", "2027-03-04"]),
        ("units-row", ["demands.csv, row 2: holds units"]),
        ("iso-week.xlsx", ["'demands', row 1, column B", "weeks of the year"]),
        ("zero-hours.xlsx", ["'settings', row 7, column B", "closed, or open all day"]),
        ("struck-through.xlsx", ["'demands', row 3, column A", "struck through"]),
    ],
)
def test_these_files_are_refused(cli, name, words):
    code, _, error = cli("solve", SHEETS / name, "--method", "dispatch")
    assert code == 2 and all(part in error for part in words), error


def test_these_files_are_read_rightly():
    steps = quietly(SHEETS / "dotted-steps.xlsx").jobs[0].operations
    assert [step.machine for step in steps] == ["saw", "drill", "pack"]
    assert quietly(SHEETS / "unit-above.xlsx").jobs[0].operations[0].unit_time == 0.05
    assert dues(SHEETS / "day-columns.xlsx") == [(1, 8), (1, 16), (1, 24)]
    assert quietly(SHEETS / "pm-range.xlsx").period_length == 5 * 4
    assert quietly(SHEETS / "night-break.xlsx").period_length == 5 * 7.5
    assert quietly(SHEETS / "stop-midnight.xlsx").machines[0].down == ((14, 18),)


@pytest.mark.parametrize(
    ("hours", "length"),
    [
        *(("1-5pm", 4), ("9-5pm", 8), ("12-4pm", 4), ("8-12pm", 4), ("1:30-5 pm", 3.5), ("10-6am", 8)),
        *(("8-11am", 3), ("8-12, 1-5pm", 8), ("22:00-06:00", 8), ("00:00-24:00", 24), ("06:00-06:00", 24)),
        *(("18:00-23:30, 00:00-02:00", 7.5), ("22:00-00:00, 00:30-06:00", 7.5), ("06:00-00:00", 18)),
        *(("8am-4am", 20), ("06:00-02:00 next day", 20), ("00:00-00:00 next day", 24)),
    ],
)
def test_hours_with_one_reading(tmp_path, hours, length):
    shop = quietly(workbook(tmp_path, hours))
    assert shop.period_length == 5 * length
    ilsp.write(shop, tmp_path / "again.xlsx")
    assert quietly(tmp_path / "again.xlsx") == shop


@pytest.mark.parametrize("hours", ["8:00-4:00", "9-5", "07:30-04:30", "0-0", "0:00 - 0:00"])
def test_hours_with_two_readings_are_refused_for_the_shop_and_for_a_machine(tmp_path, hours):
    with pytest.raises(ilsp.InputError, match="'settings', row 6.* may mean"):
        quietly(workbook(tmp_path, hours))
    with pytest.raises(ilsp.InputError, match="'hours', row 2.* may mean"):
        quietly(workbook(tmp_path, hours=[["machine", "days", "hours"], ["press", "Mon", hours]]))


@pytest.mark.parametrize(
    ("start", "end", "down"),
    [
        (datetime(2027, 3, 1, 20), "00:00", 4),
        ("2027-03-01 20:00", "2027-03-02 00:00", 4),
        ("1 Mar 2027 8:00 pm", "2 Mar 2027 12:00 AM", 4),
        (datetime(2027, 3, 1, 20), date(2027, 3, 2), 22),
        (datetime(2027, 3, 1), datetime(2027, 3, 2), 36),
    ],
)
def test_midnight_ends_a_stoppage_only_if_it_is_shown(tmp_path, start, end, down):
    shop = quietly(
        workbook(tmp_path, "06:00-24:00", stoppages=[["machine", "from", "to"], ["press", start, end]])
    )
    assert sum(b - a for a, b in shop.machines[0].down) == down


@pytest.mark.parametrize(
    ("headings", "expected"),
    [
        ([date(2027, 3, 1), date(2027, 3, 8)], [(1, 40), (2, 80)]),
        ([date(2027, 3, 3), date(2027, 3, 10)], [(1, 24), (2, 64)]),
        (["2027-03-01", "2027-03-04"], [(1, 8), (1, 32)]),
        ([date(2027, 2, 22), date(2027, 3, 1)], [(1, 0), (1, 40)]),
        (["W1", "W2"], [(1, 40), (2, 80)]),
    ],
)
def test_a_column_is_due_on_its_day_unless_all_begin_a_week(tmp_path, headings, expected):
    assert dues(workbook(tmp_path, demands=[["job", *headings], ["clip", 5, 6]])) == expected


@pytest.mark.parametrize(
    ("steps", "sequence"),
    [(["1.9", "1.10", "1.11"], [0, 1, 2]), (["1.1", "1.2", "1.10"], [0, 1, 2]), ([20, 10, 15.5], [1, 2, 0])],
)
def test_steps_run_as_they_were_numbered(tmp_path, steps, sequence):
    rows = [["clip", step, "press", n + 1] for n, step in enumerate(steps)]
    shop = quietly(workbook(tmp_path, routes=[["job", "step", "machine", "unit_time"], *rows]))
    assert [step.unit_time - 1 for step in shop.jobs[0].operations] == sequence


ROUTES = ["job", "step", "machine", "unit_time"]
DEMANDS = ["job", "quantity", "due"]
PLAIN = [["periods", 4], ["period_length", 40], ["tardiness_cost", 10]]
JANUARY = [*SETTINGS[:3], ["start", "2027-01-11"], ["Mon-Fri", "8-16"]]
DOUBTS = {
    "by their rows or their numbers": {
        "routes": [ROUTES, *(["clip", n, "press", 1] for n in (1.8, 1.9, 1.1))]
    },
    "typing error for 'clip'": {"routes": [ROUTES, ["clip", 10, "press", 1], ["clpi", 20, "saw", 1]]},
    "'clips' may be a job": {
        "routes": [ROUTES, *([job, n, "saw", 1] for n, job in enumerate(["clip", "clips"]))]
    },
    "12.000 or 12000": {
        "routes": [ROUTES, ["clip", 1, "saw", "0.5"]],
        "demands": [DEMANDS, ["clip", "12.000", "8 h"]],
    },
    "2.500 or 2500": {"stock": [["job", "on hand"], ["clip", "2,500"]]},
    "may have been typed as": {"demands": [DEMANDS, ["clip", 1, date(2027, 3, 4)], ["clip", 1, "3/15/2027"]]},
    "row 2: holds units": {"routes": [ROUTES, [None, None, None, "min"], ["clip", 10, "press", 3]]},
    "in hours or in minutes; add": {"routes": [["All times in minutes"], ROUTES, ["clip", 10, "press", 3]]},
    "setup_time.: has no unit": {
        "routes": [[*ROUTES[:3], "unit_time (min)", "setup_time"], ["clip", 1, "saw", 3, 30]]
    },
    "write 'capacity .h.'": {
        "settings": PLAIN,
        "routes": [[*ROUTES[:3], "unit_time (min)"], ["clip", 1, "saw", 3]],
    },
    "40 may be a date, or open hours": {"demands": [DEMANDS, ["clip", 1, 40]]},
    "46451 may be a date": {"demands": [DEMANDS, ["clip", 1, 46451]]},
    "1799000000 may be a date": {"settings": PLAIN, "demands": [DEMANDS, ["clip", 1, 1799000000]]},
    "have the wrong year": {"demands": [DEMANDS, ["clip", 1, "2026-03-05"]]},
    "a copy or a second line": {"demands": [[*DEMANDS, "id"], *[["clip", 1, "2027-03-05", "SO-1"]] * 2]},
    "is per day": {
        "settings": PLAIN,
        "machines": [["machine", "overtime_cost", "capacity (h/day)"], ["press", 0, 8]],
    },
    "weeks of the year": {"settings": JANUARY, "demands": [[*DEMANDS, "week"], ["clip", 1, "2027-01-29", 3]]},
    "is in USD": {
        "machines": [["machine", "overtime_cost (EUR)", "capacity"], ["press", 0, 40]],
        "routes": [[*ROUTES, "setup_cost ($)"], ["clip", 1, "press", 3, 30]],
    },
}


@pytest.mark.parametrize("cause", DOUBTS)
def test_a_cell_with_two_readings_is_refused(tmp_path, cause):
    with pytest.raises(ilsp.InputError, match=f"sheet .*row .*{cause.removeprefix('row 2')}"):
        quietly(workbook(tmp_path, **DOUBTS[cause]))


@pytest.mark.parametrize(
    "lines", [['"rush', "blue", 'red"'], ["rush", "blue", '"red'], ['"5 inch', "", "red"]]
)
def test_a_stray_quotation_mark_loses_no_row(tmp_path, lines):
    folder = shutil.copytree(SHEETS / "open-quote", tmp_path / "shop")
    rows = [f"clip,{n + 1},40,{note}" for n, note in enumerate(lines)]
    (folder / "demands.csv").write_text("\n".join(["job,quantity,due,note", *rows]))
    with pytest.raises(ilsp.InputError, match="quotation mark"):
        quietly(folder)
    (folder / "demands.csv").write_text(
        'job,quantity,due,note\nclip,1,40,"two\nlines, one note"\nclip,2,40,5" pipe'
    )
    assert len(dues(folder)) == 2


def test_a_line_through_a_part_of_a_cell_counts_but_not_one_in_a_column_of_her_own(tmp_path):
    def strike(cell):
        def edit(book):
            book["demands"][cell] = CellRichText(TextBlock(InlineFont(strike=True), "10"), " 12")

        return workbook(tmp_path, demands=[[*DEMANDS, "note"], ["clip", 10, "2027-03-05"]], edit=edit)

    assert dues(strike("D2")) == [(1, 40)]
    with pytest.raises(ilsp.InputError, match="column B .quantity.: is struck through"):
        quietly(strike("B2"))


def test_minutes_in_the_format_for_elapsed_time(tmp_path):
    def edit(book):
        book["routes"]["D2"] = 90 / 1440
        book["routes"]["D2"].number_format = "[mm]"

    assert quietly(workbook(tmp_path, edit=edit)).jobs[0].operations[0].unit_time == 1.5


def test_columns_that_the_work_lists_print_get_no_warning(tmp_path, cli):
    path = workbook(
        tmp_path,
        routes=[[*ROUTES, "drawing"], ["clip", 10, "press", 1, "D-7"]],
        demands=[[*DEMANDS, "customer"], ["clip", 10, "2027-03-05", "AgriCo"]],
    )
    assert cli("solve", path, "--method", "dispatch")[::2] == (0, "")

"""One table gives the same instance, the same warnings or the same refusal in every file format."""

import csv
import io
import json
import random
import re
import warnings
import zipfile
from dataclasses import dataclass
from datetime import datetime

import openpyxl
import pytest
import xlsxwriter
import xlwt
from odf import number, style, table, text
from odf.opendocument import OpenDocumentSpreadsheet

import ilsp
from conftest import AMPLE, FAULTS, from_json, json_data, json_text, near


@dataclass(frozen=True)
class Cell:
    """A number under a format, with the text that a spreadsheet shows and exports for it."""

    value: object
    code: str
    shown: str


def worded(value, words):
    return Cell(value, f'General" {words}"', f"{value} {words}")


def clock(hours, minutes):
    return Cell((hours + minutes / 60) / 24, "[h]:mm", f"{hours}:{minutes:02}")


def day(when):
    days = (datetime.fromisoformat(when) - datetime(1899, 12, 30)).total_seconds() / 86_400
    return Cell(days, "yyyy-mm-dd hh:mm" if " " in when else "yyyy-mm-dd", when)


ERROR, PERCENT = Cell("#DIV/0!", "error", "#DIV/0!"), Cell(0.8, "0%", "80%")


def drawn_tables(rng):
    def one(usual, *odd):
        return rng.choice(odd) if rng.random() < 0.12 else usual

    def time(usual):
        return one(
            usual, worded(30, "min"), worded(1.5, "h"), clock(0, 45), clock(37, 30), worded(2, "days"), ERROR
        )

    def due(usual):
        return one(
            day(usual), day(f"{usual} 14:30"), usual, 5.3, "ASAP", day("2026-03-04"), day("2027-09-01"), ERROR
        )

    setup, holding = (
        one("setup_time", "setup_time (min)", "setup (per piece)"),
        one("holding_cost", "holding_cost (per year)", "holding_cost (EUR/day)"),
    )
    return {
        "settings": [
            ["setting", "value"],
            ["name", "drawn"],
            ["periods", 3],
            ["period_length", "week"],
            ["start", day("2027-03-01")],
            ["Mon-Fri", one("08:00-16:00", "8:00-4:00")],
        ],
        "machines": [
            [
                "machine",
                "overtime_cost",
                one("capacity", "capacity (h/week)", "capacity (h/day)", "capacity (net)"),
            ],
            ["Saw", one(30, worded(0.5, "EUR/min")), one(32, clock(37, 30), PERCENT, worded(1800, "min"))],
        ],
        "routes": [
            [
                "job",
                "step",
                "machine",
                one("unit_time", "unit_time (min)", "unit_time (pcs/h)"),
                setup,
                holding,
                "drawing",
            ],
            ["Shaft", 10, "Saw", time(0.25), time(1), 52, Cell(7, "000", "007")],
            ["Shaft", 20, one("Saw", ERROR), time(0.5), one(0, None), 1, "Ø 20"],
        ],
        "demands": [
            [
                "id",
                "job",
                one("quantity", "quantity (pcs)", "quantity (kg)", "quantity (1000s)"),
                "due",
                "tardiness_cost",
            ],
            ["A1", "Shaft", one(40, worded(40, "pcs"), day("2027-03-01"), PERCENT), due("2027-03-05"), 10],
            one(
                ["A2", "Shaft", 30, due("2027-03-11"), one(10, None)],
                ["A1", "Shaft", 40, day("2027-03-05"), 10],
            ),
        ],
    }


def write_xlsx(tables, path, hidden):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in tables.items():
            sheet = book.add_worksheet(name)
            for r, c, cell in cells_of(rows):
                if cell == ERROR:
                    sheet.write_formula(r, c, "=1/0", None, cell.value)
                elif isinstance(cell, Cell):
                    sheet.write_number(r, c, cell.value, book.add_format({"num_format": cell.code}))
                else:
                    sheet.write(r, c, cell)
            sheet.set_row(len(rows) - 1, None, None, {"hidden": name == hidden})


def write_xls(tables, path, hidden):
    book = xlwt.Workbook()
    for name, rows in tables.items():
        sheet = book.add_sheet(name)
        for r, c, cell in cells_of(rows):
            if cell == ERROR:
                sheet.row(r).set_cell_error(c, cell.value)
            elif isinstance(cell, Cell):
                sheet.write(r, c, cell.value, xlwt.easyxf(num_format_str=cell.code))
            else:
                sheet.write(r, c, cell)
        sheet.row(len(rows) - 1).hidden = name == hidden
    book.save(path)


def ods_cell(book, cell):
    if not isinstance(cell, Cell):
        facts = (
            {}
            if cell is None
            else {"valuetype": "string"}
            if isinstance(cell, str)
            else {"valuetype": "float", "value": cell}
        )
    elif cell == ERROR:
        facts = {"formula": "of:=1/0", "valuetype": "string", "stringvalue": ""}
    elif "y" in cell.code and '"' not in cell.code:
        facts = {"valuetype": "date", "datevalue": cell.shown.replace(" ", "T")}
    elif cell.code == "[h]:mm":
        facts = {"valuetype": "time", "timevalue": "PT{}H{}M00S".format(*cell.shown.split(":"))}
    elif cell == PERCENT:
        facts = {"valuetype": "percentage", "value": cell.value}
    else:
        name = f"N{len(book.automaticstyles.childNodes)}"
        data = number.NumberStyle(name=name)
        data.addElement(number.Number(minintegerdigits=3 if cell.code == "000" else 1))
        data.addElement(number.Text(text="".join(re.findall('"(.*)"', cell.code))))
        book.automaticstyles.addElement(data)
        book.automaticstyles.addElement(style.Style(name=f"C{name}", family="table-cell", datastylename=name))
        facts = {"valuetype": "float", "value": cell.value, "stylename": f"C{name}"}
    element = table.TableCell(**facts)
    if cell is not None:
        element.addElement(text.P(text=str(getattr(cell, "shown", cell))))
    return element


def write_ods(tables, path, hidden):
    book = OpenDocumentSpreadsheet()
    for name, rows in tables.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for row in rows:
            line = table.TableRow(visibility="collapse" if name == hidden and row is rows[-1] else "visible")
            sheet.addElement(line)
            for cell in row:
                line.addElement(ods_cell(book, cell))
    book.save(str(path))


def write_csv(tables, path, hidden):
    path.mkdir()
    for name, rows in tables.items():
        with (path / f"{name}.csv").open("w", newline="", encoding="utf-8") as stream:
            csv.writer(stream).writerows([getattr(cell, "shown", cell) for cell in row] for row in rows)


def cells_of(rows):
    return ((r, c, cell) for r, row in enumerate(rows) for c, cell in enumerate(row) if cell is not None)


def outcome(path):
    """The instance's data or the refusal, and the warnings. A file's name is left out."""

    def plain(message):
        return re.sub(
            r"sheet '(\w+)'|(\w+)\.csv", lambda m: m[1] or m[2], str(message).replace(f"{path}: ", "")
        )

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = json_text(ilsp.read(path))
        except ilsp.InputError as error:
            result = plain(error)
    return result, [plain(warning.message) for warning in caught]


@pytest.mark.parametrize("seed", range(60))
def test_every_format_gives_the_same(seed, tmp_path):
    tables, hidden = drawn_tables(rng := random.Random(seed)), rng.choice([None, None, "demands"])
    found = {}
    for suffix, write in {".xlsx": write_xlsx, ".xls": write_xls, ".ods": write_ods, "": write_csv}.items():
        write(tables, path := tmp_path / f"shop{suffix}", hidden)
        found[suffix] = outcome(path)
    result, said = found[".xlsx"]
    assert found[".ods"] == (result, said)
    assert found[""] == (result, [line for line in said if "hidden" not in line])
    assert (found[".xls"][0], [line for line in found[".xls"][1] if ".xls file" not in line]) == (
        result,
        said,
    )
    if result.startswith("{"):
        assert len(found[".xls"][1]) == len(said) + 1 and any("hidden" in line for line in said) == bool(
            hidden
        )


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("error-setup.ods", r"sheet 'routes', row 2, column E .*#DIV/0!"),
        ("indented-formula.xlsx", r"sheet 'routes', row 2, column E .*never calculated"),
        ("capacity-per-day.xlsx", r"sheet 'machines', row 1, column C .*per day.*one week"),
        ("alternative-no-unit.xlsx", "'alternatives', row 1.*no unit.*hours.*minutes"),
        ("hours-8-to-4.xlsx", "8 or 20 hours.*16:00"),
        ("due-5.3.xlsx", "5.3 may be a date, or open hours"),
        ("due-last-year.xlsx", "may be long overdue, or have the wrong year"),
        ("date-serial.xlsx", "row 2, column D.*may be a date"),
        ("asap.xlsx", r"sheet 'demands', row 3, column D .*must be a date"),
    ],
)
def test_what_is_refused(cli, name, words):
    code, _, err = cli("solve", FAULTS / "sheets" / name)
    assert code == 2 and re.search(words, err)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("hidden-row.xlsx", "row 6: hidden"),
        ("duplicate-no-id.xlsx", "repeats row 2"),
        ("flexible-read-as-classic.txt", "read as flexible.*layout=.classic"),
    ],
)
def test_what_is_mentioned(name, words):
    with pytest.warns(ilsp.InputWarning, match=words):
        ilsp.read(FAULTS / "sheets" / name)


@pytest.mark.filterwarnings("ignore::ilsp.InputWarning")
def test_what_is_read(cli):
    def read(name, **options):
        return ilsp.read(FAULTS / "sheets" / name, **options)

    assert read("duration-over-24h.ods").machines[0].capacity == (37.5, 37.5)
    assert read("minutes-clock.xlsx").jobs[0].operations[0].unit_time == 1
    assert read("format-min.xlsx").jobs[0].operations[0].unit_time == near(0.1)
    assert read("holding-per-year.xlsx").jobs[0].operations[0].holding_cost == 1
    routes = [
        [(op.machine, op.unit_time) for op in job.operations] for job in read("taillard-matrices.txt").jobs
    ]
    assert routes == [[("M1", 5), ("M2", 7)], [("M2", 4), ("M1", 6)]]
    for options, cost in (((), "4.00"), (("--layout", "classic"), "6.00")):
        path = FAULTS / "sheets" / "flexible-read-as-classic.txt"
        assert f"cost {cost}" in cli("solve", path, "--method", "exact", "--time-limit", AMPLE, *options)[1]


def edited(tmp_path, edit):
    book = openpyxl.load_workbook(FAULTS / "weeks" / "wrong-plan" / "shop.xlsx")
    edit(book)
    book.save(tmp_path / "shop.xlsx")
    return outcome(tmp_path / "shop.xlsx")


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "words"),
    [
        ("routes", "F1", "holding_cost (% per year)", "is not the cost of one unit"),
        ("routes", "F1", "holding cost per month", "per month, but it must be for one week"),
        ("routes", "E1", "setup_time (per piece)", "is not the time for one set-up"),
        ("routes", "D1", "unit_time (per 100)", "is not the time for one unit"),
        ("routes", "D1", "unit_time (industrial)", "says 'industrial', which is not used"),
        ("machines", "D1", "max_overtime (h per day)", "per day, but it must be for one week"),
        ("demands", "E1", "tardiness_cost (per piece and hour)", "is not the cost of the whole order"),
        ("demands", "C1", "quantity (kg)", "says 'kg', which is not used"),
        ("demands", "D2", "next week", "must be a date"),
        ("demands", "D2", 12, "12 may be a date, or open hours"),
        ("settings", "A2", "periods (roughly)", "says 'roughly', which is not used"),
        ("settings", "B5", "9-5", "8 or 20 hours; write 17:00"),
    ],
)
def test_no_word_is_dropped_in_silence(tmp_path, sheet, cell, value, words):
    def edit(book):
        book[sheet][cell].value, book[sheet][cell].number_format = value, "General"

    assert words in str(edited(tmp_path, edit))


def test_hidden_columns_and_sheets_are_mentioned(tmp_path):
    def hide(book):
        book["routes"].column_dimensions["E"].hidden, book["machines"].sheet_state = True, "hidden"

    _, said = edited(tmp_path, hide)
    assert len(said) == 2 and all("hidden, but it is read" in line for line in said)


def test_an_order_list_without_prices_takes_the_one_in_the_settings(tmp_path):
    assert (
        "or for all orders in 'settings'" in edited(tmp_path, lambda book: book["demands"].delete_cols(5))[0]
    )
    edited(
        tmp_path,
        lambda book: (book["demands"].delete_cols(5), book["settings"].append(["tardiness_cost", 7])),
    )
    ilsp.write(shop := ilsp.read(tmp_path / "shop.xlsx"), tmp_path / "again.xlsx")
    again = ilsp.read(tmp_path / "again.xlsx")
    assert again == shop and {d.tardiness_cost for job in shop.jobs for d in job.demands} == {
        again.tardiness_cost
    } == {7}


def test_a_heading_can_say_that_days_come_first(tmp_path):
    def retype(book):
        book["demands"]["D1"] = "due (dd/mm/yyyy)"
        for row in range(2, 6):
            book["demands"][f"D{row}"] = "05/03/2027"

    assert edited(tmp_path, retype)[0].count('"due_date": "2027-03-05"') == 4


@pytest.mark.parametrize("prefix", ["", "x:"])
@pytest.mark.parametrize(
    "formula", ["<f>1+1</f>", '<f t="shared" si="0"/>\n  <v/>', "<f>A1&lt;2</f>\n<v></v>"]
)
def test_a_formula_without_a_result_in_any_spelling(tmp_path, prefix, formula):
    edited(tmp_path, lambda book: book["routes"].__setitem__("E2", 777))
    with (
        zipfile.ZipFile(io.BytesIO((tmp_path / "shop.xlsx").read_bytes())) as old,
        zipfile.ZipFile(tmp_path / "shop.xlsx", "w") as new,
    ):
        for name in old.namelist():
            part = old.read(name).decode()
            if "<v>777</v>" in part:
                part = re.sub(r"<(/?)(?=\w)", rf"<\1{prefix}", part.replace("<v>777</v>", formula))
                part = part.replace("xmlns=", f"xmlns{':x' * bool(prefix)}=")
            new.writestr(name, part)
    assert (
        "row 2, column E (setup_time): holds a formula that was never" in outcome(tmp_path / "shop.xlsx")[0]
    )


def test_a_field_of_version_3_that_is_not_known_is_refused(two):
    data = json_data(two) | {"version": 3}
    data["machines"][0]["tools"] = 2
    with pytest.raises(ilsp.InputError, match=r"machines\[0\].tools"):
        from_json(json.dumps(data))

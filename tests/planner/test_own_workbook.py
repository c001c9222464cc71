"""A planner's files stay hers: `roll` changes only what it must, and no command replaces her work."""

import shutil
import subprocess
import zipfile
from datetime import date, datetime, timedelta
from random import Random

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment
from openpyxl.styles import PatternFill

import ilsp
from conftest import AMPLE, FAULTS, ROOT, near, quietly, search

OWN = FAULTS / "weeks" / "own"
BRIEFLY = ["--iterations", 3000, "--time-limit", AMPLE, "--timing", "periods"]
MONDAY = date(2027, 3, 1)
needs_libreoffice = pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")


def libreoffice(path, form):
    """Open a workbook, and save it in the folder `saved` beside it."""
    profile = f"-env:UserInstallation={(path.parent / 'profile').as_uri()}"
    command = [
        "soffice",
        profile,
        "--headless",
        "--convert-to",
        form,
        "--outdir",
        path.parent / "saved",
        path,
    ]
    subprocess.run(command, check=True, capture_output=True)
    return path.parent / "saved" / f"{path.stem}.{form}"


def drawn_tables(rng):
    """A shop for eleven weeks, with her own columns, units and sequence of columns."""
    dated, minutes = rng.random() < 0.6, rng.choice([1, 60])

    def moment(day):
        return MONDAY + timedelta(day // 5 * 7 + day % 5) if dated else 8 * (day + 1) * minutes

    unit = "" if dated else " (min)" if minutes > 1 else " (h)"
    calendar = [["start", MONDAY], ["Mon-Fri", "08:00-16:00"]] if dated else []
    orders = [
        [
            rng.choice(["pin", "bolt"]),
            rng.randint(5, 40),
            moment(day),
            f"SO-{day}",
            rng.choice(["AgriCo", "Ødegård"]),
        ]
        for day in sorted(rng.sample(range(55), 14))
    ]
    steps = [
        [job, n, machine, rng.randint(6, 18), -0.1, job]
        for job in ("pin", "bolt")
        for n, machine in ((10, "saw"), (20, "booth"))
    ]
    return {
        "settings": [
            ["setting", "value"],
            ["periods", 3],
            ["period_length (h)" if not dated else "period_length", "week" if dated else 40],
            ["tardiness_cost", 20],
            *calendar,
            ["my note", "keep 2 h spare"],
        ],
        "machines": [
            ["machine", "overtime_cost", "capacity (h)", "site"],
            ["saw", 30, 38, "A"],
            ["booth", 30, 40, "B"],
        ],
        "routes": [["product", "op", "machine", "unit_time (min)", "learning_index", "family"], *steps],
        "orders": [["product", "qty", f"due{unit}", "order no", "customer"], *orders],
        "capacity": [["machine", "period", "capacity (h)", "why"], ["saw", 3, 30, "training"]],
        "stoppages": [["machine", f"from{unit}", f"to{unit}"], ["booth", moment(21), moment(22)]],
        "changeovers": [["from", "to", "time (min)"], ["pin", "bolt", 30], ["bolt", "pin", 15]],
    } | (
        {"stock": [["product", "on hand", "op", "shelf"], ["pin", 9, 20, "R1"]]} if rng.random() < 0.5 else {}
    )


def drawn_workbook(rng, path):
    book = openpyxl.Workbook()
    book.active.title = "my figures"
    for name, rows in drawn_tables(rng).items():
        sheet, top = book.create_sheet(name), rng.choice([0, 2])
        sheet["A1"] = f"Our {name}"
        places = list(range(len(rows[0])))
        if name != "settings":
            rng.shuffle(places)
        for r, row in enumerate(rows, top + 1):
            for c, value in zip(places, row, strict=True):
                cell = sheet.cell(r, c + 1, value)
                if rng.random() < 0.2:
                    cell.fill = PatternFill("solid", fgColor="FFEE99")
                if rng.random() < 0.1:
                    cell.comment = Comment(f"note {r} {c}", "the planner")
        sheet.auto_filter.ref = f"A{top + 1}:F{top + len(rows)}"
        sheet.column_dimensions["B"].width = 23
        if name == "orders":
            letter = "ABCDE"[places[1]]
            sheet.cell(top + 1, 6, "value")
            for r in range(top + 2, top + len(rows) + 1):
                sheet.cell(r, 6, f"={letter}{r}*7")
                sheet.cell(r, 9, f"beside {r}")
            book["my figures"].append(["units on order", f"=SUM(orders!{letter}:{letter})"])
            chart = BarChart()
            chart.add_data(Reference(sheet, min_col=6, min_row=top + 1, max_row=top + len(rows)))
            book["my figures"].add_chart(chart, "D2")
    book.save(path)


def cells_of(path):
    book = openpyxl.load_workbook(path)
    cells = {
        (sheet.title, cell.coordinate): cell for sheet in book for row in sheet.iter_rows() for cell in row
    }
    values = {place: cell.value for place, cell in cells.items() if cell.value is not None}
    looks = {
        place: (cell.number_format, cell.fill.fgColor.rgb, cell.comment and cell.comment.text)
        for place, cell in cells.items()
        if cell.has_style or cell.comment
    }
    layout = [(sheet.title, sheet.auto_filter.ref, sheet.column_dimensions["B"].width) for sheet in book]
    return values, looks, layout


def other_parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist() if "worksheets/sheet" not in name}


def may_change(before, place):
    """Is this a cell that says where in time the shop is?"""
    sheet, (letter, row) = place[0], (place[1][0], place[1][1:])
    column = [str(value) for (name, cell), value in before.items() if name == sheet and cell[0] == letter]
    if sheet == "settings":
        return before.get((sheet, f"A{row}")) in ("start", "experience", "rolled")
    return any(
        text.startswith(("due (", "from (", "to (", "period", "on hand", "opening_stock", "family"))
        for text in column
    )


def roll_eight_times(seed, folder, cli):
    drawn_workbook(Random(seed), folder / "0.xlsx")
    assert cli("solve", folder / "0.xlsx", "--whole-units", "--out", folder / "0.json", *BRIEFLY)[0] == 0
    for week in range(8):
        old, plan, new = folder / f"{week}.xlsx", folder / f"{week}.json", folder / f"{week + 1}.xlsx"
        code, _, error = cli(
            "roll", old, plan, "--out", new, "--plan-out", new.with_suffix(".json"), *BRIEFLY
        )
        assert code == 0, error
        (before, *rest), (after, *same) = cells_of(old), cells_of(new)
        assert rest == same and other_parts(old) == other_parts(new)
        assert {
            place for place, value in before.items() if str(value).startswith(("=", "beside"))
        } <= after.keys()
        gone = {(sheet, cell[1:]) for sheet, cell in before.keys() - after.keys()}
        assert {sheet for sheet, _ in gone} <= {"orders", "capacity", "stoppages"}
        assert not [
            p for p, v in after.items() if (p[0], p[1][1:]) in gone and not str(v).startswith(("=", "beside"))
        ]
        assert all(
            may_change(before, place)
            for place in before.keys() & after.keys()
            if before[place] != after[place]
        )
        with pytest.warns(ilsp.InputWarning):
            expected, _ = ilsp.roll(
                ilsp.read(old), ilsp.read(plan), iterations=1, time_limit=AMPLE, timing="periods"
            )
        for ours, hers in zip(expected.jobs, quietly(new).jobs, strict=True):
            assert ours.operations == hers.operations
            assert [(d.id, d.quantity, near(d.due)) for d in ours.demands] == [
                (d.id, d.quantity, d.due) for d in hers.demands
            ]
        assert cli("check", new, new.with_suffix(".json"))[0] == 0
    return new


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(n, marks=pytest.mark.long) for n in range(2, 16))])
def test_eight_rolls_keep_every_cell_that_need_not_change(seed, tmp_path, cli):
    last = roll_eight_times(seed, tmp_path, cli)
    if shutil.which("soffice"):
        saved = libreoffice(last, "xlsx")
        units = sum(d.quantity for job in quietly(last).jobs for d in job.demands)
        assert openpyxl.load_workbook(saved, data_only=True)["my figures"]["B1"].value == units > 0
        assert quietly(saved).jobs == quietly(last).jobs


@pytest.fixture
def roll(cli, tmp_path):
    """Plan a shop, and roll it on."""

    def run(shop, out="next.xlsx", *options):
        ilsp.write(search(quietly(shop), 3000, whole_units=True), tmp_path / "plan.json")
        return cli("roll", shop, tmp_path / "plan.json", "--out", tmp_path / out, *BRIEFLY, *options)[::2]

    return run


def test_her_minutes_and_her_sheets_stay(roll, tmp_path):
    assert roll(OWN / "own-data.xlsx")[0] == 0
    (before, *rest), (after, *same) = cells_of(OWN / "own-data.xlsx"), cells_of(tmp_path / "next.xlsx")
    changed = {
        place: after.get(place)
        for place in before.keys() | after.keys()
        if before.get(place) != after.get(place)
    }
    shipped = {("demands", f"{letter}2"): None for letter in "ACDF"}
    assert rest == same and changed == shipped | {
        ("settings", "B5"): datetime(2027, 3, 8),
        ("capacity", "B2"): 2,
    }


def edited(tmp_path, change, source=OWN / "shop.xlsx"):
    book = openpyxl.load_workbook(source)
    change(book)
    book.save(tmp_path / "shop.xlsx")
    return tmp_path / "shop.xlsx"


@needs_libreoffice
@pytest.mark.parametrize(
    ("cell", "formula", "cause"),
    [
        ("routes!D2", "=60/60", ""),
        ("demands!D3", "=D2+7", "'demands', row 3, column D: this formula reads a cell that must change"),
        ("demands!D4", "=settings!B5+18", "'demands', row 4, column D: this formula reads"),
        ("settings!B5", "=DATE(2027,3,1)", "'settings', row 5, column B (value): this cell must change"),
    ],
)
def test_a_formula_stays_or_stops_the_roll(roll, tmp_path, cell, formula, cause):
    def change(book):
        sheet, place = cell.split("!")
        book[sheet][place] = formula

    code, error = roll(libreoffice(edited(tmp_path, change), "xlsx"))
    assert (code, (tmp_path / "next.xlsx").exists()) == (
        (2, False) if cause else (0, True)
    ) and cause in error
    assert cause or cells_of(tmp_path / "next.xlsx")[0]["routes", "D2"] == formula


def test_a_form_that_cannot_keep_her_data_is_refused(roll, tmp_path):
    code, error = roll(OWN / "own-data.xlsx", "folder")
    assert code == 2 and "need a name that ends in .xlsx" in error
    code, error = roll(FAULTS / "sheets" / "duration-over-24h.ods")
    assert code == 2 and "can be kept only in an .xlsx workbook" in error
    assert {path.name for path in tmp_path.iterdir()} <= {"plan.json", "cache"}
    assert roll(OWN / "own-data.xlsx", "next.json")[0] == 0


FOLDER = {
    "settings.csv": "setting;value\r\nperiods;3\r\nperiod_length (h);40\r\ntardiness_cost;10",
    "machines.csv": "machine;overtime_cost;capacity\r\nSäge;0;40\r\n",
    "routes.csv": "Our routes\r\n\r\njob;step;machine;unit_time (min);holding_cost\r\nclip; 1;Säge;1,5;1\r\n",
    "orders.csv": 'job;qty;due (min);note\r\nclip;10;2400;"a;b"\r\n;12;4830,5;"a\r\nb"\r\n;7;100 h;Möhl\r\n',
    "my notes.txt": "Grüße",
}


def folder_with(tmp_path, **files):
    (folder := tmp_path / "shop").mkdir()
    for name, text in (FOLDER | {f"{name}.csv": text for name, text in files.items()}).items():
        (folder / name).write_bytes(text.encode("cp1252"))
    return folder


def test_a_folder_keeps_its_encoding_its_separators_and_its_own_files(roll, tmp_path):
    assert roll(folder_with(tmp_path), "next")[0] == 0
    assert {
        path.name: path.read_bytes().decode("cp1252") for path in (tmp_path / "next").iterdir()
    } == FOLDER | {
        "settings.csv": FOLDER["settings.csv"] + "\r\nrolled;1\r\n",
        "orders.csv": 'job;qty;due (min);note\r\nclip;;;\r\n;12;2430,5;"a\r\nb"\r\n;7;60 hours;Möhl\r\n',
    }


def test_orders_in_numbered_columns_move_to_the_left(roll, tmp_path):
    assert roll(folder_with(tmp_path, orders="job;week 1;week 2;week 3\nclip;5;6;7\n"), "next")[0] == 0
    assert (tmp_path / "next" / "orders.csv").read_text() == "job;week 1;week 2;week 3\nclip;6;7;\n"


def test_a_date_that_was_clear_only_beside_a_shipped_order_stays_clear(roll, tmp_path):
    settings = (
        "setting;value\nperiods;3\nperiod_length;week\ntardiness_cost;9\nstart;2027-03-22\nMon-Fri;8-16\n"
    )
    orders = "job;quantity;due\nclip;5;26.03.2027\nclip;6;02.04.2027\n"
    assert roll(folder_with(tmp_path, settings=settings, orders=orders), "next")[0] == 0
    assert quietly(tmp_path / "next").jobs[0].demands[0].due_date == "2027-04-02"


@pytest.mark.parametrize(
    "command",
    [
        ["solve", ROOT / "data/two-jobs.json", "--method", "dispatch", "--out", "out.xlsx"],
        ["solve", ROOT / "data/two-jobs.json", "--method", "dispatch", "--out", "out.json"],
        ["generate", "2:4:2:2", "--out", "out.json"],
        ["convert", OWN / "shop.xlsx", "out"],
        ["roll", OWN / "shop.xlsx", OWN / "plan.xlsx", *BRIEFLY, "--out", "out.xlsx"],
        ["replan", OWN / "shop.xlsx", OWN / "plan.xlsx", "--done", 1, *BRIEFLY, "--changes", "out.xlsx"],
    ],
    ids=lambda command: f"{command[0]} {command[-1]}",
)
def test_only_an_unchanged_file_of_ours_is_replaced(cli, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    assert cli(*command)[0] == cli(*command)[0] == 0
    path = tmp_path / ("out/demands.csv" if command[-1] == "out" else command[-1])
    path.write_bytes(hers := path.read_bytes() + b" ")
    code, _, error = cli(*command)
    assert code == 2 and "--force" in error and path.read_bytes() == hers
    assert cli(*command, "--force")[0] == 0 and path.read_bytes() != hers


def test_a_plan_does_not_replace_a_shop_that_ilsp_wrote(cli, tmp_path):
    assert cli("convert", OWN / "shop.xlsx", tmp_path / "other.xlsx")[0] == 0
    assert cli("solve", OWN / "shop.xlsx", "--out", tmp_path / "other.xlsx")[0] == 2
    assert isinstance(ilsp.read(tmp_path / "other.xlsx"), ilsp.Instance)


@pytest.mark.parametrize("command", [["check"], ["replan", "--done", 1], ["roll", "--out", "next.xlsx"]])
def test_an_edited_plan_of_the_last_release_is_refused(cli, command):
    code, _, error = cli(command[0], OWN / "shop.xlsx", OWN / "edited-plan.xlsx", *command[1:])
    assert code == 2 and "sheet '1 lathe', row 4, column F" in error and "'actuals'" in error
    assert cli("check", OWN / "shop.xlsx", OWN / "plan.xlsx")[::2] == (0, "")


@pytest.mark.parametrize(
    ("sheet", "cell", "value"),
    [
        ("1 lathe", "F4", 12),
        ("2 mill", "B5", datetime(2027, 3, 9)),
        ("deliveries", "A4", None),
        ("2 mill", "K4", "ok"),
    ],
)
def test_each_edit_of_a_plan_is_named(cli, tmp_path, sheet, cell, value):
    ilsp.write(ilsp.read(OWN / "plan.xlsx"), plan := tmp_path / "plan.xlsx", ilsp.read(OWN / "shop.xlsx"))
    saved_again = edited(tmp_path, lambda book: book.create_sheet("my notes").append(["fine"]), plan)
    assert cli("check", OWN / "shop.xlsx", saved_again)[::2] == (0, "")
    code, _, error = cli(
        "check", OWN / "shop.xlsx", edited(tmp_path, lambda b: b[sheet].__setitem__(cell, value), plan)
    )
    assert code == 2 and f"sheet {sheet!r}, row {cell[1]}, column {cell[0]}: was" in error


@pytest.mark.parametrize(
    ("sheet", "row", "stock", "is_open"),
    [
        ("stoppages", ["lathe", "2027-03-01", "2027-03-05"], [0, 0], True),
        ("stoppages", ["mill", "2027-03-03", "2027-03-05"], [20, 0], True),
        ("stoppages", ["lathe", "2027-03-02", "2027-03-05"], [0, 8], True),
        ("capacity", ["lathe", 1, 5], [0, 5], True),
        ("jobs", ["shaft", "2027-03-08"], [0, 0], True),
        ("settings", ["closed", "2027-03-02 to 2027-03-05"], [8, 0], True),
        ("stoppages", ["lathe", "2027-03-01 10:00", "11:00"], [0, 0], False),
    ],
)
def test_work_that_cannot_have_happened_is_not_done(cli, tmp_path, sheet, row, stock, is_open):
    shop = edited(tmp_path, lambda book: book[sheet].append(row))
    code, _, error = cli("roll", shop, OWN / "plan.xlsx", "--out", tmp_path / "next.xlsx", *BRIEFLY)
    (job,) = quietly(tmp_path / "next.xlsx").jobs
    assert code == 0 and ("cannot have been finished" in error) == is_open
    assert ("SO-1" in [d.id for d in job.demands], [op.opening_stock for op in job.operations]) == (
        is_open,
        stock,
    )

"""Workbooks as people keep them. Nothing is misread or dropped in silence."""

import datetime
import warnings

import openpyxl
import pytest
from test_spreadsheets import SHOP, refusal, save_csv, save_xlsx

import ilsp
from conftest import AMPLE, FAULTS, ROOT

SHEETS = FAULTS / "sheets"
ORDERS = [("A", 1, 20, 30), ("A", 2, 30, 70), ("B", 2, 40, 72)]


def read(source):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return ilsp.read(source), [str(w.message) for w in caught]


def orders(shop):
    return [(job.name, d.period, d.quantity, d.due) for job in shop.jobs for d in job.demands]


@pytest.mark.parametrize("name", ["blankjob", "formula-filled-zero", "emptyformatted", "product-header"])
def test_the_same_three_orders(name):
    shop, said = read(SHEETS / f"{name}.xlsx")
    assert (orders(shop), shop.size, said) == (ORDERS, "2:3:2:2", [])


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("totals", ["skipped", "'demands', row 5", "a total"]),
        ("broken-blank-overtime", ["'capacity', row 2, column D", "close it altogether"]),
        ("release-column", ["'demands', column F", "release in 'jobs'"]),
        ("machine-count", ["'machines', column E", "'count'", "'alternatives'"]),
    ],
)
def test_what_gets_one_warning(name, words):
    (message,) = read(SHEETS / f"{name}.xlsx")[1]
    assert all(word in message for word in words)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("date", ["'demands', row 2, column D", "start", "monday", "period_length"]),
        ("percent-cap", ["'capacity', row 2, column C", "50%, but of what"]),
        ("uncalculated", ["'demands', row 2, column D", "'routes', row 2, column E", "save it"]),
    ],
)
def test_what_is_refused(cli, name, words):
    code, _, err = cli("solve", SHEETS / f"{name}.xlsx")
    assert code == 2 and all(word in err for word in words)


def test_the_right_values(workshop):
    def shop(name):
        return read(SHEETS / f"{name}.xlsx")[0]

    assert shop("minutes-heading").jobs[0].operations[0].unit_time == 0.1
    assert (shop("hmm").jobs[0].operations[1].unit_time, orders(shop("hmm"))) == (0.5, ORDERS)
    assert [(op.setup_time, op.opening_stock) for op in shop("setup").jobs[0].operations] == [(2, 0), (2, 20)]
    assert orders(shop("totals")) == ORDERS
    assert orders(shop("wide")) == [("A", 1, 20, 40), ("A", 2, 30, 80), ("B", 2, 40, 80)]
    assert shop("strict") == workshop
    assert ilsp.solve(shop("overdue"), "exact", time_limit=AMPLE).cost == pytest.approx(720)


def test_the_refused_date_is_read_once_there_is_a_calendar(tmp_path):
    book = openpyxl.load_workbook(SHEETS / "date.xlsx")
    book["settings"].append(["start", datetime.date(2027, 1, 4)])
    book["settings"].append(["Mon-Fri", "8-16"])
    for cell in book["demands"]["D"][2:]:
        cell.value = f"{cell.value} h"
    book.save(tmp_path / "dated.xlsx")
    assert orders(ilsp.read(tmp_path / "dated.xlsx"))[0] == ("A", 1, 20, 32)


def small():
    return {
        "settings": [["setting", "value"], ["periods", 2], ["period_length", 40]],
        "machines": [["machine", "overtime_cost", "capacity (h)"], ["saw", 25, 32]],
        "routes": [["job", "step", "machine", "unit_time"], ["A", 1, "saw", 0.5], ["B", 1, "saw", 1]],
        "demands": [["job", "period", "quantity", "due", "tardiness_cost"], *([*o, 10] for o in ORDERS)],
    }


@pytest.mark.parametrize("save", [save_xlsx, save_csv])
@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("unit_time [sec]", 1800),
        ("Unit time in minutes", 30),
        ("unit_time_min", 30),
        ("Cycle time (min/pc)", 30),
        ("Minutes per unit", 30),
        ("unit_time", "30 min"),
        ("unit_time", "0:30"),
        ("unit_time", "00:30:00"),
    ],
)
def test_half_an_hour_however_it_is_written(tmp_path, save, heading, cell):
    tables = small()
    tables["routes"][0][3], tables["routes"][1][3] = heading, cell
    assert read(save(tmp_path, tables))[0].jobs[0].operations[0].unit_time == 0.5


@pytest.mark.parametrize(
    ("table", "column", "heading"),
    [
        ("routes", 3, "unit_time (pcs/h)"),
        ("routes", 3, "unit_time (min per 100)"),
        ("demands", 3, "due (days)"),
        ("demands", 4, "tardiness_cost (per day)"),
    ],
)
def test_a_unit_that_cannot_be_converted(tmp_path, table, column, heading):
    tables = small()
    tables[table][0][column] = heading
    assert f"{table}.csv, row 1" in refusal(save_csv(tmp_path, tables))


def test_a_shop_in_minutes_with_costs_by_the_hour(tmp_path):
    tables = small()
    tables["machines"][0][1:] = "overtime_cost (EUR/h)", "capacity (min)"
    tables["machines"][1][1], tables["routes"][1][3] = 30, "0:30"
    shop = read(save_csv(tmp_path, tables))[0]
    assert (shop.machines[0].overtime_cost, shop.jobs[0].operations[0].unit_time) == (0.5, 30)


@pytest.mark.parametrize("save", [save_xlsx, save_csv])
def test_totals_and_notes_are_skipped_and_mentioned(tmp_path, save):
    tables = small()
    tables["machines"] += [["Total", 25, 32]]
    tables["demands"][3:3] = [["A subtotal", None, 50]]
    tables["demands"] += [["Grand total:", None, 90], ["* as agreed in May"]]
    tables["Notes"] = [["ring the supplier"]]
    shop, said = read(save(tmp_path, tables))
    assert (orders(shop), shop.size) == (ORDERS, "2:2:1:2")
    assert len(said) == 2 and "Notes" in said[0] and said[1].count("a total") == 3 and "a note" in said[1]


def test_a_machine_that_is_really_called_total(tmp_path):
    tables = small()
    tables["machines"].append(["Total", 1, 1])
    tables["routes"][2][2] = "Total"
    assert [m.name for m in ilsp.read(save_csv(tmp_path, tables)).machines] == ["saw", "Total"]


def test_a_merged_quantity_is_not_counted_twice(tmp_path):
    path = save_xlsx(tmp_path, small(), lambda book: book["demands"].merge_cells("C2:C3"))
    assert "row 3, column C (quantity): is merged" in refusal(path)


def test_a_users_own_sheets_and_order_numbers_still_open(tmp_path):
    tables = small() | {
        "jobs": [["job", "customer"], ["A", "Acme"]],
        "stock": [["bin", "colour"], [4, "red"]],
    }
    tables["demands"] = [
        [*row, name] for row, name in zip(tables["demands"], ["Order No", 7, 7, 8], strict=True)
    ]
    shop, said = read(save_xlsx(tmp_path, tables))
    assert [d.id for job in shop.jobs for d in job.demands] == ["7 A", "7 A 2", "8"]
    assert "'jobs'" in said[0] and "'stock'" in said[0]


def save_ods(path, tables):
    from odf import opendocument, table, text

    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in tables.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for value in row:
                kind = (
                    {"valuetype": "string"}
                    if isinstance(value, str)
                    else {"valuetype": "float", "value": value}
                )
                line.addElement(cell := table.TableCell(**value if isinstance(value, dict) else kind))
                cell.addElement(text.P(text=str(value)))
    book.save(str(path))
    return path


def test_ods_and_xls(tmp_path):
    import xlwt

    book, tables = xlwt.Workbook(), SHOP.tables()
    for name, rows in tables.items():
        sheet = book.add_sheet(name)
        for r, row in enumerate(rows, 2):
            for c, value in enumerate(row, 1):
                sheet.write(r, c, value)
    book.save(tmp_path / "shop.xls")
    assert ilsp.read(tmp_path / "shop.xls") == ilsp.read(save_ods(tmp_path / "shop.ods", tables)) == SHOP
    tables["capacity"][1][2] = {"valuetype": "percentage", "value": 0.5}
    assert "row 2, column C (capacity): is 50%" in refusal(save_ods(tmp_path / "shop.ods", tables))
    (tmp_path / "shop.xls").write_bytes((tmp_path / "shop.xls").read_bytes()[:600])
    assert "not a readable" in refusal(tmp_path / "shop.xls")


def test_the_template_explains_itself():
    book = openpyxl.load_workbook(ROOT / "data" / "template.xlsx")
    assert all(cell.comment for sheet in book.worksheets[1:-1] for cell in sheet[1])
    lists = {v.formula1.partition("!")[0] for v in book["alternatives"].data_validations.dataValidation}
    assert lists == {"routes", "machines"}


def test_what_only_looks_like_a_field_is_mentioned_and_not_misread(tmp_path):
    tables = small() | {"stock": [["item", "qty"], ["A", 3], ["steel bar", 90]]}
    tables["routes"] = [
        [*row, cell] for row, cell in zip(tables["routes"], ["Setup", "jig 4", None], strict=True)
    ]
    tables["machines"][0][2], tables["routes"][0][3] = "capacity (h per week)", "unit_time (min)"
    shop, said = read(save_xlsx(tmp_path, tables))
    assert shop.jobs[0].operations == (ilsp.Operation("saw", 0.5 / 60, opening_stock=3),)
    assert all(words in message for words, message in zip(["'Setup'", "steel bar"], said, strict=True))

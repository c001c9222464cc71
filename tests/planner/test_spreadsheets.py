import csv
import datetime
import io
import json
import tempfile
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ilsp
from conftest import ROOT, quietly
from ilsp import Changeover, Demand, Instance, Job, Machine, Operation

ODD = [
    "007",
    "7",
    "NA",
    "na",
    "Presse Nº 2",
    "=1+1",
    "'=1",
    "-5",
    "@x",
    "<script>",
    "a b:c",
    " pad ",
    '"q"',
    "a,b;c",
    "1,5",
    "x\ny",
    "#N/A",
    "TRUE",
    "_x000D_",
    "job",
]
names = st.sampled_from(ODD) | st.text(min_size=1, max_size=6)
numbers = st.sampled_from([1.234, 0.1 + 0.2, 1e-7, 1000]) | st.floats(0, 1e9)


@st.composite
def instances(draw):
    periods = draw(st.integers(1, 3))
    row = st.lists(numbers, min_size=periods, max_size=periods)
    distinct = st.lists(names, min_size=1, max_size=4, unique=True)
    machines = [Machine(name, draw(numbers), draw(row), draw(row)) for name in draw(distinct)]
    route = st.lists(
        st.builds(Operation, st.sampled_from([m.name for m in machines]), numbers, st.floats(-2, 0)),
        min_size=1,
        max_size=3,
    )
    demands = st.lists(st.builds(Demand, st.integers(1, periods), numbers, numbers, numbers), max_size=3)
    return Instance(
        draw(names),
        periods,
        draw(numbers) + 1,
        machines,
        [Job(name, draw(route), draw(demands)) for name in draw(distinct)],
    )


@settings(max_examples=60)
@given(instances())
def test_json_to_xlsx_to_csv_to_json_loses_nothing(instance):
    with tempfile.TemporaryDirectory() as folder:
        current = instance
        for name in ("a.json", "b.xlsx", "c", "d.json"):
            ilsp.write(current, Path(folder) / name)
            current = quietly(Path(folder) / name)
            assert current == instance


SHOP = Instance(
    "Müller",
    2,
    1500.5,
    [Machine("Presse Nº 2", 40.25, [1200, 800], [100, 100]), Machine("NA", 3, [1000, 1000], [0, 0])],
    [
        Job(
            "007", [Operation("Presse Nº 2", 1.234, -0.2), Operation("NA", 2, 0)], [Demand(1, 30, 1250, 120)]
        ),
        Job(
            "Gear",
            [Operation("NA", 0.5, -0.125), Operation("NA", 1, 0)],
            [Demand(2, 12.5, 2000, 7), Demand(1, 3, 90, 1)],
        ),
    ],
)


def cells(change, kind):
    return lambda rows: [[change(cell) if isinstance(cell, kind) else cell for cell in row] for row in rows]


FORMS = {
    "clean": lambda rows: rows,
    "headings": lambda rows: [[cell.replace("_", " ").title() + " (h)" for cell in rows[0]], *rows[1:]],
    "stray spaces": cells(lambda cell: f" {cell}\u00a0", object),
    "reordered columns": lambda rows: [row[::-1] for row in rows],
    "extra columns": lambda rows: [
        [None, *row, "notes" if i == 0 else "ask Jo; soon"] for i, row in enumerate(rows)
    ],
    "empty rows": lambda rows: [[], rows[0], [None] * 3, *rows[1:], [], [" "]],
    "title": lambda rows: [["Plan for May, machine and job data"], [], *rows],
    "repeated header": lambda rows: [*rows[:2], rows[0], *rows[2:]],
    "numbers as text": cells(str, int | float),
    "decimal commas": cells(lambda cell: str(cell).replace(".", ","), float),
    "grouped": cells(lambda cell: f"{cell:,.4f}", int | float),
    "grouped the German way": cells(
        lambda cell: f"{cell:,.4f}".translate(str.maketrans(",.", ".,")), int | float
    ),
    "grouped by spaces": cells(
        lambda cell: f"{cell:,}".replace(",", "\u202f").replace("-", "\u2212"), int | float
    ),
    "letter case": lambda rows: [
        *rows[:-1],
        [c.upper() if isinstance(c, str) and rows[0][1] != "overtime_cost" else c for c in rows[-1]],
    ],
}


def save_csv(folder, tables, delimiter=",", encoding="utf-8", newline="\n", prefix=""):
    for name, rows in tables.items():
        stream = io.StringIO()
        csv.writer(stream, delimiter=delimiter, lineterminator=newline).writerows(rows)
        (folder / f"{name}.csv").write_bytes((prefix + stream.getvalue()).encode(encoding))
    return folder


def save_xlsx(folder, tables, finish=lambda book: None):
    book = openpyxl.Workbook()
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    finish(book)
    book.save(folder / "shop.xlsx")
    return folder / "shop.xlsx"


@pytest.mark.filterwarnings("ignore:filled in, but not used")
@pytest.mark.parametrize("container", ["xlsx", ",", ";", "\t"])
@pytest.mark.parametrize("form", FORMS)
def test_tables_as_people_type_them(tmp_path, form, container):
    tables = {f"{name.title()} ": FORMS[form](rows) for name, rows in SHOP.tables().items()}
    assert (
        ilsp.read(
            save_xlsx(tmp_path, tables) if container == "xlsx" else save_csv(tmp_path, tables, container)
        )
        == SHOP
    )


@pytest.mark.parametrize(
    "options",
    [{"encoding": name} for name in ("utf-8-sig", "utf-16", "utf-32")]
    + [{"newline": "\r"}, {"newline": "\r\n"}, {"delimiter": ";", "prefix": "sep=;\n"}],
)
def test_files_as_programs_save_them(tmp_path, options):
    assert ilsp.read(save_csv(tmp_path, SHOP.tables(), **options)) == SHOP


def test_a_code_page_is_never_guessed_silently(tmp_path):
    with pytest.warns(ilsp.InputWarning, match="Windows-1252"):
        assert ilsp.read(save_csv(tmp_path, SHOP.tables(), encoding="cp1252")) == SHOP
    czech = replace(
        SHOP, name="Řezání", machines=[Machine("č", 1, [1, 1], [0, 0])], jobs=[Job("ě", [Operation("č", 1)])]
    )
    assert ilsp.read(save_csv(tmp_path, czech.tables(), encoding="cp1250"), encoding="cp1250") == czech


def test_merged_cells_and_padded_numbers(tmp_path):
    def finish(book):
        book["routes"].merge_cells("A4:A5")
        book["demands"]["A2"], book["demands"]["A2"].number_format = 7, "000"

    assert ilsp.read(save_xlsx(tmp_path, SHOP.tables(), finish)) == SHOP


def test_frames_and_the_template(workshop):
    assert ilsp.read(SHOP.frames()) == SHOP
    assert (
        ilsp.read(SHOP.frames() | {"settings": {"name": "Müller", "periods": 2, "period_length": 1500.5}})
        == SHOP
    )
    template = ilsp.read(ROOT / "data" / "template.xlsx")
    assert template.calendar and [job.operations for job in template.jobs] == [
        j.operations for j in workshop.jobs
    ]


def refusal(source):
    with pytest.raises(ilsp.InputError) as caught:
        ilsp.read(source)
    return str(caught.value)


def test_all_errors_come_together_with_their_cells(tmp_path):
    tables = SHOP.tables()
    tables["machines"][1][2] = -5
    tables["routes"][1][2], tables["routes"][2][3], tables["routes"][3][4] = "Prese Nº 2", "two", "=A1"
    tables["demands"][1][0], tables["demands"][2][3], tables["demands"][3][2] = (
        7,
        datetime.date(2026, 5, 1),
        "#REF!",
    )
    lines = refusal(save_xlsx(tmp_path, tables)).splitlines()
    expected = [
        ("'machines', row 2, column C", "0 or more"),
        ("'routes', row 2, column C", "did you mean 'Presse Nº 2'"),
        ("'routes', row 3, column D", "must be a number"),
        ("'routes', row 4, column E", "formula"),
        ("'demands', row 2, column A", "did you mean '007'"),
        ("'demands', row 3, column D", "is a date"),
        ("'demands', row 4, column C", "#REF!"),
    ]
    assert len(lines) == len(expected)
    assert all(any(place in line and cause in line for line in lines) for place, cause in expected)


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "words"),
    [
        ("routes", 1, 4, 0.8, "log2(0.8) = -0.322"),
        ("routes", 1, 4, "80%", "log2(0.8) = -0.322"),
        ("routes", 1, 4, 80, "log2(0.8) = -0.322"),
        ("routes", 0, 4, "lerning index", "did you mean 'learning_index'"),
        ("routes", 0, 4, "Machine", "a second column"),
        ("routes", 2, 1, 1, "has this step in row 2"),
        ("routes", 1, 2, None, "row 2, column C (machine): is missing"),
        ("demands", 0, 3, "zzz", "column due: is missing"),
        ("capacity", 1, 1, 9, "the last period is 2"),
        ("settings", 2, 1, 10**9, "row 3, column B (value): is 1000000000, and the limit is 1,000"),
    ],
)
def test_one_slip_gets_one_message(tmp_path, table, row, column, value, words):
    tables = SHOP.tables()
    tables[table][row][column] = value
    message = refusal(save_csv(tmp_path, tables))
    assert words in message and f"{table}.csv" in message and "\n" not in message


def test_what_is_ambiguous_is_refused(tmp_path, two):
    tables = replace(two, jobs=[Job("A", [Operation("saw", 1)], [Demand(1, 1, 1, 1)])]).tables()
    tables["demands"][1][2] = "1,250"
    assert "may mean 1.250 or 1250" in refusal(save_csv(tmp_path, tables))
    tables["demands"][1][2:3] = [1, 5]
    assert "decimal comma" in refusal(save_csv(tmp_path, tables))


@pytest.mark.parametrize("name", ["1,5", "0,25", "1.000,5", "2.500.000"])
def test_a_name_that_looks_like_a_number_does_not_set_the_decimal_mark(tmp_path, name):
    press = Machine("press", 1.234, [1.234], [0], changeovers=[Changeover(name, "thin", 1.125)])
    jobs = [Job(job, [Operation("press", 1.234)], [Demand(1, 1, 1.234, 1)]) for job in (name, "thin")]
    ilsp.write(shop := Instance(name, 1, 2.234, [press], jobs), tmp_path / "shop")
    with (tmp_path / "shop" / "settings.csv").open("a", encoding="utf-8") as stream:
        stream.write(f'version,"{name}"\n')
    assert quietly(tmp_path / "shop") == shop


def test_missing_misnamed_and_damaged_tables(tmp_path):
    tables = SHOP.tables()
    tables["capacities"] = tables.pop("capacity")
    del tables["demands"]
    message = refusal(save_xlsx(tmp_path, tables))
    assert "did you mean 'capacity'" in message and "'demands': is missing" in message
    (tmp_path / "shop.xlsx").write_bytes((tmp_path / "shop.xlsx").read_bytes()[:900])
    assert "not a readable .xlsx" in refusal(tmp_path / "shop.xlsx")
    assert "limit of 50,000 rows" in refusal(save_csv(tmp_path, {"routes": [["x"]] * 50_001}))


def test_each_kind_of_likely_slip_gets_one_line(tmp_path, two):
    jobs = [replace(job, demands=[Demand(2, 1, 5, 1), Demand(1, 1, 5, 0)]) for job in two.jobs]
    ilsp.write(replace(two, period_length=35, jobs=jobs), tmp_path / "slips.json")
    with pytest.warns(ilsp.InputWarning) as caught:
        ilsp.read(tmp_path / "slips.json")
    assert len(caught) == 3
    assert all(
        word in str(w.message)
        for word, w in zip(["due date", "no tardiness", "exceeds"], caught, strict=True)
    )


def test_names_stay_text_everywhere(tmp_path, two, browser):
    script = "</script><script>alert(1)</script>"
    text = (ROOT / "data" / "two-jobs.json").read_text()
    for old, new in {
        "saw": "=1+1",
        "drill": "a b:c",
        "brackets": script,
        "hinges": "@SUM(A1)",
        "two jobs": "<img src=x>",
    }.items():
        text = text.replace(f'"{old}"', json.dumps(new))
    (tmp_path / "odd.json").write_text(text)
    instance = ilsp.read(tmp_path / "odd.json")
    plan = ilsp.solve(instance, "model2")
    assert plan.cost == pytest.approx(ilsp.solve(instance, "model2", solver="highs").cost)
    assert "<script>" not in instance._repr_html_() + plan._repr_html_()
    for record, name in ((instance, "odd.xlsx"), (instance, "odd"), (plan, "plan.xlsx"), (plan, "plan.html")):
        ilsp.write(record, tmp_path / name, instance)

    for name in ("odd.xlsx", "plan.xlsx"):
        found = [c for sheet in openpyxl.load_workbook(tmp_path / name) for row in sheet for c in row]
        assert {c.data_type for c in found if c.value in ("=1+1", script)} == {"s"}
    assert "\n'=1+1," in (tmp_path / "odd" / "machines.csv").read_text()
    browser.goto((tmp_path / "plan.html").as_uri())
    browser.wait_for_function("document.querySelectorAll('.chart svg').length == 3")
    assert (
        script in browser.locator(".chart").first.text_content()
        and script in browser.locator("table").last.text_content()
    )
    assert browser.problems == []


def test_the_plan_workbook_adds_up(tmp_path, two):
    plan = ilsp.solve(two, "dispatch")
    ilsp.write(plan, tmp_path / "plan.xlsx", two)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    rows = {sheet.title: list(sheet.values)[3:] for sheet in book if sheet.sheet_state == "visible"}
    assert list(rows) == ["summary", "deliveries", "overtime", "1 saw", "2 drill", "late orders"]
    assert [
        rows["summary"][0][1],
        sum(r[-1] for r in rows["deliveries"]),
        sum(r[-1] for r in rows["overtime"]),
    ] == pytest.approx([114, 110, 4])
    assert [(round(r[1]), r[3]) for r in rows["1 saw"]] == [
        (0, "brackets"),
        (10, "hinges"),
        (40, "brackets"),
        (56, "hinges"),
    ]
    assert quietly(tmp_path / "plan.xlsx") == plan


def test_a_failed_export_is_not_read_as_no_rows(tmp_path, workshop):
    ilsp.write(workshop, tmp_path / "shop")
    (tmp_path / "shop" / "demands.csv").write_text("job,period,quantity,due,tardiness_cost\n")
    with pytest.warns(ilsp.InputWarning, match="nothing is ordered"):
        ilsp.read(tmp_path / "shop")
    (tmp_path / "shop" / "capacity.csv").write_text("")
    with pytest.raises(ilsp.InputError, match="capacity.csv: is empty"):
        ilsp.read(tmp_path / "shop")

"""The models that the lessons build are the package's, and the lessons keep to their template."""

import ast
import base64
import random
import re
import struct
import subprocess
import sys
from functools import cache

import nbformat
import pyomo.environ as pyo
import pytest
from ilsp.course.kit import lesson_06, lesson_11, lesson_12, lesson_12a, lesson_12b, primer2, watching
from ilsp.course.kit.judging import alike
from ilsp.course.kit.shops import crossing, one_press, with_idle_conflicts

import ilsp
from conftest import AMPLE, NOTEBOOKS, ROOT, case, near
from ilsp import models
from ilsp.charts.display import MIME
from ilsp.methods import local_search, rolling
from ilsp.models import solutions
from ilsp.models.bounds import add_put_off
from ilsp_classroom.reports.executing import TAGS
from ilsp_planner.schedules.arrays import ShopArrays
from ilsp_planner.schedules.dispatch import dispatch
from ilsp_planner.schedules.plans import schedule_of

SHOPS = [ilsp.datasets.example("two-jobs"), crossing(), case("tp-2-5-3-2"), case("out-of-order")]
each_shop = pytest.mark.parametrize("shop", SHOPS, ids=lambda shop: shop.name)


def cells(lesson, *tags):
    (path,) = [path for path in NOTEBOOKS if lesson in (path.name, path.stem.split("-")[0])]
    code = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    return [cell for cell in code if not tags or set(tags) & set(cell.metadata.get("tags", ()))]


@cache
def built_in(lesson):
    names = {}
    for cell in cells(lesson, "parameters", "model"):
        exec(cell.source, names)
    return names


def optimum(m):
    result = ilsp.solvers.solve(m, "cbc", AMPLE)
    assert result.status == "optimal"
    return result.objective


def same_model(mine, packaged, probes=3, handles=("x", "s")):
    """Equal optima under the cost, and under objectives that pull lots and times other ways."""
    alike(iter([mine, packaged]).__next__, lambda _: None, lambda _: None, probes, handles)
    return True


@pytest.mark.parametrize("shop", [SHOPS[0], one_press(), case("tp-2-4-2-2")], ids=lambda shop: shop.name)
def test_lesson_02_builds_model1(shop):
    lesson = built_in("02")
    assert optimum(mine := lesson["model1"](shop)) == near(optimum(models.model1(shop)))
    assert ilsp.check(shop, watching.raw_plan(mine)).require().cost == near(pyo.value(mine.eq1_cost))
    printed = lesson["build"](shop, *lesson["as_printed"])
    assert optimum(printed) >= optimum(models.model1(shop, printed=True)) - 1e-6
    assert optimum(built_in("03")["model1_with_cut"](shop)) == near(optimum(models.model1(shop, cut=True)))


@each_shop
def test_lesson_03_builds_model2(shop):
    mine, packaged = built_in("03")["model2"](shop), models.model2(shop)
    assert models.size(mine) == models.size(packaged) and same_model(mine, packaged)


@each_shop
def test_lesson_04_builds_the_bounds(shop):
    lesson = built_in("04")
    for name in ("no_conflicts", "lower_bound_1", "lower_bound_2"):
        assert same_model(lesson[name](shop), getattr(models, name)(shop))
    assert same_model(lesson["lower_bound_2"](shop, True), models.lower_bound_2(shop, variant=True))
    add_put_off(plus := models.lower_bound_1(shop), plus.DEMANDS)
    assert same_model(lesson["lower_bound_1_plus"](shop), plus)


@pytest.mark.parametrize("seed", range(4))
def test_the_rule_for_demands_that_are_put_off_keeps_lower_bound_1_a_bound(seed):
    lesson = built_in("04")
    shop = ilsp.generate(
        "2:6:2:3", seed, due_rule=("paper", "in-period", "calibrated")[seed % 3], tightness=0.7
    )
    values = [optimum(lesson[name](shop)) for name in ("lower_bound_1", "lower_bound_1_plus", "no_conflicts")]
    assert values[0] - 1e-4 <= values[1] <= values[2] + 1e-4


@pytest.mark.parametrize("size", [(5, 3, 3), (20, 6, 5), (8, 4, 2)])
def test_lesson_03_counts_the_printed_models_as_the_package_does(size):
    for name, count in (("Model-I", "count_model1"), ("Model-II", "count_model2")):
        counts = {kind: sum(parts.values()) for kind, parts in built_in("03")[count](*size).items()}
        assert counts == models.paper_size(*size)[name]


def holding(shop, decisions):
    m = models.model2(shop)
    solutions.set_start(m, ShopArrays.of(shop), decisions)
    return m


@each_shop
def test_lesson_05_builds_the_iterations_and_the_neighbourhood(shop):
    lesson, arrays = built_in("05"), ShopArrays.of(shop)
    past = holding(shop, decisions := dispatch(arrays))
    leaves = dict(zip(past.DEMANDS, (decisions.when + 1).tolist(), strict=True))
    for now in range(1, shop.periods + 1):
        frozen = solutions.neighbours(arrays, decisions, range(now - 1))
        for method in ("rh1", "rh2"):
            mine = lesson["iteration"](shop, now, past, lesson[method])
            assert same_model(mine, rolling.subproblem(shop, now, method, frozen, leaves), probes=2)
    ours = holding(shop, decisions)
    for variable in local_search.fixed_variables(ours, {0}):
        variable.fix()
    assert optimum(lesson["neighbourhood"](past, {1})) == near(optimum(ours))


@each_shop
@pytest.mark.parametrize("tray", [0, 2, 8])
def test_lesson_06_builds_the_streaming_model(shop, tray):
    plan = ilsp.solve(shop, "dispatch")
    before = holding(shop, schedule_of(ShopArrays.of(shop), plan))
    assert same_model(built_in("06")["streaming"](before, tray), models.streaming(shop, plan, tray))


@pytest.mark.parametrize("seed", range(3))
def test_lesson_09s_annealer_prices_plans_as_the_checker_does(seed):
    lesson = built_in("09")
    state, trace = lesson["anneal"](lesson["obvious"], 30, random.Random(seed), 2000)
    assert ilsp.check(lesson["shop"], lesson["to_plan"](state)).require().cost == near(trace[-1])


@pytest.mark.parametrize("options", [{}, {"hours": 50}, {"hours": 30, "rate": 0.8, "overtime": 30}])
def test_lesson_11_builds_the_exact_model_of_one_machine(options):
    lesson = built_in("11")
    shop = lesson["press_shop"](lesson["demands"], **options)
    weak, strong = (lesson["add_capacity"](lesson["lot_sizing"](shop)) for _ in range(2))
    best = ilsp.solve(shop, "exact", solver="highs", time_limit=AMPLE).cost
    assert optimum(weak) == near(best) == optimum(lesson["add_shares"](strong))
    alone = sum(lesson["wagner_whitin"](demand, 100, 1)[0] for demand in lesson["demands"].values())
    assert options or alone == near(best)


@pytest.mark.parametrize("weeks", [1, 3])
def test_lesson_12_builds_the_exact_model_of_a_machine_with_changeovers(weeks):
    lesson = built_in("12")
    shop = lesson["booth_shop"](weeks)
    loose, mine = (lesson["add_way"](lesson["lots"](shop)) for _ in range(2))
    best = ilsp.solve(shop, "exact", solver="highs", time_limit=AMPLE).cost
    assert optimum(loose) < best == near(optimum(lesson["forbid_subtours"](mine)))


def test_lesson_12a_is_model2_if_nothing_may_be_lost_or_left():
    m = built_in("12a")["scenario_model"](crossing())
    m.u.fix(0)
    assert optimum(m) == near(optimum(models.model2(crossing())))


def test_lesson_12a_needs_each_of_its_constraints():
    lesson = built_in("12a")
    m = lesson["two_stage"]([lesson["shop_at"](level) for level in (0.6, 1.4)])
    hedged = optimum(m)
    m.same_week_1.deactivate()
    foresight = optimum(m)
    m.future[1].deliver_or_lose.deactivate()
    assert optimum(m) < foresight - 1 < hedged - 2


@pytest.mark.parametrize("rule", range(4))
def test_lesson_12b_needs_each_of_its_rules_for_green_hours(rule):
    lesson = built_in("12b")
    m = lesson["green_model"](lesson["shop"])
    m.eq1_cost.set_value(m.cost + m.emissions)
    right = optimum(m)
    for row in list(m.green.values())[rule::4]:
        row.deactivate()
    assert optimum(m) < right - 1


def test_an_exercise_may_use_every_name_of_its_lessons_model():
    two_jobs, press, booth = SHOPS[0], built_in("11"), built_in("12")
    before = holding(two_jobs, dispatch(ShopArrays.of(two_jobs)))
    pairs = [
        (built_in("primer2")["job_shop"](), primer2._job_shop()),
        (built_in("02")["model1"](two_jobs), models.model1(two_jobs)),
        (built_in("03")["model2"](two_jobs), models.model2(two_jobs)),
        (built_in("04")["lower_bound_2"](two_jobs), with_idle_conflicts(models.lower_bound_2(two_jobs))),
        (built_in("06")["build"](before, 0, built_in("06")["add_stock"]), lesson_06._streamed(two_jobs)),
        (press["lot_sizing"](press["press_shop"](["clips"])), lesson_11._three_items()),
        (booth["add_way"](booth["lots"](booth["booth_shop"]())), lesson_12._three_colours()),
        (built_in("12a")["scenario_model"](two_jobs), lesson_12a._scenario(two_jobs)),
        (built_in("12b")["green_model"](two_jobs), lesson_12b._solar()),
    ]
    for mine, tried in pairs:
        rows = {part.name for part in mine.component_objects((pyo.Constraint, pyo.Expression))}
        names = {name for name in vars(mine) if not name.startswith(("_", "old_"))} - rows
        assert names - set(vars(tried)) == set()


@pytest.mark.parametrize("path", NOTEBOOKS[1:], ids=lambda path: path.stem.split("-")[0])
def test_a_lesson_imports_the_hints_that_it_offers(path):
    assert any(re.search(r"import[^#]*\bhint\b", cell.source) for cell in cells(path.name))


def test_the_docs_name_the_cell_of_every_equation():
    text, found = (ROOT / "docs" / "equations.md").read_text(encoding="utf-8"), set()
    for numbers, lesson, name in re.findall(r"^\| (\(\d.*?) \| \[(\d\d)\]\S+ \| `(\w+)`", text, re.MULTILINE):
        (cell,) = [cell for cell in cells(lesson) if f"def {name}(" in cell.source]
        for number in re.findall(r"\d+", numbers):
            assert re.search(rf"eq(\d+_)?{number}(_|\b)|\({number}\)", cell.source), (number, name)
            found.add(int(number))
    assert found == set(range(1, 54))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem.split("-")[0])
def test_the_cells_that_a_report_runs_need_no_others(path):
    source = "\n".join(cell.source for cell in cells(path.name, *TAGS))
    options = ["check", "--isolated", "--select", "F821", "--config", "builtins=['display']", "-"]
    done = subprocess.run(
        [sys.executable, "-m", "ruff", *options], input=source, text=True, capture_output=True
    )
    assert done.returncode == 0, done.stdout


def lines(some_cells):
    return sum(bool(line.strip()) for cell in some_cells for line in cell.source.splitlines())


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem.split("-")[0])
def test_a_lesson_has_short_cells(path):
    assert max(lines([cell]) for cell in cells(path.name)) <= 25
    for cell in cells(path.name, "parameters"):
        assert all(isinstance(line, ast.Assign) for line in ast.parse(cell.source).body)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem.split("-")[0])
def test_committed_notebooks_read_well_without_a_kernel(path):
    outputs = [output for cell in cells(path.name) for output in cell.outputs]
    assert path.stat().st_size < 1_000_000
    assert all(cell.execution_count for cell in cells(path.name))
    assert len(cells(path.name, "parameters")) == 1
    assert not [out for out in outputs if out.output_type == "error" or out.get("name") == "stderr"]
    assert not [
        out for out in outputs if re.search(r"\b(NaN|nan)\b", out.get("data", {}).get("text/plain", ""))
    ]
    charts = [output.data for output in outputs if MIME in output.get("data", ())]
    assert charts and all("image/png" in data for data in charts)
    widths = [struct.unpack_from(">I", base64.b64decode(data["image/png"]), 16)[0] for data in charts]
    assert max(widths) <= 835, "JupyterLab has no more room at 1,280 pixels, with its list of files open"
    assert str(ROOT) + "/" not in path.read_text(encoding="utf-8")


def test_every_link_works_in_the_folder_that_init_makes(tmp_path, cli):
    assert cli("init", tmp_path)[0] == 0
    pages = {path: path.read_text(encoding="utf-8") for path in tmp_path.glob("docs/*.md")}
    for path in tmp_path.glob("notebooks/*.ipynb"):
        pages[path] = "\n".join(c.source for c in nbformat.read(path, 4).cells if c.cell_type == "markdown")
    links = [
        (path, link) for path, text in pages.items() for link in re.findall(r"\]\((?!http)(\S+?)\)", text)
    ]
    assert len(links) > 60
    for path, link in links:
        name, _, anchor = link.partition("#")
        target = (path.parent / name).resolve() if name else path
        assert target.exists(), (path.name, link)
        headings = re.findall(r"^#+ (.*)", pages.get(target, ""), re.MULTILINE)
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
        ], link

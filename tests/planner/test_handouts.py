"""A work list on paper."""

import shutil
import subprocess
from datetime import date, timedelta
from random import Random
from xml.etree import ElementTree

import pandas as pd
import pytest

import ilsp

MACHINES = ["saw", "lathe", "mill", "paint booth"]
MONDAY = date(2027, 3, 1)
A4 = {595, 842}  # in points


def busy_shop(rng):
    """It has more lots in a week than fit on a sheet, and long texts of the planner's own."""
    names = [f"housing with flange {n}" for n in range(30)]
    routes = [
        {
            "job": name,
            "step": step,
            "machine": machine,
            "unit_time": 0.02,
            "drawing": f"DRW-{n:05}-revision C",
        }
        for n, name in enumerate(names)
        for step, machine in enumerate(MACHINES, 1)
    ]
    demands = [
        {"job": name, "quantity": rng.randint(5, 20), "due": MONDAY + timedelta(4 + 7 * week)}
        | {"id": f"SO-{week}{n:03}", "customer": "Landtechnik und Pumpenbau GmbH & Co. KG"}
        for week in range(2)
        for n, name in enumerate(names)
    ]
    settings = {"periods": 2, "period_length": "week", "start": MONDAY, "Mon-Fri": "07:00-16:00"}
    tables = {"machines": {"machine": MACHINES, "overtime_cost": 40, "capacity": 40}}
    tables |= {"routes": routes, "demands": demands}
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    return ilsp.read(frames | {"settings": settings | {"tardiness_cost": 20}})


@pytest.mark.skipif(not shutil.which("pdftohtml"), reason="needs pdftohtml, from Poppler")
def test_one_work_list_prints_by_itself_and_can_be_read(browser, tmp_path):
    shop = busy_shop(Random(1))
    ilsp.write(ilsp.solve(shop, "dispatch"), tmp_path / "plan.html", shop)
    browser.goto((tmp_path / "plan.html").as_uri())
    browser.locator("#overview a").nth(MACHINES.index("mill")).click()
    browser.pdf(path=tmp_path / "list.pdf", prefer_css_page_size=True)
    command = ["pdftohtml", "-xml", "-stdout", "-zoom", "1", tmp_path / "list.pdf"]
    pages = ElementTree.fromstring(subprocess.check_output(command)).findall("page")
    assert len(pages) > 1
    for number, page in enumerate(pages, 1):
        words = " ".join(" ".join(page.itertext()).split())
        assert words.count("Work list for") == words.count("Work list for mill") == 1
        assert "1 Mar" in words and f"Page {number} of {len(pages)}" in words
        assert all(min(abs(int(page.get(side)) - size) for size in A4) <= 1 for side in ("width", "height"))
        assert all(int(font.get("size")) >= 9 for font in page.iter("fontspec"))

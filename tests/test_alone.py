"""`ilsp` stands alone. A Python that cannot find the add-ons still does all that the paper needs."""

import subprocess
import sys

SCRIPT = """
import sys
sys.modules["ilsp_planner"] = sys.modules["ilsp_classroom"] = None
import ilsp
from ilsp.cli import main
from ilsp.course import mark
shop = ilsp.generate("2:4:2:2", 1)
ilsp.write(shop, "shop.json")
for method in ("dispatch", "model1", "model2", "rh1", "rh2", "rh1-lo"):
    assert main(["solve", "shop.json", "--method", method, "--time-limit", "900", "--out", "plan.json"]) == 0
plan = ilsp.stream(shop, ilsp.read("plan.json"))
assert ilsp.check(shop, plan) and ilsp.gantt(shop, plan).to_dict() and "routes" in shop.frames()
tight = ilsp.datasets.example("tp-2-4-2-3")  # lot for lot, its work does not fit
assert all(ilsp.solve(tight, method, time_limit=900) for method in ("model2", "rh1", "rh2", "rh1-lo"))
assert main(["solve", "shop.json"]) == 2
assert mark("1.1", lambda rate: __import__("math").log2(rate)).correct
print(sorted({"numba", "openpyxl", "xlsxwriter", "xlrd", "python_calamine"} & sys.modules.keys()))
"""


def test_the_papers_methods_run_without_the_add_ons(tmp_path):
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.endswith("\n[]\n"), done.stderr
    assert "belongs to the package ilsp_planner" in done.stderr

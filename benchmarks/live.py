"""The live site in Chromium: python benchmarks/live.py SITE [LESSON ...]

SITE is a folder from `ilsp site --live`. Each lesson gets a browser with an empty cache.
"""

import sys
import time
from pathlib import Path

from lite import agree, faults, visiting

FIRST_SOLVE = """import ilsp
print(ilsp.solve(ilsp.datasets.example("two-jobs"), "model2").status)"""


EXERCISES = r"""import glob, re, runpy, time
from ilsp.course import mark
marks, slowest = [], 0
for lesson in set(glob.glob("*.ipynb")) - {"00-quickstart.ipynb"}:
    name = re.match(r"\w+", lesson)[0]
    answers = runpy.run_path(f"solutions/{'lesson_' * name[0].isdigit()}{name}.py")
    asked = re.findall(r'mark\(\\"([\w.]+)\\", (\w+)', open(lesson).read())
    for name, function in asked:
        began = time.monotonic()
        marks.append(mark(name, answers[function]))
        slowest = max(slowest, time.monotonic() - began)
print(f"{sum(m.correct for m in marks)} of {len(marks)} are correct; the slowest took {slowest:.0f} s")
print(*(m for m in marks if not m.correct))"""


def exercises(site: Path) -> str:
    with visiting(site) as visit:
        visit.open("primer")
        return visit.execute(EXERCISES).strip()


def first_solve(site: Path) -> dict[str, float]:
    """From asking for lesson 01 to a proven optimum, after that lesson's parameters and imports."""
    with visiting(site) as visit:
        began = time.monotonic()
        visit.open("01-learning-effect")
        imports = "\n".join(cell["source"] for cell in visit.cells() if "declared" in cell["source"])
        assert visit.execute(f"{imports}\n{FIRST_SOLVE}").strip() == "optimal"
        return {
            "seconds": round(time.monotonic() - began, 1),
            "megabytes": round(sum(visit.sent.values()) / 1e6),
        }


def whole_lesson(site: Path, lesson: str) -> str:
    with visiting(site) as visit:
        began = time.monotonic()
        visit.open(lesson)
        visit.record_proofs()
        cells = visit.run_all()
        seconds = time.monotonic() - began
        pairs = visit.proofs_beside_cbc()
        ran = sum(cell["execution_count"] is not None for cell in cells)
        return (
            f"{lesson}: {ran} of {len(cells)} cells in {seconds:.0f} s, {len(pairs)} proofs; "
            f"unlike CBC: {[pair for pair in pairs if not agree(*pair)]}; "
            f"faults: {faults(cells)}; other hosts: {visit.strays}"
        )


if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve()
    print(exercises(folder), flush=True)
    for path in sorted((folder / "live/files/notebooks").glob("*.ipynb")):
        if path.name.startswith(tuple(sys.argv[2:]) or ""):
            print(whole_lesson(folder, path.stem), flush=True)

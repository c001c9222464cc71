"""This checkout beside another one: does a change make a method dearer, or `import ilsp` slower?

python benchmarks/beside.py OTHER_CHECKOUT [METHOD ...]

The two take turns on ten generated instances. Every figure is this checkout's over the other's.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from measure import import_path, measure

import ilsp

HERE = Path(__file__).resolve().parent.parent
SIZES = ("4:20:5:3", "6:30:5:4", "5:50:5:4", "10:100:10:4", "20:200:15:5")
LIMITS = {"dispatch": 60, "rh1": 10, "search": 5}
TIMED_IMPORT = "import time; began = time.perf_counter(); import ilsp; print(time.perf_counter() - began)"


def import_seconds(checkout: Path) -> float:
    environment = os.environ | {"PYTHONPATH": import_path(checkout)}
    return float(subprocess.check_output([sys.executable, "-P", "-c", TIMED_IMPORT], env=environment))


def cost_ratios(method: str, other: Path, folder: Path) -> list[float]:
    ratios = []
    cases = ((size, rule) for size in SIZES for rule in ("in-period", "calibrated"))
    for seed, (size, rule) in enumerate(cases, 2001):
        ilsp.write(ilsp.generate(size, seed, due_rule=rule), path := folder / "instance.json")
        ours, theirs = (
            measure(path, method, LIMITS[method], [seed], {}, at)[0]["cost"] for at in (HERE, other)
        )
        ratios.append(ours / theirs if theirs else 1 + ours)
    return ratios


if __name__ == "__main__":
    other = Path(sys.argv[1]).resolve()
    ours, theirs = zip(*((import_seconds(HERE), import_seconds(other)) for _ in range(41)), strict=True)
    print(f"import ilsp: {median(ours) / median(theirs):.3f}")
    with tempfile.TemporaryDirectory() as folder:
        for method in sys.argv[2:] or LIMITS:
            ratios = cost_ratios(method, other, Path(folder))
            print(
                f"{method}: median {median(ratios):.4f}, from {min(ratios):.4f} to {max(ratios):.4f}",
                flush=True,
            )

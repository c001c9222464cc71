"""Run the benchmarks one at a time, and write their figures into docs/benchmarks.md.

python benchmarks/run.py [--suite NAME ...] [--outside DIR] [--resume]
"""

from __future__ import annotations

import argparse
import csv
import json
import subprocess
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from measure import measure
from page import BEST, CASES, RESULTS, ROOT, write_page

import ilsp
from ilsp.engine import search
from ilsp.files.atomic import write_file

TABLE_6 = (
    "5:50:5:4 10:100:10:4 30:150:11:5 20:200:15:5 25:250:16:5 "
    "30:300:18:5 70:350:19:5 40:400:20:5 80:450:21:5 50:500:22:5"
)
KEY = ["suite", "instance", "method", "options", "limit", "seed"]
SEEDS = range(1001, 1011)  # none was used in tuning
CASE_RUNS: list[tuple[int, dict[str, Any]]] = [
    (60, {"rules": "model2"}),
    (10, {}),
    (60, {"whole_units": True}),
    (60, {}),
]
SUITES = ("case", "one-machine", "flexible", "lot-sizing", "changeovers", "job-shops", "small")
"""The suites that the docs show."""


@dataclass(frozen=True)
class Trial:
    suite: str
    label: str
    instance: ilsp.Instance
    method: str
    limit: float
    seed: int = 1
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def key(self) -> tuple[Any, ...]:
        return self.suite, self.label, self.method, json.dumps(self.options), self.limit, self.seed


def _repeated(
    suite: str, label: str, instance: ilsp.Instance, method: str, limit: float, **options: Any
) -> list[Trial]:
    return [Trial(suite, label, instance, method, limit, seed, options) for seed in SEEDS]


def _published(outside: Path) -> Iterator[Trial]:
    for suite, folder, peer, limit in (
        ("flexible", "brandimarte", "pyjobshop", 30),
        ("lot-sizing", "trigeiro", "textbook", 20),
    ):
        for name in BEST[suite]:
            for method in ("search", peer):
                runs = _repeated(suite, name, ilsp.read(outside / folder / f"{name}.json"), method, limit)
                yield from runs[:3] if method == "textbook" else runs
    for name in BEST["one-machine"]:
        yield from _repeated("one-machine", name, ilsp.read(outside / "orlib" / f"{name}.json"), "search", 10)
    for name in BEST["changeovers"]:
        line = ilsp.read(outside / "pigments" / f"{name}.json")
        yield from _repeated(
            "changeovers", name, line, "search", 60 if line.periods > 50 else 10, whole_units=True
        )
        if name == "pigment15a":
            yield from _repeated("changeovers", name, line, "exact", 60, whole_units=True)[:1]
    for name in BEST["job-shops"]:
        yield from _repeated("job-shops", name, ilsp.read(outside / "jsplib" / name), "search", 2)[:3]
    for name in ("la16", "la18"):  # the two that can need longer
        yield from _repeated("job-shops", name, ilsp.read(outside / "jsplib" / name), "search", 20)[:2]


def trials(outside: Path | None) -> Iterator[Trial]:
    if ilsp.datasets.scal_workbook():
        for limit, options in CASE_RUNS:
            yield from _repeated("case", "scal", ilsp.datasets.scal(), "search", limit, **options)
    else:
        print("The laboratory case is left out: set ILSP_SCAL_WORKBOOK.")
    yield from _published(outside) if outside else ()
    with (CASES / "expected.csv").open() as stream:
        for row in csv.DictReader(stream):
            suite, limit = ("small", 2) if row["model2_optimum"] else ("large", 60)
            instance = ilsp.read(CASES / f"{row['instance']}.json")
            yield from _repeated(
                suite, row["instance"], instance, "search", limit, rules="model2", prove=False
            )[:1]
    for size in TABLE_6.split():
        instance = ilsp.generate(size, seed=1)
        yield Trial("peers", size, instance, "search", 20, options={"rules": "model2"})
        yield from (Trial("peers", size, instance, method, 20) for method in ("dispatch", "model2", "cp-sat"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suite", nargs="+", choices=[*SUITES, "large", "peers"], default=SUITES)
    parser.add_argument(
        "--outside", type=Path, help="a folder with brandimarte/, trigeiro/, orlib/, pigments/ and jsplib/"
    )
    parser.add_argument("--resume", action="store_true", help="keep and skip what results.csv holds already")
    args = parser.parse_args()
    warnings.simplefilter("ignore", ilsp.InputWarning)
    search.compile_once()
    commit = subprocess.check_output(["git", "rev-parse", "--short", "HEAD"], cwd=ROOT, text=True).strip()
    old = pd.read_csv(RESULTS, dtype={"commit": str}).to_dict("records") if RESULTS.exists() else []
    kept = (row for row in old if args.resume or row["suite"] not in args.suite)
    rows = {tuple(row[column] for column in KEY): row for row in kept}
    with tempfile.TemporaryDirectory() as folder:
        for trial in trials(args.outside):
            if trial.suite in args.suite and trial.key not in rows:
                ilsp.write(trial.instance, path := Path(folder) / "instance.json")
                result = measure(path, trial.method, trial.limit, trial.seed, trial.options)
                rows[trial.key] = dict(zip(KEY, trial.key, strict=True)) | result | {"commit": commit}
                print(*rows[trial.key].values(), flush=True)
                write_file(RESULTS, pd.DataFrame(rows.values()).to_csv(index=False))
    write_page()


if __name__ == "__main__":
    main()

"""Run the benchmarks one at a time, and write their figures into docs/benchmarks.md.

python benchmarks/run.py [--suite NAME ...] [--outside DIR] [--release DIR] [--resume]
"""

from __future__ import annotations

import argparse
import csv
import json
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from measure import measure
from page import BEST, CASES, RESULTS, write_page

import ilsp
from ilsp.engine import search
from ilsp.files.atomic import write_file

TABLE_6 = (
    "5:50:5:4 10:100:10:4 30:150:11:5 20:200:15:5 25:250:16:5 "
    "30:300:18:5 70:350:19:5 40:400:20:5 80:450:21:5 50:500:22:5"
)
KEY = ["suite", "instance", "method", "options", "limit", "seed"]
SEEDS = range(1001, 1011)  # none was used in tuning
SUITES = ("case", "speed", "flexible", "lot-sizing", "job-shops", "small")  # those that the docs show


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
    for name in BEST["job-shops"]:
        yield from _repeated("job-shops", name, ilsp.read(outside / "jsplib" / name), "search", 2)[:3]
    for name in ("la16", "la18"):  # the two that can need longer
        yield from _repeated("job-shops", name, ilsp.read(outside / "jsplib" / name), "search", 20)[:2]


def trials(outside: Path | None, release: Path | None) -> Iterator[Trial]:
    if ilsp.datasets.scal_workbook():
        for whole in (False, True):
            yield from _repeated("case", "scal", ilsp.datasets.scal(), "search", 10, whole_units=whole)
    else:
        print("The laboratory case is left out: set ILSP_SCAL_WORKBOOK.")
    for size, earlier_limit, earlier_runs in (("40:400:20:5", 100, 3), ("500:5000:100:5", 300, 1)):
        instance = ilsp.generate(size, seed=1001, due_rule="in-period")
        yield from _repeated("speed", size, instance, "search", 20)
        yield from _repeated("speed", size, instance, "search", 60)[: 2 * (earlier_limit == 300)]
        yield from _repeated("speed", size, instance, "earlier search", earlier_limit)[
            : earlier_runs * bool(release)
        ]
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
    parser.add_argument("--outside", type=Path, help="a folder with brandimarte/, trigeiro/ and jsplib/")
    parser.add_argument("--release", type=Path, help="a checkout of b89dd4b, with its search compiled")
    parser.add_argument("--resume", action="store_true", help="keep and skip what results.csv holds already")
    args = parser.parse_args()
    warnings.simplefilter("ignore", ilsp.InputWarning)
    search.compile_once()
    old = pd.read_csv(RESULTS).to_dict("records") if args.resume and RESULTS.exists() else []
    rows = {tuple(row[column] for column in KEY): row for row in old}
    with tempfile.TemporaryDirectory() as folder:
        for trial in trials(args.outside, args.release):
            if trial.suite in args.suite and trial.key not in rows:
                release = args.release if trial.method.startswith("earlier") else None
                ilsp.write(trial.instance, path := Path(folder) / "instance.json")
                result = measure(path, trial.method, trial.limit, trial.seed, trial.options, release)
                rows[trial.key] = dict(zip(KEY, trial.key, strict=True)) | result
                print(*rows[trial.key].values(), flush=True)
                write_file(RESULTS, pd.DataFrame(rows.values()).to_csv(index=False))
    write_page()


if __name__ == "__main__":
    main()

"""Run the benchmarks one at a time, and write their figures into docs/benchmarks.md.

python benchmarks/run.py --outside DIR [--ours | --suite NAME ...]

With --ours, the other solvers and the browser keep their last results. With --suite, the tables are only
printed.
"""

import argparse
import csv
import json
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd
from measure import measure
from page import BEST, CASES, RESULTS, ROOT, tables, write_page
from rush import rush_order

import ilsp
from ilsp.course import paper_table
from ilsp.files.atomic import write_file
from ilsp_classroom.reports.records import commit
from ilsp_planner import search

SEEDS = range(1001, 1011)  # none was used in tuning
LIMIT = 10
"""The seconds for a published instance. The smallest ones get fewer."""

CASE_RUNS: list[tuple[int, dict[str, Any]]] = [
    (60, {"rules": "model2", "then_stream": True}),
    (60, {}),
    (10, {}),
]
NOT_OURS = ["pyjobshop", "textbook", "first solve"]
"""No change to `search` affects these."""

PROGRESS = ROOT / "out" / "benchmarks.csv"
"""It has each result as soon as it is known, so a run that is stopped loses nothing."""


@dataclass(frozen=True)
class Trial:
    instance: str
    method: str
    options: str
    limit: float
    seed: int
    run: Callable[[], dict[str, Any]]


def _solves(
    label: str, instance: ilsp.Instance, method: str, limit: float, count: int = 10, **options: Any
) -> Iterator[Trial]:
    with tempfile.TemporaryDirectory() as folder:
        ilsp.write(instance, path := Path(folder) / "instance.json")
        results = cache(partial(measure, path, method, limit, SEEDS[:count], options))
        for n, seed in enumerate(SEEDS[:count]):
            yield Trial(label, method, json.dumps(options), limit, seed, partial(lambda n: results()[n], n))


def _published(outside: Path, suite: str, folder: str) -> Iterator[tuple[str, ilsp.Instance]]:
    for name in BEST[suite]:
        yield name, ilsp.read(outside / folder / (name if folder == "jsplib" else f"{name}.json"))


def browser(outside: Path) -> Iterator[Trial]:
    from live import first_solve

    with tempfile.TemporaryDirectory() as site:
        local = ["--pyodide", str(outside / "pyodide")] if (outside / "pyodide").is_dir() else []
        subprocess.run([sys.executable, "-m", "ilsp", "site", "--live", "--out", site, *local], check=True)
        for visit in range(1, 4):
            yield Trial("lesson 01", "first solve", "{}", 0, visit, partial(first_solve, Path(site)))


def rush(outside: Path) -> Iterator[Trial]:
    for name, cost in (("calm", None), ("afresh", 0)):
        yield from (Trial("rush order", name, "{}", 3, s, partial(rush_order, s, 3, cost)) for s in SEEDS)


def case(outside: Path) -> Iterator[Trial]:
    for limit, options in CASE_RUNS:
        yield from _solves("scal", ilsp.datasets.scal(), "search", limit, **options)


def one_machine(outside: Path) -> Iterator[Trial]:
    for name, instance in _published(outside, "one-machine", "orlib"):
        yield from _solves(name, instance, "search", LIMIT)


def flexible(outside: Path) -> Iterator[Trial]:
    for name, instance in _published(outside, "flexible", "brandimarte"):
        for method in ("search", "pyjobshop"):
            yield from _solves(name, instance, method, LIMIT)


def lot_sizing(outside: Path) -> Iterator[Trial]:
    for name, instance in _published(outside, "lot-sizing", "trigeiro"):
        yield from _solves(name, instance, "search", LIMIT)
        yield from _solves(name, instance, "textbook", LIMIT, count=3)


def changeovers(outside: Path) -> Iterator[Trial]:
    for name, line in _published(outside, "changeovers", "pigments"):
        yield from _solves(name, line, "search", LIMIT if line.periods > 50 else 3, whole_units=True)


def job_shops(outside: Path) -> Iterator[Trial]:
    for name, instance in _published(outside, "job-shops", "jsplib"):
        yield from _solves(name, instance, "search", 2)


def _references(proven: bool, limit: float, outside: Path) -> Iterator[Trial]:
    with (CASES / "expected.csv").open() as stream:
        for row in csv.DictReader(stream):
            if bool(row["model2_optimum"]) == proven:
                instance = ilsp.read(CASES / f"{row['instance']}.json")
                yield from _solves(row["instance"], instance, "search", limit, 1, rules="model2", prove=False)


def peers(outside: Path) -> Iterator[Trial]:
    for size in paper_table(6)["size"]:
        instance = ilsp.generate(size, seed=1)
        yield from _solves(size, instance, "search", 20, 1, rules="model2")
        for method in ("dispatch", "model2", "cp-sat"):
            yield from _solves(size, instance, method, 20, 1)


ON_THE_PAGE = {
    "browser": browser,
    "rush": rush,
    "small": partial(_references, True, 2),
    "flexible": flexible,
    "case": case,
    "one-machine": one_machine,
    "lot-sizing": lot_sizing,
    "changeovers": changeovers,
    "job-shops": job_shops,
}
SUITES: dict[str, Any] = ON_THE_PAGE | {"large": partial(_references, False, 60), "peers": peers}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suite", nargs="+", choices=SUITES)
    parser.add_argument(
        "--outside", type=Path, help="a folder with brandimarte/, trigeiro/, orlib/, pigments/ and jsplib/"
    )
    parser.add_argument("--ours", action="store_true", help="do not run the other solvers and the browser")
    args = parser.parse_args()
    if not args.suite and not (args.outside and ilsp.datasets.scal_workbook()):
        parser.error("a whole run needs --outside, and the laboratory's workbook in ILSP_SCAL_WORKBOOK")
    if not (args.suite or args.ours) and not find_spec("pyjobshop"):
        parser.error('a whole run needs the other solvers; install them with pip install -e ".[benchmark]"')
    warnings.simplefilter("ignore", ilsp.InputWarning)
    search.compile_once()
    rows = []
    code = commit()
    suites = args.suite or [name for name in ON_THE_PAGE if not (args.ours and name == "browser")]
    for suite in suites:
        for trial in SUITES[suite](args.outside or Path()):
            if args.ours and trial.method in NOT_OURS:
                continue
            labels = {key: value for key, value in vars(trial).items() if key != "run"}
            rows.append({"commit": code, "suite": suite} | labels | trial.run())
            print(*rows[-1].values(), flush=True)
            write_file(PROGRESS, pd.DataFrame(rows).to_csv(index=False))
    if args.suite:
        print(*tables(pd.DataFrame(rows)).values(), sep="\n\n")
    else:
        last = pd.read_csv(RESULTS, dtype={"commit": str})
        kept = last[last.method.isin(NOT_OURS if args.ours else [])]
        write_file(RESULTS, pd.concat([pd.DataFrame(rows), kept]).to_csv(index=False))
        write_page()


if __name__ == "__main__":
    main()

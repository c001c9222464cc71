"""Measure the search for continuous plans, and write the figures into docs/benchmarks.md.

python benchmarks/continuous.py orders | peer | scale | lawrence DIR
"""

import math
import random
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import pandas as pd
from measure import measure
from page import BEST, ROOT, write_blocks

import ilsp
from ilsp import Demand, Instance, Job, Machine, Operation

SEEDS = range(1001, 1011)  # none was used in tuning
LIMIT = 20
FEW = 3
"""The seeds of a row that is only a check."""

Row = dict[str, Any]


def draw(orders: int, machines: int, seed: int) -> Instance:
    """A shop like those of tests/cases/orders. A product has about three orders, and five steps."""
    rng = random.Random(seed)
    names = [f"M{m}" for m in range(1, machines + 1)]
    jobs = []
    for j in range(orders // 3):
        steps = [
            Operation(name, round(rng.uniform(0.05, 0.35), 3), 0, rng.choice([0.5, 1, 2]), 40)
            for name in rng.sample(names, 5)
        ]
        dues = [8 * rng.randint(6, 30) for _ in range(3 + (j < orders % 3))]
        demands = [
            Demand((due + 39) // 40, rng.choice([10, 15, 20, 30, 40]), due, rng.choice([10, 20, 50]))
            for due in dues
        ]
        jobs.append(Job(f"P{j + 1}", steps, demands))
    return Instance(f"{orders} orders", 8, 40, [Machine(name, 0, [40] * 8, [0] * 8) for name in names], jobs)


def _runs(shop: Instance, method: str, limit: float, seeds: range, **options: Any) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        ilsp.write(shop, Path(folder) / "shop.json")
        return measure(Path(folder) / "shop.json", method, limit, seeds, options)


def _row(name: str, shop: Instance, method: str, seeds: range, reference: float, **options: Any) -> Row:
    runs = _runs(shop, method, LIMIT, seeds, **options)
    costs = [math.inf if run["status"] == "no-plan" else run["cost"] / reference for run in runs]
    ratios = {
        key: f"{pick(costs):.4f}".replace("inf", "no plan")
        for key, pick in (("median", median), ("worst", max))
    }
    return {"shop": name, "seeds": len(seeds), "reference": f"{reference:,.0f}"} | ratios


def _given() -> Iterator[tuple[str, Instance, float]]:
    for name in ("shop-1", "shop-2"):
        folder = ROOT / "tests" / "cases" / "orders"
        yield name, ilsp.read(folder / f"{name}.json"), ilsp.read(folder / f"{name}.trial-plan.json").cost


def orders() -> Iterator[Row]:
    for name, shop, reference in _given():
        yield _row(name, shop, "search", SEEDS, reference, timing="continuous")


def peer() -> Iterator[Row]:
    for name, shop, reference in _given():
        yield _row(name, shop, "pyjobshop_orders", SEEDS[:FEW], reference)


def lawrence(folder: str) -> Iterator[Row]:
    for name, best in BEST["job-shops"].items():
        yield _row(name, ilsp.read(Path(folder) / name), "search", SEEDS, best, timing="continuous")


def scale() -> Iterator[Row]:
    for count in (100, 300, 1000):
        shop = draw(count, count // 8, 1)
        (first,) = _runs(shop, "dispatch", LIMIT, SEEDS[:1], timing="continuous")
        (run,) = _runs(shop, "search", LIMIT, SEEDS[:1], timing="continuous")
        yield {
            "orders": count,
            "lots": 5 * count,
            "dispatch, seconds": f"{first['seconds']:.1f}",
            "search, share of its limit": f"{run['seconds'] / LIMIT:.3f}",
            "search, MB": run["megabytes"],
            "cost of search / dispatch": f"{run['cost'] / first['cost']:.2f}",
        }


if __name__ == "__main__":
    suite, *arguments = sys.argv[1:]
    rows = {"orders": orders, "peer": peer, "scale": scale, "lawrence": lawrence}[suite](*arguments)  # type: ignore[operator]
    table = pd.DataFrame(rows).to_markdown(index=False, disable_numparse=True)
    print(table)
    write_blocks({f"continuous-{suite}": table})

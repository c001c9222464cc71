"""Write the tables of docs/benchmarks.md from results.csv."""

from __future__ import annotations

import json
import re
from pathlib import Path

import pandas as pd

from ilsp.experiments.summaries import markdown
from ilsp.files.atomic import write_file

ROOT = Path(__file__).parent.parent
CASES, RESULTS = ROOT / "tests" / "cases", ROOT / "benchmarks" / "results.csv"
PAGE = ROOT / "docs" / "benchmarks.md"
BEST = {  # credited on the page
    "flexible": {"mk01": 40, "mk02": 26, "mk04": 60, "mk06": 57, "mk09": 307},
    "lot-sizing": {"G30": 37809, "G53": 74634, "G62": 61746},
    "one-machine": {
        "wt100-16": 407703,
        "wt100-41": 462324,
        "wt100-62": 87067,
        "wt100-86": 66850,
        "wt100-111": 159123,
    },
    "changeovers": {
        "pigment15a": 1195,
        "pigment15d": 1486,
        "pigment20b": 2101,
        "pigment30a": 1119,
        "PSP_100_1": 10088,
        "PSP_100_2": 10347,
    },
    "job-shops": {"la01": 2299, "la02": 1762, "la16": 1169, "la17": 899, "la18": 929},
}


def _name(method: str, options: str) -> str:
    given = json.loads(options)
    return method + ", whole units" * given.get("whole_units", 0) + ", Model-II" * ("rules" in given)


def _table(suite: str, rows: pd.DataFrame) -> pd.DataFrame:
    """A run that found no plan counts as endlessly dear."""
    rows = rows.assign(value=rows["makespan" if suite == "flexible" else "cost"].fillna(float("inf")))
    table = (
        rows.groupby(["instance", "method", "limit"], sort=False)
        .agg(
            seeds=("value", "size"),
            median=("value", "median"),
            worst=("value", "max"),
            seconds=("seconds", "median"),
            commit=("commit", "first"),
        )
        .reset_index()
    )
    expected = pd.read_csv(CASES / "expected.csv", index_col="instance")
    rival = table[(table.method == "search, Model-II") & (suite == "peers")]
    references = BEST | {"small": expected.model2_optimum, "large": expected.best_known}
    reference = table.instance.map(references.get(suite, rival.set_index("instance")["median"]))
    if reference.notna().any():
        table.insert(4, "reference", reference)
        for column in ("median", "worst"):
            table[column] = (table[column] / reference).fillna(1).map("{:.4f}".format)
    return table


def write_page() -> None:
    """A suite that has no place on the page is printed."""
    results = pd.read_csv(RESULTS, dtype={"commit": str})
    results["method"] = list(map(_name, results.method, results.options))
    tables = {str(suite): _table(str(suite), rows) for suite, rows in results.groupby("suite")}
    text = PAGE.read_text(encoding="utf-8")
    for name, table in tables.items():
        if f"<!-- {name} -->" not in text:
            print(markdown(table))
        text = re.sub(
            rf"(<!-- {name} -->\n).*?(<!-- end -->)", rf"\1\n{markdown(table)}\n\n\2", text, flags=re.DOTALL
        )
    write_file(PAGE, text)


if __name__ == "__main__":
    write_page()

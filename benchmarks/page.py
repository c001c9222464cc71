"""Write the tables of docs/benchmarks.md from results.csv."""

import json
import re
from pathlib import Path

import pandas as pd

from ilsp.experiments.tables import markdown
from ilsp.files.atomic import write_file

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
RESULTS = ROOT / "benchmarks" / "results.csv"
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
PAPER = {"whole lots": ("cost", 45_513), "then streamed": ("streamed", 12_414)}
FIGURES = {
    "rush": {"changed": "lots changed", "cost": "cost"},
    "browser": {"seconds": "seconds", "megabytes": "MB"},
}


def _name(method: str, options: str) -> str:
    given = json.loads(options)
    return method + ", whole units" * given.get("whole_units", 0) + ", Model-II" * ("rules" in given)


def _spread(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """A run that found no plan counts as endlessly dear."""
    values = rows[column].fillna(float("inf")).groupby([rows.instance, rows.method, rows.limit], sort=False)
    return values.agg(seeds="size", median="median", worst="max").reset_index()


def _against_references(suite: str, rows: pd.DataFrame) -> pd.DataFrame:
    table = _spread(rows, "makespan" if suite == "flexible" else "cost")
    expected = pd.read_csv(CASES / "expected.csv", index_col="instance")
    rival = table[table.method == "search, Model-II"].set_index("instance")["median"]
    references = BEST | {"small": expected.model2_optimum, "large": expected.best_known}
    table.insert(4, "reference", table.instance.map(references.get(suite, rival)))
    for column in ("median", "worst"):
        table[column] = (table[column] / table.reference).fillna(1).map("{:.4f}".format)
    return table


def _laboratory(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Only the plans of Model-II can be compared with the paper's."""
    bound = rows.method.str.contains("Model-II")
    parts = [_spread(rows[bound], column).assign(plan=name) for name, (column, _) in PAPER.items()]
    beside = pd.concat(parts).assign(**{"the paper's cost": [cost for _, cost in PAPER.values()]})
    return {
        "case-paper": beside[["plan", "the paper's cost", "limit", "seeds", "median", "worst"]],
        "case": _spread(rows[~bound], "cost").drop(columns="instance"),
    }


def _two_figures(rows: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    table = rows.groupby("method", sort=False).size().to_frame("runs")
    for column, name in names.items():
        spread = _spread(rows, column).set_index("method").round(1)
        table[f"{name}, median"] = spread["median"]
        table[f"{name}, worst"] = spread.worst
    return table.reset_index()


def _in_order(instances: pd.Series) -> pd.Series:
    """So that the rows of one instance stand together, in the sequence in which they first ran."""
    return instances.map({name: place for place, name in enumerate(instances.unique())})


def tables(results: pd.DataFrame) -> dict[str, str]:
    """Each table in Markdown, by the name of its place on the page."""
    results = results.sort_values("instance", key=_in_order, kind="stable")
    results = results.assign(method=list(map(_name, results.method, results.options)))
    frames: dict[str, pd.DataFrame] = {}
    for suite, rows in results.groupby("suite", sort=False):
        if suite == "case":
            frames |= _laboratory(rows)
        elif suite in FIGURES:
            frames[suite] = _two_figures(rows, FIGURES[suite])
        else:
            frames[suite] = _against_references(suite, rows)
    return {name: markdown(frame) for name, frame in frames.items()}


def write_blocks(blocks: dict[str, str]) -> None:
    text = PAGE.read_text(encoding="utf-8")
    for name, block in blocks.items():
        text = re.sub(rf"(<!-- {name} -->\n).*?(<!-- end -->)", rf"\1\n{block}\n\n\2", text, flags=re.DOTALL)
    write_file(PAGE, text)


def write_page() -> None:
    results = pd.read_csv(RESULTS, dtype={"commit": str})
    ours = results.method == "search"
    (commit,) = results.commit[ours].unique()
    source = f"The figures of `search` are from one run of commit {commit}."
    for other in results.commit[results.commit != commit].unique():
        source += f" Those of the other solvers and of the browser are from a run of commit {other}."
    write_blocks(tables(results) | {"commit": source})


if __name__ == "__main__":
    write_page()

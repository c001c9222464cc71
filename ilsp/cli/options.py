"""The arguments and the options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option


def option(metavar: str, text: str = "") -> Any:
    return Option(metavar=metavar, help=text)


def flag(name: str, text: str) -> Any:
    return Option(name, help=text)


InstanceFile = Annotated[Path, Argument(help="a JSON file, a workbook or a folder of CSV files")]
PlanFile = Annotated[Path, Argument(help="a plan written by ilsp, as JSON or a workbook")]
Solver = Annotated[str, option("NAME", "cbc, highs, gurobi or cplex")]
TimeLimit = Annotated[float, option("S", "seconds of wall time")]
Seed = Annotated[int, option("N")]
ExtraPeriods = Annotated[int | None, option("K", "lengthen the horizon by K periods")]
Iterations = Annotated[int | None, option("N", "search: stop after N moves, which makes it repeatable")]
Plans = Annotated[list[Path] | None, option("PLAN", ".json, .xlsx or .html; may be repeated")]
PeriodLength = Annotated[float | None, option("L", "for the paper's case workbook, which states none")]
Encoding = Annotated[str | None, option("NAME", "the code page of CSV files, such as cp1250")]
Layout = Annotated[
    str | None, option("NAME", "for a job shop as text: classic, flexible, times-first or machines-first")
]
Show = Annotated[
    list[str] | None,
    option("COLUMN...", "your own columns to print on the work lists (default: the first three with text)"),
]
Timing = Annotated[
    str | None, option("periods|continuous", "may lots cross periods? (default: continuous with a calendar)")
]
Now = Annotated[str | None, option("TIME", 'nothing new starts before this, such as "2027-03-04 08:00"')]
Force = Annotated[bool, flag("--force", "also replace a file that is yours, or that you have changed")]

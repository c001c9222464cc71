"""The classroom's commands. Each imports its work when it is called, so that every command starts quickly."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from ilsp.cli.options import Force, flag, option
from ilsp.errors import InputError

from . import require_extra

Folder = Annotated[Path, option("DIR")]
Notebooks = Annotated[Path | None, option("DIR", "notebooks to use instead of the course's own")]


def reports(
    profile: Annotated[
        str, option("NAME", "quick, standard, paper, or the path of a profile file")
    ] = "quick",
    only: Annotated[list[str] | None, option("NAME...", "such as table-05 or 04-lower-bounds")] = None,
    out: Folder = Path("out/reports"),
    seed: Annotated[int | None, option("N", "the first seed")] = None,
    replications: Annotated[int | None, option("N")] = None,
    solver: Annotated[str | None, option("NAME", "cbc, highs, gurobi or cplex")] = None,
    time_limit: Annotated[float | None, option("S", "one limit for every solve")] = None,
    workers: Annotated[int | None, option("N", "local processes (default: one for each core)")] = None,
    scheduler: Annotated[str | None, option("ADDRESS", "run the solves on this Dask scheduler")] = None,
    notebooks: Notebooks = None,
    dry_run: Annotated[bool, flag("--dry-run", "print each notebook's parameters and stop")] = False,
    force: Force = False,
) -> int:
    """Regenerate the paper's tables and figures with papermill."""
    from .reports.running import run

    overrides = dict(seed=seed, replications=replications, solver=solver, time_limit=time_limit)
    return run(profile, out, only or [], overrides, workers, scheduler, notebooks, dry_run, force)


def site(
    out: Folder = Path("site"),
    reports: Annotated[Path | None, option("DIR", "a report (default: reports, or out/reports)")] = None,
    notebooks: Notebooks = None,
    live: Annotated[bool, flag("--live", "add DIR/live, where the notebooks run in the browser")] = False,
    pyodide: Annotated[Path | None, option("DIR", "with --live: a local copy of Pyodide")] = None,
    force: Force = False,
) -> None:
    """Build the lessons and the report into a static site."""
    from . import materials
    from .site import build

    if pyodide and not live:
        raise InputError("--pyodide: needs --live")
    found = materials.find(notebooks)
    print(found.origin)
    print(f"{len(found.lessons)} lesson(s)" + (f", and {len(found.solutions)} solution(s)" if live else ""))
    print(f"wrote {build(out, found, reports, live, pyodide, force)}")


def slides(out: Folder = Path("slides"), notebooks: Notebooks = None, force: Force = False) -> None:
    """Make a reveal.js deck of each lesson, which works offline."""
    from . import materials, publishing
    from .slides import files

    found = materials.find(notebooks)
    publishing.publish(out, files(found.lessons), force)
    print(f"wrote {len(found.lessons)} deck(s) to {out}, from the lessons in {found.notebooks}")


def homework(
    folder: Path,
    seed: Annotated[int | None, option("N", "draws the instances; keep it secret (default: random)")] = None,
) -> None:
    """Write an nbgrader course: three assignments and a capstone, with solutions and hidden tests."""
    from .homework import build

    seed = build(folder, seed)
    print(f"wrote the course of seed {seed}; {folder / 'README.md'} has the steps from here to the marks")


def grade(
    course: Annotated[Path, Argument(help="a folder written by ilsp homework")],
    handins: Annotated[Path, Argument(help="a folder or a zip file, as it arrived")],
    time_limit: Annotated[float | None, option("S", "for each cell (default: the course's, 240)")] = None,
    again: Annotated[bool, flag("--again", "also mark the hand-ins that have not changed")] = False,
    force: Force = False,
) -> int:
    """Mark a folder or a zip file of hand-ins, and write grades.csv and the feedback pages."""
    require_extra("grade", "nbgrader")
    from .marking import command

    return command.grade(course, handins, time_limit, again, force)


def doctor() -> int:
    """Show what is installed, try each solver, and name the cure for what is missing."""
    from .checkup import examine

    return examine()


def init(folder: Path, lab: Annotated[bool, flag("--lab", "then open it in JupyterLab")] = False) -> None:
    """Copy the notebooks, the data and the docs into a folder. A file that you have changed stays."""
    from .folder import fill

    copied = fill(folder)
    first = folder / "notebooks" / "00-quickstart.ipynb"
    start = f"; run jupyter lab {folder}, and open notebooks/{first.name}"
    print(f"copied {copied} file(s){'' if lab else start}", flush=True)
    if lab:
        from jupyterlab.labapp import main

        main([str(first.absolute()), f"--ServerApp.root_dir={folder.absolute()}"])


COMMANDS = (reports, site, slides, homework, grade, doctor, init)

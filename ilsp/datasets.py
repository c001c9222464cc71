"""Instances that come with ilsp. The planner finds the paper's laboratory case, which does not."""

import warnings
from pathlib import Path
from typing import Any

from . import addons
from .errors import InputWarning, require_choice
from .files import read
from .problem.instance import Instance

KIT = "notebooks/kit"
"""The folder with the lessons' trials, hints and pictures. It is imported as `ilsp.course.kit`."""

RUNS = "reports/runs"


def bundled(name: str) -> Path:
    """A folder such as `notebooks` or `data`: in the installed package, or beside it in a checkout."""
    package = Path(__file__).parent
    return package / "_bundled" / name if (package / "_bundled").is_dir() else package.parent / name


def example(name: str) -> Instance:
    """A bundled instance, by the name of its file in `data`: "two-jobs", "lab", and so on."""
    paths = {path.stem: path for path in sorted(bundled("data").glob("*.json"))}
    require_choice("example", name, list(paths))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # the paper's rule for due dates trips one on purpose
        return read(paths[name])


def __getattr__(name: str) -> Any:
    if name in ("scal", "scal_workbook"):
        return addons.find(name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

"""Instances that come with ilsp, and the paper's laboratory case, which does not."""

from __future__ import annotations

import hashlib
import os
import sys
import urllib.request
import warnings
from dataclasses import replace
from http.client import HTTPException
from pathlib import Path

from .errors import InputError, InputWarning, require_choice
from .files import read
from .files.atomic import write_file
from .files.written import cache_folder
from .problem import limits
from .problem.instance import Instance

__all__ = ["example", "scal", "scal_workbook"]

_SCAL_URL = (
    "https://raw.githubusercontent.com/Rohanmoh/ILSP-Learning-Effect/"
    "5ee8b38827a7be71ac37081c8aca4ece78c243f1/Case%20Study.xlsx"
)
_SCAL_SHA256 = "0c152dfcaa73a8250229b6c56c77dc42c0897147cc6eecd540b66858ab9417b0"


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


def read_url(url: str, timeout: float, most_bytes: int, advice: str = "") -> bytes:
    try:
        with urllib.request.urlopen(url, timeout=timeout) as response:
            return response.read(most_bytes)
    except (OSError, HTTPException) as error:
        raise InputError(f"{url}: the download failed: {error}" + (f"; {advice}" if advice else "")) from None


def scal_workbook(path: str | os.PathLike[str] | None = None, *, download: bool = False) -> Path | None:
    """Find the authors' workbook: `path`, then ILSP_SCAL_WORKBOOK, then an earlier download.

    It has no licence, so ilsp fetches it only with `download=True`.
    """
    if chosen := path or os.environ.get("ILSP_SCAL_WORKBOOK"):
        return Path(chosen)
    cached = cache_folder() / "scal-case-study.xlsx"
    if cached.is_file() and hashlib.sha256(cached.read_bytes()).hexdigest() == _SCAL_SHA256:
        return cached
    if not download:
        return None
    if sys.platform == "emscripten":
        raise InputError(
            f"download: Python in a browser cannot; get {_SCAL_URL}, upload it, and give its path"
        )
    content = read_url(_SCAL_URL, 30, limits.FILE_BYTES)
    if hashlib.sha256(content).hexdigest() != _SCAL_SHA256:
        raise InputError(f"{_SCAL_URL}: the download has the wrong SHA-256 hash, and was not kept")
    write_file(cached, content)
    return cached


def scal(
    path: str | os.PathLike[str] | None = None,
    *,
    download: bool = False,
    period_length: float = 90,
    corrected: bool = True,
) -> Instance:
    """The paper's Special Core Analysis Laboratory.

    The third job's due date in period 6 reads 9. With `corrected`, it becomes the end of that period.
    """
    workbook = scal_workbook(path, download=download)
    if workbook is None:
        raise InputError(
            "the case workbook is not here: give its path, set ILSP_SCAL_WORKBOOK, or pass download=True"
        )
    instance = read(workbook, period_length=period_length)
    if not isinstance(instance, Instance):
        raise InputError(f"{workbook}: holds a plan, not the case data")
    if not corrected:
        return instance
    jobs = [
        replace(
            job,
            demands=[
                replace(d, due=6 * period_length) if (job.name, d.period, d.due) == ("job3", 6, 9) else d
                for d in job.demands
            ],
        )
        for job in instance.jobs
    ]
    return replace(instance, jobs=jobs)

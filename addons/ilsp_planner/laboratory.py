"""The paper's laboratory case. Its workbook has no licence, so it does not come with ilsp."""

import hashlib
import os
from dataclasses import replace
from pathlib import Path

from ilsp.advice import IN_BROWSER
from ilsp.errors import InputError
from ilsp.files import read
from ilsp.files.written import cache_folder
from ilsp.problem.instance import Instance

from . import downloads

_SCAL_URL = (
    "https://raw.githubusercontent.com/Rohanmoh/ILSP-Learning-Effect/"
    "5ee8b38827a7be71ac37081c8aca4ece78c243f1/Case%20Study.xlsx"
)


_SCAL_SHA256 = "0c152dfcaa73a8250229b6c56c77dc42c0897147cc6eecd540b66858ab9417b0"


def scal_workbook(path: str | os.PathLike[str] | None = None, *, download: bool = False) -> Path | None:
    """Find the authors' workbook: `path`, then ILSP_SCAL_WORKBOOK, then an earlier download.

    It has no licence, so ilsp fetches it only with `download=True`.
    """
    chosen = path or os.environ.get("ILSP_SCAL_WORKBOOK")
    if chosen:
        return Path(chosen)
    cached = cache_folder() / "scal-case-study.xlsx"
    if cached.is_file() and hashlib.sha256(cached.read_bytes()).hexdigest() == _SCAL_SHA256:
        return cached
    if not download:
        return None
    if IN_BROWSER:
        raise InputError(
            f"download: Python in a browser cannot; get {_SCAL_URL}, upload it, and give its path"
        )
    return downloads.fetch(_SCAL_URL, _SCAL_SHA256, cached)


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

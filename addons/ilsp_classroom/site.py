"""`ilsp site`: the static pages, with the slides and the live site beside them."""

import warnings
from pathlib import Path

from ilsp.errors import InputError, InputWarning

from . import live, pages, publishing, slides, wheels
from .materials import Files, Materials
from .reports import readme


def _report(chosen: Path | None, materials: Materials) -> Path | None:
    usual = [place / name for place in (Path(), materials.root) for name in ("reports", "out/reports")]
    for folder in [chosen] if chosen else usual:
        page = folder / "README.md"
        if page.is_file() and page.read_bytes().startswith(readme.MARK.encode()):
            return folder
    if chosen:
        raise InputError(f"{chosen}: holds no report; run ilsp reports --out {chosen}")
    return None


def _decks(materials: Materials) -> Files:
    """The site is still of use without them."""
    try:
        return slides.files(materials.lessons)
    except InputError as error:
        warnings.warn(f"the slides were not written: {error}", InputWarning, stacklevel=2)
        return {}


def build(
    out: Path, materials: Materials, reports: Path | None, is_live: bool, pyodide: Path | None, force: bool
) -> Path:
    """Write the site, and return its front page. Decks that `ilsp slides` has put into it are made again."""
    report = _report(reports, materials)
    files = live.files(materials, pyodide) if is_live else {}
    has_slides = is_live or (out / "slides" / publishing.RECORD).exists()
    decks = _decks(materials) if has_slides else {}
    files |= pages.files(
        materials,
        report,
        beside={*files, *(f"slides/{name}" for name in decks)},
        wheel=wheels.NAME if is_live else "",
        megabytes=round(live.first_download(files) / 1e6),
    )
    publishing.publish(out, files, force)
    if has_slides:
        publishing.publish(out / "slides", decks, force)
    return out / "index.html"

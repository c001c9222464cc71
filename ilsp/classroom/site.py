"""`ilsp site`: the lessons, the report and the docs as static pages that need no network."""

from __future__ import annotations

import copy
import re
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
from nbconvert import HTMLExporter
from nbconvert.filters import markdown2html
from pygments.formatters import HtmlFormatter

from ..charts.display import MIME, embed, vega_script
from ..datasets import bundled
from ..errors import InputError
from ..experiments import profiles, readme
from ..files.atomic import write_files
from .formulas import typeset

_MARK = '<meta name="generator" content="ilsp site">'
_TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader("ilsp", "classroom"), autoescape=True)
_WELCOME = """# Lot-sizing and scheduling with learning

A course on deciding how much to make in each period, and in what order, when the work gets faster
with experience. It follows the paper of Rohaninejad, Vahedi-Nouri, Tavakkoli-Moghaddam and Hanzálek.

These pages show the notebooks as they ran, and their sliders work here. """
_STATIC = "To do the exercises, run `ilsp init course` and open the notebooks in JupyterLab.\n\n"
_LIVE = """To change the code and do the exercises,
**[run the course in your browser](live/lab/index.html?path=notebooks/{first}.ipynb)**.
It needs no install and no account. Your work stays in this browser; *File, Download* saves a copy.

"""
_ELSEWHERE = """
## On your own computer, or on a hosted service

These also have CBC and the compiled `search`. Copy the link to [the course's wheel]({wheel}). Then run
`uvx --from LINK ilsp init course --lab`, or upload a notebook to a service such as Colab,
where its first cell asks for that link.
"""


def _lesson_html(notebook: Any) -> str:
    notebook = copy.deepcopy(notebook)
    notebook.cells = [cell for cell in notebook.cells if "install" not in cell.metadata.get("tags", ())]
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            if MIME in output.get("data", ()):
                output.data, output.metadata = {"text/html": embed(output.data[MIME])}, {}
    body, _ = HTMLExporter(template_name="basic").from_notebook_node(notebook)
    return _linked(typeset(body))


def _linked(page: str) -> str:
    """All pages lie side by side, and headings get the anchors that GitHub gives them."""

    def anchor(heading: re.Match[str]) -> str:
        name = re.sub(r"[^\w-]", "", heading[2]).lower()
        return f'{heading[1]}"{name}"'

    page = re.sub(r'href="(?:\.\./\w+/)?([\w-]+)\.(?:ipynb|md)', r'href="\1.html', page)
    return re.sub(r'(<h\d id=)"([^"]*)"', anchor, re.sub(r'<a class="anchor-link".*?</a>', "", page))


def _assets(out: Path) -> dict[Path, str | bytes]:
    return {
        out / "vega.js": vega_script(),
        out / "style.css": HtmlFormatter().get_style_defs(".highlight")
        + _TEMPLATES.get_template("site.css").render(),
    }


def _front_page(titles: dict[str, str], wheel: str) -> str:
    contents = "".join(f"- [{title}]({name}.html)\n" for name, title in titles.items())
    if not wheel:
        return markdown2html(_WELCOME + _STATIC + contents)
    start = _LIVE.format(first=quote(next(iter(titles))))
    return markdown2html(_WELCOME + start + contents + _ELSEWHERE.format(wheel=wheel))


def _other_forms(out: Path, lesson: str, live: bool) -> dict[str, str]:
    """Links to a lesson's notebook, and to its deck if `ilsp slides` has written to the folder `slides`."""
    links, name = {}, quote(lesson)
    if live:
        links["Run in your browser"] = f"live/lab/index.html?path=notebooks/{name}.ipynb"
        links["Download"] = f"live/files/notebooks/{name}.ipynb"
    return links | (
        {"Slides": f"slides/{name}.html"} if (out / "slides" / f"{lesson}.html").is_file() else {}
    )


def build(out: Path, reports: Path | None, notebooks: Path | None, wheel: str = "") -> Path:
    """Write the site, and return its front page. A site with `live` has a `wheel` to link to."""
    front = out / "index.html"
    if front.exists() and _MARK.encode() not in front.read_bytes():
        raise InputError(
            f"{front}: was not written by ilsp site, and is not overwritten; choose another --out"
        )
    candidates = [reports] if reports else [Path("reports"), Path("out/reports")]
    pages = [folder / "README.md" for folder in candidates]
    report = next(
        (page for page in pages if page.is_file() and page.read_bytes().startswith(readme.MARK.encode())),
        None,
    )
    if reports and not report:
        raise InputError(f"{reports}: holds no report; run ilsp reports --out {reports}")

    lessons = profiles.course(notebooks)
    titles = {lesson.name: lesson.title for lesson in lessons}
    forms = {name: _other_forms(out, name, bool(wheel)) for name in titles}
    bodies = {lesson.name: _lesson_html(lesson.notebook) for lesson in lessons}
    files = _assets(out / "assets")
    titles["report"] = "The paper's tables, run again"
    bodies["report"] = (
        "<h1>No report yet</h1><p>Run <code>ilsp reports</code>, then build the site again.</p>"
    )
    if report:
        bodies["report"] = markdown2html(report.read_text(encoding="utf-8"))
        for pattern in ("figures/*.svg", "findings/*.svg", "tables/*.csv"):
            files |= {
                out / path.relative_to(report.parent): path.read_bytes()
                for path in report.parent.glob(pattern)
            }
    bodies = {"index": _front_page(titles, wheel)} | bodies
    order = dict(zip(bodies, titles, strict=False))
    for path in sorted(bundled("docs").glob("*.md")):
        bodies[path.stem] = _linked(typeset(markdown2html(path.read_text(encoding="utf-8"))))
    titles |= {"glossary": "Glossary", "reading": "Reading list"}
    for name, body in bodies.items():
        files[out / f"{name}.html"] = _TEMPLATES.get_template("site.html").render(
            mark=_MARK,
            title=titles.get(name, "ilsp"),
            pages=titles,
            body=body,
            following=order.get(name),
            forms=forms.get(name),
        )
    write_files(files)
    return front

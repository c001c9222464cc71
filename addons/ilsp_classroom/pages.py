"""The lessons, the report and the docs as static pages that need no network."""

from __future__ import annotations

import copy
import html
import re
from collections.abc import Collection
from itertools import pairwise
from pathlib import Path
from typing import Any
from urllib.parse import quote

from nbconvert import HTMLExporter
from nbconvert.filters import markdown2html
from pygments.formatters import HtmlFormatter

from ilsp.charts.display import MIME
from ilsp_planner.embedding import embed, vega_script

from . import TEMPLATES, front_page
from .formulas import typeset
from .materials import Files, Materials, files_in
from .reports.readme import anchor


def _lesson_html(notebook: Any) -> str:
    notebook = copy.deepcopy(notebook)
    notebook.cells = [cell for cell in notebook.cells if "install" not in cell.metadata.get("tags", ())]
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            if MIME in output.get("data", ()):
                output.data = {"text/html": embed(output.data[MIME])}
                output.metadata = {}
    body, _ = HTMLExporter(template_name="basic").from_notebook_node(notebook)
    return _linked(typeset(body))


def _linked(page: str) -> str:
    """All pages lie side by side, and headings get the anchors that GitHub gives them."""

    def with_anchor(heading: re.Match[str]) -> str:
        words = html.unescape(re.sub(r"<.*?>", "", heading[2]))
        return f'<h{heading[1]} id="{anchor(words)}">{heading[2]}</h'

    page = re.sub(r'href="(?:(?:\.\./)+\w+/)?([\w-]+)\.(?:ipynb|md)', r'href="\1.html', page)
    page = re.sub(r'<a class="anchor-link".*?</a>', "", page)
    return re.sub(r'<h(\d) id="[^"]*">(.*?)</h', with_anchor, page)


def _other_forms(lesson: str, beside: Collection[str]) -> dict[str, str]:
    """Links to a lesson's notebook and to its deck, if they are among the files `beside` the pages."""
    links = {}
    notebook = f"live/files/notebooks/{lesson}.ipynb"
    if notebook in beside:
        links["Run in your browser"] = f"live/lab/index.html?path=notebooks/{quote(lesson)}.ipynb"
        links["Download"] = quote(notebook)
    deck = f"slides/{lesson}.html"
    if deck in beside:
        links["Slides"] = quote(deck)
    return links


def _without_dead_links(page: str, names: Collection[str]) -> str:
    """A link to a lesson that the lecturer has left out becomes plain words."""
    link = r'<a href="([\w-]+)\.html[^"]*">(.*?)</a>'
    return re.sub(link, lambda found: found[0] if found[1] in names else found[2], page, flags=re.DOTALL)


def _title(markdown: str) -> str:
    return markdown.strip().partition("\n")[0].lstrip("# ")


def files(materials: Materials, report: Path | None, beside: Collection[str], **front: Any) -> Files:
    """`report` is the folder of a report, and `front` has further values for the front page."""
    style = HtmlFormatter().get_style_defs(".highlight") + TEMPLATES.get_template("site.css").render()
    site = {"assets/vega.js": vega_script().encode(), "assets/style.css": style.encode()}
    menu = {lesson.name: lesson.title for lesson in materials.lessons}
    forms = {name: _other_forms(name, beside) for name in menu}
    bodies = {lesson.name: _lesson_html(lesson.notebook) for lesson in materials.lessons}
    if report:
        menu["report"] = "The paper's tables, run again"
        bodies["report"] = _linked(markdown2html((report / "README.md").read_text(encoding="utf-8")))
        for part in ("figures", "tables", "runs"):
            found = files_in(report, part).items()
            site |= {f"{part}/{name}": data for name, data in found if name.endswith((".svg", ".csv"))}
    following = dict(pairwise(menu))
    titles = dict(menu)
    for name, content in files_in(materials.root, "docs").items():
        if name.endswith(".svg"):
            site[name] = content
        elif name.endswith(".md") and "/" not in name:
            text = content.decode("utf-8-sig")
            titles[Path(name).stem] = _title(text)
            bodies[Path(name).stem] = _linked(typeset(markdown2html(text)))
    menu |= {name: titles[name] for name in ("glossary", "reading") if name in titles}
    pages = {
        name: TEMPLATES.get_template("site.html").render(
            title=titles[name], pages=menu, body=body, following=following.get(name), forms=forms.get(name)
        )
        for name, body in bodies.items()
    }
    pages["index"] = TEMPLATES.get_template("front.html").render(
        lessons=[front_page.entry(lesson, forms[lesson.name]) for lesson in materials.lessons],
        plans=front_page.two_plans(),
        has_report=bool(report),
        **front,
    )
    return site | {f"{name}.html": _without_dead_links(page, pages).encode() for name, page in pages.items()}

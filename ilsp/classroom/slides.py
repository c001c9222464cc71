"""`ilsp slides`: one reveal.js deck for each lesson, in a single file that needs no network."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path

import jinja2
from pygments.formatters import HtmlFormatter

from ..charts.display import vega_script
from ..errors import InputError, require_choice
from ..experiments.profiles import Lesson, course
from ..files.atomic import write_files
from . import downloads, slide_parts

_MARK = '<meta name="generator" content="ilsp slides">'
_TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader("ilsp", "classroom"), autoescape=True)
_TYPES = ("slide", "subslide", "fragment", "-", "notes", "skip")


@dataclass
class Slide:
    body: str
    notes: list[str] = field(default_factory=list)


def slides_of(lesson: Lesson) -> list[Slide]:
    """A cell's slide type says where it goes. Its `ilsp.slides`, if it has any, are shown in its place."""
    cells, deck = lesson.notebook.cells, list[Slide]()
    unmarked = "skip" if any("slideshow" in cell.metadata for cell in cells) else "slide"
    for number, cell in enumerate(cells, 1):
        where, is_prose = f"{lesson.name}.ipynb, cell {number}", cell.cell_type == "markdown"
        texts = cell.metadata.get("ilsp", {}).get("slides", [])
        kind = cell.metadata.get("slideshow", {}).get("slide_type") or ("slide" if texts else unmarked)
        require_choice(f"{where}: slide_type", kind, _TYPES)
        if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
            raise InputError(f"{where}: ilsp.slides must be a list of texts")
        if kind == "skip" or not (texts or cell.source.strip()):
            continue
        if kind == "notes":
            for slide in deck[-1:]:
                slide.notes.append(slide_parts.whole(cell))
            continue
        try:
            bodies = [slide_parts.slide(lesson.notebook, cell, text) for text in texts]
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        notes = [slide_parts.whole(cell)] if texts and is_prose else []
        for body in bodies or [slide_parts.whole(cell)]:
            if deck and kind in ("fragment", "-"):
                deck[-1].body += f'<div class="fragment">{body}</div>' if kind == "fragment" else body
            else:
                deck.append(Slide(body, list(notes)))
    if not deck:
        raise InputError(f"{lesson.name}.ipynb: no cell has the slide type Slide")
    return deck


def build(out: Path, notebooks: Path | None) -> list[Path]:
    lessons = {out / f"{lesson.name}.html": lesson for lesson in course(notebooks)}
    for path in lessons:
        if path.is_file() and _MARK.encode() not in path.read_bytes():
            raise InputError(
                f"{path}: was not written by ilsp slides, and is not overwritten; choose another --out"
            )
    decks = {path: slides_of(lesson) for path, lesson in lessons.items()}
    reveal = {
        Path(name).name: content.decode() for name, content in downloads.javascript("reveal.js").items()
    }
    script = re.sub(r"//# sourceMappingURL=.*", "", f"{reveal['reveal.js']}\n{reveal['notes.js']}")
    shared = {
        "mark": _MARK,
        "licence": reveal["LICENSE"],
        "style": reveal["reveal.css"] + HtmlFormatter().get_style_defs(".highlight"),
        "reveal": re.sub("<(/?script|!--)", r"\\x3c\1", script),
        "vega": vega_script(),
    }
    page = _TEMPLATES.get_template("deck.html")
    write_files({path: page.render(shared, title=lessons[path].title, slides=decks[path]) for path in decks})
    return list(decks)

"""`ilsp slides`: one reveal.js deck for each lesson, in a single file that needs no network."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

from pygments.formatters import HtmlFormatter

from ilsp.errors import InputError, require_choice
from ilsp_planner.embedding import vega_script

from . import TEMPLATES, downloads, slide_parts
from .materials import Files
from .reports.profiles import Lesson

_TYPES = ("slide", "subslide", "fragment", "-", "notes", "skip")


@dataclass
class Slide:
    body: str
    notes: list[str] = field(default_factory=list)


def _shown(lesson: Lesson) -> Iterator[tuple[Any, str, list[str]]]:
    """Each cell that is not skipped, with its slide type and the slides that its `ilsp.slides` make."""
    cells = lesson.notebook.cells
    unmarked = "skip" if any("slideshow" in cell.metadata for cell in cells) else "slide"
    for number, cell in enumerate(cells, 1):
        texts = cell.metadata.get("ilsp", {}).get("slides", [])
        kind = cell.metadata.get("slideshow", {}).get("slide_type") or ("slide" if texts else unmarked)
        try:
            require_choice("slide_type", kind, _TYPES)
            if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
                raise InputError("ilsp.slides must be a list of texts")
            if kind != "skip" and (texts or cell.source.strip()):
                yield cell, kind, [slide_parts.slide(lesson.notebook, cell, text) for text in texts]
        except InputError as error:
            raise InputError(f"{lesson.name}.ipynb, cell {number}: {error}") from None


def _add_note(slides: list[Slide], markdown: str) -> None:
    if markdown.strip():
        for slide in slides:
            slide.notes.append(slide_parts.prose(markdown))


def slides_of(lesson: Lesson) -> list[Slide]:
    """A cell's slide type says where it goes. Its `ilsp.slides`, if it has any, are shown in its place.

    A lesson explains a result in the text below it, up to the next heading. So that text is the note of
    the result's slide, together with the text that has led to the result.
    """
    deck: list[Slide] = []
    results: list[Slide] = []  # the slides from the code since the last text
    leading = ""  # the text that leads to the next slide
    for cell, kind, bodies in _shown(lesson):
        is_prose = cell.cell_type == "markdown"
        explanation, *section = re.split(r"^(?=#+ )", cell.source, maxsplit=1, flags=re.MULTILINE)
        if kind == "notes":
            _add_note(results or deck[-1:], explanation if is_prose else f"```\n{cell.source}\n```")
            leading = "".join(section) if is_prose else ""
            results = []
            continue
        begins = len(deck)
        for body in bodies or [slide_parts.whole(cell)]:
            if deck and kind in ("fragment", "-"):
                deck[-1].body += f'<div class="fragment">{body}</div>' if kind == "fragment" else body
            else:
                deck.append(Slide(body))
        new = deck[begins:]
        _add_note(new, leading)
        if not is_prose:
            results += new
            continue
        if bodies:
            _add_note(results, explanation)
            _add_note(new, section[0] if results and section else cell.source)
        leading = ""
        results = []
    if not deck:
        raise InputError(f"{lesson.name}.ipynb: no cell has the slide type Slide")
    for before, slide in pairwise(deck):
        if not slide.notes and slide.body.count('class="chart"'):  # the text before it is all that we have
            slide.notes = before.notes
    return deck


def files(lessons: list[Lesson]) -> Files:
    decks = {f"{lesson.name}.html": (lesson.title, slides_of(lesson)) for lesson in lessons}
    reveal = {
        Path(name).name: content.decode() for name, content in downloads.javascript("reveal.js").items()
    }
    script = re.sub(r"//# sourceMappingURL=.*", "", f"{reveal['reveal.js']}\n{reveal['notes.js']}")
    shared = {
        "licence": reveal["LICENSE"],
        "style": reveal["reveal.css"] + HtmlFormatter().get_style_defs(".highlight"),
        "reveal": re.sub("<(/?script|!--)", r"\\x3c\1", script),
        "vega": vega_script(),
    }
    page = TEMPLATES.get_template("deck.html")
    return {
        name: page.render(shared, title=title, slides=deck).encode() for name, (title, deck) in decks.items()
    }

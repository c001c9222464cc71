"""A student's feedback page. It takes the place of nbgrader's, which names no task and gives no reason."""

from typing import Any

from nbconvert import HTMLExporter
from nbgrader.api import Gradebook
from nbgrader.preprocessors import NbGraderPreprocessor
from pygments.formatters import HtmlFormatter

from .. import TEMPLATES
from ..formulas import typeset
from .marks import marks_of, total
from .repair import grading, is_test

_CELLS = """{% extends "basic/index.html.j2" %}
{% block any_cell %}
{% set more = cell.metadata.get("feedback", {}) %}
{% if more.anchor %}<a id="{{ more.anchor|e }}"></a>{% endif %}
{% if more.result %}<p class="result">{{ more.result|e }}</p>{% endif %}
{% if more.folded %}<details><summary>{{ more.folded }}</summary>{{ super() }}</details>
{% else %}{{ super() }}{% endif %}
{% if more.comment %}<blockquote><p>Your lecturer writes: {{ more.comment|e }}</p></blockquote>{% endif %}
{% endblock %}
{% block error %}<details><summary>Python's error message</summary>{{ super() }}</details>{% endblock %}"""


class AddMarks(NbGraderPreprocessor):
    def preprocess(self, nb: Any, resources: Any) -> tuple[Any, Any]:
        names = resources["nbgrader"]
        with Gradebook(names["db_url"]) as book:
            submission = book.find_submission_notebook(
                names["notebook"], names["assignment"], names["student"]
            )
            marks = marks_of(submission, nb)
            comments = {comment.name: comment.manual_comment for comment in submission.comments}
            penalty = submission.late_submission_penalty
        names.update(marks=marks, penalty=penalty, total=total(marks, penalty))
        results = {f"{mark.task}-test": f"{mark.task} {mark.remark or 'is right'}." for mark in marks}
        nb.cells = [cell for cell in nb.cells if cell.id not in ("introduction", "install", "student")]
        for cell in nb.cells:
            name = grading(cell).get("grade_id", "")
            folded = "The code that came with the sheet" if name == "given" else ""
            cell.metadata["feedback"] = {
                "anchor": name,
                "result": results.get(name),
                "folded": "The test, with its hidden cases" if is_test(cell) else folded,
                "comment": comments.get(name),
            }
        return nb, resources


class Page(HTMLExporter):
    def __init__(self, **options: Any) -> None:
        super().__init__(template_name="basic", raw_template=_CELLS, **options)

    def from_notebook_node(self, nb: Any, resources: Any = None, **options: Any) -> tuple[str, Any]:
        body, resources = super().from_notebook_node(nb, resources, **options)
        page = TEMPLATES.get_template("feedback.html").render(
            resources["nbgrader"],
            body=typeset(body),
            highlighting=HtmlFormatter().get_style_defs(".highlight"),
        )
        return page, resources

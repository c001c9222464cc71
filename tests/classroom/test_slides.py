"""`ilsp slides`: what a cell's metadata puts on a slide, and that every slide can be read."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from conftest import NOTEBOOKS, ROOT, wait_for
from ilsp import InputError
from ilsp_classroom.reports.profiles import Lesson
from ilsp_classroom.slides import slides_of

WHERE = "[Reveal.getIndices().h, Reveal.getIndices().f]"
PROSE = "## Part\n\nWords.\n\n$$a = b \\quad (1) \\qquad c = d \\quad (2)$$\n\n> **Predict.** Why?"
CODE = "def outer():\n    @rule\n    def eq2_inner():\n        return 1 < 2"


def deck(*cells):
    return slides_of(Lesson("01-mine", new_notebook(cells=list(cells))))


def typed(kind, text):
    return new_markdown_cell(text, metadata={"slideshow": {"slide_type": kind}})


def shown(text):
    output = new_output("stream", name="stdout", text="<b>printed</b>")
    code = new_code_cell(CODE, outputs=[output], metadata={"ilsp": {"slides": [text]}})
    return deck(typed("skip", PROSE), code)[0].body


@pytest.mark.long
def test_every_slide_is_whole_and_large_with_no_network(installed, browser):
    installed("-m", "ilsp", "slides", "--out", "decks")
    decks, sliders = sorted((installed.folder / "decks").glob("*.html")), 0
    assert [path.stem for path in decks] == [path.stem for path in NOTEBOOKS]
    browser.set_viewport_size({"width": 1280, "height": 720})
    for path in decks:
        browser.goto(path.as_uri())
        drawn = "[...document.querySelectorAll('main .chart')].every(chart => chart.querySelector('svg'))"
        browser.wait_for_function(f"Reveal.isReady() && {drawn}")
        assert browser.evaluate((ROOT / "tests" / "slide_faults.js").read_text()) == [], path.name
        if (slides := browser.locator("section:has(input[type=range])")).count():
            slides.first.evaluate("slide => Reveal.slide(Reveal.getIndices(slide).h)")
            chart = slides.first.locator(".chart > svg")
            before, sliders = chart.inner_html(), sliders + 1
            slides.first.locator("input[type=range]").first.press("ArrowRight")
            wait_for(lambda chart=chart, before=before: chart.inner_html() != before, 30)
            here = browser.evaluate(WHERE)
            slides.first.locator("input[type=range]").first.click()
            browser.wait_for_function("document.activeElement === document.body")
            browser.keyboard.press("ArrowRight")
            assert browser.evaluate(WHERE) != here, "the slider has kept the arrow keys"
    assert sliders >= 6 and browser.problems == []


@pytest.mark.long
def test_a_proof_and_an_answer_appear_step_by_step(installed, browser, tmp_path):
    table = "| Claim | Because |\n|---|---|\n| one | first reason |\n| two | second reason |"
    cell = new_markdown_cell(
        table, metadata={"ilsp": {"slides": ["@table\n@cover 2\nSo.\n@pause\nThe end."]}}
    )
    nbformat.write(new_notebook(cells=[cell]), tmp_path / "01-mine.ipynb")
    installed("-m", "ilsp", "slides", "--out", tmp_path, "--notebooks", tmp_path)
    browser.goto((tmp_path / "01-mine.html").as_uri())
    browser.wait_for_function("Reveal.isReady()")
    covered = browser.locator("main .fragment:not(.visible)")
    steps = ["first reason", "second reason", "So.", "The end."]
    for done in range(len(steps) + 1):
        assert covered.all_text_contents() == steps[done:]
        browser.keyboard.press("ArrowRight")


def test_slide_types_work_as_in_jupyter():
    kinds = ["slide", "fragment", "-", "notes", "skip", "subslide"]
    first, second = deck(
        *(typed(kind, f"text{n}") for n, kind in enumerate(kinds)), new_markdown_cell("text6")
    )
    assert [n for n in range(7) if f"text{n}" in first.body] == [0, 1, 2] and first.body.count(
        "fragment"
    ) == 1
    assert "text3" in first.notes[0] and (second.body.strip(), second.notes) == ("<p>text5</p>", [])
    assert len(deck(new_markdown_cell("one"), new_code_cell("two = 2"))) == 2


def test_a_slide_takes_its_parts_from_the_notebook():
    assert 'aria-label="c = d' in shown("@equation 2") and "a = b" not in shown("@equation 2")
    assert (
        "eq2_inner" in shown("@code eq2") and "outer" not in shown("@code eq2") and "outer" in shown("@code")
    )
    assert "&lt;b&gt;printed" in shown("@output")
    assert "rule" in shown("```python\n@rule\n```")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("@equation 3", r"no equation \(3\)"),
        ("@code eq", "no function eq"),
        ("@output 2", "no output 2"),
        ("@table", "no table 1"),
        ("@tabel", "did you mean 'table'"),
        ("@cover", "needs the number of the first column"),
        (7, "must be a list of texts"),
    ],
)
def test_a_fault_in_the_metadata_names_its_cell(text, cause):
    with pytest.raises(InputError, match=f"01-mine.ipynb, cell 2: .*{cause}"):
        shown(text)


def test_a_users_own_page_is_not_overwritten(cli, tmp_path):
    nbformat.write(new_notebook(cells=[new_markdown_cell("# Mine")]), tmp_path / "01-mine.ipynb")
    (tmp_path / "01-mine.html").write_text("mine")
    assert cli("slides", "--out", tmp_path, "--notebooks", tmp_path)[0] == 2
    assert (tmp_path / "01-mine.html").read_text() == "mine"

"""The course keeps to its glossary, and its summaries keep to their sources."""

import re

import pytest

from conftest import ROOT
from ilsp_classroom.reports.profiles import course

LESSONS = {lesson.name.split("-")[0].replace("primer2", "primer 2"): lesson for lesson in course(None)}
LESSONS = {"primer 1" if name == "primer" else name: lesson for name, lesson in LESSONS.items()}
ON_THEIR_OWN = ("00", "10")
GLOSSARY = {
    term: lesson
    for terms, lesson in re.findall(
        r"^\| (.+?) \| .+ \| (primer \d|\d\d[ab]?) \|$",
        (ROOT / "docs/glossary.md").read_text(encoding="utf-8"),
        re.M,
    )
    for term in terms.split(", ")
}
PATTERNS = {
    "move": r"(?:a|each|one|of|random|some|\d) moves?",  # the verb is an everyday word
    "tardiness": "tardiness(?! cost)",  # that is a term of its own
}


def markdown(name):
    return "\n\n".join(cell.source for cell in LESSONS[name].notebook.cells if cell.cell_type == "markdown")


def prose(name):
    """Without code, formulas and the names of other pages."""
    return re.sub(r"```.*?```|`.*?`|\$\$.*?\$\$|\$.*?\$|\[[^]]*\]\(.*?\)", " ", markdown(name), flags=re.S)


def forms(term):
    return f"(?:{term[:-1]}(?:y|ies)|{term}s)" if term.endswith("y") else f"{term}s?"


def uses(name, term):
    return re.search(rf"(?<![\w-]){PATTERNS.get(term, forms(term))}(?![\w-])", prose(name), re.I)


def explains(name, term):
    return re.search(rf"\*\*{forms(term)}\*\*", prose(name), re.I)


@pytest.mark.parametrize("term", GLOSSARY)
def test_a_term_is_explained_in_the_lesson_that_first_uses_it(term):
    users = [name for name in LESSONS if uses(name, term)]
    first = next((name for name in users if name not in ON_THEIR_OWN), users[0])
    assert first == GLOSSARY[term], uses(first, term)
    assert [name for name in users if name in (first, *ON_THEIR_OWN) and not explains(name, term)] == []


@pytest.mark.parametrize("name", LESSONS)
def test_every_term_in_bold_is_in_the_glossary(name):
    bold = re.findall(r"\*\*([A-Za-z][^*.?]*)\*\*", re.sub(r"\*\*[^*]*[.?\d]\*\*", "", prose(name)))
    assert bold or name == "07"
    assert [word for word in bold if not any(re.fullmatch(forms(t), word, re.I) for t in GLOSSARY)] == []


@pytest.mark.parametrize("name", LESSONS)
def test_a_word_or_a_letter_has_one_meaning(name):
    code = "\n".join(cell.source for cell in LESSONS[name].notebook.cells if cell.cell_type == "code")
    assert not re.search(r"\bin (what |which |that |the same )?order\b|\borders? on\b|lateness", prose(name))
    assert not re.search(r"\bk, l\b|\bk ?= ?\d", code)
    sizes = re.findall(r"\d+:\d+:\d+:\d+", markdown(name))
    assert not sizes or re.search(rf"`{sizes[0]}`,? (which )?means \d+ jobs", markdown(name))


def test_a_model_on_one_page_has_the_formulas_that_the_lessons_explain():
    explained = {f for name in LESSONS for f in re.findall(r"\$\$(.+?)\$\$", markdown(name))}
    pages = {
        name: re.search(r"^## [^\n]*on one page(.*?)^## ", markdown(name), re.M | re.S) for name in LESSONS
    }
    assert [name for name in pages if pages[name]] == [
        "primer 2",
        "02",
        "03",
        "04",
        "05",
        "06",
        "11",
        "12",
        "12a",
        "12b",
    ]
    for name, page in ((name, page[1]) for name, page in pages.items() if page):
        formulas, symbols = page.split("| Symbol |")
        rows = re.findall(r"^\| (?:(\(\d+\)) \| |ours \| )?\$(.+?)\$ \|", formulas, re.M)
        listed = {f"{formula} \\quad {number}" if number else formula for number, formula in rows}
        assert listed - explained <= {r"\min M"}
        named = " ".join(re.findall(r"^\| \$(.+?)\$ \|", symbols, re.M))
        for _, formula in rows:
            bare = re.sub(r"\\text\{.*?\}|\\(sum|le|ge|frac|min|max|[bB]ig|bar)|_\{.*?\}|_\w", " ", formula)
            assert set(re.findall("[A-Za-z]+", bare)) <= set(re.findall("[A-Za-z]+", named)), (name, formula)

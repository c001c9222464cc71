"""Turn the text of one slide into HTML. A line such as `@equation 29` stands for a part of the notebook."""

import ast
import re
import textwrap
from html import escape
from typing import Any

from nbconvert.filters import markdown2html, strip_ansi
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from ilsp.charts.display import MIME
from ilsp.errors import InputError, require_choice
from ilsp_planner.embedding import embed

from .formulas import typeset

_BLOCKS = {
    "formula": r"\$\$",
    "table": r"\|",
    "quote": ">",
    "list": r"[-*] |\d+\. ",
    "heading": "#",
    "paragraph": "",
}
_KINDS = ("equation", "code", "output", "pause", "cover", *_BLOCKS)


def prose(text: str) -> str:
    """Markdown as HTML. Links within the course become plain words, since a deck travels alone."""
    html = re.sub(r'<a class="anchor-link".*?</a>', "", markdown2html(text))
    html = re.sub(r'<a href="(?!https?:)[^"]*">(.*?)</a>', r"\1", html, flags=re.DOTALL)
    return typeset(re.sub(r'(<h\d) id="[^"]*"', r"\1", html))


def _formulas(text: str) -> list[str]:
    """Formulas that share a line in the notebook get one each on a slide."""
    return [part.strip() for line in re.findall(r"\$\$([^$]+)\$\$", text) for part in line.split("\\qquad")]


def _equation(notebook: Any, number: str) -> str:
    for formula in _formulas("\n".join(c.source for c in notebook.cells if c.cell_type == "markdown")):
        if formula.endswith((f"\\quad ({number})", f"\\tag{{{number}}}")):
            return prose(f"$${formula}$$")
    raise InputError(f"the notebook has no equation ({number})")


def _function(notebook: Any, name: str) -> str:
    """ "eq29" finds `eq29_input_is_made`, also within another function."""
    for source in (cell.source for cell in notebook.cells if cell.cell_type == "code"):
        try:
            nodes = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.FunctionDef)]
        except SyntaxError:  # a cell with IPython's magics
            continue
        for node in nodes:
            if f"{node.name}_".startswith(f"{name}_"):
                first = min([node.lineno, *(decorator.lineno for decorator in node.decorator_list)])
                return textwrap.dedent("\n".join(source.splitlines()[first - 1 : node.end_lineno]))
    raise InputError(f"the notebook has no function {name}")


def _lines(plain: str, marked_up: str, style: str) -> str:
    """Each line is a block of its own, so that a long one wraps under its own indent."""
    lines = [
        f'<span class="line" style="--indent:{len(text) - len(text.lstrip()) + 4}ch">{line}</span>'
        for text, line in zip(plain.splitlines(), marked_up.splitlines(), strict=False)
    ]
    return f'<pre class="{style}">{"".join(lines)}</pre>'


def _code(source: str) -> str:
    return _lines(
        source, highlight(source, PythonLexer(stripnl=False), HtmlFormatter(nowrap=True)), "highlight"
    )


def _in_large_type(spec: dict[str, Any]) -> dict[str, Any]:
    config = dict(spec.get("config", {}))
    sizes = {"labelFontSize": 17, "titleFontSize": 17, "labelLimit": 400, "labelSeparation": 8}
    for part in ("axis", "legend", "header"):
        config[part] = config.get(part, {}) | sizes
    config["title"] = config.get("title", {}) | {"fontSize": 19, "subtitleFontSize": 16}
    return spec | {"config": config}


def _output(output: Any) -> str:
    data = output.get("data", {})
    if MIME in data:
        return embed(_in_large_type(data[MIME]))
    if "text/html" in data:
        return f'<div class="output">{data["text/html"]}</div>'
    if "text/markdown" in data:
        return prose(data["text/markdown"])
    if "image/png" in data:
        picture = escape(data["image/png"])
        return f'<div class="chart"><img alt="chart" src="data:image/png;base64,{picture}"></div>'
    text = output.get("text") or data.get("text/plain") or output.get("evalue", "")
    plain = strip_ansi(text).rstrip()
    return _lines(plain, escape(plain), "printed")


def _blocks(cell: Any, kind: str) -> list[str]:
    def kind_of(block: str) -> str:
        return next(name for name, start in _BLOCKS.items() if re.match(start, block))

    blocks = [block for block in re.split(r"\n\s*\n", cell.source.strip()) if kind_of(block) == kind]
    return ["\n\n".join(f"$${f}$$" for f in _formulas(b)) for b in blocks] if kind == "formula" else blocks


def _part(notebook: Any, cell: Any, kind: str, names: list[str]) -> str:
    require_choice("the word after @", kind, _KINDS)
    if kind == "pause":  # the deck's script turns these two marks into steps
        return '<hr class="pause">'
    if kind == "cover":
        if len(names) != 1 or not names[0].isdecimal() or not int(names[0]):
            raise InputError("@cover needs the number of the first column that it covers, such as @cover 2")
        return f'<hr class="cover" data-column="{names[0]}">'
    if kind == "equation":
        return "".join(_equation(notebook, name) for name in names)
    if kind == "code":
        return _code("\n\n".join(_function(notebook, name) for name in names) if names else cell.source)
    found, draw = (cell.get("outputs", []), _output) if kind == "output" else (_blocks(cell, kind), prose)
    if not names:
        names = [str(number) for number in range(1, len(found) + 1)] if kind == "output" and found else ["1"]
    for name in names:
        if not name.isdecimal() or not 1 <= int(name) <= len(found):
            advice = "; run the notebook, and save it" if kind == "output" else ""
            raise InputError(f"the cell has no {kind} {name}{advice}")
    return "".join(draw(found[int(name) - 1]) for name in names)


def slide(notebook: Any, cell: Any, text: str) -> str:
    pieces = []
    for piece in re.split(r"^(```.*?^```|@[^\n]*)$", text, flags=re.MULTILINE | re.DOTALL):
        if piece.startswith("@"):
            kind, *names = piece[1:].split() or [""]
            pieces.append(_part(notebook, cell, kind, names))
        elif piece.strip():
            pieces.append(prose(piece))
    return "".join(pieces)


def whole(cell: Any) -> str:
    if cell.cell_type == "code":
        return _code(cell.source) + "".join(map(_output, cell.outputs))
    return prose(cell.source)

"""Equations as SVG outlines, so that a page needs neither scripts nor fonts for them."""

from __future__ import annotations

import html
import re
from functools import cache

import ziamath

_PIECES = re.compile(
    r"<(pre|code|script|style)\b.*?</\1>|<div class=\"tex2jax_ignore.*?</div>|<[^>]*>"
    r"|\$\$(?P<block>[^$]+)\$\$|\$(?P<inline>[^$<>]+)\$",
    re.DOTALL,
)


@cache
def _drawn(tex: str, inline: bool) -> str:
    ziamath.config.svg2 = False  # no shared ids, since a page holds many pictures
    ziamath.config.precision = 2
    source = re.sub(r"\\tag\{(.*?)\}", r"\\qquad (\1)", " ".join(tex.split()))
    formula = ziamath.Latex(source, size=17, inline=inline, color="currentColor")
    svg = formula.svgxml()
    depth = -formula.getyofst()
    width = float(svg.get("width"))
    height = float(svg.get("height"))
    style = f"width:{width / 16:.3f}em;height:{height / 16:.3f}em;vertical-align:{-(depth + 1) / 16:.3f}em"
    label = f'<svg class="formula" role="img" aria-label="{html.escape(tex)}" style="{style}"'
    picture = formula.svg().replace("<svg", label, 1)
    return picture if inline else f'<span class="equation">{picture}</span>'


def typeset(page: str) -> str:
    """Draw each $...$ and $$...$$ in some HTML, except in code and in users' text."""

    def draw(match: re.Match[str]) -> str:
        tex = match["block"] or match["inline"]
        return _drawn(html.unescape(tex), not match["block"]) if tex else match[0]

    return _PIECES.sub(draw, page)

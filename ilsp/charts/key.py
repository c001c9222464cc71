"""The key to the marks of a Gantt chart."""

from collections.abc import Mapping
from typing import Any

import altair as alt
import pandas as pd

from .colours import JOBS, LATE

BAR = "M-1.6,-0.8H1.6V0.8H-1.6Z"
STROKE = "M-1.6,-0.16H1.6V0.16H-1.6Z"
_TICK = "M-0.14,-1H0.14V1H-0.14Z"
MARKS = {
    "a lot, in its job's colour": (BAR, JOBS[0]),
    "an order leaves": ("triangle-up", JOBS[0]),
    "it is due": (_TICK, "black"),
    "it is late": (STROKE, LATE),
}
"""The words of each mark, with its shape and its colour."""

LETTER = 5.4
GAP = 44
LINE = 16  # in pixels


def key(more: Mapping[str, tuple[str, str]], width: int) -> Any:
    rows = []
    x = 0.0
    y = LINE / 2
    for words, (shape, colour) in {**MARKS, **more}.items():
        if x + LETTER * len(words) + GAP / 2 > width:
            x = 0
            y = y + LINE
        rows.append((words, shape, colour, x + 9, y))
        x += LETTER * len(words) + GAP
    base = alt.Chart(pd.DataFrame(rows, columns=["words", "shape", "colour", "left", "top"])).encode(
        x=alt.X("left:Q", scale=None, axis=None), y=alt.Y("top:Q", scale=None, axis=None)
    )
    marks = base.mark_point(filled=True, size=130, opacity=1).encode(
        shape=alt.Shape("shape:N", scale=None), fill=alt.Fill("colour:N", scale=None)
    )
    texts = base.mark_text(align="left", dx=14, fontSize=11).encode(text="words:N")
    return alt.layer(marks, texts, view=alt.ViewBackground(stroke=None)).properties(
        width=width, height=y + LINE / 2
    )

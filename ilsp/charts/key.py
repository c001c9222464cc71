"""The key to the marks of a Gantt chart."""

from collections.abc import Collection
from typing import Any

import altair as alt
import pandas as pd

from .colours import CHANGEOVER, JOBS, LATE, OVERTIME, PALE

_BAR = "M-1.6,-0.8H1.6V0.8H-1.6Z"
_LINE = "M-1.6,-0.16H1.6V0.16H-1.6Z"
_TICK = "M-0.14,-1H0.14V1H-0.14Z"
MARKS = {
    "a lot, in its job's colour": (_BAR, JOBS[0]),
    "changeover": (_BAR, CHANGEOVER),
    "the machine does not work": (_BAR, PALE),
    "a lot pauses": (_LINE, JOBS[0]),
    "overtime": (_LINE, OVERTIME),
    "an order leaves": ("triangle-up", JOBS[0]),
    "it is due": (_TICK, "black"),
    "it is late": (_LINE, LATE),
}
NEEDS = {
    "changeover": "changeovers",
    "the machine does not work": "down",
    "a lot pauses": "down",
    "overtime": "overtime",
}
"""These marks are explained only if the instance or the plan has that field."""

LETTER = 5.4
GAP = 44
LINE = 16  # in pixels


def key(fields: Collection[str], width: int) -> Any:
    rows = []
    x = 0.0
    y = LINE / 2
    for words, (shape, colour) in MARKS.items():
        if NEEDS.get(words, "") in ("", *fields):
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

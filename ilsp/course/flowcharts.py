"""A picture of how the method `search` works."""

from __future__ import annotations

from typing import Any

import altair as alt
import pandas as pd

from ..charts.colours import NEUTRAL, PALE

STEPS = [
    (0, 0, "1. Start", "Anneal several plans.", "They are the population."),
    (1, 0, "2. Pick a parent", "Take one plan", "of the population."),
    (2, 0, "3. Change it", "Copy periods from another plan,", "or move a delivery or a job."),
    (2, 1, "4. Reheat it", "Anneal briefly near the change.", "An LP sets the lot sizes."),
    (1, 1, "5. Keep the cheaper", "The child may replace its parent.", "Dear plans drop out."),
    (0, 1, "6. Time is up", "Return the cheapest plan", "that the checker accepts."),
]
"""The column and the row of each box, its title, and two lines of text."""

ARROWS = [
    (0.5, 0, "right"),
    (1.5, 0, "right"),
    (2, 0.5, "down"),
    (1.5, 1, "left"),
    (1, 0.5, "up"),
    (0.5, 1, "left"),
]


def search_loop() -> Any:
    """Steps 2 to 5 form a loop."""
    boxes = pd.DataFrame(STEPS, columns=["x", "y", "title", "first", "second"])
    boxes = boxes.assign(left=boxes.x - 0.45, right=boxes.x + 0.45, top=boxes.y - 0.36, bottom=boxes.y + 0.36)
    across = alt.Scale(domain=[-0.5, 2.5], nice=False)
    down = alt.Scale(domain=[-0.45, 1.45], nice=False, reverse=True)
    x, y = alt.X("x:Q", axis=None, scale=across), alt.Y("y:Q", axis=None, scale=down)
    base = alt.Chart(boxes).encode(x=x, y=y)
    frames = base.mark_rect(fill=PALE, stroke=NEUTRAL, cornerRadius=6)
    frames = frames.encode(
        x=alt.X("left:Q", axis=None), x2="right:Q", y=alt.Y("top:Q", axis=None), y2="bottom:Q"
    )
    arrows = pd.DataFrame([(a, b, f"triangle-{way}") for a, b, way in ARROWS], columns=["x", "y", "shape"])
    heads = alt.Chart(arrows).mark_point(filled=True, size=260, color="black", opacity=1)
    return alt.layer(
        frames,
        base.mark_text(dy=-22, fontSize=15, fontWeight="bold").encode(text="title:N"),
        base.mark_text(dy=2, fontSize=13).encode(text="first:N"),
        base.mark_text(dy=20, fontSize=13).encode(text="second:N"),
        heads.encode(x=x, y=y, shape=alt.Shape("shape:N", scale=None)),
    ).properties(
        width=720,
        height=230,
        view={"stroke": "transparent"},
        title="Steps 2 to 5 repeat until the time is up",
    )

"""The pictures and the exercises of lesson 09."""

from typing import Any

import altair as alt
import pandas as pd

from ilsp.charts.colours import NEUTRAL, PALE

from .judging import cases
from .trying import Answer, Exercise, Wrong

STEPS = [
    (0, 0, "1. Start", "Anneal several plans.", "They are the population."),
    (1, 0, "2. Pick a parent", "Take one plan", "of the population."),
    (2, 0, "3. Change it", "Copy periods from another plan,", "or move a delivery."),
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
    x = alt.X("x:Q", axis=None, scale=across)
    y = alt.Y("y:Q", axis=None, scale=down)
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


def _insert(answer: Answer) -> None:
    for i, j, wanted in ((0, 2, "BCAD"), (3, 1, "ADBC"), (1, 1, "ABCD"), (0, 3, "BCDA")):
        order = list("ABCD")
        got = answer(order, i, j)
        if got is None or "".join(got) != wanted:
            raise Wrong(f"moving place {i} of ABCD to place {j} should give {wanted}, and you get {got}.")
        if order != list("ABCD"):
            raise Wrong(
                f"you change the list that you are given, from ABCD to {''.join(order)}. "
                "The annealer needs the old list if it rejects the move."
            )


_LOTS = [("A", "saw", 10), ("B", "saw", 4), ("A", "drill", 10), ("B", "drill", 5)]

EXERCISES = {
    "9.1": Exercise(
        cases(
            ((-5, 1, 0.99), True, "A gain is always accepted."),
            ((0, 1, 0.99), True, "So is a move that changes nothing."),
            ((1, 1, 0.3), True, "This loss is accepted with probability 0.37."),
            ((1, 1, 0.4), False, "This loss is accepted with probability 0.37."),
            ((10, 20, 0.5), True, "At a high temperature, most losses pass."),
            ((10, 0.5, 0.001), False, "At a low temperature, hardly any loss passes."),
            ((-1e6, 1, 0.5), True, ""),
        ),
        (
            "An event of probability q happens when a uniform random number is below q.",
            "Here q is exp(-increase / temperature). Test for a gain first, or exp overflows.",
        ),
    ),
    "9.2": Exercise(
        cases(
            ((_LOTS,), [0, 10, 10, 20], "A lot waits both for its job's last step and for its machine."),
            (([("B", "saw", 4), ("B", "drill", 1), ("A", "saw", 3), ("A", "drill", 2)],), [0, 4, 4, 7], ""),
        ),
        (
            "A lot waits for two things.",
            "Keep two dicts: when each job, and when each machine, is next free.",
        ),
    ),
    "9.3": Exercise(
        cases(
            ((0, 100, 80, 5), 80, "It starts hot."),
            ((100, 100, 80, 5), 5, "It ends cold."),
            ((50, 100, 80, 5), 20, "Halfway, it has fallen by the same factor as it still will."),
            ((25, 100, 80, 5), 40, ""),
        ),
        (
            "By what factor does it fall in all? What part of that is done by now?",
            "Raise cold / hot to a power.",
        ),
    ),
    "9.4": Exercise(
        _insert,
        ("The lots between the two places keep their sequence.", "Copy the list, then pop and insert."),
    ),
}

"""A frame as a table in Markdown."""

import pandas as pd

WIDEST = 8
PART = 6
"""A table with more than 8 columns of values is too wide for a page, so it is shown 6 columns at a time."""

_FIGURE = r"([-+\de.,>∞]|\sto\s)*"
"""A column whose cells all look like this is aligned on the right."""


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        text = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:zg}"
        return text.replace("inf", "∞")
    return str(value).replace("|", "\\|").replace("<", "&lt;")


def markdown(frame: pd.DataFrame) -> str:
    cells = frame.astype(object).map(_cell)
    align = ["right" if column.str.fullmatch(_FIGURE).all() else "left" for _, column in cells.items()]
    return cells.to_markdown(index=False, disable_numparse=True, colalign=align)


def in_parts(frame: pd.DataFrame) -> str:
    """A wide frame becomes several tables. Each has the frame's index, if that has a name."""
    count = len(frame.columns)
    width = PART if count > WIDEST else max(count, 1)
    parts = []
    for first in range(0, count, width):
        part = frame.iloc[:, first : first + width].reset_index(drop=not any(frame.index.names))
        if frame.index.nlevels > 1:  # the outer label is written only once
            outer = part.columns[0]
            part[outer] = part[outer].astype(object).mask(part[outer] == part[outer].shift(), "")
        parts.append(markdown(part))
    return "\n\n".join(parts)

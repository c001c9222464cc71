"""From rows of results to tables."""

from __future__ import annotations

import pandas as pd

_FIGURE = r"[-+\de.,>†*∞]*"
"""A column whose cells all look like this is aligned on the right."""


def side_by_side(rows: pd.DataFrame, index: list[str], rpd: bool = True) -> pd.DataFrame:
    """One row for each instance, and for each method its cost, status, seconds, limit and proven gap.

    RPD is the paper's (52): the percentage above the cheapest plan in that row.
    """
    best = rows.groupby(index).cost.transform("min")
    rows = rows.assign(rpd=(100 * (rows.cost - best) / best).where(rows.cost != best, 0))
    table = rows[index].drop_duplicates()
    for method, group in rows.groupby("method", sort=False):
        names = {"cost": "", "status": " status", "seconds": " s", "limit": " limit"}
        names |= {"gap %": " gap %"} if group["gap %"].notna().any() else {}
        names |= {"rpd": " RPD %"} if rpd else {}
        part = group[index + list(names)].rename(
            columns={key: f"{method}{suffix}" for key, suffix in names.items()}
        )
        table = table.merge(part, on=index, how="left")
    return table


def readable(frame: pd.DataFrame) -> pd.DataFrame:
    """Fold each method's status, time, limit and gap into the cell of its cost, and round the rest."""
    frame = frame.copy()
    for method in [column.removesuffix(" status") for column in frame.columns if column.endswith(" status")]:
        extras = [f"{method} {suffix}" for suffix in ("status", "s", "limit", "gap %")]
        cells = []
        for cost, status, seconds, limit, gap in frame.reindex(columns=[method, *extras]).itertuples(
            index=False
        ):
            facts = [f"{seconds:.1f} of {limit:g} s"] if seconds == seconds else []
            facts += [f"gap {gap:.1f}%"] if gap == gap and status != "optimal" else []
            cells.append(f"{cost:,.0f} ({', '.join([status, *facts])})" if cost == cost else status)
        frame = frame.assign(**{method: cells}).drop(columns=extras, errors="ignore")
    return frame.round(2)


def markdown(frame: pd.DataFrame) -> str:
    def cell(value: object) -> str:
        if pd.isna(value):
            return ""
        if isinstance(value, int | float) and not isinstance(value, bool):
            return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:g}"
        return str(value).replace("|", "\\|").replace("<", "&lt;")

    cells = frame.astype(object).map(cell)
    align = ["right" if column.str.fullmatch(_FIGURE).all() else "left" for _, column in cells.items()]
    return cells.to_markdown(index=False, disable_numparse=True, colalign=align)

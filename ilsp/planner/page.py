"""A plan as one HTML page that needs no network, and prints on A4."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from html import escape
from typing import Any

import jinja2
import pandas as pd

from ..charts.display import embed, vega_script
from ..charts.levels import load_chart, stock_chart
from ..charts.plans import gantt_chart
from ..problem.dating import spoken
from ..problem.instance import Instance
from ..problem.plan import Plan
from ..problem.views import period_dates, tables
from .lateness import explain
from .listing import for_people, rows_of, work_lists

CROWDED = 100
"""With more lots than this, each period gets a Gantt chart of its own."""


def _text(value: Any, year: bool = False) -> str:
    if isinstance(value, date):
        return spoken(value, year)
    return f"{value:,.2f}" if isinstance(value, float) else escape(str("" if value is None else value))


def _table(frame: pd.DataFrame, boxes: tuple[str, ...] = ()) -> str:
    """`boxes` are empty columns, to be filled in by hand."""
    header, *body = rows_of(frame)
    first = body[0] if body else header
    kinds = [
        '="n"' if isinstance(v, int | float) else '="d"' if isinstance(v, date) else '=""' for v in first
    ]
    head = "".join(f"<th class{kind}>{escape(name)}</th>" for name, kind in zip(header, kinds, strict=True))
    head += "".join(f'<th class="box">{name}</th>' for name in boxes)
    row = (
        "<tr>"
        + "".join(f"<td class{kind}>{{}}</td>" for kind in kinds)
        + '<td class="box"></td>' * len(boxes)
    )
    years = [name == "due" for name in header]  # the other dates lie within the horizon
    rows = "".join(row.format(*map(_text, cells, years)) for cells in body)
    return f"<table><thead><tr>{head}</tr></thead>{rows}</table>"


def _late_table(late: pd.DataFrame) -> str:
    """The reason has a line of its own."""
    head, *rows = _table(late.drop(columns=["reason", "advice"])).removesuffix("</table>").split("<tr>")[1:]
    whys = (
        f'<td colspan="{len(late.columns) - 2}">{escape(a)} <i>{escape(b)}</i>'
        for a, b in zip(late.reason, late.advice, strict=True)
    )
    body = "".join(f"<tbody><tr>{row}<tr>{why}</tbody>" for row, why in zip(rows, whys, strict=True))
    return f'<table class="late"><thead><tr>{head}{body}</table>'


def page(instance: Instance, plan: Plan, show: Sequence[str] | None = None) -> str:
    views, longer = tables(instance, plan), instance.extended(plan.extra_periods)
    if len(plan.lots) > CROWDED and 1 < longer.periods <= 20:
        titles = {
            t: f"Period {t}  {period_dates(longer, t, t)}" for t in range(plan.done + 1, longer.periods + 1)
        }
        gantts = [gantt_chart(instance, plan, views, t, title, 900) for t, title in titles.items()]
    else:
        gantts = [gantt_chart(instance, plan, views, None, None, 900)]
    late = for_people(explain(instance, plan, views), instance).drop(columns="period")
    environment = jinja2.Environment(loader=jinja2.PackageLoader("ilsp", "planner"), autoescape=True)
    return environment.get_template("page.html").render(
        name=instance.name,
        dates=period_dates(longer, min(plan.done + 1, longer.periods), longer.periods),
        script=vega_script(),
        summary=[(item, _text(value)) for item, value in views["summary"].itertuples(index=False)],
        late=_late_table(late) if len(late) else "",
        gantts=[embed(chart.to_dict(validate=False)) for chart in gantts],
        load=embed(load_chart(instance, views).to_dict(validate=False)),
        stock=embed(stock_chart(instance, views).to_dict(validate=False)),
        lists={
            machine: _table(lots, ("made", "scrap"))
            for machine, lots in work_lists(instance, plan, views["work"], show).items()
            if len(lots)
        },
        deliveries=_table(for_people(views["deliveries"].sort_values("leaves", kind="stable"), instance)),
        later=_table(for_people(views["later"], instance)) if "later" in views else "",
    )

"""A plan as one HTML page that needs no network. It shows one part at a time, and prints on A4."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

import jinja2
import pandas as pd

from ilsp.problem.instance import Instance
from ilsp.problem.plan import Plan

from ..dates.dating import spoken
from ..embedding import embed, vega_script
from .gantt import shop_chart
from .lateness import explain
from .levels import load_chart, stock_chart
from .listing import for_people, order_list, own_columns, own_name, rows_of, time_units, work_lists
from .views import period_dates, tables

CROWDED = 30
"""With more lots than this, each period gets a Gantt chart of its own."""

MOST_CHARTS = 30
"""With more periods than this, one chart shows all of them. A browser would take too long to draw more."""

CHART_WIDTH = 940


def _text(value: Any, year: bool = False, unit: str = "") -> str:
    if isinstance(value, date):
        return spoken(value, year)
    if isinstance(value, float):
        return f"{value:,.2f}".removesuffix(".00") + (f" {unit}" if unit else "")
    return "" if value is None else str(value)


def _kind(value: Any) -> str:
    return "n" if isinstance(value, int | float) else "d" if isinstance(value, date) else ""


def _table(frame: pd.DataFrame, units: dict[str, str], below: Collection[str] = ()) -> dict[str, Any]:
    """The headings, the class of each column, and each row as texts. Only a due date needs its year.

    The columns in `below` can be long, so they get a second line under their row.
    """
    header, *body = rows_of(frame.drop(columns=list(below), errors="ignore"))
    rows = [
        [_text(cell, name == "due", units.get(name, "")) for name, cell in zip(header, row, strict=True)]
        for row in body
    ]
    seconds = [
        [(name, text) for name, text in row.items() if name in below and text]
        for row in frame.to_dict("records")
    ]
    kinds = [_kind(cell) for cell in (body or [header])[0]]
    return {"header": header, "kinds": kinds, "rows": list(zip(rows, seconds, strict=True))}


def page(instance: Instance, plan: Plan, show: Sequence[str] | None = None) -> str:
    views = tables(instance, plan)
    longer = plan.horizon(instance)
    units = time_units(instance)
    periods = {t: period_dates(longer, t, t) for t in range(plan.done + 1, longer.periods + 1)}

    def gantt(period: int | None, title: str | None) -> str:
        chart = shop_chart(instance, plan, views, period, title, CHART_WIDTH, tall=len(plan.lots) > CROWDED)
        return embed(chart.to_dict(validate=False))

    if len(plan.lots) > CROWDED and len(periods) <= MOST_CHARTS:
        gantts = {f"schedule-{t}": gantt(t, f"Period {t}  {dates}") for t, dates in periods.items()}
    else:
        gantts = {"schedule": gantt(None, None)}
    below = ["orders", *map(own_name, own_columns(instance, show))]
    lists = {
        machine: {t: _table(part.drop(columns="period"), units, below) for t, part in lots.groupby("period")}
        for machine, lots in work_lists(instance, plan, views["work"], show).items()
    }
    late = order_list(explain(instance, plan, views), instance, show).drop(columns="period")
    deliveries = views["deliveries"].sort_values("leaves", kind="stable")
    environment = jinja2.Environment(loader=jinja2.PackageLoader("ilsp_planner", "handouts"), autoescape=True)
    return environment.get_template("page.html").render(
        name=instance.name,
        periods=periods,
        has_dates=bool(instance.calendar),
        script=vega_script(),
        summary=[(item, _text(value)) for item, value in views["summary"].itertuples(index=False)],
        late=_table(late, units, ["reason", "advice"]),
        gantts=gantts,
        load=embed(load_chart(instance, views).to_dict(validate=False)),
        stock=embed(stock_chart(instance, views).to_dict(validate=False)),
        lists=lists,
        deliveries=_table(order_list(deliveries, instance, show), units),
        overtime=_table(for_people(views["overtime"], instance), units) if "overtime" in views else None,
        later=_table(order_list(views["later"], instance, show), units) if "later" in views else None,
    )

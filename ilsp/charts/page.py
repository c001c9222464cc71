"""A plan as one HTML page that needs no network."""

from __future__ import annotations

import jinja2

from ..instance import Instance
from ..plan import Plan
from ..views import tables
from .display import embed, vega_script
from .plans import gantt, load, stock

CROWDED = 400
"""With more lots than this, each period gets a Gantt chart of its own."""

_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>Plan for {{ name }}</title><link rel="icon" href="data:,">
<style>
body { font: 15px/1.5 system-ui, sans-serif; margin: 2rem auto; max-width: 1150px; padding: 0 1rem; color: #222 }
table { border-collapse: collapse } th, td { padding: .15rem .8rem; border-bottom: 1px solid #ddd; text-align: right }
th:first-child, td:first-child, .summary td { text-align: left }
.chart { overflow-x: auto; margin: 1rem 0; max-width: 100% } nav a { margin-right: 1rem }
</style><script>{{ script|safe }}</script></head><body>
<h1>Plan for {{ name }}</h1>
<nav><a href="#schedule">Schedule</a><a href="#load">Load</a><a href="#stock">Stock</a><a href="#deliveries">Deliveries</a></nav>
<table class="summary">{% for item, value in summary %}<tr><th>{{ item }}</th><td>{{ value|cell }}</td></tr>{% endfor %}</table>
<h2 id="schedule">Schedule</h2>
<p>Point at a lot for its details, and click it to follow its job. Hold Shift and scroll to zoom; drag to pan.</p>
{% for chart in gantts %}{{ chart|safe }}{% endfor %}
<h2 id="load">Load</h2>{{ load|safe }}
<h2 id="stock">Stock</h2>{{ stock|safe }}
<h2 id="deliveries">Deliveries, dearest first</h2>
<table><tr>{% for column in deliveries.columns %}<th>{{ column }}</th>{% endfor %}</tr>
{% for row in deliveries.itertuples(index=False) %}<tr>{% for value in row %}<td>{{ value|cell }}</td>{% endfor %}</tr>
{% endfor %}</table></body></html>
"""


def page(instance: Instance, plan: Plan) -> str:
    views, periods = tables(instance, plan), instance.periods + plan.extra_periods
    if len(plan.lots) > CROWDED and 1 < periods <= 20:
        gantts = [
            gantt(instance, plan, period=t, title=f"Period {t}", width=1000) for t in range(1, periods + 1)
        ]
    else:
        gantts = [gantt(instance, plan, width=1000)]
    environment = jinja2.Environment(autoescape=True)
    environment.filters["cell"] = lambda value: f"{value:,.2f}" if isinstance(value, float) else value
    return environment.from_string(_PAGE).render(
        name=instance.name,
        script=vega_script(),
        summary=views["summary"].itertuples(index=False),
        gantts=[embed(chart.to_dict()) for chart in gantts],
        load=embed(load(instance, plan).to_dict()),
        stock=embed(stock(instance, plan).to_dict()),
        deliveries=views["deliveries"].sort_values("cost", ascending=False, kind="stable"),
    )

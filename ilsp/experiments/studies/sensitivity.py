"""One parameter at a time: Figures 6 to 9 and finding 5."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import altair as alt
import pandas as pd

from ...charts.colours import PALE
from ...course import follow, has_search
from ...errors import InvalidPlanError
from ...problem.instance import Instance
from ..batch import Batch
from ..tasks import Task
from .design import KEYS, Case, for_each_reading, over, percent, sizes_of

PARAMETERS = {
    "processing time": ("operations", "unit_time"),
    "due date": ("demands", "due"),
    "learning": ("operations", "learning_index"),
    "tardiness cost": ("demands", "tardiness_cost"),
    "overtime cost": ("machines", "overtime_cost"),
}
LEVELS = [-30.0, -15, -5, 0, 5, 15, 30]
REPEATS = 3  # further runs of the unchanged shop, which measure the noise
FIGURES = {6: ["processing time"], 7: ["due date"], 8: ["learning"], 9: ["tardiness cost", "overtime cost"]}
PUBLISHED = {"due date": 2400, "processing time": 977, "price": 20}  # the paper's largest changes, in percent
PUBLISHED_CASES = 2


def _changed(instance: Instance, parameter: str, level: float) -> Instance:
    part, field = PARAMETERS[parameter]

    def scaled(owner: Any) -> Any:
        records = [replace(r, **{field: getattr(r, field) * (1 + level / 100)}) for r in getattr(owner, part)]
        return replace(owner, **{part: records})

    if level == 0:
        return instance
    return scaled(instance) if part == "machines" else replace(instance, jobs=[*map(scaled, instance.jobs)])


def variations(
    instance: Instance, labels: dict[str, Any], levels: list[float]
) -> list[tuple[Instance, dict[str, Any]]]:
    """The shop with each parameter at each level, in percent. `Batch` solves equal instances once."""
    return [
        (_changed(instance, name, level), labels | {"parameter": name, "level": level})
        for name in PARAMETERS
        for level in levels
    ]


def pooled(runs: pd.DataFrame, instances: Sequence[Instance]) -> pd.DataFrame:
    """Give each run the cheapest of all plans of its case, timed and priced in that run's own instance.

    Otherwise one unlucky run can show an effect that is impossible, such as 10% more cost from a price that
    is 5% higher. The column "own cost" keeps what the run itself found.
    """
    best = runs.cost.copy()
    for _, case in runs.groupby(KEYS):
        found = case.dropna(subset="cost").sort_values("cost", ascending=False)
        plans = {id(instances[n]): (instances[n], plan) for n, plan in found.plan.items()}  # the last is best
        for instance in {id(instances[n]): instances[n] for n in case.index}.values():
            costs = []
            for made_for, plan in plans.values():
                with suppress(InvalidPlanError):
                    costs.append(follow(instance, plan, made_for).cost)
            best[[n for n in case.index if instances[n] is instance]] = pd.Series(costs, dtype=float).min()
    return runs.assign(**{"own cost": runs.cost, "cost": best})


def _changes(runs: pd.DataFrame) -> pd.DataFrame:
    unchanged = runs[runs.level == 0].groupby(KEYS)
    base = unchanged["own cost" if "own cost" in runs else "cost"].agg(["min", "max"])
    base["mean"] = unchanged.cost.mean()
    runs = runs.join(base, on=KEYS)
    return runs.assign(
        change=percent(runs.cost - runs["mean"], runs["mean"]),
        noise=percent(runs["max"] - runs["min"], runs["mean"]),
    )


def _effects(points: pd.DataFrame) -> Any:
    levels = sorted(points.level.unique().tolist())
    x = alt.X(
        "level:Q",
        title="change of the parameter, %",
        scale=alt.Scale(domain=[levels[0] - 4, levels[-1] + 4], nice=False),
    )
    chart = alt.Chart().encode(x=x.axis(values=levels))
    band = (
        chart.transform_calculate(low="-datum.noise")
        .mark_area(color=PALE)
        .encode(y=alt.Y("max(noise):Q", title="change of the cost, %"), y2="min(low):Q")
    )
    values = chart.encode(y="change:Q", color=alt.Color("parameter:N", title=None))
    gaps = (
        chart.transform_filter("!isValid(datum.change)")
        .transform_calculate(label="'× seed ' + datum.seed + ': ' + datum.status")
        .transform_aggregate(labels="values(label)", groupby=["level"])
        .transform_calculate(text="pluck(datum.labels, 'label')")
        .mark_text(color="black", align="right", dx=4, baseline="top")
        .encode(y=alt.value(4), text="text:N")
    )
    lines = values.mark_line().encode(strokeDash="seed:N"), values.mark_circle(opacity=1, size=50)
    panels = alt.layer(band, *lines, gaps, data=points).properties(width=290, height=230)
    return panels.facet(
        column=alt.Column(
            "due dates:N", title=None, header=alt.Header(labelExpr="'due dates: ' + datum.value")
        )
    ).resolve_scale(y="independent")


def figures_6_to_9(batch: Batch, runs: pd.DataFrame) -> list[Any]:
    """The first two cases. `runs` has the labels "parameter" and "level", and repeats level 0."""
    points = (
        _changes(runs[runs.seed < runs.seed.min() + 2])
        .groupby([*KEYS, "parameter", "level"], as_index=False)
        .agg(change=("change", "mean"), status=("status", "first"), noise=("noise", "max"))
    )
    figures = []
    for number, names in FIGURES.items():
        shown = points[points.parameter.isin(names)].round(2)
        key = "grey band: how far repeated runs differ" + ";  ×: no plan" * bool(shown.change.isna().any())
        subtitle = [f"search on {sizes_of(runs)}, not proven optimal; one line for each seed", key]
        chart = _effects(shown).properties(
            title=alt.Title(" and ".join(names).capitalize(), subtitle=subtitle)
        )
        figures.append(batch.figure(f"figure-{number:02}", chart))
    return figures


def search_variations(batch: Batch, cases: Sequence[Case], replications: int, **options: Any) -> list[Any]:
    """Run `search` at each of the paper's levels, and return Figures 6 to 9."""
    if not has_search("the figures are left out"):
        return []
    tasks = [
        Task(instance, "search", labels, seed=run, prove=False, **options)
        for case in cases
        for instance, labels in variations(*case, levels=LEVELS)
        for run in range(replications + REPEATS * (labels["level"] == 0))
    ]
    return figures_6_to_9(batch, pooled(batch.run(tasks), [task.instance for task in tasks]))


def solve_variations(batch: Batch, cases: Sequence[Case], **options: Any) -> pd.DataFrame:
    """Solve Model-II unchanged, and at the two outer levels."""
    return batch.run(
        Task(instance, "model2", labels, **options)
        for case in cases
        for instance, labels in variations(*case, levels=[LEVELS[0], 0, LEVELS[-1]])
    )


def finding_5(batch: Batch, runs: pd.DataFrame) -> None:
    """A case counts if all of its solves are proven. A level that has no plan is passed over."""
    given, runs = runs, _changes(runs)
    settled = (
        runs.status.isin(["optimal", "infeasible"]).groupby([runs[key] for key in KEYS], sort=False).all()
    )
    largest = runs.assign(change=runs.change.abs()).groupby([*KEYS, "parameter"]).change.max().unstack()
    largest = largest.reindex(settled.index).where(settled, axis=0)
    price = largest[["tardiness cost", "overtime cost"]].max(axis=1)
    claims = for_each_reading(
        "A change of 30% in the learning index moves the optimum by {}%", largest.learning, above=0
    )
    for name in ("due date", "processing time"):
        claims += for_each_reading(
            f"The {name}s move the optimum {{}} times as far as the stronger price",
            over(largest[name], price),
            above=1,
            ratio=True,
            paper=[PUBLISHED[name] / PUBLISHED["price"]] * PUBLISHED_CASES,
        )
    # Learning can have no effect at all, and a ratio of 0 has no logarithm. So this one counts instances.
    claims += for_each_reading(
        "The learning index moves the optimum further than both prices on {}% of the instances",
        100 * (largest.learning > price).astype(float).where(price.notna()),
        above=50,
        share=True,
    )
    rule = runs["due dates"].iloc[0]
    ranking = largest.loc[rule].median().dropna().sort_values(ascending=False)
    why = (
        f"We measure proven optima on {sizes_of(runs)}, and take the larger of the changes for +30% and "
        "-30%. In the median, the optimum moves by "
        + ", ".join(f"{value:,.0f}% for {name}" for name, value in ranking.items())
        + ". A price can never move it by more than 30%. A change after which no plan exists is left out. "
        "The paper ranks learning above the prices, so we expect that on more than 50% of the instances."
    )
    batch.finding(
        5,
        "Learning matters, and the cost reacts more to times than to prices.",
        "on two instances of size 5:30:5:6, the largest changes are 2,400% for due dates, 977% for "
        "processing times and about 20% for the prices. Its text gives no figure for learning.",
        claims,
        why if len(ranking) else "",
        given,
    )

"""The pictures and the exercises of lesson 08."""

from dataclasses import replace

import altair as alt
import pandas as pd

from ilsp import models

from .drawing import Chart, slider
from .judging import cases, objective, optimum, rule, same
from .shops import crossing, makers, overtime_cost, two_jobs
from .trying import Answer, Exercise


def one_order() -> Chart:
    """The cost of a demand of 100 hours at 5 for each late hour, as one of its numbers changes."""
    names = ["due date", "unit time", "tardiness cost"]
    frame = pd.DataFrame({"change": change, "parameter": name} for change in range(-30, 31) for name in names)
    factor = "(datum.parameter == '{}' ? 1 + datum.change / 100 : 1)".format
    late = f"max(100 * {factor('unit time')} - due * {factor('due date')}, 0)"
    cost = f"{factor('tardiness cost')} * {late} / (100 - due)"
    lines = alt.Chart(frame).transform_calculate(effect=f"100 * ({cost} - 1)").mark_line(clip=True)
    lines = lines.encode(
        x=alt.X("change:Q", title="change of the number, %", axis=alt.Axis(values=[*range(-30, 31, 10)])),
        y=alt.Y("effect:Q", title="change of the cost, %", scale=alt.Scale(domain=[-100, 400])),
        color=alt.Color("parameter:N", title=None, scale=alt.Scale(domain=names)),
    )
    chart = lines.add_params(slider("due", "due at hour", 5, 95, 5, 90))
    return chart.properties(
        width=460, height=260, title="The less late a demand is, the more its times matter"
    )


_MODEL_2 = makers(models.model2)


def _hour_is_worth(answer: Answer) -> None:
    saw, drill = two_jobs().machines
    saw = replace(saw, capacity=[30, 26], max_overtime=[0, 10])
    shop = replace(two_jobs(), machines=[saw, replace(drill, capacity=[17.5, 30], max_overtime=[0, 0])])
    before = optimum(models.model2(shop))
    for k, t in ((0, 2), (1, 1), (0, 1)):
        machines = list(shop.machines)
        hours = [c + (u == t) for u, c in enumerate(machines[k].capacity, 1)]
        machines[k] = replace(machines[k], capacity=hours)
        after = optimum(models.model2(replace(shop, machines=machines)))
        what = f"the worth of one more hour on the {machines[k].name} in period {t}"
        why = f"The optimum is {before:.2f} without that hour, and {after:.2f} with it."
        same(answer(shop, machines[k].name, t), before - after, what, why)


EXERCISES = {
    "8.1": Exercise(
        objective(
            makers(models.model2, crossing),
            lambda m, f: m.eq1_cost.expr + (f - 1) * overtime_cost(m),
            (0.5, 3),
            "a factor of {}",
        ),
        ("The objective has two parts.", "They are the sums of m.TC * m.Tr and of m.OC * m.o. Scale one."),
        changes_model=True,
    ),
    "8.2": Exercise(
        cases(
            (([100, 102, 104], 107), True, "107 is 5 from the mean, and the range is 4."),
            (([100, 102, 104], 105), False, "105 is 3 from the mean, and the range is 4."),
            (([100, 102, 104], 90), True, "A fall counts as much as a rise."),
            (([50, 50, 80], 85), False, "Measure from the mean."),
        ),
        ("You compare two distances.", "One is abs(changed_cost - mean), the other max - min."),
    ),
    "8.3": Exercise(
        rule(
            _MODEL_2,
            lambda m: m.DEMANDS,
            lambda m, j, d, hours: m.Tr[j, d] >= m.F[j, d] - m.due[j, d] - hours,
            [(3,)],
            given="{} hours of grace",
            replaces=("eq21_tardiness",),
        ),
        ("From which moment on does tardiness count?", "Start from (21), and move that moment."),
        changes_model=True,
    ),
    "8.4": Exercise(
        cases(
            ((35, 50, 65, 30), 1, "A price that is the whole cost has the elasticity 1."),
            ((0, 50, 200, 30), 20 / 3, "Use both sides: they are 2 * percent apart."),
            ((110, 100, 90, 5), -2, "A cost that falls as the parameter rises gives a negative number."),
        ),
        ("It is a slope, with both axes in percent.", "Divide (up - down) / base by 2 * percent / 100."),
    ),
    "8.5": Exercise(
        _hour_is_worth,
        (
            "You need the optimum of two shops: the one that you are given, and one with the extra hour.",
            "`with_extra_hour` in section 4 shows how to copy a shop. Subtract the new optimum from the old.",
        ),
    ),
}

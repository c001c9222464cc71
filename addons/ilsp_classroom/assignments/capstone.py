"""The capstone: planning when the learning index is uncertain, which the paper names as future work."""

import inspect
from random import Random
from typing import Any

import pyomo.environ as pyo

from . import Assignment, Case, Memo, Task
from .given import Model, draw_shop, model2_of, optimum
from .learning import solved, value


def futures(shop: dict, scenarios: list[tuple[float, float]]) -> Model:
    """A model with no objective. `m.future[n]` is Model-II for scenario n, and nothing ties them together."""
    m = pyo.ConcreteModel()
    m.future = [model2_of(shop, index) for index, _ in scenarios]
    for n, future in enumerate(m.future):
        future.eq1_cost.deactivate()  # its formula stays in future.eq1_cost.expr
        m.add_component(f"future_{n}", future)
    return m


def with_foresight(shop: dict, scenarios: list[tuple[float, float]]) -> float:
    return sum(chance * optimum(model2_of(shop, index)) for index, chance in scenarios)


def two_stage(shop: dict, scenarios: list[tuple[float, float]]) -> Model:
    m = futures(shop, scenarios)
    m.same_first_week = pyo.ConstraintList()
    for other in m.future[1:]:
        for name in ("x", "z", "rho"):
            for key, variable in m.future[0].component(name).items():
                if key[-1] == 1:
                    m.same_first_week.add(other.component(name)[key] == variable)
    costs = (chance * future.eq1_cost.expr for future, (_, chance) in zip(m.future, scenarios, strict=True))
    m.expected_cost = pyo.Objective(expr=sum(costs))
    return m


def committed(shop: dict, scenarios: list[tuple[float, float]], lots: dict) -> Model:
    m = two_stage(shop, scenarios)
    for (j, h), units in lots.items():
        m.future[0].x[j, h, 1].fix(units)
    return m


def least_regret(shop: dict, scenarios: list[tuple[float, float]]) -> Model:
    m = two_stage(shop, scenarios)
    m.expected_cost.deactivate()
    m.regret = pyo.Var()
    m.regrets = pyo.ConstraintList()
    for future, (index, _) in zip(m.future, scenarios, strict=True):
        m.regrets.add(m.regret >= future.eq1_cost.expr - optimum(model2_of(shop, index)))
    m.worst_regret = pyo.Objective(expr=m.regret)
    return m


def late_news(shop: dict, scenarios: list[tuple[float, float]]) -> Model:
    m = two_stage(shop, scenarios)
    m.same_second_week = pyo.ConstraintList()
    for other in m.future[1:]:
        for name in ("x", "z", "rho"):
            for key, variable in m.future[0].component(name).items():
                if key[-1] == 2:
                    m.same_second_week.add(other.component(name)[key] == variable)
    return m


def study(shop: dict, scenarios: list[tuple[float, float]]) -> dict[str, Any]:
    at_the_mean = model2_of(shop, sum(index * chance for index, chance in scenarios))
    forecast = optimum(at_the_mean)
    hedged = two_stage(shop, scenarios)
    found: dict[str, Any] = {"forecast": forecast, "foresight": with_foresight(shop, scenarios)}
    found["hedged"] = optimum(hedged)
    for name, m in (("mean lots", at_the_mean), ("hedged lots", hedged.future[0])):
        found[name] = {(j, h): round(abs(m.x[j, h, 1].value), 6) for j, h in m.OPERATIONS}
    found["mean plan"] = optimum(committed(shop, scenarios, found["mean lots"]))
    found["regret"] = optimum(least_regret(shop, scenarios))
    found["late news"] = optimum(late_news(shop, scenarios))
    return found


def _uncertain(rng: Random) -> Case:
    slow = rng.randint(20, 35)
    fast = rng.randint(20, 35)
    indices = -rng.randint(0, 5) / 100, -rng.randint(20, 30) / 100, -rng.randint(45, 60) / 100
    chances = slow / 100, (100 - slow - fast) / 100, fast / 100
    return {"shop": draw_shop(rng, 2, [6, 15]), "scenarios": list(zip(indices, chances, strict=True))}


def _with_lots(rng: Random) -> Case:
    case = _uncertain(rng)
    lots = {}
    for j, job in enumerate(case["shop"]["jobs"].values(), 1):
        lots[j, 2] = job["orders"][0][0] + rng.randint(0, 2)
        lots[j, 1] = lots[j, 2] + rng.randint(1, 4)
    return case | {"lots": lots}


def _untied(m: Model) -> Model:
    m.same_first_week.deactivate()
    return m


def _worst_cost(shop: dict, scenarios: list[tuple[float, float]]) -> Model:
    return two_stage(shop, [(index, float(n == 0)) for n, (index, _) in enumerate(scenarios)])


def _worked_memo(rng: Random) -> tuple[Case, str, str]:
    """Raises AssertionError for a shop on which hedging does not pay, which would make a dull memo."""
    case = _uncertain(rng)
    found = study(**case)
    hedged, naive, foresight = (round(found[name], 1) for name in ("hedged", "mean plan", "foresight"))
    assert naive > 1.01 * hedged and hedged > 1.01 * foresight

    def lots(name: str) -> str:
        names = list(case["shop"]["jobs"])
        return ", ".join(f"{names[j - 1]} step {h}: {units:.1f}" for (j, h), units in found[name].items())

    text = f"""**Recommendation.** Make these lots in week 1: {lots("hedged lots")}. Expect a cost of
{hedged:.1f}.

**Why not plan for the mean index?** That plan promises {found["forecast"]:.1f}, with these lots:
{lots("mean lots")}. Once the real index shows, they cost {naive:.1f} on average. Hedging saves
{naive - hedged:.1f}, the *value of the stochastic solution*. Work ahead in week 1 is insurance: its price is
paid in every scenario, and what it saves depends on the index. Cost is not linear in the index, so the best
lots for the mean are not the best on average.

**What is a time study worth?** With the index known in advance, the expected cost is {foresight:.1f}. So a
study that tells it before week 1 is worth at most {hedged - foresight:.1f}, the *expected value of perfect
information*. A real one, which leaves some doubt, is worth less.

**If the probabilities are in doubt.** Some first week keeps the cost within {found["regret"]:.1f} of the
best, whichever of the three indices is true.

**Limits.** The optima are proven for Model-II only. All steps share one index, which has three
values. Week 1 shows no learning at all, so we may not know the index when week 2 is planned. In that case,
expect a cost of {found["late news"]:.1f}."""
    return case, f"{inspect.getsource(study)}\n\nstudy(shop, scenarios)", text


ASSIGNMENT = Assignment(
    "capstone",
    r"""# Capstone: planning when the learning index is uncertain

You need lessons 01 to 04, and lesson 12a. Allow eight hours.

The paper takes the learning index as known, and names uncertainty as future work. Lesson 01 showed how wide
an estimate can be. Here the index is one of a few `scenarios`, each a pair (index, probability), and holds
for all steps.

In week 1 the index does not matter, since $1^a = 1$. But that week's plan must be made *now*, and it decides
how much is left for later. We assume that the true index is known before week 2 is planned. A model with a
decision now, and one for each scenario later, is a *two-stage stochastic programme*. Lesson 12a built
one for the demand. Tasks 3 to 5 can build on task 2, and tasks 4 and 5 go beyond the lesson.""",
    [optimum, model2_of, futures],
    [
        Task(
            """**With foresight.** Suppose that an oracle told you the index before week 1. Return the cost
that you expect before it has spoken.""",
            2,
            with_foresight,
            value,
            _uncertain,
            {
                "plans once, for the mean index": lambda shop, scenarios: optimum(
                    model2_of(shop, sum(index * chance for index, chance in scenarios))
                )
            },
        ),
        Task(
            """**Two stages.** There is no oracle. Return a model that minimises the expected cost, and in
which the lots `x`, the sequences `z` and the deliveries `rho` of period 1 are the same in all scenarios.
Start from `futures`.""",
            4,
            two_stage,
            solved,
            _uncertain,
            {"does not tie the scenarios together": lambda **case: _untied(two_stage(**case))},
        ),
        Task(
            """**Judge a proposal.** `lots` maps each (job, step) to its lot in week 1. Return the model of
task 2, with these lots given.""",
            3,
            committed,
            solved,
            _with_lots,
            {"does not fix the lots": lambda shop, scenarios, lots: two_stage(shop, scenarios)},
        ),
        Task(
            """**No probabilities.** A scenario's *regret* is its cost, less the least cost that foresight
allows in that scenario. Return a two-stage model whose objective is the largest regret.""",
            6,
            least_regret,
            solved,
            _uncertain,
            {
                "minimises the cost of the slowest scenario": _worst_cost,
                "does not tie the scenarios together": lambda **case: _untied(least_regret(**case)),
            },
        ),
        Task(
            """**News that comes late.** In lesson 12a, week 1 told us the scenario. Here it tells us nothing,
because no one has learned yet. So suppose that week 2 must be planned before the index is known. Return a
model for the least expected cost. The lots, the sequences and the deliveries are decisions. Times and
overtime follow from them and from the index.""",
            5,
            late_news,
            solved,
            _uncertain,
            {"lets week 2 depend on the scenario": two_stage},
        ),
    ],
    Memo(
        """## The memo (20 points, marked by your lecturer)

The manager of the shop below plans for the mean index. She has been offered a time study that would tell her
the true one before week 1. Work out the figures in the first cell, and write her at most 400 words in the
second:

1. Which lots should she make in week 1, and what cost should she expect?
2. What does her present way cost her, and why?
3. What is the most that she should pay for the study?
4. What if she does not trust the probabilities?
5. What does your advice rest on, and what if the index shows only after week 2?""",
        _worked_memo,
    ),
)

import math

import brute_force
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings

import ilsp
from conftest import AMPLE, EXPECTED, SMALL, case, near, optimum, tiny_instances
from ilsp import models
from ilsp.course import paper_table


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("name", SMALL)
def test_model2_proves_the_reference_optimum(name, solver):
    plan = ilsp.solve(case(name), "model2", solver=solver, time_limit=AMPLE)
    assert (plan.status, plan.cost, plan.bound) == (
        "optimal",
        near(EXPECTED[name]["model2_optimum"]),
        near(plan.cost),
    )


@pytest.mark.parametrize("name", ["tp-2-4-2-2", "tp-2-5-3-2", "tp-2-4-2-3"])
def test_model1_proves_the_reference_optimum(name):
    plan = ilsp.solve(case(name), "model1", time_limit=AMPLE)
    assert (plan.status, plan.flow, plan.cost) == ("optimal", "stock", near(EXPECTED[name]["model1_optimum"]))
    assert ilsp.check(case(name), plan)


@pytest.mark.long
def test_the_printed_model1_erases_tardiness():
    model = models.model1(case("tp-2-4-2-3"), printed=True)
    assert optimum(model) == near(38_981.30)
    with pytest.raises(ilsp.InvalidPlanError):
        models.to_plan(model)


@pytest.mark.parametrize("seed", range(6))
def test_a_plan_keeps_the_times_that_its_model_chose(seed):
    m = models.model2(ilsp.generate("2:6:2:3", seed, tightness=0.3))
    m.wait = pyo.Constraint(m.JOBS, m.PERIODS, rule=lambda m, j, t: m.s[j, 1, t] >= m.L * (t - 0.95))
    cost, plan = optimum(m), models.to_plan(m)
    names = [job.name for job in m.instance.jobs]
    assert plan.cost == near(cost)
    assert all(
        lot.start == near(m.s[names.index(lot.job) + 1, lot.step, lot.period].value) for lot in plan.lots
    )


def test_too_few_positions_make_model1_worse(two):
    assert optimum(models.model1(two, positions=1)) > optimum(models.model2(two))


@pytest.mark.parametrize("name", SMALL)
def test_no_conflicts_matches_the_reference(name):
    result = ilsp.bound(case(name), time_limit=AMPLE)
    assert (result.status, result.bound) == ("optimal", near(EXPECTED[name]["no_conflicts_optimum"]))


@settings(max_examples=30)
@given(tiny_instances())
def test_model2_agrees_with_brute_force(instance):
    assert optimum(models.model2(instance)) == near(brute_force.optimum(instance))


@settings(max_examples=20)
@given(tiny_instances(most_operations=4))
def test_the_optima_are_in_order(instance):
    builds = [models.model1(instance), models.model1(instance, cut=True), models.model2(instance)]
    first, cut, second = values = [optimum(model) for model in builds]
    assert first <= cut + 1e-4 and cut <= second + 1e-4
    for model, value in zip(builds, values, strict=True):
        assert value == math.inf or models.to_plan(model).cost == near(value)
    assert (
        optimum(models.lower_bound_1(instance))
        <= optimum(models.no_conflicts(instance)) + 1e-4
        <= second + 2e-4
    )


def test_the_switch_in_lower_bound_1_only_weakens_it():
    instance = case("tp-2-4-2-3")
    switched = models.lower_bound_1(instance)
    switched.u.unfix()
    tight = optimum(models.lower_bound_1(instance))
    assert max(optimum(switched), instance.floor) + 1 < tight < optimum(models.no_conflicts(instance))


def test_lower_bound_2_is_proven_only_where_it_holds():
    wrong = ilsp.bound(case("out-of-order"), "lb2", time_limit=AMPLE)
    assert (wrong.value, wrong.proven, wrong.bound) == (near(50), False, near(0))
    right, variant = (
        ilsp.bound(case("tp-2-4-2-3"), kind, time_limit=AMPLE) for kind in ("lb2", "lb2-variant")
    )
    assert right.proven and 0 < right.bound == right.value < variant.value


def test_table_2_is_reproduced():
    for row in paper_table(2).to_dict("records"):
        J, M, T = row["J"], row["M"], row["T"]
        for name, counts in models.paper_size(J, M, T).items():
            for kind, count in counts.items():
                difference = count - row[f"{name} {kind}"]
                if (name, kind) == ("Model-I", "constraints") and J > 5:
                    assert difference % (2 * T * (3 * J // M) ** 2) == 0  # whole pairs of machines
                else:
                    assert difference == 0

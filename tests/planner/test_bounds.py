"""The bound of `search` holds, and its cuts raise it."""

import math

from hypothesis import given, settings

import ilsp
from conftest import EXPECTED, case, optimum, search, tiny_instances


@settings(max_examples=30)
@given(tiny_instances(most_operations=4, most_periods=3))
def test_the_bound_of_the_search_holds(instance):
    best = optimum(ilsp.models.model2(instance))
    try:
        assert search(instance, 100, prove=True, rules="model2").bound <= best + 1e-4
    except ilsp.NoPlanError as error:
        assert best == math.inf or not error.proven


def test_the_bound_sees_some_of_the_waiting_for_machines():
    row = EXPECTED["tp-4-8-2-3"]
    plan = search(case("tp-4-8-2-3"), 100, prove=True, rules="model2")
    assert float(row["no_conflicts_optimum"]) + 100 < plan.bound <= float(row["model2_optimum"])

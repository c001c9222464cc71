"""The bounds of `search` hold, and its cuts raise them."""

from hypothesis import given, settings

from conftest import EXPECTED, case, optimum, tiny_instances
from ilsp import models
from ilsp.schedules.arrays import Arrays
from ilsp_planner.exact.cuts import add_first_period_queues
from ilsp_planner.exact.floors import simple_bound


@settings(max_examples=30)
@given(tiny_instances(most_operations=4, most_periods=3))
def test_the_bounds_of_the_search_hold(instance):
    relaxed = models.no_conflicts(instance)
    add_first_period_queues(relaxed, Arrays.of(relaxed.instance), dict(relaxed.F.items()))
    assert (
        max(optimum(relaxed), simple_bound(Arrays.of(instance, rules="model2")))
        <= optimum(models.model2(instance)) + 1e-4
    )


def test_queue_cuts_tighten_the_bound():
    relaxed, row = models.no_conflicts(case("tp-4-8-2-3")), EXPECTED["tp-4-8-2-3"]
    add_first_period_queues(relaxed, Arrays.of(relaxed.instance), dict(relaxed.F.items()))
    assert float(row["no_conflicts_optimum"]) + 100 < optimum(relaxed) < float(row["model2_optimum"])

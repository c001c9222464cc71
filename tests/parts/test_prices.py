"""The cuts from a price on the machines' time never cut off a plan, and they raise the bound."""

from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest

import ilsp
from conftest import AMPLE, search
from ilsp import Demand, Instance, Job, Machine, Operation
from ilsp_planner.exact import proving
from ilsp_planner.exact.method import EXACT
from ilsp_planner.exact.prices import Prices
from ilsp_planner.schedules.arrays import ShopArrays
from ilsp_planner.search import kernel
from ilsp_planner.search.kernel.pricing import new_market


def bounds(shop, rules="all", rounds=2, seconds=0, lean=False):
    """The LP's bound without the cuts, and after each round."""
    m = EXACT.build(arrays := ShopArrays.of(shop, rules=rules), np.inf)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(m)
    if lean:
        proving._leave_times_to_prices(m)
    prices, found = Prices(m, arrays, seconds), [ilsp.solvers.solve(m, "highs", AMPLE).bound]
    for _ in range(rounds):
        prices.add_cuts()
        found.append(ilsp.solvers.solve(m, "highs", AMPLE).bound)
    return found


@pytest.mark.parametrize("seed", range(20))
def test_the_cheapest_route_is_the_cheapest_of_all(seed):
    rng, points = np.random.default_rng(seed), 7
    m = new_market([2], 2, points)
    m.paid[:, 1:], m.reward[:] = rng.integers(0, 5, (2, points)).cumsum(axis=1), rng.integers(0, 3, 2)
    m.machine[:], m.least[:], m.release[:], m.due[:] = (0, 1), rng.integers(0, 3, 2), seed % 2, 3
    m.late_rate[:], m.put_off[:] = 2, 1e9
    kernel.price_routes(m)

    def cost(lot, start, end):
        return m.paid[lot, end] - m.paid[lot, start] - m.reward[lot] * (end - start)

    spans = [(start, end) for start, end in product(range(points + 1), repeat=2) if start <= end]
    routes = {
        (a, b): cost(0, *a) + cost(1, *b) + 2 * max(b[1] - 3, 0)
        for a, b in product(spans, repeat=2)
        if seed % 2 <= a[0] <= a[1] - m.least[0] and a[1] <= b[0] <= b[1] - m.least[1]
    }
    assert m.in_period[0] == min(routes.values()) == routes[tuple(map(tuple, m.span.tolist()))]
    assert m.otherwise[0] == sum(min(cost(lot, *span) for span in spans) for lot in (0, 1))


def test_two_jobs_that_want_the_same_hours_get_nearly_their_true_cost():
    """Both are due after 4 hours and take 4, so one is 4 hours late. The third job is in no hurry."""
    jobs = [
        Job(name, [Operation("M", 1)], [Demand(1, 4, due, 10)])
        for name, due in (("A", 4), ("B", 4), ("C", 12))
    ]
    before, *_, after = bounds(Instance("queue", 1, 16, [Machine("M", 0, [16], [0])], jobs))
    assert 39 < after <= 40 + 1e-6 and before <= after + 1e-6


@pytest.mark.parametrize("rules", ["all", "model2"])
def test_the_cuts_raise_the_bound_of_a_crowded_shop(rules):
    shop = ilsp.generate("8:48:6:3", 3, due_rule="in-period")
    before, *_, after = bounds(shop, rules)
    assert 1.05 * before < after < search(shop, 1_000_000, rules=rules).cost


@pytest.mark.long
def test_a_finer_grid_raises_the_bound_and_the_lp_then_hardly_needs_its_start_times():
    shop = ilsp.generate("8:48:6:3", 4, due_rule="in-period")
    coarse, fine, lean = (bounds(shop, "all", 2, *how)[-1] for how in ((0,), (AMPLE,), (AMPLE, True)))
    assert coarse < fine < search(shop).cost
    assert lean == pytest.approx(fine, rel=0.01)


def test_no_cut_has_a_tiny_reward():
    for seed in range(3):
        m = EXACT.build(
            arrays := ShopArrays.of(ilsp.generate("8:48:6:3", seed, due_rule="in-period")), np.inf
        )
        pyo.TransformationFactory("core.relax_integer_vars").apply_to(m)
        prices = Prices(m, arrays)
        for _ in range(2):
            prices.add_cuts()
            assert ilsp.solvers.solve(m, "highs", AMPLE).status == "optimal"
        assert prices.rewards[prices.rewards > 0].min() >= 1e-3 * prices.rates.mean()

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import ilsp
from conftest import AMPLE, near, tiny_instances, tiny_shops
from ilsp import Demand, Instance, Job, Machine, Operation
from ilsp.schedules.arrays import Schedule
from ilsp.schedules.plans import unchecked_plan
from ilsp.schedules.schedule import order_by, score
from ilsp_planner.lp.polish import programme
from ilsp_planner.lp.quick import best_values, on_own_thread
from ilsp_planner.lp.warm import WarmLP
from ilsp_planner.schedules.arrays import ShopArrays
from ilsp_planner.schedules.dispatch import dispatch
from ilsp_planner.search.overtaking import overtaken, passed

GENERATED = st.builds(ilsp.generate, st.just("5:20:3:3"), st.integers(0, 99))
PENALTY = 1e4


def displaced(shop, schedule, periods, rng):
    """In these periods, all lots of one job go some places earlier or later."""
    places = schedule.order.argsort(axis=1) * 1.0
    job = rng.integers(len(shop.last))
    places[periods[0] : periods[1] + 1, shop.job == job] += rng.uniform(-1, 1) * len(shop.job)
    return replace(schedule, order=order_by(shop, schedule.lots, places))


def ample():
    return AMPLE


def two_jobs(machines="ABC"):
    """Both jobs take the same route, and the second one is urgent. The first one goes first everywhere."""
    route = [Operation(machine, 1) for machine in machines]
    jobs = [Job("slow", route, [Demand(1, 4, 100, 1)]), Job("urgent", route, [Demand(1, 2, 6, 10)])]
    shop = ShopArrays.of(
        Instance("two", 1, 100, [Machine(m, 0, [100], [0]) for m in sorted({*machines})], jobs)
    )
    lots, order = np.repeat([[4.0, 2.0]], len(route), axis=1), np.arange(2 * len(route))[None]
    return shop, Schedule(lots, order, shop.d_period, shop.own_ways)


@pytest.mark.parametrize(
    ("machines", "lots", "expected"),
    [
        ("ABC", [0], [3, 0, 1, 2, 4, 5]),
        ("ABC", [1], [0, 3, 4, 1, 2, 5]),
        ("ABC", [0, 1, 2], [3, 0, 4, 1, 5, 2]),
        ("ABA", [0], [3, 0, 1, 2, 4, 5]),  # it passes only the next of the two lots on machine A
    ],
)
def test_a_lot_that_falls_back_takes_the_rest_of_its_route_along(machines, lots, expected):
    shop, schedule = two_jobs(machines)
    assert (
        passed(programme(shop, schedule, None), 0, schedule.order[0], np.array(lots), 1).tolist() == expected
    )


def test_a_lot_that_moves_up_takes_the_start_of_its_route_along():
    shop, schedule = two_jobs()
    order = passed(programme(shop, schedule, None), 0, schedule.order[0, ::-1], np.array([4]), 0)
    assert order[::-1].tolist() == [0, 3, 4, 1, 2, 5]


@pytest.mark.parametrize("seed", range(3))
def test_an_urgent_job_overtakes_on_every_machine(seed):
    shop, schedule = two_jobs()
    found = on_own_thread(
        overtaken, programme(shop, schedule, None), 50, 10, ample, np.random.default_rng(seed)
    )
    assert (score(shop, schedule), score(shop, found)) == ((80, 0), (0, 0))


def test_overtaking_stops_when_the_time_is_up():
    (shop, schedule), clock = two_jobs(), iter([AMPLE, 0])
    lp = programme(shop, schedule, None)
    found = on_own_thread(overtaken, lp, 50, 10, clock.__next__, np.random.default_rng(0))
    assert found.order.tolist() == schedule.order.tolist()


@settings(max_examples=40)
@given(GENERATED, st.sampled_from(["all", "model2"]), st.integers(0, 999))
def test_the_warm_lp_keeps_just_the_sequences_that_a_fresh_lp_finds_no_dearer(instance, rules, seed):
    shop, rng = ShopArrays.of(instance, rules=rules), np.random.default_rng(seed)
    schedule = displaced(shop, dispatch(shop), (0, shop.periods - 1), rng)
    lp = programme(shop, schedule, PENALTY)

    def compare(schedule):
        solver = WarmLP(lp.matrix(schedule.order), lp.now, AMPLE)
        for period in rng.integers(shop.periods, size=5):
            changed, before = displaced(shop, schedule, (period, period), rng), solver.corner.cost
            matrix = lp.matrix(changed.order)
            fresh = matrix.cost @ best_values(matrix, AMPLE)
            if solver.try_rows(matrix, (1e2, 1e4, 1e8)):
                schedule = changed
                assert solver.corner.cost == near(fresh) and fresh <= before * (1 + 1e-6) + 1e-6
            else:
                assert solver.corner.cost == before and fresh >= before * (1 - 1e-6) - 1e-6

    on_own_thread(compare, schedule)


@settings(max_examples=80)
@given(
    tiny_instances(4, 3) | tiny_shops() | GENERATED,
    st.sampled_from([("batch", 0), ("stock", 0), ("stream", 0), ("stream", 2.5)]),
    st.booleans(),
    st.integers(0, 999),
)
def test_overtaking_keeps_a_plan_valid_and_never_makes_it_dearer(instance, flow, model2, seed):
    rules = "model2" if model2 and not instance.beyond_paper else "all"
    shop = ShopArrays.of(instance, flow[0], False, flow[1], rules)
    schedule = dispatch(shop)
    assume(not shop.changeovers and not score(shop, schedule)[1])
    lp, rng = programme(shop, schedule, None), np.random.default_rng(seed)
    found = on_own_thread(overtaken, lp, 20, 1000, ample, rng)
    assert ilsp.check(instance, unchecked_plan(shop, found)).violations == ()
    assert score(shop, found)[0] <= score(shop, schedule)[0] * (1 + 1e-6) + 1e-6

"""The sketch from which the search of a large shop starts."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ilsp
from conftest import DRAWN, broken_rules, search
from ilsp import Demand, Instance, Job, Machine, Operation
from ilsp.engine.search.kernel.pricing import NEVER, new_market
from ilsp.engine.search.market import lots_too_many, trade
from ilsp.engine.search.settings import Settings
from ilsp.engine.search.sketch import Sketch
from ilsp.methods.dispatch import dispatch
from ilsp.schedules.arrays import Arrays


def sketched(shop, seed=0, seconds=1e9, is_over=lambda: False):
    sketch = Sketch(shop, Settings.of(shop), seconds)
    return sketch.of(dispatch(shop), np.random.default_rng(seed), is_over)


def one_route(prices, least, due, release=0):
    m = new_market([len(least)], len(least), prices.shape[1])
    m.machine[:], m.least[:], m.due[:], m.release[:] = range(len(least)), least, due, release
    m.late_rate[:], m.put_off[:] = 3, NEVER / 2
    trade(m, prices)
    return m


@pytest.mark.parametrize("seed", range(30))
def test_a_lots_margins_are_changes_that_its_job_could_really_make(seed):
    """So the job's best answer to a longer lot costs no more, and to a shorter lot it saves no less."""
    rng = np.random.default_rng(seed)
    prices, least, due = rng.integers(0, 9, (3, 14)).astype(float), rng.integers(1, 4, 3), rng.integers(14)
    m = one_route(prices, least, due, seed % 3)
    for lot, step in enumerate(np.eye(3, dtype=int)):
        longer, shorter = (one_route(prices, least + sign * step, due, seed % 3) for sign in (1, -1))
        assert longer.in_period[0] - m.in_period[0] <= m.margin[0, lot] < NEVER
        assert m.in_period[0] - shorter.in_period[0] >= m.margin[1, lot] >= 0


def test_a_late_route_pays_for_a_longer_lot_in_time_and_in_tardiness():
    m = one_route(np.full((2, 10), 2.0), [3, 3], due=0)
    assert m.margin.tolist() == [[5, 5], [5, 5]]
    assert lots_too_many(m, 5).tolist() == [[0, -0.5, -1, -1, -1], [-1, -0.5, 0, -1, -1]]


@settings(max_examples=30)
@given(DRAWN, st.integers(0, 999))
def test_a_sketch_breaks_no_rule_but_may_overrun(instance, seed):
    shop = Arrays.of(instance, rules="all")
    if shop.has_surplus.any() or Sketch(shop, Settings.of(shop), 1).points > 2048:
        shop = Arrays.of(ilsp.generate("6:30:3:4", seed), rules="model2")
    schedule = sketched(shop, seed)
    assert not broken_rules(shop, schedule)
    places = np.argsort(schedule.order, axis=1)
    assert (np.diff(places, axis=1)[:, shop.step[1:] > 0] > 0).all()


def test_the_dearer_of_equal_jobs_goes_first():
    costs = 2, 16, 1, 8, 4
    jobs = [Job(f"J{c}", [Operation("M", 1)], [Demand(1, 4, 0, c), Demand(2, 1, 60, c)]) for c in costs]
    shop = Arrays.of(Instance("queue", 2, 30, [Machine("M", 0, [30, 30], [0, 0])], jobs), rules="all")
    assert [costs[o] for o in sketched(shop).order[0]] == [16, 8, 4, 2, 1]


def test_an_interrupt_ends_the_sketch_at_once():
    shop = Arrays.of(ilsp.generate("6:30:3:4", 1), rules="all")
    assert (sketched(shop, is_over=lambda: True).order == dispatch(shop).order).all()


@pytest.mark.parametrize(
    ("size", "options", "seconds", "thoroughness", "pays"),
    [
        ("40:400:20:5", {}, 20, 80, True),
        ("40:400:20:5", {}, 0.5, 80, False),
        ("40:400:20:5", {}, 20, 1, False),
        ("40:400:20:5", {"flow": "stream"}, 20, 80, False),
        ("40:400:20:5", {"whole_units": True}, 20, 80, False),
        ("40:400:20:1", {}, 20, 80, False),
        ("200:400:20:5", {}, 20, 80, False),
        ("10:100:10:5", {}, 20, 80, False),
    ],
)
def test_only_a_large_shop_with_long_routes_and_enough_time_is_sketched(
    size, options, seconds, thoroughness, pays
):
    shop = Arrays.of(ilsp.generate(size, 1), rules="all", **options)
    assert Sketch(shop, Settings.of(shop), seconds).pays(dispatch(shop), thoroughness) == pays


def test_a_shop_whose_demands_are_mostly_on_time_is_not_sketched():
    shop = Arrays.of(ilsp.generate("40:400:20:5", 1, due_rule="calibrated"), rules="all")
    assert not Sketch(shop, Settings.of(shop), 20).pays(dispatch(shop), 80)


def test_a_search_from_a_sketch_can_be_repeated_and_beats_dispatch(monkeypatch):
    made, of = [], Sketch.of
    monkeypatch.setattr(Sketch, "of", lambda *args: made.append(of(*args)) or made[-1])
    shop = ilsp.generate("20:200:15:4", 1, due_rule="in-period")
    shop = replace(shop, jobs=[replace(job, release=5.0 * i) for i, job in enumerate(shop.jobs)])
    first, second = (search(shop, 5_000_000) for _ in range(2))
    assert len(made) == 2 and first.lots == second.lots
    assert first.cost < 0.8 * ilsp.solve(shop, "dispatch").cost

"""The kernel of the search for continuous plans."""

from dataclasses import replace

import numpy as np
import pytest

import ilsp
from conftest import AMPLE, FAULTS, quietly
from ilsp import Pin, Plan
from ilsp_planner.continuous import method
from ilsp_planner.continuous.searching import prepared
from ilsp_planner.continuous.task import Task


@pytest.mark.parametrize(("flow", "overlaps"), [("batch", True), ("stream", False)])
@pytest.mark.parametrize("pins", [[], [Pin("pulley", 2, 30, 60)]])
def test_the_cost_after_many_moves_is_that_of_the_whole_list(flow, overlaps, pins):
    """A move places only a part of the list again."""
    past = Plan([], [], flow, timing="continuous")
    shop = replace(quietly(FAULTS / "timing" / "twelve-products.xlsx"), pins=pins)
    annealer = prepared(Task(shop, past, overlaps=overlaps), True)
    rng = np.random.default_rng(0)
    for _ in range(200):
        annealer._try(100, 30.0, rng.random(1200))
        cost = float(annealer.terms.cost)
        assert annealer.cost(annealer.move.kept) == pytest.approx(cost)


def test_without_numba_the_same_search_runs_as_plain_python(monkeypatch):
    shop = quietly(FAULTS / "timing" / "friday-order.xlsx")
    compiled = ilsp.solve(shop, time_limit=AMPLE, iterations=600, threads=1)
    monkeypatch.setattr(method, "obstacle", lambda: "Numba is missing")
    assert ilsp.solve(shop, time_limit=AMPLE, iterations=600) == compiled

from dataclasses import replace

import pytest

import ilsp
from conftest import AMPLE, search
from ilsp import Demand, Job


def replan(instance, plan, done):
    return ilsp.replan(instance, plan, done, iterations=300_000, time_limit=AMPLE)


def with_demands(instance, demands):
    return replace(instance, jobs=[replace(instance.jobs[0], demands=demands), *instance.jobs[1:]])


def past(plan, done):
    return [lot for lot in plan.lots if lot.period <= done]


@pytest.mark.parametrize("options", [{}, {"flow": "stream"}, {"whole_units": True}, {"extra_periods": 1}])
def test_a_rush_order_typed_above_the_others(workshop, options):
    plan = search(workshop, **options)
    busier = with_demands(workshop, [Demand(2, 7, 60, 500), *workshop.jobs[0].demands])
    new = replan(busier, plan, 1)
    assert past(new, 1) == past(plan, 1) and ilsp.check(busier, new)
    assert (new.flow, new.whole_units, new.extra_periods) == (plan.flow, plan.whole_units, plan.extra_periods)
    moved = ilsp.changes(busier, plan, new)
    assert moved.query("what == 'delivery' and change == 'added'")[["job", "item"]].to_numpy().tolist() == [
        ["shafts", "demand 1"]
    ]
    assert moved.query("what == 'lot'").period.min() > 1


def test_a_machine_down_and_a_new_job(workshop):
    plan, saw = search(workshop), workshop.machines[0]
    down = replace(saw, capacity=[32, 32, 0, 32], max_overtime=[8, 8, 0, 8])
    extra = Job("pins", workshop.jobs[0].operations[:2], [Demand(2, 5, 80, 5)])
    changed = replace(workshop, machines=[down, *workshop.machines[1:]], jobs=[extra, *workshop.jobs])
    new = replan(changed, plan, 1)
    assert past(new, 1) == past(plan, 1)
    assert 3 not in set(ilsp.tables(changed, new)["work"].query("machine == 'saw'").period)


def test_a_cancelled_order_leaves_its_stock_behind(workshop):
    plan = search(workshop)
    fewer = with_demands(workshop, workshop.jobs[0].demands[:1])
    new = replan(fewer, plan, 1)
    assert not [lot for lot in new.lots if lot.job == "shafts" and lot.period > 1]
    assert (
        list(ilsp.changes(fewer, plan, new).query("what == 'delivery' and job == 'shafts'").change)
        == ["removed"] * 2
    )


def test_nothing_moves_if_an_optimal_plan_still_fits(two):
    plan = ilsp.solve(two, "model2", time_limit=AMPLE)
    assert ilsp.changes(two, plan, replan(two, plan, 1)).empty


def test_the_past_cannot_be_changed(workshop):
    plan, saw = search(workshop), workshop.machines[0]
    closed = replace(
        workshop, machines=[replace(saw, capacity=[0] * 4, max_overtime=[0] * 4), *workshop.machines[1:]]
    )
    with pytest.raises(ilsp.InputError, match="machine 'saw', period 1"):
        replan(closed, plan, 1)
    with pytest.raises(ilsp.InputError, match="is gone from the instance"):
        replan(with_demands(workshop, []), plan, 2)
    with pytest.raises(ilsp.InputError, match="done"):
        replan(workshop, plan, 4)

from dataclasses import replace

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import ilsp
from conftest import AMPLE, EXPECTED, METHODS, case, near, needs_planner, search, tiny_instances
from ilsp import Demand, Instance, Job, Machine, Operation


def plan_or_none(instance, method, **options):
    try:
        return (
            search(instance, 50_000, **options)
            if method == "search"
            else ilsp.solve(instance, method, time_limit=AMPLE, **options)
        )
    except ilsp.NoPlanError:
        return None


@settings(max_examples=40)
@given(st.integers(1, 8), st.integers(0, 30), st.integers(1, 8), st.integers(1, 6), st.integers(0, 99))
def test_generated_instances_have_their_size_and_a_plan(jobs, more, machines, periods, seed):
    size = f"{jobs}:{jobs + more}:{machines}:{periods}"
    instance = ilsp.generate(size, seed, tightness=1)
    assert instance.size == size
    assert instance == ilsp.generate(size, seed, tightness=1) != ilsp.generate(size, seed + 1, tightness=1)
    assert ilsp.solve(instance, "dispatch").cost >= instance.floor - 1e-6


def test_only_the_papers_due_dates_have_a_floor():
    assert ilsp.generate("5:20:4:4", due_rule="in-period").floor == 0 < ilsp.generate("5:20:4:4").floor


def test_the_due_rules_differ_in_due_dates_alone():
    paper, calibrated = (ilsp.generate("5:20:4:4", 2, due_rule=r).frames() for r in ("paper", "calibrated"))
    demands = calibrated.pop("demands")
    assert all(frame.equals(paper[name]) for name, frame in calibrated.items())
    assert demands.drop(columns="due").equals(paper["demands"].drop(columns="due"))
    share = demands.due / ilsp.generate("5:20:4:4", 2).period_length - (demands.period - 1)
    assert share.between(0.17, 1).all()


@pytest.mark.parametrize("name", EXPECTED)
@needs_planner
def test_dispatch_plans_every_reference_case(name):
    assert ilsp.check(case(name), ilsp.solve(case(name), "dispatch", time_limit=AMPLE))


@settings(max_examples=6)
@given(tiny_instances(most_operations=4, most_periods=3))
@needs_planner
def test_no_heuristic_beats_model2_and_local_search_never_harms(instance):
    costs = {m: plan.cost for m in METHODS if m != "model1" and (plan := plan_or_none(instance, m))}
    assert not costs or min(costs.values()) >= costs["model2"] - 1e-4
    assert "rh1" not in costs or costs["rh1-lo"] <= costs["rh1"] + 1e-6


def test_local_search_improves_a_short_sighted_plan():
    instance = case("tp-2-6-3-3")
    assert plan_or_none(instance, "rh1-lo").cost == near(EXPECTED["tp-2-6-3-3"]["model2_optimum"])


@pytest.mark.parametrize("method", ["rh1", "rh2"])
def test_each_iteration_is_kept(method):
    plan = plan_or_none(case("tp-2-6-3-3"), method)
    assert [(it.period, it.status) for it in plan.iterations] == [(t, "optimal") for t in (1, 2, 3)]
    assert (plan.status, plan.bound) == ("feasible", None)


@needs_planner
def test_the_rolling_horizon_recovers_from_a_dead_end():
    """Side by side, A and B fit into period 2, so period 1 is given to C. In a row they need part of it."""
    route = [Operation("X", 1, -0.1), Operation("Y", 1, -0.1)]
    machines = [Machine(name, 1, [0, 100], [100, 0]) for name in "XY"]
    jobs = [Job(name, route, [Demand(2, 50, 200, 1)]) for name in "AB"]
    urgent = Job("C", [Operation("X", 1, -5)], [Demand(1, 95, 95, 50)])
    instance = Instance("trap", 2, 100, machines, [*jobs, urgent])
    plan = plan_or_none(instance, "rh1")
    assert "dead end" in plan.note and len(plan.iterations) == 2


@pytest.mark.parametrize("method", METHODS)
def test_whole_units_with_every_method(method, two):
    jobs = [replace(job, demands=[replace(d, due=d.due + 0.7) for d in job.demands]) for job in two.jobs]
    plan = plan_or_none(replace(two, jobs=jobs), method, whole_units=True)
    assert plan.whole_units and all(lot.quantity == int(lot.quantity) for lot in plan.lots)
    assert all(lot.quantity == int(lot.quantity) for lot in ilsp.stream(replace(two, jobs=jobs), plan).lots)


def test_whole_units_refuse_a_fractional_demand(two):
    with pytest.raises(ilsp.InputError, match="'A', demand 1"):
        ilsp.solve(
            replace(two, jobs=[Job("A", two.jobs[0].operations, [Demand(1, 2.5, 9, 1)])]), whole_units=True
        )


@pytest.mark.parametrize("method", METHODS)
def test_no_demand_costs_nothing(method, two):
    plan = plan_or_none(replace(two, jobs=[replace(job, demands=[]) for job in two.jobs]), method)
    assert (plan.cost, plan.lots) == (0, ())


@settings(max_examples=40)
@given(
    tiny_instances(4, 3),
    st.sampled_from(["dispatch", "model2", "search"]),
    st.sampled_from([0, 0, 1, 2.5, 50]),
)
@needs_planner
def test_streaming_never_raises_the_cost(instance, method, transfer):
    """The model itself must admit the plan: `stream` would hide a failure by returning its input."""
    assume(plan := plan_or_none(instance, method))
    model = ilsp.models.streaming(instance, plan, transfer)
    assert ilsp.solvers.solve(model, "cbc", AMPLE).objective <= plan.cost + 1e-4
    streamed = ilsp.models.to_plan(model)
    assert (streamed.flow, streamed.transfer_size) == ("stream", transfer)
    assert ilsp.check(instance, streamed).require().cost <= plan.cost + 1e-4


def test_streaming_by_hand():
    machines = [Machine(name, 0, [100], [0]) for name in "XY"]
    line = Instance(
        "line", 1, 100, machines, [Job("A", [Operation("X", 2), Operation("Y", 1)], [Demand(1, 12, 0, 1)])]
    )
    plan = ilsp.solve(line, "dispatch")
    assert [ilsp.stream(line, plan, b).cost for b in (0, 4, 12, 13)] == [
        near(24),
        near(28),
        near(36),
        near(36),
    ]
    assert ilsp.solve(line, "model2", flow="stream").cost == near(24)
    with pytest.raises(ilsp.InputError, match="transfer_size"):
        ilsp.stream(line, ilsp.stream(line, plan), 6)
    with pytest.raises(ilsp.InvalidPlanError):
        ilsp.stream(line, replace(plan, deliveries=[]))


def test_streaming_takes_a_plan_of_model1(two):
    plan = plan_or_none(two, "model1")
    assert ilsp.stream(two, plan).cost < plan.cost


def one_job(times, quantity, capacity=100, periods=2, learning=0):
    machines = [Machine(f"M{i}", 1, [capacity] * periods, [0] * periods) for i in range(len(times))]
    route = [Operation(f"M{i}", time, learning) for i, time in enumerate(times)]
    return Instance("full", periods, 100, machines, [Job("big", route, [Demand(1, quantity, 50, 1)])])


@pytest.mark.parametrize("method", ["dispatch", "model2", "rh1", "search"])
@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (one_job([1], 130, 50), ["Machine 'M0'", "30.0 too few", "15.0 more overtime", "1 more period"]),
        (one_job([1, 1, 1], 80), ["Job 'big'", "40.0 too few", 'flow="stream"']),
        (one_job([1], 170, 50, learning=-1), ["Machine 'M0'", "short"]),
    ],
)
@needs_planner
def test_no_plan_says_why(method, instance, words):
    with pytest.raises(ilsp.NoPlanError) as caught:
        ilsp.solve(instance, method, time_limit=AMPLE)
    # Only a solver can rule out that the first and the last of three steps overlap.
    proven = method != "dispatch" or len(instance.machines) < 3
    claim = "Model-II has no plan" if method in ("model2", "rh1") else "no valid batch plan" * proven
    assert caught.value.proven == proven and all(word in str(caught.value) for word in [claim, *words])


@needs_planner
def test_the_advice_works():
    assert ilsp.solve(one_job([1], 130, 50), "dispatch", extra_periods=1).extra_periods == 1
    assert search(one_job([1, 1, 1], 80), flow="stream").cost == near(30)


def test_none_found_is_not_none_exists():
    """Each job and each machine fits, but the second job has to wait for the first."""
    instance = one_job([1, 1], 45, periods=1)
    instance = replace(instance, jobs=[*instance.jobs, replace(instance.jobs[0], name="twin")])
    for method, proven in (("dispatch", False), ("model2", True)):
        with pytest.raises(
            ilsp.NoPlanError, match="^Model-II has no plan" if proven else "one may exist"
        ) as caught:
            ilsp.solve(instance, method, time_limit=AMPLE)
        assert caught.value.proven == proven

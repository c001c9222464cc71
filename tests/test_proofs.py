"""Optimal, bound and "no plan" must be true, in any units, and must say for which plans."""

import subprocess
import sys
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ilsp
from conftest import AMPLE, FAULTS, OUTSIDE, near, needs_outside, needs_planner, quietly, rescaled, stretched
from ilsp import ContradictionWarning, Delivery, Demand, Instance, Job, Lot, Machine, Operation, Plan

both_solvers = pytest.mark.parametrize("solver", ["cbc", "highs"])


def fault(name):
    return FAULTS / "solvers" / f"{name}.json"


@both_solvers
def test_one_costly_order_hides_no_saving(solver):
    plan = ilsp.solve(quietly(fault("costly-order")), "model2", solver=solver, time_limit=AMPLE)
    assert plan.status == "optimal" and plan.cost == plan.bound == pytest.approx(214_140_600.79, abs=0.01)


@both_solvers
@pytest.mark.parametrize("method", ["model1", "model2"])
@pytest.mark.parametrize("extra_periods", [0, 1])
def test_a_period_without_end(solver, method, extra_periods):
    instance = quietly(fault("long-period"))
    plan = ilsp.solve(instance, method, solver=solver, time_limit=AMPLE, extra_periods=extra_periods)
    assert (plan.status, plan.cost) == ("optimal", near(27))
    assert ilsp.solvers.solve(getattr(ilsp.models, method)(instance), solver, AMPLE).objective == near(27)
    assert ilsp.check(instance, quietly(fault("long-period.right-plan"))).require().cost == 27


@both_solvers
@pytest.mark.parametrize("seed", [5, 6])
def test_several_periods_without_end(solver, seed):
    instance = ilsp.generate("3:6:2:2", seed)
    long, endless = (
        ilsp.solve(stretched(instance, L), "model2", solver=solver, time_limit=AMPLE) for L in (5000, 1e9)
    )
    assert (endless.status, endless.cost) == ("optimal", near(long.cost))


@both_solvers
@settings(max_examples=10)
@given(
    st.sampled_from([("3:6:2:2", "model2"), ("2:3:2:2", "model1")]),
    st.integers(0, 99),
    st.sampled_from([0.001, 1e6]) | st.floats(-3, 6).map(lambda power: 10**power),
)
def test_the_optimum_scales_with_the_units(solver, kind, seed, factor):
    instance = ilsp.generate(kind[0], seed)
    usual, *others = (
        ilsp.solve(shop, kind[1], solver=solver, time_limit=AMPLE)
        for shop in (instance, rescaled(instance, time=factor), rescaled(instance, money=factor))
    )
    for plan in others:
        assert (plan.status, plan.cost) == ("optimal", pytest.approx(usual.cost * factor, rel=1e-7))


def test_the_checkers_tolerance_follows_the_lots(cli):
    code, out, _ = cli("check", fault("overlap"), fault("overlap.wrong-plan"))
    assert code == 1 and "overlap" in out


@pytest.mark.parametrize(
    ("start", "finish", "leaves", "rule"),
    [(3.999, 6.999, 7, "overlap"), (4, 5, 7, "duration"), (-3, 0, 7, "period"), (4, 7, 6, "delivery")],
)
def test_a_huge_lot_elsewhere_excuses_nothing(start, finish, leaves, rule):
    instance = quietly(fault("overlap"))
    giant = Job("giant", [Operation("p", 1e8)], [Demand(1, 1, 0, 0)])
    lots = [Lot("a", 1, 1, 1, 0, 4), Lot("b", 1, 1, 1, start, finish), Lot("giant", 1, 1, 1, 10, 1e8 + 10)]
    plan = Plan(lots, [Delivery("a", 1, 4), Delivery("b", 1, leaves), Delivery("giant", 1, 2e8)])
    assert [v.rule for v in ilsp.check(replace(instance, jobs=[*instance.jobs, giant]), plan).violations] == [
        rule
    ]


def test_a_huge_order_does_not_cover_a_small_one():
    job = Job("A", [Operation("M", 1e-9)], [Demand(1, 1e9, 9, 1), Demand(1, 5, 0, 1)])
    instance = Instance("bulk", 1, 10, [Machine("M", 0, [10], [0])], [job])
    plan = Plan([Lot("A", 1, 1, 1e9 + 5, 0, 1 + 5e-9)], [Delivery("A", 1, 2), Delivery("A", 2, 0)])
    assert [v.rule for v in ilsp.check(instance, plan).violations] == ["delivery"]


@pytest.mark.parametrize("method", ["dispatch", "model1", "model2", "rh1", "search"])
@needs_planner
def test_a_unit_longer_than_a_period(cli, method):
    code, _, err = cli("solve", fault("unit-longer-than-period"), "--whole-units", "--method", method)
    assert code == 3 and "No plan exists" in err and "one unit takes 600" in err and "has 480" in err
    assert "--extra-periods" not in err and "--time-limit" not in err


@needs_planner
def test_only_advice_that_can_help(cli):
    code, _, err = cli("solve", fault("one-step-streaming-advice"))
    assert code == 3 and "1 more period" in err and "stream" not in err and "more overtime" not in err


@pytest.mark.parametrize(("method", "model"), [("model1", "Model-I"), ("model2", "Model-II")])
@needs_planner
def test_a_proof_names_its_model(two, tmp_path, method, model):
    ilsp.write(ilsp.solve(two, method, time_limit=AMPLE), tmp_path / "plan.json")
    plan = ilsp.read(tmp_path / "plan.json")
    assert f"optimal for {model}," in str(plan)
    assert f"optimal for {model}" in ilsp.tables(two, plan)["summary"].value.tolist()


def test_no_plan_names_its_model(cli):
    code, _, err = cli("solve", FAULTS / "rules" / "zero-step-no-plan.json", "--method", "model2")
    assert code == 3 and "Model-II has no plan" in err and "No plan exists" not in err


@needs_planner
def test_a_bound_above_a_plan_is_not_dropped_in_silence(two, monkeypatch):
    monkeypatch.setattr("ilsp_planner.exact.proving.simple_bound", lambda _: 1e6)
    with pytest.raises(ContradictionWarning):  # as the tests' settings make it
        ilsp.solve(two, iterations=1000, prove=False)
    with pytest.warns(ContradictionWarning, match="withdrawn"):
        assert ilsp.solve(two, iterations=1000, prove=False).bound is None


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_bounds_as_narrow_as_the_solvers_tolerance_prove_nothing(two, solver):
    m = ilsp.models.model2(two)
    m.x[1, 1, 1].bounds = (12 - 1e-7, 12 + 1e-7)
    result = ilsp.solvers.solve(m, solver, AMPLE)
    assert (result.status, result.bound) == ("feasible", None)
    m.x[1, 1, 1].bounds = (12, 12)
    assert ilsp.solvers.solve(m, solver, AMPLE).status == "optimal"


def proof_fault(name):
    return quietly(FAULTS / "proofs" / f"{name}.json")


@both_solvers
@pytest.mark.parametrize("method", ["exact", "search"])
@needs_planner
def test_the_queue_cuts_use_the_times_after_learning(solver, method):
    shop = proof_fault("experience")
    plan = ilsp.solve(shop, method, solver=solver, time_limit=AMPLE)
    assert (plan.status, plan.cost) == ("optimal", near(proof_fault("experience.right-plan").cost))
    assert ilsp.bound(shop, solver=solver, time_limit=AMPLE).bound <= plan.cost + 1e-6


@needs_planner
def test_the_shop_on_which_cbcs_log_overstates_its_bound_gets_its_optimum():
    plan = ilsp.solve(proof_fault("cbc-stopped"), "exact", time_limit=AMPLE)
    assert (plan.status, plan.cost) == ("optimal", near(1989.05))


@pytest.mark.parametrize(
    "step",
    [
        Operation("press", 1, setup_cost=50, holding_cost=1),
        Operation("press", 1, holding_cost=0.001),
        Operation("press", 1, setup_cost=0.01),
    ],
)
@needs_planner
def test_a_huge_price_of_lateness_hides_no_other_cost(step):
    """Period 1 is forced to work ahead, so the cost is above the bound that needs no solver."""
    orders = [Demand(t, units, 40 * t, 1e9) for t, units in enumerate([10, 50, 20], 1)]
    shop = Instance("dear", 3, 40, [Machine("press", 0, [40] * 3, [0] * 3)], [Job("A", [step], orders)])
    unproven = ilsp.solve(shop, iterations=1000, prove=False)
    assert unproven.status == "feasible" and unproven.bound < unproven.cost
    assert ilsp.solve(shop, "exact", time_limit=AMPLE).status == "optimal"


@needs_outside
@needs_planner
def test_a_published_instance_in_which_lateness_is_all_but_forbidden():
    shop = quietly(OUTSIDE / "trigeiro" / "G30.json")
    jobs = [replace(job, demands=[replace(d, tardiness_cost=1e9) for d in job.demands]) for job in shop.jobs]
    assert ilsp.solve(replace(shop, jobs=jobs), iterations=1000, time_limit=AMPLE, prove=False).bound < 37_809


@pytest.mark.parametrize(
    "call",
    [
        *(
            f"solve(two, {method!r}, flow='stream', progress=True)"
            for method in ("dispatch", "model1", "rh1-lo")
        ),
        "solve(shop, 'exact', solver='highs', flow='stream')",
        "solve(two, 'search')",
        "bound(shop)",
        "replan(shop, ilsp.solve(shop, 'dispatch'), 1, iterations=1000)",
    ],
)
@needs_planner
def test_no_library_is_loaded_while_the_clock_runs(call):
    """Each module that loads takes an hour on this clock, unless the clock is paused."""
    script = f"""
import sys, time, ilsp
import subprocess
import sys
from dataclasses import replace
from ilsp.methods import clock
monotonic, clocks = time.monotonic, []
class Slow:
    monotonic = staticmethod(lambda: monotonic() + 3600 * sum("." not in n or n[:5] in ("pyomo", "scipy") for n in list(sys.modules)))
clock.time = Slow
two = ilsp.datasets.example("two-jobs")
shop = replace(two, experience=2)
print(ilsp.{call}.seconds)"""  # noqa: E501
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert float(done.stdout or "nan") < 3600, done.stderr


@pytest.mark.parametrize("price", [5, 1, 0.25, 4000])
@pytest.mark.parametrize("method", ["model1", "model2"])
def test_round_prices_and_due_dates_hide_no_saving_of_less_than_an_hour(price, method):
    """In the sequence of the start, an order is half an hour late.

    CBC must not take lateness for a whole number.
    """
    machine = Machine("Y", 0, [8, 8], [22, 22])
    jobs = [
        Job("A", [Operation("Y", 1.5, 0)], [Demand(2, 7, 37, price)]),
        Job("B", [Operation("Y", 0, -0.5)], [Demand(2, 7, 65, 0)]),
        Job("C", [Operation("Y", 1, -0.1)], [Demand(1, 6, 9, price)]),
    ]
    shop = Instance("round", 2, 30, [machine], jobs)
    plan = ilsp.solve(shop, method, solver="cbc", time_limit=AMPLE)
    assert (plan.status, plan.cost) == ("optimal", near(0))

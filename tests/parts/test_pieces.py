"""Fix-and-optimise. How far it gets in a given time is for benchmarks/horizon.py."""

import sys
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest

import ilsp
from conftest import AMPLE, EXPECTED, case, near
from ilsp.methods import local_search, rolling
from ilsp.methods.clock import Clock
from ilsp.models import precedence, solutions
from ilsp.schedules.schedule import overruns, score
from ilsp.solvers.compiled import solve_part
from ilsp_planner.pieces import choosing, passes, searching
from ilsp_planner.pieces.elastic import make_elastic
from ilsp_planner.pieces.repacking import repack
from ilsp_planner.pieces.solution import Piece, Solution
from ilsp_planner.pieces.steps import Steps
from ilsp_planner.schedules.arrays import ShopArrays
from ilsp_planner.schedules.dispatch import dispatch
from ilsp_planner.schedules.plans import schedule_of
from ilsp_planner.schedules.run import ShopRun

TIGHT = [(0, 1.3), (1, 1.2), (3, 1.5), (5, 1.2)]
"""Seeds, and factors on the unit times, at which Model-II still has a plan."""


def started(instance, solver="cbc"):
    arrays, m = ShopArrays.of(instance), ilsp.models.model2(instance)
    solutions.set_start(m, arrays, dispatch(arrays))
    return m, Solution(ShopRun(arrays, Clock(AMPLE), solver), m)


def slower(instance, factor):
    jobs = [
        replace(job, operations=[replace(op, unit_time=factor * op.unit_time) for op in job.operations])
        for job in instance.jobs
    ]
    return replace(instance, jobs=jobs)


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_a_piece_that_frees_everything_is_the_whole_model(solver):
    _, solution = started(case("tp-2-6-3-3"), solver)
    assert solution.solve(Piece(range(len(solution.z)), jobs=[0, 1], deliveries=[0, 1]), AMPLE, 1)
    assert solution.cost == near(EXPECTED["tp-2-6-3-3"]["model2_optimum"])


@pytest.mark.parametrize(
    "kind", {kind.piece.__name__: kind for kind in choosing.KINDS + choosing.TIGHT_KINDS}
)
def test_a_step_keeps_a_valid_plan_and_changes_only_what_it_may(kind):
    m, solution = started(ilsp.generate("4:16:4:3", 3, due_rule="in-period"))
    rng, first = np.random.default_rng(1), solution.cost
    for delay in (0, 5, 500, 0, 5, 500):
        cost, lots, late = solution.cost, solution.table(solution.x), solution.table(solution.delays)
        piece = getattr(choosing, kind)(choosing.Draw.around_a_delay(solution, 12, rng))
        assert piece.pairs and (piece.in_bundles or len(piece.pairs) <= 12)
        solution.solve(replace(piece, delay=delay), AMPLE, 1)
        fixed = ~np.isin(solution.run.arrays.job, list(piece.jobs))
        assert (solution.table(solution.x)[:, fixed] == lots[:, fixed]).all()
        limited = ~np.isin(solution.delay_job, list(piece.deliveries))
        assert (solution.table(solution.delays) <= late + delay + 1e-5)[limited].all()
        solution.load()
        assert ilsp.models.to_plan(m).cost <= solution.cost * (1 + 1e-6) <= cost * (1 + 2e-6)
    assert solution.cost < first


@pytest.mark.parametrize("seed", range(6))
def test_repacking_keeps_the_lots_and_a_valid_plan_and_closes_gaps(seed):
    instance = ilsp.generate("5:20:4:3", seed, tightness=0.5, due_rule="in-period")
    jobs = list(instance.jobs)
    first, *others = jobs[0].operations
    jobs[0] = replace(jobs[0], operations=[replace(first, unit_time=0), *others], demands=jobs[0].demands[1:])
    m, solution = started(replace(instance, jobs=jobs))
    assert solution.complete(AMPLE)
    cost, lots = solution.cost, solution.table(solution.x)
    repack(solution, solution.periods, 50, np.random.default_rng(seed))
    solution.load()
    assert (solution.table(solution.x) == lots).all()
    assert ilsp.models.to_plan(m).cost <= solution.cost * (1 + 1e-6) < cost


@pytest.mark.parametrize("seed", range(4))
def test_an_elastic_model_holds_any_start_and_prices_its_overrun(seed):
    instance = slower(ilsp.generate("3:7:3:2", seed, tightness=1), 2 + seed)
    arrays = ShopArrays.of(instance)
    start = dispatch(arrays)
    m = precedence.without_conflicts(instance, "elastic", False)
    make_elastic(m, arrays, start, 10)
    precedence.add_conflicts(m, precedence.rivals(m, m.PERIODS))
    solutions.set_start(m, arrays, start)
    solution = Solution(ShopRun(arrays, Clock(AMPLE)), m)
    assert overruns(arrays, start) and solution.complete(AMPLE) and not solution.fits
    assert solution.cost > score(arrays, start)[0]


@pytest.mark.parametrize(
    ("tight", "method", "subproblems"),
    [
        (TIGHT[0], "rh2", "fix-and-optimise"),
        (TIGHT[1], "rh1", "whole"),
        (TIGHT[2], "rh1-lo", "whole"),
        (TIGHT[3], "rh2", "whole"),
    ],
)
def test_the_rolling_horizon_plans_a_shop_that_dispatching_rules_cannot(tight, method, subproblems):
    seed, factor = tight
    instance = slower(ilsp.generate("3:9:3:3", seed, tightness=1, due_rule="calibrated"), factor)
    assert overruns(ShopArrays.of(instance), dispatch(ShopArrays.of(instance), by_due_dates=True))
    plan = ilsp.solve(instance, method, subproblems=subproblems, time_limit=AMPLE)
    assert plan.extra_periods == 0 and ilsp.check(instance, plan)


def test_a_dead_end_is_left_by_moving_work_to_where_there_is_room():
    seed, factor = TIGHT[0]
    instance = slower(ilsp.generate("3:9:3:3", seed, tightness=1, due_rule="calibrated"), factor)
    run = ShopRun(ShopArrays.of(instance), Clock(AMPLE))
    searching.find_room(run, dispatch(run.arrays))
    assert ilsp.check(instance, run.plan) and (run.schedule.when < instance.periods - 1).any()


@pytest.mark.parametrize("method", ["rh1", "rh2", "rh1-lo"])
def test_the_departure_is_labelled_and_never_calls_the_search(method, monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    instance = case("tp-2-6-3-3")
    pieces, whole = (
        ilsp.solve(instance, method, time_limit=AMPLE, subproblems=how)
        for how in ("fix-and-optimise", "whole")
    )
    assert "fix-and-optimise" in pieces.note and "fix-and-optimise" not in whole.note
    assert float(EXPECTED["tp-2-6-3-3"]["model2_optimum"]) - 0.01 <= pieces.cost
    assert pieces.cost < ilsp.solve(instance, "dispatch").cost and len(pieces.iterations) == 3


def test_one_job_that_returns_to_a_machine_has_no_pieces():
    instance = ilsp.generate("1:3:2:2")
    plan = ilsp.solve(instance, "rh1-lo", subproblems="fix-and-optimise", time_limit=AMPLE)
    assert plan.cost <= ilsp.solve(instance, "dispatch").cost


def test_auto_keeps_the_papers_form_for_small_models_and_licensed_solvers(two):
    def needed(solver, pairs, how="auto"):
        return local_search.needs_pieces(ShopRun(ShopArrays.of(two), Clock(1), solver), how, pairs)

    assert needed("cbc", 500) and needed("cplex", 5, "fix-and-optimise")
    assert not (needed("cbc", 5) or needed("cplex", 500) or needed("cbc", 500, "whole"))
    with pytest.raises(ilsp.InputError, match="only rh1"):
        ilsp.solve(two, "model2", subproblems="whole")


@pytest.mark.parametrize("method", ["rh1", "rh1-lo"])
def test_more_time_adds_passes_and_keeps_the_best_of_them(method, monkeypatch):
    """A pass is replaced by one that only lets the clock run, and returns plans of known costs."""
    instance = ilsp.generate("5:25:4:3", 3, due_rule="in-period")
    arrays = ShopArrays.of(instance, rules="model2")
    good = schedule_of(arrays, ilsp.solve(instance, "search", iterations=50_000, rules="model2", prove=False))
    poor, lengths = dispatch(arrays), []

    def roll(run, method, first, seconds, solve):
        attempt = len(lengths)
        lengths.append(seconds)
        last = good if attempt == 1 else poor
        run.offer(last)
        return rolling.Pass([first, last], [rolling.Iteration(t, "", attempt, ()) for t in (1, 2, 3)])

    monkeypatch.setattr(rolling, "roll", roll)
    monkeypatch.setattr(passes, "search_in_pieces", lambda *_, **__: False)
    monkeypatch.setattr(Clock, "elapsed", property(lambda clock: sum(lengths)))
    plan = ilsp.solve(instance, method, time_limit=300, subproblems="fix-and-optimise")
    assert len(lengths) > 2 and sum(lengths) <= 300
    assert plan.cost == pytest.approx(score(arrays, good)[0]) and plan.iterations[0].objective == 1


@pytest.mark.parametrize("size", ["5:30:4:35", "4:24:3:52", "10:60:6:40", "3:30:3:80"])
def test_the_first_pass_has_time_to_build_every_subproblem_of_a_long_horizon(size, monkeypatch):
    instance, can_build = ilsp.generate(size, 1, due_rule="in-period"), []

    def iterate(run, method, solve, past, now, seconds):
        can_build.append(run.has_time_for(rolling.rows(instance), seconds / 2))
        return past, rolling.Iteration(now, "", 0, ())

    monkeypatch.setattr(rolling, "_iterate", iterate)
    monkeypatch.setattr(passes, "PAIRS_PER_ATTEMPT", 10**9)
    monkeypatch.setattr(ShopRun, "completed", lambda run, schedule, *rest: schedule)
    ilsp.solve(instance, "rh1", time_limit=100_000, subproblems="fix-and-optimise")
    assert can_build == [True] * instance.periods


def test_the_pairs_of_a_bundle_are_swapped_together_or_not_at_all():
    _, solution = started(ilsp.generate("3:12:4:2", 5, due_rule="in-period"))
    bundle, before = solution.bundles(), solution.values[solution.z]
    everything = Piece(range(len(before)), jobs=range(3), deliveries=range(3), in_bundles=True)
    part = solution._tied(solution.matrix, np.arange(len(before)))
    values = solve_part(part, solution.values, solution._bounds(everything), "cbc", AMPLE, 1)
    swapped = values[solution.z] != before
    assert swapped.any() and bundle.max() + 1 < len(bundle)
    assert all(len(set(swapped[bundle == number])) == 1 for number in set(bundle))


def test_a_shop_without_a_plan_gets_a_new_pass_before_any_local_search(monkeypatch):
    instance, calls = slower(ilsp.generate("5:25:4:3", 3, due_rule="in-period"), 3), []

    def roll(run, method, first, seconds, solve):
        calls.append(seconds)
        return rolling.Pass([first], [])

    monkeypatch.setattr(rolling, "roll", roll)
    monkeypatch.setattr(passes, "find_room", lambda *_: None)
    monkeypatch.setattr(passes, "search_in_pieces", lambda *_, **__: pytest.fail("it searched"))
    run = ShopRun(arrays := ShopArrays.of(instance), Clock(AMPLE))
    passes.roll_in_pieces(run, "rh1-lo", dispatch(arrays))
    assert len(calls) > 1 and run.plan is None


def test_a_crash_of_the_solver_while_a_period_is_repacked_loses_nothing(monkeypatch):
    _, solution = started(ilsp.generate("5:20:4:3", 1, tightness=0.5, due_rule="in-period"))
    before = solution.values
    monkeypatch.setattr(solution, "solve", Mock(side_effect=ilsp.SolverError("aborted")))
    Steps(solution, choosing.KINDS, np.random.default_rng(1), 0, thorough=True).repack([0], 20)
    assert solution.solve.called and solution.values == pytest.approx(before)


def test_local_search_releases_three_groups():
    assert local_search.choose_jobs(list(range(40))) == [0, 1, 19, 20, 38, 39]
    assert local_search.choose_jobs([5, 1, 9, 3, 7]) == [0, 1, 2]
    drawn = local_search.choose_jobs(list(range(60)), np.random.default_rng(1))
    assert [j // 20 for j in drawn] == [0, 0, 0, 1, 1, 1, 2, 2, 2]

import contextlib
import shutil
import signal
import subprocess
import sys

import psutil
import pyomo.environ as pyo
import pytest

import ilsp
from conftest import AMPLE, CASES, EXPECTED, FAULTS, case, near, needs_planner, posix_only, spawn, wait_for
from ilsp import solvers


def knapsack(need=5):
    m = pyo.ConcreteModel()
    m.take = pyo.Var([1, 2, 3], domain=pyo.Binary)
    m.enough = pyo.Constraint(expr=2 * m.take[1] + 3 * m.take[2] + 4 * m.take[3] >= need)
    m.cost = pyo.Objective(expr=10 + 3 * m.take[1] + 4 * m.take[2] + 6 * m.take[3])
    return m


@pytest.fixture
def fake_cbc(tmp_path, monkeypatch):
    """Put a script in CBC's place, to act out what CBC does only under time pressure."""

    if sys.platform == "win32":
        pytest.skip("needs a script in a program's place")

    def install(body):
        path = tmp_path / "cbc"
        path.write_text(f"#!{sys.executable}\nimport re, signal, sys, time\n{body}\n")
        path.chmod(0o755)
        monkeypatch.setenv("ILSP_CBC", str(path))

    return install


def writes(headline, value, log=""):
    return (
        "names = sorted(set(re.findall(r'x\\d+', open('model.lp').read())))\n"
        f"rows = ''.join(f'{{i}} {{n}} {value} 0\\n' for i, n in enumerate(names))\n"
        f"open('solution.txt', 'w').write({headline!r} + '\\n' + rows); print({log!r})"
    )


@pytest.fixture(params=solvers.SOLVERS)
def any_solver(request):
    if request.param in ("gurobi", "cplex"):
        pytest.importorskip({"gurobi": "gurobipy", "cplex": "cplex"}[request.param])
    return request.param


def test_each_solver_plans_from_a_start(any_solver, two):
    for method in ("model2", "rh1"):
        assert ilsp.solve(two, method, solver=any_solver, time_limit=AMPLE).cost == near(82)


def test_the_start_reaches_gurobi(monkeypatch):
    gurobipy, seen = pytest.importorskip("gurobipy"), []

    class Watched(gurobipy.Model):
        def optimize(self, *arguments):
            self.update()
            seen.extend(variable.Start for variable in self.getVars())
            super().optimize(*arguments)

    monkeypatch.setattr(gurobipy, "Model", Watched)
    model = knapsack()
    model.take.set_values({1: 0, 2: 1, 3: 1})
    assert solvers.solve(model, "gurobi", AMPLE, warm_start=True).objective == 17
    assert sorted(seen[-3:]) == [0, 1, 1]  # APPSI first tries the licence on a model of its own


@needs_planner
def test_the_lp_of_the_search_keeps_to_one_thread_beside_the_users_own_highs():
    script = """
import highspy, ilsp
def own():
    highs = highspy.Highs(); highs.silent(); highs.setOptionValue("threads", 4)
    highs.minimize(highs.addVariable(lb=1)); return highs.getModelStatus().name
before, run, seen = own(), highspy.Highs.run, set()
highspy.Highs.run = lambda self: (status := run(self), seen.add((self.getOptions().threads, self.getModelStatus().name)))[0]
two = ilsp.datasets.example("two-jobs")
ilsp.solve(two, "exact"), ilsp.solve(two, iterations=9000, prove=False, threads=1)
highspy.Highs.run = run
print(before, seen, own())"""  # noqa: E501
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "kOptimal {(1, 'kOptimal')} kOptimal\n", done.stderr


def test_an_lp_whose_limits_on_one_variable_clash_is_infeasible(any_solver):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.NonNegativeReals)
    model.cost = pyo.Objective(expr=-model.x)
    model.least, model.most = pyo.Constraint(expr=model.x >= 16), pyo.Constraint(expr=model.x <= 15.5)
    assert solvers.solve(model, any_solver, AMPLE).status == "infeasible"


def test_unbounded_is_not_infeasible(any_solver):
    for need in (5, 10):
        model = knapsack(need)
        model.gain, model.loss = pyo.Var(domain=pyo.NonNegativeReals), pyo.Var(domain=pyo.NonNegativeReals)
        model.link = pyo.Constraint(expr=model.gain <= model.loss + model.take[1])
        model.cost.set_value(model.cost.expr - model.gain)
        if need == 10:
            assert solvers.solve(model, any_solver, AMPLE).status == "infeasible"
        else:
            with pytest.raises(ilsp.SolverError, match="unbounded"):
                solvers.solve(model, any_solver, AMPLE)


def progress(solution, bound):
    return f"Cbc0010I After 9 nodes, 7 on tree, {solution} best solution, best possible {bound} (3 s)\n"


@pytest.mark.parametrize(
    ("log", "bound"),
    [
        ("Root LP relaxation\nLP Optimal Obj: 1.428e+06 Iters: 2\nLower bound:   1.3e+06", 1_427_500),
        pytest.param((FAULTS / "proofs" / "cbc-stopped.log").read_text("utf-8"), 1749.075, id="on its start"),
        ("Root LP relaxation\nLP Stopped Obj: 1.7e+07\nLower bound:   1.7e+07", None),
        ("Branch and bound\n  656  6  5  337.9355   313.0901   7.11%   1.17\n", 313.09005),
        ("Branch and bound\n  656  6  5  —   313.0901   —   1.17\nLower bound:  314\n", 313.5),
        ("Branch and bound\n ★   0  0  0  337.9 FP  337.9   0.00%   1.17\n", None),
        ("LP Optimal Obj: 9.0\nStopped BestSol: 19.3   Bound: 14.2\nLower bound: 14.2", 8.95),
        ("LP Optimal Obj: 9.0\nCut generation complete — 3 cuts, obj 9.0 → 4348 in 9 passes", 8.95),
        (f"Continuous objective value is 12.5\n{progress('1e+50', '14.5')}", 14.45),
        (f"{progress('19.3', '14.5')}Objective value:  19.3\nLower bound:  15.25", 15.245),
        (f"{progress('19.3', '14.5')}Objective value:  19.27000000\nLower bound:  19.3", 14.45),
        ("Cbc0005I Partial search - best objective 19 (best possible 19)\nLower bound:  19.000", None),
    ],
)
def test_only_a_real_bound_in_a_log_counts(fake_cbc, log, bound):
    """CBC does not see the objective's constant of 10."""
    fake_cbc(writes("Stopped on time (no integer solution - continuous used) - objective value 9", 0, log))
    assert solvers.solve(knapsack(), "cbc", AMPLE).bound == (bound and pytest.approx(bound + 10))


def test_one_result_for_all_solvers(any_solver):
    solver = any_solver
    model = knapsack()
    result = solvers.solve(model, solver, AMPLE)
    assert (result.status, result.objective, result.bound, result.solver) == ("optimal", 17, 17, solver)
    assert [v.value for v in model.take.values()] == [1, 1, 0]
    assert solvers.solve(knapsack(10), solver, AMPLE).status == "infeasible"
    assert solvers.solve(knapsack(), solver, 0).status == "no-solution"
    assert "unknown" not in solvers.version(solver)


@pytest.mark.skipif(not shutil.which("cbc", path="/usr/bin"), reason="needs the system's CBC 2.10")
def test_a_cbc_of_the_users_own(monkeypatch):
    monkeypatch.setenv("ILSP_CBC", "/usr/bin/cbc")
    assert solvers.version("cbc").startswith("CBC 2.")
    plan = ilsp.solve(case("tp-2-6-3-3"), "model2", time_limit=AMPLE)
    assert (plan.status, plan.cost) == ("optimal", near(112_965))
    assert solvers.solve(knapsack(10), "cbc", AMPLE).status == "infeasible"


def test_an_incumbent_and_its_bound_survive_the_time_limit(fake_cbc):
    """CBC does not see the objective's constant of 10."""
    fake_cbc(writes("Stopped on time - objective value 13", 1, progress(13, 5.25)))
    result = solvers.solve(knapsack(), "cbc", AMPLE)
    assert (result.status, result.objective, result.bound) == ("feasible", 23, pytest.approx(15.245))


@pytest.mark.parametrize(
    "headline",
    [
        "Stopped on time (no integer solution - continuous used) - objective value 9",
        "Stopped on time - objective value 9",
    ],
)
def test_lp_values_are_no_solution(fake_cbc, headline):
    fake_cbc(writes(headline, 0.5))
    model = knapsack()
    assert solvers.solve(model, "cbc", AMPLE).status == "no-solution"
    assert model.take[1].value is None


def test_infeasible_at_the_time_limit_is_no_proof(fake_cbc, two):
    """CBC 2.10 says so if its time runs out during preprocessing."""
    fake_cbc(
        "if '-sec' in sys.argv: time.sleep(float(sys.argv[2]))\n"
        + writes("Integer infeasible - objective value 0", 0)
    )
    assert solvers.solve(ilsp.models.model2(two), "cbc", 2).status == "no-solution"


def test_a_solver_that_hangs_is_killed_and_the_start_is_kept(fake_cbc, two):
    fake_cbc("signal.signal(signal.SIGINT, signal.SIG_IGN); time.sleep(3600)")
    plan = ilsp.solve(two, "model2", time_limit=1)
    assert (plan.status, plan.cost) == ("feasible", near(114))
    assert "did not improve" in plan.note
    assert not [child for child in psutil.Process().children() if "model.lp" in child.cmdline()]


def test_the_start_reaches_cbc(fake_cbc, tmp_path):
    fake_cbc(
        f"open({str(tmp_path / 'seen')!r}, "
        "'w').write(open(sys.argv[sys.argv.index('-mipstart') + 1]).read())\n" + writes("Optimal", 1)
    )
    model = knapsack()
    model.take.set_values({1: 0, 2: 1, 3: 1})
    solvers.solve(model, "cbc", AMPLE, warm_start=True)
    assert sorted(line.split()[2] for line in (tmp_path / "seen").read_text().splitlines()) == ["0", "1", "1"]


def test_a_crash_in_preprocessing_gets_a_second_try(fake_cbc):
    fake_cbc("assert '-preprocess' in sys.argv\n" + writes("Optimal", 1))
    assert solvers.solve(knapsack(), "cbc", AMPLE).status == "optimal"


def test_a_crash_is_an_error(fake_cbc):
    fake_cbc("sys.exit('out of memory')")
    with pytest.raises(ilsp.SolverError, match="out of memory"):
        solvers.solve(knapsack(), "cbc", AMPLE)


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@posix_only
@needs_planner
def test_an_interrupt_leaves_no_solver_running(solver):
    command = spawn(
        "solve",
        CASES / "tp-10-100-10-4.json",
        "--method",
        "model2",
        "--solver",
        solver,
        "--time-limit",
        AMPLE,
    )

    def solver_process():
        with contextlib.suppress(psutil.Error):
            children = psutil.Process(command.pid).children()
            return [c for c in children if (c.cwd() + "/").count("/ilsp-") and sum(c.cpu_times()[:2]) > 0.1]

    child = wait_for(solver_process)[0]
    command.send_signal(signal.SIGINT)
    out, errors = command.communicate()
    assert "Interrupted; this is the best plan so far" in out and "Traceback" not in errors
    assert (command.returncode, child.is_running()) == (0, False)


@posix_only
@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_a_file_that_cannot_be_written_is_named(solver):
    def limit_files():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

    options = "--method", "model2", "--solver", solver, "--time-limit", AMPLE
    command = spawn("solve", CASES / "tp-4-20-5-3.json", *options, preexec_fn=limit_files)
    errors = command.communicate()[1]
    assert command.returncode == 2 and "model.lp: the solver's file cannot be written" in errors


@pytest.mark.parametrize("has_extension", [True, False])
def test_appsi_takes_a_pyomo_model_and_loads_the_solution_if_pyomo_has_its_extension(
    monkeypatch, has_extension
):
    from pyomo.contrib.appsi import cmodel
    from pyomo.contrib.appsi.solvers import Cbc

    if not cmodel.cmodel_available:
        pytest.skip("this Pyomo lacks its compiled extension")
    calls = []
    solve, get_primals = Cbc.solve, Cbc.get_primals
    monkeypatch.setattr("ilsp.solvers.cbc.cmodel_available", has_extension)
    monkeypatch.setattr(Cbc, "solve", lambda self, m: calls.append(type(m)) or solve(self, m))
    monkeypatch.setattr(Cbc, "get_primals", lambda *a, **k: calls.append("load") or get_primals(*a, **k))
    result = solvers.solve(ilsp.models.model2(case("tp-2-4-2-2")), "cbc", AMPLE)
    assert (result.status, result.objective) == ("optimal", near(EXPECTED["tp-2-4-2-2"]["model2_optimum"]))
    assert calls == ([pyo.ConcreteModel, "load"] if has_extension else [])

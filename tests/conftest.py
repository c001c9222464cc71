import csv
import json
import math
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
import threading
import time
import warnings
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

import ilsp
from ilsp import Alternative, Demand, Instance, Job, Machine, Operation
from ilsp.cli import main

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
FAULTS = ROOT / "tests" / "faults"
RELEASED = ROOT / "tests" / "released"
OUTSIDE = ROOT.parent / "shared" / "outside"
EXPECTED = {row["instance"]: row for row in csv.DictReader((CASES / "expected.csv").read_text().splitlines())}
SMALL = [name for name, row in EXPECTED.items() if row["model2_optimum"]]
AMPLE = 900  # a time limit that no test reaches

HAS_PLANNER = find_spec("ilsp_planner") is not None
collect_ignore = [] if HAS_PLANNER else ["planner", "parts", "classroom", "course", "prose"]

needs_planner = pytest.mark.skipif(not HAS_PLANNER, reason="needs the package ilsp_planner")
METHODS = ["dispatch", "model1", "model2", "rh1", "rh2", "rh1-lo"]
if HAS_PLANNER:
    METHODS += ["search", "exact"]
needs_outside = pytest.mark.skipif(not OUTSIDE.is_dir(), reason="needs data that may not be redistributed")
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals, or a script in a program's place")
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell starts background jobs with it ignored


def quietly(source, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ilsp.InputWarning)
        return ilsp.read(source, **options)


def case(name):
    return quietly(CASES / f"{name}.json")


def near(value):
    return pytest.approx(float(value), rel=1e-6, abs=0.006)


def search(instance, moves=300_000, **options):
    """The search in periods. test_continuous.py has the other one."""
    options = {"prove": False, "timing": "periods"} | options
    return ilsp.solve(instance, "search", iterations=moves, time_limit=AMPLE, **options)


def replan(instance, plan, done, moves=300_000, **options):
    return ilsp.replan(instance, plan, done, iterations=moves, time_limit=AMPLE, timing="periods", **options)


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return result


def spawn(*arguments, **options):
    command = [sys.executable, "-m", "ilsp", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


@st.composite
def tiny_instances(draw, most_operations=3, most_periods=2):
    """Odd corners included: no demand, several in a period, zero times, routes that return, no overtime."""
    periods = draw(st.integers(1, most_periods))
    by_period = st.lists(st.sampled_from([30, 18, 8]), min_size=periods, max_size=periods)
    machines = [
        Machine(
            name, draw(st.integers(0, 4)), capacity, [draw(st.sampled_from([30 - c, 0])) for c in capacity]
        )
        for name in "XY"
        for capacity in [draw(by_period)]
    ]
    operation = st.builds(
        Operation, st.sampled_from("XY"), st.sampled_from([1, 1.5, 0.5, 0]), st.sampled_from([-0.4, 0])
    )
    demand = st.builds(
        Demand,
        st.integers(1, periods),
        st.sampled_from([6, 3, 9, 0]),
        st.integers(0, 45),
        st.sampled_from([2, 5, 1, 0]),
    )
    steps = draw(
        st.sampled_from(
            [s for s in ([2, 1], [1, 1], [2, 2], [3], [1, 1, 1], [3, 1]) if sum(s) <= most_operations]
        )
    )
    jobs = [
        Job(
            f"J{j}",
            [draw(operation) for _ in range(count)],
            draw(st.lists(demand, min_size=int(j == 0), max_size=2)),
        )
        for j, count in enumerate(steps)
    ]
    return Instance("tiny", periods, 30, machines, jobs)


@st.composite
def tiny_shops(draw):
    """A tiny instance with set-ups, stock, alternative machines, releases and periods of unequal length."""
    instance = draw(tiny_instances(4, 3))

    def some(*values):
        return draw(st.sampled_from(values))

    def step(op):
        other = Alternative(
            "XY"[op.machine == "X"], some(None, 0.7, 2), None, some(None, 0, 3), some(None, 9)
        )
        fields = some(0, 2, 5), some(0, 4, 15), some(0, 0.3, 2), some(0, 0, 4, 11)
        return Operation(op.machine, op.unit_time, op.learning_index, *fields, some([], [other]))

    jobs = [
        Job(
            job.name,
            [step(op) for op in job.operations],
            [replace(d, due=d.due - some(0, 0, 12)) for d in job.demands],
            some(0, 0, 7, 33),
        )
        for job in instance.jobs
    ]
    lengths = [some(30, 22, 41) for _ in range(instance.periods)]
    return replace(instance, jobs=jobs, period_length=lengths, experience=some(0, 3))


@pytest.fixture(autouse=True)
def no_case_workbook(monkeypatch, tmp_path):
    monkeypatch.delenv("ILSP_SCAL_WORKBOOK", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return run


class Installed:
    """ilsp as pip installs it into a folder outside the checkout. Calling this runs Python there."""

    def __init__(self, folder, source, cache):
        self.folder, self.site = folder, folder / "site-packages"
        self.environment = os.environ | {"PYTHONPATH": str(self.site), "XDG_CACHE_HOME": str(cache)}
        # nbgrader starts alembic by its name.
        self.environment["PATH"] = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
        self.environment.pop("ILSP_SCAL_WORKBOOK", None)
        self(
            "-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "-t", self.site, source
        )
        assert self("-c", "import ilsp; print(ilsp.datasets.bundled('data'))").startswith(
            str(folder.resolve())
        )

    def __call__(self, *arguments, cwd=None):
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(
            command, cwd=cwd or self.folder, env=self.environment, text=True, capture_output=True
        )
        if done.returncode and "the download failed" in done.stderr and not os.environ.get("CI"):
            pytest.skip(f"needs a download: {done.stderr}")
        assert not done.returncode, done.stderr
        return done.stdout


@pytest.fixture(scope="session")
def installed(tmp_path_factory, pytestconfig):
    """From a wheel that is built from the source archive. Downloads are kept from one run to the next."""
    folder = tmp_path_factory.mktemp("installed")
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    return Installed(folder, next(folder.glob("*.whl")), pytestconfig.cache.mkdir("downloads"))


@pytest.fixture
def two():
    return ilsp.datasets.example("two-jobs")


@pytest.fixture
def workshop():
    return ilsp.datasets.example("workshop")


@pytest.fixture(scope="session")
def chromium():
    program = os.environ.get("ILSP_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    if not program:
        assert not os.environ.get("CI"), "CI must install Chromium"
        pytest.skip("needs Chromium")
    return program


@pytest.fixture
def browser(chromium):
    """A page in offline Chromium. `page.problems` collects console errors and requests for the network."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_context(offline=True).new_page()
        page.set_default_timeout(120_000)
        page.problems = problems = []
        page.on(
            "console", lambda message: message.type in ("error", "warning") and problems.append(message.text)
        )
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("dialog", lambda dialog: (problems.append("a script ran"), dialog.dismiss()))
        page.on("request", lambda request: request.url.startswith("http") and problems.append(request.url))
        yield page


def rescaled(instance, time=1, money=1):
    """The same shop in other units. Its optimum is time * money times the original's."""

    def times(record, **factors):
        return replace(record, **{k: np.multiply(getattr(record, k), f).tolist() for k, f in factors.items()})

    jobs = [
        replace(
            job,
            operations=[times(op, unit_time=time) for op in job.operations],
            demands=[times(d, due=time, tardiness_cost=money) for d in job.demands],
        )
        for job in instance.jobs
    ]
    machines = [times(m, capacity=time, max_overtime=time, overtime_cost=money) for m in instance.machines]
    return replace(times(instance, period_length=time), machines=machines, jobs=jobs)


def stretched(instance, length):
    """The same shop with far longer periods. Each due date keeps its distance from its period's start."""
    extra = length - instance.period_length
    jobs = [
        replace(job, demands=[replace(d, due=d.due + (d.period - 1) * extra) for d in job.demands])
        for job in instance.jobs
    ]
    machines = [replace(m, max_overtime=[length - c for c in m.capacity]) for m in instance.machines]
    return replace(instance, period_length=length, machines=machines, jobs=jobs)


DRAWN = tiny_instances(4, 3) | tiny_shops() | st.builds(ilsp.generate, st.just("6:30:3:4"), st.integers(0, 9))


def json_text(record):
    """The file that `ilsp.write` makes of an instance or a plan."""
    with tempfile.TemporaryDirectory() as folder:
        ilsp.write(record, Path(folder, "record.json"))
        return Path(folder, "record.json").read_text(encoding="utf-8")


def json_data(record):
    return json.loads(json_text(record))


def from_json(text):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "record.json").write_text(text, encoding="utf-8")
        return quietly(Path(folder, "record.json"))


@pytest.fixture
def server(tmp_path):
    """The address of a local web server for the folder tmp_path."""
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as running:
        threading.Thread(target=running.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}"
        running.shutdown()


def optimum(model):
    result = ilsp.solvers.solve(model, "cbc", AMPLE)
    assert result.status in ("optimal", "infeasible")
    return result.objective if result.found else math.inf

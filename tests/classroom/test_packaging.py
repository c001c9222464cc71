import re
import tomllib
from contextlib import suppress
from importlib import metadata
from types import SimpleNamespace

import nbformat
import pytest
import yaml
from packaging.requirements import Requirement

import ilsp
from conftest import NOTEBOOKS, ROOT, Installed
from ilsp.cli import command


def test_environment_yml_is_in_step_with_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    lines = [
        *project["dependencies"],
        *(line for extra in ("test", "dask", "classroom") for line in extras[extra]),
    ]
    renamed = {"tzdata": "python-tzdata", "build": "python-build", "playwright": "playwright-python"}
    needed = {renamed.get(line, line.split(";")[0]) for line in lines} - {
        "cbcbox>=2.937",
        "numba>=0.61,<0.63",
        "nbconvert<7.18",
        "argon2-cffi-bindings<26",
    }
    programs = {"python>=3.11,<3.14", "coin-or-cbc>=2.10.8", "nodejs", "-e ./.conda-project"}
    assert set(conda + pip["pip"]) == needed | programs
    assert project["version"] == ilsp.__version__


def test_numba_has_an_upper_limit_while_the_kernel_uses_its_private_names():
    kernel = "".join(path.read_text() for path in (ROOT / "addons/ilsp_planner/search/kernel").glob("*.py"))
    lines = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert "njit" in kernel
    limited = all(",<" in line.split(";")[0] for line in lines if line.startswith("numba"))
    assert limited or not re.search(r"_nrt|\.unsafe", kernel)


@pytest.mark.long  # the tests of the homework also run from the wheel
def test_installed_from_a_wheel(installed):
    installed("-m", "ilsp", "reports", "--only", "table-03", "figure-01", "--out", "report")
    assert (installed.folder / "report" / "figures" / "figure-01.svg").read_text().startswith("<svg")


@pytest.mark.long  # the installed copy must compile the search again
def test_the_quickstart_runs_from_a_wheel(installed):
    installed("-m", "ilsp", "init", "course")
    options = ["-p", "time_limit", 3, "-p", "plan_file", "plan.json"]
    installed("-m", "papermill", "course/notebooks/00-quickstart.ipynb", "run.ipynb", *options)
    assert installed("-m", "ilsp", "check", "course/data/lab.json", "plan.json").startswith("valid")


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a git checkout")
@pytest.mark.long
def test_installed_from_git(tmp_path):
    run = Installed(tmp_path, f"git+{ROOT.as_uri()}", tmp_path)
    run("-m", "ilsp", "init", "course")
    assert {path.name for path in tmp_path.glob("course/notebooks/*.ipynb")} == {
        path.name for path in NOTEBOOKS
    }
    run(
        "-m",
        "ilsp",
        "solve",
        "course/data/lab.json",
        "--method",
        "dispatch",
        "--extra-periods",
        1,
        "--out",
        "plan.json",
    )
    assert run("-m", "ilsp", "check", "course/data/lab.json", "plan.json").startswith("valid")


def test_the_first_cell_installs_an_uploaded_wheel_or_a_pasted_link(tmp_path, monkeypatch):
    (source,) = {
        next(c.source for c in nbformat.read(path, 4).cells if c.cell_type == "code") for path in NOTEBOOKS
    }
    calls = []
    monkeypatch.setattr(
        "subprocess.run", lambda call, **_: calls.append(call[6:]) or SimpleNamespace(stderr="")
    )

    def first_cell():
        exec(source, {"input": lambda _: " https://example.org/ilsp.whl "})

    monkeypatch.chdir(tmp_path)
    first_cell()
    assert calls == []
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    first_cell()
    (tmp_path / "ilsp-0.1.0-py3-none-any.whl").touch()
    first_cell()
    assert calls[::2] == [
        ["--no-deps", "https://example.org/ilsp.whl"],
        ["--no-deps", "ilsp-0.1.0-py3-none-any.whl"],
    ]
    waiting, needed = list(map(Requirement, calls[1])), set()
    while waiting:  # with all that they bring along
        if (line := waiting.pop()).name not in needed and (
            not line.marker or line.marker.evaluate({"extra": ""})
        ):
            needed.add(line.name)
            with suppress(metadata.PackageNotFoundError):
                waiting += map(Requirement, metadata.requires(line.name) or ())
    assert {"pyomo", "altair"} <= needed
    assert not [name for name in needed if re.match("ipy|jupyter|nb|tornado|pyzmq|traitlets", name, re.I)]


def test_init_brings_newer_versions_and_loses_no_work(cli, tmp_path, monkeypatch):
    for name in ("read", "worked", "same"):
        (tmp_path / "ours/notebooks").mkdir(parents=True, exist_ok=True)
        (tmp_path / "ours/notebooks" / f"{name}.ipynb").write_text("first")
    monkeypatch.setattr("ilsp_classroom.folder.bundled", lambda part: tmp_path / "ours" / part)
    cli("init", tmp_path)
    for name in ("worked", "same"):
        (tmp_path / "notebooks" / f"{name}.ipynb").write_text("hers")
    for name in ("read", "worked"):
        (tmp_path / "ours/notebooks" / f"{name}.ipynb").write_text("second")
    assert cli("init", tmp_path)[1].count("newer version") == 2
    found = {path.stem: path.read_text() for path in (tmp_path / "notebooks").iterdir()}
    assert found == {"read": "second", "worked": "hers", "worked (new version)": "second", "same": "hers"}
    assert "newer version" not in cli("init", tmp_path)[1]


def test_init_can_open_jupyterlab_on_the_whole_folder(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("jupyterlab.labapp.main", (started := []).extend)
    assert cli("init", tmp_path, "--lab")[0] == 0
    assert started == [
        str(tmp_path / "notebooks" / "00-quickstart.ipynb"),
        f"--ServerApp.root_dir={tmp_path}",
    ]


def test_the_workflows_call_commands_that_exist():
    steps = yaml.safe_load((ROOT / ".github/workflows/pages.yml").read_text())["jobs"]["build"]["steps"]
    commands = [step["run"].split()[1:] for step in steps if step.get("run", "").startswith("ilsp ")]
    ((name, *options),) = commands
    site = command().commands[name].make_context(name, options).params
    assert site["live"] and str(site["out"]) == steps[-1]["with"]["path"]

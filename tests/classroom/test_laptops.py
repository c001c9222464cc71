"""What a class's laptops lack, or do to a program."""

import json
import os
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement

import ilsp
from conftest import ROOT, posix_only, spawn
from ilsp_classroom.reports import cluster

TWO = ROOT / "data" / "two-jobs.json"
NO_CONDA = "import ilsp.solvers; sys.prefix = 'nowhere'\n"  # or its CBC would be found
SOLVE = "print(ilsp.solve(ilsp.datasets.example('two-jobs'), 'model2'))\n"


def without(modules, script, **environment):
    code = f"import sys; sys.modules.update(dict.fromkeys({modules}))\nimport ilsp, ilsp.cli\n{script}"
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env=os.environ | environment
    )


def test_cbc_needs_no_compiled_extension():
    script = "from pyomo.contrib.appsi.cmodel import cmodel_available as there; print(bool(there))\n"
    script += "print(ilsp.solvers.solve(ilsp.models.model2(ilsp.datasets.example('two-jobs'))))"
    done = without(["pyomo.contrib.appsi.cmodel.appsi_cmodel", "appsi_cmodel"], script)
    assert done.stdout.startswith("False") and "'optimal'" in done.stdout and "solver='cbc'" in done.stdout
    assert not done.stderr


def test_without_any_cbc_highs_stands_in_and_says_so_once(tmp_path):
    done = without(
        ["cbcbox"],
        NO_CONDA + "import warnings; warnings.simplefilter('always')\n" + SOLVE * 2,
        PATH=str(tmp_path),
    )
    assert done.stdout.count("optimal for Model-II, cost 82") == 2 and done.stderr.count("Using HiGHS") == 1


@pytest.mark.skipif(not os.path.exists("/usr/bin/cbc"), reason="needs the system's CBC")
def test_without_cbcbox_the_cbc_on_the_path_is_used():
    done = without(["cbcbox"], NO_CONDA + SOLVE + "print(ilsp.solvers.version('cbc'))", PATH="/usr/bin")
    assert "cost 82" in done.stdout and "CBC 2." in done.stdout and done.stderr.count("on the PATH") == 1


def test_without_numba_all_but_search_works(tmp_path):
    script = f"""
for method in ("rh1-lo", "search"):
    print(ilsp.cli.main(["solve", {str(TWO)!r}, "--method", method, "--out", {str(tmp_path / "p.xlsx")!r}]))
print(ilsp.cli.main(["doctor"]))"""
    done = without(["numba"], script)
    assert [line for line in done.stdout.splitlines() if line.isdigit()] == ["0", "2", "0"]
    assert "search needs Numba" in done.stderr and "Traceback" not in done.stderr
    assert "missing  search" in done.stdout and "pip install numba" in done.stdout


def test_a_numba_cache_that_cannot_be_written(monkeypatch):
    """The real kernel takes a minute to compile, so a small function stands in for it."""
    import numba

    from ilsp_planner.search import kernel

    monkeypatch.setattr("numba.core.caching.CacheImpl._locator_classes", [])
    monkeypatch.setattr(kernel, "try_moves", numba.njit(lambda *_: None))
    monkeypatch.setattr(kernel.pricing, "price_routes", numba.njit(lambda *_: None))
    monkeypatch.setattr(kernel, "_ready", {})
    with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR"):
        kernel.prepare(1)
    assert kernel.is_ready()


def test_a_workbook_that_is_open_in_excel(cli, tmp_path, monkeypatch, two):
    (book := tmp_path / "plan.xlsx").write_text("open")
    replace = os.replace

    def locked(source, target):
        if target == book:
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", locked)
    code, _, err = cli(
        "solve", TWO, "--method", "dispatch", "--force", "--out", book, "--out", tmp_path / "plan.json"
    )
    assert code == 2 and str(tmp_path / "plan-2.xlsx") in err and book.read_text() == "open"
    assert ilsp.read(tmp_path / "plan-2.xlsx") == ilsp.read(tmp_path / "plan.json")


@pytest.mark.long
def test_braces_in_the_name_of_the_reports_folder(cli, tmp_path):
    out = tmp_path / "run {1} {} }{"
    assert cli("reports", "--only", "table-03", "--out", out)[0] == 0
    assert list(out.glob("executed/*.ipynb")) and [path.name for path in tmp_path.glob("run*")] == [out.name]


@pytest.mark.long
def test_a_users_own_kernel_that_lacks_ilsp(cli, tmp_path, monkeypatch):
    (folder := tmp_path / "kernels" / "python3").mkdir(parents=True)
    spec = {"argv": [str(tmp_path / "gone")], "display_name": "mine", "language": "python"}
    (folder / "kernel.json").write_text(json.dumps(spec))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    assert cli("reports", "--only", "table-03", "--out", tmp_path / "out")[0] == 0
    code, out, _ = cli("doctor")
    assert code == 2 and "BROKEN   kernel" in out and "ipykernel install" in out
    assert all(f"ok       {part}" in out for part in ("cbc", "highs", "search"))


def test_a_dask_scheduler_with_no_workers(cli, tmp_path, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr(cluster, "PATIENCE", 1)
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as empty:
        code, _, err = cli("reports", "--scheduler", empty.scheduler_address, "--out", tmp_path)
    assert code == 2 and "no workers" in err and "dask worker" in err


@posix_only
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_output_piped_into_head(tmp_path, unbuffered):
    options = {"env": os.environ | {"PYTHONUNBUFFERED": unbuffered}}
    with spawn("solve", TWO, "--method", "dispatch", "--out", tmp_path / "plan.json", **options) as command:
        command.stdout.close()
        assert (command.stderr.read(), command.wait()) == ("", 0)
    assert ilsp.read(tmp_path / "plan.json").lots


@pytest.mark.parametrize(
    ("system", "machine", "release", "left_out"),
    [
        ("linux", "aarch64", "6.8.0-24.generic", set()),
        ("win32", "AMD64", "11", set()),
        ("win32", "ARM64", "11", {"cbcbox", "numba", "vl-convert-python"}),
        ("darwin", "arm64", "22.6.0", {"cbcbox"}),
        ("darwin", "arm64", "24.1.0", set()),
        ("darwin", "x86_64", "23.2.0", {"cbcbox"}),
    ],
)
def test_a_package_is_asked_for_only_where_it_has_a_wheel(system, machine, release, left_out):
    needs = list(
        map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    )
    laptop = {
        "sys_platform": system,
        "platform_machine": machine,
        "platform_release": release,
        "python_version": "3.13",
    }
    asked = {need.name for need in needs if not need.marker or need.marker.evaluate(laptop)}
    assert {"cbcbox", "numba", "vl-convert-python"} - asked == left_out

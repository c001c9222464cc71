"""What users wrote or stored with an earlier release keeps working."""

import ast
import hashlib
import json
import re
from importlib import import_module
from itertools import product

import pytest

import ilsp
from conftest import RELEASED, quietly
from ilsp import _released
from ilsp.course import source
from ilsp.files import jsonfile

FACTS = json.loads((RELEASED / "facts.json").read_text())


STORED = [
    *product(
        "1", ["shop.json", "shop.xlsx", "shop-csv"], ["plan.json", "plan.xlsx", "stream.json", "replan.json"]
    ),
    *product(
        "2", ["shop.json", "shop.xlsx", "shop-csv"], ["plan.json", "plan.xlsx", "replan.json", "replan.xlsx"]
    ),
    *product("2", ["rolled.json", "rolled.xlsx"], ["rolled-plan.xlsx"]),
]


@pytest.mark.parametrize(("version", "shop", "name"), STORED)
def test_stored_files_open_with_the_same_costs(version, shop, name):
    instance, plan = quietly(RELEASED / version / shop), quietly(RELEASED / version / name)
    assert instance == quietly(RELEASED / version / f"{re.split('[.-]', shop)[0]}.json")
    assert ilsp.check(instance, plan).require().cost == pytest.approx(plan.cost, rel=1e-12)


@pytest.mark.parametrize("request_", FACTS["draws"])
def test_a_seed_draws_the_same_instance(request_):
    size, seed, options = ast.literal_eval(request_)
    text = jsonfile.dumps(ilsp.generate(size, seed, **options))
    assert hashlib.sha256(text.encode()).hexdigest() == FACTS["draws"][request_]


@pytest.mark.parametrize("line", FACTS["imports"])
def test_what_the_notebooks_imported_is_there(line):
    names = {}
    exec(line, names)
    assert set(line.split(" import ")[1].split(", ")) <= names.keys()


def test_what_the_notebooks_showed_is_there(capsys):
    for module, names in FACTS["shown"].items():
        source(import_module(module), *names)
    assert capsys.readouterr().out.count("Markdown") == len(FACTS["shown"])


def test_old_import_paths():
    from ilsp.instance import Instance, Job
    from ilsp.views import changes, tables

    from ilsp.methods import METHODS, solve

    assert (Instance, Job, solve, changes, tables) == (
        ilsp.Instance,
        ilsp.Job,
        ilsp.solve,
        ilsp.changes,
        ilsp.tables,
    )
    assert "rh1" in METHODS
    for name in _released.SUCCESSORS:
        assert not hasattr(import_module(f"ilsp.{name}"), "no_such_name")


def test_the_import_paths_of_the_second_release():
    from ilsp.experiments.site import build
    from ilsp.planner.solving import bound, solve
    from ilsp.problem.generator import generate
    from ilsp.search import compile_once

    from ilsp.methods.postprocess import stream

    assert (solve, bound, stream, generate) == (ilsp.solve, ilsp.bound, ilsp.stream, ilsp.generate)
    assert callable(build) and callable(compile_once)

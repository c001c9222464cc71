"""What users stored with an earlier release keeps working."""

import ast
import hashlib
import json
import re
from itertools import product

import pytest

import ilsp
from conftest import RELEASED, json_text, quietly

FACTS = json.loads((RELEASED / "facts.json").read_text())


STORED = [
    *product(
        "1", ["shop.json", "shop.xlsx", "shop-csv"], ["plan.json", "plan.xlsx", "stream.json", "replan.json"]
    ),
    *product(
        "2", ["shop.json", "shop.xlsx", "shop-csv"], ["plan.json", "plan.xlsx", "replan.json", "replan.xlsx"]
    ),
    *product(
        "3", ["shop.json", "shop.xlsx", "shop-csv"], ["plan.json", "plan.xlsx", "replan.json", "replan.xlsx"]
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
    text = json_text(ilsp.generate(size, seed, **options))
    assert hashlib.sha256(text.encode()).hexdigest() == FACTS["draws"][request_]
